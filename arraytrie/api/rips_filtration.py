"""The Rips filtration of points or distances."""

from __future__ import annotations

import copy
import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import DTypeLike

from arraytrie.api.significance import OfPoints
from arraytrie.api.simplex_tree import SimplexTree
from arraytrie.builders.cliques.count import clique_dimension
from arraytrie.builders.flag.graphs import VertexValues
from arraytrie.builders.rips.exact import rips_columns, rips_graph
from arraytrie.core.arguments.checks import (
    as_integer,
    as_max_size,
    as_points,
    as_value_dtype,
    own_copy,
)
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted, require_memory
from arraytrie.core.memory.sizes import HoldsArrays
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.bars import Bars
from arraytrie.geometry.distances.forms import Measured, as_matrix
from arraytrie.geometry.distances.metrics import Metric, MetricOptions, metric_name
from arraytrie.geometry.landmarks.distortion import sample_error
from arraytrie.geometry.landmarks.selection import farthest_first
from arraytrie.geometry.pairs.neighbourhood import Neighbourhood
from arraytrie.homology.cycles.choice import Cycles
from arraytrie.homology.reduction.pairs import Pairs
from arraytrie.homology.request import Request
from arraytrie.homology.vietoris.choice import is_small
from arraytrie.homology.vietoris.cycles import rips_cycles_of
from arraytrie.homology.vietoris.engines import rips_bars, rips_diagrams, rips_pairs
from arraytrie.homology.vietoris.sweep.small import answers_together


class RipsInput(NamedTuple):
    """The arguments of `Rips`."""

    points: Any
    max_edge_length: float
    metric: Metric
    metric_options: MetricOptions
    vertex_values: Any = None
    weights: Any = None

    def checked(self, neighbors: str = "exact", seed: Any = 0) -> Neighbourhood:
        """Raise for any wrong argument, short of reading a whole matrix."""
        return Neighbourhood(
            *self[:4], neighbors, seed, vertex_values=self.vertex_values, weights=self.weights
        )


