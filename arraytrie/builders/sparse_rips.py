"""The sparse Rips filtration of Sheehy, in the form of Cavanna, Jahanseir and Sheehy."""

import math
from typing import Any

import numpy as np

from arraytrie.builders.expansion import expand
from arraytrie.builders.rips import GRAPH_EDGE_BYTES
from arraytrie.core.checks import as_max_size, as_real
from arraytrie.core.jit import Array
from arraytrie.core.limits import Meter
from arraytrie.core.threads import Runner
from arraytrie.geometry.distances import as_distances, graph_from_bands
from arraytrie.geometry.landmarks import farthest_first
from arraytrie.geometry.metrics import Metric, MetricOptions
from arraytrie.tree.columns import Columns, f_vector_of, level
from arraytrie.tree.packing import subcomplex
from arraytrie.tree.simplex_tree import SimplexTree

_REMEDY = "raise epsilon, or lower max_edge_length or max_dimension"


def _while_alive(columns: Columns, lifetimes: Array) -> Columns:
    """The simplices that enter before any of their vertices retires."""
    deadlines = lifetimes[columns.label]
    for size in range(2, len(f_vector_of(columns)) + 1):
        nodes = slice(*level(columns, size))
        np.minimum(deadlines[nodes], deadlines[columns.parent[nodes]], out=deadlines[nodes])
    return subcomplex(columns, columns.filtration <= deadlines)


def sparse_rips_complex(
    points: Any,
    epsilon: float,
    max_edge_length: float = math.inf,
    max_dimension: int | None = 2,
    metric: Metric = "euclidean",
    *,
    first: int | None = None,
    seed: int | None = 0,
    metric_options: MetricOptions = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> SimplexTree:
    """A small filtration whose diagrams approximate those of the Rips filtration.

    Points retire in the reverse of their farthest-point order. For data of low intrinsic
    dimension the size is linear in their number, though all pairs are measured.

    Parameters
    ----------
    points : (n, d) array, or distances as for `rips_complex`
        Of repeated points only one becomes a vertex.
    epsilon : float
        Below 1, each birth and death is within a factor 1 / (1 - epsilon) of the true one. From 1
        on there is no guarantee.
    first, seed
        As for `farthest_point_landmarks`.
    max_edge_length, max_dimension, metric, metric_options, n_jobs, progress
        As for `rips_complex`.

    Returns
    -------
    SimplexTree
    """
    if not 0 < (epsilon := as_real(epsilon, "epsilon")) < math.inf:
        raise ValueError(f"epsilon must be above 0 and finite, not {epsilon}")
    radius, max_size = as_real(max_edge_length, "max_edge_length", 0), as_max_size(max_dimension)
    given, runner = as_distances(points, metric, metric_options), Runner(n_jobs, progress)
    order, covered = farthest_first(given, given.count, first, seed, runner)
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
    return SimplexTree._wrap(_while_alive(columns, lifetimes))
