"""Choosing landmarks among points."""

from typing import Any

from arraytrie.core.checks import as_numbers, as_seed
from arraytrie.core.jit import Array
from arraytrie.core.threads import Runner
from arraytrie.geometry.distances.forms import as_distances
from arraytrie.geometry.distances.metrics import Metric, MetricOptions
from arraytrie.geometry.landmarks.selection import as_count, farthest_first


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
    shape = points.shape if hasattr(points, "tocoo") else as_numbers(points, "points").shape
    if len(shape) not in (1, 2):
        raise ValueError(f"points must have a row for each point, not the shape {shape}")
    available = shape[0]
    return as_seed(seed).choice(available, as_count(count, available), replace=False)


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
