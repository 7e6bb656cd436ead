"""The graph of the pairs within a distance, from any input that Rips accepts."""

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from arraytrie.core.algorithms.graph import Graph, from_edges
from arraytrie.core.arguments.checks import as_real
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import Meter
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.angles import chord_of, cosine_of, unit_rows
from arraytrie.geometry.distances.forms import Entries, Measured, as_distances
from arraytrie.geometry.distances.metrics import Metric, MetricOptions
from arraytrie.geometry.distances.twins import first_twins
from arraytrie.geometry.pairs.euclidean import euclidean_graph
from arraytrie.geometry.pairs.full_matrix import full_matrix
from arraytrie.geometry.pairs.late_vertices import (
    LateVertices,
    as_late_vertices,
    delayed,
    delayed_graph,
    delayed_matrix,
    search_radius,
)
from arraytrie.geometry.search.approximate import (
    GRAPH_DEGREE,
    ApproximateIndex,
    is_approximate,
    worth_indexing,
)

_DELAYING_BYTES = 64


class Neighbourhood:
    """The checked ``points``, ``max_edge_length``, ``metric`` and births of a public call."""

    def __init__(
        self,
        data: Any,
        max_edge_length: float,
        metric: Metric,
        options: MetricOptions = None,
        neighbors: str = "exact",
        seed: Any = 0,
        *,
        vertex_values: Any = None,
        weights: Any = None,
    ) -> None:
        is_late = vertex_values is not None or weights is not None
        self.radius = as_real(max_edge_length, "max_edge_length", -math.inf if is_late else 0)
        self._approximate, self._seed = is_approximate(neighbors, metric, options, seed), seed
        entries: Entries = "distances" if vertex_values is None else "values"
        entries = "values and births" if isinstance(vertex_values, str) else entries
        self.distances = as_distances(data, metric, options, entries)
        self.late: LateVertices | None = None
        if is_late:
            self.late = as_late_vertices(vertex_values, weights, self.distances)

    def up_to(self, radius: float) -> "Neighbourhood":
        """The same with a lower limit."""
        lower = copy.copy(self)
        lower.radius = min(radius, self.radius)
        return lower

    def _of_points(self, points: Array, radius: float) -> "Neighbourhood":
        other = copy.copy(self)
        other.distances, other.radius = Measured(points, "euclidean", None), radius
        return other

    def as_chords(self) -> "Neighbourhood | None":
        """For cosine and correlation, a Euclidean one with the same order of edges."""
        given = self.distances
        if not isinstance(given, Measured) or self.late is not None or self._approximate:
            return None
        measure = given.measure
        if not measure.is_named or measure.options or measure.name not in ("cosine", "correlation"):
            return None
        rows = unit_rows(given.points, measure.name)
        return None if rows is None else self._of_points(rows, chord_of(self.radius))

    def without_repeats(self) -> "Neighbourhood":
        """One with the same diagrams, and each Euclidean point only once; or this one."""
        points = self.distances.points
        if points is None or self.distances.scale is None or self.late is not None:
            return self
        is_first = first_twins(points) == np.arange(len(points))
        return self if is_first.all() else self._of_points(points[is_first], self.radius)

    def births(self) -> Array:
        """The value of each vertex; inf for one that comes after the limit."""
        if self.late is None:
            return np.zeros(self.distances.count)
        return np.where(self.late.births <= self.radius, self.late.births, np.inf)

    def known_clique(self) -> int:
        """A number of points that are certainly all joined, found without a search."""
        if not self.distances.all_finite or self.radius < math.inf:
            return 0
        return self.distances.count if self.late is None else int((self.births() < np.inf).sum())

    def row(self, vertex: int) -> Array:
        """The values of all the edges of a vertex, whatever the limit. Distances need a `check`."""
        some = np.array([vertex])
        lengths = self.distances.rows(some)[0]
        return (
            lengths
            if self.late is None
            else delayed(lengths, some, np.arange(len(lengths)), self.late)
        )

    def matrix(self, runner: Runner) -> Array:
        """Every `row`, as a `full_matrix`."""
        if self.late is None:
            return full_matrix(self.distances, runner)
        return delayed_matrix(self.distances, self.late, runner)

    def graph(self, runner: Runner, bytes_per_edge: int) -> Graph:
        """Search, and refuse as soon as the edges would not fit at that many bytes each."""
        if (chords := self.as_chords()) is not None:
            graph = chords.graph(runner, bytes_per_edge)
            return graph._replace(weights=cosine_of(graph.weights, self.radius))
        if self.late is None:
            return self._within(self.radius, runner, bytes_per_edge)
        radius = search_radius(self.late, self.radius)
        radius = radius if self.distances.points is None else max(radius, 0)
        graph = self._within(radius, runner, max(bytes_per_edge, _DELAYING_BYTES))
        return delayed_graph(graph, self.late, self.radius)

    def _within(self, radius: float, runner: Runner, bytes_per_edge: int) -> Graph:
        given = self.distances
        guard = Meter(
            bytes_per_edge, "a complex of at least {:,} edges", "lower max_edge_length"
        ).add
        guard(math.comb(self.known_clique(), 2))
        found = (lambda _: None) if self.known_clique() else guard
        if isinstance(given, Measured):
            if self._approximate and worth_indexing(given.count) and radius < math.inf:
                return approximate_graph(given, radius, self._seed, found, runner)
            if given.scale is not None:
                return euclidean_graph(given.points, given.scale, radius, found, runner)
        return given.graph(radius, found, runner)


def approximate_graph(
    given: Measured, radius: float, seed: int | None, found: Callable[[int], None], runner: Runner
) -> Graph:
    """Most of the pairs within `radius`, at their exact distances, and no other pair."""
    points, edges = given.points, []
    index = ApproximateIndex(points, given.measure, ("row", "row"), seed, runner.threads)
    for rows, indices, distances in index.widening(points, GRAPH_DEGREE, lambda _: radius):
        close = (distances <= radius) & (indices >= 0) & (indices != rows[:, None])
        found(int(np.count_nonzero(close)) // 2)
        edges.append((rows[np.nonzero(close)[0]], indices[close], distances[close]))
    return from_edges(len(points), *map(np.concatenate, zip(*edges, strict=True)))[0]
