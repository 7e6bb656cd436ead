"""Insertion, removal and edge contraction, in place.

No kernel here can fail half-way: each checks for room first, or is given enough.
"""

from typing import Any

import numpy as np

from arraytrie.core.kernel.intrinsics import lowest_bit, popcount, stack_array, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.tree.columns import NONE, SIZE, Columns
from arraytrie.tree.depth_lists import spare_lists
from arraytrie.tree.incidence import write_facets
from arraytrie.tree.linkage import add_node, free_nodes, move_subtree
from arraytrie.tree.search import (
    SUSPECT,
    child,
    find_unchecked,
    locate,
    read_simplex,
    sort_unchecked,
)

# What an insertion returns if it visited every face only because the tree may not be monotone.
NEEDLESS_VISITS = -1
# Up to this size, finding all the faces takes no longer than finding the facets.
FEW_VERTICES = 3
_MOVED = -2
NO_MOVES = np.empty((0, 2), np.int32)
# The bits of what `insert_unchecked` returns.
ADDED, WASTED = 1, 2


@inline
def has_room(columns: Columns, nodes: int, lists: int) -> bool:
    """Whether an editable tree can take that many more nodes and depth lists."""
    lists_fit = len(columns.heads) == 0 or lists <= spare_lists(columns)
    return lists_fit and nodes <= len(columns.label) - columns.state[SIZE]


@inline
def _find_faces(columns: Columns, vertices: Any, faces: Array) -> int:
    """Set ``faces[subset]`` to the node of each subset of the vertices; count the missing."""
    faces[0], missing = NONE, 0
    for last in range(len(vertices)):
        for prefix in range(1 << last):
            node = faces[unsigned(prefix)]
            if node != NONE or prefix == 0:
                node = child(columns, node, vertices[last])
            faces[unsigned(prefix + (1 << last))] = node
            missing += node == NONE
    return missing


@inline
def _latest_facet(columns: Columns, faces: Array, subset: int) -> float:
    if popcount(subset) == 1:
        return 0.0
    latest, rest = -np.inf, subset
    while rest:
        latest = max(latest, columns.filtration[faces[subset ^ (1 << lowest_bit(rest))]])
        rest &= rest - 1
    return latest


@inline
def _find_facets(columns: Columns, vertices: Any, facets: Array) -> bool:
    """Write the facet without each vertex in turn, if all are there. Descents share prefixes."""
    size, prefix = len(vertices), wide(NONE)
    for omitted in range(size):
        node = prefix
        for later in range(omitted + 1, size):
            node = child(columns, node, vertices[later])
            if node == NONE:
                return False
        facets[omitted] = node
        if omitted < size - 1:
            prefix = child(columns, prefix, vertices[omitted])
            if prefix == NONE:
                return False
    return True


@inline
def _lower_faces(columns: Columns, facets: Array, size: int, value: float, pending: Array) -> bool:
    """Lower a simplex's proper faces to `value`, in a monotone tree; or give up part of the way.

    A face that is early enough has no later face, and ends the search. Any other takes about
    size²/2 steps, so that past some number of them it is quicker to visit every face.
    """
    count, height, allowed = size, 0, size + (2 << size) // (size * size)
    for _ in range(allowed):
        for index in range(count):
            if value < columns.filtration[facets[index]]:
                columns.filtration[facets[index]] = value
                pending[height] = facets[index]
                height += 1
        if height == 0:
            return True
        height -= 1
        count = write_facets(columns, pending[height], facets)
    return False


