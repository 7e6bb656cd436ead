"""Distances under SciPy's metrics, or a user's own, a block of rows at a time."""

import functools
import threading
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from arraytrie.core.jit import Array

Metric: TypeAlias = str | Callable[[Array, Array], float]
MetricOptions: TypeAlias = Mapping[str, Any] | None
BLOCK_ENTRIES = 2**19
_ALIASES = {"l2": "euclidean", "l1": "cityblock", "manhattan": "cityblock"}


def metric_name(metric: Metric, options: MetricOptions) -> str:
    """'euclidean' or 'precomputed' where we measure for ourselves, and otherwise 'other'."""
    if not (isinstance(metric, str) or callable(metric)):
        raise TypeError(f"metric must be a name or a function of two points, not {metric!r}")
    if options is not None and not isinstance(options, Mapping):
        raise TypeError(f"metric_options must be a dict, not {options!r}")
    name = _ALIASES.get(metric.lower(), metric.lower()) if isinstance(metric, str) else "other"
    if name == "precomputed" and options:
        raise ValueError("metric_options cannot be used with metric='precomputed'")
    return name if name in ("euclidean", "precomputed") and not options else "other"


def _fitted(metric: Metric, options: MetricOptions, points: Array) -> dict[str, Any]:
    """The options, with those that SciPy would estimate from each block taken from all points."""
    fitted = dict(options or {})
    if metric in ("seuclidean", "se", "s") and "V" not in fitted:
        fitted["V"] = np.var(points, axis=0, ddof=min(len(points) - 1, 1))
    if metric in ("mahalanobis", "mahal", "mah") and "VI" not in fitted:
        if len(points) <= points.shape[1]:
            raise ValueError(
                "mahalanobis needs more points than coordinates, or VI in metric_options"
            )
        fitted["VI"] = np.linalg.inv(np.atleast_2d(np.cov(points.T))).T
    return fitted


def measurer(
    metric: Metric, options: MetricOptions, points: Array
) -> Callable[[Array, Array], Array]:
    """A function from two sets of points to their distance matrix. Threads may share it."""
    from scipy.spatial.distance import cdist

    if isinstance(metric, str):
        metric = _ALIASES.get(metric.lower(), metric.lower())
    fitted = _fitted(metric, options, points) if len(points) else dict(options or {})
    measure = functools.partial(cdist, metric=metric, **fitted)
    if isinstance(metric, str):
        try:
            measure(points[:0], points[:0])
        except (TypeError, ValueError) as error:
            cause = str(error).splitlines()[0]
            raise ValueError(
                f"metric {metric!r} cannot be used ({cause}); give 'precomputed', or a metric and "
                "metric_options that scipy.spatial.distance.cdist accepts"
            ) from None
        return measure
    lock = threading.Lock()  # a user's function need not be safe for threads

    def one_at_a_time(some: Array, others: Array) -> Array:
        with lock:
            return measure(some, others)

    return one_at_a_time


def require_distances(block: Array, place: Callable[[int, int], str]) -> Array:
    """`block`, unless an entry is NaN or negative by more than rounding."""
    least = block.min(initial=0)
    if least >= 0:
        return block
    # The scale is capped, since a huge entry may only stand for "far".
    scale = min(block.max(initial=0, where=np.isfinite(block)), 1)
    wrong = ~(block >= -1e-6 * scale - 1e-14)
    if not wrong.any():
        return np.maximum(block, 0)
    row, column = np.argwhere(wrong)[0].tolist()
    if np.isnan(block[row, column]):
        raise ValueError(f"{place(row, column)} is NaN; use inf for 'no edge'")
    raise ValueError(
        f"{place(row, column)} is {block[row, column]}, but distances cannot be negative"
    )
