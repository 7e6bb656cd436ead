"""Distances and kernels to the diagrams that were fitted."""

import math
from abc import abstractmethod
from typing import Any, Self

import numpy as np

from arraytrie.api.distances import diagram_distances
from arraytrie.core.arguments.checks import as_integer
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.checks import as_diagrams
from arraytrie.diagrams.distances.sliced import even_angles, sliced_matrix
from arraytrie.interop.gudhi.representations.preprocessing import Representation
from arraytrie.interop.jobs import estimator_jobs


class _Pairwise(Representation):
    n_jobs: int | None

    @abstractmethod
    def _between(self, diagrams: Any, others: Any) -> Array: ...

    def fit(self, X: Any, y: Any = None) -> Self:
        """Keep the diagrams."""
        self.diagrams_ = as_diagrams(X, "X")
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Array:
        """`fit`, and the matrix among those diagrams."""
        return self._between(self.fit(X).diagrams_, None)

    def transform(self, X: Any) -> Array:
        """A row for each diagram, and a column for each that was fitted."""
        return self._between(X, self.diagrams_)

    def __call__(self, diag1: Any, diag2: Any) -> float:  # type: ignore[override]
        """The entry for two diagrams."""
        return self._between([diag1], [diag2]).item()


class BottleneckDistance(_Pairwise):
    """The bottleneck distance. It is exact, whatever error is allowed."""

    def __init__(self, e: Any = None, n_jobs: int | None = None, epsilon: Any = None) -> None:
        self.e, self.n_jobs, self.epsilon = e, n_jobs, epsilon

    def _between(self, diagrams: Any, others: Any) -> Array:
        return diagram_distances(diagrams, others, n_jobs=estimator_jobs(self.n_jobs))


class WassersteinDistance(_Pairwise):
    """The Wasserstein distance. It is exact in either `mode`."""

    def __init__(
        self,
        order: float = 1,
        internal_p: float = math.inf,
        mode: str = "hera",
        delta: float = 0.01,
        n_jobs: int | None = None,
    ) -> None:
        self.order, self.internal_p, self.n_jobs = order, internal_p, n_jobs
        self.mode, self.delta = mode, delta

    def _between(self, diagrams: Any, others: Any) -> Array:
        options: Any = {"order": self.order, "ground": self.internal_p}
        return diagram_distances(
            diagrams, others, "wasserstein", **options, n_jobs=estimator_jobs(self.n_jobs)
        )


class SlicedWassersteinDistance(_Pairwise):
    """The sliced Wasserstein distance. As in GUDHI 3.13, the last direction is left out."""

    def __init__(self, num_directions: int = 10, n_jobs: int | None = None) -> None:
        self.num_directions, self.n_jobs = num_directions, n_jobs

    def _between(self, diagrams: Any, others: Any) -> Array:
        angles = even_angles(as_integer(self.num_directions, "num_directions", 2))[:-1]
        listed = as_diagrams(diagrams, "X"), None if others is None else as_diagrams(others, "X")
        return sliced_matrix(*listed, angles, Runner(estimator_jobs(self.n_jobs)))


class SlicedWassersteinKernel(SlicedWassersteinDistance):
    """``exp(-distance / bandwidth)`` of the sliced Wasserstein distance."""

    def __init__(
        self, num_directions: int = 10, bandwidth: float = 1.0, n_jobs: int | None = None
    ) -> None:
        self.num_directions, self.bandwidth, self.n_jobs = num_directions, bandwidth, n_jobs

    def _between(self, diagrams: Any, others: Any) -> Array:
        return np.exp(-super()._between(diagrams, others) / self.bandwidth)
