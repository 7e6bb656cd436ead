"""The critical simplices of a flag filtration, by edge deletion.

Each belongs to its last edge, ties being broken by rank. Around an edge, the search extends a
clique only along earlier edges, but prunes and judges maximality with the tied ones as well.
It is Bron and Kerbosch's, with a pivot, on bit sets.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np

from arraytrie.builders.euler import earlier_common_neighbours, ranked
from arraytrie.builders.flag import FilteredGraph
from arraytrie.builders.intersect import Matches, intersect, new_matches
from arraytrie.compact.maximality import kinds_of
from arraytrie.compact.simplices import Simplices, concatenated, from_marked_ends, from_rows
from arraytrie.compact.stars.family import INNER, MAXIMAL
from arraytrie.core.graph import Adjacency, Graph, both_ways
from arraytrie.core.intrinsics import is_raised, lowest_bit, popcount, unsigned, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.core.limits import Meter, require_memory
from arraytrie.core.threads import Runner

_REMEDY = "the graph has too many maximal cliques: lower max_edge_length, or keep fewer edges"
_NODE_BYTES = 20
_BUFFER = 2**18
# The bit sets of one level of the search.
_CANDIDATES, _NEIGHBOURS, _BRANCHES, _CLIQUE, _SETS = range(5)
_OUT_OF_ROOM = -1


class _Edges(NamedTuple):
    graph: Graph
    adjacency: Adjacency
    sources: Array
    ranks: Array
    tie_ends: Array  # for each rank, the first one of a larger weight


class _Space(NamedTuple):
    matches: Matches
    around: Matches  # for `kinds_of`, which leaves its marks behind
    common: Array  # from index 1, the common neighbours along tied or earlier edges
    strict: Array  # those along earlier edges
    rows: Array  # two adjacency bit sets for each of `common`: tied or earlier, and earlier
    sets: Array
    stop: Array


@inline
def _load(edges: _Edges, edge: int, size: int, space: _Space) -> None:
    """Fill the adjacency rows, and the first level of the search."""
    offsets, targets, _ = edges.graph
    rank, words, rows, sets = wide(edges.ranks[edge]), (size + 63) >> 6, space.rows, space.sets
    tie_end, position = edges.tie_ends[rank], space.matches.position
    for word in range(2 * size * words):
        rows[unsigned(word)] = 0
    for word in range(_SETS * words):
        sets[unsigned(word)] = 0
    for one in range(size):
        position[unsigned(space.common[1 + one])] = 1 + one
        sets[_NEIGHBOURS * words + (one >> 6)] |= 1 << (one & 63)
    strict, count = space.common[1:], size
    if tie_end > rank + 1:
        ends, strict = (wide(edges.sources[edge]), wide(targets[edge])), space.strict
        count = earlier_common_neighbours(edges.adjacency, edges.ranks, *ends, rank, strict)
    for index in range(count):
        one = position[strict[index]] - 1
        sets[_CANDIDATES * words + (one >> 6)] |= 1 << (one & 63)
    for one in range(size - 1):
        low, high = offsets[space.common[1 + one]], offsets[space.common[1 + one] + 1]
        for match in range(
            intersect(targets, low, high, space.common, 2 + one, 1 + size, space.matches)
        ):
            other = space.matches.in_candidates[unsigned(match)] - 1
            joining = edges.ranks[unsigned(space.matches.in_row[unsigned(match)])]
            for half, joined in ((0, wide(joining < tie_end)), (1, wide(joining < rank))):
                rows[unsigned((2 * one + half) * words + (other >> 6))] |= joined << (other & 63)
                rows[unsigned((2 * other + half) * words + (one >> 6))] |= joined << (one & 63)
    for one in range(size):
        position[unsigned(space.common[1 + one])] = 0


@inline
def _choose_branches(rows: Array, sets: Array, base: int, words: int) -> bool:
    """Branch on the candidates that a pivot does not cover. False if no neighbour is left."""
    best, pivot, size = -1, -1, 0
    for word in range(words):
        size += popcount(sets[unsigned(base + word)])
    for word in range(words):
        rest = sets[unsigned(base + _NEIGHBOURS * words + word)]
        while rest and best < max(size - 1, 0):
            vertex, covered = 64 * word + lowest_bit(rest), 0
            rest &= rest - 1
            for other in range(words):
                row = rows[unsigned(2 * vertex * words + other)]
                covered += popcount(row & sets[unsigned(base + other)])
            if covered > best:
                best, pivot = covered, vertex
    for word in range(words):
        covering = rows[unsigned(2 * pivot * words + word)] if pivot >= 0 else -1
        sets[unsigned(base + _BRANCHES * words + word)] = sets[unsigned(base + word)] & ~covering
    return pivot >= 0


@inline
def _write(space: _Space, clique: int, words: int, a: int, b: int, out: Array, used: int) -> int:
    """Append a clique with the ends of its edge, in order; the last vertex is complemented."""
    first = used
    for word in range(words):
        rest = space.sets[unsigned(clique + word)]
        while rest:
            out[unsigned(used)] = space.common[unsigned(1 + 64 * word + lowest_bit(rest))]
            used, rest = used + 1, rest & (rest - 1)
    for end in (a, b):
        place = used
        while place > first and out[unsigned(place - 1)] > end:
            out[unsigned(place)] = out[unsigned(place - 1)]
            place -= 1
        out[unsigned(place)], used = end, used + 1
    out[used - 1] = ~out[used - 1]
    return used


@inline
def _search(space: _Space, words: int, a: int, b: int, out: Array, used: int) -> int:
    rows, sets, step = space.rows, space.sets, _SETS * words
    depth, fresh = 0, True
    while depth >= 0:
        base = depth * step
        if fresh and not _choose_branches(rows, sets, base, words):
            if used + depth + 2 > len(out):
                return _OUT_OF_ROOM
            used = _write(space, base + _CLIQUE * words, words, a, b, out, used)
        word, branches = 0, base + _BRANCHES * words
        while word < words and sets[unsigned(branches + word)] == 0:
            word += 1
        fresh = word < words
        if not fresh:
            if is_raised(space.stop):
                return _OUT_OF_ROOM
            depth -= 1
            continue
        place = lowest_bit(sets[unsigned(branches + word)])
        sets[unsigned(branches + word)] ^= 1 << place
        sets[unsigned(base + word)] ^= 1 << place
        row = 2 * (64 * word + place) * words
        for other in range(words):
            old, new = base + other, base + step + other
            sets[unsigned(new)] = sets[unsigned(old)] & rows[unsigned(row + words + other)]
            sets[unsigned(new + words)] = sets[unsigned(old + words)] & rows[unsigned(row + other)]
            sets[unsigned(new + _CLIQUE * words)] = sets[unsigned(old + _CLIQUE * words)]
        sets[unsigned(base + step + _CLIQUE * words + word)] |= 1 << place
        depth += 1
    return used


@kernel
def _cliques(
    edges: _Edges, first: int, last: int, out: Array, ends: Array, space: _Space
) -> tuple[int, int, int]:
    """Write the critical simplices of some edges while they fit, and where each edge's end.

    Returns the first edge not done, the entries written, and the number of common neighbours
    if it was those that did not fit.
    """
    used = 0
    for edge in range(first, last):
        a, b = wide(edges.sources[edge]), wide(edges.graph.targets[edge])
        bound = wide(edges.tie_ends[edges.ranks[edge]])
        size = earlier_common_neighbours(
            edges.adjacency, edges.ranks, a, b, bound, space.common[1:]
        )
        words = (size + 63) >> 6
        if 2 * size * words > len(space.rows):
            return edge, used, size
        _load(edges, edge, size, space)
        # With a constant width the compiler removes every loop over words.
        end = (
            _search(space, 1, a, b, out, used)
            if words == 1
            else _search(space, words, a, b, out, used)
        )
        if end == _OUT_OF_ROOM:
            return edge, used, 0
        ends[edge - first] = used = end
    return last, used, 0


def _bit_sets(size: int) -> dict[str, Any]:
    words = (size + 63) // 64
    require_memory(16 * size * words, f"an edge in {size:,} triangles", "keep fewer edges")
    return {
        "rows": np.empty(2 * size * words, np.int64),
        "sets": np.empty(_SETS * words * (size + 2), np.int64),
    }


class Cliques(NamedTuple):
    """Critical simplices, and as much as is known of their `Family.kind`."""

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
    tie_ends = np.searchsorted(weights, weights, "right").astype(np.int32)
    edges = _Edges(graph, adjacency, graph.sources(), ranks, tie_ends)
    degrees = np.diff(adjacency.offsets)
    most = int(degrees.max(initial=0))
    meter = Meter(_NODE_BYTES, "a list of cliques with at least {:,} vertices in all", _REMEDY)

    def workspace() -> _Space:
        lists = np.empty(most + 1, np.int32), np.empty(most, np.int32)
        matches = new_matches(graph.vertex_count, most), new_matches(graph.vertex_count, most)
        return _Space(*matches, *lists, stop=runner.stop, **_bit_sets(min(most, 256)))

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
