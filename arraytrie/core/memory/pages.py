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
# Python takes no Ctrl-C within one write, and a gigabyte of fresh memory can take seconds to touch.
_LARGEST_WRITE = 2**24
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


def fill(target: Array, source: Array | float) -> None:
    """``target[:] = source``, for a number or an array of that shape, in steps that take Ctrl-C."""
    if target.nbytes <= _LARGEST_WRITE:
        target[:] = source
        return
    rows, step = np.broadcast_to(source, target.shape), max(1, _LARGEST_WRITE // target[:1].nbytes)
    for start in range(0, len(target), step):
        target[start : start + step] = rows[start : start + step]


def joined(parts: Sequence[Array], spare: float = LASTING_SPARE) -> Array:
    """`np.concatenate` for vectors of one type."""
    whole, start = paged(sum(map(len, parts)), parts[0].dtype, spare), 0
    if whole.nbytes <= _LARGEST_WRITE:
        return np.concatenate(parts, out=whole)
    for part in parts:
        fill(whole[start : start + len(part)], part)
        start += len(part)
    return whole


def untouched_zeros(count: int, dtype: DTypeLike) -> Array:
    """`np.zeros` at a cost that follows the pages used. NumPy's may clear them all at once."""
    if count < FEW_ENTRIES:
        return np.zeros(count, dtype)
    return np.frombuffer(
        mmap.mmap(-1, count * np.dtype(dtype).itemsize, access=mmap.ACCESS_COPY), dtype
    )
