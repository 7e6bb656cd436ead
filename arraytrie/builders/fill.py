"""Writing the simplices of a flag complex into columns whose ranges are already counted.

Levels are filled in lexicographic order: ``cursors[level]`` is the next free node of that
dimension. The children of σ+u are its later siblings σ+v with v adjacent to u, and their values
take one step: f(σ+u+v) = max(f(σ+u), f(σ+v), w(u, v)).

Up to 64 siblings are renumbered as the bits of a word, and everything below them is written by
one branch-free loop. Larger sets of siblings descend a level by list intersection.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.builders.intersect import Matches, intersect, mark, new_matches, same_run
from arraytrie.core.graph import Graph
from arraytrie.core.intrinsics import choose, is_raised, lowest_bit, popcount, stack_array, unsigned
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.tree.columns import NONE, Nodes

_WORD = 64
_BATCH = 256
# A queued parent σ+u: its children and its siblings as bit sets, its node, and its first
# sibling's node packed above the bit of u.
_CHILDREN, _SIBLINGS, _NODE, _ORIGIN, _ENTRY = 0, 1, 2, 3, 4
_QUEUE = _ENTRY * (_BATCH + _WORD + 1)
# The integer table: adjacency bit sets, labels, then one queue for each level.
_ADJACENT, _LABELS, _QUEUES = 0, _WORD, 2 * _WORD


class Rows(NamedTuple):
    """Where the larger neighbours of each vertex, and the weights of those edges, are read."""

    starts: Array
    stops: Array
    targets: Array
    weights: Array


class FillSpace(NamedTuple):
    """One thread's workspace for `fill_vertices`."""

    matches: Matches
    starts: Array  # for a neighbour u of the current vertex v, the children of the edge (v, u)
    stops: Array
    table: Array
    weights: Array  # between the siblings of one word


def new_fill_space(graph: Graph, max_degree: int, levels: int) -> FillSpace:
    """A workspace for a complex with that many dimensions."""
    return FillSpace(
        new_matches(graph.vertex_count, max_degree),
        np.empty(graph.vertex_count, np.int64),
        np.empty(graph.vertex_count, np.int64),
        np.empty(_QUEUES + _QUEUE * (levels + 1), np.int64),
        np.empty(_WORD * _WORD, graph.weights.dtype),
    )


@inline
def _latest(first: float, second: float, third: float) -> float:
    later = first if first > second else second
    return later if later > third else third


@inline
def _close_leaves(nodes: Nodes, parent: int, first: int, count: int) -> None:
    """Link `count` nodes, whose labels and values are written, under `parent`."""
    for node in range(first, first + count):
        nodes.parent[unsigned(node)] = parent
        nodes.first_child[unsigned(node)] = NONE
        nodes.next_sibling[unsigned(node)] = node + 1
    if count:
        nodes.next_sibling[unsigned(first + count - 1)] = NONE
        nodes.first_child[unsigned(parent)] = first


@inline
def _write_children(
    nodes: Nodes, rows: Rows, parent: int, stop: int, first: int, matches: Matches
) -> int:
    """Write the children of `parent`, whose marked siblings end at `stop`; return how many."""
    label, values = nodes.label, nodes.filtration
    vertex, value = unsigned(label[unsigned(parent)]), values[unsigned(parent)]
    low, high = rows.starts[vertex], rows.stops[vertex]
    if same_run(rows.targets, low, high, label, parent + 1, stop):
        count = high - low
        for match in range(count):
            sibling, weight = unsigned(parent + 1 + match), rows.weights[unsigned(low + match)]
            label[unsigned(first + match)] = label[sibling]
            values[unsigned(first + match)] = _latest(value, values[sibling], weight)
    else:
        count = intersect(rows.targets, low, high, label, parent + 1, stop, matches)
        for match in range(count):
            sibling = unsigned(matches.in_candidates[unsigned(match)])
            weight = rows.weights[unsigned(matches.in_row[unsigned(match)])]
            label[unsigned(first + match)] = label[sibling]
            values[unsigned(first + match)] = _latest(value, values[sibling], weight)
    _close_leaves(nodes, parent, first, count)
    return count


