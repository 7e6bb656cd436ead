"""The edits of `SimplexTree`: take the lock, reserve room, and call one kernel."""

import math
from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_simplex, as_value
from arraytrie.core.errors import not_free
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import face_count, require_nodes
from arraytrie.core.running.threads import Runner
from arraytrie.tree import edit_kernels, simplify
from arraytrie.tree.batches import face_table
from arraytrie.tree.columns import NONE, SIZE, Columns, is_packed
from arraytrie.tree.contraction import Contraction, in_passes
from arraytrie.tree.contraction_queue import Goal, in_order
from arraytrie.tree.growth import REMEDY, editable_node_bytes
from arraytrie.tree.linkage import free_nodes
from arraytrie.tree.lookups import coface_nodes, find_many, node_of
from arraytrie.tree.packing import Order, packed, packed_copy
from arraytrie.tree.queries import is_free_pair
from arraytrie.tree.search import find
from arraytrie.tree.store import Store
from arraytrie.tree.user_data import matched

_SURELY_FITS = 12


def insert(store: Store, simplex: Any, value: float | None) -> None:
    """Add a simplex with its faces."""
    size, dtype = len(simplex), store.columns.filtration.dtype
    value = math.nan if value is None else as_value(value, dtype)
    with store.lock:
        if math.isnan(value) and find(store.columns, simplex) != NONE:
            return
        if size > _SURELY_FITS:
            new_nodes = face_count(size, size) - int(store.columns.state[SIZE])
            require_nodes(new_nodes, editable_node_bytes(dtype), REMEDY)
        faces = face_table(size)
        if size <= _SURELY_FITS and len(faces) > len(store.faces):
            store.faces = faces
        monotone = not math.isnan(value) and store.monotone_check.is_known(store.columns)
        outcome = edit_kernels.insert_simplex(
            store.to_add(len(faces)), simplex, value, faces, monotone
        )
        if outcome > 0:
            columns = store.to_add(outcome, outcome, size * size)
            outcome = edit_kernels.insert_simplex(columns, simplex, value, faces, monotone)
        if outcome == edit_kernels.NEEDLESS_VISITS:
            store.monotone_check.wasted += len(faces)


def remove(store: Store, simplex: Any) -> None:
    """Remove a simplex with its cofaces."""
    with store.lock:
        node = node_of(store.columns, simplex)
        star = coface_nodes(store.linked(), node)
        free_nodes(store.to_edit(), star)


def collapse(store: Store, face: Any, coface: Any) -> None:
    """Remove a free pair."""
    with store.lock:
        if not is_free_pair(store, face, coface):
            raise not_free(tuple(face), tuple(coface))
        remove(store, face)


def contract_edge(store: Store, keep: int, drop: int) -> None:
    """Merge one end of an edge into the other."""
    with store.lock:
        node_of(store.columns, as_simplex((keep, drop), "the edge"))
        columns = store.linked()
        star = coface_nodes(columns, find(columns, as_simplex((drop,))))
        columns = store.to_edit(len(star), len(star))
        if store.data is None:
            edit_kernels.contract(columns, star, keep, drop, edit_kernels.NO_MOVES)
            return
        store.data.reserve(columns)
        moves = np.empty((len(star), 2), np.int32)
        store.data.move(moves[: edit_kernels.contract(columns, star, keep, drop, moves)])


def _vertex_nodes(columns: Columns, protected: Array) -> Array:
    nodes = find_many(columns, protected.reshape(-1, 1), Runner(1))
    if len(absent := protected[nodes == NONE]):
        raise KeyError(f"protected holds {absent[0]}, which is no vertex of the tree")
    return nodes


def collapse_all(store: Store, protected: Array, serial: Runner) -> int:
    """Collapse until no pair is free, and return how many were."""
    with store.lock:
        columns = packed(store.columns)
        store.replace(simplify.collapsed(columns, _vertex_nodes(columns, protected), serial))
        return (len(columns.label) - int(store.columns.state[SIZE])) // 2


def contract_all(store: Store, protected: Array, goal: Goal | None, serial: Runner) -> Array:
    """Contract edges that meet the link condition, and return the rows (keep, drop)."""
    with store.lock:
        columns, data = packed(store.columns), store.data
        work = Contraction(columns, _vertex_nodes(columns, protected), data is not None, serial)
        made = in_passes(work) if goal is None else in_order(work, goal)
        left = packed_copy(work.columns)
        if data is not None:
            sources = work.notes.origins[matched(work.columns, left)[0]]
            if columns is not store.columns:
                sources = Order(store.columns).nodes(0, len(columns.label))[sources]
            data = data.taken(store.columns, sources)
        store.replace(left, data)
    return made


def repack(store: Store) -> Array:
    """Become packed, and return the old number of each node."""
    with store.lock:
        order = Order(store.columns)
        old_numbers = order.nodes(0, order.count)
        if not is_packed(store.columns):
            data = store.data and store.data.taken(store.columns, old_numbers)
            store.replace(packed_copy(store.columns), data)
    return old_numbers
