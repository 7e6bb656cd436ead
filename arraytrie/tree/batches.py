"""Inserting many simplices at once, and merging one tree into another."""

from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_rows, as_values
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.tree.closure import closure, sorted_rows, without_repeats
from arraytrie.tree.columns import SIZE, Columns, empty_columns, level
from arraytrie.tree.edit_kernels import insert_rows
from arraytrie.tree.filtration import set_values
from arraytrie.tree.given import laid_end_to_end, simplices_and_values
from arraytrie.tree.growth import REMEDY
from arraytrie.tree.lookups import find_many
from arraytrie.tree.packing import packed, union
from arraytrie.tree.store import Store
from arraytrie.tree.sweeps import raise_to_facets

# Editing in place costs about this many times more, for each face, than merging does for each node.
_EDIT_COST = 8


def face_table(size: int) -> Array:
    """The workspace for inserting a simplex of `size` vertices in place."""
    require_memory(8 << size, f"inserting a simplex of {size} vertices", REMEDY)
    return np.empty(1 << size, np.int64)


def extended(old: Columns, new: Columns, runner: Runner) -> Columns:
    """The union of two packed trees, with the new simplices as early as their faces allow."""
    merged, added = union(old, new, lower=False)
    merged.filtration[added] = 0.0
    if old.filtration.any():
        added[: level(merged, 1)[1]] = False
        merged.filtration[added] = -np.inf
        raise_to_facets(merged, merged.filtration, runner, added)
    return merged


def insert_batch(store: Store, rows: Array, values: Array | None, runner: Runner) -> None:
    """Insert checked rows with their faces, whole or not at all."""
    if len(rows) == 0:
        return
    old, size = store.columns, rows.shape[1]
    dtype = old.filtration.dtype
    rows, values = without_repeats(sorted_rows(rows, dtype, runner), values)
    faces = len(rows) * (2**size - 1)
    if faces * _EDIT_COST < old.state[SIZE]:
        values = np.full(len(rows), np.nan, dtype) if values is None else values
        table = face_table(size)
        columns = store.to_add(faces, faces, min(faces, len(rows) * (size * size // 2)))
        insert_rows(columns, rows, values, table)
        return
    new = closure(rows, np.zeros(1, dtype) if values is None else values, runner)
    if old.state[SIZE] == 0:
        store.replace(new)
    elif values is None:
        store.replace(extended(packed(old), new, runner))
    else:
        store.replace(union(packed(old), new, lower=True)[0])


def _rows_by_size(listed: Any) -> list[tuple[Array, Array | slice]]:
    """Arrays of the simplices that have one size, largest first, each with their places."""
    if isinstance(listed, np.ndarray):
        return [(as_rows(listed, "simplices"), slice(None))]
    sizes, vertices = laid_end_to_end(listed)
    starts = np.cumsum(sizes) - sizes
    return [
        (vertices[starts[sizes == size, None] + np.arange(size)], sizes == size)
        for size in np.unique(sizes)[::-1]
    ]


def with_groups(groups: list[tuple[Array, Array]], start: Columns | None = None) -> Columns:
    """Each listed simplex at its own (least) value, and other faces at their earliest coface's."""
    store, runner = Store(start or empty_columns(np.dtype(np.float64))), Runner(None, None)
    dtype = store.columns.filtration.dtype
    groups = [(as_rows(rows), as_values(values, len(rows), dtype)) for rows, values in groups]
    for rows, values in sorted(groups, key=lambda group: -group[0].shape[1]):
        insert_batch(store, rows, values, runner)
    # Among simplices of one size none is a face of another, so each has its least value already.
    for rows, values in groups if len(groups) > 1 or start else ():
        order = np.argsort(values)[::-1]
        set_values(store, rows[order], values[order], runner)
    return packed(store.columns)


def from_simplices(simplices: Any, dtype: np.dtype) -> Columns:
    """The packed tree of some simplices and their faces, at their values or else at 0."""
    columns = empty_columns(dtype)
    if type(simplices) is tuple and not simplices:
        return columns
    (listed, values), runner = simplices_and_values(simplices), Runner(None, None)
    if values is not None:
        return with_groups([(rows, values[at]) for rows, at in _rows_by_size(listed)], columns)
    for rows, _ in _rows_by_size(listed):
        # Listing the faces too would otherwise cost the faces of each of them.
        if columns.state[SIZE]:
            rows = rows[find_many(columns, rows, runner) < 0]
        if len(rows):
            rows, _ = without_repeats(sorted_rows(rows, dtype, runner, "simplices"), None)
            new = closure(rows, np.zeros(1, dtype), runner)
            columns = union(columns, new, lower=False)[0] if columns.state[SIZE] else new
    return columns
