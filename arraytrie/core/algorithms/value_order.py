"""A stable ``argsort`` of floats that is several times quicker than NumPy's.

The leading bits in which the values differ are packed above their positions, and sorted as three
digits (radix sort). The few runs that agree in those bits are then sorted by the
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
_CACHED = 2**18


@inline
def ordered(value: float) -> int:
    """An integer that sorts as the float does."""
    bits: Any = np.float64(value).view(np.int64)
    return bits if bits >= 0 else -(bits & _MAGNITUDE)


@inline
def _pack(values: Array, width: int, bits: int, keys: Array) -> int:
    """Write the keys, and return how many low bits are left to sort by."""
    least, most, used, shift = _MAGNITUDE, -_MAGNITUDE, 0, 1
    for index in range(len(values)):
        own = ordered(values[unsigned(index)])
        least, most, used = min(least, own), max(most, own), used | own
    while (most >> shift) - (least >> shift) >> _DIGITS * bits:
        shift += 1
    for index in range(len(values)):
        key = (ordered(values[unsigned(index)]) >> shift) - (least >> shift)
        keys[unsigned(index)] = wide(unsigned(key) << unsigned(width)) | index
    return shift if used & (1 << shift) - 1 else 0


@kernel
def _deal(keys: Array, shift: int, ends: Array, dealt: Array) -> None:
    """Sort by one digit, and leave in `ends` where the keys with each value of it end."""
    mask, start, varies = len(ends) - 1, 0, 0
    for digit in range(len(ends)):
        ends[unsigned(digit)] = 0
    for index in range(len(keys)):
        varies |= keys[unsigned(index)] ^ keys[0]
    if varies >> shift & mask == 0:
        for index in range(len(keys)):
            dealt[unsigned(index)] = keys[unsigned(index)]
        ends[mask] = len(keys)
        return
    for index in range(len(keys)):
        ends[unsigned(keys[unsigned(index)] >> shift & mask)] += 1
    for digit in range(len(ends)):
        ends[unsigned(digit)], start = start, start + ends[unsigned(digit)]
    for index in range(len(keys)):
        key = keys[unsigned(index)]
        own = unsigned(key >> shift & mask)
        dealt[unsigned(wide(ends[own]))] = key
        ends[own] += 1


@kernel
def _sort(values: Array, width: int, bits: int, ends: Array, spare: Array, keys: Array) -> int:
    """Leave the order in `keys`, and in `spare` the places of equal values. Returns how many."""
    left, mask, start = _pack(values, width, bits, spare), (1 << width) - 1, 0
    if len(keys) < _CACHED:
        _deal(spare, width, ends[0], keys)
        _deal(keys, width + bits, ends[0], spare)
    _deal(spare, width + 2 * bits, ends[0], keys)
    if len(keys) >= _CACHED:  # the first digit came first, so that the others stay in the cache
        for stop in ends[0]:
            if stop > start + 1:
                _deal(keys[start:stop], width, ends[1], spare)
                _deal(spare[: stop - start], width + bits, ends[1], keys[start:stop])
            start = wide(stop)
    start = tied = 0
    while start < len(keys):
        stop, key = start + 1, keys[unsigned(start)]
        while stop < len(keys) and (keys[unsigned(stop)] ^ key) & ~mask == 0:
            stop += 1
        if stop == start + 1:
            keys[unsigned(start)], start = key & mask, stop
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
            keys[unsigned(place)], spare[unsigned(tied)] = key & mask, place
            tied, follows = tied + (leads | follows), leads
        start = wide(stop)
    return tied


def order_and_ties(values: Array) -> tuple[Array, Array]:
    """`value_order`, and the places in it of the values that occur more than once."""
    values, width = np.ascontiguousarray(values, np.float64), len(values).bit_length()
    order, spare = (paged(len(values), np.int64, PASSING_SPARE) for _ in range(2))
    bits = min(max(width - 2, _FEWEST_BITS), _MOST_BITS)
    ends = np.empty((2, 2**bits), np.int32)
    return order, spare[: _sort(values, width, bits, ends, spare, order) if width else 0]


def value_order(values: Array) -> Array:
    """The positions of fewer than 2^31 values, none NaN, from the least up."""
    return order_and_ties(values)[0]
