"""Grow and retry. A kernel cannot allocate, so it says which array ran short, and is run again."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from arraytrie.core.memory.limits import require_memory
from arraytrie.core.memory.pages import fill

Work = TypeVar("Work")


def enlarged(array: np.ndarray, what: str, remedy: str, factor: int = 2) -> np.ndarray:
    """An array with more rows and the same start, unless 32 bits could not number them."""
    rows = factor * len(array)
    require_memory(factor * array.nbytes if rows <= 2**31 else np.inf, what, remedy)
    larger = np.empty((rows, *array.shape[1:]), array.dtype)
    fill(larger[: len(array)], array)
    return larger


def retried(attempt: Callable[[Work], str | None], work: Work, what: str, remedy: str) -> Work:
    """Repeat an attempt on a named tuple of arrays, enlarging the one that it names, until None."""
    own: Any = work
    while short := attempt(own):
        own = own._replace(**{short: enlarged(getattr(own, short), what, remedy)})
    return own