@inline
def _load_word(
    nodes: Nodes, rows: Rows, start: int, stop: int, queue: int, below: int, space: FillSpace
) -> int:
    """Tabulate the graph on the marked siblings and queue those with children.

    Their children start at node `below`; returns where they end.
    """
    table, matches = space.table, space.matches
    everyone = ~(-2 << (stop - start - 1))
    for node in range(start, stop):
        bit, vertex = node - start, nodes.label[unsigned(node)]
        low, high = rows.starts[unsigned(vertex)], rows.stops[unsigned(vertex)]
        adjacent = 0
        for match in range(
            intersect(rows.targets, low, high, nodes.label, node + 1, stop, matches)
        ):
            other = matches.in_candidates[unsigned(match)] - start
            adjacent |= 1 << other
            weight = rows.weights[unsigned(matches.in_row[unsigned(match)])]
            space.weights[unsigned(bit * _WORD + other)] = weight
        table[unsigned(_ADJACENT + bit)], table[unsigned(_LABELS + bit)] = adjacent, vertex
        nodes.first_child[unsigned(node)] = choose(adjacent != 0, below, NONE)
        below += popcount(adjacent)
        queue = _enqueue(table, queue, adjacent, everyone, node, (stop << 12) + bit * _WORD)
    return below


@inline
def _enqueue(table: Array, tail: int, children: int, siblings: int, node: int, origin: int) -> int:
    """Queue a node if it has children, without a branch; return the new tail."""
    table[unsigned(tail + _CHILDREN)] = children
    table[unsigned(tail + _SIBLINGS)] = siblings
    table[unsigned(tail + _NODE)] = node
    table[unsigned(tail + _ORIGIN)] = origin
    return tail + choose(children != 0, _ENTRY, 0)


@inline
def _write_batch(
    nodes: Nodes,
    table: Array,
    weights: Array,
    head: int,
    node: int,
    enough: int,
    tail: int,
    below: int,
    top: bool,
) -> tuple[int, int, int]:
    """Write the children of the parents queued from `head`, from `node` until past `enough`.

    Unless they are at the `top`, they are queued from `tail`, and their own children numbered
    from `below`. Returns the new `head`, `node` and `below`.
    """
    values = nodes.filtration
    while node < enough:
        unwritten, parent = table[unsigned(head + _CHILDREN)], table[unsigned(head + _NODE)]
        uncles, origin = table[unsigned(head + _SIBLINGS)], table[unsigned(head + _ORIGIN)]
        head += _ENTRY
        value, last_uncle, row = values[unsigned(parent)], origin >> 12, origin & 4095
        siblings, youngest = unwritten, node + popcount(unwritten)
        while True:
            bit = lowest_bit(unwritten)
            unwritten &= unwritten - 1
            uncle = last_uncle - popcount(uncles & (-1 << bit))
            slot = unsigned(node)
            nodes.label[slot] = table[unsigned(_LABELS + bit)]
            nodes.parent[slot] = parent
            values[slot] = _latest(value, values[unsigned(uncle)], weights[unsigned(row + bit)])
            node += 1
            if not unwritten:
                nodes.first_child[slot] = nodes.next_sibling[slot] = NONE
                break
            nodes.next_sibling[slot] = node
            children = 0 if top else unwritten & table[unsigned(_ADJACENT + bit)]
            nodes.first_child[slot] = choose(children != 0, below, NONE)
            if not top:
                below += popcount(children)
                origin = (youngest << 12) + bit * _WORD
                tail = _enqueue(table, tail, children, siblings, node - 1, origin)
    return head, node, below


