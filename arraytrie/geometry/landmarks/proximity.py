"""The ways in which a caller can say how far witnesses are from landmarks."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_integer, as_labels, as_numbers, as_points, normalised
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.forms import as_cross_distances
from arraytrie.geometry.distances.magnitudes import safe_scale, unscale
from arraytrie.geometry.distances.metrics import (
    BLOCK_ENTRIES,
    Measure,
    Metric,
    MetricOptions,
    metric_name,
    require_distances,
)
from arraytrie.geometry.landmarks.nearest import shortlist_by_products, shortlist_in_tree
from arraytrie.geometry.landmarks.shortlists import (
    Search,
    Shortlists,
    collect,
    joined,
    new_candidates,
    shortlist_rows,
)
from arraytrie.geometry.search.kdtree import MOST_AXES_FOR_TREE, build_kdtree
from arraytrie.geometry.search.sketch import Sketch, frame_of
from arraytrie.process.blas import serial_blas

Found = Callable[[Shortlists], None]


class Proximity(ABC):
    """Checked witnesses and landmarks.

    Attributes
    ----------
    labels
        The names of the landmarks, if they are not 0, 1, 2 and so on.
    horizon
        For each witness, the distance from which landmarks may be missing; None if none is.
    """

    witness_count: int
    landmark_count: int
    labels: Array | None = None
    horizon: Array | None = None
    _scale = 1.0

    @abstractmethod
    def _search(self, rows: Array) -> Search:
        """The search for some of the witnesses."""

    def _batch(self) -> int:
        """How many witnesses to search at once."""
        return max(BLOCK_ENTRIES // self.landmark_count, 1)

    def _running(self) -> contextlib.AbstractContextManager[None]:
        return contextlib.nullcontext()

    def shortlists(
        self, rows: Array, count: int, slack: float, found: Found, runner: Runner
    ) -> Shortlists:
        """For the witnesses `rows`: the `count` nearest landmarks, and all within `slack` more.

        `found` sees each part as it is made, and may raise.
        """
        if len(rows) == 0 or self.landmark_count == 0:
            return joined([], count)

        def report(part: Shortlists) -> None:
            unscale(part.distances, self._scale)
            np.divide(part.nearest, self._scale, out=part.nearest)
            found(part)

        def search(some: Array, candidates: Any) -> list[Shortlists]:
            return collect(self._search(some), len(some), count, candidates, report)

        step = self._batch()
        chunks = [(rows[start : start + step],) for start in range(0, len(rows), step)]
        with self._running():
            groups = runner.map(
                "finding landmarks",
                search,
                chunks,
                lambda: new_candidates(slack * self._scale, self.landmark_count),
            )
        return joined([part for parts in groups for part in parts], count)


def rows_search(distances: Array, landmarks: Array) -> Search:
    """The search through given distances; see `shortlist_rows`."""
    distances = normalised(distances, np.float64)
    return lambda first, *rest: shortlist_rows(
        distances[first:], landmarks[min(first, len(landmarks) - 1) :], *rest
    )


class _Euclidean(Proximity):
    def __init__(self, witnesses: Array, landmarks: Array, scale: float) -> None:
        self.witness_count, self.landmark_count = len(witnesses), len(landmarks)
        self._scale = scale
        self._witnesses, self._landmarks = witnesses, landmarks
        if self._scale != 1:
            self._witnesses, self._landmarks = witnesses * self._scale, landmarks * self._scale


class _FewAxes(_Euclidean):
    def __init__(self, witnesses: Array, landmarks: Array, scale: float, runner: Runner) -> None:
        super().__init__(witnesses, landmarks, scale)
        self._tree = build_kdtree(self._landmarks, runner)

    def _batch(self) -> int:
        return min(max(2**26 // self._landmarks.size, 16), 1024)

    def _search(self, rows: Array) -> Search:
        points = self._witnesses[rows]
        return lambda first, *rest: shortlist_in_tree(self._tree, points[first:], *rest)


class _ManyAxes(_Euclidean):
    def __init__(self, witnesses: Array, landmarks: Array, scale: float) -> None:
        super().__init__(witnesses, landmarks, scale)
        self._frame = frame_of(self._landmarks, self._witnesses)
        self._sketch = Sketch(self._landmarks, *self._frame)

    def _batch(self) -> int:
        return min(max(2**23 // self.landmark_count, 4), 256)

    def _running(self) -> contextlib.AbstractContextManager[None]:
        return serial_blas()

    def _search(self, rows: Array) -> Search:
        points, theirs = self._witnesses[rows], self._sketch
        mine = Sketch(points, *self._frame)
        products = mine.points @ theirs.points.T
        return lambda first, *rest: shortlist_by_products(
            points[first:],
            self._landmarks,
            mine.floors[first:],
            theirs.floors,
            products[first:],
            mine.scale,
            *rest,
        )


class _Measured(Proximity):
    def __init__(self, shape: tuple[int, ...], measure: Callable[[Array], Array]) -> None:
        self.witness_count, self.landmark_count = shape
        self._measure = measure
        self._all = np.arange(self.landmark_count, dtype=np.int32)[None]

    def _search(self, rows: Array) -> Search:
        return rows_search(self._measure(rows), self._all)


class Listed(Proximity):
    """Each witness's nearest landmarks, as a neighbour search returns them."""

    def __init__(self, indices: Any, distances: Any, landmark_count: int | None) -> None:
        given, named = as_numbers(distances, "distances"), as_numbers(indices, "indices")
        if given.ndim != 2 or given.shape != named.shape:
            raise ValueError(
                "indices and distances must have one shape, (witnesses, neighbours), not "
                f"{named.shape} and {given.shape}"
            )
        self._distances = require_distances(
            normalised(given, np.float64), lambda r, c: f"distances[{r}, {c}]"
        )
        present = self._distances < np.inf
        named = as_labels(np.where(present, named, 0), "indices")
        ordered = np.sort(np.where(present, named, -1), axis=1)
        repeats = np.argwhere((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0))
        if len(repeats):
            row, column = repeats[0]
            raise ValueError(f"indices[{row}] lists landmark {ordered[row, column]} twice")
        self.labels = np.unique(named[present])
        self._indices = np.searchsorted(self.labels, named).astype(np.int32)
        self.witness_count, self.landmark_count = len(named), len(self.labels)
        total = int(self.labels.max(initial=-1)) + 1
        if landmark_count is not None:
            total = as_integer(landmark_count, "n_landmarks", total)
        if len(named) and named.shape[1] == 0 < total:
            raise ValueError("the neighbour lists are too short: they have no column")
        if named.shape[1] < total:
            self.horizon = self._distances.max(axis=1, initial=0)

    def _batch(self) -> int:
        return max(BLOCK_ENTRIES // self._indices.shape[1], 1)

    def _search(self, rows: Array) -> Search:
        return rows_search(self._distances[rows], self._indices[rows])


def as_clouds(witnesses: Any, landmarks: Any) -> tuple[Array, Array]:
    """Two checked arrays of points in one space."""
    if landmarks is None:
        raise TypeError("give landmarks, or a distance matrix with metric='precomputed'")
    many, few = as_points(witnesses, "witnesses"), as_points(landmarks, "landmarks")
    if len(many) and len(few) and many.shape[1] != few.shape[1]:
        raise ValueError(
            f"witnesses have {many.shape[1]} coordinates, but landmarks have {few.shape[1]}"
        )
    return many, few


def exact_proximity(
    witnesses: Any, landmarks: Any, metric: Metric, options: MetricOptions, runner: Runner
) -> Proximity:
    """Check two arrays of points, or one matrix of distances."""
    kind = metric_name(metric, options)
    if kind == "precomputed":
        if landmarks is not None:
            raise ValueError(
                "with metric='precomputed', give one (witnesses, landmarks) matrix of distances, "
                "and no landmarks"
            )
        return _Measured(*as_cross_distances(witnesses, runner))
    many, few = as_clouds(witnesses, landmarks)
    scale = safe_scale(many, few) if kind == "euclidean" and len(many) and len(few) else None
    if scale is None:
        measure = Measure(metric, options, many)
        return _Measured(
            (len(many), len(few)),
            lambda rows: measure(
                many[rows], few, lambda r, c: (f"witness {rows[r]}", f"landmark {c}")
            ),
        )
    if few.shape[1] > MOST_AXES_FOR_TREE:
        return _ManyAxes(many, few, scale)
    return _FewAxes(many, few, scale, runner)
