"""Counts of flag and Rips complexes that are never stored, and may be far too large to be."""

import math
from typing import Any

from numpy.typing import ArrayLike

from arraytrie.builders.count import f_vector
from arraytrie.builders.euler import euler_curve
from arraytrie.builders.flag import UNSET, VertexValues, filtered_graph
from arraytrie.builders.rips import GRAPH_EDGE_BYTES, rips_graph
from arraytrie.core.checks import as_max_size
from arraytrie.core.jit import Array
from arraytrie.core.threads import Runner
from arraytrie.geometry.metrics import Metric, MetricOptions
from arraytrie.geometry.neighbourhood import Neighbourhood


def flag_f_vector(
    edges: ArrayLike,
    values: ArrayLike | None = 0.0,
    vertex_values: VertexValues = None,
    max_dimension: int | None = 2,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> tuple[int, ...]:
    """The f-vector of `flag_complex` with the same arguments, exact however large.

    Returns
    -------
    tuple of int
        The number of simplices of each dimension.
    """
    max_size, runner = as_max_size(max_dimension), Runner(n_jobs, progress)
    return f_vector(filtered_graph(edges, values, vertex_values).graph, max_size, runner)


def rips_f_vector(
    points: Any,
    max_edge_length: float = math.inf,
    max_dimension: int | None = 2,
    metric: Metric = "euclidean",
    *,
    metric_options: MetricOptions = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> tuple[int, ...]:
    """The f-vector of `rips_complex` with the same arguments, exact however large.

    Returns
    -------
    tuple of int
        The number of simplices of each dimension.
    """
    max_size, runner = as_max_size(max_dimension), Runner(n_jobs, progress)
    near = Neighbourhood(points, max_edge_length, metric, metric_options)
    return f_vector(near.graph(runner, 2 * GRAPH_EDGE_BYTES), max_size, runner)


def flag_euler_curve(
    edges: ArrayLike,
    values: ArrayLike | None = UNSET,
    vertex_values: VertexValues = None,
    max_dimension: int | None = 2,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> tuple[Array, Array]:
    """The Euler characteristic curve of `flag_complex` with the same arguments.

    Returns
    -------
    values : array of float64
        The distinct filtration values, increasing.
    characteristic : array of int64
        That of the simplices with at most each value.
    """
    max_size, runner = as_max_size(max_dimension), Runner(n_jobs, progress)
    graph, earliest, _ = filtered_graph(edges, values, vertex_values)
    return euler_curve(graph, earliest, max_size, runner)


def rips_euler_curve(
    points: Any,
    max_edge_length: float = math.inf,
    max_dimension: int | None = 2,
    metric: Metric = "euclidean",
    *,
    metric_options: MetricOptions = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> tuple[Array, Array]:
    """The Euler characteristic curve of `rips_complex` with the same arguments.

    Returns
    -------
    values, characteristic : arrays
        As for `flag_euler_curve`.
    """
    max_size, runner = as_max_size(max_dimension), Runner(n_jobs, progress)
    near = Neighbourhood(points, max_edge_length, metric, metric_options)
    graph, earliest, _ = rips_graph(near, runner)
    return euler_curve(graph, earliest, max_size, runner)
