"""The graph of the pairs within a distance, from any input that Rips accepts."""

import math
from typing import Any

import numpy as np

from arraytrie.core.checks import as_points, as_real
from arraytrie.core.graph import Graph
from arraytrie.core.jit import Array
from arraytrie.core.limits import Meter
from arraytrie.core.threads import Runner
from arraytrie.geometry.approximate import approximate_graph, is_approximate, worth_indexing
from arraytrie.geometry.euclidean import euclidean_graph
from arraytrie.geometry.matrices import Found, graph_from_blocks, matrix_graph
from arraytrie.geometry.metrics import (
    Metric,
    MetricOptions,
    measurer,
    metric_name,
    require_distances,
)


class Neighbourhood:
    """The checked ``points``, ``max_edge_length`` and ``metric`` of a public call.

    Attributes
    ----------
    points
        None if the distances are given.
    """

    def __init__(
        self,
        data: Any,
        max_edge_length: float,
        metric: Metric,
        options: MetricOptions = None,
        neighbors: str = "exact",
        seed: Any = 0,
    ) -> None:
        self.radius = as_real(max_edge_length, "max_edge_length", 0)
        self.kind = metric_name(metric, options)
        self._approximate, self._seed = is_approximate(neighbors, metric, options), seed
        self.points = None if self.kind == "precomputed" else as_points(data)
        self._data, self._metric, self._options = data, metric, options

    def known_clique(self) -> int:
        """A number of points that are certainly all joined, found without a search."""
        return len(self.points) if self.points is not None and self.radius == math.inf else 0

    def graph(self, runner: Runner, bytes_per_edge: int) -> Graph:
        """Search, and refuse as soon as the edges would not fit at that many bytes each."""
        guard = Meter(
            bytes_per_edge, "a complex of at least {:,} edges", "lower max_edge_length"
        ).add
        if self.points is None:
            return matrix_graph(self._data, self.radius, guard, runner, "distances")
        guard(math.comb(self.known_clique(), 2))
        found = (lambda _: None) if self.known_clique() else guard
        if self._approximate and worth_indexing(len(self.points)) and self.radius < math.inf:
            settings = self._metric, self._options, self._seed
            return approximate_graph(self.points, self.radius, *settings, found, runner)
        if self.kind == "euclidean":
            return euclidean_graph(self.points, self.radius, found, runner)
        return self._scanned(self.points, found, runner)

    def _scanned(self, points: Array, found: Found, runner: Runner) -> Graph:
        measure = measurer(self._metric, self._options, points)

        def block(start: int, stop: int) -> Array:
            distances = measure(points[start:stop], points[start:])
            distances[:, : stop - start][np.tri(stop - start, dtype=bool)] = 0
            return require_distances(
                distances, lambda r, c: f"the distance between rows {start + r} and {start + c}"
            )

        return graph_from_blocks(len(points), block, self.radius, found, runner)
