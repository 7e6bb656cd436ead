"""The pairs over Z/2 of a region of space, from both ends toward the middle.

No facet of a top cell has more than two cofaces, so the last dimension is union-find on the dual
graph, as the first is on the graph. The loops of a solid are a reduction of boundaries, without
the faces that close voids (clearing) or the edges that join components (compression). In an alpha
complex that is ten times as quick as reducing coboundaries.
"""

import operator

import numpy as np

from arraytrie.core.algorithms.value_order import value_order
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.homology.cells.contract import Cells
from arraytrie.homology.cells.pairs import pairs_of_cells
from arraytrie.homology.reduction.matrix import pivots_of
from arraytrie.homology.reduction.merging import merged_in_order
from arraytrie.homology.reduction.pairs import Pairs
from arraytrie.homology.request import Request
from arraytrie.tree.columns import NONE

Positions = tuple[Array, Array]  # of the cells that start classes, and of those that end them
_REMEDY = "use fewer points"
_BYTES_FOR_A_CELL = 32


def _without(order: Array, some: Array) -> Array:
    """An order of all the cells of a dimension, less some of them."""
    is_kept = np.ones(len(order), bool)
    is_kept[some] = False
    return order.compress(is_kept.take(order))


def reduced(
    cells: Array, count: int, cofaces: Array, facets: Array, remedy: str, runner: Runner
) -> Positions:
    """Pair some of the `count` cells of a dimension with some cofaces, both in order."""
    cells, rows = cells[::-1], np.full(count, NONE, np.int32)
    rows[cells] = np.arange(len(cells), dtype=np.int32)
    pivots = pivots_of(rows.take(facets.take(cofaces, axis=0)), len(cells), remedy, runner)
    return cells[pivots.compress(pivots != NONE)], cofaces.compress(pivots != NONE)


@kernel
def _list_sides(facets: Array, sides: Array) -> None:
    """Top cells are numbered from the last, which is the oldest on the way down."""
    for cell in range(len(facets)):
        for omitted in range(facets.shape[1]):
            own = sides[unsigned(wide(facets[cell, omitted]))]
            own[0], own[1] = len(facets) - 1 - cell, own[0]


def _components(cells: Cells, runner: Runner) -> tuple[Positions, Array]:
    edges = value_order(cells.values(1))
    found = merged_in_order(cells.values(0), 1, cells.facets(1), edges, _REMEDY, runner)
    return found, edges


def _voids(cells: Cells, runner: Runner) -> tuple[Positions, Array]:
    values, order = cells.values(cells.dimension), value_order(cells.values(cells.dimension - 1))
    sides = np.full((len(order), 2), len(values), np.int32)
    _list_sides(cells.facets(cells.dimension), sides)
    tops, births = merged_in_order(values[::-1].copy(), -1, sides, order[::-1], _REMEDY, runner)
    return (births, len(values) - 1 - tops), order


def _lasting(cells: Cells, found: list[Positions], dimension: int) -> Pairs:
    """The pairs that have a length, and the cells that are in no pair."""
    (births, deaths), values = found[dimension], cells.values(dimension)
    is_alone = np.ones(len(values), bool)
    is_alone[births] = False
    if dimension:
        is_alone[found[dimension - 1][1]] = False
    lasts = values.take(births) < cells.values(dimension + 1).take(deaths)
    births, deaths, alone = births.compress(lasts), deaths.compress(lasts), np.flatnonzero(is_alone)
    deaths = np.append(deaths, np.full(len(alone), NONE))
    return pairs_of_cells(cells, np.append(births, alone), deaths)


def downward_pairs(cells: Cells, request: Request) -> list[Pairs]:
    """`cell_pairs` below the top dimension, for cells that fill part of the plane or of space."""
    top, runner = cells.dimension, request.runner
    count = sum(len(cells.values(dimension)) for dimension in range(top + 1))
    require_memory(_BYTES_FOR_A_CELL * count, f"pairing {count:,} cells", _REMEDY)
    ends = [(end, cells, runner.inner()) for end in (_voids, _components)]
    (voids, facets), (components, edges) = runner.map("merging", operator.call, ends)
    found = [components, voids]
    if top == 3:
        looping, filling = _without(edges, components[1]), _without(facets, voids[0])
        found.insert(1, reduced(looping, len(edges), filling, cells.facets(2), _REMEDY, runner))
    wanted = [(cells, found, dimension) for dimension in range(min(request.last + 1, top))]
    return runner.inner().map("", _lasting, wanted)