class Rips(OfPoints, HoldsArrays):
    """The Rips filtration of points or distances. It keeps a copy, and computes only when asked.

    Parameters
    ----------
    points, max_edge_length, metric, vertex_values, weights, metric_options
        As for `rips_complex`. A class that outlives `max_edge_length` dies at inf.

    Attributes
    ----------
    rows : array of int, or None
        For a `subsample`, the row of each of its vertices among the points that it was taken from.
    error : float
        For a `subsample`, a bound on the bottleneck distance between its diagrams and theirs, with
        deaths cut off at `max_edge_length`. Otherwise 0.

    Examples
    --------
    >>> Rips([[0, 0], [3, 0], [3, 4], [0, 4]]).persistence_pairs()[1].births
    array([[1, 2]], dtype=int32)
    """

    rows: Array | None = None
    error = 0.0
    _near: Neighbourhood | None = None

    def __init__(
        self,
        points: Any,
        max_edge_length: float = math.inf,
        metric: Metric = "euclidean",
        *,
        vertex_values: VertexValues | str = None,
        weights: VertexValues = None,
        metric_options: MetricOptions = None,
    ) -> None:
        name, on_diagonal = metric_name(metric, metric_options), isinstance(vertex_values, str)
        data = own_copy(
            as_matrix(points, on_diagonal) if name == "precomputed" else as_points(points)
        )
        options = copy.deepcopy(dict(metric_options)) if metric_options else None
        metric = metric if name == "other" else name
        given = RipsInput(data, max_edge_length, metric, options, vertex_values, weights)
        self._near = near = given.checked()
        near.distances.check(Runner())
        if near.late is not None and weights is not None:
            given = given._replace(weights=near.late.weights)
        elif near.late is not None and not on_diagonal:
            given = given._replace(vertex_values=near.late.births)
        self._input = given._replace(max_edge_length=near.radius)

    @classmethod
    def _borrowing(cls, given: RipsInput) -> Self:
        """One that is asked at once, and so needs no copy. Its input is checked then."""
        rips = cls.__new__(cls)
        rips._input = given
        return rips

    def _neighbourhood(self) -> Neighbourhood:
        return self._near or self._input.checked()

    def __getstate__(self) -> dict[str, Any]:
        return {"arguments": self._input._asdict(), "rows": self.rows, "error": self.error}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Rips.__init__(self, **state["arguments"])
        self.rows, self.error = state["rows"], state["error"]

    def __repr__(self) -> str:
        near, sample = self._neighbourhood(), f", error {self.error:.3g}" * (self.rows is not None)
        return f"<Rips: {near.distances.count:,} points, max_edge_length {near.radius:g}{sample}>"

    def _top_dimension(self, runner: Runner) -> int:
        return clique_dimension(rips_graph(self._neighbourhood(), runner).graph, runner)

    def _pairs(self, request: Request) -> list[Pairs]:
        return rips_pairs(self._neighbourhood(), request)

    def _diagrams(self, request: Request) -> list[Array]:
        return rips_diagrams(self._neighbourhood(), request)

    def _bars(self, request: Request) -> list[Bars]:
        return rips_bars(self._neighbourhood(), request)

    def _cycles(self, request: Request, longest: int | None) -> Cycles:
        return rips_cycles_of(self._neighbourhood(), request, longest)

    def _extent(self) -> tuple[int, float]:
        return self._neighbourhood().distances.count, self._neighbourhood().radius

    def _of_rows(self, rows: Array) -> Rips:
        near, arguments = self._neighbourhood(), self._input._asdict()
        if isinstance(given := near.distances, Measured):
            # A metric that was fitted to all the points stays as it is.
            arguments |= {"points": given.points[rows], "metric_options": given.measure.options}
        elif given.is_sparse:
            raise ValueError("resampling needs all the distances, and a sparse matrix lacks some")
        else:
            require_memory(24 * len(rows) ** 2, "the distances of the sample", "take fewer points")
            arguments["points"] = given.between(rows, rows)
        if near.late is not None and arguments["weights"] is None:
            arguments["vertex_values"] = near.late.births[rows]
        elif near.late is not None:
            arguments["weights"] = near.late.weights[rows]
        return Rips(**arguments)

    def _batch_key(self) -> Hashable:
        points, radius, metric, options, births, weights = self._input
        is_plain = metric == "euclidean" and not options and births is None and weights is None
        return (points.shape[1], radius) if is_plain and is_small(*points.shape) else None

    @classmethod
    def _batch(cls, alike: list[Self], request: Request, pairs: bool) -> Sequence[Any]:
        clouds, limit = [rips._input.points for rips in alike], alike[0]._input.max_edge_length
        return answers_together(clouds, limit, request, pairs) or super()._batch(
            alike, request, pairs
        )

    @budgeted
    def to_tree(
        self,
        max_dimension: int | None = 2,
        *,
        neighbors: str = "exact",
        seed: int | None = 0,
        dtype: DTypeLike = np.float64,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> SimplexTree:
        """The complex up to a dimension, as `rips_complex` describes it."""
        max_size, dtype = as_max_size(max_dimension), as_value_dtype(dtype)
        runner, near = Runner(n_jobs, progress), self._input.checked(neighbors, seed)
        return SimplexTree._wrap(rips_columns(near, max_size, dtype, runner), max_dimension)

    @budgeted
    def subsample(
        self,
        count: int,
        seed: int | None = 0,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Rips:
        """The filtration of `count` points, each as far as possible from those before it.

        Its `error` is twice the distance within which they cover all the points. With a matrix,
        births, weights or an unusual metric the triangle inequality may fail, so all pairs are
        measured, and `error` is raised to the most that the value of an edge changes.

        Parameters
        ----------
        count : int
        seed : int or None
            Chooses the first point.
        n_jobs, progress
            As for `rips_complex`.

        Examples
        --------
        >>> sample = Rips([[0], [1], [5], [9]]).subsample(3)
        >>> sample.rows.tolist(), sample.error
        ([3, 0, 2], 2.0)
        """
        near, runner = self._neighbourhood(), Runner(n_jobs, progress)
        given, count = near.distances, as_integer(count, "count", 1)
        if given.is_sparse:
            raise ValueError("subsample needs all the distances, and a sparse matrix lacks some")
        rows, radii = farthest_first(given, count, None, seed, runner)
        sample = self._of_rows(rows)
        sample.rows, sample.error = rows, sample_error(near, rows, float(radii[-1]), runner)
        return sample
