"""The simplices of a flag filtration that are in no apparent pair, without visiting the others.

The simplices whose last edge is ab are ab joined with the cliques of its *lune*: the common
neighbours of a and b, in the graph of the earlier edges. Fix all of a clique but its least vertex.
The least candidate for that place is paired downward, and any with a lesser neighbour among the
candidates is paired upward. The rest are unpaired.
"""

import numpy as np

from arraytrie.core.intrinsics import is_raised, stack_array, unsigned, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.core.limits import Meter, require_memory
from arraytrie.core.sorting import sort_distinct
from arraytrie.core.threads import Runner
from arraytrie.homology.edges import ABSENT, RankedGraph, degree, max_degree, rank_of
from arraytrie.homology.implicit import Implicit

REMEDY = "lower max_edge_length or max_homology"
_COLUMN_BYTES = 100
_BUFFER = 2**14
_APEXES = 4


@inline
def _is_late(graph: RankedGraph, edge: int) -> bool:
    """Whether so many edges come first that `_lune` scans the matrix, least vertices first."""
    return 16 * edge > len(graph.matrix) ** 2 > 0


@inline
def _lune(graph: RankedGraph, edge: int, lune: Array, enough: int) -> int:
    """List the lune of an edge in order, unless `enough` of it is found first."""
    a, b, count = wide(graph.ends[edge, 0]), wide(graph.ends[edge, 1]), 0
    if enough > 1 and _is_late(graph, edge):
        for vertex in range(len(graph.matrix)):
            if count == enough:
                break
            lune[unsigned(count)] = vertex
            count += (
                max(graph.matrix[unsigned(a), vertex], graph.matrix[unsigned(b), vertex]) < edge
            )
        return count
    if degree(graph, a) > degree(graph, b):
        a, b = b, a
    place = graph.offsets[a]
    while graph.around[unsigned(place), 1] < edge and count < enough:
        lune[unsigned(count)] = vertex = wide(graph.around[unsigned(place), 0])
        count, place = count + (rank_of(graph, b, vertex) < edge), place + 1
    sort_distinct(lune, 0, count)
    return count


@inline
def _neighbours(
    graph: RankedGraph,
    edge: int,
    vertex: int,
    lists: Array,
    start: int,
    stop: int,
    top: int,
    joined: bool,
) -> int:
    """Copy to `top` those of a list that are joined to a vertex, or are not. Returns the end."""
    for place in range(start, stop):
        lists[unsigned(top)] = other = wide(lists[unsigned(place)])
        top += (rank_of(graph, vertex, other) < edge) == joined
    return top


@kernel
def _search(
    source: Implicit, first: int, last: int, lists: Array, out: Array, stop: Array
) -> tuple[int, int]:
    """Write the keys for some edges while they fit. Returns the first not done, and the count."""
    graph, used = source.graph, 0
    # At each depth: the candidates lists[bounds[depth]:bounds[depth + 1]], the next, and the key.
    bounds, cursors, keys = stack_array(), stack_array(), stack_array()
    for edge in range(first, last):
        before, size = used, _lune(graph, edge, lists, len(lists) if source.others else 1)
        if used == len(out):
            return edge, used
        if source.others == 0:
            out[used], used = edge, used + (size == 0)
            continue
        depth, bounds[0], bounds[1], cursors[0], keys[0] = 0, 0, size, 0, edge
        while depth >= 0:
            start, end, cursor = bounds[depth], bounds[depth + 1], cursors[depth]
            if cursor == start and start < end:
                # Those that the least candidate misses. Without any, the candidates are a cone.
                top = _neighbours(
                    graph, edge, wide(lists[start]), lists, start + 1, end, end, False
                )
                cursor = start + 1 if top > end and depth + 1 < source.others else end
                for place in range(end, top if depth + 1 == source.others else end):
                    vertex, lesser = wide(lists[unsigned(place)]), start + 1
                    while (
                        lists[unsigned(lesser)] < vertex
                        and rank_of(graph, vertex, wide(lists[unsigned(lesser)])) >= edge
                    ):
                        lesser += 1
                    if lists[unsigned(lesser)] == vertex:
                        if used == len(out):
                            return edge, before
                        out[used], used = keys[depth] << source.bits | vertex, used + 1
            if cursor == end:
                depth -= 1
                continue
            if is_raised(stop):
                return edge, before
            vertex, cursors[depth], depth = wide(lists[cursor]), cursor + 1, depth + 1
            bounds[depth + 1] = _neighbours(graph, edge, vertex, lists, start, cursor, end, True)
            cursors[depth], keys[depth] = end, keys[depth - 1] << source.bits | vertex
    return last, used


@kernel
def _write_apexes(graph: RankedGraph, first: int, last: int, apexes: Array, lune: Array) -> None:
    for edge in range(first, last):
        count = _lune(graph, edge, lune, _APEXES if _is_late(graph, edge) else len(lune))
        for index in range(_APEXES):
            apexes[edge, index] = lune[index] if index < count else ABSENT


def with_apexes(source: Implicit, runner: Runner) -> Implicit:
    """A source that leaves most cofaces out, which repays this pass if a column is long."""
    graph, most = source.graph, max_degree(source.graph)
    require_memory(4 * _APEXES * len(graph.ends), "the reduction", REMEDY)
    apexes = np.empty((len(graph.ends), _APEXES), np.int32)
    runner.map(
        "finding cones",
        lambda first, last, lune: _write_apexes(graph, first, last, apexes, lune),
        runner.split(len(apexes), 20 + most),
        lambda: np.empty(most + 1, np.int32),
    )
    return source._replace(apexes=apexes)


def unpaired_keys(source: Implicit, runner: Runner) -> Array:
    """The increasing keys of the simplices that are in no apparent pair."""
    most = max_degree(source.graph)
    meter = Meter(_COLUMN_BYTES, "a reduction of at least {:,} columns", REMEDY)

    def search(first: int, last: int, lists: Array) -> list[Array]:
        parts, out = [np.empty(0, np.int64)], np.empty(_BUFFER, np.int64)
        while first < last and not runner.stop[0]:
            done, used = _search(source, first, last, lists, out, runner.stop)
            meter.add(used)
            parts.append(out[:used].copy())
            if done == first:
                meter.check(len(out))
                out = np.empty(4 * len(out), np.int64)
            first = done
        return parts

    groups = runner.map(
        f"dimension {source.others + 1}: pairing",
        search,
        runner.split(len(source.graph.ends), 20 + 4 * most * source.others**2),
        lambda: np.empty((source.others + 2) * (most + 1), np.int32),
        open_ended=source.others > 1,
    )
    return np.sort(np.concatenate([part for group in groups for part in group]))
