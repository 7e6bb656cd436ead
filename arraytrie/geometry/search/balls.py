"""A binary tree of balls over a cloud, down to single points.

Unlike boxes, balls fit a thin shape as well however it is turned among many axes. The nodes are an
implicit heap, as in the k-d tree, whose order they follow.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import sqrt, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.kernel.simd import simd_at_most
from arraytrie.core.memory.limits import require_memory
from arraytrie.geometry.distances.magnitudes import squared_distance
from arraytrie.geometry.search.kdtree import leaf_to_point
from arraytrie.geometry.search.nearest_neighbours import Cloud

_ROUNDING = 2.0**-48  # for each axis: many times the error of a distance


class Cells(NamedTuple):
    """Node i has the positions ``starts[i]:stops[i]``, and the children 2i and 2i + 1."""

    starts: Array
    stops: Array
    centrals: Array  # a point near the middle, which is also that of one child
    radii: Array  # 0 just where there is at most one point


class Balls(NamedTuple):
    """The cells of a cloud. An edge's *value* is its squared length."""

    cells: Cells
    cloud: Cloud
    centres: Array


def empty_cells(count: int) -> Cells:
    """The ranges of the nodes over that many points, and room for the rest."""
    depth = max(count - 1, 1).bit_length()
    bounds = [np.arange(2**level + 1) << (depth - level) for level in range(depth + 1)]
    starts, stops = (
        np.concatenate([[0], *(row[part] for row in bounds)]).clip(max=count).astype(np.int32)
        for part in (slice(-1), slice(1, None))
    )
    return Cells(starts, stops, starts.copy(), np.zeros(len(starts)))


@kernel
def _measure(balls: Balls) -> None:
    cells, points, centres = balls.cells, balls.cloud.points, balls.centres
    for node in range(len(centres) - 1, 0, -1):
        start, count = wide(cells.starts[node]), cells.stops[node] - cells.starts[node]
        for axis in range(points.shape[1] if count == 1 else 0):
            centres[node, axis] = points[start, axis]
        if count < 2:
            continue
        left = 2 * node
        right = left + (cells.stops[left] < cells.stops[node])
        share, farthest = (cells.stops[node] - cells.stops[left]) / count, 1e-290
        for axis in range(points.shape[1]):
            step = centres[right, axis] - centres[left, axis]
            centres[node, axis] = centres[left, axis] + share * step
        for point in range(start, start + count):
            farthest = max(farthest, squared_distance(points, point, centres, node))
        cells.radii[node] = sqrt(farthest) * (1 + _ROUNDING * points.shape[1])
        one, other = cells.centrals[left], cells.centrals[right]
        square = squared_distance(points, one, centres, node)
        is_nearer = squared_distance(points, other, centres, node) < square
        cells.centrals[node] = other if is_nearer else one


def balls_of(cloud: Cloud) -> Balls:
    """The tree of a cloud of distinct points."""
    count, axes = cloud.points.shape
    require_memory(4 * count * (8 * axes + 36), "indexing the points", "use fewer")
    cells = empty_cells(count)
    _measure(balls := Balls(cells, cloud, np.zeros((len(cells.starts), axes))))
    return balls


@inline
def edge_value(balls: Balls, a: int, b: int) -> float:
    """That of the edge between two points."""
    return squared_distance(balls.cloud.points, a, balls.cloud.points, b)


@inline
def name_of(balls: Balls, point: int) -> int:
    """The number by which a point's edges are ordered among those of one value."""
    return point


@inline
def least_value(balls: Balls, one: int, other: int) -> float:
    """A bound below the value of every edge between two nodes."""
    centres, radii = balls.centres, balls.cells.radii
    apart = sqrt(squared_distance(centres, one, centres, other)) * (
        1 - _ROUNDING * centres.shape[1]
    )
    gap = max(apart - (radii[unsigned(one)] + radii[unsigned(other)]), 0.0)
    return gap * gap


@inline
def joined_to_point(balls: Balls, leaf: int, point: int, bound: float) -> int:
    """A bit set of the points in a leaf of the k-d tree that have an edge to one, up to a value."""
    cloud = balls.cloud
    return simd_at_most(leaf_to_point(cloud.tree.blocks, leaf, cloud.points, point), bound)


@inline
def joined_to_node(balls: Balls, leaf: int, node: int, bound: float) -> int:
    """`joined_to_point` for all the points of a node together, and maybe some more."""
    reach = (sqrt(bound) + balls.cells.radii[node]) * (1 + _ROUNDING * balls.centres.shape[1])
    squares = leaf_to_point(balls.cloud.tree.blocks, leaf, balls.centres, node)
    return simd_at_most(squares, reach * reach)
