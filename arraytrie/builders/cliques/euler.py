"""The Euler characteristic curve of a flag filtration, without storing a simplex.

An edge enters with one simplex for each clique among the common neighbours of its ends, in the
graph of the earlier edges. Only their alternating sum is needed, to which a cone adds nothing.
"""

import numpy as np

from arraytrie.builders.cliques.count import too_intricate
from arraytrie.builders.cliques.pivoting import ABANDONED, CliqueCount
from arraytrie.builders.cliques.splitting import CliqueSpace, count_cliques, new_clique_space
from arraytrie.core.algorithms.graph import Adjacency, Graph, both_ways, ranked
from arraytrie.core.algorithms.sorting import lower_bound
from arraytrie.core.kernel.intrinsics import wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.running.threads import Runner

_EXACT = 2.0**62


@inline
def earlier_common_neighbours(
    adjacency: Adjacency, ranks: Array, a: int, b: int, bound: int, common: Array
) -> int:
    """List, in order, the vertices joined to both `a` and `b` by edges ranked below `bound`."""
    offsets, neighbours, edges = adjacency
    if offsets[a + 1] - offsets[a] > offsets[b + 1] - offsets[b]:
        a, b = b, a
    count, low, high = 0, offsets[b], offsets[b + 1]
    skewed = high - low > 8 * (offsets[a + 1] - offsets[a])
    for index in range(offsets[a], offsets[a + 1]):
        if ranks[edges[index]] < bound:
            vertex = neighbours[index]
            if skewed:
                low = lower_bound(neighbours, low, high, vertex)
            while low < high and neighbours[low] < vertex:
                low += 1
            if low < high and neighbours[low] == vertex and ranks[edges[low]] < bound:
                common[count] = vertex
                count += 1
    return count


@inline
def _binomial(count: int, chosen: int) -> int:
    """C(count, chosen); or -1 if it is too large to compute."""
    ways = 1
    for step in range(min(chosen, count - chosen)):
        if ways > _EXACT / count:
            return -1
        ways = ways * (count - step) // (step + 1)
    return ways


@inline
def _drain_signed(counter: CliqueCount, candidates: int) -> tuple[int, bool]:
    """Empty the tally into the alternating count of its cliques, and say if that is exact."""
    tally, total, magnitude = counter.tally, 0, 0.0
    for held in range(2, min(len(tally), candidates + 5)):
        room = counter.max_size - held
        for optional in range(min(tally.shape[1], candidates + 1)):
            ends, tally[held, optional] = tally[held, optional], 0
            if ends and room >= 0 and (optional == 0 or room < optional):
                # The alternating sum of C(n, j) up to j = r is (-1)^r C(n - 1, r).
                ways = _binomial(optional - 1, room) if optional else 1
                odd = (held + (room if optional else 0)) & 1
                total += ends * ways if odd else -ends * ways
                magnitude += float(ends) * ways if ways > 0 else np.inf
    return total, magnitude < _EXACT


@kernel
def _edge_jumps(
    offsets: Array,
    targets: Array,
    adjacency: Adjacency,
    ranks: Array,
    first: int,
    last: int,
    jumps: Array,
    space: CliqueSpace,
    counter: CliqueCount,
) -> bool:
    """Set ``jumps[edge]`` for the edges that start at some vertices. Returns whether it could."""
    for vertex in range(first, last):
        for edge in range(offsets[vertex], offsets[vertex + 1]):
            rank, other = wide(ranks[edge]), wide(targets[edge])
            size = earlier_common_neighbours(adjacency, ranks, vertex, other, rank, space.lists[1:])
            if count_cliques(offsets, targets, ranks, rank, size, 2, space, counter) >= ABANDONED:
                return False
            jumps[edge], exact = _drain_signed(counter, size)
            if not exact:
                return False
    return True


def edge_jumps(graph: Graph, max_size: int, runner: Runner, first: int, last: int) -> Array:
    """What each edge that starts at some vertices adds to the characteristic, with its cofaces."""
    jumps = np.full(len(graph.targets), -1, np.int64)
    own = jumps[graph.offsets[first] : graph.offsets[last]]
    if max_size <= 2:
        return own
    adjacency, ranks = both_ways(graph), ranked(graph).ranks
    degrees = np.diff(adjacency.offsets)
    sizes = graph.vertex_count, len(ranks), int(degrees.max(initial=0)), max_size

    def workspace() -> tuple[CliqueSpace, CliqueCount]:
        space, tally = new_clique_space(*sizes)
        return space, CliqueCount(max_size, ABANDONED // 2, True, tally, runner.stop)

    def count(start: int, stop: int, workspace: tuple[CliqueSpace, CliqueCount]) -> None:
        span = first + start, first + stop
        done = _edge_jumps(*graph[:2], adjacency, ranks, *span, jumps, *workspace)
        if not done and not runner.stop[0]:
            raise too_intricate()

    chunks = runner.split_by_cost((graph.degrees() * (degrees + 8.0) ** 2)[first:last])
    runner.map("counting simplices", count, chunks, workspace, open_ended=True)
    return own


def curve_of(
    graph: Graph, vertex_values: Array, jumps: Array, max_size: int
) -> tuple[Array, Array]:
    """The distinct values of a flag filtration, and its Euler characteristic at each."""
    edges = slice(None if max_size > 1 else 0)
    values = np.concatenate((vertex_values, graph.weights[edges]))
    jumps = np.concatenate((np.ones(graph.vertex_count, np.int64), jumps[edges]))
    if np.abs(jumps).sum(dtype=float) > _EXACT:
        raise too_intricate()
    order = np.argsort(values)
    values, curve = values[order], np.cumsum(jumps[order])
    last_of_value = np.append(values[1:] != values[:-1], True)[: len(values)]
    return values[last_of_value], curve[last_of_value]


def euler_curve(
    graph: Graph, vertex_values: Array, max_size: int, runner: Runner
) -> tuple[Array, Array]:
    """`curve_of` all the `edge_jumps`."""
    jumps = edge_jumps(graph, max_size, runner, 0, graph.vertex_count)
    return curve_of(graph, vertex_values, jumps, max_size)