@inline
def _fill_below_word(
    nodes: Nodes,
    rows: Rows,
    start: int,
    stop: int,
    level: int,
    cursors: Array,
    space: FillSpace,
    stop_flag: Array,
) -> None:
    """Write everything below at most 64 marked siblings, whose children are at `level`.

    A level's queue is emptied before the level above adds to it, so the queues stay short.
    """
    table, base = space.table, level
    heads, ends = stack_array(), stack_array()
    heads[level] = _QUEUES + _QUEUE * level
    ends[level] = _load_word(nodes, rows, start, stop, heads[level], cursors[level], space)
    while level >= base and not is_raised(stop_flag):
        head, first = heads[level], cursors[level]
        if first == ends[level]:
            level -= 1
        elif level == len(cursors) - 1:
            _write_batch(nodes, table, space.weights, head, first, ends[level], 0, 0, True)
            cursors[level] = ends[level]
        else:
            enough, tail = min(first + _BATCH, ends[level]), _QUEUES + _QUEUE * (level + 1)
            heads[level], cursors[level], ends[level + 1] = _write_batch(
                nodes, table, space.weights, head, first, enough, tail, cursors[level + 1], False
            )
            level += 1
            heads[level] = tail


@inline
def _fill_below_edges(
    nodes: Nodes,
    graph: Rows,
    first_edge: int,
    cursors: Array,
    space: FillSpace,
    stop_flag: Array,
) -> None:
    """Write the simplices above dimension 1 that start with one vertex.

    Its triangles, once written, stand in for the graph: they are its neighbourhood's edges.
    """
    neighbourhood = Rows(space.starts, space.stops, nodes.label, nodes.filtration)
    top = len(cursors) - 1
    # The nodes from pending[level] up to cursors[level] still await their children.
    pending = stack_array()
    level, pending[1] = 1, first_edge
    while level and not is_raised(stop_flag):
        start = pending[level]
        if start == cursors[level]:
            level -= 1
            continue
        stop = start + 1
        while nodes.next_sibling[unsigned(stop - 1)] != NONE:
            stop += 1
        pending[level] = stop
        if stop - start == 1:
            continue
        rows = graph if level == 1 else neighbourhood
        mark(space.matches, nodes.label, start, stop)
        if stop - start <= _WORD and level + 1 < top:
            _fill_below_word(nodes, rows, start, stop, level + 1, cursors, space, stop_flag)
            continue
        pending[level + 1] = cursor = cursors[level + 1]
        for node in range(start, stop):
            count = _write_children(nodes, rows, node, stop, cursor, space.matches)
            if level == 1:
                vertex = unsigned(nodes.label[unsigned(node)])
                space.starts[vertex], space.stops[vertex] = cursor, cursor + count
            cursor += count
        cursors[level + 1] = cursor
        level += level + 1 < top


@kernel
def fill_vertices(
    nodes: Nodes,
    graph: Graph,
    vertex_values: Array,
    last: int,
    cursors: Array,
    space: FillSpace,
    stop_flag: Array,
) -> None:
    """Write the subtrees of the vertices from ``cursors[0]`` up to `last`."""
    offsets = graph.offsets
    rows = Rows(offsets, offsets[1:], graph.targets, graph.weights)
    for vertex in range(cursors[0], last):
        nodes.label[vertex], nodes.filtration[vertex] = vertex, vertex_values[vertex]
        nodes.parent[vertex] = nodes.first_child[vertex] = NONE
        nodes.next_sibling[vertex] = vertex + 1 if vertex + 1 < len(vertex_values) else NONE
        if len(cursors) == 1:
            continue
        first, low, degree = cursors[1], offsets[vertex], offsets[vertex + 1] - offsets[vertex]
        for edge in range(degree):
            nodes.label[unsigned(first + edge)] = graph.targets[unsigned(low + edge)]
            nodes.filtration[unsigned(first + edge)] = graph.weights[unsigned(low + edge)]
        _close_leaves(nodes, vertex, first, degree)
        cursors[1] += degree
        if len(cursors) > 2:
            _fill_below_edges(nodes, rows, first, cursors, space, stop_flag)
