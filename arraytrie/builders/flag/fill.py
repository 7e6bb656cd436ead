"""Expanding a graph to its flag complex, into columns whose ranges are already counted.

This is the expansion of the simplex tree paper, §3.1. The children of σ+u are those of its later
siblings σ+v whose v is adjacent to u, and a value takes one step::

    f(σ+u+v) = max(f(σ+u), f(σ+v), w(u, v))

The paper recurses, and adds nodes where they fall. Here every dimension has its own range of
nodes, and ``cursors[d]`` is the next free one of dimension d. Invariant: what is written so far is
a prefix, in lexicographic order, of each range, so the tree comes out packed.

Example: the edges 01, 02, 03, 12 and 13. Vertex 0 has the children 1, 2, 3. The later siblings of
01 are 2 and 3, both adjacent to 1, which gives 012 and 013. That of 02 is 3, which is not
adjacent to 2. The later sibling of 012 is 3 too, so 012 has no child either.

Siblings are intersected in one of two ways. Up to 64 are renumbered as the bits of a word, and an
intersection is then one AND, for everything below them (`_expand_by_bits`). More than 64, or any
whose children are in the top dimension, are intersected as sorted lists (`_expand_by_lists`).
"""

from typing import Any, NamedTuple

import numpy as np

from arraytrie.builders.cliques.intersect import (
    Matches,
    intersect,
    mark,
    new_matches,
    prefetch_rows,
    same_run,
)
from arraytrie.core.algorithms.graph import Graph
from arraytrie.core.kernel.intrinsics import (
    choose,
    is_raised,
    lowest_bit,
    popcount,
    stack_array,
    unsigned,
    wide,
)
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.tree.columns import NONE, Nodes

_WORD = 64
_BATCH = 256
_QUEUE_LENGTH = _BATCH + _WORD + 1  # a batch ends only between parents
# A node σ+u whose children are yet to be written. Sets of vertices are bits of the word.
_PARENT = np.dtype(
    [
        ("children", np.int64),
        ("siblings", np.int64),  # the children of σ, with u among them
        ("node", np.int64),
        ("siblings_end", np.int32),  # the node after the last child of σ
        ("weights", np.int32),  # where the row of u starts in `FillSpace.weights`
    ]
)


class Rows(NamedTuple):
    """Where the larger neighbours of each vertex, and the weights of those edges, are read."""

    starts: Array
    stops: Array
    targets: Array
    weights: Array


class FillSpace(NamedTuple):
    """One thread's workspace for `fill_vertices`."""

    matches: Matches
    starts: Array  # for each neighbour of the first vertex, the children of their edge
    stops: Array
    # The graph on the siblings that are the bits of the word:
    labels: Array
    adjacent: Array  # the later neighbours of each bit
    weights: Array  # a flat 64 × 64 matrix
    queues: Array  # `_QUEUE_LENGTH` parents for each dimension
    stop: Array


class _Progress(NamedTuple):
    """How far the writing of one dimension has come."""

    parent: int  # its place in `FillSpace.queues`
    node: int  # the next to write
    first_child: int  # of that node, if it has any


def new_fill_space(graph: Graph, max_degree: int, levels: int, stop: Array) -> FillSpace:
    """A workspace for a complex with that many dimensions."""
    return FillSpace(
        new_matches(graph.vertex_count, max_degree),
        np.empty(graph.vertex_count, np.int64),
        np.empty(graph.vertex_count, np.int64),
        np.empty(_WORD, np.int64),
        np.empty(_WORD, np.int64),
        np.empty(_WORD * _WORD, graph.weights.dtype),
        np.empty(_QUEUE_LENGTH * (levels + 1), _PARENT),
        stop,
    )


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
            values[unsigned(first + match)] = max(value, values[sibling], weight)
    else:
        count = intersect(rows.targets, low, high, label, parent + 1, stop, matches)
        for match in range(count):
            sibling = unsigned(matches.in_candidates[unsigned(match)])
            weight = rows.weights[unsigned(matches.in_row[unsigned(match)])]
            label[unsigned(first + match)] = label[sibling]
            values[unsigned(first + match)] = max(value, values[sibling], weight)
    _close_leaves(nodes, parent, first, count)
    return count


