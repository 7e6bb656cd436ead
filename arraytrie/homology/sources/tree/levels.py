"""A stored complex as the reduction reads it: two consecutive dimensions at a time, ranked.

A key is the rank of a simplex's value above its position within its dimension. Most simplices have
the value of their last facet, and take its rank. Only the other values are sorted.
"""

from abc import ABC, abstractmethod

import numpy as np

from arraytrie.core.algorithms.value_order import value_order
from arraytrie.core.kernel.intrinsics import WINDOW, equal_entries, lowest_bit, unsigned, wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.homology.sources.tree.coboundaries import POSITION, SHIFT
from arraytrie.tree.columns import NONE, Columns, f_vector_of, level
from arraytrie.tree.listing import rows_of_level
from arraytrie.tree.search import child
from arraytrie.tree.sweeps import not_monotone

_BATCH = 2**13


class Levels(ABC):
    """A filtered complex. `size` is a number of vertices, and may be one more than any has."""

    @abstractmethod
    def dimension(self) -> int:
        """The largest dimension of a simplex."""

    @abstractmethod
    def values(self, size: int) -> Array:
        """Those of all the simplices of one size."""

    @abstractmethod
    def vertices(self, positions: Array, size: int) -> Array:
        """Rows of increasing vertices."""

    @abstractmethod
    def facet_table(self, size: int) -> Array:
        """An array for the position of each simplex's facet without each vertex in turn."""

    def fill(self, table: Array, below: Array, start: int, stop: int) -> None:  # noqa: B027
        """Write some rows of a `facet_table` if it lacks them, given that of the size below."""

    def too_early(self, size: int, position: int, facet: int) -> Exception:
        """The error for a simplex that comes before a facet."""
        return ValueError("the filtration is not monotone")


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


class TreeLevels(Levels):
    """Those of a packed tree."""

    def __init__(self, columns: Columns, runner: Runner) -> None:
        self._columns, self._runner = columns, runner
        self._firsts = np.cumsum((0, 0, *f_vector_of(columns), 0))

    def dimension(self) -> int:
        return len(self._firsts) - 4

    def values(self, size: int) -> Array:
        return self._columns.filtration[slice(*level(self._columns, size))]

    def vertices(self, positions: Array, size: int) -> Array:
        nodes = (self._firsts[size] + positions).astype(np.int32)
        return rows_of_level(self._columns, nodes, size, self._runner)

    def facet_table(self, size: int) -> Array:
        return np.empty((len(self.values(size)), size), np.int32)

    def fill(self, table: Array, below: Array, start: int, stop: int) -> None:
        firsts = self._firsts[table.shape[1] - 2 :]
        _find_facets(self._columns, firsts, below, start, table[start:stop])

    def too_early(self, size: int, position: int, facet: int) -> Exception:
        return not_monotone(
            self._columns, self._firsts[size] + position, self._firsts[size - 1] + facet
        )


@kernel
def _inherit(
    facets: Array, keys: Array, steps: Array, values: Array, start: int, latest: Array, own: Array
) -> int:
    """Find each simplex's last facet, and its key if that has its value, or else `NONE`.

    Returns the first simplex that comes before a facet, or `NONE`.
    """
    for row in range(len(values)):
        coface, best = unsigned(start + row), 0
        for omitted in range(facets.shape[1]):
            best = max(best, keys[unsigned(wide(facets[coface, omitted]))] << 1 | omitted & 1)
        latest[coface], rank = (best >> 1 & POSITION) ^ -(best & 1), best >> SHIFT + 1
        own[coface] = rank << SHIFT | start + row | -wide(values[row] != steps[unsigned(rank)])
        if values[row] < steps[unsigned(rank)]:
            return start + row
    return NONE


@kernel
def _merge_steps(
    steps: Array,
    values: Array,
    owners: Array,
    merged: Array,
    keys: Array,
    coface_keys: Array,
    ranks: Array,
) -> int:
    """Rank the increasing `values` of some cofaces among the `steps`. Returns the new count."""
    old = new = count = 0
    while old < len(steps) or new < len(values):
        take_old = new == len(values) or (
            old < len(steps) and steps[unsigned(old)] <= values[unsigned(new)]
        )
        value = steps[unsigned(old)] if take_old else values[unsigned(new)]
        count += count == 0 or merged[unsigned(count - 1)] != value
        merged[unsigned(count - 1)] = value
        if take_old:
            ranks[unsigned(old)], old = count - 1, old + 1
        else:
            owner, new = owners[unsigned(new)], new + 1
            coface_keys[unsigned(owner)] = ~((count - 1) << SHIFT | owner)
    for some in (keys, coface_keys):
        for index in range(len(some)):
            key = some[index]
            some[index] = ~key if key < 0 else wide(ranks[unsigned(key >> SHIFT)]) << SHIFT | index
    return count


class RankedLevels:
    """The keys of two consecutive dimensions, which share their ranks."""

    def __init__(self, levels: Levels, runner: Runner) -> None:
        self._levels, self._runner, self._size = levels, runner, 1
        self.steps, self.keys = np.empty(0), np.empty(0, np.int64)
        self.coface_keys = np.full(len(levels.values(1)), NONE, np.int64)
        self.facets, self.latest = np.empty((0, 1), np.int32), np.empty(0, np.int32)
        self._rank_new_values()

    def _rank_new_values(self) -> None:
        if self.coface_keys.min(initial=0) == NONE:
            new = np.flatnonzero(self.coface_keys == NONE)
            require_memory(
                40 * len(new) + 12 * len(self.steps), "ranking the values", "lower max_homology"
            )
            values = self._levels.values(self._size)[new].astype(np.float64, copy=False)
            order, merged = value_order(values), np.empty(len(self.steps) + len(new))
            lists = self.keys, self.coface_keys, np.empty(len(self.steps), np.int32)
            self.steps = merged[
                : _merge_steps(self.steps, values[order], new[order], merged, *lists)
            ]

    def advance(self) -> None:
        """Make the cofaces the current dimension."""
        levels, size = self._levels, self._size + 1
        values, below, self.keys = levels.values(size), self.facets, self.coface_keys
        what = f"the boundaries of dimension {size - 1}"
        require_memory((4 * size + 13) * len(values), what, "lower max_homology")
        self._size, self.facets = size, levels.facet_table(size)
        self.latest, self.coface_keys = (
            np.empty(len(values), np.int32),
            np.empty(len(values), np.int64),
        )

        def read(first: int, last: int) -> None:
            for start in range(first, last, _BATCH):
                some = values[start : min(start + _BATCH, last)].astype(np.float64, copy=False)
                levels.fill(self.facets, below, start, start + len(some))
                early = _inherit(
                    self.facets, self.keys, self.steps, some, start, self.latest, self.coface_keys
                )
                if early != NONE:
                    raise levels.too_early(
                        size, early, max(self.latest[early], ~self.latest[early])
                    )

        self._runner.map(f"dimension {size - 1}", read, self._runner.split(len(values), 2 * size))
        self._rank_new_values()
