"""The package's own kinds of error, each a subclass of the built-in that users catch."""


class TooLargeError(MemoryError):
    """Work was refused, before allocation, because its result cannot be held."""


class FormatError(ValueError):
    """A file cannot be read: it is malformed, ambiguous, damaged or from a newer release."""
