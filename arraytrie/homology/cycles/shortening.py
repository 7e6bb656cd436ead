"""Pulling a cycle of dimension 1 tight around its hole.

A cycle stays a representative if it keeps to the edges of its bar's birth, and is moved only across
triangles from before the bar's death. A stretch of it that one vertex cones off before that death
can so be replaced by any other path within that cone, and the shortest is taken. The vertex then
moves on along the loop, until a whole round gains nothing. For a long bar the cones are wide, and
the loop slips over the small holes that died earlier.

A cycle is first taken apart into closed walks, each with one coefficient.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import is_raised, lowest_bit, sqrt, stack_array, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH, simd_at_most, simd_element
from arraytrie.core.memory.growing import retried
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.magnitudes import GENEROUS
from arraytrie.geometry.search.kdtree import leaf_to_point, point_to_box
from arraytrie.geometry.search.nearest_neighbours import start_walk
from arraytrie.homology.algebra.chains import (
    TOO_MANY,
    Chains,
    append_edge,
    concatenated,
    simplified,
)
from arraytrie.homology.algebra.heap import pop, push
from arraytrie.homology.cycles.skeleton import Skeleton, degree, edge_length, edge_value, is_coned
from arraytrie.tree.columns import NONE

_HUB = 32
_MOST_ROUNDS, _MOST_VISITS, _LEAST_GAIN, _STEPS_IN_A_LENGTH = 8, 2000, 1e-9, 2**30


class _Space(NamedTuple):
    marks: Array  # for each vertex, the last search that reached it
    costs: Array
    before: Array
    first_edge: Array  # of the cycle at each vertex, as 2 × its row + its end; NONE between uses
    neighbours: Array
    lengths: Array
    heap: Array
    walk: Array
    spare: Array
    search: Array
    stop: Array


class _Bar(NamedTuple):
    birth: float
    death: float


@inline
def _note(space: _Space, count: int, other: int, value: float, birth: float) -> int:
    space.neighbours[count], space.lengths[count] = other, value
    return count + (value <= birth)


@kernel
def _list_neighbours(
    skeleton: Skeleton, space: _Space, vertex: int, goal: int, birth: float
) -> int:
    """Of a hub, only the goal and its neighbours are listed."""
    (points, tree), graph, pending, count = skeleton.cloud, skeleton.adjacency, stack_array(), 0
    if birth < math.inf and degree(graph, vertex) > _HUB * (degree(graph, goal) + 8):
        count = _note(space, count, goal, edge_value(skeleton, vertex, goal), birth)
        for other in graph.neighbours[graph.offsets[goal] : graph.offsets[goal + 1]]:
            count = _note(space, count, other, edge_value(skeleton, vertex, wide(other)), birth)
        return count
    for other in range(len(skeleton.matrix)):
        count = _note(space, count, other, skeleton.matrix[vertex, other], birth)
    if len(graph.offsets):
        for place in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            count = _note(
                space, count, graph.neighbours[place], skeleton.values[graph.edges[place]], birth
            )
    width, reach = len(tree.boxes) // 2, birth * birth * GENEROUS
    height = start_walk(pending, width + vertex // SIMD_WIDTH) if len(points) else 0
    while height:
        height -= 1
        node = pending[height]
        if point_to_box(points, vertex, tree.boxes, node) > reach:
            continue
        if node < width:
            pending[height], pending[height + 1], height = 2 * node, 2 * node + 1, height + 2
            continue
        squares = leaf_to_point(tree.blocks, node - width, points, vertex)
        close = simd_at_most(squares, reach)
        while close:
            slot, close = lowest_bit(close), close & (close - 1)
            count = _note(
                space,
                count,
                (node - width) * SIMD_WIDTH + slot,
                sqrt(simd_element(squares, slot)),
                birth,
            )
    return count


@kernel
def _find_path(
    skeleton: Skeleton, space: _Space, bar: _Bar, apex: int, start: int, goal: int, bound: float
) -> bool:
    """Search a cone, or with no apex everything, for a path shorter than `bound` (A*)."""
    space.search[0] = search = space.search[0] + 2
    space.marks[start], space.costs[start], space.before[start] = search, 0.0, NONE
    size, visits = push(space.heap, 0, start, 1), 0
    knows_distances = skeleton.has_lengths and len(skeleton.values) == 0
    while size and (visits < _MOST_VISITS or apex == NONE):
        size, entry, _ = pop(space.heap, size, len(space.heap))
        vertex = entry & 0xFFFFFFFF
        if vertex == goal:
            return True
        if space.marks[vertex] > search:
            continue
        space.marks[vertex], visits = search + 1, visits + 1
        for index in range(_list_neighbours(skeleton, space, vertex, goal, bar.birth)):
            other = wide(space.neighbours[index])
            cost = space.costs[vertex] + edge_length(skeleton, space.lengths[index])
            mark = space.marks[other]
            if cost >= bound or mark > search or (mark == search and space.costs[other] <= cost):
                continue
            hope = cost + (edge_value(skeleton, other, goal) if knows_distances else 0.0)
            hope = cost if hope == math.inf else hope
            allowed = apex == NONE or is_coned(skeleton, apex, vertex, other, bar.death)
            if hope < bound and allowed and size + 2 < len(space.heap):
                space.marks[other], space.costs[other], space.before[other] = search, cost, vertex
                size = push(
                    space.heap, size, wide(hope / bound * _STEPS_IN_A_LENGTH) << 32 | other, 1
                )
    return False


@inline
def _reach(
    skeleton: Skeleton, walk: Array, step: int, most: int, death: float
) -> tuple[int, float]:
    """How many edges from the first vertex on, in one direction, it cones off; and their length."""
    edges, length = 0, 0.0
    while edges < most:
        known, new = wide(walk[step * edges]), wide(walk[step * (edges + 1) % len(walk)])
        if not is_coned(skeleton, walk[0], known, new, death):
            break
        edges, length = edges + 1, length + edge_length(skeleton, edge_value(skeleton, known, new))
    return edges, length


@kernel
def _tighten(skeleton: Skeleton, space: _Space, bar: _Bar, count: int) -> int:
    """Shorten the closed walk of `count` vertices, and return how many it has then."""
    quiet, steps_left, walk, spare = 0, _MOST_ROUNDS * count, space.walk, space.spare
    while quiet < count and steps_left > 0 and not is_raised(space.stop):
        ahead, length = _reach(skeleton, walk[:count], 1, count, bar.death)
        behind, other_length = _reach(skeleton, walk[:count], -1, count - ahead, bar.death)
        if ahead + behind == count:
            return 0
        # The walk is turned, so that the end of this stretch is the next apex.
        kept, start, goal = (
            count - ahead - behind + 1,
            wide(walk[ahead]),
            wide(walk[count - behind]),
        )
        for index in range(count):
            spare[index] = walk[(ahead + index) % count]
        bound, quiet, steps_left = (
            (length + other_length) * (1 - _LEAST_GAIN),
            quiet + ahead,
            steps_left - ahead,
        )
        if start == goal:
            count, quiet = kept - 1, 0
        elif kept + _MOST_VISITS < len(spare) and _find_path(
            skeleton, space, bar, walk[0], start, goal, bound
        ):
            count, quiet, vertex = kept, 0, wide(space.before[goal])
            while vertex != start:
                spare[count], count, vertex = vertex, count + 1, wide(space.before[vertex])
        for index in range(count):
            walk[index] = spare[index]
    return count


@inline
def _onward(
    space: _Space, edges: Array, links: Array, vertex: int, came_by: int, wanted: int, field: int
) -> int:
    """An edge out of a vertex that is left in the cycle; if possible, with a given coefficient."""
    end, found = space.first_edge[vertex], NONE
    while end != NONE:
        is_left = edges[end >> 1, 2] != 0 and end >> 1 != came_by >> 1
        if is_left and (found == NONE or _coefficient(edges, end, field) == wanted):
            found = end
        end = links[end]
    return found


@inline
def _coefficient(edges: Array, end: int, field: int) -> int:
    """That of an edge, going away from one of its ends."""
    return (-edges[end >> 1, 2] if end & 1 else edges[end >> 1, 2]) % field


@kernel
def _take_walk(space: _Space, edges: Array, links: Array, row: int, field: int) -> tuple[int, int]:
    """Move a closed walk out of a cycle. Returns its length and its coefficient."""
    space.search[0] = search = space.search[0] + 2
    end, vertex, count = 2 * row, edges[row, 0], 0
    while space.marks[vertex] != search:
        space.marks[vertex], space.before[vertex], space.spare[count], count = (
            search,
            count,
            end,
            count + 1,
        )
        vertex = edges[end >> 1, 1 - (end & 1)]
        end = _onward(space, edges, links, vertex, end, _coefficient(edges, end, field), field)
    first = wide(space.before[vertex])
    coefficient = _coefficient(edges, space.spare[first], field)
    for index in range(first, count):
        end = wide(space.spare[index])
        space.walk[index - first] = edges[end >> 1, end & 1]
        edges[end >> 1, 2] = (
            edges[end >> 1, 2] + (coefficient if end & 1 else -coefficient)
        ) % field
    return count - first, coefficient


@kernel
def _shorten(
    skeleton: Skeleton,
    space: _Space,
    edges: Array,
    links: Array,
    bar: _Bar,
    field: int,
    out: Array,
    used: int,
) -> int:
    """Use up a cycle's coefficients, and append a shorter one. Returns the rows that it needed."""
    for end in range(2 * len(edges)):
        links[end], space.first_edge[edges[end >> 1, end & 1]] = (
            space.first_edge[edges[end >> 1, end & 1]],
            end,
        )
    for row in range(len(edges)):
        while edges[row, 2]:
            count, coefficient = _take_walk(space, edges, links, row, field)
            count = _tighten(skeleton, space, bar, count)
            for index in range(count):
                used = append_edge(
                    out, used, space.walk[index], space.walk[(index + 1) % count], coefficient
                )
    for end in range(2 * len(edges)):
        space.first_edge[edges[end >> 1, end & 1]] = NONE
    return used


