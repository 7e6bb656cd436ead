"""The edges and triangles that a loop may move across, in any form of complex."""

import math
from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import Adjacency
from arraytrie.core.algorithms.sorting import NEVER, first_in_all, lower_bound
from arraytrie.core.kernel.intrinsics import sqrt, stack_array, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.magnitudes import squared_distance
from arraytrie.geometry.search.nearest_neighbours import Cloud, indexed_cloud
from arraytrie.tree.columns import NONE


class Triangles(NamedTuple):
    """Those of each edge, in a complex that need not be a flag complex."""

    offsets: Array
    positions: Array  # possibly complemented
    sums: Array  # of each triangle's vertices
    values: Array


class Holders(NamedTuple):
    """The simplices at each vertex, in a complex of their faces. They are numbered by value."""

    starts: Array
    simplices: Array
    values: Array


class Skeleton(NamedTuple):
    """The edges of a complex, from whichever of a cloud, a matrix and a graph is not empty.

    Without `triangles` or `holders` it is a flag complex.
    """

    vertices: int
    has_lengths: bool  # whether an edge is as long as its value; otherwise each counts as 1
    cloud: Cloud
    matrix: Array
    adjacency: Adjacency
    values: Array
    triangles: Triangles
    holders: Holders


def skeleton_of(count: int, has_lengths: bool, **parts: object) -> Skeleton:
    """One with the parts that are given."""
    longs, ints, floats = np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0)
    cloud, triangles = (
        indexed_cloud(np.empty((0, 1)), Runner(1)),
        Triangles(longs, ints, longs, floats),
    )
    graph, holders = (Adjacency(longs, ints, ints), floats), Holders(longs, ints, floats)
    empty = Skeleton(count, has_lengths, cloud, np.empty((0, 0)), *graph, triangles, holders)
    return empty._replace(**parts)  # type: ignore[arg-type]


@inline
def _edge(graph: Adjacency, a: int, b: int) -> int:
    place = lower_bound(graph.neighbours, graph.offsets[a], graph.offsets[a + 1], b)
    return (
        wide(graph.edges[place])
        if place < graph.offsets[a + 1] and graph.neighbours[place] == b
        else NONE
    )


@kernel
def edge_value(skeleton: Skeleton, a: int, b: int) -> float:
    """When the edge appears; inf if it never does."""
    if len(skeleton.cloud.points):
        return sqrt(squared_distance(skeleton.cloud.points, a, skeleton.cloud.points, b))
    if len(skeleton.matrix):
        return 0.0 if a == b else skeleton.matrix[a, b]
    edge = _edge(skeleton.adjacency, a, b)
    return math.inf if edge == NONE else skeleton.values[edge]


@inline
def edge_length(skeleton: Skeleton, value: float) -> float:
    """What an edge of some value adds to the length of a loop."""
    return value if skeleton.has_lengths else 1.0


@kernel
def is_coned(skeleton: Skeleton, apex: int, known: int, new: int, death: float) -> bool:
    """Whether a cone that has one end of an edge has the edge too."""
    triangles, holders = skeleton.triangles, skeleton.holders
    if apex in (known, new):
        return True
    if len(holders.starts):
        corners, cursors = stack_array(), stack_array()
        corners[0], corners[1], corners[2] = apex, known, new
        first = first_in_all(holders.starts, holders.simplices, corners[:3], wide(0), cursors)
        return first != NEVER and holders.values[first] < death
    if len(triangles.offsets) == 0:
        return edge_value(skeleton, apex, new) < death
    edge = _edge(skeleton.adjacency, known, new)
    for entry in triangles.positions[triangles.offsets[edge] : triangles.offsets[edge + 1]]:
        if triangles.sums[max(entry, ~entry)] == apex + known + new:
            return triangles.values[max(entry, ~entry)] < death
    return False


@inline
def degree(graph: Adjacency, vertex: int) -> int:
    """It is 0 where the skeleton is no graph."""
    return graph.offsets[vertex + 1] - graph.offsets[vertex] if len(graph.offsets) else 0
