"""Going from vertices to a node, and back.

Siblings that no edit has touched are one sorted run of nodes, and are bisected. The others are
walked if they are few, and otherwise in a hash table on (parent, label). Inside kernels a simplex
is the first `size` entries of a sorted int64 array.
"""

from typing import Any

from arraytrie.core.algorithms.hashing import hashed
from arraytrie.core.algorithms.sorting import place_by_rank
from arraytrie.core.kernel.intrinsics import (
    WINDOW,
    choose,
    equal_entries,
    lowest_bit,
    prefetch,
    stack_array,
    unsigned,
    wide,
)
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import MAX_LABEL, MAX_VERTICES
from arraytrie.tree.columns import (
    FIRST_VERTEX,
    IN_RUN,
    NEXT_IN_BUCKET,
    NONE,
    PREVIOUS_SIBLING,
    UNHASHED,
    Columns,
)

# What `find_unchecked` returns for vertices that `as_simplex` must look at.
SUSPECT = -2
BUCKET_LINE = 16


@inline
def eldest_child(columns: Columns, parent: int) -> int:
    """The first child of a node, or the first vertex if `parent` is `NONE`."""
    return columns.state[FIRST_VERTEX] if parent == NONE else columns.first_child[unsigned(parent)]


@inline
def in_run(columns: Columns, node: int) -> bool:
    """Whether a node and its siblings are still consecutive and sorted."""
    return len(columns.buckets) == 0 or columns.links[unsigned(node), PREVIOUS_SIBLING] == IN_RUN


@inline
def bucket_of(columns: Columns, parent: int, label: int) -> int:
    """Siblings with near labels have near buckets, since programs often visit them in turn."""
    line = hashed(parent, label // BUCKET_LINE, len(columns.buckets) - (BUCKET_LINE - 1))
    return line + (label & BUCKET_LINE - 1)


@inline
def is_hashed(columns: Columns, node: int) -> bool:
    """Whether a node that is not `in_run` is in the hash table, as all its siblings then are."""
    return columns.links[unsigned(node), NEXT_IN_BUCKET] != UNHASHED


@inline
def _precedes(columns: Columns, node: int, parent: int, label: int) -> bool:
    # As an unsigned number, the label of a free node precedes nothing.
    smaller = unsigned(wide(columns.label[unsigned(node)])) < unsigned(label)
    return smaller & (columns.parent[unsigned(node)] == parent)


@inline
def holds(columns: Columns, node: int, parent: int, label: int) -> bool:
    """Whether a node is the child of `parent` that has `label`."""
    return (columns.label[unsigned(node)] == label) & (columns.parent[unsigned(node)] == parent)


@inline
def child(columns: Columns, parent: int, label: int) -> int:
    """The child of `parent` (`NONE` for the root) that has `label`, or `NONE`."""
    low, end = eldest_child(columns, parent), len(columns.label)
    if low == NONE:
        return NONE
    if parent == NONE and label < end and holds(columns, label, parent, label):
        return label
    if not in_run(columns, low):
        if not is_hashed(columns, low):
            while low != NONE and columns.label[unsigned(low)] != label:
                low = wide(columns.next_sibling[unsigned(low)])
            return low
        node = columns.buckets[unsigned(bucket_of(columns, parent, label))]
        while node != NONE and not holds(columns, node, parent, label):
            node = columns.links[unsigned(node), NEXT_IN_BUCKET]
        return node
    if end < WINDOW:
        while low < end and not holds(columns, low, parent, label):
            low += 1
        return low if low < end else NONE
    # The run's length is not stored: gallop past the answer, then bisect back to one window.
    stride = WINDOW
    while low + stride < end and _precedes(columns, low + stride - 1, parent, label):
        low += stride
        stride += stride
    while stride > WINDOW:
        stride >>= 1
        low += choose(_precedes(columns, min(low + stride, end) - 1, parent, label), stride, 0)
    low = min(low, end - WINDOW)
    found = equal_entries(columns.label, low, label) & equal_entries(columns.parent, low, parent)
    return low + lowest_bit(found) if found else NONE


@inline
def locate(columns: Columns, vertices: Array, size: int) -> int:
    """The node of a simplex, or `NONE`."""
    node = NONE
    for index in range(size):
        prefetch(columns.first_child, eldest_child(columns, node))
        node = child(columns, node, vertices[unsigned(index)])
        if node == NONE:
            break
    return node


@inline
def size_of(columns: Columns, node: int) -> int:
    """The number of vertices of a node's simplex."""
    size = 0
    while node != NONE:
        node = columns.parent[unsigned(node)]
        size += 1
    return size


@inline
def read_simplex(columns: Columns, node: int, vertices: Array, start: int) -> int:
    """Write the vertices of a node from ``vertices[start]`` on, and return how many they are."""
    size = size_of(columns, node)
    for index in range(start + size - 1, start - 1, -1):
        vertices[unsigned(index)] = columns.label[unsigned(node)]
        node = columns.parent[unsigned(node)]
    return size


@inline
def sort_into(vertices: Array, source: Any) -> bool:
    """Put up to `MAX_VERTICES` labels in order, and return whether they are distinct."""
    size, ties, previous = len(source), 0, NONE
    for index in range(size):
        vertices[index] = label = wide(source[index])
        ties += label <= previous
        previous = label
    return ties == 0 or place_by_rank(vertices, 0, source, size)


@kernel
def find(columns: Columns, simplex: Any) -> int:
    """`locate` for the result of `as_simplex`."""
    return locate(columns, simplex, len(simplex))


@inline
def sort_unchecked(vertices: Array, given: Any) -> bool:
    """`sort_into` for a user's list or tuple. False unless it is plainly a simplex."""
    size = len(given)
    if size == 0 or size > MAX_VERTICES or not sort_into(vertices, given):
        return False
    return vertices[0] >= 0 and vertices[size - 1] <= MAX_LABEL


@kernel
def find_unchecked(columns: Columns, given: Any) -> int:
    """`locate` for a user's list or tuple; or `SUSPECT`."""
    vertices = stack_array()
    return locate(columns, vertices, len(given)) if sort_unchecked(vertices, given) else SUSPECT


@kernel
def read_ragged(columns: Columns, nodes: Array, flat: Array, offsets: Array) -> None:
    """Write the vertices of `nodes` one after another, and where each starts."""
    offsets[0] = 0
    for row in range(len(nodes)):
        offsets[row + 1] = offsets[row] + read_simplex(columns, nodes[row], flat, offsets[row])