@kernel
def _shorten_all(
    skeleton: Skeleton,
    space: _Space,
    cycles: Chains,
    bars: Array,
    field: int,
    links: Array,
    short: Chains,
) -> bool:
    for index in range(len(bars)):
        edges, bar = (
            cycles.rows[cycles.offsets[index] : cycles.offsets[index + 1]],
            _Bar(bars[index, 0], bars[index, 1]),
        )
        short.offsets[index + 1] = _shorten(
            skeleton, space, edges, links, bar, field, short.rows, short.offsets[index]
        )
    return short.offsets[len(bars)] <= len(short.rows)


@kernel
def _close_shortest(
    skeleton: Skeleton, space: _Space, edges: Array, bounds: Array, loops: Chains
) -> None:
    for index in range(len(edges)):
        start, vertex, used = wide(edges[index, 0]), wide(edges[index, 1]), loops.offsets[index]
        before = _Bar(edge_value(skeleton, start, vertex) - 1, math.inf)
        if not is_raised(space.stop) and _find_path(
            skeleton, space, before, NONE, start, vertex, bounds[index] - 1.0
        ):
            used = append_edge(loops.rows, used, start, vertex, 1)
            while vertex != start:
                used = append_edge(loops.rows, used, vertex, space.before[vertex], 1)
                vertex = space.before[vertex]
        loops.offsets[index + 1] = used


