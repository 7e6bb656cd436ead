"""Learning in one pass that the automata of some simplices cannot be united in memory.

Before any union, each distinct suffix of a simplex is a state, with a transition for each of its
vertices. The distinct ones are counted among those whose hash ends in zeros, and scaled up.
"""

import numpy as np

from arraytrie.compact.automaton.states import REMEDY
from arraytrie.compact.simplices import Simplices
from arraytrie.core.algorithms.hashing import scramble
from arraytrie.core.kernel.intrinsics import unsigned
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import ALWAYS_FITS, memory_budget, shortage

# What a table and its `Scratch` take together.
_STATE_BYTES, _TRANSITION_BYTES = 80, 30
_SAMPLE = 2**17
# By Chernoff's bound, a sum of independent terms that is worth this many of the largest is
# `_SURE_SHARE` too high with a chance under one in a million.
_ENOUGH, _SURE_SHARE = 1000, 0.8


@kernel
def _sample_suffixes(simplices: Simplices, one_in: int, hashes: Array, sizes: Array) -> int:
    count = 0
    for simplex in range(len(simplices.offsets) - 1):
        key, stop = 0, simplices.offsets[simplex + 1]
        for place in range(stop - 1, simplices.offsets[simplex] - 1, -1):
            key = scramble(key ^ simplices.vertices[unsigned(place)])
            if key >> 32 & one_in - 1 == 0 and count < len(hashes):
                hashes[count], sizes[count], count = key, stop - place, count + 1
    return count


def least_bytes(simplices: Simplices) -> float:
    """What uniting the automata of two or more simplices all but certainly needs."""
    one_in = 1 << (len(simplices.vertices) // _SAMPLE).bit_length()
    hashes, sizes = np.empty((2, 2 * _SAMPLE), np.int64)
    count = _sample_suffixes(simplices, one_in, hashes, sizes)
    each = _STATE_BYTES + _TRANSITION_BYTES * sizes[np.unique(hashes[:count], return_index=True)[1]]
    if one_in > 1 and each.sum() < _ENOUGH * each.max(initial=0):
        return 0
    return _SURE_SHARE * one_in * float(each.sum())


def require_room(simplices: Simplices) -> None:
    """Raise `TooLargeError` unless `least_bytes` are available."""
    sizes = simplices.sizes().astype(float)
    most = sizes @ (_STATE_BYTES + _TRANSITION_BYTES * (sizes + 1) / 2)
    if len(sizes) < 2 or most <= ALWAYS_FITS or most <= (budget := memory_budget()):
        return
    if (least := least_bytes(simplices)) > budget:
        raise shortage("judging by random samples, the automaton", least, budget, REMEDY)
