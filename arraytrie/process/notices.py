"""Telling the user of something without stopping the work."""

import sys
import warnings

_PASSED_OVER = ("arraytrie", "contextlib", "threading")


def someone_is_watching() -> bool:
    """Whether standard error is a terminal or a notebook."""
    if "ipykernel" in sys.modules and type(sys.stderr).__module__.startswith("ipykernel"):
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # no standard error, or a closed one
        return False


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the user's line that called into the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _PASSED_OVER:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
