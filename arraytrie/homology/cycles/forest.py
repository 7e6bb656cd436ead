"""What the spanning forest gives: cycles of dimension 0, and the paths that close a chain."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import Adjacency, both_ways, from_edges
from arraytrie.core.algorithms.union_find import ages_of, elder_rule
from arraytrie.core.kernel.intrinsics import wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.growing import enlarged
from arraytrie.homology.algebra.chains import TOO_MANY, Chains, append_edge
from arraytrie.homology.reduction.components import Forest
from arraytrie.tree.columns import NONE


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
    excess: Array  # a chain's boundary; zero between uses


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
def _is_cycle(rooted: _Rooted, edges: Array, field: int) -> bool:
    for row in range(len(edges)):
        rooted.excess[edges[row, 0]] -= edges[row, 2]
        rooted.excess[edges[row, 1]] += edges[row, 2]
    closed = True
    for row in range(len(edges)):
        for end in range(2):
            closed &= rooted.excess[edges[row, end]] % field == 0
            rooted.excess[edges[row, end]] = 0
    return closed


@kernel
def _close(rooted: _Rooted, chains: Chains, field: int, first: int, closed: Chains) -> int:
    """Returns the first chain for which there was no room."""
    for chain in range(first, len(chains.offsets) - 1):
        edges, used = (
            chains.rows[chains.offsets[chain] : chains.offsets[chain + 1]],
            closed.offsets[chain],
        )
        is_cycle = _is_cycle(rooted, edges, field)
        for row in range(len(edges)):
            tail, head, coefficient = edges[row, 0], edges[row, 1], edges[row, 2]
            used = append_edge(closed.rows, used, tail, head, coefficient)
            while tail != head and not is_cycle:
                if rooted.depths[head] > rooted.depths[tail]:
                    used = append_edge(closed.rows, used, head, rooted.parents[head], coefficient)
                    head = wide(rooted.parents[head])
                else:
                    used = append_edge(closed.rows, used, rooted.parents[tail], tail, coefficient)
                    tail = wide(rooted.parents[tail])
        if used > len(closed.rows):
            return chain
        closed.offsets[chain + 1] = used
    return len(chains.offsets) - 1


def closed_through(forest: Forest, vertices: int, chains: Chains, field: int) -> Chains:
    """Make each chain of edges a cycle, by the paths that join their ends in the forest."""
    graph = from_edges(vertices, forest.ends[:, 0], forest.ends[:, 1], forest.values)[0]
    rooted = _Rooted(
        np.full(vertices, NONE, np.int32),
        np.zeros(vertices, np.int32),
        np.zeros(vertices, np.int64),
    )
    _hang(both_ways(graph), rooted, np.empty(vertices, np.int32))
    closed, done = Chains(np.zeros_like(chains.offsets), np.empty((2**10, 3), np.int64)), 0
    while (done := _close(rooted, chains, field, done, closed)) < len(chains.offsets) - 1:
        closed = closed._replace(rows=enlarged(closed.rows, *TOO_MANY))
    return closed._replace(rows=closed.rows[: closed.offsets[-1]])
