"""The functions that ask one question about the persistence of a Rips filtration."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from arraytrie.api.filtration import answers_of_many
from arraytrie.api.rips_filtration import Rips, RipsInput
from arraytrie.builders.flag.graphs import VertexValues
from arraytrie.core.arguments.checks import as_list, as_points, as_real
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.bars import Bars
from arraytrie.geometry.distances.forms import warn_if_distances
from arraytrie.geometry.distances.metrics import Metric, MetricOptions, metric_name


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
    given = RipsInput(points, max_edge_length, metric, metric_options, vertex_values, weights)
    return Rips._borrowing(given).persistence(max_homology, field, n_jobs=n_jobs, progress=progress)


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
    given = RipsInput(points, max_edge_length, metric, metric_options, vertex_values, weights)
    return Rips._borrowing(given).persistence_pairs(
        max_homology, field, cocycles=cocycles, n_jobs=n_jobs, progress=progress
    )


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
    rips = Rips._borrowing(RipsInput(points, max_edge_length, metric, metric_options))
    return rips.cycles(dimension, field, longest=longest, n_jobs=n_jobs, progress=progress)


def _as_clouds(clouds: Iterable[Any]) -> list[Array]:
    """Check clouds of points; in one step, if they are in one array."""
    if isinstance(clouds, np.ndarray) and clouds.ndim == 3 and clouds.dtype.kind in "fiu":
        plain = type(clouds) is np.ndarray and clouds.size and clouds.dtype.itemsize <= 8
        if plain and np.isfinite(clouds).all():
            return list(np.ascontiguousarray(clouds, np.float64))
    return [as_points(cloud, f"clouds[{place}]") for place, cloud in enumerate(clouds)]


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
    clouds = as_list(clouds, "clouds", "clouds or a 3-D array")
    limit, name = (
        as_real(max_edge_length, "max_edge_length", 0),
        metric_name(metric, metric_options),
    )
    if name != "precomputed" and (clouds := _as_clouds(clouds)):
        warn_if_distances(clouds[0], "clouds[0]")
    options = limit, metric if name == "other" else name, metric_options
    filtrations = [Rips._borrowing(RipsInput(cloud, *options)) for cloud in clouds]
    return answers_of_many(
        filtrations, "clouds", max_homology, field, False, Runner(n_jobs, progress)
    )
