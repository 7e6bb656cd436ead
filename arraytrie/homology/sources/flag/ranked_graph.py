"""A graph's edges by rank: the rank between two vertices, and each vertex's edges in order."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import Graph, offsets_of, ranked
from arraytrie.core.algorithms.hashing import next_slot
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import MAX_NODES, require_memory, too_many_nodes

ABSENT = 2**31 - 1
_REMEDY = "lower max_edge_length, or keep fewer edges"
# A matrix is used while it has at most this many entries for each edge.
_DENSE = 64
_SLOTS = 3  # in the table of a vertex, for each of its edges
_GOLDEN = 0x9E3779B1


class RankedGraph(NamedTuple):
    """Either `matrix` or `table` is empty."""

    ends: Array  # [rank, smaller or larger vertex]
    offsets: Array
    around: Array  # [place, neighbour or rank], by increasing rank around each vertex
    matrix: Array
    table: Array  # for each vertex, a hash table of pairs (neighbour, rank)


@inline
def _slot(graph: RankedGraph, a: int, b: int) -> int:
    """Where `b` stands in the table of `a`, which has an edge; or where it would.

    A table for each vertex stays in the cache. With one row table for all the edges, the diagrams
    of 50,000 points with 450,000 edges took 1.3 times as long.
    """
    first, slots = _SLOTS * graph.offsets[unsigned(a)], _SLOTS * degree(graph, a)
    slot = (b * _GOLDEN & 0xFFFFFFFF) * slots >> 32
    while True:
        key = graph.table[unsigned(2 * (first + slot))]
        if (key == b) | (key == ABSENT):
            return 2 * (first + slot)
        slot = next_slot(slot, slots)


@inline
def rank_of(graph: RankedGraph, a: int, b: int) -> int:
    """The rank of an edge, or `ABSENT`. Calls that share `a` are the quickest."""
    if len(graph.matrix):
        return wide(graph.matrix[unsigned(a), unsigned(b)])
    return wide(graph.table[unsigned(_slot(graph, a, b) + 1)])


@inline
def set_rank(graph: RankedGraph, edge: int, rank: int) -> None:
    """Change what `rank_of` says of an edge."""
    a, b = wide(graph.ends[edge, 0]), wide(graph.ends[edge, 1])
    if len(graph.matrix):
        graph.matrix[a, b] = graph.matrix[b, a] = rank
    else:
        graph.table[_slot(graph, a, b) + 1] = graph.table[_slot(graph, b, a) + 1] = rank


@inline
def degree(graph: RankedGraph, vertex: int) -> int:
    """How many edges a vertex has."""
    return graph.offsets[unsigned(vertex + 1)] - graph.offsets[unsigned(vertex)]


def max_degree(graph: RankedGraph) -> int:
    """The most edges that any vertex has."""
    return int(np.diff(graph.offsets).max(initial=0))


@kernel
def _index(graph: RankedGraph, cursors: Array) -> None:
    for rank in range(len(graph.ends)):
        a, b = wide(graph.ends[rank, 0]), wide(graph.ends[rank, 1])
        for one, other in ((a, b), (b, a)):
            place = unsigned(cursors[unsigned(one)])
            graph.around[place, 0], graph.around[place, 1] = other, rank
            cursors[unsigned(one)] += 1
    for vertex in range(len(cursors) - 1):
        for place in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            other, rank = graph.around[unsigned(place), 0], graph.around[unsigned(place), 1]
            if len(graph.matrix):
                graph.matrix[vertex, other] = rank
            else:
                slot = _slot(graph, vertex, wide(other))
                graph.table[slot], graph.table[slot + 1] = other, rank


def ranked_graph(graph: Graph) -> tuple[RankedGraph, Array]:
    """Order the edges by weight and then lexicographically; also return the sorted weights."""
    vertices, edges = graph.vertex_count, len(graph.targets)
    if edges >= MAX_NODES // 3:
        raise too_many_nodes(3 * edges, 24, 0, _REMEDY)
    dense = vertices * vertices <= _DENSE * edges
    require_memory(
        48 * edges + (4 * vertices**2 if dense else 16 * _SLOTS * edges), "the graph", _REMEDY
    )
    order = ranked(graph).order
    ends = np.column_stack((graph.sources()[order], graph.targets[order]))
    offsets = offsets_of(graph.degrees() + np.bincount(graph.targets, minlength=vertices))
    indexed = RankedGraph(
        ends,
        offsets,
        np.empty((2 * edges, 2), np.int32),
        np.full((vertices * dense, vertices * dense), ABSENT, np.int32),
        np.full(0 if dense else 4 * _SLOTS * edges, ABSENT, np.int32),
    )
    _index(indexed, offsets.copy())
    return indexed, graph.weights[order]
