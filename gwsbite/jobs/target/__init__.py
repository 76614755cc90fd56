"""The command `target`."""
