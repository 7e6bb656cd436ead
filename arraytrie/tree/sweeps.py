"""Passes over every simplex of a tree together with its facets."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arraytrie.core.kernel.intrinsics import unsigned
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import NONE, Columns, f_vector_of, level
from arraytrie.tree.incidence import facet_rows
from arraytrie.tree.lookups import described
from arraytrie.tree.packing import Order
from arraytrie.tree.search import child

_BATCH = 2**14
FACET_COST = 15


def facet_table(columns: Columns, nodes: Array, size: int) -> Array:
    """For nodes of `size` vertices, the facet without each vertex in turn."""
    facets = np.empty((len(nodes), size), np.int32)
    facet_rows(columns, nodes, np.empty((size, size), np.int64), facets)
    return facets


def sweep_level(
    columns: Columns, order: Order, size: int, visit: Callable[[Array, Array], Any], runner: Runner
) -> None:
    """Call ``visit(nodes, facets)``, from several threads, on batches of one dimension."""
    first, last = level(columns, size)

    def sweep(start: int, stop: int) -> None:
        for batch in range(first + start, first + stop, _BATCH):
            nodes = order.nodes(batch, min(batch + _BATCH, first + stop))
            visit(nodes, facet_table(columns, nodes, size))

    runner.map(f"dimension {size - 1}", sweep, runner.split(last - first, FACET_COST * size))


def sweep(columns: Columns, visit: Callable[[Array, Array], Any], runner: Runner) -> None:
    """`sweep_level` for each dimension from 1 up, one after another."""
    order = Order(columns)
    for size in range(2, len(f_vector_of(columns)) + 1):
        sweep_level(columns, order, size, visit, runner)


@kernel
def _raise_to_facets(values: Array, nodes: Array, facets: Array, movable: Array) -> None:
    for row in range(len(nodes)):
        node = unsigned(nodes[row])
        if len(movable) == 0 or movable[node]:
            latest = values[node]
            for omitted in range(facets.shape[1]):
                latest = max(latest, values[unsigned(facets[row, omitted])])
            values[node] = latest


def raise_to_facets(
    columns: Columns, values: Array, runner: Runner, movable: Array | None = None
) -> None:
    """Raise each of `values`, or each movable one, to the latest among its facets."""
    marks = np.empty(0, bool) if movable is None else movable
    sweep(columns, lambda nodes, facets: _raise_to_facets(values, nodes, facets, marks), runner)


def monotone_values(columns: Columns, runner: Runner) -> Array:
    """The least filtration that is monotone and nowhere earlier than the tree's."""
    require_memory(columns.filtration.nbytes, "a copy of the values", "free some memory first")
    values = columns.filtration.copy()
    raise_to_facets(columns, values, runner)
    return values


def not_monotone(columns: Columns, node: int, facet: int) -> ValueError:
    """The error for a simplex that comes before its facet."""
    (simplex, value), (face, later) = described(columns, np.array([node, facet], np.int32))
    return ValueError(
        f"the filtration is not monotone: simplex {simplex} has value {value}, but its face "
        f"{face} has {later}; call make_monotone()"
    )


def count_early(columns: Columns, monotone: Array) -> int:
    """How many simplices come before their `monotone_values`."""
    return int(np.count_nonzero(columns.filtration < monotone))


def maximal_marks(columns: Columns, runner: Runner) -> Array:
    """Which nodes of a packed tree are nobody's facet."""
    require_memory(len(columns.label), "marking the simplices", "free some memory first")
    maximal = np.ones(len(columns.label), bool)
    sweep(columns, lambda _, facets: maximal.put(facets, False), runner)
    return maximal


@kernel
def spread_vertex_values(columns: Columns, nodes: Array, values: Array) -> None:
    """Give each node the latest value among its vertices. Parents must be listed first."""
    for node in nodes:
        last_vertex = child(columns, NONE, columns.label[node])
        values[node] = max(values[columns.parent[node]], values[last_vertex])
