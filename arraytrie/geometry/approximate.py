"""Approximate neighbours from pynndescent, which is imported only here, and only on request."""

import math
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from arraytrie.core.checks import as_choice, as_seed
from arraytrie.core.graph import Graph, from_edges
from arraytrie.core.jit import Array, kernel
from arraytrie.core.limits import require_memory
from arraytrie.core.threads import Runner
from arraytrie.geometry.euclidean import safe_scale
from arraytrie.geometry.gram import frame_of
from arraytrie.geometry.hits import squared_distance
from arraytrie.geometry.metrics import Metric, MetricOptions, measurer, metric_name
from arraytrie.geometry.proximity import Found, Proximity, as_clouds, rows_search
from arraytrie.geometry.shortlists import Search, Shortlists

_GRAPH_DEGREE = 30
# How far past its current candidates a query looks. The default, 0.1, misses more in many axes.
_EPSILON = 0.15
_FEWEST_CANDIDATES = 16  # a narrower search misses about one neighbour in ten


def is_approximate(neighbors: str, metric: Metric, options: MetricOptions) -> bool:
    """Check the ``neighbors=`` option."""
    as_choice(neighbors, "neighbors", ("exact", "approximate"))
    if neighbors == "approximate" and metric_name(metric, options) == "precomputed":
        raise ValueError("neighbors='approximate' needs points, not metric='precomputed'")
    return neighbors == "approximate"


@kernel
def _measure(queries: Array, points: Array, indices: Array, distances: Array) -> None:
    for row in range(len(indices)):
        for column in range(indices.shape[1]):
            if indices[row, column] >= 0:
                square = squared_distance(queries, row, points, indices[row, column])
                distances[row, column] = math.sqrt(square)


class _Index:
    """Proposes neighbours in float32. Their distances are then measured as exact search would."""

    def __init__(
        self, points: Array, metric: Metric, options: MetricOptions, seed: int | None, jobs: int
    ) -> None:
        if "pynndescent" not in sys.modules:
            print(
                "arraytrie: pynndescent compiles on first use, which can take a few minutes",
                file=sys.stderr,
            )
        import pynndescent

        self._points, self._metric, self._options = points, metric, options
        self._euclidean = metric_name(metric, options) == "euclidean"
        name = "euclidean" if self._euclidean else {"l1": "manhattan"}.get(str(metric), metric)
        if not isinstance(name, str) or name not in pynndescent.distances.named_distances:
            raise ValueError(f"pynndescent has no metric {metric!r}; use neighbors='exact'")
        centre, reach = frame_of(points)
        self._frame = (centre, reach or 1.0) if self._euclidean else (0.0, 1.0)
        with warnings.catch_warnings(action="ignore"):  # about rows that we pad with inf
            self._index = pynndescent.NNDescent(
                self._rounded(points),
                metric=name,
                metric_kwds=dict(options or {}),
                n_neighbors=min(_GRAPH_DEGREE, len(points) - 1),
                random_state=as_seed(seed).integers(2**31),
                n_jobs=None if jobs == 1 else -1,
            )
            self._index.prepare()

    def _rounded(self, points: Array) -> Array:
        return ((points - self._frame[0]) / self._frame[1]).astype(np.float32)

    def _distances(self, queries: Array, indices: Array) -> Array:
        distances = np.full(indices.shape, np.inf)
        if self._euclidean:
            scale = safe_scale(queries, self._points)
            _measure(queries * scale, self._points * scale, indices, distances)
            return np.divide(distances, scale, out=distances)
        measure = measurer(self._metric, self._options, self._points)
        for row, (query, named) in enumerate(zip(queries, indices, strict=True)):
            distances[row, named >= 0] = measure(query[None], self._points[named[named >= 0]])[0]
        return np.where(np.isnan(distances), np.inf, np.maximum(distances, 0))

    def widening(
        self, queries: Array, count: int, reach: Callable[[Array], Any]
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Yield (rows, indices, distances), asking for more where all were within `reach`."""
        rows = np.arange(len(queries))
        while len(rows):
            count = min(count, len(self._points))
            require_memory(64 * count * len(rows), "the approximate neighbours", "ask for fewer")
            indices = self._index.query(self._rounded(queries[rows]), count, _EPSILON)[0]
            indices = np.sort(indices.astype(np.int32), axis=1)
            indices[:, 1:][indices[:, 1:] == indices[:, :-1]] = -1
            distances = self._distances(queries[rows], indices)
            farthest = distances.max(axis=1)
            more = (farthest <= reach(distances)) & (farthest < np.inf)
            more &= count < len(self._points)
            yield rows[~more], indices[~more], distances[~more]
            rows, count = rows[more], 2 * count


class Approximate(Proximity):
    """Witnesses and landmarks, searched approximately."""

    def __init__(
        self, witnesses: Any, landmarks: Any, metric: Metric, options: MetricOptions, seed: Any
    ) -> None:
        self._witnesses, self._landmarks = as_clouds(witnesses, landmarks)
        self.witness_count, self.landmark_count = len(self._witnesses), len(self._landmarks)
        self._settings = metric, options, seed
        self._index: _Index | None = None

    def shortlists(
        self, rows: Array, count: int, slack: float, found: Found, runner: Runner
    ) -> Shortlists:
        self._index = self._index or _Index(self._landmarks, *self._settings, runner.threads)
        last = min(count, self.landmark_count) - 1
        self._answers = list(
            self._index.widening(
                self._witnesses[rows],
                max(2 * count, _FEWEST_CANDIDATES),
                lambda found: np.sort(found)[:, last] + slack,
            )
        )
        return super().shortlists(np.arange(len(rows)), count, slack, found, runner)

    def _batch(self) -> int:
        return 1024

    def _search(self, rows: Array) -> Search:
        shape = len(rows), self._answers[-1][1].shape[1]
        indices, distances = np.zeros(shape, np.int32), np.full(shape, np.inf)
        for answered, named, measured in self._answers:
            part = slice(*np.searchsorted(answered, (rows[0], rows[-1] + 1)))
            places = answered[part] - rows[0], slice(named.shape[1])
            indices[places], distances[places] = named[part], measured[part]
        return rows_search(distances, indices)


def approximate_graph(
    points: Array,
    radius: float,
    metric: Metric,
    options: MetricOptions,
    seed: int | None,
    found: Callable[[int], None],
    runner: Runner,
) -> Graph:
    """Most of the pairs within `radius`, at their exact distances, and no other pair."""
    index, edges = _Index(points, metric, options, seed, runner.threads), []
    for rows, indices, distances in index.widening(points, _GRAPH_DEGREE, lambda _: radius):
        close = (distances <= radius) & (indices >= 0) & (indices != rows[:, None])
        found(int(np.count_nonzero(close)) // 2)
        edges.append((rows[np.nonzero(close)[0]], indices[close], distances[close]))
    return from_edges(len(points), *map(np.concatenate, zip(*edges, strict=True)))[0]


def worth_indexing(points: int) -> bool:
    """Whether there are more points than each would be linked to. If not, exact search is used."""
    return points > _GRAPH_DEGREE
