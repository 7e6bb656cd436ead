"""From points to the levels of an alpha complex, and from those to a packed tree."""

import math
from typing import Any, NamedTuple

import numpy as np

from arraytrie.builders.alpha.faces import Level, alpha_levels
from arraytrie.builders.alpha.spheres import Units
from arraytrie.core.algorithms.sorting import sort_distinct
from arraytrie.core.arguments.checks import as_points, as_real, as_switch, as_values
from arraytrie.core.kernel.intrinsics import choose, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.delaunay.sites import Prepared, prepared
from arraytrie.tree.columns import NONE, Columns, Nodes, allocate_nodes, packed_columns

_POSITION = 0xFFFFFFFF


class Balls(NamedTuple):
    """The checked input of an alpha filtration."""

    points: Array
    max_radius: float
    weights: Array | None
    squared: bool

    @property
    def limit(self) -> float:
        """The last value that is wanted."""
        return self.max_radius * abs(self.max_radius) if self.squared else self.max_radius


def as_balls(points: Any, max_radius: float, weights: Any, squared: bool) -> Balls:
    """Check the arguments of `alpha_complex`."""
    points = as_points(points)
    radius = as_real(max_radius, "max_radius", 0 if weights is None else -math.inf)
    if weights is not None:
        weights = as_values(weights, len(points), np.dtype(np.float64), "weights")
        if not (finite := np.isfinite(weights)).all():
            wrong = np.argmin(finite)
            raise ValueError(f"weights[{wrong}] is {weights[wrong]}; give a finite one")
    return Balls(points, radius, weights, as_switch(squared, "squared"))


class Triangulation(NamedTuple):
    """All the Delaunay simplices, of which those with values up to `limit` are wanted."""

    levels: list[Level]
    rows: Array  # the caller's number for each site
    limit: float


def triangulation_of(balls: Balls, runner: Runner, given: Prepared | None = None) -> Triangulation:
    """Find every simplex with its value. `given` has the sites, if they are prepared already."""
    if len(balls.points) == 0:
        return Triangulation([], np.empty(0, np.int32), balls.limit)
    given = given or prepared(balls.points, balls.weights, runner)
    levels = alpha_levels(given, Units(balls.squared, given.exponent), runner)
    return Triangulation(levels, given.sites.rows, balls.limit)


class _Placing(NamedTuple):
    """One level on its way into the tree. Positions count within a dimension."""

    level: Level
    rows: Array
    limit: float
    below: Array  # the position of each simplex of the level below
    positions: Array  # first of each simplex's parent, and then its own
    keys: Array  # a label above a simplex, grouped by parent


@inline
def _last_vertex(placing: _Placing, simplex: int) -> tuple[int, int]:
    best = 0
    for slot in range(placing.level.vertices.shape[1]):
        label = wide(placing.rows[unsigned(wide(placing.level.vertices[simplex, slot]))])
        best = max(best, label << 8 | slot)
    return best >> 8, best & 255


@kernel
def _group_by_parent(placing: _Placing, cursors: Array) -> None:
    """Write the keys. Those of parent p then run from ``cursors[p]`` to ``cursors[p + 1]``."""
    level, parents = placing.level, placing.positions
    for simplex in range(len(level.values)):
        parents[simplex] = NONE
        if level.values[simplex] <= placing.limit:
            facet = level.facets[simplex, _last_vertex(placing, simplex)[1]]
            parents[simplex] = placing.below[facet] if len(placing.below) else 0
            cursors[unsigned(wide(parents[simplex]) + 2)] += 1
    for parent in range(2, len(cursors)):
        cursors[parent] += cursors[parent - 1]
    for simplex in range(len(level.values)):
        if parents[simplex] != NONE:
            next_one = unsigned(wide(parents[simplex]) + 1)
            placing.keys[unsigned(wide(cursors[next_one]))] = (
                _last_vertex(placing, simplex)[0] << 32 | simplex
            )
            cursors[next_one] += 1


@kernel
def _write_children(
    placing: _Placing, cursors: Array, first_parent: int, first_node: int, nodes: Nodes
) -> None:
    for index in range(len(cursors) - 1):
        start, stop, parent = wide(cursors[index]), wide(cursors[index + 1]), first_parent + index
        if stop - start > 1:
            sort_distinct(placing.keys, start, stop)
        if parent != NONE:
            nodes.first_child[parent] = choose(stop > start, first_node + start, NONE)
        for position in range(start, stop):
            key, node = placing.keys[unsigned(position)], unsigned(first_node + position)
            nodes.label[node], nodes.parent[node] = key >> 32, parent
            nodes.next_sibling[node] = choose(position + 1 < stop, first_node + position + 1, NONE)
            nodes.filtration[node] = placing.level.values[unsigned(key & _POSITION)]
            placing.positions[unsigned(key & _POSITION)] = position


def alpha_columns(alpha: Triangulation, runner: Runner) -> Columns:
    """The packed tree, on the caller's vertices."""
    counts = [int(np.count_nonzero(level.values <= alpha.limit)) for level in alpha.levels]
    nodes = allocate_nodes(sum(counts), np.dtype(np.float64), "lower max_radius")
    below, first_parent, first_node = np.empty(0, np.int32), NONE, 0

    def write(placing: _Placing, cursors: Array, first: int, last: int) -> None:
        _write_children(placing, cursors[first : last + 1], first_parent + first, first_node, nodes)

    for level, count in zip(alpha.levels, filter(None, counts), strict=False):
        positions, parents = np.empty(len(level.values), np.int32), first_node - first_parent
        placing = _Placing(
            level, alpha.rows, alpha.limit, below, positions, np.empty(count, np.int64)
        )
        _group_by_parent(placing, cursors := np.zeros(parents + 2, np.int32))
        runner.map(
            "writing simplices", write, [(placing, cursors, *c) for c in runner.split(parents, 30)]
        )
        below, first_parent, first_node = positions, first_node, first_node + count
    nodes.first_child[max(first_parent, 0) :] = NONE
    return packed_columns(nodes, list(filter(None, counts)))