def shortest_loops(ranked: Skeleton, edges: Array, bounds: Array, runner: Runner) -> Chains:
    """For each edge, the shortest loop in which it comes last; none unless that has fewer edges
    than a bound. The skeleton's values are the edges' ranks."""

    def search(first: int, last: int, space: _Space) -> Chains:
        rows = np.empty((bounds[first:last].sum(), 3), np.int64)
        loops = Chains(np.zeros(last - first + 1, np.int64), rows)
        _close_shortest(ranked, space, edges[first:last], bounds[first:last], loops)
        return loops._replace(rows=rows[: loops.offsets[-1]])

    return _in_threads("finding short loops", search, bounds, ranked, runner)


def _in_threads(
    name: str, task: Callable[..., Chains], sizes: Array, skeleton: Skeleton, runner: Runner
) -> Chains:
    chunks, space = (
        runner.split_by_cost(sizes * 10.0**4),
        lambda: _new_space(skeleton.vertices, runner.stop),
    )
    return concatenated(runner.map(name, task, chunks, space, open_ended=sizes.sum() > 1000))


def _new_space(count: int, stop: Array) -> _Space:
    longs, floats = (np.zeros((4, count + 1), kind) for kind in (np.int64, np.float64))
    longs[2], walks = NONE, np.empty((2, 2 * count + 2 * _MOST_VISITS), np.int64)
    heap = np.empty((count + 16 * _MOST_VISITS, 2), np.int64)
    return _Space(
        longs[0],
        floats[0],
        longs[1],
        longs[2],
        longs[3],
        floats[1],
        heap,
        walks[0],
        walks[1],
        np.zeros(1, np.int64),
        stop,
    )


def shortened(
    skeleton: Skeleton, cycles: Chains, bars: Array, field: int, runner: Runner
) -> Chains:
    """Shorter cycles for the same bars, with their edges in any direction and order."""
    cycles = simplified(cycles, field)

    def shorten(first: int, last: int, space: _Space) -> Chains:
        some = cycles.taken(np.arange(first, last))
        short = Chains(np.zeros_like(some.offsets), np.empty((2 * len(some.rows) + 1, 3), np.int64))
        links, own = np.empty(2 * len(some.rows), np.int64), bars[first:last]

        def attempt(short: Chains) -> str | None:
            given = Chains(some.offsets, some.rows.copy())
            return (
                None if _shorten_all(skeleton, space, given, own, field, links, short) else "rows"
            )

        short = retried(attempt, short, *TOO_MANY)
        return short._replace(rows=short.rows[: short.offsets[-1]])

    return _in_threads("shortening loops", shorten, np.diff(cycles.offsets), skeleton, runner)
