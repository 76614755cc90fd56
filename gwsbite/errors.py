"""The error that bad input raises."""


class InputError(ValueError):
    """A file, job or argument that cannot be used. One line: what, why, and what to do."""