@inline
def _expand_by_lists(
    nodes: Nodes, rows: Rows, start: int, stop: int, first: int, of_edges: bool, space: FillSpace
) -> int:
    """Write, from node `first`, the children of each marked sibling. Returns where they end."""
    for node in range(start, stop):
        count = _write_children(nodes, rows, node, stop, first, space.matches)
        if of_edges:
            vertex = unsigned(nodes.label[unsigned(node)])
            space.starts[vertex], space.stops[vertex] = first, first + count
        first += count
    return first


@inline
def _enqueue(entry: Any, node: int, bit: int, children: int, siblings: int, end: int) -> int:
    """Describe a parent. The queue grows by the result, so a leaf drops out without a branch."""
    entry.node, entry.children, entry.siblings = node, children, siblings
    entry.siblings_end, entry.weights = end, bit * _WORD
    return choose(children != 0, 1, 0)


@inline
def _load_word(
    nodes: Nodes, rows: Rows, start: int, stop: int, queue: int, below: int, space: FillSpace
) -> int:
    """Tabulate the graph on the marked siblings, and queue those with children.

    Their children start at node `below`; returns where they end.
    """
    matches, everyone = space.matches, ~(-2 << (stop - start - 1))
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
        space.adjacent[unsigned(bit)], space.labels[unsigned(bit)] = adjacent, vertex
        nodes.first_child[unsigned(node)] = choose(adjacent != 0, below, NONE)
        below += popcount(adjacent)
        queue += _enqueue(space.queues[unsigned(queue)], node, bit, adjacent, everyone, stop)
    return below


@inline
def _write_batch(
    nodes: Nodes, space: FillSpace, progress: _Progress, enough: int, queue: int
) -> _Progress:
    """Write the children of queued parents, until node `enough` is reached or passed.

    Those that have children of their own join the `queue`, unless that is `NONE`.
    """
    place, node, below = progress
    values, top = nodes.filtration, queue == NONE
    while node < enough:
        entry = space.queues[unsigned(place)]
        parent, children, uncles = entry.node, entry.children, entry.siblings
        uncles_end, row = wide(entry.siblings_end), wide(entry.weights)
        value, unwritten, end = values[unsigned(parent)], children, node + popcount(children)
        place += 1
        while True:
            bit, slot = lowest_bit(unwritten), unsigned(node)
            unwritten &= unwritten - 1
            # The new node is σ+u+v. Its parent is σ+u, and its uncle σ+v, which is found
            # by counting back from the end of the siblings, since these are consecutive nodes.
            uncle = uncles_end - popcount(uncles & (-1 << bit))
            nodes.label[slot], nodes.parent[slot] = space.labels[unsigned(bit)], parent
            values[slot] = max(value, values[unsigned(uncle)], space.weights[unsigned(row + bit)])
            node += 1
            if not unwritten:  # the last sibling has no later one, and so no child
                nodes.first_child[slot] = nodes.next_sibling[slot] = NONE
                break
            own = 0 if top else unwritten & space.adjacent[unsigned(bit)]
            nodes.next_sibling[slot], nodes.first_child[slot] = node, choose(own != 0, below, NONE)
            if not top:
                below += popcount(own)
                queue += _enqueue(space.queues[unsigned(queue)], node - 1, bit, own, children, end)
    return _Progress(place, node, below)


