"""Persistence pairs with GUDHI's choices among ties, and in its order.

Which simplices pair up depends only on the order within each dimension. GUDHI breaks a tie by the
largest vertices, and the native tree by the smallest; so each dimension is renumbered in GUDHI's
way, and given to the native reduction. Only the simplices of the pairs are then sorted by value.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.union_find import killing_edges
from arraytrie.core.algorithms.value_order import value_order
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.homology.cells.coboundaries import POSITION, SHIFT
from arraytrie.homology.cells.contract import Cells
from arraytrie.homology.cells.pairs import Paired, each_dimension
from arraytrie.homology.request import Request
from arraytrie.homology.sources.tree import TreeCells
from arraytrie.tree.columns import NONE, Columns, level


class Pairing(NamedTuple):
    """The pairs in order of death. Those that never die come last."""

    columns: Columns
    dimensions: Array
    births: Array  # nodes
    deaths: Array  # nodes, or NONE
    bars: Array


def _inverse(order: Array) -> Array:
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order), dtype=np.int32)
    return places


class _Renumbered(Cells):
    """The simplices of a monotone packed tree, ordered by their vertices from the largest down."""

    def __init__(self, columns: Columns, max_size: int, runner: Runner) -> None:
        require_memory(64 * level(columns, max_size)[1], "ordering the simplices", "prune the tree")
        self._native, self._first = TreeCells(columns, runner), [0]
        self.dimension, self._below = self._native.dimension, np.empty((0, 1), np.int32)
        vertices: Array = np.arange(level(columns, 1)[1], dtype=np.int32)
        self._orders, self._places = [vertices], [vertices]
        for size in range(2, max_size + 1):
            first, last = level(columns, size)
            keys = columns.label[first:last].astype(np.int64) << SHIFT
            keys |= self._places[-1].take(columns.parent[first:last] - self._first[-1])
            self._orders.append(np.argsort(keys))
            self._places.append(_inverse(self._orders[-1]))
            self._first.append(first)

    def values(self, dimension: int) -> Array:
        return self._native.values(dimension).take(self._orders[dimension])

    def nodes(self, positions: Array, dimension: int) -> Array:
        return self._first[dimension] + self._orders[dimension][positions]

    def vertices(self, positions: Array, dimension: int) -> Array:
        return self._native.vertices(self._orders[dimension][positions], dimension)

    def facets(self, dimension: int) -> Array:
        table = self._native.facets(dimension)
        self._native.fill(table, self._below, 0, len(table))
        self._below = table
        return self._places[dimension - 1].take(table.take(self._orders[dimension], axis=0))


def _components(cells: Cells, facets: Array) -> tuple[Array, Array]:
    """Of two components born together, GUDHI ends that of the edge's larger vertex."""
    edges, ages = value_order(cells.values(1)), np.unique(cells.values(0), return_inverse=True)[1]
    ends, joined = np.ascontiguousarray(facets[edges, ::-1]), np.zeros(len(ages), bool)
    joined[facets] = True
    births = np.argsort(joined, kind="stable")
    return births, np.append(edges, NONE)[killing_edges(ages, ends)][births]


def paired_positions(paired: Paired, with_instant: bool) -> tuple[Array, Array]:
    """Positions. The reduction leaves out the apparent pairs of length zero."""
    births = paired.births & POSITION
    deaths = np.where(paired.deaths == NONE, NONE, paired.deaths & POSITION)
    if not with_instant or paired.source is None:
        return births, deaths
    unlisted = paired.killers.copy()
    unlisted[deaths[deaths != NONE]] = False
    facets = paired.source.latest[unlisted]
    instant = np.maximum(facets, ~facets), np.flatnonzero(unlisted)
    return np.append(births, instant[0]), np.append(deaths, instant[1])


def _turns(columns: Columns, nodes: Array, groups: Array) -> Array:
    """A stable order by group, by value, and by vertices from the largest down."""
    labels, above = [], nodes
    while (inside := above != NONE).any():
        labels.append(np.where(inside, columns.label[above], NONE))
        above = np.where(inside, columns.parent[above], NONE)
    return np.lexsort(
        (*labels[::-1], np.where(nodes == NONE, 0, columns.filtration[nodes]), groups)
    )


def longer(bars: Array, min_persistence: float) -> Array:
    """Which bars are longer than that. One from inf to inf is not."""
    with np.errstate(invalid="ignore", over="ignore"):
        return bars[:, 1] - bars[:, 0] > min_persistence


def pairing(columns: Columns, wanted: range, field: int, min_persistence: float) -> Pairing:
    """The pairs of some dimensions that are longer than `min_persistence`."""
    runner, parts = Runner(None, None), [np.empty((3, 0), np.int64)]
    cells = _Renumbered(columns, wanted.stop + 1, runner)
    request = Request(wanted.stop - 1, field, False, runner)
    for dimension, paired in enumerate(each_dimension(cells, request)):
        if dimension in wanted:
            births, deaths = (
                paired_positions(paired, min_persistence < 0)
                if dimension
                else _components(cells, paired.facets)
            )
            deaths[deaths != NONE] = cells.nodes(deaths[deaths != NONE], dimension + 1)
            births = cells.nodes(births, dimension)
            parts.append(np.array([np.full(len(births), dimension), births, deaths]))
    dimensions, births, deaths = np.concatenate(parts, axis=1)
    values, lasting = columns.filtration, deaths == NONE
    bars = np.column_stack((values[births], np.where(lasting, np.inf, values[deaths]))).astype(
        float
    )
    kept = np.flatnonzero(lasting | longer(bars, min_persistence))
    late = lasting & (dimensions > 0)  # these go by birth, after the components
    nodes, groups = np.where(late, births, deaths), lasting.astype(np.int8) + late
    kept = kept[_turns(columns, nodes[kept], groups[kept])]
    return Pairing(columns, dimensions[kept], births[kept], deaths[kept], bars[kept])
