"""Locating facets and cofaces."""

from typing import Any

from arraytrie.core.algorithms.sorting import sort_distinct
from arraytrie.core.kernel.intrinsics import stack_array, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import MAX_NODES, MAX_VERTICES
from arraytrie.tree.columns import NONE, Columns
from arraytrie.tree.depth_lists import HEAD, list_row
from arraytrie.tree.search import child, read_simplex

ANY_CODIMENSION = MAX_VERTICES


@kernel
def write_facets(columns: Columns, node: int, facets: Any) -> int:
    """Write the facet without each vertex in turn, and return how many there are."""
    vertices = stack_array()
    size = read_simplex(columns, node, vertices, 0)
    for omitted in range(size - 1, -1, -1):
        facet = node = columns.parent[unsigned(node)]
        for later in range(omitted + 1, size):
            facet = child(columns, facet, vertices[unsigned(later)])
        facets[omitted] = facet
    return size if size > 1 else 0


@kernel
def facet_rows(columns: Columns, nodes: Array, known: Array, facets: Array) -> None:
    """`write_facets` for nodes of one dimension, with `NONE` for a facet that is missing.

    The facets of σ+v are σ, and the children v of σ's facets. ``known[depth]`` keeps those of
    the current ancestors, which consecutive nodes mostly share.
    """
    size = facets.shape[1]
    ancestors = stack_array()
    for depth in range(size):
        ancestors[depth] = NONE
    for row in range(len(nodes)):
        node, shared = nodes[row], size
        while shared and ancestors[shared - 1] != node:
            shared -= 1
            ancestors[shared], node = node, columns.parent[unsigned(node)]
        for depth in range(shared, size):
            label = columns.label[unsigned(ancestors[depth])]
            for omitted in range(depth):
                facet = known[unsigned(depth - 1), unsigned(omitted)]
                if facet != NONE or depth == 1:
                    facet = child(columns, facet, label)
                known[unsigned(depth), unsigned(omitted)] = facet
            known[depth, depth] = columns.parent[unsigned(ancestors[depth])]
        for omitted in range(size):
            facets[row, omitted] = known[unsigned(size - 1), omitted]


@inline
def _contains(columns: Columns, node: int, vertices: Array, size: int, extra: int) -> bool:
    """Whether a node with the same last vertex, and `extra` more, contains the simplex."""
    wanted = size - 2
    while wanted >= 0:
        node = columns.parent[unsigned(node)]
        label = columns.label[unsigned(node)]
        if label == vertices[unsigned(wanted)]:
            wanted -= 1
        elif label < vertices[unsigned(wanted)] or extra == 0:
            return False
        else:
            extra -= 1
    return True


@inline
def _collect_subtree(
    columns: Columns,
    root: int,
    extra: int,
    least: int,
    most: int,
    found: Array,
    count: int,
    limit: int,
) -> int:
    node = root
    while count <= limit:
        if extra >= least:
            if count < len(found):
                found[unsigned(count)] = node
            count += 1
        if extra < most and columns.first_child[unsigned(node)] != NONE:
            node = columns.first_child[unsigned(node)]
            extra += 1
            continue
        while node != root and columns.next_sibling[unsigned(node)] == NONE:
            node = columns.parent[unsigned(node)]
            extra -= 1
        if node == root:
            break
        node = columns.next_sibling[unsigned(node)]
    return count


@inline
def _is_much_shorter(columns: Columns, one: int, other: int) -> bool:
    """Whether the depth list from `one` is under half as long as that from `other`."""
    while one != NONE:
        for _ in range(2):
            if other == NONE:
                return False
            other = columns.depth_link[unsigned(other)]
        one = columns.depth_link[unsigned(one)]
    return True


@inline
def _with_vertex(columns: Columns, vertices: Array, size: int, added: int) -> int:
    """The node of a simplex with one more vertex, which is less than its last; or `NONE`."""
    node, waiting = wide(NONE), True
    for index in range(size):
        if waiting and added <= vertices[index]:
            node, waiting = child(columns, node, added), False
            if node == NONE:
                break
        node = child(columns, node, vertices[index])
        if node == NONE:
            break
    return node


@kernel
def collect_cofaces(
    columns: Columns, node: int, least: int, most: int, found: Array, limit: int
) -> int:
    """Count the cofaces of codimension `least` to `most`, and write as many as fit in `found`.

    They are the subtrees of the nodes that contain the simplex and end in its last vertex.
    Parents come before their children. Counting stops once it is past `limit`.
    """
    vertices = stack_array()
    size = read_simplex(columns, node, vertices, 0)
    count = _collect_subtree(columns, node, 0, least, most, found, 0, limit)
    if most == 1 and size > 2:  # try the smaller neighbours of the last vertex, if they are few
        edge = wide(columns.heads[list_row(columns.heads, vertices[size - 1], 2), HEAD])
        root = columns.heads[list_row(columns.heads, vertices[size - 1], size + 1), HEAD]
        if _is_much_shorter(columns, edge, wide(root)):
            while edge != NONE and count <= limit:
                root = _with_vertex(columns, vertices, size, columns.label[columns.parent[edge]])
                if root != NONE:
                    count = _collect_subtree(columns, root, 1, least, most, found, count, limit)
                edge = wide(columns.depth_link[edge])
            return count
    for extra in range(1, most + 1):
        root = columns.heads[list_row(columns.heads, vertices[size - 1], size + extra), HEAD]
        deeper = False
        while root != NONE and count <= limit:
            if _contains(columns, root, vertices, size, extra):
                count = _collect_subtree(columns, root, extra, least, most, found, count, limit)
                deeper = True
            root = columns.depth_link[unsigned(root)]
        # A deeper root would have a face in this list.
        if not deeper:
            break
    return count


@kernel
def collect_smaller_star(columns: Columns, a: int, b: int, star: Array) -> tuple[int, int]:
    """`collect_cofaces` for one of two vertices, in time that follows the smaller star.

    Returns that vertex, and the size of its star.
    """
    limit = 16
    while True:
        for label in (b, a):
            vertex = child(columns, NONE, label)
            count = collect_cofaces(columns, vertex, 0, ANY_CODIMENSION, star, limit)
            if count <= limit:
                return label, count
        limit *= 4


@kernel
def coface_runs(
    columns: Columns, nodes: Array, least: int, most: int, found: Array, counts: Array
) -> tuple[int, int]:
    """Write the sorted cofaces of one node after another while they fit in `found`.

    Returns how many nodes are done and how many cofaces they have. The next one has its count.
    """
    total = 0
    for row in range(len(nodes)):
        counts[row] = collect_cofaces(columns, nodes[row], least, most, found[total:], MAX_NODES)
        if total + counts[row] > len(found):
            return row, total
        sort_distinct(found, total, total + counts[row])
        total += counts[row]
    return len(nodes), total
