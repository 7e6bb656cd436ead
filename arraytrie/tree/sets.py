"""Unions, intersections and induced subcomplexes of packed trees, with their users' columns."""

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.messages.quoting import quoted
from arraytrie.tree import packing
from arraytrie.tree.columns import NONE, Columns, f_vector_of, level
from arraytrie.tree.store import Store
from arraytrie.tree.user_data import Column, UserData, matched


def _with_data(columns: Columns, first: Store, second: Store) -> Store:
    """A simplex has the first tree's row of a column, if it has one there, or else the second's."""
    named: dict[str, Column] = {}
    for store in (second, first):
        if store.data is None:
            continue
        sources, added = matched(store.columns, columns)
        for name, column in store.data.taken(store.columns, sources, added).named.items():
            if name in named:
                rows = named[name].rows
                if (rows.dtype, rows.shape) != (column.rows.dtype, column.rows.shape):
                    raise ValueError(
                        f"the trees' columns {quoted(name)} differ in dtype or shape; delete one"
                    )
                column.rows[sources == NONE] = rows[sources == NONE]
            named[name] = column
    order = dict.fromkeys([*(first.data.named if first.data else ()), *named])
    return Store(columns, UserData({name: named[name] for name in order}) if named else None)


def _in_one_type(first: Store, second: Store) -> list[Columns]:
    dtype = np.result_type(first.columns.filtration, second.columns.filtration)
    both = first.columns, second.columns
    return [own._replace(filtration=own.filtration.astype(dtype, copy=False)) for own in both]


def union(first: Store, second: Store) -> Store:
    """A simplex of both has the earlier value."""
    one, other = _in_one_type(first, second)
    return _with_data(packing.union(one, other, lower=True)[0], first, second)


def intersection(first: Store, second: Store) -> Store:
    """A simplex has the later value."""
    one, other = _in_one_type(first, second)
    sources = matched(other, one)[0]
    shared = packing.subcomplex(one, sources != NONE)
    np.maximum(shared.filtration, other.filtration[sources[sources != NONE]], out=shared.filtration)
    return _with_data(shared, first, second)


def induced(columns: Columns, vertices: Array) -> Columns:
    """The simplices all of whose vertices are among some."""
    kept = np.isin(columns.label, vertices)
    for size in range(2, len(f_vector_of(columns)) + 1):
        nodes = slice(*level(columns, size))
        kept[nodes] &= kept[columns.parent[nodes]]
    return packing.subcomplex(columns, kept)


def outside(columns: Columns, part: Columns) -> list[Array] | None:
    """For each dimension, which simplices a subcomplex lacks; None if it is no subcomplex."""
    sources, added = matched(columns, part)
    if added:
        return None
    marks = np.ones(len(columns.label), bool)
    marks[sources] = False
    return np.split(marks, np.cumsum(f_vector_of(columns), dtype=int)[:-1])
