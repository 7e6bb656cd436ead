"""Counting the simplices of a flag complex, by dimension and first vertex, without storing any."""

from collections.abc import Callable

import numpy as np

from arraytrie.builders.cliques.intersect import prefetch_rows
from arraytrie.builders.cliques.pivoting import ABANDONED, MAX_HELD, CliqueCount, drain_tally
from arraytrie.builders.cliques.splitting import CliqueSpace, count_cliques, new_clique_space
from arraytrie.core.algorithms.graph import Graph
from arraytrie.core.kernel.intrinsics import unsigned
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import (
    MAX_NODES,
    MAX_VERTICES,
    face_count,
    memory_budget,
    too_many_nodes,
)
from arraytrie.core.running.threads import Runner, balanced_bounds

# Complexes up to this size are counted and written without threads.
SMALL = 100_000
# Steps of work that take a fraction of a second at most.
SHORT_WORK = 30_000_000
_SLICES_PER_THREAD, _EVEN_SLICES = 128, 64
_NO_RANKS = np.empty(0, np.int32)
_KEEP_TALLY = np.empty((0, 0))


@kernel
def _count_slices(
    offsets: Array,
    targets: Array,
    no_ranks: Array,
    bounds: Array,
    counts: Array,
    space: CliqueSpace,
    counter: CliqueCount,
) -> float:
    """Count the simplices that start in each slice of vertices, ``bounds[i]:bounds[i + 1]``.

    They go to ``counts[i]``, or stay in the tally if `counts` is empty. Returns how many went to
    `counts`; or, on giving up, a lower bound that exceeds the allowance.
    """
    total = 0.0
    for part in range(len(bounds) - 1):
        found = max_degree = 0
        for vertex in range(bounds[part], bounds[part + 1]):
            low, degree = offsets[vertex], offsets[vertex + 1] - offsets[vertex]
            max_degree = max(max_degree, degree)
            prefetch_rows(offsets, targets, no_ranks, vertex, space.matches)
            for edge in range(degree):
                space.lists[unsigned(1 + edge)] = targets[unsigned(low + edge)]
            found += count_cliques(offsets, targets, no_ranks, 0, degree, 1, space, counter)
            if total + found > counter.allowance:
                return total + found
        total += drain_tally(counter, max_degree, counts[part]) if len(counts) else 0.0
    return total


def _workspaces(
    graph: Graph, max_degree: int, max_size: int, allowance: int, runner: Runner
) -> Callable[[], tuple[CliqueSpace, CliqueCount]]:
    def make() -> tuple[CliqueSpace, CliqueCount]:
        sizes = graph.vertex_count, len(graph.targets), max_degree, max_size
        space, tally = new_clique_space(*sizes)
        return space, CliqueCount(max_size, allowance, False, tally, runner.stop)

    return make


def _slices(graph: Graph, roots: int | None, runner: Runner) -> tuple[Array, list[tuple[int, int]]]:
    """Many slices of vertices, and chunks of those. Degrees are only a guess at the work."""
    costs = (graph.degrees()[:roots] + 4.0) ** 2
    bounds = balanced_bounds(costs, _SLICES_PER_THREAD * runner.threads)
    return bounds, runner.split(len(bounds) - 1, max(4 * costs.sum() / len(bounds), 1e5))


def _even_slices(graph: Graph, roots: int, runner: Runner) -> tuple[Array, list[tuple[int, int]]]:
    """`_slices` of equal length, for work so short that weighing it would be felt."""
    step = roots // _EVEN_SLICES + 1
    bounds = np.arange(0, roots + step, step)
    bounds[-1] = roots
    return bounds, runner.split(len(bounds) - 1, 40 * len(graph.targets) / len(bounds))


