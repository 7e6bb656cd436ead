"""Telling bars from noise, by resampling the points."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from arraytrie.api.filtration import Filtration, answers_of_many
from arraytrie.core.arguments.checks import as_integer, as_real, as_seed
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted, require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.distances.comparison import Measure, distance_matrix
from arraytrie.homology.request import as_field, as_max_homology

# Theory suggests twice the distance. But a resample's noise stands in for the longest bar of noise,
# which therefore often exceeds that.
_WIDENING = 3
_BYTES_IN_A_BATCH = 2**28


class OfPoints(Filtration):
    """A filtration that can be made again from some of its points."""

    @abstractmethod
    def _extent(self) -> tuple[int, float]:
        """The number of points, and the value at which the filtration ends."""

    @abstractmethod
    def _of_rows(self, rows: Array) -> Filtration: ...


def _moves(whole: OfPoints, samples: list[Array], last: int, field: int, runner: Runner) -> Array:
    """The bottleneck distance from each sample's diagram to the whole one."""
    step = max(_BYTES_IN_A_BATCH // whole.__sizeof__(), runner.threads)
    found = [whole._diagrams(whole._request(last, field, False, runner))[last]]
    for start in range(0, len(samples), step):
        made = [whole._of_rows(rows) for rows in samples[start : start + step]]
        found += [
            own[last] for own in answers_of_many(made, "resamples", last, field, False, runner)
        ]
    cut = [np.minimum(diagram, whole._extent()[1]) for diagram in found]
    return distance_matrix(cut[:1], cut[1:], Measure(math.inf, math.inf, 0.0), runner)[0]


@budgeted
def significance_threshold(
    f: Any,
    dimension: int = 1,
    *,
    confidence: float = 0.95,
    resamples: int = 100,
    field: int = 2,
    seed: int | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> float:
    """A length that the bars of noise are unlikely to exceed.

    The points are drawn again with replacement. The result is three times the bottleneck distance
    within which a share `confidence` of those diagrams stay, so a longer bar has a counterpart in
    that share. The rate of false alarms is observed, not proved: see docs/statistics.md.

    Parameters
    ----------
    f : Rips, Alpha or Witness
        If it ends at some value, a bar that never dies counts as ending there.
    dimension : int
    confidence : float
        Between 0 and 1.
    resamples : int
    field, n_jobs, progress
        As for `SimplexTree.persistence`.
    seed : int, optional

    Examples
    --------
    >>> ring = Rips(datasets.sphere(200, 1, noise=0.05, seed=0))
    >>> loops = ring.persistence()[1]
    >>> int((loops[:, 1] - loops[:, 0] > significance_threshold(ring, seed=0)).sum())
    1
    """
    if not isinstance(f, OfPoints):
        raise TypeError(
            f"f must be a filtration of points, not {type(f).__name__}; pass Rips(points), "
            "Alpha(points) or Witness(points, landmarks)"
        )
    last, prime = as_max_homology(as_integer(dimension, "dimension")), as_field(field)
    if not 0 < (confidence := as_real(confidence, "confidence")) < 1:
        raise ValueError(f"confidence must be between 0 and 1, as 0.95 is, not {confidence}")
    resamples, runner = as_integer(resamples, "resamples", 1), Runner(n_jobs, progress)
    count, random = f._extent()[0], as_seed(seed)
    require_memory(resamples * (40 * count + 1000), "the resamples", "lower resamples")
    if count == 0:
        return 0.0
    samples = [
        np.flatnonzero(np.bincount(random.integers(count, size=count))) for _ in range(resamples)
    ]
    moves = np.sort(_moves(f, samples, last, prime, runner))
    return _WIDENING * float(moves[max(math.ceil(confidence * resamples - 1e-9), 1) - 1])
