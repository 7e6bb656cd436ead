"""Persistence straight from points or a graph, without building the complex."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.builders.flag.graphs import UNSET, VertexValues, filtered_graph
from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.arguments.checks import as_integer, as_labels
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.bars import Bars
from arraytrie.geometry.distances.metrics import Metric, MetricOptions
from arraytrie.geometry.pairs.neighbourhood import Neighbourhood
from arraytrie.homology.cycles.choice import as_longest
from arraytrie.homology.cycles.of_points import rips_cycles_of
from arraytrie.homology.options import as_field, as_max_homology
from arraytrie.homology.reduction.pairs import bars_of, diagrams_of, renamed
from arraytrie.homology.sources.flag.edge_collapse import collapsed
from arraytrie.homology.vietoris.batches import batch_diagrams
from arraytrie.homology.vietoris.engines import graph_pairs, rips_diagrams, rips_pairs
from arraytrie.homology.vietoris.sweep.dense import Request


def _request(
    max_homology: int, field: int, cocycles: bool, n_jobs: int | None, progress: bool | None
) -> Request:
    runner = Runner(n_jobs, progress)
    return Request(as_max_homology(max_homology), as_field(field), bool(cocycles), runner)


@budgeted
def rips_persistence(
    points: Any,
    max_edge_length: float = math.inf,
    max_homology: int = 1,
    field: int = 2,
    metric: Metric = "euclidean",
    *,
    vertex_values: VertexValues | str = None,
    weights: VertexValues = None,
    metric_options: MetricOptions = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[Array]:
    """The persistence diagrams of a Rips filtration, without building the complex.

    Parameters
    ----------
    points, max_edge_length, metric, vertex_values, weights, metric_options, n_jobs, progress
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
    request = _request(max_homology, field, False, n_jobs, progress)
    near = Neighbourhood(
        points,
        max_edge_length,
        metric,
        metric_options,
        vertex_values=vertex_values,
        weights=weights,
    )
    return rips_diagrams(near, request)


@budgeted
def rips_persistence_pairs(
    points: Any,
    max_edge_length: float = math.inf,
    max_homology: int = 1,
    field: int = 2,
    metric: Metric = "euclidean",
    *,
    cocycles: bool = False,
    vertex_values: VertexValues | str = None,
    weights: VertexValues = None,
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
    request = _request(max_homology, field, cocycles, n_jobs, progress)
    near = Neighbourhood(
        points,
        max_edge_length,
        metric,
        metric_options,
        vertex_values=vertex_values,
        weights=weights,
    )
    return bars_of(rips_pairs(near, request), request.last, request.cocycles)


@budgeted
def rips_cycles(
    points: Any,
    max_edge_length: float = math.inf,
    dimension: int = 1,
    field: int = 2,
    metric: Metric = "euclidean",
    *,
    longest: int | None = None,
    metric_options: MetricOptions = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> tuple[Array, list[Array]]:
    """One dimension's diagram of a Rips filtration, and a cycle for each bar.

    Parameters
    ----------
    points, max_edge_length, field, metric, metric_options, n_jobs, progress
        As for `rips_persistence`.
    dimension, longest
        As for `SimplexTree.cycles`, which describes the result.

    Examples
    --------
    >>> diagram, cycles = rips_cycles([[0, 0], [3, 0], [3, 4], [0, 4]])
    >>> diagram.tolist(), cycles[0].tolist()
    ([[4.0, 5.0]], [[0, 1, 1], [0, 3, 1], [1, 2, 1], [2, 3, 1]])
    """
    request = _request(as_integer(dimension, "dimension"), field, False, n_jobs, progress)
    near = Neighbourhood(points, max_edge_length, metric, metric_options)
    return rips_cycles_of(near, request, as_longest(longest))


@budgeted
def rips_persistence_many(
    clouds: Iterable[Any],
    max_edge_length: float = math.inf,
    max_homology: int = 1,
    field: int = 2,
    metric: Metric = "euclidean",
    *,
    metric_options: MetricOptions = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[list[Array]]:
    """`rips_persistence` of each of many clouds, with threads across them.

    Parameters
    ----------
    clouds : (k, n, d) array, or a list of clouds or matrices
        Those in a list may differ in size and dimension.
    max_edge_length, max_homology, field, metric, metric_options, n_jobs, progress
        As for `rips_persistence`.

    Returns
    -------
    list of lists of (k, 2) arrays
        The diagrams of each cloud.

    Examples
    --------
    >>> square = np.array([[0, 0], [3, 0], [3, 4], [0, 4]])
    >>> [found[1].tolist() for found in rips_persistence_many([square, 2 * square])]
    [[[4.0, 5.0]], [[8.0, 10.0]]]
    """
    request = _request(max_homology, field, False, n_jobs, progress)
    return batch_diagrams(clouds, max_edge_length, metric, metric_options, request)


@budgeted
def flag_persistence(
    edges: ArrayLike,
    values: ArrayLike | None = UNSET,
    vertex_values: VertexValues = None,
    max_homology: int = 1,
    field: int = 2,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[Array]:
    """The persistence diagrams of a weighted graph's cliques, without building the complex.

    Parameters
    ----------
    edges, values, vertex_values
        As for `flag_complex`. With ``values=None`` this is the lower star of the vertices' values.
    max_homology, field, n_jobs, progress
        As for `rips_persistence`.

    Returns
    -------
    list of (k, 2) arrays

    Examples
    --------
    >>> flag_persistence([(0, 1), (1, 2)], None, [1.0, 5.0, 2.0])[0].tolist()
    [[1.0, inf], [2.0, 5.0]]
    """
    request = _request(max_homology, field, False, n_jobs, progress)
    graph, births, _ = filtered_graph(edges, values, vertex_values)
    return diagrams_of(graph_pairs(graph, births, request, True), request.last)


@budgeted
def flag_persistence_pairs(
    edges: ArrayLike,
    values: ArrayLike | None = UNSET,
    vertex_values: VertexValues = None,
    max_homology: int = 1,
    field: int = 2,
    *,
    cocycles: bool = False,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[Bars]:
    """`flag_persistence`, with the simplices of each bar and, on request, its cocycle.

    Returns
    -------
    list of Bars
        One for each dimension.
    """
    request = _request(max_homology, field, cocycles, n_jobs, progress)
    graph, births, labels = filtered_graph(edges, values, vertex_values)
    found = [renamed(pairs, labels) for pairs in graph_pairs(graph, births, request, False)]
    return bars_of(found, request.last, request.cocycles)


@budgeted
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
    edges = unwrapped(edges)  # an iterator could be read only once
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
