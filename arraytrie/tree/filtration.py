"""Reading, setting and repairing the values of a tree."""

import math
from typing import Any

import numpy as np

from arraytrie.core.arguments import checks
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.tree import sweeps
from arraytrie.tree.columns import SIZE, level
from arraytrie.tree.lookups import missing, node_of, nodes_of_rows
from arraytrie.tree.packing import Order, packed, subcomplex
from arraytrie.tree.store import Store


def value_of(store: Store, simplex: Any) -> float:
    """The value of a simplex, as a user gave it, that must be present."""
    if type(simplex) not in (tuple, list, np.ndarray):
        simplex = checks.as_simplex(simplex).tolist()
    if math.isnan(value := store.locate(simplex)[1]):
        raise missing(checks.as_simplex(simplex))
    return value


def values_of(store: Store, rows: Array, runner: Runner) -> Array:
    """`value_of` each row."""
    with store.reading() as columns:
        return columns.filtration[nodes_of_rows(columns, rows, runner)]


def set_value(store: Store, simplex: Any, value: float) -> None:
    """Set the value of one simplex."""
    with store.lock:
        node = node_of(store.columns, simplex)
        store.values_to_edit().filtration[node] = value


def set_values(store: Store, rows: Array, values: Array, runner: Runner) -> None:
    """`set_value` for each row, whole or not at all."""
    with store.lock:
        nodes = nodes_of_rows(store.columns, rows, runner)
        store.values_to_edit().filtration[nodes] = values


def set_lower_star(store: Store, labels: Array, given: Array) -> None:
    """Give every simplex the latest value among its vertices."""
    with store.lock:
        columns = store.columns
        require_memory(12 * len(columns.label), "the new values", "prune the tree first")
        order, values = Order(columns), np.zeros_like(columns.filtration)
        vertices = order.nodes(*level(columns, 1))
        values[vertices] = given[checks.positions_in(labels, columns.label[vertices])]
        sweeps.spread_vertex_values(columns, order.nodes(len(vertices), order.count), values)
        store.replace_values(values)


def is_monotone(store: Store, runner: Runner) -> bool:
    """Whether no simplex comes before one of its faces."""
    with store.reading() as columns:
        return sweeps.count_early(columns, sweeps.monotone_values(columns, runner)) == 0


def make_monotone(store: Store, runner: Runner) -> int:
    """Raise each simplex to the latest of its faces, and return how many were raised."""
    with store.lock:
        values = sweeps.monotone_values(store.columns, runner)
        if raised := sweeps.count_early(store.columns, values):
            store.replace_values(values)
    return raised


def prune_above(store: Store, limit: float, runner: Runner) -> None:
    """Remove the simplices later than `limit`, with their cofaces."""
    dtype = store.columns.filtration.dtype
    largest = float(np.finfo(dtype).max)
    # The limit is rounded as the values were, so that equal ones stay, but never up to inf.
    if abs(limit) <= largest:
        limit = float(dtype.type(limit))
    elif limit < np.inf:
        limit = largest if limit > 0 else -np.inf
    with store.lock:
        columns = packed(store.columns)
        store.replace(subcomplex(columns, sweeps.monotone_values(columns, runner) <= limit))


def order_by_value(store: Store) -> Array:
    """The nodes by value, then by dimension, then lexicographically."""
    with store.reading() as columns:
        require_memory(32 * columns.state[SIZE], "sorting the simplices", "prune the tree first")
        order = Order(columns)
        nodes = order.nodes(0, order.count)
        return nodes[np.argsort(columns.filtration[nodes], kind="stable")]
