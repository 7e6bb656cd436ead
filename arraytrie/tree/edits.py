"""Insertion, removal and edge contraction, in place.

No kernel here can fail half-way: each checks for room first, or is given enough.
"""

from typing import Any

import numpy as np

from arraytrie.core.intrinsics import lowest_bit, popcount, stack_array, unsigned, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.tree.columns import NONE, SIZE, Columns
from arraytrie.tree.depth_lists import spare_lists
from arraytrie.tree.linkage import add_node, free_nodes
from arraytrie.tree.search import child, locate, read_simplex


@inline
def has_room(columns: Columns, nodes: int, lists: int) -> bool:
    """Whether an editable tree can take that many more nodes and depth lists."""
    return nodes <= len(columns.label) - columns.state[SIZE] and lists <= spare_lists(columns)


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
def _insert(columns: Columns, vertices: Any, value: float, faces: Array) -> int:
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
def insert_simplex(columns: Columns, simplex: Any, value: float, faces: Array) -> int:
    """Insert a simplex and its faces at `value`, or as early as they can be if that is NaN.

    `faces` is a workspace with an entry for each subset. Returns 0; or, having changed nothing,
    the number of nodes for which there is no room.
    """
    return _insert(columns, simplex, value, faces)


@kernel
def insert_rows(columns: Columns, rows: Array, values: Array, faces: Array) -> None:
    """`insert_simplex` for each sorted row, in a tree with room for all of their faces."""
    for row in range(len(rows)):
        _insert(columns, rows[row], np.float64(values[row]), faces)


@kernel
def _add_path(columns: Columns, vertices: Array, size: int, value: float) -> None:
    """Make a simplex no later than `value`. New prefixes wait at infinity for their own turn."""
    node = NONE
    for index in range(size):
        parent, node = node, child(columns, node, vertices[index])
        if node == NONE:
            node = add_node(columns, parent, vertices[index], index + 1, np.inf)
    columns.filtration[node] = min(columns.filtration[node], value)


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
def contract(columns: Columns, star: Array, keep: int, drop: int) -> None:
    """Rename `drop`, whose star is listed, to `keep`. Needs a node and a list for each of those."""
    vertices = stack_array()
    for node in star:
        size = _without(vertices, read_simplex(columns, node, vertices, 0), drop)
        _add_path(
            columns, vertices, _with(vertices, size, keep), np.float64(columns.filtration[node])
        )
    free_nodes(columns, star)


@kernel
def copy_link(columns: Columns, simplex: Any, cofaces: Array, link: Columns) -> None:
    """Add to `link` each proper coface without the vertices of `simplex`."""
    vertices = stack_array()
    for node in cofaces:
        size = read_simplex(columns, node, vertices, 0)
        for index in range(len(simplex)):
            size = _without(vertices, size, simplex[index])
        _add_path(link, vertices, size, np.float64(columns.filtration[node]))
