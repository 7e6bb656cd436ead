"""The graph of the pairs within a distance, from any input that Rips accepts."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from arraytrie.core.checks import as_real
from arraytrie.core.graph import Graph, from_edges
from arraytrie.core.limits import Meter
from arraytrie.core.threads import Runner
from arraytrie.geometry.distances.forms import Measured, as_distances
from arraytrie.geometry.distances.metrics import Metric, MetricOptions
from arraytrie.geometry.pairs.euclidean import euclidean_graph
from arraytrie.geometry.search.approximate import (
    GRAPH_DEGREE,
    ApproximateIndex,
    is_approximate,
    worth_indexing,
)


class Neighbourhood:
    """The checked ``points``, ``max_edge_length`` and ``metric`` of a public call."""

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
        self._approximate, self._seed = is_approximate(neighbors, metric, options, seed), seed
        self.distances = as_distances(data, metric, options)

    def known_clique(self) -> int:
        """A number of points that are certainly all joined, found without a search."""
        return self.distances.count if self.distances.all_finite and self.radius == math.inf else 0

    def graph(self, runner: Runner, bytes_per_edge: int) -> Graph:
        """Search, and refuse as soon as the edges would not fit at that many bytes each."""
        given, radius = self.distances, self.radius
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
