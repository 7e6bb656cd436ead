"""Functions for your own ``@njit`` code, over ``tree.columns``.

They can be called from Python too. Each checks its node, and raises `IndexError` if no simplex
is there. docs/embedding.md says how long node numbers stay valid.
"""

from typing import Any

import numba
import numpy as np

from arraytrie.compiler import dispatch, target
from arraytrie.core.kernel.intrinsics import stack_array, wide
from arraytrie.core.kernel.jit import Array, Function
from arraytrie.core.memory.limits import MAX_LABEL, MAX_NODES, MAX_VERTICES
from arraytrie.tree.columns import NONE, Columns
from arraytrie.tree.edit_kernels import meets_link_condition
from arraytrie.tree.incidence import (
    ANY_CODIMENSION,
    collect_cofaces,
    collect_smaller_star,
    write_facets,
)
from arraytrie.tree.search import child, eldest_child, locate, read_simplex, size_of, sort_into

if dispatch.uses_object_files() and target.has_build_numba():
    from arraytrie.compiler.backend import jitable_body
else:
    from arraytrie.compiler.plain import jitable_body

__all__ = [
    "children",
    "cofaces",
    "dimension",
    "facets",
    "find",
    "find_child",
    "link_condition",
    "vertices",
]

_FIRST_BUFFER = 64


def _jitable(function: Function) -> Function:
    """Let a user's kernel call a function. Called from Python, it runs our compiled kernels."""
    # An entry for Python would take longer to compile than the function, and is never used.
    options = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(jitable_body(function))
    if not numba.config.DISABLE_JIT:
        vars(function).update(_dispatcher=compiled, _numba_type_=numba.typeof(compiled))
    return function


@_jitable
def _checked(columns: Columns, node: int) -> int:
    if not 0 <= node < len(columns.label) or columns.label[node] == NONE:
        raise IndexError("no simplex is at this node")
    return wide(node)


@_jitable
def _checked_parent(columns: Columns, node: int) -> int:
    return wide(NONE) if node == NONE else _checked(columns, node)


@_jitable
def find(columns: Columns, simplex: Any) -> int:
    """The node of a simplex, given as an array or tuple of integers in any order; -1 if absent."""
    given, ordered = stack_array(), stack_array()
    if len(simplex) > MAX_VERTICES:
        return NONE
    for index in range(len(simplex)):
        if not 0 <= simplex[index] <= MAX_LABEL or simplex[index] != int(simplex[index]):
            raise ValueError("a vertex must be an integer from 0 to 2147483647")
        given[index] = simplex[index]
    if not sort_into(ordered, given[: len(simplex)]):
        raise ValueError("the simplex repeats a vertex")
    return locate(columns, ordered, len(simplex))


@_jitable
def find_child(columns: Columns, node: int, vertex: int) -> int:
    """The node that adds a larger `vertex` to the simplex at `node`; -1 if absent.

    Node -1 stands for the empty simplex, whose children are the vertices.
    """
    parent = _checked_parent(columns, node)
    if not 0 <= vertex <= MAX_LABEL or vertex != int(vertex):
        return NONE
    return child(columns, parent, wide(vertex))


@_jitable
def dimension(columns: Columns, node: int) -> int:
    """The dimension of the simplex at a node."""
    return size_of(columns, _checked(columns, node)) - 1


@_jitable
def vertices(columns: Columns, node: int) -> Array:
    """The increasing vertices of the simplex at a node."""
    found = np.empty(size_of(columns, _checked(columns, node)), np.int32)
    read_simplex(columns, _checked(columns, node), found, 0)
    return found


@_jitable
def children(columns: Columns, node: int) -> Array:
    """The nodes that add one larger vertex, in no set order. Those of node -1 are the vertices."""
    sibling = eldest = eldest_child(columns, _checked_parent(columns, node))
    count = 0
    while sibling != NONE:
        count, sibling = count + 1, columns.next_sibling[sibling]
    found, sibling = np.empty(count, np.int32), eldest
    for index in range(count):
        found[index], sibling = sibling, columns.next_sibling[sibling]
    return found


@_jitable
def facets(columns: Columns, node: int) -> Array:
    """The nodes of the facets. Entry i lacks the i-th vertex, and has sign (-1)^i."""
    found = np.empty(MAX_VERTICES, np.int32)
    return found[: write_facets(columns, _checked(columns, node), found)]


@_jitable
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


@_jitable
def link_condition(columns: Columns, node: int) -> bool:
    """Whether the edge at a node meets the link condition, and so can be contracted safely."""
    edge = _checked(columns, node)
    if size_of(columns, edge) != 2:
        raise ValueError("the link condition is for edges, and no edge is at this node")
    low, high = wide(columns.label[columns.parent[edge]]), wide(columns.label[edge])
    star = np.empty(_FIRST_BUFFER, np.int32)
    while True:
        centre, count = collect_smaller_star(columns, low, high, star)
        if count <= len(star):
            return meets_link_condition(columns, star[:count], centre, low + high - centre)
        star = np.empty(count, np.int32)
