"""Functions for your own ``@njit`` code, over ``tree.columns``.

They can be called from Python too. Each checks its node, and raises `IndexError` if no simplex
is there. docs/embedding.md says how long node numbers stay valid.
"""

from typing import Any

import numpy as np

from arraytrie.core.intrinsics import stack_array, wide
from arraytrie.core.jit import Array, allocating_kernel, inline
from arraytrie.core.limits import MAX_NODES, MAX_VERTICES
from arraytrie.tree import search
from arraytrie.tree.columns import NONE, Columns
from arraytrie.tree.incidence import ANY_CODIMENSION, collect_cofaces, write_facets

__all__ = ["children", "cofaces", "dimension", "facets", "find", "find_child", "vertices"]

_FIRST_BUFFER = 64


@inline
def _checked(columns: Columns, node: int) -> int:
    if not 0 <= node < len(columns.label) or columns.label[node] == NONE:
        raise IndexError("no simplex is at this node")
    return wide(node)


@inline
def _checked_parent(columns: Columns, node: int) -> int:
    return wide(NONE) if node == NONE else _checked(columns, node)


@allocating_kernel
def find(columns: Columns, simplex: Any) -> int:
    """The node of a simplex, given as an array or tuple of integers in any order; -1 if absent."""
    ordered = stack_array()
    if len(simplex) > MAX_VERTICES:
        return NONE
    if not search.sort_into(ordered, simplex):
        raise ValueError("the simplex repeats a vertex")
    for index in range(len(simplex)):
        if simplex[index] < 0 or simplex[index] != np.int32(simplex[index]):
            raise ValueError("a vertex must be an integer from 0 to 2147483647")
    return search.locate(columns, ordered, len(simplex))


@allocating_kernel
def find_child(columns: Columns, node: int, vertex: int) -> int:
    """The node that adds a larger `vertex` to the simplex at `node`; -1 if absent.

    Node -1 stands for the empty simplex, whose children are the vertices.
    """
    parent = _checked_parent(columns, node)
    if vertex < 0 or vertex != np.int32(vertex):
        return NONE
    return search.child(columns, parent, wide(vertex))


@allocating_kernel
def dimension(columns: Columns, node: int) -> int:
    """The dimension of the simplex at a node."""
    return search.size_of(columns, _checked(columns, node)) - 1


@allocating_kernel
def vertices(columns: Columns, node: int) -> Array:
    """The increasing vertices of the simplex at a node."""
    found = np.empty(search.size_of(columns, _checked(columns, node)), np.int32)
    search.read_simplex(columns, _checked(columns, node), found, 0)
    return found


@allocating_kernel
def children(columns: Columns, node: int) -> Array:
    """The nodes that add one larger vertex, in no set order. Those of node -1 are the vertices."""
    child = eldest = search.eldest_child(columns, _checked_parent(columns, node))
    count = 0
    while child != NONE:
        count, child = count + 1, columns.next_sibling[child]
    found, child = np.empty(count, np.int32), eldest
    for index in range(count):
        found[index], child = child, columns.next_sibling[child]
    return found


@allocating_kernel
def facets(columns: Columns, node: int) -> Array:
    """The nodes of the facets. Entry i lacks the i-th vertex, and has sign (-1)^i."""
    found = np.empty(MAX_VERTICES, np.int32)
    return found[: write_facets(columns, _checked(columns, node), found)]


@allocating_kernel
def cofaces(columns: Columns, node: int, codimension: int | None = None) -> Array:
    """The nodes of the proper cofaces, or of those of one codimension, in no set order."""
    least, most = 1, ANY_CODIMENSION
    if codimension is not None:
        if codimension < 1:
            raise ValueError("codimension must be at least 1, or None for all")
        least = most = wide(min(codimension, ANY_CODIMENSION))
    found = np.empty(_FIRST_BUFFER, np.int32)
    while True:
        count = collect_cofaces(columns, _checked(columns, node), least, most, found, MAX_NODES)
        if count <= len(found):
            return found[:count]
        found = np.empty(count, np.int32)
