"""Finding the rows that repeat earlier ones."""

import numpy as np

from arraytrie.core.algorithms.hashing import scramble
from arraytrie.core.algorithms.union_find import NONE
from arraytrie.core.kernel.jit import Array, kernel


@kernel
def _find_twins(bits: Array, table: Array, firsts: Array) -> None:
    for row in range(len(bits)):
        key = 0
        for axis in range(bits.shape[1]):
            key = scramble(key ^ bits[row, axis])
        slot, firsts[row] = (key >> 32) * len(table) >> 31, row
        while table[slot] != NONE and firsts[row] == row:
            same = True
            for axis in range(bits.shape[1]):
                same &= bits[row, axis] == bits[table[slot], axis]
            firsts[row] = table[slot] if same else row
            slot = slot + 1 if slot + 1 < len(table) else 0
        if firsts[row] == row:
            table[slot] = row


def first_twins(points: Array) -> Array:
    """For each row, the first that has the same coordinates."""
    firsts, table = np.empty(len(points), np.int32), np.full(2 * len(points), NONE, np.int32)
    _find_twins((points + 0.0).view(np.int64), table, firsts)  # adding 0 turns -0 into 0
    return firsts
