"""Iterating over a tree in Python, a batch of simplices at a time."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from arraytrie.core.arguments.checks import Simplex
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import f_vector_of, level
from arraytrie.tree.listing import rows_of_level
from arraytrie.tree.packing import Order
from arraytrie.tree.store import Store

_BATCH = 4096


def _batches(store: Store, version: int) -> Iterator[tuple[Iterator[Simplex], Array]]:
    serial = Runner(1)
    with store.lock:
        columns = store.columns
        order = Order(columns)
    for size in range(1, len(f_vector_of(columns)) + 1):
        first, last = level(columns, size)
        for start in range(first, last, _BATCH):
            with store.lock:
                if store.version != version:
                    return
                nodes = order.nodes(start, min(start + _BATCH, last))
                rows = rows_of_level(columns, nodes, size, serial)
            yield zip(*rows.T.tolist(), strict=True), columns.filtration[nodes]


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
