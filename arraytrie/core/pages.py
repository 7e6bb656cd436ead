"""Arrays that start at a huge page.

The first touch of fresh memory can cost ten times as much in small pages as in huge ones. NumPy
asks for huge pages for arrays of 4 MB or more, but does not align them, and so each gets 2 MB of
small pages at its ends. That is most of the time of filling an array of a few megabytes.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from arraytrie.core.jit import Array

_HUGE_PAGE, _CACHE_LINE = 2**21, 64
# Arrays that share a block are freed only together, so large ones stay apart.
_LARGEST_SHARED = 2**25


def _block(size: int) -> Array:
    block = np.empty(size + _HUGE_PAGE, np.uint8)  # what is never touched takes no memory
    return block[-block.__array_interface__["data"][0] % _HUGE_PAGE :]


def paged(shape: int | tuple[int, ...], dtype: DTypeLike) -> Array:
    """`np.empty`, for an array that may be large and will be filled."""
    size = np.dtype(dtype).itemsize * int(math.prod(shape) if isinstance(shape, tuple) else shape)
    if size < _HUGE_PAGE:
        return np.empty(shape, dtype)
    return _block(size)[:size].view(dtype).reshape(shape)


def paged_together(count: int, dtypes: Sequence[np.dtype]) -> list[Array]:
    """`paged` vectors of one length. They share their pages if each alone would be too short."""
    sizes = [count * dtype.itemsize for dtype in dtypes]
    if not _HUGE_PAGE <= sum(sizes) <= _LARGEST_SHARED:
        return [paged(count, dtype) for dtype in dtypes]
    block, vectors = _block(sum(sizes) + _CACHE_LINE * len(sizes)), []
    for size, dtype in zip(sizes, dtypes, strict=True):
        vectors.append(block[:size].view(dtype))
        block = block[size + -size % _CACHE_LINE :]
    return vectors
