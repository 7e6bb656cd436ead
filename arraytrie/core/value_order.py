"""A stable ``argsort`` of floats that is several times quicker than NumPy's.

Each value's leading bits are packed above its position, so NumPy's vectorised sort of integers
does nearly all the work. The few runs that agree in those bits are then sorted by the rest.
"""

import numpy as np

from arraytrie.core.intrinsics import unsigned, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.core.sorting import sort_distinct

_MAGNITUDE = 2**63 - 1


@inline
def _ordered(bits: int) -> int:
    """An integer that sorts as the float with those bits does."""
    return bits if bits >= 0 else -(bits & _MAGNITUDE)


@kernel
def _pack(bits: Array, width: int, keys: Array) -> None:
    for index in range(len(bits)):
        keys[index] = _ordered(bits[index]) & -1 << width | index


@kernel
def _unpack(bits: Array, width: int, keys: Array) -> None:
    start, mask = 0, (1 << width) - 1
    while start < len(keys):
        stop = start + 1
        while stop < len(keys) and keys[unsigned(stop)] >> width == keys[unsigned(start)] >> width:
            stop += 1
        if stop > start + 1:
            for place in range(start, stop):
                index = keys[unsigned(place)] & mask
                keys[unsigned(place)] = (_ordered(bits[unsigned(index)]) & mask) << width | index
            sort_distinct(keys, start, stop)
        for place in range(start, stop):
            keys[unsigned(place)] &= mask
        start = wide(stop)


def value_order(values: Array) -> Array:
    """The positions of fewer than 2^31 values, none NaN, from the least up."""
    bits = np.ascontiguousarray(values, np.float64).view(np.int64)
    keys, width = np.empty(len(bits), np.int64), len(bits).bit_length()
    _pack(bits, width, keys)
    keys.sort()
    _unpack(bits, width, keys)
    return keys
