"""The simplices of a flag filtration that are in no apparent pair, without visiting the others.

Only these need a column in the reduction, and they are few. Ripser finds them by listing every
simplex; this is our own shortcut, and is in none of the papers. The caller removes those that
end a bar of the dimension below. Simplices are in the order of their last edge, and then of their
other vertices, largest first.

The simplices whose last edge is ab are ab joined with the cliques of its *lune*: the common
neighbours of a and b, in the graph of the earlier edges. An edge is unpaired if its lune is empty.
For a larger simplex, fix all of the clique but its least vertex. The *candidates* for that place
are the lesser vertices of the lune that are joined to the fixed ones. Then:

- with the least candidate, the simplex is paired with its facet that lacks that vertex;
- with a candidate that is joined to a lesser candidate, it is paired with a coface;
- with any other candidate it is unpaired.

The search fixes vertices from the largest down. Invariant: the list at each depth holds, in order,
the candidates for the vertices fixed so far. Where the least one is joined to all the others, the
list is a cone, nothing below it is unpaired, and the search turns back.

Example: the lune {2, 3, 4} with the one edge 24. Triangle ab2 is paired with ab, and ab4 with the
tetrahedron ab24. Triangle ab3 is unpaired: the lune has a second component.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.sorting import lower_bound, sort_distinct
from arraytrie.core.kernel.intrinsics import is_raised, stack_array, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import Meter, require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.homology.sources.flag.coboundaries import Implicit
from arraytrie.homology.sources.flag.ranked_graph import (
    ABSENT,
    RankedGraph,
    degree,
    max_degree,
    rank_of,
)
from arraytrie.tree.columns import NONE

REMEDY = "lower max_edge_length or max_homology"
_COLUMN_BYTES = 100
_BUFFER = 2**14
_APEXES = 4
_LONG_LIST = 8  # times a vertex's edges, which are then quicker to go through


@inline
def _is_late(graph: RankedGraph, edge: int) -> bool:
    """Whether so many edges come first that `_lune` scans the matrix, least vertices first."""
    return 16 * edge > len(graph.matrix) ** 2 > 0


@inline
def _lune(graph: RankedGraph, edge: int, lune: Array, enough: int) -> int:
    """List the lune of an edge in order, or any `enough` of it: the least, if `_is_late`."""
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
    while graph.around[unsigned(place), 1] < edge and count < enough:  # ends at the edge itself
        lune[unsigned(count)] = vertex = wide(graph.around[unsigned(place), 0])
        count, place = count + (rank_of(graph, b, vertex) < edge), place + 1
    sort_distinct(lune, 0, count)
    return count


class _Span(NamedTuple):
    """``lists[start:stop]``."""

    start: int
    stop: int


@inline
def _select(
    graph: RankedGraph, edge: int, vertex: int, joined: bool, lists: Array, among: _Span, top: int
) -> _Span:
    """Copy to `top` those of a list that are joined to a vertex before `edge`, or that are not."""
    end = top
    for place in range(among.start, among.stop):
        lists[unsigned(end)] = other = wide(lists[unsigned(place)])
        end += (rank_of(graph, vertex, other) < edge) == joined
    return _Span(top, end)


@inline
def _has_lesser_neighbour(
    graph: RankedGraph, edge: int, vertex: int, lists: Array, among: _Span
) -> bool:
    """Whether a vertex is joined to one that comes before it in a list."""
    start = among.start
    if _LONG_LIST * degree(graph, vertex) < among.stop - start:
        for place in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            other = wide(graph.around[unsigned(place), 0])
            is_lesser = graph.around[unsigned(place), 1] < edge and other < vertex
            if is_lesser and lists[lower_bound(lists, start, among.stop, other)] == other:
                return True
        return False
    while lists[unsigned(start)] < vertex:
        if rank_of(graph, vertex, wide(lists[unsigned(start)])) < edge:
            return True
        start += 1
    return False


@inline
def _write_unpaired(
    source: Implicit, edge: int, size: int, lists: Array, out: Array, used: int, stop: Array
) -> int:
    """Append the keys for an edge whose lune is ``lists[:size]``. Returns `NONE` if it cannot."""
    # At each depth: the candidates lists[bounds[depth]:bounds[depth + 1]], the next of them to
    # fix, and the key of the edge with the vertices fixed so far.
    graph, bounds, cursors, keys = source.graph, stack_array(), stack_array(), stack_array()
    depth, bounds[0], bounds[1], cursors[0], keys[0] = 0, 0, size, 0, edge
    while depth >= 0:
        start, end, cursor = bounds[depth], bounds[depth + 1], cursors[depth]
        if cursor == start and start < end:  # just arrived
            missed = _select(graph, edge, lists[start], False, lists, _Span(start + 1, end), end)
            last_place = depth + 1 == source.others
            cursor = end if last_place or missed.start == missed.stop else start + 1
            for place in range(missed.start, missed.stop if last_place else missed.start):
                vertex = wide(lists[unsigned(place)])
                if not _has_lesser_neighbour(graph, edge, vertex, lists, _Span(start + 1, end)):
                    if used == len(out):
                        return NONE
                    out[used], used = keys[depth] << source.bits | vertex, used + 1
        if cursor == end:
            depth -= 1
        elif is_raised(stop):
            return NONE
        else:
            vertex, cursors[depth] = wide(lists[cursor]), cursor + 1
            lesser = _select(graph, edge, vertex, True, lists, _Span(start, cursor), end)
            depth += 1
            cursors[depth], bounds[depth + 1] = lesser
            keys[depth] = keys[depth - 1] << source.bits | vertex
    return used


@kernel
def _search(
    source: Implicit, first: int, last: int, lists: Array, out: Array, stop: Array
) -> tuple[int, int]:
    """Write the keys for some edges while they fit. Returns the first not done, and the count."""
    used = 0
    for edge in range(first, last):
        if used == len(out):
            return edge, used
        size = _lune(source.graph, edge, lists, len(lists) if source.others else 1)
        if source.others == 0:
            out[used], used = edge, used + (size == 0)
            continue
        end = _write_unpaired(source, edge, size, lists, out, used, stop)
        if end == NONE:
            return edge, used
        used = end
    return last, used


@kernel
def _write_apexes(graph: RankedGraph, first: int, last: int, apexes: Array, lune: Array) -> None:
    for edge in range(first, last):
        count = _lune(graph, edge, lune, _APEXES if _is_late(graph, edge) else len(lune))
        for index in range(_APEXES):
            apexes[edge, index] = lune[index] if index < count else ABSENT


def with_apexes(source: Implicit, runner: Runner) -> Implicit:
    """A source that leaves most cofaces out, which repays this pass if a column is long.

    The *apexes* of an edge are the least vertices of its lune. A coface that an apex cones off is
    paired upward, and so can never be a pivot.
    """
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
