"""The commands' work, for use from Python. `gwsbite` itself hands out the public names."""
