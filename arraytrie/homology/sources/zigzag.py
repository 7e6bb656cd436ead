"""Zigzag persistence, as the ordinary persistence of a cell complex (Dey and Hou, 2022).

A simplex gets a new cell for each run of consecutive trees that hold it. All cells enter, in order
of time. Then, instead of leaving, they are coned off from one new vertex, the last to leave first.
Each bar of that filtration is one of the zigzag, in the same dimension or the one below.

Time is counted in half steps: tree i is at 2i, and its union with the next at 2i + 1.
"""

from collections.abc import Iterable

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import Meter
from arraytrie.core.running.progress import Progress
from arraytrie.diagrams.bars import diagram_of
from arraytrie.homology.cells.contract import Cells, facet_tables
from arraytrie.homology.cells.pairs import cell_pairs
from arraytrie.homology.reduction.pairs import unsorted_bars
from arraytrie.homology.request import Request
from arraytrie.homology.sources.tree import TreeCells
from arraytrie.tree.columns import NONE, Columns, empty_columns, level
from arraytrie.tree.user_data import matched

_BYTES_FOR_A_RUN = 200


class _Runs:
    """The cells of one dimension, as the trees go by."""

    def __init__(self, dimension: int) -> None:
        self.count, self.present = 0, np.empty(0, np.int32)  # the cells of the current tree
        self.facets, self.entries = [np.empty((0, dimension + 1), np.int32)], [np.empty(0)]
        self.exits: list[tuple[Array, int]] = []

    def advance(self, sources: Array, time: int) -> Array:
        """Take each simplex's position in the tree before, if any. Returns which are new."""
        stays, is_new = np.zeros(len(self.present) + 1, bool), sources < 0
        stays[sources] = True
        self.exits.append((self.present[~stays[:-1]], time))
        self.present, new = np.append(self.present, np.int32(NONE))[sources], int(is_new.sum())
        self.present[is_new] = np.arange(self.count, self.count + new)
        self.entries.append(np.full(new, max(time - 1.0, 0.0)))
        self.count += new
        return is_new


class ConedRuns(Cells):
    """In each dimension the runs' cells, and then the cones over those of the dimension below.

    A cone has the value `turn` less the time at which its base leaves.
    """

    is_simplicial = False

    def __init__(self, trees: Iterable[Columns], count: int, request: Request) -> None:
        top, before = request.last + 1, empty_columns(np.dtype(np.float64))
        self.turn, runs = 4 * count + 1, [_Runs(dimension) for dimension in range(top + 1)]
        meter = Meter(_BYTES_FOR_A_RUN, "a zigzag of {:,} insertions", "lower max_homology")
        with Progress("following simplices", count, request.runner.progress) as bar:
            for step, tree in enumerate(trees):
                read = tree._replace(label=tree.label[: level(tree, top + 1)[1]])
                sources, added = matched(before, read)
                meter.add(added)
                cells = TreeCells(tree, request.runner)
                tables = facet_tables(cells, min(top, cells.dimension), request.runner.inner())
                for dimension, own in enumerate(runs):
                    found = sources[slice(*level(tree, dimension + 1))]
                    is_new = own.advance(
                        np.maximum(found - level(before, dimension + 1)[0], NONE), 2 * step
                    )
                    if 0 < dimension <= cells.dimension:
                        own.facets.append(runs[dimension - 1].present[next(tables)[is_new]])
                before = tree
                bar.show(step + 1)
        self._values, self._facets = list[Array](), list[Array]()
        self._list_cells([own for own in runs if own.count], 2 * count)
        self.dimension = len(self._values) - 1

    def _list_cells(self, runs: list[_Runs], end: int) -> None:
        cones, cone_facets = np.full(1, -1.0), np.empty((1, 1), np.int32)  # at first, the apex
        for dimension, own in enumerate(runs):
            facets, exits = np.concatenate(own.facets), np.full(own.count, float(end))
            self._values.append(np.concatenate((*own.entries, cones)))
            self._facets.append(np.concatenate((facets, cone_facets)))
            for cells, time in own.exits:
                exits[cells] = time
            sides = facets + own.count if dimension else np.full((own.count, 1), own.count)
            cones = self.turn - exits
            cone_facets = np.column_stack((np.arange(own.count), sides)).astype(np.int32)
        self._values.append(cones)
        self._facets.append(cone_facets)

    def values(self, dimension: int) -> Array:
        return self._values[dimension]

    def facets(self, dimension: int) -> Array:
        return self._facets[dimension]

    def vertices(self, positions: Array, dimension: int) -> Array:
        raise TypeError("the cells of a zigzag stand for no simplices of one tree")


def zigzag_diagrams(trees: Iterable[Columns], count: int, request: Request) -> list[Array]:
    """The diagrams of that many packed trees."""
    cells = ConedRuns(trees, count, request)
    found = [[np.empty((0, 2))] for _ in range(request.last + 2)]
    for dimension, pairs in enumerate(cell_pairs(cells, request._replace(last=request.last + 1))):
        bars = unsorted_bars(pairs, dimension)
        bars = bars[(bars[:, 0] >= 0) & (bars[:, 0] < bars[:, 1])]
        times = np.where(bars > 2 * count, cells.turn - bars, bars) / 2
        times[times == count] = np.inf
        is_forward = times[:, 0] < times[:, 1]
        found[dimension].append(times[is_forward])
        found[dimension - 1].append(times[~is_forward, ::-1])
    return [diagram_of(np.concatenate(parts)) for parts in found[:-1]]
