"""Persistence pairs with GUDHI's choices among ties, and in its order."""

from typing import NamedTuple

import numpy as np

from arraytrie.api.simplex_tree import SimplexTree
from arraytrie.core.jit import Array
from arraytrie.core.threads import Runner
from arraytrie.core.union_find import killing_edges
from arraytrie.homology.tree.coboundaries import POSITION
from arraytrie.homology.tree.pairs import tree_pairs
from arraytrie.interop.gudhi.orders import by_filtration
from arraytrie.tree.columns import NONE, Columns, level
from arraytrie.tree.sweeps import facet_table


class Pairing(NamedTuple):
    """The pairs in order of death. Those that never die come last."""

    columns: Columns
    dimension_count: int
    dimensions: Array
    births: Array  # nodes
    deaths: Array  # nodes, or NONE
    bars: Array


def _components(columns: Columns, order: Array) -> tuple[Array, Array]:
    """Of two components born together, GUDHI ends that of the edge's larger vertex."""
    first, last = level(columns, 2)
    edges = order[(first <= order) & (order < last)]
    ends = np.ascontiguousarray(facet_table(columns, edges, 2)[:, ::-1])
    ages = np.unique(columns.filtration[:first], return_inverse=True)[1]
    births = np.argsort(np.isin(np.arange(first), ends), kind="stable")
    return births, np.append(edges, NONE)[killing_edges(ages, ends)][births]


def pairing(tree: SimplexTree, count: int, field: int, min_persistence: float) -> Pairing:
    """The pairs of the first `count` dimensions that are longer than `min_persistence`."""
    columns = tree.skeleton(max(count, 0))._packed()
    order, places = by_filtration(columns), np.empty(len(columns.label))
    places[order] = np.arange(len(order))
    parts = [np.empty((3, 0), np.int64)]
    try:
        found = list(
            tree_pairs(columns._replace(filtration=places), count - 1, field, Runner(None, None))
        )
    except ValueError:
        tree.persistence(max(count - 1, 0))  # names the simplex by its true value
        raise
    for dimension, pairs in enumerate(found[: max(count, 0)]):
        births = level(columns, dimension + 1)[0] + (pairs.births & POSITION)
        deaths = level(columns, dimension + 2)[0] + (pairs.deaths & POSITION)
        deaths[pairs.deaths == NONE] = NONE
        if dimension == 0:
            births, deaths = _components(columns, order)
        parts.append(np.array([np.full(len(births), dimension), births, deaths]))
    dimensions, births, deaths = np.concatenate(parts, axis=1)
    dying, values = deaths != NONE, np.append(columns.filtration.astype(float), np.inf)
    with np.errstate(invalid="ignore"):
        kept = np.flatnonzero(~dying | (values[deaths] - values[births] > min_persistence))
    turns = np.where(dying, places[deaths], len(order) + (dimensions > 0) * (1 + places[births]))
    kept = kept[np.argsort(turns[kept], kind="stable")]
    bars = np.column_stack((values[births[kept]], values[deaths[kept]]))
    return Pairing(columns, max(count, 0), dimensions[kept], births[kept], deaths[kept], bars)
