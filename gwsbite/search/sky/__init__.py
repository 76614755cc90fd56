"""Where a burst came from."""
