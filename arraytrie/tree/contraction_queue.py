"""Contracting, at each step, the least edge that then meets the link condition.

An edge's *cost* is its length, or else its value. The first edges wait in a sorted list, and a heap
takes those that a contraction makes or may unblock: the kept vertex's new edges, and the failed
edges between neighbours of the dropped one. Of equal costs, the one that has waited longest is
first, so that ties spread over the complex. An entry whose node has since changed is skipped.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.heaps import drop_least, push_row
from arraytrie.core.algorithms.value_order import value_order
from arraytrie.core.kernel.intrinsics import sqrt, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.growing import enlarged
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.progress import Progress
from arraytrie.geometry.distances.magnitudes import safe_scale, squared_distance
from arraytrie.tree.columns import COUNTS, NONE, Columns
from arraytrie.tree.contraction import (
    FAILED,
    NO_ROOM,
    UNTRIED,
    Contraction,
    Notes,
    edge_of,
    has_failed_for_now,
    is_edge,
    try_edge,
)
from arraytrie.tree.search import child

_LISTED, _HEAPED, _PUSHES, _MADE = range(4)  # entries of `_Queue.state`
_FINISHED, _PAUSED = -1, 0
_NODES_BETWEEN_PAUSES = 2**18
_TOO_LARGE = "contracting the tree", "prune it first"


class Goal(NamedTuple):
    """Where to stop, and how to measure edges."""

    vertex_count: int
    max_cost: float
    points: Array | None


class _Queue(NamedTuple):
    points: Array  # empty if values are the costs
    max_cost: float
    edges: Array
    costs: Array
    heap: Array  # rows of cost, turn and node
    blocked: Array  # by node, whether a vertex is the smaller end of an edge that failed
    made: Array
    state: Array


@inline
def _cost(columns: Columns, points: Array, edge: int) -> float:
    if len(points) == 0:
        return np.float64(columns.filtration[edge])
    low, high = wide(columns.label[columns.parent[edge]]), wide(columns.label[edge])
    return sqrt(squared_distance(points, low, points, high))


@kernel
def _write_costs(columns: Columns, points: Array, edges: Array, costs: Array) -> None:
    for index in range(len(edges)):
        costs[index] = _cost(columns, points, wide(edges[index]))


@kernel
def _push(columns: Columns, queue: _Queue, edge: int) -> None:
    cost, state = _cost(columns, queue.points, edge), queue.state
    if cost <= queue.max_cost:
        state[_PUSHES] += 1
        row = cost, np.float64(state[_PUSHES]), np.float64(edge)
        state[_HEAPED] = push_row(queue.heap, state[_HEAPED], row)


@inline
def _requeue(columns: Columns, notes: Notes, queue: _Queue, keep: int, degree: int) -> None:
    neighbours = notes.neighbours[:degree]
    for index in range(degree):
        other = wide(neighbours[index])
        neighbours[index] = max(other, ~other)
        if other >= 0 and other != keep:
            edge = edge_of(columns, keep, other)
            if notes.failed[edge] == UNTRIED:
                _push(columns, queue, edge)
    for low in neighbours:
        vertex = child(columns, NONE, wide(low))
        for high in neighbours[: degree if queue.blocked[vertex] else 0]:
            edge = child(columns, vertex, wide(high)) if high > low else NONE
            if edge != NONE and has_failed_for_now(notes, edge):
                notes.failed[edge] = UNTRIED
                _push(columns, queue, edge)


@kernel
def _advance(columns: Columns, notes: Notes, queue: _Queue, vertex_count: int) -> int:
    """Contract for a while. Returns `_FINISHED`, `_PAUSED`, or the room that a star needs."""
    state, heap, visited = queue.state, queue.heap, 0
    while columns.state[COUNTS + 1] > vertex_count:
        place, size = state[_LISTED], state[_HEAPED]
        if visited > _NODES_BETWEEN_PAUSES or size + columns.state[COUNTS + 2] >= len(heap):
            return _PAUSED
        is_listed = place < len(queue.edges) and (size == 0 or queue.costs[place] <= heap[1, 0])
        if not is_listed and size == 0:
            break
        cost = queue.costs[place] if is_listed else heap[1, 0]
        edge = wide(queue.edges[place]) if is_listed else wide(heap[1, 2])
        drop, count, degree, ends = FAILED, 0, 0, 0
        if is_edge(columns, edge) and _cost(columns, queue.points, edge) == cost:
            vertex = columns.parent[edge]
            ends = wide(columns.label[vertex]) + columns.label[edge]
            drop, count, degree = try_edge(columns, notes, edge)
            queue.blocked[vertex] |= drop == FAILED
        if drop == NO_ROOM:
            return count
        visited += count + 1
        state[_LISTED], state[_HEAPED] = (
            place + is_listed,
            size if is_listed else drop_least(heap, size, 3),
        )
        if drop != FAILED:
            queue.made[state[_MADE], 0], queue.made[state[_MADE], 1] = ends - drop, drop
            state[_MADE] += 1
            _requeue(columns, notes, queue, ends - drop, degree)
    return _FINISHED


def _scaled(points: Array | None, max_cost: float, labels: Array) -> tuple[Array, float]:
    """Points whose distances neither overflow nor vanish, and the limit in their units."""
    if points is None:
        return np.empty((0, 1)), max_cost
    if (last := labels.max(initial=NONE)) >= len(points):
        raise ValueError(f"points has {len(points)} rows, but the tree has vertex {last}")
    if (scale := safe_scale(points)) is None:
        raise ValueError("points has coordinates of too many magnitudes to compare distances")
    return points if scale == 1 else points * scale, max_cost * scale


def in_order(work: Contraction, goal: Goal) -> Array:
    """Contract until a goal is reached, or no edge is left. Returns rows of (keep, drop)."""
    vertices, edge_count = work.columns.state[COUNTS + 1 : COUNTS + 3].tolist()
    points, max_cost = _scaled(goal.points, goal.max_cost, work.columns.label[:vertices])
    require_memory(80 * edge_count, *_TOO_LARGE)
    edges, vertex_count = work.candidates(), min(goal.vertex_count, vertices)
    _write_costs(work.columns, points, edges, costs := np.empty(len(edges)))
    order = value_order(costs)[: np.count_nonzero(costs <= max_cost)]
    queue = _Queue(
        points,
        max_cost,
        edges[order],
        costs[order],
        np.empty((2 * edge_count + 2, 3)),
        np.zeros(vertices, bool),
        np.empty((vertices, 2), np.int32),
        np.zeros(4, np.int64),
    )
    with Progress("contracting", vertices - vertex_count, work.serial.progress) as bar:
        while (room := _advance(work.columns, work.notes, queue, vertex_count)) != _FINISHED:
            work.reserve(room)
            if queue.state[_HEAPED] + edge_count >= len(queue.heap):
                queue = queue._replace(heap=enlarged(queue.heap, *_TOO_LARGE))
            bar.show(int(queue.state[_MADE]))
    return queue.made[: queue.state[_MADE]].copy()
