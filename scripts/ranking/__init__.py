"""What the scripts that work on the rank share."""
