"""The package's own kinds of error, each a subclass of the built-in that users catch."""

from arraytrie.core.messages.quoting import quoted


class TooLargeError(MemoryError):
    """Work was refused, before allocation, because its result cannot be held."""


class FormatError(ValueError):
    """A file cannot be read: it is malformed, ambiguous, damaged or from a newer release."""


def not_free(face: tuple[int, ...], coface: tuple[int, ...]) -> ValueError:
    """The error for a collapse of a pair that is not free."""
    return ValueError(
        f"{quoted(face)} and {quoted(coface)} are not a free pair: the second must be the only "
        "proper coface of the first"
    )