@inline
def _expand_by_bits(
    nodes: Nodes, rows: Rows, start: int, stop: int, base: int, cursors: Array, space: FillSpace
) -> None:
    """Write everything below at most 64 marked siblings, whose children have dimension `base`.

    A dimension is written a batch at a time, and all below a batch comes before the next batch,
    so the queues stay short.
    """
    # For each dimension: the next parent in its queue, and the end of those parents' children.
    heads, ends, level = stack_array(), stack_array(), base
    heads[base] = _QUEUE_LENGTH * base
    ends[base] = _load_word(nodes, rows, start, stop, heads[base], cursors[base], space)
    while level >= base and not is_raised(space.stop):
        first = cursors[level]
        if first == ends[level]:
            level -= 1
        elif level == len(cursors) - 1:
            _write_batch(nodes, space, _Progress(heads[level], first, wide(0)), ends[level], NONE)
            cursors[level] = ends[level]
        else:
            progress = _Progress(heads[level], first, cursors[level + 1])
            enough, queue = min(first + _BATCH, ends[level]), _QUEUE_LENGTH * (level + 1)
            progress = _write_batch(nodes, space, progress, enough, queue)
            heads[level], cursors[level] = progress.parent, progress.node
            level += 1
            heads[level], ends[level] = queue, progress.first_child


@inline
def _end_of_siblings(nodes: Nodes, node: int) -> int:
    while nodes.next_sibling[unsigned(node)] != NONE:
        node += 1
    return node + 1


@inline
def _expand_edges(
    nodes: Nodes, graph: Rows, first_edge: int, cursors: Array, space: FillSpace
) -> None:
    """Write the simplices above dimension 1 that start with one vertex, depth first.

    Where its triangles are written by lists, they then stand in for the graph, as the edges of its
    neighbourhood. Their values serve as weights, since anything above them has the vertex too.
    """
    neighbourhood = Rows(space.starts, space.stops, nodes.label, nodes.filtration)
    top = len(cursors) - 1
    # The nodes from pending[level] up to cursors[level] still await their children.
    pending = stack_array()
    level, pending[1] = 1, first_edge
    while level and not is_raised(space.stop):
        start, below = pending[level], level + 1
        if start == cursors[level]:
            level -= 1
            continue
        pending[level] = stop = _end_of_siblings(nodes, start)
        if stop - start == 1:
            continue
        rows = graph if level == 1 else neighbourhood
        mark(space.matches, nodes.label, start, stop)
        if stop - start <= _WORD and below < top:
            _expand_by_bits(nodes, rows, start, stop, below, cursors, space)
        else:
            pending[below] = first = cursors[below]
            cursors[below] = _expand_by_lists(nodes, rows, start, stop, first, level == 1, space)
            level += below < top


@inline
def _write_edges(nodes: Nodes, graph: Graph, vertex: int, first: int) -> int:
    low, degree = graph.offsets[vertex], graph.offsets[vertex + 1] - graph.offsets[vertex]
    for edge in range(degree):
        nodes.label[unsigned(first + edge)] = graph.targets[unsigned(low + edge)]
        nodes.filtration[unsigned(first + edge)] = graph.weights[unsigned(low + edge)]
    _close_leaves(nodes, vertex, first, degree)
    return degree


@kernel
def fill_vertices(
    nodes: Nodes, graph: Graph, vertex_values: Array, last: int, cursors: Array, space: FillSpace
) -> None:
    """Write the subtrees of the vertices from ``cursors[0]`` up to `last`."""
    rows = Rows(graph.offsets, graph.offsets[1:], graph.targets, graph.weights)
    for vertex in range(cursors[0], last):
        nodes.label[vertex], nodes.filtration[vertex] = vertex, vertex_values[vertex]
        nodes.parent[vertex] = nodes.first_child[vertex] = NONE
        nodes.next_sibling[vertex] = vertex + 1 if vertex + 1 < len(vertex_values) else NONE
        if len(cursors) > 1:
            first_edge = cursors[1]
            cursors[1] += _write_edges(nodes, graph, vertex, first_edge)
            if len(cursors) > 2:
                prefetch_rows(graph.offsets, graph.targets, graph.weights, vertex, space.matches)
                _expand_edges(nodes, rows, first_edge, cursors, space)
