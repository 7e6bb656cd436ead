"""The edits of `SimplexTree`: take the lock, reserve room, and call one kernel."""

import math
from typing import Any

from arraytrie.core.arguments.checks import as_simplex, as_value
from arraytrie.core.errors import not_free
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import face_count, require_nodes
from arraytrie.core.running.threads import Runner
from arraytrie.tree import contraction, edit_kernels, simplify
from arraytrie.tree.batches import face_table
from arraytrie.tree.columns import NONE, SIZE, is_packed
from arraytrie.tree.growth import REMEDY, editable_node_bytes
from arraytrie.tree.linkage import free_nodes
from arraytrie.tree.lookups import coface_nodes, node_of
from arraytrie.tree.packing import Order, packed_copy
from arraytrie.tree.queries import is_free_pair
from arraytrie.tree.search import find
from arraytrie.tree.store import Store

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
            store.to_edit(only_adding=True), simplex, value, faces, monotone
        )
        if outcome > 0:
            columns = store.to_edit(outcome, size * size, only_adding=True)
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
        edit_kernels.contract(store.to_edit(len(star), len(star)), star, keep, drop)


def collapse_all(store: Store, serial: Runner) -> int:
    """Collapse until no pair is free, and return how many were."""
    with store.lock:
        before = int(store.columns.state[SIZE])
        store.replace(simplify.collapsed(store.columns, serial))
        return (before - int(store.columns.state[SIZE])) // 2


def contract_all(store: Store, serial: Runner) -> Array:
    """Contract until no edge meets the link condition, and return the rows (keep, drop)."""
    with store.lock:
        columns, made = contraction.contracted(store.columns, serial)
        store.replace(columns)
    return made


def repack(store: Store) -> Array:
    """Become packed, and return the old number of each node."""
    with store.lock:
        order = Order(store.columns)
        old_numbers = order.nodes(0, order.count)
        if not is_packed(store.columns):
            store.replace(packed_copy(store.columns))
    return old_numbers
