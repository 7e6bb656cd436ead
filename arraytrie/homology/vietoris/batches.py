"""The Rips diagrams of many clouds, with threads across the clouds."""

import collections
from collections.abc import Iterable
from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_list, as_points, as_real
from arraytrie.core.errors import TooLargeError
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.forms import warn_if_distances
from arraytrie.geometry.distances.magnitudes import safe_scale
from arraytrie.geometry.distances.metrics import Metric, MetricOptions, metric_name
from arraytrie.geometry.pairs.neighbourhood import Neighbourhood
from arraytrie.homology.vietoris.choice import is_small
from arraytrie.homology.vietoris.engines import rips_diagrams
from arraytrie.homology.vietoris.sweep import small
from arraytrie.homology.vietoris.sweep.dense import Request


def _sweep_small(clouds: list[Array], limit: float, request: Request) -> dict[int, list[Array]]:
    """The diagrams of those clouds that the kernel for small ones can take, by their places."""
    by_axes, found = collections.defaultdict(list), dict[int, list[Array]]()
    for place, cloud in enumerate(clouds):
        if is_small(*cloud.shape):
            by_axes[cloud.shape[1]].append(place)
    for places in by_axes.values():
        group = [clouds[place] for place in places]
        if safe_scale(points := np.concatenate(group)) == 1:
            sizes = np.array([len(cloud) for cloud in group])
            swept = small.diagrams_of_many(points, sizes, limit, request.field, request.runner)
            found.update(
                zip(places, swept if request.last else [d[:1] for d in swept], strict=True)
            )
    return found


def _as_clouds(clouds: Iterable[Any]) -> list[Array]:
    if isinstance(clouds, np.ndarray) and clouds.ndim == 3 and clouds.dtype.kind in "fiu":
        plain = type(clouds) is np.ndarray and clouds.size and clouds.dtype.itemsize <= 8
        if plain and np.isfinite(clouds).all():
            return list(np.ascontiguousarray(clouds, np.float64))
    return [as_points(cloud, f"clouds[{place}]") for place, cloud in enumerate(clouds)]


def batch_diagrams(
    clouds: Any, radius: float, metric: Metric, options: MetricOptions, request: Request
) -> list[list[Array]]:
    """`rips_persistence_many`."""
    clouds = as_list(clouds, "clouds", "clouds or a 3-D array")
    limit, runner, name = (
        as_real(radius, "max_edge_length", 0),
        request.runner,
        metric_name(metric, options),
    )
    clouds = list(clouds) if name == "precomputed" else _as_clouds(clouds)
    if name != "precomputed" and clouds:
        warn_if_distances(clouds[0], "clouds[0]")
    found = (
        _sweep_small(clouds, limit, request) if name == "euclidean" and request.last <= 1 else {}
    )
    rest = [place for place in range(len(clouds)) if place not in found]

    def compute(place: int, inner: Runner) -> None:
        try:
            near = Neighbourhood(clouds[place], limit, metric, options)
            found[place] = rips_diagrams(near, request._replace(runner=inner))
        except (ValueError, TypeError, TooLargeError) as error:
            error.args = (f"in clouds[{place}]: {error}",)
            raise

    if rest:
        inner = runner.inner(serial=len(rest) >= runner.threads)
        runner.map("diagrams", compute, [(place, inner) for place in rest])
    return [found[place] for place in range(len(clouds))]
