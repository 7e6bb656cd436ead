"""Adding, moving and freeing nodes of an editable tree, which must have room for them."""

from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.tree.columns import (
    COUNTS,
    EXTENT,
    FEW_SIBLINGS,
    FIRST_FREE,
    FIRST_VERTEX,
    NEXT_IN_BUCKET,
    NONE,
    PREVIOUS_IN_DEPTH,
    PREVIOUS_SIBLING,
    SIZE,
    UNHASHED,
    Columns,
)
from arraytrie.tree.depth_lists import HEAD, enlist, list_row
from arraytrie.tree.search import bucket_of, eldest_child, in_run, is_hashed, size_of


@inline
def _bucket(columns: Columns, node: int) -> int:
    parent, label = columns.parent[unsigned(node)], columns.label[unsigned(node)]
    return bucket_of(columns, parent, label)


@inline
def _hash(columns: Columns, node: int) -> None:
    bucket = unsigned(_bucket(columns, node))
    columns.links[unsigned(node), NEXT_IN_BUCKET] = columns.buckets[bucket]
    columns.buckets[bucket] = node


@inline
def _unhash(columns: Columns, node: int) -> None:
    bucket, links = _bucket(columns, node), columns.links
    before = columns.buckets[bucket]
    if before == node:
        columns.buckets[bucket] = links[node, NEXT_IN_BUCKET]
        return
    while links[before, NEXT_IN_BUCKET] != node:
        before = links[before, NEXT_IN_BUCKET]
    links[before, NEXT_IN_BUCKET] = links[node, NEXT_IN_BUCKET]


@inline
def _hash_unless_few(columns: Columns, eldest: int) -> None:
    count, node = 0, eldest
    while node != NONE and count <= FEW_SIBLINGS:
        count, node = count + 1, wide(columns.next_sibling[unsigned(node)])
    while eldest != NONE and count > FEW_SIBLINGS:
        _hash(columns, eldest)
        eldest = wide(columns.next_sibling[unsigned(eldest)])


@inline
def _spill(columns: Columns, parent: int) -> None:
    """Make a list of the children of `parent` if they are a run, which an edit would break."""
    previous, node = NONE, eldest_child(columns, parent)
    if node != NONE and in_run(columns, node):
        while node != NONE:
            columns.links[node, PREVIOUS_SIBLING] = previous
            columns.links[node, NEXT_IN_BUCKET] = UNHASHED
            previous, node = node, columns.next_sibling[node]
        _hash_unless_few(columns, eldest_child(columns, parent))


@inline
def _set_eldest(columns: Columns, parent: int, node: int) -> None:
    if parent == NONE:
        columns.state[FIRST_VERTEX] = node
    else:
        columns.first_child[parent] = node


@inline
def _attach(columns: Columns, node: int, parent: int) -> None:
    """Make a node the first child of `parent`, whose other children are no run."""
    sibling = eldest_child(columns, parent)
    columns.parent[node], columns.next_sibling[node] = parent, sibling
    columns.links[node, PREVIOUS_SIBLING] = NONE
    if sibling != NONE:
        columns.links[sibling, PREVIOUS_SIBLING] = node
    _set_eldest(columns, parent, node)
    if sibling != NONE and is_hashed(columns, sibling):
        _hash(columns, node)
    else:
        columns.links[node, NEXT_IN_BUCKET] = UNHASHED
        _hash_unless_few(columns, node)


@inline
def _detach(columns: Columns, node: int) -> None:
    """Take a node from among its siblings."""
    parent = columns.parent[node]
    _spill(columns, parent)
    if is_hashed(columns, node):
        _unhash(columns, node)
    before, after = columns.links[node, PREVIOUS_SIBLING], columns.next_sibling[node]
    if before == NONE:
        _set_eldest(columns, parent, after)
    else:
        columns.next_sibling[before] = after
    if after != NONE:
        columns.links[after, PREVIOUS_SIBLING] = before


@kernel
def add_node(columns: Columns, parent: int, label: int, size: int, value: float) -> int:
    """Give `parent` a new child, a simplex of `size` vertices, and return it."""
    state = columns.state
    _spill(columns, parent)
    node = state[FIRST_FREE]
    if node == NONE:
        node = state[EXTENT]
        state[EXTENT] += 1
    else:
        state[FIRST_FREE] = columns.next_sibling[node]
    state[SIZE] += 1
    state[COUNTS + size] += 1

    columns.label[node], columns.filtration[node] = label, value
    columns.first_child[node] = NONE
    _attach(columns, node, parent)
    if len(columns.heads):
        enlist(columns, node, size)
    return node


@inline
def move_subtree(columns: Columns, node: int, parent: int) -> None:
    """Hang a node from another parent of the same depth, so that the depth lists stay right."""
    _detach(columns, node)
    _spill(columns, parent)
    _attach(columns, node, parent)


@inline
def _free_leaf(columns: Columns, node: int) -> None:
    state, links, size = columns.state, columns.links, size_of(columns, node)
    _detach(columns, node)

    before, after = links[node, PREVIOUS_IN_DEPTH], columns.depth_link[node]
    if before != NONE:
        columns.depth_link[before] = after
    elif size > 1:
        columns.heads[list_row(columns.heads, columns.label[node], size), HEAD] = after
    if after != NONE:
        links[after, PREVIOUS_IN_DEPTH] = before

    columns.label[node] = columns.parent[node] = columns.depth_link[node] = NONE
    columns.next_sibling[node], state[FIRST_FREE] = state[FIRST_FREE], node
    state[SIZE] -= 1
    state[COUNTS + size] -= 1


@kernel
def free_nodes(columns: Columns, nodes: Array) -> None:
    """Free whole subtrees of a linked tree, listed with parents before their children."""
    for index in range(len(nodes) - 1, -1, -1):
        _free_leaf(columns, nodes[index])


@kernel
def index_nodes(columns: Columns) -> None:
    """Fill the emptied hash table, and the back links of the depth lists."""
    for node in range(columns.state[EXTENT]):
        if columns.label[node] != NONE:
            if not in_run(columns, node) and is_hashed(columns, node):
                _hash(columns, node)
            if len(columns.heads) and columns.depth_link[node] != NONE:
                columns.links[columns.depth_link[node], PREVIOUS_IN_DEPTH] = node
