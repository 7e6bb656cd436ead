"""Showing a user's value in a message, in no more than a line."""

import reprlib
from typing import Any

_LONGEST = 100
_SHORT = reprlib.Repr()
_SHORT.maxtuple = _SHORT.maxlist = 12
_SHORT.maxstring = _SHORT.maxother = _LONGEST


def quoted(value: Any) -> str:
    """`repr`, with the middle or the end of a long value left out."""
    try:
        text = " ".join(_SHORT.repr(value).splitlines())
    except ValueError:  # an integer of thousands of digits
        text = f"a huge {type(value).__name__}"
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 3]}..."
