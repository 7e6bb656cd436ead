"""A standard witness complex that grows one landmark at a time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.api.simplex_tree import SimplexTree
from arraytrie.builders.witness import landmark_insertion as landmark_insertion
from arraytrie.builders.witness.batches import REMEDY, shortlists
from arraytrie.builders.witness.levels import witness_columns
from arraytrie.core.algorithms.graph import ragged_indices
from arraytrie.core.arguments.checks import as_max_size, as_numbers, as_points
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_VERTICES, budgeted, require_memory
from arraytrie.core.memory.sizes import HoldsArrays
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.magnitudes import safe_scale
from arraytrie.geometry.distances.metrics import Measure, Metric, MetricOptions, metric_name
from arraytrie.geometry.landmarks.proximity import as_clouds, exact_proximity
from arraytrie.geometry.search.kdtree import build_kdtree
from arraytrie.geometry.search.reverse_neighbours import reach_tree, reached_by, refresh_points
from arraytrie.process.locks import new_lock
from arraytrie.tree.columns import NONE
from arraytrie.tree.lookups import coface_nodes

# With more tied landmarks than this in one view, a kernel may run long enough to need Ctrl-C.
_CROWDED = 16


class DynamicWitnessComplex(HoldsArrays):
    """The standard witness complex, updated locally as landmarks are added.

    Parameters
    ----------
    witnesses, landmarks : arrays of points
        Both are copied.
    max_dimension : int or None
    metric, metric_options
        As for `rips_complex`, except "precomputed".
    n_jobs, progress
        For the first build.

    Examples
    --------
    >>> grown = DynamicWitnessComplex([[0.0], [0.75], [3.0]], [[0.0], [3.0]])
    >>> grown.add_landmark([1.0])
    2
    >>> grown.tree.maximal_simplices()
    [(0, 2), (1, 2)]
    """

    @budgeted
    def __init__(
        self,
        witnesses: Any,
        landmarks: Any,
        max_dimension: int | None = 2,
        *,
        metric: Metric = "euclidean",
        metric_options: MetricOptions = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        if metric_name(metric, metric_options) == "precomputed":
            raise ValueError("DynamicWitnessComplex needs points, not metric='precomputed'")
        many, few = as_clouds(witnesses, landmarks)
        self._witnesses, self._landmarks = many.copy(), list(few.copy())
        self._max_size = min(as_max_size(max_dimension), MAX_VERTICES)
        self._metric, self._options = metric, metric_options
        self._running = n_jobs, progress
        self._lock = new_lock()
        self._build()

    def _build(self) -> None:
        self._state = (-1, -1)  # until the build is whole
        runner, points, size = Runner(*self._running), self._witnesses, self._max_size
        proximity = exact_proximity(points, self.landmarks, self._metric, self._options, runner)
        columns = witness_columns(proximity, 0.0, size, False, np.dtype(np.float64), runner)
        offsets, *entries, nearest = shortlists(
            proximity, np.arange(len(points)), size, 0.0, size, runner
        )
        if not self._landmarks:
            offsets = np.zeros(len(points) + 1, np.int64)
            nearest = np.full((len(points), size), np.inf)
        self._views = landmark_insertion.NearLandmarks._make(
            (offsets[:-1].copy(), offsets[1:].copy(), *entries, nearest, nearest[:, -1].copy())
        )
        self._used = len(entries[0])
        self._make_room(1)
        self._counters = np.zeros(len(columns.label), np.int64)
        self._changes = np.empty(len(columns.label), np.int32)
        self._interruptibly(
            landmark_insertion.count_witnesses,
            slice(None),
            columns,
            self._views,
            self._counters,
            self._changes,
        )
        self._index, self._measure = None, Measure(self._metric, self._options, points)
        euclidean = metric_name(self._metric, self._options) == "euclidean"
        if euclidean and len(points) and safe_scale(points) == 1:
            self._index = reach_tree(build_kdtree(points, runner), self._views.reach)
        self._near = np.empty(len(points), np.int32), np.empty(len(points))
        self._tree = SimplexTree._wrap(columns, size - 1)
        self._tree._store.to_edit()
        self._state = self._current_state()

    def _interruptibly(self, kernel: Callable[..., Any], witnesses: Any, *arguments: Any) -> Any:
        seen, runner = self._views.stop[witnesses] - self._views.start[witnesses], Runner(1)
        slow = len(seen) > 10**5 or seen.max(initial=0) > _CROWDED
        return runner.map("witnessing", kernel, [(*arguments, runner.stop)], open_ended=slow)[0]

    def _current_state(self) -> tuple[int, int]:
        return self._tree._store.version, len(self._landmarks)

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self._witnesses, self.landmarks, self._max_size - 1
        return _rebuilt, (*arguments, self._metric, self._options)

    def __repr__(self) -> str:
        return (
            f"<DynamicWitnessComplex: {len(self._witnesses):,} witnesses, "
            f"{len(self._landmarks):,} landmarks, f-vector {self.tree.f_vector}>"
        )

    @property
    def landmarks(self) -> Array:
        """The landmarks so far; row i is vertex i."""
        with self._lock:
            return np.array(self._landmarks or self._witnesses[:0])

    @property
    def tree(self) -> SimplexTree:
        """The complex, which `add_landmark` changes in place; copy it to keep a stage.

        If you edit it yourself it becomes yours, and the next use builds a new one.
        """
        with self._lock:
            if self._state != self._current_state():  # edited, or interrupted half-way
                self._build()
            return self._tree

    def _reverse_neighbours(self, point: Array) -> tuple[Array, Array]:
        """The witnesses that will have `point` among their nearest, and how far it is."""
        if self._index is not None and safe_scale(point) == 1:
            count = reached_by(self._index, point, 0, *self._near)
            return self._near[0][:count], self._near[1][:count]
        distances = self._measure(
            self._witnesses, point, lambda row, _: (f"witness {row}", "the point")
        )[:, 0]
        near = np.flatnonzero((distances <= self._views.reach) & (distances < np.inf))
        return near.astype(np.int32), distances[near]

    def _make_room(self, entries: int) -> None:
        views = self._views
        if self._used + entries > len(views.landmarks):
            offsets, kept = ragged_indices(views.start, views.stop)
            room = 2 * (len(kept) + entries)
            require_memory(12 * room, "the table of near landmarks", REMEDY)
            landmarks, distances = np.empty(room, np.int32), np.empty(room)
            landmarks[: len(kept)], distances[: len(kept)] = (
                views.landmarks[kept],
                views.distances[kept],
            )
            moved = offsets[:-1].copy(), offsets[1:].copy(), landmarks, distances
            self._views, self._used = (
                landmark_insertion.NearLandmarks._make((*moved, *views[4:])),
                len(kept),
            )

    def add_landmark(self, point: ArrayLike) -> int:
        """Add a landmark, and update only the simplices whose witnesses it is near to.

        Parameters
        ----------
        point : (d,) array

        Returns
        -------
        int
            Its vertex number. It is in the tree only if something witnesses it.
        """
        given = as_numbers(point, "point")
        with self._lock:
            known = self._landmarks[:1] or self._witnesses[:1]
            axes = len(known[0]) if len(known) else given.size
            if given.shape not in ((axes,), (1, axes)):
                raise ValueError(f"point must have shape ({axes},), not {given.shape}")
            row = as_points(given.reshape(1, axes), "point")
            if len(self._witnesses) == 0:
                self._landmarks.append(row[0].copy())
                return len(self._landmarks) - 1
            while True:
                with self.tree._store.lock:
                    if self._state == self._current_state():  # no other thread has edited it
                        return self._add(row)

    def _plan(self, near: tuple[Array, Array]) -> tuple[Array, Array, int]:
        """`landmark_insertion.plan`, with enough room."""
        while True:
            arguments = self._tree._store.columns, self._views, *near, self._changes
            lost, end, entries = self._interruptibly(landmark_insertion.plan, near[0], *arguments)
            if end <= len(self._changes):
                return self._changes[:lost], self._changes[lost:end], entries
            require_memory(8 * end, "the update", REMEDY)
            self._changes = np.empty(2 * end, np.int32)

    def _add(self, row: Array) -> int:
        near, landmark = self._reverse_neighbours(row), len(self._landmarks)
        lost, gained, entries = self._plan(near)
        self._make_room(entries)
        columns = self._tree._store.to_edit(len(gained) + 1, self._max_size)
        if len(self._counters) < len(columns.label):
            self._counters = np.resize(self._counters, len(columns.label))
        cofaces = np.empty_like(columns.label)
        self._landmarks.append(row[0].copy())
        self._used = landmark_insertion.apply(
            columns, self._views, *near, lost, gained, landmark, self._used, self._counters, cofaces
        )
        if (data := self._tree._store.data) and (vertex := self._tree.find([landmark])) != NONE:
            data.reset(columns, coface_nodes(columns, vertex))  # all that is new is in its star
        if self._index is not None:
            refresh_points(self._index, near[0])
        self._state = self._current_state()
        return landmark


@budgeted
def _rebuilt(
    witnesses: Array, landmarks: Array, max_dimension: int, metric: Metric, options: MetricOptions
) -> DynamicWitnessComplex:
    return DynamicWitnessComplex(
        witnesses, landmarks, max_dimension, metric=metric, metric_options=options
    )