@inline
def _insert_faces(columns: Columns, vertices: Any, value: float, faces: Array) -> int:
    size = len(vertices)
    missing = _find_faces(columns, vertices, faces)
    if not has_room(columns, missing, min(missing, size * size // 2)):
        return missing
    for last in range(size):
        for prefix in range(1 << last):
            subset = prefix + (1 << last)
            if faces[subset] == NONE:
                start = _latest_facet(columns, faces, subset) if np.isnan(value) else value
                label = wide(vertices[last])
                faces[subset] = add_node(columns, faces[prefix], label, popcount(subset), start)
            elif value < columns.filtration[faces[subset]]:
                columns.filtration[faces[subset]] = value
    return 0


@kernel
def insert_simplex(
    columns: Columns, simplex: Any, value: float, faces: Array, monotone: bool
) -> int:
    """Insert a simplex and its faces at `value`, or as early as they can be if that is NaN.

    If the facets are there, so is every face, and one descent for each facet will do (§2.2.1 of
    the simplex tree paper). But a face may be later than all the facets, and so with a value
    they all have to be visited unless the tree is known to be `monotone`.

    `faces` is a workspace with an entry for each subset. Returns 0 or `NEEDLESS_VISITS`; or, having
    changed nothing, the number of nodes for which there is no room.
    """
    size, facets, outcome = len(simplex), stack_array(), 0
    if size > FEW_VERTICES and _find_facets(columns, simplex, facets):
        parent, label = facets[size - 1], wide(simplex[size - 1])
        node = child(columns, parent, label)
        if node == NONE:
            if not has_room(columns, 1, 1):
                return 1
            latest = -np.inf
            for index in range(size):
                latest = max(latest, columns.filtration[facets[index]])
            add_node(columns, parent, label, size, latest if np.isnan(value) else value)
        elif value < columns.filtration[node]:
            columns.filtration[node] = value
        if np.isnan(value) or (monotone and _lower_faces(columns, facets, size, value, faces)):
            return 0
        outcome = 0 if monotone else NEEDLESS_VISITS
    missing = _insert_faces(columns, simplex, value, faces)
    return missing if missing else outcome


@kernel
def insert_unchecked(
    columns: Columns, given: Any, value: float, faces: Array, monotone: bool
) -> int:
    """`insert_simplex` for a user's list or tuple, where it needs no preparation; or `SUSPECT`."""
    vertices, before = stack_array(), columns.state[SIZE]
    ready = len(columns.buckets) > 0 and columns.filtration.itemsize == 8
    if not (ready and sort_unchecked(vertices, given) and 1 << len(given) <= len(faces)):
        return SUSPECT
    outcome = insert_simplex(columns, vertices[: len(given)], value, faces, monotone)
    if outcome > 0:
        return SUSPECT
    return ADDED * (columns.state[SIZE] > before) + WASTED * (outcome == NEEDLESS_VISITS)


@kernel
def set_unchecked(columns: Columns, given: Any, value: float) -> bool:
    """Set the value of a user's list or tuple, if both are plainly valid and need no rounding."""
    node = find_unchecked(columns, given)
    if node < 0 or np.isnan(value) or columns.filtration.itemsize != 8:
        return False
    columns.filtration[node] = value
    return True


@kernel
def insert_rows(columns: Columns, rows: Array, values: Array, faces: Array) -> None:
    """`insert_simplex` for each sorted row, in a tree with room for all of their faces."""
    for row in range(len(rows)):
        insert_simplex(columns, rows[row], np.float64(values[row]), faces, False)


@kernel
def _add_path(columns: Columns, vertices: Array, size: int, value: float) -> int:
    """Make a simplex no later than `value`. New prefixes wait at infinity for their own turn."""
    node = NONE
    for index in range(size):
        parent, node = node, child(columns, node, vertices[index])
        if node == NONE:
            node = add_node(columns, parent, vertices[index], index + 1, np.inf)
    columns.filtration[node] = min(columns.filtration[node], value)
    return node


@inline
def _without(vertices: Array, size: int, label: int) -> int:
    kept = 0
    for index in range(size):
        vertices[kept] = vertices[index]
        kept += vertices[index] != label
    return kept


@inline
def _with(vertices: Array, size: int, label: int) -> int:
    size = index = _without(vertices, size, label)
    while index and vertices[index - 1] > label:
        vertices[index] = vertices[index - 1]
        index -= 1
    vertices[index] = label
    return size + 1


@kernel
def meets_link_condition(columns: Columns, star: Array, centre: int, other: int) -> bool:
    """Whether all that is in the links of both vertices is in the link of their edge.

    `star` lists the star of the vertex `centre`.
    """
    vertices = stack_array()
    for node in star:
        size = read_simplex(columns, node, vertices, 0)
        if _with(vertices, size, other) == size or locate(columns, vertices, size + 1) != NONE:
            continue
        if locate(columns, vertices, _without(vertices, size + 1, centre)) != NONE:
            return False
    return True


@kernel
def contract(columns: Columns, star: Array, keep: int, drop: int, moves: Array) -> int:
    """Rename `drop` to `keep`, by moving and merging subtrees (§2.2.2 of the simplex tree paper).

    `star` lists the subtrees of the nodes labelled `drop`, each depth first, and is overwritten.
    The tree needs room for a node and a list for each entry. Past both labels a word is not
    changed, so such a node belongs under the image of its parent: it merges with the child that
    is there, or else moves there with its whole subtree. If 3 becomes 1, then 2 3 is found from
    the root as 1 2, and 2 3 4 takes 2 3 4 5 along to hang from it.

    Unless `moves` is empty, it gets a row of the old and the new node of each simplex that is
    renamed and does not merge, and their number is returned.
    """
    vertices, path, images = stack_array(), stack_array(), stack_array()
    height = left = renamed = 0
    for node in star:
        label, value = wide(columns.label[node]), np.float64(columns.filtration[node])
        while height and path[height - 1] != columns.parent[node]:
            height -= 1
        if label <= max(keep, drop):
            size = _without(vertices, read_simplex(columns, node, vertices, 0), drop)
            before = columns.state[SIZE]
            image = _add_path(columns, vertices, _with(vertices, size, keep), value)
            # The star lists faces first, so no prefix of the image was missing.
            if len(moves) and columns.state[SIZE] > before:
                moves[renamed, 0], moves[renamed, 1], renamed = node, image, renamed + 1
        elif images[height - 1] == _MOVED:
            image = _MOVED
        else:
            image = child(columns, images[height - 1], label)
            if image == NONE:
                move_subtree(columns, node, images[height - 1])
                image = _MOVED
            else:
                columns.filtration[image] = min(columns.filtration[image], value)
        path[height], images[height] = node, image
        height += 1
        if image != _MOVED:
            star[left] = node
            left += 1
    free_nodes(columns, star[:left])
    return renamed


@kernel
def copy_link(columns: Columns, simplex: Any, cofaces: Array, link: Columns) -> None:
    """Add to `link` each proper coface without the vertices of `simplex`."""
    vertices = stack_array()
    for node in cofaces:
        size = read_simplex(columns, node, vertices, 0)
        for index in range(len(simplex)):
            size = _without(vertices, size, simplex[index])
        _add_path(link, vertices, size, np.float64(columns.filtration[node]))
