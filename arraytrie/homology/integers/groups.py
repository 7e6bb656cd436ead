"""The homology groups of any source of cells, over the integers."""

import numpy as np

from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.homology.algebra.chains import Chains
from arraytrie.homology.cells.contract import Cells, facet_tables
from arraytrie.homology.integers.cancelling import LARGEST_ENTRY, MOST_ROWS_IN_A_COLUMN, cancelled
from arraytrie.homology.integers.smith import rank_and_torsion

Group = tuple[int, tuple[int, ...]]
_BYTES_FOR_AN_ENTRY = 300  # in Python's dicts and sets
_REMEDY = "lower max_homology"


@kernel
def _write_boundaries(facets: Array, numbers: Array, matrix: Chains) -> None:
    used = matrix.offsets[0] = 0
    for cell in range(len(facets)):
        for side in range(facets.shape[1]):
            row, own = numbers[unsigned(wide(facets[cell, side]))], matrix.rows[unsigned(used)]
            own[0], own[1], used = row, 1 - 2 * (side & 1), used + (row >= 0)
        matrix.offsets[cell + 1] = used


def _boundaries(facets: Array, is_row: Array) -> Chains:
    require_memory(8 * facets.size + 8 * len(facets), "the boundaries", _REMEDY)
    matrix = Chains(np.empty(len(facets) + 1, np.int64), np.empty((facets.size + 1, 2), np.int32))
    _write_boundaries(facets, np.cumsum(is_row, dtype=np.int32) * is_row - 1, matrix)
    return matrix._replace(rows=matrix.rows[: matrix.offsets[-1]])


def _diagonalised(matrix: Chains, rows: int, runner: Runner) -> tuple[Array, Group]:
    """The columns that cancelled against a row; and the rank and the torsion of the rest."""
    gone, cells = [], np.arange(len(matrix.offsets) - 1)
    while True:
        cancels, matrix, kept = cancelled(matrix, rows, runner)
        gone.append(cells[cancels])
        sizes = np.diff(matrix.offsets)
        cells, matrix = cells[sizes > 0], Chains(offsets_of(sizes[sizes > 0]), matrix.rows)
        is_large = sizes.max(initial=0) >= MOST_ROWS_IN_A_COLUMN
        is_large |= np.abs(matrix.rows[:, 1]).max(initial=0) > LARGEST_ENTRY
        if is_large or len(gone[-1]) <= len(np.unique(matrix.rows[:, 0])) // 50:
            break
        matrix, rows = matrix._replace(rows=matrix.rows.astype(np.int32)), kept
    require_memory(_BYTES_FOR_AN_ENTRY * len(matrix.rows), "the Smith form", _REMEDY)
    distinct = dict.fromkeys(frozenset(map(tuple, column.tolist())) for column in matrix.each())
    return np.concatenate(gone), rank_and_torsion([*map(dict, distinct)])


def integer_homology(
    cells: Cells, last: int, counted: list[Array] | None, runner: Runner
) -> list[Group]:
    """The rank and torsion of each group, relative to the cells that `counted` leaves unmarked."""
    top, groups = min(last + 1, cells.dimension), list[Group]()
    counted = counted or [np.ones(len(cells.values(own)), bool) for own in range(top + 1)]
    # A cell that cancelled against one of its facets is in no cycle, and so needs no row.
    is_row, bounding = counted[0] if top >= 0 else np.empty(0, bool), 0
    for dimension, facets in enumerate(facet_tables(cells, top, runner), 1):
        rows = int(np.count_nonzero(is_row))
        gone, (rank, torsion) = _diagonalised(_boundaries(facets, is_row), rows, runner)
        groups.append((rows - bounding - len(gone) - rank, torsion))
        is_row, bounding = counted[dimension].copy(), rank
        is_row[gone] = False
    groups.append((int(np.count_nonzero(is_row)) - bounding, ()))
    return (groups + [(0, ())] * last)[: last + 1]
