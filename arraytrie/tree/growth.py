"""The growth policy: how a tree becomes editable, and how much room it keeps."""

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_NODES, require_nodes
from arraytrie.core.memory.pages import fill, paged
from arraytrie.tree.columns import (
    EXTENT,
    IN_RUN,
    NONE,
    PREVIOUS_IN_DEPTH,
    PREVIOUS_SIBLING,
    SIZE,
    Columns,
    is_packed,
    node_bytes,
)
from arraytrie.tree.depth_lists import spare_lists, with_room_for_lists
from arraytrie.tree.linkage import index_nodes
from arraytrie.tree.search import BUCKET_LINE

# A depth link, two back links, a hash chain, and half a bucket.
_INDEX_BYTES = 18
# Small trees grow by half, which saves copies; large ones by an eighth, which saves memory.
_LARGEST_GENEROUS_STEP = 2**21
REMEDY = "insert fewer or smaller simplices, or prune the tree first"


def editable_node_bytes(dtype: np.dtype) -> int:
    """The bytes of one node in an editable tree."""
    return node_bytes(dtype) + _INDEX_BYTES


def _resized(column: Array, used: int, capacity: int) -> Array:
    resized = paged((capacity, *column.shape[1:]), column.dtype)
    fill(resized[:used], column[:used])
    fill(resized[used:], NONE)
    return resized


def _grown(columns: Columns, needed: int) -> Columns:
    extent, size = int(columns.state[EXTENT]), int(columns.state[SIZE])
    step = max(min(size // 2, _LARGEST_GENEROUS_STEP), size // 8, 16)
    capacity = max(needed, min(max(needed + needed // 16, size + step), MAX_NODES), extent)
    require_nodes(capacity, editable_node_bytes(columns.filtration.dtype), REMEDY)
    if is_packed(columns):
        links = paged((capacity, 3), np.int32)
        fill(links[:, PREVIOUS_SIBLING], IN_RUN)
        fill(links[:, PREVIOUS_IN_DEPTH], NONE)
    else:
        links = _resized(columns.links, extent, capacity)
    is_linked = len(columns.heads) > 0
    grown = Columns._make(
        (
            *(_resized(column, extent, capacity) for column in columns[:4]),
            _resized(columns.depth_link, extent, capacity) if is_linked else columns.depth_link,
            _resized(columns.filtration, extent, capacity),
            columns.state.copy(),
            columns.heads.copy(),
            links,
            _resized(columns.buckets, 0, capacity // 2 + BUCKET_LINE),
        )
    )
    index_nodes(grown)
    return grown


def with_room(columns: Columns, nodes: int, lists: int) -> Columns:
    """An editable tree with the same node numbers, and room for more nodes and any depth lists.

    The arrays of a packed tree are never reused, so its readers need no lock.
    """
    needed = int(columns.state[SIZE]) + nodes
    if is_packed(columns) or needed > len(columns.label):
        columns = _grown(columns, needed)
    if len(columns.heads) and spare_lists(columns) < lists:
        columns = with_room_for_lists(columns, lists)
    return columns
