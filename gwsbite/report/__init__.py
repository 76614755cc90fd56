"""The page of a run, and the picture of `inspect`.

Nothing is imported here, so that the terminal can use `words` without waiting for matplotlib.
"""
