"""Edge collapse: Glisse and Pritam's backward form of Boissonnat and Pritam's algorithm.

An edge is dominated while one common neighbour of its ends is joined to all the others. For that
long it can be put off, and if it stays so it can be left out, with no change to the diagrams.
"""

import numpy as np

from arraytrie.core.algorithms.graph import Graph, from_edges
from arraytrie.core.kernel.intrinsics import is_raised, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.running.threads import Runner
from arraytrie.homology.sources.flag.ranked_graph import (
    ABSENT,
    RankedGraph,
    max_degree,
    rank_of,
    ranked_graph,
    set_rank,
)

# Walking a vertex's edges beats hashing, until it has this many times as many as are asked for.
_WALK_RATIO = 4


@inline
def _common(
    graph: RankedGraph, times: Array, stops: Array, edge: int, to_b: Array, common: Array
) -> int:
    """List rows (common neighbour, since when), and forget the removed edges that are met.

    The one that is nearest to both ends comes first, as the likeliest to dominate.
    `to_b` is room for a time at each vertex.
    """
    a, b = wide(graph.ends[edge, 0]), wide(graph.ends[edge, 1])
    if stops[a] - graph.offsets[a] > stops[b] - graph.offsets[b]:
        a, b = b, a
    first, last = graph.offsets[a], stops[a]
    # Lookups have a loop of their own: they overlap only if no address written depends on them.
    if len(graph.matrix) or stops[b] - graph.offsets[b] > _WALK_RATIO * (last - first):
        for place in range(first, last):
            vertex = wide(graph.around[unsigned(place), 0])
            to_b[unsigned(vertex)] = rank_of(graph, b, vertex)
    else:
        for place in range(first, last):
            to_b[unsigned(graph.around[unsigned(place), 0])] = ABSENT
        for place in range(graph.offsets[b], stops[b]):
            vertex, rank = graph.around[unsigned(place), 0], graph.around[unsigned(place), 1]
            to_b[unsigned(vertex)] = times[unsigned(rank)]
    count, kept, central = 0, first, wide(ABSENT) << 32
    for place in range(first, last):
        vertex, rank = graph.around[unsigned(place), 0], graph.around[unsigned(place), 1]
        graph.around[unsigned(kept), 0], graph.around[unsigned(kept), 1] = vertex, rank
        own = wide(times[unsigned(rank)])
        since = max(own, wide(to_b[unsigned(vertex)]))
        common[unsigned(count), 0], common[unsigned(count), 1] = vertex, since
        central = min(central, since << 32 | count)
        count, kept = count + (since != ABSENT), kept + (own != ABSENT)
    stops[a], row = kept, central & 0xFFFFFFFF
    for field in range(2):
        common[0, field], common[row, field] = common[row, field], common[0, field]
    return count


@inline
def _dominated_until(graph: RankedGraph, common: Array, count: int, now: int) -> int:
    """When a vertex that dominates the edge at `now` stops doing so; `now` if there is none."""
    culprit = 0  # who refuted the last candidate will probably refute the next
    for candidate in range(count):
        if common[candidate, 1] > now:
            continue
        vertex, until = common[candidate, 0], ABSENT
        for step in range(count):
            other = culprit + step - (count if culprit + step >= count else 0)
            since = max(common[unsigned(other), 1], now)
            if (
                since < until
                and other != candidate
                and rank_of(graph, vertex, common[unsigned(other), 0]) > since
            ):
                until = since
                if until == now:
                    culprit = other
                    break
        if until > now:
            return until
    return now


@kernel
def _delay(
    graph: RankedGraph,
    times: Array,
    stops: Array,
    first: int,
    last: int,
    to_b: Array,
    common: Array,
    stop: Array,
) -> None:
    for edge in range(last - 1, first - 1, -1):
        if is_raised(stop):
            return
        count, now, until = _common(graph, times, stops, edge, to_b, common), -1, wide(times[edge])
        while now < until < ABSENT:
            now, until = until, _dominated_until(graph, common, count, until)
        if until != times[edge]:
            times[edge] = until
            set_rank(graph, edge, until)


@kernel
def _tie(graph: RankedGraph, times: Array) -> None:
    for edge in range(len(times)):
        if times[edge] != edge:
            set_rank(graph, edge, wide(times[edge]))


def collapsed(graph: Graph, runner: Runner) -> Graph:
    """One backward pass over the edges."""
    indexed, weights = ranked_graph(graph)
    # An edge's time is the last rank of its weight. It takes the place of its rank in lookups.
    times = np.searchsorted(weights, weights, "right").astype(np.int32) - 1
    stops = indexed.offsets[1:].copy()
    _tie(indexed, times)
    common = np.empty((max_degree(indexed) + 1, 2), np.int64)
    to_b = np.empty(graph.vertex_count, np.int32)
    serial = runner.serial()
    chunks = serial.split(len(weights), 10 * len(common))[::-1]
    serial.map(
        "collapsing edges",
        lambda a, b: _delay(indexed, times, stops, a, b, to_b, common, serial.stop),
        chunks,
        open_ended=len(common) > 200,
    )
    kept = np.flatnonzero(times != ABSENT)
    return from_edges(
        graph.vertex_count, indexed.ends[kept, 0], indexed.ends[kept, 1], weights[times[kept]]
    )[0]
