"""The arrays of a simplex tree. docs/data-model.md describes them for users."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_VERTICES, require_nodes
from arraytrie.core.memory.pages import FEW_ENTRIES, LASTING_SPARE, paged_together

NONE = -1

# Entries of `Columns.state`. The number of simplices with k vertices is at COUNTS + k.
FIRST_VERTEX = 0
SIZE = 1  # nodes in use
EXTENT = 2  # nodes ever used; those beyond are spare capacity
FIRST_FREE = 3  # freed nodes are chained through next_sibling
LISTS = 4  # occupied rows of `Columns.heads`
COUNTS = 4
_STATE_LENGTH = COUNTS + MAX_VERTICES + 2

# Columns of `Columns.links`.
PREVIOUS_SIBLING, PREVIOUS_IN_DEPTH, NEXT_IN_BUCKET = 0, 1, 2
# The PREVIOUS_SIBLING of a node whose siblings are still one sorted run of nodes.
IN_RUN = -2
# The NEXT_IN_BUCKET of a node among at most `FEW_SIBLINGS` that are no run: they are walked.
UNHASHED, FEW_SIBLINGS = -2, 4


class Nodes(NamedTuple):
    """The five columns that a builder writes."""

    label: Array
    parent: Array
    first_child: Array
    next_sibling: Array
    filtration: Array


class Columns(NamedTuple):
    """The arrays of a `SimplexTree`, indexed by node number, with -1 for "none".

    Attributes
    ----------
    label : ndarray of int32
        The largest vertex of the node's simplex; -1 if the node is free.
    parent : ndarray of int32
        The simplex without that vertex; -1 for a vertex.
    first_child, next_sibling : ndarray of int32
        The list of the nodes that have one parent.
    depth_link : ndarray of int32
        The next node with the same label and dimension.
    filtration : ndarray of float64 or float32
        The value of the simplex.

    Notes
    -----
    Read the columns by name. The other fields serve `arraytrie.kernels`, and may change.
    """

    label: Array
    parent: Array
    first_child: Array
    next_sibling: Array
    depth_link: Array
    filtration: Array
    state: Array
    heads: Array  # rows of (label, size, first node of that depth list); empty until linked
    links: Array  # back links and hash chains; empty until the first edit
    buckets: Array  # the hash table on (parent, label); empty until the first edit


_NO_VECTOR = np.empty(0, np.int32)
_NO_TABLE = np.empty((0, 3), np.int32)
_NEW_STATE = np.zeros(_STATE_LENGTH, np.int64)
_NEW_STATE[FIRST_FREE] = NONE


def node_bytes(dtype: np.dtype) -> int:
    """The bytes of one node in a packed tree without depth links."""
    return 16 + dtype.itemsize


def allocate_nodes(count: int, dtype: np.dtype, remedy: str) -> Nodes:
    """Uninitialised columns for `count` nodes, if they fit."""
    require_nodes(count, node_bytes(dtype), remedy)
    kinds = [(count, kind) for kind in (_NO_VECTOR.dtype,) * 4 + (dtype,)]
    if count < FEW_ENTRIES:
        return Nodes._make(itertools.starmap(np.empty, kinds))
    return Nodes._make(paged_together(kinds, LASTING_SPARE))


def first_nodes(counts: Array) -> Array:
    """Where each part of a tree starts in each dimension, given ``counts[part, dimension]``."""
    sizes = counts.T.ravel()
    return (np.cumsum(sizes) - sizes).reshape(-1, len(counts)).T


def new_state() -> Array:
    """The state of a packed tree that has vertices, but for its counts."""
    return _NEW_STATE.copy()


def with_state(
    label: Array,
    parent: Array,
    first_child: Array,
    next_sibling: Array,
    values: Array,
    state: Array,
) -> Columns:
    """The columns of a packed tree."""
    unused = _NO_TABLE, _NO_TABLE, _NO_VECTOR
    fields = label, parent, first_child, next_sibling, _NO_VECTOR, values, state, *unused
    return tuple.__new__(Columns, fields)


def packed_columns(nodes: Nodes, f_vector: Sequence[int]) -> Columns:
    """The columns of a tree whose `nodes` run by dimension, and then lexicographically."""
    size, state = len(nodes.label), new_state()
    header = (0 if size else NONE, size, size, NONE, 0, *f_vector)
    state[: len(header)] = header
    return with_state(*nodes, state)


def empty_columns(dtype: np.dtype) -> Columns:
    """The columns of a tree without simplices."""
    state = new_state()
    state[FIRST_VERTEX] = NONE
    return with_state(_NO_VECTOR, _NO_VECTOR, _NO_VECTOR, _NO_VECTOR, np.empty(0, dtype), state)


def nodes_of(columns: Columns) -> Nodes:
    """The five columns that define a packed tree."""
    return Nodes(*columns[:4], columns.filtration)


def is_packed(columns: Columns) -> bool:
    """Whether nodes run by dimension and then lexicographically. Such links never change."""
    return len(columns.buckets) == 0


def f_vector_of(columns: Columns) -> tuple[int, ...]:
    """The number of simplices of each dimension."""
    return tuple(filter(None, columns.state[COUNTS + 1 :].tolist()))


def level(columns: Columns, size: int) -> tuple[int, int]:
    """The range that the simplices of `size` vertices take in packed order."""
    counts = f_vector_of(columns)
    return sum(counts[: size - 1]), sum(counts[:size])
