"""Arrays that start at a huge page.

The first touch of fresh memory can cost ten times as much in small pages as in huge ones. NumPy
asks for huge pages for arrays of 4 MB or more, but does not align them, and so each gets 2 MB of
small pages at its ends. That is most of the time of filling an array of a few megabytes.
"""

import math
import mmap
from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from arraytrie.core.kernel.jit import Array

_HUGE_PAGE, _CACHE_LINE = 2**21, 64
# Arrays that share a block are freed only together. Past this size the last stays apart, since
# that is where callers put values, which get replaced.
_LARGEST_SHARED = 2**25
# Arrays of fewer entries gain nothing here.
FEW_ENTRIES = 2**14
# What a structure may waste, and what an array that is soon dropped may.
LASTING_SPARE, PASSING_SPARE = 1 / 8, 2
Shape = int | tuple[int, ...]
Kinds = Sequence[tuple[Shape, DTypeLike]]


def _sharing(kinds: Kinds, sizes: list[int], spare: float) -> list[Array]:
    total = sum(sizes) + _CACHE_LINE * len(sizes)
    if (waste := -total % _HUGE_PAGE) <= spare * total:
        total += waste
    if total < _HUGE_PAGE:
        return [np.empty(*kind) for kind in kinds]
    block = np.empty(total + _HUGE_PAGE, np.uint8)  # what is never touched takes no memory
    start, arrays = -block.__array_interface__["data"][0] % _HUGE_PAGE, list[Array]()
    for size, (shape, dtype) in zip(sizes, kinds, strict=True):
        arrays.append(block[start : start + size].view(dtype).reshape(shape))
        start += size + -size % _CACHE_LINE
    return arrays


def paged_together(kinds: Kinds, spare: float) -> list[Array]:
    """`np.empty` for each shape and type. They share their pages.

    The last page is a huge one too, if that wastes no more than the share `spare`.
    """
    sizes = [
        np.dtype(dtype).itemsize * int(math.prod(shape) if isinstance(shape, tuple) else shape)
        for shape, dtype in kinds
    ]
    if sum(sizes) > _LARGEST_SHARED and len(kinds) > 1:
        return [*_sharing(kinds[:-1], sizes[:-1], spare), *_sharing(kinds[-1:], sizes[-1:], spare)]
    return _sharing(kinds, sizes, spare)


def paged(shape: Shape, dtype: DTypeLike, spare: float = LASTING_SPARE) -> Array:
    """`np.empty`, for an array that may be large and will be filled."""
    if (math.prod(shape) if isinstance(shape, tuple) else shape) < FEW_ENTRIES:
        return np.empty(shape, dtype)
    return paged_together([(shape, dtype)], spare)[0]


def joined(parts: Sequence[Array], spare: float = LASTING_SPARE) -> Array:
    """`np.concatenate` for vectors of one type."""
    return np.concatenate(parts, out=paged(sum(map(len, parts)), parts[0].dtype, spare))


def untouched_zeros(count: int, dtype: DTypeLike) -> Array:
    """`np.zeros` at a cost that follows the pages used. NumPy's may clear them all at once."""
    if count < FEW_ENTRIES:
        return np.zeros(count, dtype)
    return np.frombuffer(
        mmap.mmap(-1, count * np.dtype(dtype).itemsize, access=mmap.ACCESS_COPY), dtype
    )
