"""A simplex tree as a source of cells."""

import numpy as np

from arraytrie.core.kernel.intrinsics import WINDOW, equal_entries, lowest_bit, unsigned, wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.running.threads import Runner
from arraytrie.homology.cells.contract import Cells
from arraytrie.homology.cells.pairs import cell_pairs
from arraytrie.homology.request import Request
from arraytrie.tree.columns import NONE, Columns, f_vector_of, level
from arraytrie.tree.listing import rows_of_level
from arraytrie.tree.packing import packed
from arraytrie.tree.search import child
from arraytrie.tree.store import Store, copied
from arraytrie.tree.sweeps import not_monotone


@kernel
def _find_facets(columns: Columns, firsts: Array, below: Array, start: int, facets: Array) -> None:
    """The facets of σ+v are σ, and the children v of σ's facets. `firsts` starts three levels."""
    size, last_window = facets.shape[1], len(columns.label) - WINDOW
    lowest, lower, first = firsts[0], firsts[1], firsts[2] + start
    for row in range(len(facets)):
        label, parent = (
            wide(columns.label[unsigned(first + row)]),
            columns.parent[unsigned(first + row)] - lower,
        )
        for omitted in range(size - 1):
            uncle = lowest + below[unsigned(parent), omitted] if size > 2 else NONE
            eldest = wide(columns.first_child[unsigned(uncle)]) if size > 2 else last_window + 1
            found = equal_entries(columns.label, eldest, label) if eldest <= last_window else 0
            facet = eldest + lowest_bit(found) if found else child(columns, uncle, label)
            facets[row, omitted] = facet - lower
        facets[row, size - 1] = parent


class TreeCells(Cells):
    """The simplices of a packed tree, whose nodes go by dimension."""

    def __init__(self, columns: Columns, runner: Runner) -> None:
        self._columns, self._runner = columns, runner
        # The first node of each dimension, from -1 on.
        self._firsts = np.cumsum((0, 0, *f_vector_of(columns)))
        self.dimension = len(self._firsts) - 3

    def values(self, dimension: int) -> Array:
        return self._columns.filtration[slice(*level(self._columns, dimension + 1))]

    def facets(self, dimension: int) -> Array:
        return np.empty((len(self.values(dimension)), dimension + 1), np.int32)

    def fill(self, facets: Array, below: Array, start: int, stop: int) -> None:
        firsts = self._firsts[facets.shape[1] - 2 :]
        _find_facets(self._columns, firsts, below, start, facets[start:stop])

    def vertices(self, positions: Array, dimension: int) -> Array:
        nodes = (self._firsts[dimension + 1] + positions).astype(np.int32)
        return rows_of_level(self._columns, nodes, dimension + 1, self._runner)

    def too_early(self, dimension: int, position: int, facet: int) -> Exception:
        below, own = self._firsts[dimension : dimension + 2]
        return not_monotone(self._columns, own + position, below + facet)


def snapshot(store: Store, last: int) -> Columns:
    """As much of a tree as homology up to dimension `last` needs, packed and safe from edits."""
    with store.lock:
        columns = packed(store.columns, last + 2)
        # Values can be set in place, even in a packed tree.
        read = columns._replace(filtration=columns.filtration[: level(columns, last + 2)[1]])
        return copied(read, ("filtration",))


def betti_numbers(store: Store, request: Request) -> list[int]:
    """`SimplexTree.betti_numbers`: the classes that never die, when all values are equal."""
    columns = snapshot(store, request.last)
    columns.filtration.fill(0)
    found = cell_pairs(TreeCells(columns, request.runner), request)
    return [int(np.sum(some.deaths == NONE)) for some in found] + [0] * (
        request.last + 1 - len(found)
    )
