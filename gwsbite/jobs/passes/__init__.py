"""The passes over a recording's chunks that the commands share."""