def count_for_tree(
    graph: Graph,
    roots: int,
    max_degree: int,
    max_size: int,
    node_bytes: int,
    remedy: str,
    runner: Runner,
) -> tuple[Array, Array]:
    """Slices of the first `roots` vertices, and ``counts[slice, dimension]`` of what starts there.

    A long count raises `TooLargeError` as soon as it is certain that no tree can hold them.
    """
    edges = graph.offsets, graph.targets, _NO_RANKS
    dimensions = min(max_size, max_degree + 1, MAX_VERTICES + 1)
    if graph.vertex_count + len(graph.targets) < SMALL // 4:
        bounds, counts = np.array((0, roots)), np.zeros((1, dimensions))
        workspace = _workspaces(graph, max_degree, max_size, SMALL, runner)()
        if _count_slices(*edges, bounds, counts, *workspace) <= SMALL:
            return bounds, counts.astype(np.int64)

    is_short = (
        roots * face_count(max_degree, max_size - 2) + len(graph.targets) * max_degree < SHORT_WORK
    )
    if is_short:  # the count can run to its end, and allocating the tree will check the memory
        allowance = ABANDONED // 2
        bounds, chunks = _even_slices(graph, roots, runner)
    else:
        allowance = max(SMALL, min(MAX_NODES, memory_budget() // node_bytes))
        bounds, chunks = _slices(graph, roots, runner)
    counts = np.zeros((len(bounds) - 1, dimensions))
    totals: list[float] = []

    def count(first: int, last: int, workspace: tuple[CliqueSpace, CliqueCount]) -> None:
        total = _count_slices(*edges, bounds[first : last + 1], counts[first:last], *workspace)
        if runner.stop[0]:
            return
        totals.append(total)
        if (so_far := sum(totals)) > allowance:
            raise too_many_nodes(so_far, node_bytes, allowance * node_bytes, remedy)

    workspaces = _workspaces(graph, max_degree, max_size, allowance, runner)
    runner.map("counting simplices", count, chunks, workspaces, open_ended=True, is_short=is_short)
    return bounds, counts.astype(np.int64)


def too_intricate() -> ValueError:
    """The error for a count that ran past the depth of its stacks."""
    return ValueError(
        f"the graph's overlapping cliques of over {MAX_HELD} vertices are too many to count; "
        "lower max_dimension"
    )


def subtree_sizes(graph: Graph, max_size: int, roots: int, runner: Runner) -> Array:
    """How many simplices start at each of the first vertices. The count ends at one too large."""
    counts, max_degree = np.zeros((roots, 1)), int(graph.degrees().max(initial=0))
    workspace = _workspaces(graph, max_degree, max_size, 2**52, runner)()
    edges = graph.offsets, graph.targets, _NO_RANKS
    if _count_slices(*edges, np.arange(roots + 1), counts, *workspace) > 2**52:
        counts[np.argmin(counts)] = 2**52
    return counts[:, 0]


def f_vector(
    graph: Graph, max_size: int, runner: Runner, roots: int | None = None
) -> tuple[int, ...]:
    """The cliques of each size that start at the first `roots` vertices, exact however many."""
    bounds, chunks = _slices(graph, roots, runner)
    edges = graph.offsets, graph.targets, _NO_RANKS
    make = _workspaces(graph, int(graph.degrees().max(initial=0)), max_size, ABANDONED // 2, runner)
    tallies: list[Array] = []

    def workspace() -> tuple[CliqueSpace, CliqueCount]:
        space, counter = make()
        tallies.append(counter.tally)
        return space, counter

    def count(first: int, last: int, workspace: tuple[CliqueSpace, CliqueCount]) -> None:
        total = _count_slices(*edges, bounds[first : last + 1], _KEEP_TALLY, *workspace)
        if total and not runner.stop[0]:
            raise too_intricate()

    runner.map("counting simplices", count, chunks, workspace, open_ended=True)
    tally = np.sum(tallies, axis=0)
    counts: dict[int, int] = {}
    for held, optional in np.argwhere(tally).tolist():
        cliques = int(tally[held, optional])
        for extra in range(min(optional, max_size - held) + 1):
            counts[held + extra] = counts.get(held + extra, 0) + cliques
            cliques = cliques * (optional - extra) // (extra + 1)
    return tuple(counts[size] for size in sorted(counts))


def clique_dimension(graph: Graph, runner: Runner) -> int:
    """The dimension of the largest clique; 0 also without a vertex."""
    return max(len(f_vector(graph, graph.vertex_count + 1, runner)) - 1, 0)
