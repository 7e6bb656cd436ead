"""The witness filtration, which can choose its own landmarks and relaxation."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np

from arraytrie.api.critical_simplex_diagram import CriticalSimplexDiagram
from arraytrie.api.filtration import Filtration
from arraytrie.api.significance import OfPoints
from arraytrie.api.simplex_tree import SimplexTree
from arraytrie.builders.witness.levels import witness_columns
from arraytrie.builders.witness.scale import clearest_stretch, list_lengths, mean_faces
from arraytrie.core.arguments.checks import (
    as_choice,
    as_integer,
    as_max_size,
    as_points,
    as_real,
    as_seed,
    own_copy,
)
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.memory.sizes import HoldsArrays
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.forms import as_distances
from arraytrie.geometry.landmarks.proximity import Proximity, as_clouds, exact_proximity
from arraytrie.geometry.landmarks.selection import farthest_first
from arraytrie.homology.cycles.choice import Cycles
from arraytrie.homology.reduction.pairs import Pairs
from arraytrie.homology.request import Request
from arraytrie.process.notices import warn
from arraytrie.tree.columns import Columns

_LAST_WATCHED = 2  # the last dimension of homology that the choice of relaxation looks at
# A witness of k landmarks costs the diagram about as much as this many times k faces cost the tree.
_DIAGRAM_COST = 25


class Witness(OfPoints, HoldsArrays):
    """The witness filtration of Euclidean points. It keeps a copy of them.

    Each question builds what it needs: the simplex tree up to a dimension, or for the strong kind
    the critical simplex diagram, where that is less work.

    Parameters
    ----------
    points : (n, d) array
        The witnesses.
    landmarks : int or (m, d) array
        The landmarks; or how many of the points to choose, farthest first.
    relaxation : float, optional
        Where the filtration ends. By default it is the middle of the first long stretch over
        which no class of dimension up to 2 is born or dies, so that the bars that never die are
        the data's lasting classes. A warning says if no stretch is long enough.
    kind : "weak" or "strong"
        As for `witness_complex`.
    seed : int, optional
        Chooses the first landmark.
    n_jobs, progress
        As for `rips_complex`.

    Examples
    --------
    >>> witness = Witness(datasets.torus(5000, seed=0), 200)
    >>> witness.betti_numbers(), witness.landmarks.shape
    ([1, 2, 1], (200, 3))
    """

    @budgeted
    def __init__(
        self,
        points: Any,
        landmarks: Any,
        relaxation: float | None = None,
        kind: str = "weak",
        *,
        seed: int | None = 0,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        self._kind, runner = as_choice(kind, "kind", ("weak", "strong")), Runner(n_jobs, progress)
        self._relaxation = 0.0 if relaxation is None else as_real(relaxation, "relaxation", 0)
        points, random = as_points(points), as_seed(seed)
        if landmarks is None or isinstance(landmarks, numbers.Number):
            if (count := as_integer(landmarks, "landmarks", 1)) > len(points):
                raise ValueError(
                    f"landmarks is {count:,}, but there are only {len(points):,} points"
                )
            given = as_distances(points, "euclidean", None)
            landmarks = points[farthest_first(given, count, None, random, runner)[0]]
        self._points, self._landmarks = map(own_copy, as_clouds(points, landmarks))
        self._stretch: tuple[float, float] | None = None
        if relaxation is None and len(self._points) and len(self._landmarks):
            self._choose_relaxation(runner)

    def _choose_relaxation(self, runner: Runner) -> None:
        proximity, axes = self._proximity(runner), self._points.shape[1]
        request = Request(min(_LAST_WATCHED, max(axes - 1, 0)), 2, False, runner)
        apart = as_distances(self._landmarks, "euclidean", None)
        outermost = np.argmax(apart.rows(np.zeros(1, np.int64)), axis=1)
        start, stop, score = clearest_stretch(
            proximity,
            lambda horizon: self._cheaper(proximity, horizon, request)._diagrams(request),
            float(apart.rows(outermost).max()),
            request.last + 2,
            runner,
        )
        self._relaxation, self._stretch = start / 2 + stop / 2, (start, stop)
        if score < 1:
            warn(
                f"no classes stand clear of the noise: the best stretch, from {start:.3g} to "
                f"{stop:.3g}, is short, so the Betti numbers at {self._relaxation:.3g} may be "
                "wrong; try another number of landmarks, or drop outliers"
            )

    def __getstate__(self) -> dict[str, Any]:
        given = self._points, self._landmarks, self._relaxation, self._kind
        return {"arguments": given, "stable_range": self._stretch}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Witness.__init__(self, *state["arguments"])
        self._stretch = state["stable_range"]

    def __repr__(self) -> str:
        chosen = (
            "" if self._stretch is None else ", stable from {:.3g} to {:.3g}".format(*self._stretch)
        )
        return (
            f"<Witness: {self._kind}, {len(self._landmarks):,} landmarks for "
            f"{len(self._points):,} points, relaxation {self._relaxation:.3g}{chosen}>"
        )

    @property
    def landmarks(self) -> Array:
        """A copy of the landmarks. Row i is the position of vertex i."""
        return self._landmarks.copy()

    @property
    def relaxation(self) -> float:
        """The relaxation that was given or chosen."""
        return self._relaxation

    @property
    def stable_range(self) -> tuple[float, float] | None:
        """Relaxations around a chosen one that were seen to have the same classes; or None."""
        return self._stretch

    def _proximity(self, runner: Runner) -> Proximity:
        return exact_proximity(self._points, self._landmarks, "euclidean", None, runner)

    def _tree(
        self, proximity: Proximity, relaxation: float, max_size: int, runner: Runner
    ) -> Columns:
        strong, dtype = self._kind == "strong", np.dtype(np.float64)
        return witness_columns(proximity, relaxation, max_size, strong, dtype, runner)

    def _cheaper(self, proximity: Proximity, relaxation: float, request: Request) -> Filtration:
        runner, max_size = request.runner, as_max_size(request.last + 1)
        if self._kind == "strong":
            lengths = list_lengths(proximity, relaxation, 1, runner)
            if mean_faces(lengths, request.last + 2) > _DIAGRAM_COST * mean_faces(lengths, 1):
                return CriticalSimplexDiagram._of_witnesses(proximity, relaxation, None, 0, runner)
        return SimplexTree._wrap(self._tree(proximity, relaxation, max_size, runner))

    def _built(self, request: Request) -> Filtration:
        return self._cheaper(self._proximity(request.runner), self._relaxation, request)

    def _extent(self) -> tuple[int, float]:
        return len(self._points), self._relaxation

    def _of_rows(self, rows: Array) -> Witness:
        """The landmarks are drawn anew as well, since short bars come from where they stand."""
        order = np.random.default_rng(rows).permutation(len(self._landmarks))
        landmarks = self._landmarks[order[: math.ceil(len(order) * len(rows) / len(self._points))]]
        return Witness(self._points[rows], landmarks, self._relaxation, self._kind)

    def _top_dimension(self, runner: Runner) -> int:
        return self._built(Request(len(self._landmarks), 2, False, runner))._top_dimension(runner)

    def _diagrams(self, request: Request) -> list[Array]:
        return self._built(request)._diagrams(request)

    def _pairs(self, request: Request) -> list[Pairs]:
        return self._built(request)._pairs(request)

    def _cycles(self, request: Request, longest: int | None) -> Cycles:
        return self._built(request)._cycles(request, longest)

    @budgeted
    def betti_numbers(
        self,
        max_homology: int | None = 2,
        field: int = 2,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> list[int]:
        """How many bars of each dimension of `persistence` never die."""
        request = self._request(max_homology, field, False, Runner(n_jobs, progress))
        return [int(np.isinf(diagram[:, 1]).sum()) for diagram in self._diagrams(request)]

    @budgeted
    def to_tree(
        self,
        max_dimension: int | None = 2,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> SimplexTree:
        """The complex up to a dimension, as `witness_complex` describes it."""
        max_size, runner = as_max_size(max_dimension), Runner(n_jobs, progress)
        columns = self._tree(self._proximity(runner), self._relaxation, max_size, runner)
        return SimplexTree._wrap(columns, max_dimension)
