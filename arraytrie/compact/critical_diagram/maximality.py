"""Which cliques of a graph are maximal: those whose vertices have no neighbour in common.

Each clique is judged in the neighbourhood of one of its vertices, its anchor, on bit sets.
"""

import numpy as np

from arraytrie.builders.cliques.intersect import Matches, intersect
from arraytrie.compact.array_list.arrays import INNER, MAXIMAL, UNDECIDED
from arraytrie.compact.simplices import Simplices
from arraytrie.core.algorithms.graph import Adjacency, Graph
from arraytrie.core.kernel.intrinsics import unsigned
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.tree.columns import NONE

# Around a hub the bit sets would be large and nearly empty.
_MOST_NEIGHBOURS = 1024


@inline
def _load(
    graph: Graph, around: Array, start: int, stop: int, words: int, rows: Array, matches: Matches
) -> None:
    """Mark the vertices ``around[start:stop]``, and fill their adjacency bit sets."""
    for word in range((stop - start) * words):
        rows[unsigned(word)] = 0
    for place in range(start, stop):
        matches.position[unsigned(around[unsigned(place)])] = place
    for one in range(stop - start - 1):
        vertex = around[unsigned(start + one)]
        low, high = graph.offsets[vertex], graph.offsets[vertex + 1]
        for match in range(
            intersect(graph.targets, low, high, around, start + one + 1, stop, matches)
        ):
            other = matches.in_candidates[unsigned(match)] - start
            rows[unsigned(one * words + (other >> 6))] |= 1 << (other & 63)
            rows[unsigned(other * words + (one >> 6))] |= 1 << (one & 63)


@kernel
def _judge(
    graph: Graph,
    adjacency: Adjacency,
    cliques: Simplices,
    anchors: Array,
    kinds: Array,
    rows: Array,
    matches: Matches,
) -> None:
    loaded = NONE
    for clique in range(len(anchors)):
        anchor = anchors[clique]
        start, stop = adjacency.offsets[anchor], adjacency.offsets[anchor + 1]
        words = (stop - start + 63) >> 6
        if stop - start > _MOST_NEIGHBOURS:
            continue
        if anchor != loaded:
            _load(graph, adjacency.neighbours, start, stop, words, rows, matches)
            loaded = anchor
        kinds[clique] = MAXIMAL
        for word in range(words):
            common = -1
            for place in range(cliques.offsets[clique], cliques.offsets[clique + 1]):
                vertex = cliques.vertices[unsigned(place)]
                if vertex != anchor:
                    row = matches.position[unsigned(vertex)] - start
                    common &= rows[unsigned(row * words + word)]
            if common:
                kinds[clique] = INNER
                break


def kinds_of(
    graph: Graph, adjacency: Adjacency, cliques: Simplices, anchors: Array, matches: Matches
) -> Array:
    """`MAXIMAL`, `INNER` or, around a hub, `UNDECIDED`. Equal anchors should be consecutive."""
    kinds = np.full(len(anchors), UNDECIDED, np.int8)
    rows = np.empty(_MOST_NEIGHBOURS**2 // 64, np.int64)
    _judge(graph, adjacency, cliques, anchors, kinds, rows, matches)
    return kinds
