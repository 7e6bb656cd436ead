"""Putting cells in filtration order, two consecutive dimensions at a time.

A cell's key is the rank of its value in the high bits, and its position in the low ones. Most cells
have the value of their last facet, and take its rank. Only the other values are sorted.
"""

import numpy as np

from arraytrie.core.algorithms.value_order import value_order
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.homology.cells.coboundaries import POSITION, SHIFT
from arraytrie.homology.cells.contract import Cells
from arraytrie.tree.columns import NONE

_BATCH = 2**13


@kernel
def _inherit(
    facets: Array, keys: Array, steps: Array, values: Array, start: int, latest: Array, own: Array
) -> int:
    """Find each cell's last facet, and its key if that has its value, or else `NONE`.

    Returns the first cell that comes before a facet, or `NONE`.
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


class RankedCells:
    """The keys of two consecutive dimensions, which share their ranks."""

    def __init__(self, cells: Cells, runner: Runner) -> None:
        self._cells, self._runner, self.dimension = cells, runner, -1
        self.steps, self.keys = np.empty(0), np.empty(0, np.int64)
        self.coface_keys = np.full(len(cells.values(0)), NONE, np.int64)
        self.facets, self.latest = np.empty((0, 1), np.int32), np.empty(0, np.int32)
        self._rank_new_values()

    def _rank_new_values(self) -> None:
        if self.coface_keys.min(initial=0) == NONE:
            new = np.flatnonzero(self.coface_keys == NONE)
            require_memory(
                40 * len(new) + 12 * len(self.steps), "ranking the values", "lower max_homology"
            )
            values = self._cells.values(self.dimension + 1)[new].astype(np.float64, copy=False)
            order, merged = value_order(values), np.empty(len(self.steps) + len(new))
            lists = self.keys, self.coface_keys, np.empty(len(self.steps), np.int32)
            self.steps = merged[
                : _merge_steps(self.steps, values[order], new[order], merged, *lists)
            ]

    def advance(self) -> None:
        """Make the cofaces the current dimension."""
        self.dimension += 1
        cells, above, below, self.keys = (
            self._cells,
            self.dimension + 1,
            self.facets,
            self.coface_keys,
        )
        values = cells.values(above) if above <= cells.dimension else np.empty(0)
        what = f"the boundaries of dimension {above}"
        require_memory((4 * above + 17) * len(values), what, "lower max_homology")
        self.facets = cells.facets(above) if len(values) else np.empty((0, above + 1), np.int32)
        self.latest, self.coface_keys = (
            np.empty(len(values), np.int32),
            np.empty(len(values), np.int64),
        )

        def read(first: int, last: int) -> None:
            for start in range(first, last, _BATCH):
                some = values[start : min(start + _BATCH, last)].astype(np.float64, copy=False)
                cells.fill(self.facets, below, start, start + len(some))
                early = _inherit(
                    self.facets, self.keys, self.steps, some, start, self.latest, self.coface_keys
                )
                if early != NONE:
                    raise cells.too_early(
                        above, early, max(self.latest[early], ~self.latest[early])
                    )

        chunks = self._runner.split(len(values), 2 * self.facets.shape[1])
        self._runner.map(f"dimension {above}", read, chunks)
        self._rank_new_values()
