"""Making packed trees out of others: repacking, subcomplexes and unions.

In a packed tree, nodes are sorted by (parent, label). So the labels and parents define it.
"""

from collections.abc import Sequence

import numpy as np

from arraytrie.core.algorithms.sorting import sort_distinct
from arraytrie.core.kernel.intrinsics import prefetch, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import MAX_VERTICES, require_memory
from arraytrie.core.memory.pages import paged
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import (
    EXTENT,
    NONE,
    Columns,
    Nodes,
    allocate_nodes,
    f_vector_of,
    is_packed,
    level,
    nodes_of,
    packed_columns,
)
from arraytrie.tree.growth import REMEDY
from arraytrie.tree.search import eldest_child, in_run

_AFTER_ALL = 2**63 - 1
_AHEAD = 8
_ROOT = np.array([NONE], np.int32)
_LEAST_SHARE, _MOST_PARTS = 2**15, 8


@inline
def _append_children(columns: Columns, parent: int, order: Array, filled: int, keys: Array) -> int:
    """Write the children of a node by label, and return where they end."""
    count, node = 0, eldest_child(columns, parent)
    if node == NONE:
        return filled
    if in_run(columns, node):
        while True:
            order[unsigned(filled)], filled, node = node, filled + 1, node + 1
            if columns.next_sibling[unsigned(node - 1)] == NONE:
                return filled
    while node != NONE:
        keys[unsigned(count)] = wide(columns.label[unsigned(node)]) << 32 | node
        count, node = count + 1, columns.next_sibling[unsigned(node)]
    sort_distinct(keys, 0, count)
    for index in range(count):
        order[unsigned(filled + index)] = keys[unsigned(index)] & 0xFFFFFFFF
    return filled + count


@kernel
def _list_children(columns: Columns, parents: Array, children: Array, keys: Array) -> int:
    """Write the children of one parent after another, and return how many they are."""
    filled = 0
    for index in range(len(parents)):
        if index + 2 * _AHEAD < len(parents):
            prefetch(columns.first_child, parents[index + 2 * _AHEAD])
            eldest = wide(columns.first_child[unsigned(wide(parents[index + _AHEAD]))])
            prefetch(columns.next_sibling, eldest)
            prefetch(columns.links, columns.links.shape[1] * eldest)
        filled = _append_children(columns, wide(parents[index]), children, filled, keys)
    return filled


