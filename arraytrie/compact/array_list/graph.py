"""The array list as the directed graph of the 2015 paper (section 6.1), at any level.

Each maximal simplex is one component. At level 0, each of its vertices leads to every later one.
The paper's expansion gives the next level: each edge becomes a node, and the one sink stays. So
the triangle abc has the nodes a, b, c; then ab, ac, bc, c-; then abc, ac-, bc-, c--.
"""

import math
from typing import NamedTuple

import numpy as np

from arraytrie.compact.array_list.faces import remedy_at, size_counts
from arraytrie.compact.simplices import Simplices
from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory

EMPTY = -1  # the paper's label φ


class _Nodes(NamedTuple):
    """Node n leads to the `degree[n]` nodes from `first[n]` on."""

    labels: Array
    first: Array
    degree: Array


def _node_count(size: int, level: int) -> int:
    """The faces of dimension `level`, and the smaller ones that have the last vertex."""
    padded = sum(math.comb(size - 1, others) for others in range(min(level, size)))
    return math.comb(size, level + 1) + padded


def graph_size(maximal: Simplices, level: int) -> tuple[int, int]:
    """The numbers of nodes and edges. The edges are the next level's nodes, less the sinks."""
    counts = size_counts(maximal)
    nodes, expanded = (
        sum(count * _node_count(size, depth) for size, count in counts)
        for depth in (level, level + 1)
    )
    return nodes, expanded - maximal.number


def _edges(first: Array, degree: Array) -> tuple[Array, Array]:
    sources = np.repeat(np.arange(len(first)), degree)
    return sources, (first - offsets_of(degree)[:-1])[sources] + np.arange(len(sources))


def _expanded(nodes: _Nodes) -> _Nodes:
    """The next level of a component whose last node is its sink."""
    sources, targets = _edges(nodes.first, nodes.degree)
    labels = np.column_stack((nodes.labels[sources, 0], nodes.labels[targets]))
    # An edge into the old sink leads to the new one, which comes just after the last edge.
    first, degree = offsets_of(nodes.degree)[targets], np.maximum(nodes.degree[targets], 1)
    sink = np.append(nodes.labels[-1], np.int32(EMPTY))
    return _Nodes(np.vstack((labels, sink)), np.append(first, 0), np.append(degree, 0))


def _component(size: int, level: int) -> _Nodes:
    """The graph of ``range(size)``. Beyond its dimension, an expansion would only pad labels."""
    places = np.arange(size)
    nodes = _Nodes(places.astype(np.int32)[:, None], places + 1, size - 1 - places)
    for _ in range(min(level, size - 1)):
        nodes = _expanded(nodes)
    return nodes


def graph_of(maximal: Simplices, level: int) -> tuple[Array, Array, Array]:
    """The labels and keys of the nodes, in the order of the paper's arrays, and the edges."""
    count, edge_count = graph_size(maximal, level)
    needed = count * (12 * (level + 1) + 64) + 40 * edge_count
    require_memory(min(needed, 10**30), "the array list's graph", remedy_at(level))
    listed = maximal.tuples()
    ranked = np.array(sorted(range(len(listed)), key=listed.__getitem__), np.int64)
    starts, sizes = maximal.offsets[ranked], maximal.sizes()[ranked]

    labels, keys = np.full((count, level + 1), EMPTY, np.int32), np.empty(count, np.int32)
    first, degree, done, width = np.empty(count, np.int64), np.empty(count, np.int64), 0, 0
    for size, copies in size_counts(maximal):
        component, chosen = _component(size, level), np.flatnonzero(sizes == size)
        each, width = component.labels.shape
        vertices = np.full((copies, size + 1), EMPTY, np.int32)  # so that place -1 is EMPTY too
        vertices[:, :size] = maximal.vertices[starts[chosen, None] + np.arange(size)]
        part = slice(done, done + copies * each)
        labels[part, :width] = vertices[:, component.labels].reshape(-1, width)
        keys[part], degree[part] = np.repeat(chosen, each), np.tile(component.degree, copies)
        first[part] = (done + each * np.arange(copies)[:, None] + component.first).reshape(-1)
        done = part.stop

    # Without its sign, EMPTY comes after every vertex.
    order = np.lexsort((keys, *labels.view(np.uint32)[:, :width].T[::-1]))
    position = np.empty(count, np.int64)
    position[order] = np.arange(count)
    sources, targets = _edges(first[order], degree[order])
    targets = position[targets]
    return labels[order], keys[order], np.column_stack((sources, targets))
