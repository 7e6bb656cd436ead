"""The weighted graph that neighbour searches produce and expansion consumes."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.value_order import value_order
from arraytrie.core.kernel.intrinsics import wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import MAX_NODES, require_memory, too_many_nodes

# Past this many entries an array outgrows the cache, and is prefetched that many edges ahead.
CACHED_ENTRIES, AHEAD = 2**17, 24


class Graph(NamedTuple):
    """Vertices 0 to n - 1, each with its larger neighbours in increasing order.

    Those of v are ``targets[offsets[v]:offsets[v + 1]]``; `weights` runs parallel to `targets`.
    """

    offsets: Array  # int64
    targets: Array  # int32
    weights: Array

    @property
    def vertex_count(self) -> int:
        return len(self.offsets) - 1

    def degrees(self) -> Array:
        """How many larger neighbours each vertex has."""
        return self.offsets[1:] - self.offsets[:-1]

    def sources(self) -> Array:
        """The smaller vertex of each edge."""
        return np.repeat(np.arange(self.vertex_count, dtype=np.int32), self.degrees())


def offsets_of(lengths: Array) -> Array:
    """Where each of some consecutive runs starts, and where the last one ends."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def ragged_indices(starts: Array, stops: Array) -> tuple[Array, Array]:
    """The offsets of some ranges laid end to end, and every index in them."""
    offsets = offsets_of(stops - starts)
    return offsets, np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], stops - starts)


def renumbered(vertices: Array) -> tuple[Array, Array]:
    """The distinct vertices, and the position of each given one among those."""
    if vertices.size == 0 or vertices.max() > 4 * vertices.size:
        labels, positions = np.unique(vertices, return_inverse=True)
        return labels, positions.reshape(vertices.shape)
    present = np.zeros(vertices.max() + 1, bool)
    present[vertices] = True
    labels = np.flatnonzero(present).astype(np.int32)
    if len(labels) == len(present):
        return labels, vertices
    return labels, (np.cumsum(present, dtype=np.int32) - 1)[vertices]


def edgeless(vertex_count: int) -> Graph:
    """A graph of isolated vertices."""
    return Graph(np.zeros(vertex_count + 1, np.int64), np.empty(0, np.int32), np.empty(0))


def from_edges(
    vertex_count: int, first: Array, second: Array, weights: Array
) -> tuple[Graph, Array]:
    """A graph from loop-free edges in any order and direction, and the largest weight of each.

    An edge given several times takes its least weight. Infinite weights are kept.
    """
    keys = np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second)
    largest = weights
    if (keys[1:] <= keys[:-1]).any():
        order = np.argsort(keys)
        keys, weights = keys[order], weights[order]
        largest = weights
        repeated = keys[1:] == keys[:-1]
        if repeated.any():
            starts = np.flatnonzero(np.concatenate(([True], ~repeated)))
            keys, largest = keys[starts], np.maximum.reduceat(weights, starts)
            weights = np.minimum.reduceat(weights, starts)
    offsets = offsets_of(np.bincount(keys >> 32, minlength=vertex_count))
    return Graph(offsets, keys.astype(np.int32), weights), largest


def subgraph(graph: Graph, kept: Array) -> Graph:
    """The graph with only the edges that the boolean array `kept` marks."""
    if kept.all():
        return graph
    return Graph(offsets_of(kept)[graph.offsets], graph.targets[kept], graph.weights[kept])


class Adjacency(NamedTuple):
    """All the neighbours of each vertex in increasing order, and each one's edge in the `Graph`."""

    offsets: Array
    neighbours: Array
    edges: Array


@kernel
def _mirror(offsets: Array, targets: Array, cursors: Array, adjacency: Adjacency) -> None:
    for vertex in range(len(offsets) - 1):
        for edge in range(offsets[vertex], offsets[vertex + 1]):
            for one, other in (
                (vertex, wide(targets[edge])),
                (wide(targets[edge]), vertex),
            ):
                adjacency.neighbours[cursors[one]], adjacency.edges[cursors[one]] = other, edge
                cursors[one] += 1


def both_ways(graph: Graph) -> Adjacency:
    """The smaller neighbours of each vertex together with the larger."""
    if len(graph.targets) > MAX_NODES:
        raise too_many_nodes(len(graph.targets), 16, 0, "keep fewer edges")
    require_memory(16 * len(graph.targets), "indexing the graph", "keep fewer edges")
    offsets = offsets_of(graph.degrees() + np.bincount(graph.targets, minlength=graph.vertex_count))
    adjacency = Adjacency(offsets, np.empty(offsets[-1], np.int32), np.empty(offsets[-1], np.int32))
    _mirror(graph.offsets, graph.targets, offsets.copy(), adjacency)
    return adjacency


class RankedEdges(NamedTuple):
    """The edges in the order in which they enter, and the rank of each."""

    order: Array
    ranks: Array


def ranked(graph: Graph) -> RankedEdges:
    """Order the edges by weight, and then lexicographically."""
    order = value_order(graph.weights).astype(np.int32)
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order), dtype=np.int32)
    return RankedEdges(order, ranks)