def _write_level(columns: Columns, parents: Array, children: Array, runner: Runner) -> None:
    """Fill `children`. No thread knows where its share starts, so each but the first is moved."""
    parts = min(runner.threads, _MOST_PARTS, 1 + len(children) // _LEAST_SHARE)
    vertices = level(columns, 1)[1]

    def write(part: int) -> Array:
        some = parents[len(parents) * part // parts : len(parents) * (part + 1) // parts]
        found = paged(len(children), np.int32) if part else children
        return found[: _list_children(columns, some, found, np.empty(vertices, np.int64))]

    first, *others = runner.map("sorting", write, [(part,) for part in range(parts)], is_short=True)
    if others:
        np.concatenate(others, out=children[len(first) :])


class Order:
    """The nodes of a tree by dimension and then lexicographically, up to `max_size` vertices."""

    def __init__(self, columns: Columns, max_size: int = MAX_VERTICES) -> None:
        self._extent, self._size, self.count = int(columns.state[EXTENT]), 0, 0
        self._nodes: Array | None = None
        if not is_packed(columns):
            require_memory(8 * self._extent, "sorting an edited tree", "free some memory first")
            self._nodes = paged(self._extent, np.int32)  # untouched until it is needed
        self.extend(columns, max_size)

    def extend(self, columns: Columns, max_size: int, runner: Runner | None = None) -> None:
        """Go on to larger simplices of the same tree."""
        if self._nodes is not None:
            for size in range(self._size + 1, min(max_size, len(f_vector_of(columns))) + 1):
                parents = self._nodes[slice(*level(columns, size - 1))] if size > 1 else _ROOT
                children = self._nodes[slice(*level(columns, size))]
                _write_level(columns, parents, children, runner or Runner(1))
        if max_size > self._size:
            self.count, self._size = level(columns, max_size)[1], max_size

    def nodes(self, start: int, stop: int) -> Array:
        """The nodes at those positions."""
        if self._nodes is None:
            require_memory(4 * (stop - start), "the node numbers", "free some memory first")
            return np.arange(start, stop, dtype=np.int32)
        return self._nodes[start:stop]

    def positions(self) -> Array:
        """The position of each node; `NONE` for those left out."""
        require_memory(8 * self._extent, "renumbering the nodes", "free some memory first")
        positions = np.full(self._extent, NONE, np.int32)
        positions[self.nodes(0, self.count)] = np.arange(self.count, dtype=np.int32)
        return positions


@kernel
def _move(source: Nodes, positions: Array, target: Nodes, lower_only: bool) -> None:
    """Copy each node that has a position. With `lower_only`, a value never rises."""
    for node in range(len(positions)):
        if positions[node] != NONE:
            new, parent, value = (
                unsigned(positions[node]),
                source.parent[node],
                source.filtration[node],
            )
            target.label[new] = source.label[node]
            target.parent[new] = NONE if parent == NONE else positions[unsigned(parent)]
            if not (lower_only and target.filtration[new] < value):
                target.filtration[new] = value


@kernel
def _link_siblings(parent: Array, first_child: Array, next_sibling: Array) -> None:
    following = NONE - 1
    for node in range(len(parent)):
        first_child[node] = NONE
    for node in range(len(parent) - 1, -1, -1):
        next_sibling[node] = node + 1 if parent[node] == following else NONE
        following = parent[node]
        if following != NONE:
            first_child[unsigned(following)] = node


def level_sizes(parent: Array) -> list[int]:
    """The f-vector of a packed tree, from its sorted parents."""
    sizes: list[int] = []
    start = 0
    while start < len(parent) and len(sizes) <= MAX_VERTICES:
        stop = int(np.searchsorted(parent, np.int32(start)))
        sizes.append(stop - start)
        start = stop
    return sizes


def completed(nodes: Nodes, f_vector: Sequence[int] | None = None) -> Columns:
    """A packed tree from nodes whose labels, parents and values are written."""
    _link_siblings(nodes.parent, nodes.first_child, nodes.next_sibling)
    return packed_columns(nodes, level_sizes(nodes.parent) if f_vector is None else f_vector)


def _moved(columns: Columns, positions: Array, count: int) -> Columns:
    nodes = allocate_nodes(count, columns.filtration.dtype, "free some memory first")
    _move(nodes_of(columns), positions, nodes, False)
    return completed(nodes)


def packed_copy(columns: Columns, max_size: int = MAX_VERTICES) -> Columns:
    """A new packed tree of the simplices that have up to `max_size` vertices."""
    order = Order(columns, max_size)
    positions = order.nodes(0, order.count) if is_packed(columns) else order.positions()
    return _moved(columns, positions, order.count)


def packed(columns: Columns, max_size: int = MAX_VERTICES) -> Columns:
    """A packed tree, to be read only, that is right for simplices of up to `max_size` vertices."""
    return columns if is_packed(columns) else packed_copy(columns, max_size)


def subcomplex(columns: Columns, kept: Array) -> Columns:
    """The nodes of a packed tree that `kept` marks, which must be closed under faces."""
    require_memory(8 * len(kept), "renumbering the nodes", "free some memory first")
    positions = np.cumsum(kept, dtype=np.int32)
    positions *= kept
    positions -= 1
    return _moved(columns, positions, int(np.count_nonzero(kept)))


@inline
def _key(nodes: Nodes, positions: Array, node: int) -> int:
    if node == len(positions):
        return _AFTER_ALL
    parent = nodes.parent[unsigned(node)]
    new_parent = NONE if parent == NONE else positions[unsigned(parent)]
    return (new_parent << 32) + nodes.label[unsigned(node)]


@kernel
def _interleave(left: Nodes, right: Nodes, left_positions: Array, right_positions: Array) -> int:
    """Number the nodes of two packed trees as in their union, and return its size."""
    on_left = on_right = count = 0
    while on_left < len(left_positions) or on_right < len(right_positions):
        left_key, right_key = (
            _key(left, left_positions, on_left),
            _key(right, right_positions, on_right),
        )
        if left_key <= right_key:
            left_positions[on_left] = count
            on_left += 1
        if right_key <= left_key:
            right_positions[on_right] = count
            on_right += 1
        count += 1
    return count


def union(old: Columns, new: Columns, *, lower: bool) -> tuple[Columns, Array]:
    """The union of two packed trees, and which of its nodes only `new` has.

    A simplex in both keeps its old value, or with `lower` the earlier of the two.
    """
    sizes = [sum(f_vector_of(columns)) for columns in (old, new)]
    require_memory(5 * sum(sizes), "merging into the tree", REMEDY)
    old_positions, new_positions = (np.empty(size, np.int32) for size in sizes)
    count = _interleave(nodes_of(old), nodes_of(new), old_positions, new_positions)
    nodes = allocate_nodes(count, old.filtration.dtype, REMEDY)
    nodes.filtration.fill(np.inf)
    _move(nodes_of(new), new_positions, nodes, False)
    _move(nodes_of(old), old_positions, nodes, lower)
    added = np.ones(count, bool)
    added[old_positions] = False
    return completed(nodes), added


def are_equal(one: Columns, other: Columns) -> bool:
    """Whether two packed trees hold the same simplices at the same values."""
    names = ("label", "parent", "filtration")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)
