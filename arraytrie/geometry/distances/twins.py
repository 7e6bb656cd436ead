"""Finding the rows that repeat earlier ones."""

import numpy as np

from arraytrie.core.algorithms.hash_tables import first_equal_rows
from arraytrie.core.kernel.jit import Array


def first_twins(points: Array) -> Array:
    """For each row, the first that has the same coordinates."""
    return first_equal_rows((points + 0.0).view(np.int64))  # adding 0 turns -0 into 0
