"""The critical simplices of a flag filtration, by edge deletion (2018 paper, §4.1).

The paper deletes the edges from the heaviest down. Before deleting ab, it lists the maximal
cliques that contain ab: these are the critical simplices with the value of ab. Here nothing is
deleted. The edges are ranked once, and the search around ab ignores those that come later, so
every edge can be treated apart, on any thread. Which of them are maximal in the whole complex
is decided by `kinds_of`, in place of the paper's prefix tree.

The paper assumes distinct weights. With ties, a clique is listed only at its edge of highest rank,
so it *grows* along strictly earlier edges; but it is maximal *at that weight* only if no vertex
joins it along earlier or tied ones.

The search is Bron and Kerbosch's with a pivot, on bit sets over the common neighbours of a and b.
Invariant: its `neighbours` are the vertices joined to all of the clique so far by earlier or tied
edges, and its `candidates` those of them that may still be added.

Example: the weights 01: 1, 02: 2 and 12: 2, ranked in that order. Edge 01 has no common neighbour,
and is critical. Edge 02 has the neighbour 1, through the tie, but may not add it: nothing is
listed. Edge 12 adds 0, has no neighbour left, and lists 012.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np

from arraytrie.builders.cliques.euler import earlier_common_neighbours
from arraytrie.builders.cliques.intersect import Matches, intersect, new_matches
from arraytrie.builders.cliques.pivoting import pop_least
from arraytrie.builders.flag.graphs import FilteredGraph
from arraytrie.compact.array_list.arrays import INNER, MAXIMAL
from arraytrie.compact.critical_diagram.maximality import kinds_of
from arraytrie.compact.simplices import Simplices, concatenated, from_marked_ends, from_rows
from arraytrie.core.algorithms.graph import Adjacency, Graph, both_ways, ranked
from arraytrie.core.algorithms.sorting import insert_in_order
from arraytrie.core.kernel.intrinsics import WINDOW, is_raised, lowest_bit, popcount, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import Meter, require_memory
from arraytrie.core.running.forecast import Estimate, Lookout, by_items
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import NONE

_REMEDY = "the graph has too many maximal cliques: lower max_edge_length, or keep fewer edges"
_NODE_BYTES = 20
_BUFFER = 2**18
_SKEW = 8  # a hub is not scanned by each of its neighbours
# The bit sets of one depth of the search, and of one common neighbour.
_CANDIDATES, _NEIGHBOURS, _BRANCHES, _CLIQUE, _SETS = range(5)
_EARLIER_OR_TIED, _EARLIER, _ROWS = range(3)
_UNFINISHED = -1  # out of room, or told to stop


class _Edges(NamedTuple):
    graph: Graph
    adjacency: Adjacency
    sources: Array
    ranks: Array
    tie_ends: Array  # for each rank, the first one of a larger weight


class _Space(NamedTuple):
    matches: Matches
    around: Matches  # for `kinds_of`, which leaves its marks behind
    joined: Array  # for each vertex, the rank of its edge to the current source, complemented; or 0
    common: Array  # from index 1, the common neighbours along tied or earlier edges
    strict: Array  # those along earlier edges
    rows: Array  # `_ROWS` adjacency bit sets for each of `common`
    sets: Array  # `_SETS` bit sets for each depth
    stop: Array


# The bit sets are flat, and the number of their words travels beside them: where that is the
# constant 1, the compiler removes every loop over words. With an array's shape it could not.
@inline
def _set(depth: int, which: int, words: int) -> int:
    """Where one of the bit sets of a depth starts in `_Space.sets`."""
    return (depth * _SETS + which) * words


@inline
def _row(vertex: int, which: int, words: int) -> int:
    """Where one of the adjacency bit sets of a common neighbour starts in `_Space.rows`."""
    return (vertex * _ROWS + which) * words


@inline
def _flip(bits: Array, start: int, member: int, flipped: int) -> None:
    """If `flipped` is 1, add a member to the bit set at `start`, or take it out."""
    bits[unsigned(start + (member >> 6))] ^= flipped << (member & 63)


@inline
def _mark_source(edges: _Edges, source: int, joined: Array, on: bool) -> None:
    offsets, neighbours, numbers = edges.adjacency
    for place in range(offsets[source], offsets[source + 1]):
        rank = edges.ranks[unsigned(numbers[unsigned(place)])]
        joined[unsigned(neighbours[unsigned(place)])] = ~rank if on else 0


@inline
def _common_neighbours(edges: _Edges, a: int, b: int, bound: int, space: _Space) -> int:
    """`earlier_common_neighbours` for the marked source `a`, by a scan without branches."""
    offsets, neighbours, numbers = edges.adjacency
    common, count = space.common[1:], 0
    if offsets[b + 1] - offsets[b] > _SKEW * (offsets[a + 1] - offsets[a]):
        return earlier_common_neighbours(edges.adjacency, edges.ranks, a, b, bound, common)
    for place in range(offsets[b], offsets[b + 1]):
        common[unsigned(count)] = vertex = neighbours[unsigned(place)]
        to_a, to_b = (
            ~space.joined[unsigned(vertex)],
            edges.ranks[unsigned(numbers[unsigned(place)])],
        )
        count += (to_a >= 0) & (to_a < bound) & (to_b < bound)
    return count


@inline
def _load_rows(edges: _Edges, rank: int, size: int, words: int, space: _Space) -> None:
    """Tabulate the graph on the marked common neighbours."""
    offsets, targets, _ = edges.graph
    matches, tie_end = space.matches, edges.tie_ends[rank]
    for word in range(_row(size, 0, words)):
        space.rows[unsigned(word)] = 0
    for one in range(size - 1):
        low, high = offsets[space.common[1 + one]], offsets[space.common[1 + one] + 1]
        for match in range(intersect(targets, low, high, space.common, 2 + one, 1 + size, matches)):
            other = matches.in_candidates[unsigned(match)] - 1
            joining = edges.ranks[unsigned(matches.in_row[unsigned(match)])]
            tied, earlier = wide(joining < tie_end), wide(joining < rank)
            _flip(space.rows, _row(one, _EARLIER_OR_TIED, words), other, tied)
            _flip(space.rows, _row(other, _EARLIER_OR_TIED, words), one, tied)
            _flip(space.rows, _row(one, _EARLIER, words), other, earlier)
            _flip(space.rows, _row(other, _EARLIER, words), one, earlier)


@inline
def _start_search(edges: _Edges, edge: int, size: int, words: int, space: _Space) -> None:
    """Set up depth 0, where the clique is the edge alone, and the adjacency rows."""
    rank, sets, position = wide(edges.ranks[edge]), space.sets, space.matches.position
    for word in range(_set(1, 0, words)):
        sets[unsigned(word)] = 0
    for one in range(size):
        position[unsigned(space.common[1 + one])] = 1 + one
        _flip(sets, _set(0, _NEIGHBOURS, words), one, 1)
    strict, count = space.common[1:], size
    if edges.tie_ends[rank] > rank + 1:
        a, b, strict = wide(edges.sources[edge]), wide(edges.graph.targets[edge]), space.strict
        count = earlier_common_neighbours(edges.adjacency, edges.ranks, a, b, rank, strict)
    for index in range(count):
        _flip(sets, _set(0, _CANDIDATES, words), position[strict[index]] - 1, 1)
    _load_rows(edges, rank, size, words, space)
    for one in range(size):
        position[unsigned(space.common[1 + one])] = 0


@inline
def _choose_pivot(space: _Space, depth: int, words: int) -> int:
    """A neighbour that is joined to about the most candidates; `NONE` if there is no neighbour."""
    sets, candidates = space.sets, _set(depth, _CANDIDATES, words)
    best, pivot, size = -1, wide(NONE), 0
    for word in range(words):
        size += popcount(sets[unsigned(candidates + word)])
    for word in range(words):
        rest = sets[unsigned(_set(depth, _NEIGHBOURS, words) + word)]
        # A pivot that leaves at most one branch is good enough.
        while rest and best < max(size - 1, 0):
            vertex, covered = 64 * word + lowest_bit(rest), 0
            rest &= rest - 1
            for other in range(words):
                row = space.rows[unsigned(_row(vertex, _EARLIER_OR_TIED, words) + other)]
                covered += popcount(row & sets[unsigned(candidates + other)])
            if covered > best:
                best, pivot = covered, vertex
    return pivot


@inline
def _choose_branches(space: _Space, depth: int, pivot: int, words: int) -> None:
    """A maximal clique has the pivot, or a vertex not joined to it: branch on those only."""
    for word in range(words):
        row = unsigned(_row(pivot, _EARLIER_OR_TIED, words) + word)
        candidates = space.sets[unsigned(_set(depth, _CANDIDATES, words) + word)]
        branches = 0 if pivot == NONE else candidates & ~space.rows[row]
        space.sets[unsigned(_set(depth, _BRANCHES, words) + word)] = branches


@inline
def _descend(space: _Space, depth: int, vertex: int, words: int) -> None:
    """Add a vertex to the clique at the next depth. At this one it stops being a candidate."""
    sets, rows = space.sets, space.rows
    _flip(sets, _set(depth, _CANDIDATES, words), vertex, 1)
    for word in range(words):
        here, there = _set(depth, 0, words) + word, _set(depth + 1, 0, words) + word
        earlier = rows[unsigned(_row(vertex, _EARLIER, words) + word)]
        tied = rows[unsigned(_row(vertex, _EARLIER_OR_TIED, words) + word)]
        for which, kept in ((_CANDIDATES, earlier), (_NEIGHBOURS, tied), (_CLIQUE, -1)):
            sets[unsigned(there + which * words)] = sets[unsigned(here + which * words)] & kept
    _flip(sets, _set(depth + 1, _CLIQUE, words), vertex, 1)


@inline
def _write_clique(
    space: _Space, depth: int, words: int, edge: tuple[int, int], out: Array, used: int
) -> int:
    """Append a clique with the ends of its edge, in order; the last vertex is complemented."""
    first = used
    for word in range(words):
        rest = space.sets[unsigned(_set(depth, _CLIQUE, words) + word)]
        while rest:
            out[unsigned(used)] = space.common[unsigned(1 + 64 * word + lowest_bit(rest))]
            used, rest = used + 1, rest & (rest - 1)
    for end in edge:
        insert_in_order(out, first, used, end)
        used += 1
    out[used - 1] = ~out[used - 1]
    return used


@inline
def _search(space: _Space, words: int, edge: tuple[int, int], out: Array, used: int) -> int:
    """Append the critical simplices of one edge, and return the new length, or `_UNFINISHED`."""
    depth, arrived = 0, True
    while depth >= 0:
        if arrived:
            pivot = _choose_pivot(space, depth, words)
            _choose_branches(space, depth, pivot, words)
            if pivot == NONE:  # no neighbour is left, so the clique is maximal
                if used + depth + 2 > len(out):
                    return _UNFINISHED
                used = _write_clique(space, depth, words, edge, out, used)
        vertex = pop_least(space.sets, _set(depth, _BRANCHES, words), words)
        arrived = vertex != NONE
        if arrived:
            _descend(space, depth, vertex, words)
        elif is_raised(space.stop):
            return _UNFINISHED
        depth += 1 if arrived else -1
    return used


@kernel
def _cliques(
    edges: _Edges, first: int, last: int, out: Array, ends: Array, space: _Space
) -> tuple[int, int, int]:
    """Write the critical simplices of some edges while they fit, and where each edge's end.

    Returns the first edge not done, the entries written, and the number of common neighbours
    if it was those that did not fit.
    """
    edge, used, excess, source = first, 0, 0, wide(edges.sources[first])
    _mark_source(edges, source, space.joined, True)
    while edge < last:
        a, b = wide(edges.sources[edge]), wide(edges.graph.targets[edge])
        if a != source:
            _mark_source(edges, source, space.joined, False)
            _mark_source(edges, a, space.joined, True)
            source = a
        size = _common_neighbours(edges, a, b, wide(edges.tie_ends[edges.ranks[edge]]), space)
        words = (size + 63) >> 6
        if _row(size, 0, words) > len(space.rows):
            excess = size
            break
        _start_search(edges, edge, size, words, space)
        if words == 1:
            end = _search(space, 1, (a, b), out, used)
        else:
            end = _search(space, words, (a, b), out, used)
        if end == _UNFINISHED:
            break
        ends[edge - first] = used = end
        edge += 1
    _mark_source(edges, source, space.joined, False)
    return edge, used, excess


def _bit_sets(size: int) -> dict[str, Any]:
    words = (size + 63) // 64
    require_memory(16 * size * words, f"an edge in {size:,} triangles", "keep fewer edges")
    return {
        "rows": np.empty(_ROWS * size * words, np.int64),
        "sets": np.empty(_SETS * words * (size + 2), np.int64),
    }


class Cliques(NamedTuple):
    """Critical simplices, and as much as is known of their `ArrayList.kind`."""

    simplices: Simplices
    kinds: Array


def _decoded(edges: _Edges, first: int, out: Array, ends: Array, space: _Space) -> Cliques:
    cliques = from_marked_ends(out)
    counts = np.diff(np.searchsorted(cliques.offsets, ends), prepend=0)
    done = slice(first, first + len(ends))
    cliques = cliques._replace(values=np.repeat(edges.graph.weights[done], counts))
    if edges.tie_ends[0] == len(edges.ranks):  # all edges are tied
        return Cliques(cliques, np.full(cliques.number, MAXIMAL, np.int8))
    anchors = np.repeat(edges.sources[done], counts)
    return Cliques(cliques, kinds_of(edges.graph, edges.adjacency, cliques, anchors, space.around))


def _critical_vertices(edges: _Edges, vertex_values: Array) -> Cliques:
    """A vertex is critical if all its edges have larger values."""
    critical = np.ones(len(vertex_values), bool)
    for end in (edges.sources, edges.graph.targets):
        critical[end[edges.graph.weights <= vertex_values[end]]] = False
    rows = np.flatnonzero(critical).astype(np.int32)[:, None]
    kinds = np.where(np.diff(edges.adjacency.offsets)[critical], INNER, MAXIMAL)
    return Cliques(from_rows(rows, vertex_values[critical]), kinds.astype(np.int8))


def critical_cliques(filtered: FilteredGraph, runner: Runner) -> Cliques:
    """The critical simplices of a flag filtration: its maximal cliques, if all values are equal."""
    graph, vertex_values, labels = filtered
    order, ranks = ranked(graph)
    weights, adjacency = graph.weights[order], both_ways(graph)
    ends = 1 + np.flatnonzero(np.append(weights[1:] != weights[:-1], len(weights) > 0))
    tie_ends = np.repeat(ends.astype(np.int32), np.diff(ends, prepend=0))
    edges = _Edges(graph, adjacency, graph.sources(), ranks, tie_ends)
    degrees = np.diff(adjacency.offsets)
    most = int(degrees.max(initial=0))
    meter = Meter(_NODE_BYTES, "a list of cliques with at least {:,} vertices in all", _REMEDY)
    lookout = Lookout(meter)

    def workspace() -> _Space:
        lists = (
            np.zeros(graph.vertex_count, np.int32),
            np.empty(most + 1 + WINDOW, np.int32),
            np.empty(most, np.int32),
        )
        matches = new_matches(graph.vertex_count, most), new_matches(graph.vertex_count, most)
        return _Space(*matches, *lists, stop=runner.stop, **_bit_sets(min(most, 256)))

    def estimate(limit: float) -> Estimate:
        space = workspace()

        def output(edge: int, room: int) -> int:
            nonlocal space
            arrays = np.empty(room, np.int32), np.empty(1, np.int64)
            while (result := _cliques(edges, edge, edge + 1, *arrays, space))[2]:
                space = space._replace(**_bit_sets(result[2]))
            return result[1] if result[0] > edge else room

        return by_items(limit, costs * (ranks + 1.0), output)

    def search(first: int, last: int, space: _Space) -> list[Cliques]:
        parts, out, ends = [], np.empty(_BUFFER, np.int32), np.empty(last - first, np.int64)
        while first < last and not runner.stop[0]:
            done, used, size = _cliques(edges, first, last, out, ends, space)
            meter.add(used)
            parts.append(_decoded(edges, first, out[:used], ends[: done - first], space))
            if size:
                space = space._replace(**_bit_sets(min(most, size + size // 4)))
            elif done == first:
                meter.check(len(out))
                out = np.empty(4 * len(out), np.int32)
            lookout.look(len(out), estimate)
            first = done
        return parts

    costs = 100 + np.minimum(degrees[edges.sources], degrees[graph.targets]) ** 2
    chunks = runner.split_by_cost(costs)
    groups = runner.map("finding cliques", search, chunks, workspace, open_ended=most > 16)
    parts = [_critical_vertices(edges, vertex_values), *itertools.chain.from_iterable(groups)]
    found = concatenated([part.simplices for part in parts])
    if len(labels) and labels[-1] != len(labels) - 1:
        found = found._replace(vertices=labels[found.vertices])
    return Cliques(found, np.concatenate([part.kinds for part in parts]))
