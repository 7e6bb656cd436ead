"""Approximate neighbours from pynndescent, which is imported only here, and only on request."""

import contextlib
import math
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_choice, as_seed, normalised
from arraytrie.core.kernel.intrinsics import sqrt
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.geometry.distances.magnitudes import safe_scale, squared_distance
from arraytrie.geometry.distances.metrics import Measure, Metric, MetricOptions, metric_name
from arraytrie.geometry.search.sketch import frame_of

# The metrics that are a p-norm of the difference, or grow with one, after a linear map.
_NORMS = {"euclidean": 2, "sqeuclidean": 2, "seuclidean": 2, "mahalanobis": 2, "minkowski": 2}
_NORMS |= {"cityblock": 1, "chebyshev": 0}
_THEIR_NORMS = {2: "euclidean", 1: "manhattan", 0: "chebyshev", math.inf: "chebyshev"}
_THEIR_NAMES = {"jensenshannon": "jensen_shannon"}
GRAPH_DEGREE = 30
# How far past its current candidates a query looks. The default, 0.1, misses more in many axes.
_EPSILON = 0.15


def is_approximate(neighbors: str, metric: Metric, options: MetricOptions, seed: Any) -> bool:
    """Check the options ``neighbors=`` and ``seed=``."""
    if not (type(seed) is int and seed >= 0):  # making a generator would slow a small build
        as_seed(seed)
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
                distances[row, column] = sqrt(square)


def _as_norm(measure: Measure) -> tuple[float, Callable[[Array], Array]]:
    """The order of a norm, and the map after which it ranks neighbours as the metric does."""
    options = measure.options
    order = options.get("p", 2) if measure.name == "minkowski" else _NORMS[measure.name]
    if measure.name == "mahalanobis":
        inverse = np.asarray(options["VI"], np.float64)
        spread, axes = np.linalg.eigh((inverse + inverse.T) / 2)
        return order, lambda points: points @ (axes * np.sqrt(np.maximum(spread, 0)))
    weights = np.asarray(1.0 if options.get("w") is None else options["w"], np.float64)
    if measure.name == "seuclidean":
        weights = 1 / np.maximum(options["V"], np.finfo(float).tiny)
    factors = weights ** (1 / order) if 0 < order < math.inf else weights > 0
    return order, lambda points: points * factors


@contextlib.contextmanager
def _numba_threads(count: int) -> Iterator[int]:
    """pynndescent runs on Numba's threads, and obeys its own ``n_jobs`` only in places."""
    import numba

    before, count = numba.get_num_threads(), min(count, numba.config.NUMBA_NUM_THREADS)
    numba.set_num_threads(count)
    try:
        yield count
    finally:
        numba.set_num_threads(before)


class ApproximateIndex:
    """Proposes neighbours in float32. Their distances are then measured as exact search would."""

    def __init__(
        self, points: Array, measure: Measure, nouns: tuple[str, str], seed: int | None, jobs: int
    ) -> None:
        if not measure.is_named or (measure.options and measure.name not in _NORMS):
            raise ValueError(
                "pynndescent cannot take a function as the metric, nor weights for "
                f"{measure.name!r}; use neighbors='exact'"
            )
        if "pynndescent" not in sys.modules:
            print(
                "arraytrie: pynndescent compiles on first use, which can take a few minutes",
                file=sys.stderr,
            )
        import pynndescent

        self._points, self._measure, self._nouns, self._jobs = points, measure, nouns, jobs
        name, keywords = _THEIR_NAMES.get(measure.name, measure.name), {}
        self._mapped: Callable[[Array], Array] = np.asarray
        self._frame: tuple[Any, float] = (0.0, 1.0)
        if measure.name in _NORMS:
            order, self._mapped = _as_norm(measure)
            name = _THEIR_NORMS.get(order, "minkowski")
            keywords = {} if order in _THEIR_NORMS else {"p": order}
            centre, reach = frame_of(normalised(self._mapped(points), np.float64))
            self._frame = centre, reach or 1.0
        if name not in pynndescent.distances.named_distances:
            raise ValueError(f"pynndescent has no metric {name!r}; use neighbors='exact'")
        # The warnings are about rows that we pad with inf.
        with warnings.catch_warnings(action="ignore"), _numba_threads(jobs) as threads:
            self._index = pynndescent.NNDescent(
                self._rounded(points),
                metric=name,
                metric_kwds=keywords,
                n_neighbors=min(GRAPH_DEGREE, len(points) - 1),
                random_state=as_seed(seed).integers(2**31),
                n_jobs=threads,
            )
            self._index.prepare()

    def _rounded(self, points: Array) -> Array:
        return ((self._mapped(points) - self._frame[0]) / self._frame[1]).astype(np.float32)

    def _distances(self, queries: Array, rows: Array, indices: Array) -> Array:
        distances, measure = np.full(indices.shape, np.inf), self._measure
        plain = measure.name == "euclidean" and not measure.options
        if plain and (scale := safe_scale(queries, self._points)) is not None:
            _measure(queries[rows] * scale, self._points * scale, indices, distances)
            return np.divide(distances, scale, out=distances)
        for row, named, found in zip(rows, indices, distances, strict=True):
            found[named >= 0] = self._from_one(queries, row, named[named >= 0])
        return distances

    def _from_one(self, queries: Array, row: int, named: Array) -> Array:
        def names(_: int, column: int) -> tuple[str, str]:
            return f"{self._nouns[0]} {row}", f"{self._nouns[1]} {named[column]}"

        return self._measure(queries[row : row + 1], self._points[named], names)[0]

    def widening(
        self, queries: Array, count: int, reach: Callable[[Array], Any]
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Yield (rows, indices, distances), asking for more where all were within `reach`."""
        rows = np.arange(len(queries))
        while len(rows):
            count = min(count, len(self._points))
            require_memory(64 * count * len(rows), "the approximate neighbours", "ask for fewer")
            with _numba_threads(self._jobs):
                indices = self._index.query(self._rounded(queries[rows]), count, _EPSILON)[0]
            indices = np.sort(indices.astype(np.int32), axis=1)
            indices[:, 1:][indices[:, 1:] == indices[:, :-1]] = -1
            distances = self._distances(queries, rows, indices)
            farthest = distances.max(axis=1)
            more = (farthest <= reach(distances)) & (farthest < np.inf)
            more &= count < len(self._points)
            yield rows[~more], indices[~more], distances[~more]
            rows, count = rows[more], 2 * count


def worth_indexing(points: int) -> bool:
    """Whether there are more points than each would be linked to. If not, exact search is used."""
    return points > GRAPH_DEGREE
