"""Hashing inside kernels. The arithmetic is unsigned, since signed overflow is undefined."""

import numpy as np

from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import inline

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIXER = np.uint64(0xBF58476D1CE4E5B9)
_HALF, _ONE = np.uint64(32), np.uint64(1)


@inline
def scramble(state: int) -> int:
    """63 random-looking bits, of which the high ones are best. Repeated, it is a generator."""
    key = (unsigned(state) + _ONE) * _GOLDEN
    return wide((key ^ (key >> _HALF)) * _MIXER >> _ONE)


@inline
def first_slot(mixed: int, length: int) -> int:
    """Where the search for a key starts in a table of that length, from its `scramble`."""
    return (mixed >> 32) * length >> 31


@inline
def next_slot(slot: int, length: int) -> int:
    """Where it goes on (linear probing)."""
    return slot + 1 if slot + 1 < length else 0


@inline
def hashed(first: int, second: int, length: int) -> int:
    """A slot in ``range(length)`` for a pair of 32-bit integers."""
    return first_slot(scramble((wide(first) << 32) + second), length)
