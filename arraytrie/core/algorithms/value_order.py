"""A stable ``argsort`` of floats that is several times quicker than NumPy's.

The leading bits in which the values differ are packed above their positions, and sorted as three
digits, from the last (radix sort). The few runs that agree in those bits are then sorted by the
rest. NumPy's vectorised sort of the packed keys takes five times as long on some processors.
"""

from typing import Any

import numpy as np

from arraytrie.core.algorithms.sorting import sort_distinct
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.pages import PASSING_SPARE, paged

_MAGNITUDE = 2**63 - 1
_DIGITS, _FEWEST_BITS, _MOST_BITS = 3, 4, 11


@inline
def ordered(value: float) -> int:
    """An integer that sorts as the float does."""
    bits: Any = np.float64(value).view(np.int64)
    return bits if bits >= 0 else -(bits & _MAGNITUDE)


@inline
def _pack(values: Array, width: int, bits: int, keys: Array, counts: Array) -> int:
    """Write the keys, and count their digits. Returns how many low bits are left to sort by."""
    least, most, used, shift = _MAGNITUDE, -_MAGNITUDE, 0, 1
    for index in range(len(values)):
        own = ordered(values[unsigned(index)])
        least, most, used = min(least, own), max(most, own), used | own
    while (most >> shift) - (least >> shift) >> _DIGITS * bits:
        shift += 1
    for index in range(len(values)):
        key = (ordered(values[unsigned(index)]) >> shift) - (least >> shift)
        keys[unsigned(index)] = wide(unsigned(key) << unsigned(width)) | index
        for digit in range(_DIGITS):
            counts[digit, unsigned(key >> digit * bits & (1 << bits) - 1)] += 1
    return shift if used & (1 << shift) - 1 else 0


@inline
def _deal(keys: Array, shift: int, counts: Array, dealt: Array) -> None:
    start = 0
    for digit in range(len(counts)):
        counts[unsigned(digit)], start = start, start + counts[unsigned(digit)]
    for index in range(len(keys)):
        key = keys[unsigned(index)]
        own = unsigned(key >> shift & len(counts) - 1)
        dealt[unsigned(wide(counts[own]))] = key
        counts[own] += 1


@kernel
def _sort(values: Array, width: int, bits: int, counts: Array, spare: Array, order: Array) -> int:
    """Leave in `spare` the places of equal values, and return how many."""
    keys, other, mask = spare, order, (1 << width) - 1
    left = _pack(values, width, bits, keys, counts)
    for digit in range(_DIGITS):
        shift = width + digit * bits
        if counts[digit, keys[0] >> shift & (1 << bits) - 1] < len(keys):
            _deal(keys, shift, counts[digit], other)
            keys, other = other, keys
    start = tied = 0
    while start < len(keys):
        stop, key = start + 1, keys[unsigned(start)]
        while stop < len(keys) and (keys[unsigned(stop)] ^ key) & ~mask == 0:
            stop += 1
        if stop == start + 1:
            order[unsigned(start)], start = key & mask, stop
            continue
        if left:
            for place in range(start, stop):
                index = keys[unsigned(place)] & mask
                rest = ordered(values[unsigned(index)]) & (1 << left) - 1
                keys[unsigned(place)] = rest << width | index
            sort_distinct(keys, start, stop)
        follows = False
        for place in range(start, stop):
            key = keys[unsigned(place)]
            leads = place + 1 < stop and (key ^ keys[unsigned(place + 1)]) & ~mask == 0
            order[unsigned(place)], spare[unsigned(tied)] = key & mask, place
            tied, follows = tied + (leads | follows), leads
        start = wide(stop)
    return tied


def order_and_ties(values: Array) -> tuple[Array, Array]:
    """`value_order`, and the places in it of the values that occur more than once."""
    values, width = np.ascontiguousarray(values, np.float64), len(values).bit_length()
    order, spare = (paged(len(values), np.int64, PASSING_SPARE) for _ in range(2))
    bits = min(max(width - 2, _FEWEST_BITS), _MOST_BITS)
    counts = np.zeros((_DIGITS, 2**bits), np.int32)
    return order, spare[: _sort(values, width, bits, counts, spare, order) if width else 0]


def value_order(values: Array) -> Array:
    """The positions of fewer than 2^31 values, none NaN, from the least up."""
    return order_and_ties(values)[0]
