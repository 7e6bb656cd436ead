"""The orders in which GUDHI lists the nodes of a tree. Most need a packed tree."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from arraytrie.core.algorithms.objects import valued_simplices
from arraytrie.core.algorithms.sorting import sort_distinct
from arraytrie.core.algorithms.value_order import value_order
from arraytrie.core.kernel.intrinsics import wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import MAX_VERTICES, require_memory
from arraytrie.core.memory.pages import paged
from arraytrie.tree.columns import NONE, Columns, is_packed, level
from arraytrie.tree.iteration import least_vertices
from arraytrie.tree.lookups import ragged_vertices
from arraytrie.tree.packing import packed_copy
from arraytrie.tree.store import Store

_BATCH, _NODE = 512, 2**32 - 1
_WALKING_COST = 512  # walking to one simplex takes as long as ordering about this many
Listed = tuple[list[int], float]
_REMEDY = "use the native tree, in the attribute tree"


@kernel
def _walk(columns: Columns, max_size: int, order: Array) -> None:
    node, size, is_new = 0, 1, True
    for place in range(len(order)):
        while is_new and size < max_size and columns.first_child[node] != NONE:
            node, size = wide(columns.first_child[node]), size + 1
        order[place], is_new = node, columns.next_sibling[node] != NONE
        node, size = (node + 1, size) if is_new else (wide(columns.parent[node]), size - 1)


def children_first(columns: Columns, max_size: int) -> Array:
    """The nodes of up to `max_size` vertices, depth first, each after its subtree."""
    count = level(columns, max_size := min(max_size, MAX_VERTICES))[1]
    require_memory(4 * count, "ordering the simplices", _REMEDY)
    _walk(columns, max_size, order := paged(count, np.int32))
    return order


@kernel
def _sort_by_parents(parent: Array, keys: Array, ranks: Array) -> None:
    """Order each run of one label by its parents, which are ranked already, and leave the nodes."""
    start = 0
    while start < len(keys):
        stop, label = start, keys[start] >> 32
        while stop < len(keys) and keys[stop] >> 32 == label:
            node = keys[stop] & _NODE
            keys[stop] = (0 if parent[node] == NONE else wide(ranks[parent[node]]) + 1) << 32 | node
            stop += 1
        sort_distinct(keys, start, stop)
        for place in range(start, stop):
            keys[place] &= _NODE
            ranks[keys[place]] = place
        start = stop


def by_filtration(columns: Columns) -> Array:
    """By value, and then by vertices from the largest down, a face before what extends it."""
    count = len(columns.label)
    require_memory(40 * count, "ordering the simplices", _REMEDY)
    nodes = np.sort(columns.label.astype(np.int64) << 32 | np.arange(count))
    _sort_by_parents(columns.parent, nodes, np.empty(count, np.int32))
    return nodes[value_order(columns.filtration[nodes])].astype(np.int32)


def vertex_lists(columns: Columns, nodes: Array) -> Iterator[list[int]]:
    """The increasing vertices of each node; none for `NONE`."""
    for start in range(0, len(nodes), _BATCH):
        offsets, flat = ragged_vertices(columns, nodes[start : start + _BATCH].astype(np.int32))
        vertices = flat.tolist()
        yield from (vertices[low:high] for low, high in itertools.pairwise(offsets.tolist()))


def listed(columns: Columns, nodes: Array) -> Iterator[Listed]:
    """Pairs of vertices and value. Later edits do not reach them."""
    require_memory(48 * len(nodes), "the list of values", _REMEDY)
    values = columns.filtration[nodes]

    def batch(start: int) -> list[Listed]:
        some = slice(start, start + _BATCH)
        return valued_simplices(*ragged_vertices(columns, nodes[some]), values[some], True)

    return itertools.chain.from_iterable(map(batch, range(0, len(nodes), _BATCH)))


def _subtree(columns: Columns, node: int, above: list[int], max_size: int) -> Iterator[Listed]:
    """`children_first` below one node of any tree, in Python."""
    vertices, children = [*above, columns.label.item(node)], []
    child = columns.first_child.item(node) if len(vertices) < max_size else NONE
    while child != NONE:
        children.append(child)
        child = columns.next_sibling.item(child)
    for child in sorted(children, key=columns.label.item):
        yield from _subtree(columns, child, vertices, max_size)
    yield vertices, columns.filtration.item(node)


def _skeleton_from(columns: Columns, max_size: int, start: int) -> Iterator[Listed]:
    columns = columns if is_packed(columns) else packed_copy(columns, max_size)
    return listed(columns, children_first(columns, max_size)[start:])


def _skeleton_in_parts(columns: Columns, max_size: int) -> Iterator[Iterable[Listed]]:
    vertices = itertools.chain.from_iterable(least_vertices(columns))
    first = (entry for node in vertices for entry in _subtree(columns, int(node), [], max_size))
    taken = 0
    for entry in itertools.islice(first, len(columns.label) // _WALKING_COST):
        yield (entry,)
        taken += 1
    yield _skeleton_from(columns, max_size, taken)


def skeleton(store: Store, max_size: int) -> Iterator[Listed]:
    """The simplices in the order of `children_first`. Later edits do not reach them.

    The first are walked one by one, so that a caller who stops early never orders the tree.
    """
    with store.lock:
        max_size = min(max_size, MAX_VERTICES)
        if len(store.columns.label) < 4 * _WALKING_COST:
            return _skeleton_from(store.columns, max_size, 0)
        return itertools.chain.from_iterable(_skeleton_in_parts(store.frozen(), max_size))
