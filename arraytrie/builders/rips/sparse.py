"""The sparse Rips filtration of Sheehy, in the form of Cavanna, Jahanseir and Sheehy."""

import numpy as np

from arraytrie.builders.flag.expansion import expand
from arraytrie.builders.rips.exact import GRAPH_EDGE_BYTES
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import Meter
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.forms import Distances, graph_from_bands
from arraytrie.tree.columns import Columns, f_vector_of, level
from arraytrie.tree.packing import subcomplex

_REMEDY = "raise epsilon, or lower max_edge_length or max_dimension"


def _while_alive(columns: Columns, lifetimes: Array) -> Columns:
    """The simplices that enter before any of their vertices retires."""
    deadlines = lifetimes[columns.label]
    for size in range(2, len(f_vector_of(columns)) + 1):
        nodes = slice(*level(columns, size))
        np.minimum(deadlines[nodes], deadlines[columns.parent[nodes]], out=deadlines[nodes])
    return subcomplex(columns, columns.filtration <= deadlines)


def sparse_rips(
    given: Distances,
    epsilon: float,
    radius: float,
    max_size: int,
    order: Array,
    covered: Array,
    runner: Runner,
) -> Columns:
    """The filtration for a farthest-point `order` of all the points, and its covering radii."""
    inserted = np.empty(given.count)
    inserted[order] = np.append(np.inf, covered)[:-1]
    labels = np.flatnonzero(inserted > 0).astype(np.int32)
    lifetimes = np.full(given.count, np.inf)
    if epsilon < 1:
        with np.errstate(over="ignore"):
            lifetimes = inserted / (epsilon * (1 - epsilon) / 2)

    def band(start: int, stop: int) -> Array:
        rows, columns = labels[start:stop], labels[start:]
        lengths = given.between(rows, columns)
        one, other = inserted[rows, None], inserted[columns]
        least = np.minimum(one, other)
        with np.errstate(invalid="ignore", over="ignore"):
            values = np.where(
                lengths * epsilon <= 2 * least, lengths, 2 * (lengths - least / epsilon)
            )
            alive = values <= np.minimum(lifetimes[rows, None], lifetimes[columns])
            return np.where(alive & (lengths * epsilon <= one + other), values, np.inf)

    found = Meter(3 * GRAPH_EDGE_BYTES, "a complex of at least {:,} edges", _REMEDY).add
    graph = graph_from_bands(len(labels), band, radius, found, runner)
    columns = expand(graph, np.zeros(len(labels)), labels, max_size, _REMEDY, runner)
    return _while_alive(columns, lifetimes)
