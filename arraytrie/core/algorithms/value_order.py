"""A stable ``argsort`` of floats that is several times quicker than NumPy's.

Each value's leading bits are packed above its position, so NumPy's vectorised sort of integers
does nearly all the work. The few runs that agree in those bits are then sorted by the rest.
"""

from typing import Any

import numpy as np

from arraytrie.core.algorithms.sorting import sort_distinct
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel

_MAGNITUDE = 2**63 - 1


@inline
def _ordered(value: float) -> int:
    """An integer that sorts as the float does."""
    bits: Any = np.float64(value).view(np.int64)
    return bits if bits >= 0 else -(bits & _MAGNITUDE)


@kernel
def _pack(values: Array, width: int, keys: Array) -> None:
    for index in range(len(values)):
        keys[index] = _ordered(values[index]) & -1 << width | index


@kernel
def _unpack(values: Array, width: int, keys: Array) -> None:
    start, mask = 0, (1 << width) - 1
    while start < len(keys):
        stop = start + 1
        while stop < len(keys) and keys[unsigned(stop)] >> width == keys[unsigned(start)] >> width:
            stop += 1
        if stop > start + 1:
            for place in range(start, stop):
                index = keys[unsigned(place)] & mask
                keys[unsigned(place)] = (_ordered(values[unsigned(index)]) & mask) << width | index
            sort_distinct(keys, start, stop)
        for place in range(start, stop):
            keys[unsigned(place)] &= mask
        start = wide(stop)


def value_order(values: Array) -> Array:
    """The positions of fewer than 2^31 values, none NaN, from the least up."""
    values = np.ascontiguousarray(values, np.float64)
    keys, width = np.empty(len(values), np.int64), len(values).bit_length()
    _pack(values, width, keys)
    keys.sort()
    _unpack(values, width, keys)
    return keys
