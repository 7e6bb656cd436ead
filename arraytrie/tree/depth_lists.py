"""The lists of the nodes that share a label and a depth, from which cofaces are found.

Their first nodes are kept in an open-addressed table, so memory never depends on how large a
label is. A vertex is alone in its list and needs no row.
"""

import numpy as np

from arraytrie.core.algorithms.hash_tables import rehashed, row_of
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.tree.columns import (
    EXTENT,
    LISTS,
    NONE,
    PREVIOUS_IN_DEPTH,
    Columns,
    f_vector_of,
    is_packed,
    level,
)
from arraytrie.tree.search import size_of

LABEL, LIST_SIZE, HEAD = 0, 1, 2
_LINK_BATCH = 2**16


@inline
def list_row(heads: Array, label: int, size: int) -> int:
    """The row of a list, or the vacant row where it belongs. Either way `HEAD` can be read."""
    return row_of(heads, (wide(label), wide(size)))


@inline
def _push(columns: Columns, node: int, size: int) -> int:
    """Put a node at the front of its list, and return the node that was there."""
    heads, label = columns.heads, columns.label[unsigned(node)]
    row = unsigned(list_row(heads, label, size))
    columns.state[LISTS] += heads[row, LABEL] == NONE
    following = columns.depth_link[unsigned(node)] = heads[row, HEAD]
    heads[row, LABEL], heads[row, LIST_SIZE], heads[row, HEAD] = label, size, node
    return following


@inline
def enlist(columns: Columns, node: int, size: int) -> None:
    """Put a node of an editable tree in its list."""
    columns.depth_link[node] = columns.links[node, PREVIOUS_IN_DEPTH] = NONE
    if size > 1:
        following = _push(columns, node, size)
        if following != NONE:
            columns.links[following, PREVIOUS_IN_DEPTH] = node


@inline
def spare_lists(columns: Columns) -> int:
    """How many lists can be started before the table is too full."""
    return len(columns.heads) * 3 // 4 - columns.state[LISTS]


def with_room_for_lists(columns: Columns, extra: int, growth: float = 2) -> Columns:
    """The same tree with a new table, rid of empty lists, that can take `extra` more."""
    live = columns.heads[columns.heads[:, HEAD] != NONE]
    rows = min(int(growth * len(live) + extra) * 4 // 3 + 8, 2**31)
    heads = rehashed(live, 2, rows, "the table of depth lists", "work on a smaller tree")
    state = columns.state.copy()
    state[LISTS] = len(live)
    return columns._replace(heads=heads, state=state)


@kernel
def _link(columns: Columns, start: int, stop: int, size: int) -> None:
    """Link nodes that have `size` vertices in a packed tree, or any in an editable one."""
    for node in range(stop - 1, start - 1, -1):
        if len(columns.buckets) == 0:
            _push(columns, node, size)
        elif columns.label[node] != NONE:
            enlist(columns, node, size_of(columns, node))


def linked(columns: Columns) -> Columns:
    """A tree with its depth lists, which in a packed one are increasing."""
    if len(columns.heads):
        return columns
    require_memory(4 * len(columns.label), "linking the depth lists", "work on a smaller tree")
    columns = columns._replace(depth_link=np.empty(len(columns.label), np.int32))
    if is_packed(columns):
        columns.depth_link[: level(columns, 1)[1]] = NONE
        parts = [(*level(columns, size), size) for size in range(2, len(f_vector_of(columns)) + 1)]
    else:
        columns.depth_link.fill(NONE)
        parts = [(0, columns.state.item(EXTENT), 0)]
    for first, last, size in parts:
        for stop in range(last, first, -_LINK_BATCH):
            start = max(first, stop - _LINK_BATCH)
            if spare_lists(columns) < stop - start:
                columns = with_room_for_lists(columns, 2 * (stop - start))
            _link(columns, start, stop, size)
    return with_room_for_lists(columns, 0, growth=1)
