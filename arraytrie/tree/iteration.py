"""Iterating over a tree in Python, a batch of simplices at a time."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import Simplex
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import NONE, Columns, f_vector_of, level
from arraytrie.tree.listing import rows_of_level
from arraytrie.tree.lookups import find_many
from arraytrie.tree.packing import Order
from arraytrie.tree.store import Store

_FIRST_BATCH, _BATCH = 16, 4096


def least_vertices(columns: Columns) -> Iterator[Array]:
    """The nodes of the vertices 0, 1, 2 and so on, in growing batches, while that beats a sort."""
    start, stop = 0, _FIRST_BATCH
    while 4 * stop <= level(columns, 1)[1]:
        nodes = find_many(columns, np.arange(start, stop, dtype=np.int32)[:, None], Runner(1))
        yield nodes[nodes != NONE]
        start, stop = stop, stop + min(stop, _BATCH)


def _nodes(columns: Columns) -> Iterator[tuple[Array, int]]:
    """Batches of nodes in order, with their size. A dimension is sorted only once it is reached."""
    start = 0
    for nodes in least_vertices(columns):
        start += len(nodes)
        yield nodes, 1
    order = Order(columns, 0)
    for size in range(1, len(f_vector_of(columns)) + 1):
        order.extend(columns, size)
        while start < order.count:
            stop = min(start + _BATCH, order.count)
            yield order.nodes(start, stop), size
            start = stop


def _batches(store: Store, version: int) -> Iterator[tuple[Iterator[Simplex], Array]]:
    with store.lock:
        columns = store.columns
    batches = _nodes(columns)
    while True:
        with store.lock:
            if store.version != version or (batch := next(batches, None)) is None:
                return
            rows, values = rows_of_level(columns, *batch, Runner(1)), columns.filtration[batch[0]]
        yield zip(*rows.T.tolist(), strict=True), values


def _guarded(store: Store, batches: Iterable[Iterable[Any]], version: int) -> Iterator[Any]:
    for item in itertools.chain.from_iterable(batches):
        if store.version != version:
            break
        yield item
    if store.version != version:
        raise RuntimeError("the tree changed during iteration; iterate over list(tree)")


def simplices(store: Store) -> Iterator[Simplex]:
    """By dimension and then lexicographically. It raises `RuntimeError` after an edit."""
    with store.lock:
        version = store.version
    return _guarded(store, (some for some, _ in _batches(store, version)), version)


def items(store: Store) -> Iterator[tuple[Simplex, float]]:
    """`simplices`, with their values."""
    with store.lock:
        version = store.version
    pairs = (zip(some, values.tolist(), strict=True) for some, values in _batches(store, version))
    return _guarded(store, pairs, version)
