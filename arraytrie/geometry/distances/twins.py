"""Finding the rows that repeat earlier ones."""

import numpy as np

from arraytrie.core.algorithms.hash_tables import first_equal_row
from arraytrie.core.algorithms.union_find import NONE
from arraytrie.core.kernel.jit import Array, kernel


@kernel
def _find_twins(bits: Array, table: Array, firsts: Array) -> None:
    for row in range(len(bits)):
        firsts[row] = first_equal_row(table, bits, row, bits.shape[1])


def first_twins(points: Array) -> Array:
    """For each row, the first that has the same coordinates."""
    firsts, table = np.empty(len(points), np.int32), np.full(2 * len(points), NONE, np.int32)
    _find_twins((points + 0.0).view(np.int64), table, firsts)  # adding 0 turns -0 into 0
    return firsts
