"""The landmarks near each witness, as pynndescent finds them."""

from typing import Any

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.metrics import Measure, Metric, MetricOptions
from arraytrie.geometry.landmarks.proximity import Found, Proximity, as_clouds, rows_search
from arraytrie.geometry.landmarks.shortlists import Search, Shortlists
from arraytrie.geometry.search.approximate import ApproximateIndex

_FEWEST_CANDIDATES = 16  # a narrower search misses about one neighbour in ten


class Approximate(Proximity):
    """Witnesses and landmarks, searched approximately."""

    def __init__(
        self, witnesses: Any, landmarks: Any, metric: Metric, options: MetricOptions, seed: Any
    ) -> None:
        self._witnesses, self._landmarks = as_clouds(witnesses, landmarks)
        self.witness_count, self.landmark_count = len(self._witnesses), len(self._landmarks)
        self._settings = Measure(metric, options, self._witnesses), ("witness", "landmark"), seed
        self._index: ApproximateIndex | None = None

    def shortlists(
        self, rows: Array, count: int, slack: float, found: Found, runner: Runner
    ) -> Shortlists:
        self._index = self._index or ApproximateIndex(
            self._landmarks, *self._settings, runner.threads
        )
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
