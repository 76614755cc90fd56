"""The command `efficiency`."""
