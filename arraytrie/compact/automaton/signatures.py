"""Bit sets that say which labels may lie below a transition, so that a search can skip it."""

import numpy as np

from arraytrie.compact.automaton.states import Automaton
from arraytrie.core.algorithms.hashing import first_slot, scramble
from arraytrie.core.kernel.intrinsics import wide
from arraytrie.core.kernel.jit import Array, inline, kernel


@inline
def bit_of(label: int) -> int:
    """One of the 63 bits of a signature that stand for labels."""
    return 1 << (first_slot(scramble(wide(label)), 63))


@kernel
def _sign(automaton: Automaton, signatures: Array, heights: Array) -> None:
    for state in range(len(heights)):
        for place in range(automaton.starts[state], automaton.starts[state + 1]):
            target = automaton.target[place]
            signatures[place] = bit_of(automaton.label[place])
            for later in range(automaton.starts[target], automaton.starts[target + 1]):
                signatures[place] |= signatures[later]
            heights[state] = max(heights[state], heights[target] + 1)


def signatures_of(automaton: Automaton) -> tuple[Array, int]:
    """For each transition, a bit for every label on a path from it; and the longest path."""
    signatures = np.empty(len(automaton.label), np.int64)
    heights = np.zeros(len(automaton.starts) - 1, np.int32)
    _sign(automaton, signatures, heights)
    return signatures, int(heights[-1])
