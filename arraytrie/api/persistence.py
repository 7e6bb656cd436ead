"""Persistence straight from points or a graph, without building the complex."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.builders.flag.graphs import UNSET, VertexValues, filtered_graph
from arraytrie.core.checks import as_integer, as_labels
from arraytrie.core.jit import Array
from arraytrie.core.threads import Runner
from arraytrie.geometry.distances.metrics import Metric, MetricOptions
from arraytrie.geometry.pairs.neighbourhood import Neighbourhood
from arraytrie.homology.diagrams.bars import (
    Bars,
    as_field,
    as_max_homology,
    bars_of,
    diagrams_of,
)
from arraytrie.homology.flag.edge_collapse import collapsed
from arraytrie.homology.flag.pairs import rips_pairs


def rips_persistence(
    points: Any,
    max_edge_length: float = math.inf,
    max_homology: int = 1,
    field: int = 2,
    metric: Metric = "euclidean",
    *,
    metric_options: MetricOptions = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[Array]:
    """The persistence diagrams of a Rips filtration, without building the complex.

    Parameters
    ----------
    points, max_edge_length, metric, metric_options, n_jobs, progress
        As for `rips_complex`.
    max_homology : int
        The last dimension of homology.
    field : int
        A prime below 2^16.

    Returns
    -------
    list of (k, 2) arrays
        As for `SimplexTree.persistence`. A class that outlives `max_edge_length` dies at inf.

    Examples
    --------
    >>> rips_persistence([[0, 0], [3, 0], [3, 4], [0, 4]])[1]
    array([[4., 5.]])
    """
    last, prime, runner = as_max_homology(max_homology), as_field(field), Runner(n_jobs, progress)
    near = Neighbourhood(points, max_edge_length, metric, metric_options)
    return diagrams_of(rips_pairs(near, last, prime, True, runner), last)


def rips_persistence_pairs(
    points: Any,
    max_edge_length: float = math.inf,
    max_homology: int = 1,
    field: int = 2,
    metric: Metric = "euclidean",
    *,
    cocycles: bool = False,
    metric_options: MetricOptions = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[Bars]:
    """`rips_persistence`, with the simplices of each bar and, on request, its cocycle.

    Returns
    -------
    list of Bars
        One for each dimension.
    """
    last, prime, runner = as_max_homology(max_homology), as_field(field), Runner(n_jobs, progress)
    near = Neighbourhood(points, max_edge_length, metric, metric_options)
    return bars_of(rips_pairs(near, last, prime, False, runner), last, cocycles)


def collapse_edges(
    edges: ArrayLike,
    values: ArrayLike | None = UNSET,
    vertex_values: VertexValues = None,
    *,
    iterations: int = 1,
    progress: bool | None = None,
) -> tuple[Array, Array]:
    """A smaller weighted graph whose flag filtration has the same diagrams, in every dimension.

    Parameters
    ----------
    edges, values, vertex_values, progress
        As for `flag_complex`, to which the result goes with the same `vertex_values`.
    iterations : int
        The most passes to make. Later ones remove far less than the first.

    Returns
    -------
    edges : (m, 2) array of int32
    values : (m,) array

    Examples
    --------
    >>> collapse_edges([(0, 1), (1, 2), (0, 2)], [1.0, 2.0, 3.0])[0].tolist()
    [[0, 1], [1, 2]]
    """
    runner, (graph, _, labels) = Runner(1, progress), filtered_graph(edges, values, vertex_values)
    for _pass in range(as_integer(iterations, "iterations")):
        before, graph = graph, collapsed(graph, runner)
        if np.array_equal(before.weights, graph.weights):
            break
    kept = np.column_stack((graph.sources(), graph.targets))
    pairs, weights = labels[kept], graph.weights
    if vertex_values is None and len(lone := np.delete(labels, kept)):
        # Only their edges at inf say that these vertices exist.
        given = as_labels(edges, "edges")
        naming = given[np.isin(given, lone).any(axis=1)]
        return np.vstack((pairs, naming)), np.append(weights, np.full(len(naming), np.inf))
    return pairs, weights
