"""What the spanning forest gives: cycles of dimension 0, and the paths that close a chain."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import Adjacency, both_ways, from_edges
from arraytrie.core.algorithms.union_find import ages_of, elder_rule
from arraytrie.core.kernel.intrinsics import wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.growing import enlarged
from arraytrie.homology.algebra.chains import TOO_MANY, Chains, append_edge
from arraytrie.homology.algebra.heap import pop, push
from arraytrie.homology.reduction.components import Forest
from arraytrie.homology.reduction.pairs import Births
from arraytrie.tree.columns import NONE

_LONG_PATH, _MOST_VISITS = 24, 256
_NOBODY = np.empty(0, np.int64)


def component_cycles(forest: Forest, births: Array, field: int) -> tuple[Array, Chains]:
    """A bar for each vertex, and its cycle: the vertex, less the elder that it meets if any."""
    vertices = np.arange(len(births))
    killers, elders = elder_rule(ages_of(births), forest.ends)
    rows = np.stack((np.sort((vertices, elders), axis=0).T,) * 2, axis=-1)
    rows[..., 1] = np.where(rows[..., 0] == vertices[:, None], 1, field - 1)
    chains = Chains(np.append(0, np.cumsum(1 + (elders != NONE))), rows[rows[..., 0] != NONE])
    return np.column_stack((births, np.append(forest.values, np.inf)[killers])), chains


class _Rooted(NamedTuple):
    parents: Array
    depths: Array
    heap: Array  # a chain's boundary


@kernel
def _hang(adjacency: Adjacency, rooted: _Rooted, queue: Array) -> None:
    for start in range(len(queue)):
        done, count, queue[0] = 0, wide(rooted.depths[start] == 0), start
        while done < count:
            vertex, done = queue[done], done + 1
            for other in adjacency.neighbours[
                adjacency.offsets[vertex] : adjacency.offsets[vertex + 1]
            ]:
                if other != rooted.parents[vertex]:
                    rooted.parents[other], rooted.depths[other] = vertex, rooted.depths[vertex] + 1
                    queue[count], count = other, count + 1


@inline
def _push_end(rooted: _Rooted, size: int, vertex: int, amount: int) -> int:
    depth = len(rooted.depths) - wide(rooted.depths[vertex])
    return push(rooted.heap, size, depth << 32 | vertex, amount)


@kernel
def _climb(rooted: _Rooted, edges: Array, field: int, rows: Array, used: int, most: int) -> int:
    """Append the edges of the forest that cancel a chain's boundary, deepest first.

    Returns the new length of `rows`, or `NONE` if that would pass `most`.
    """
    size = 0
    for row in range(len(edges)):
        size = _push_end(rooted, size, wide(edges[row, 0]), -edges[row, 2] % field)
        size = _push_end(rooted, size, wide(edges[row, 1]), edges[row, 2] % field)
    while used <= most:
        size, key, amount = pop(rooted.heap, size, field)
        if key == NONE:
            return used
        parent = wide(rooted.parents[key & 0xFFFFFFFF])
        used = append_edge(rows, used, key & 0xFFFFFFFF, parent, amount)
        size = _push_end(rooted, size, parent, amount)
    return NONE


class _Bypasses(NamedTuple):
    """The forest with the birth edges, for the paths that the forest alone would make long."""

    adjacency: Adjacency
    pairs: Array  # by edge: the pair that it starts, or -1
    spent: Array  # as in `Births`
    owners: Array  # for each chain, its pair; none if there are no birth edges
    deaths: Array
    before: Array  # for each vertex, where a search came from; NONE between searches
    queue: Array


@kernel
def _bypass(ways: _Bypasses, pair: int, edge: Array, rows: Array, used: int) -> int:
    """Append a short path back along an edge. Returns the new length of `rows`, or `NONE`.

    It may take an older birth edge that is spent by the pair's death, which adds only a boundary.
    """
    graph, before, queue, goal = ways.adjacency, ways.before, ways.queue, edge[1]
    before[edge[0]], queue[0], done, count = edge[0], edge[0], 0, 1
    while done < count and before[goal] == NONE:
        vertex, done = queue[done], done + 1
        start = graph.offsets[vertex]
        for place in range(start, min(graph.offsets[vertex + 1], start + len(queue) - count)):
            other, own = graph.neighbours[place], wide(ways.pairs[graph.edges[place]])
            is_open = own < 0 or (own < pair and ways.spent[own] <= ways.deaths[pair])
            if is_open and before[other] == NONE:
                before[other], queue[count], count = vertex, other, count + 1
    while before[goal] != NONE and goal != edge[0]:
        used, goal = append_edge(rows, used, goal, before[goal], edge[2]), before[goal]
    for vertex in queue[:count]:
        before[vertex] = NONE
    return used if goal == edge[0] else NONE


@kernel
def _close(
    rooted: _Rooted, ways: _Bypasses, chains: Chains, field: int, first: int, closed: Chains
) -> int:
    """Returns the first chain for which there was no room."""
    for chain in range(first, len(chains.offsets) - 1):
        edges = chains.rows[chains.offsets[chain] : chains.offsets[chain + 1]]
        start = closed.offsets[chain]
        for row in range(len(edges)):
            start = append_edge(closed.rows, start, edges[row, 0], edges[row, 1], edges[row, 2])
        used = _climb(rooted, edges, field, closed.rows, start, start + _LONG_PATH * len(edges))
        if used == NONE and len(ways.owners):
            used = start
            for row in range(len(edges)):
                if used != NONE:
                    used = _bypass(ways, ways.owners[chain], edges[row], closed.rows, used)
        if used == NONE:
            used = _climb(rooted, edges, field, closed.rows, start, 2**62)
        if used > len(closed.rows):
            return chain
        closed.offsets[chain + 1] = used
    return len(chains.offsets) - 1


def _bypasses(forest: Forest, vertices: int, births: Births, owners: Array) -> _Bypasses:
    ends = np.concatenate((forest.ends, births.edges))
    pairs = np.append(np.full(len(forest.ends), -1.0), np.arange(len(births.edges)))
    graph = from_edges(vertices, ends[:, 0], ends[:, 1], pairs)[0]
    work = np.full(vertices, NONE), np.empty(_MOST_VISITS, np.int64)
    return _Bypasses(both_ways(graph), graph.weights, births.spent, owners, births.deaths, *work)


def closed_through(
    forest: Forest,
    vertices: int,
    chains: Chains,
    field: int,
    births: Births | None = None,
    owners: Array = _NOBODY,
) -> Chains:
    """Make each chain of edges a cycle, by the paths that join their ends in the forest.

    Given the `births` of all pairs, and the pair that owns each chain, a long path may be bypassed.
    """
    if births is None:
        births, owners = Births(np.empty((0, 2), np.int32), np.empty(0), np.empty(0)), _NOBODY
    ways = _bypasses(forest, vertices, births, owners)
    graph = from_edges(vertices, forest.ends[:, 0], forest.ends[:, 1], forest.values)[0]
    rooted = _Rooted(
        np.full(vertices, NONE, np.int32),
        np.zeros(vertices, np.int32),
        np.empty((2 * np.diff(chains.offsets).max(initial=0) + 2, 2), np.int64),
    )
    _hang(both_ways(graph), rooted, np.empty(vertices, np.int32))
    closed, done = Chains(np.zeros_like(chains.offsets), np.empty((2**10, 3), np.int64)), 0
    while (done := _close(rooted, ways, chains, field, done, closed)) < len(chains.offsets) - 1:
        closed = closed._replace(rows=enlarged(closed.rows, *TOO_MANY))
    return closed._replace(rows=closed.rows[: closed.offsets[-1]])
