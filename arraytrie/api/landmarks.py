"""Choosing landmarks among points."""

from __future__ import annotations

from typing import Any

import numpy as np

from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.arguments.checks import as_integer, as_numbers, as_seed
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.forms import as_distances
from arraytrie.geometry.distances.metrics import Metric, MetricOptions
from arraytrie.geometry.landmarks.density import distances_to_measure
from arraytrie.geometry.landmarks.selection import as_count, farthest_first


@budgeted
def random_landmarks(points: Any, count: int, *, seed: int | None = None) -> Array:
    """Choose distinct rows uniformly at random.

    Parameters
    ----------
    points : (n, d) array
    count : int
    seed : int, optional

    Returns
    -------
    (count,) array of int64
        Row numbers.
    """
    points = unwrapped(points)
    shape = points.shape if hasattr(points, "tocoo") else as_numbers(points, "points").shape
    if len(shape) not in (1, 2):
        raise ValueError(f"points must have a row for each point, not the shape {shape}")
    available = shape[0]
    return as_seed(seed).choice(available, as_count(count, available), replace=False)


@budgeted
def farthest_point_landmarks(
    points: Any,
    count: int,
    metric: Metric = "euclidean",
    *,
    first: int | None = None,
    seed: int | None = None,
    metric_options: MetricOptions = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> tuple[Array, Array]:
    """Choose, again and again, the point farthest from those already chosen.

    Parameters
    ----------
    points, metric, metric_options, n_jobs, progress
        As for `rips_complex`.
    count : int
    first : int, optional
        The row to start from; by default a random one.
    seed : int, optional

    Returns
    -------
    rows : (count,) array of int64
        Distinct row numbers, in the order chosen.
    radii : (count,) array
        The covering radii: every point is within ``radii[i]`` of one of ``rows[:i + 1]``.

    Examples
    --------
    >>> farthest_point_landmarks([[0], [1], [4], [10]], 3, first=0)
    (array([0, 3, 2]), array([10.,  4.,  1.]))
    """
    runner = Runner(n_jobs, progress)
    return farthest_first(as_distances(points, metric, metric_options), count, first, seed, runner)


@budgeted
def distance_to_measure(
    points: Any,
    k: int,
    metric: Metric = "euclidean",
    *,
    metric_options: MetricOptions = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Array:
    """For each point, the root mean square of its distances to the `k` nearest, itself included.

    It is large at outliers. As the ``weights=`` of a Rips filtration, it makes them come late.

    Parameters
    ----------
    points, metric, metric_options, n_jobs, progress
        As for `rips_complex`.
    k : int
        From 1 to the number of points.

    Returns
    -------
    (n,) array

    Examples
    --------
    >>> distance_to_measure([[0], [2], [4], [14]], 2).round(2).tolist()
    [1.41, 1.41, 1.41, 7.07]
    """
    count, runner = as_integer(k, "k", 1), Runner(n_jobs, progress)
    given = as_distances(points, metric, metric_options)
    if count > given.count > 0:
        raise ValueError(f"k is {count}, but there are only {given.count} points")
    return distances_to_measure(given, count, runner) if given.count else np.empty(0)
