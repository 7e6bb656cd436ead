"""Transformers that follow `PersistenceTransformer`.

A sample is one diagram, or a list with one for each dimension of homology. Each dimension gets its
own range, fitted on the training set, and their features stand side by side.
"""

from __future__ import annotations

import itertools
from abc import abstractmethod
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from arraytrie import features
from arraytrie.api.distances import diagram_distances
from arraytrie.core.arguments.checks import as_finite, as_integer, as_list, as_range
from arraytrie.core.kernel.jit import Array
from arraytrie.core.messages.extras import require
from arraytrie.diagrams.checks import as_diagram, as_diagrams, holds_diagrams
from arraytrie.diagrams.summaries.images import as_frame, as_shape
from arraytrie.diagrams.summaries.pooled import pooled
from arraytrie.interop.jobs import estimator_jobs

_base = require("sklearn.base", "scikit-learn", "arraytrie.interop.sklearn")
_validation = require("sklearn.utils.validation", "scikit-learn", "arraytrie.interop.sklearn")
Range = tuple[float, float] | None


def _by_dimension(X: Any) -> list[list[Array]]:
    samples = [
        as_diagrams(sample, f"X[{place}]")
        if holds_diagrams(sample) or getattr(sample, "ndim", None) == 3
        else [as_diagram(sample, f"X[{place}]")]
        for place, sample in enumerate(as_list(X, "X", "diagrams"))
    ]
    if len({*map(len, samples)}) != 1:
        raise ValueError("X must have at least one sample, and equally many diagrams in each")
    return [*map(list, zip(*samples, strict=True))]


class _Vectors(_base.TransformerMixin, _base.BaseEstimator):  # type: ignore[name-defined]
    @abstractmethod
    def _fitted(self, diagrams: list[Array]) -> Any:
        """What is learnt from one dimension."""

    @abstractmethod
    def _rows(self, diagrams: list[Array], fitted: Any) -> Array: ...

    @abstractmethod
    def _names(self) -> Iterable[str]:
        """Of the features of one dimension."""

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn what each dimension needs from the training diagrams, as `fitted_`."""
        self.fitted_ = [self._fitted(diagrams) for diagrams in _by_dimension(X)]
        return self

    def _with_fitted(self, X: Any) -> Iterable[tuple[list[Array], Any]]:
        _validation.check_is_fitted(self)
        if len(dimensions := _by_dimension(X)) != len(self.fitted_):
            raise ValueError(
                f"each sample of X has {len(dimensions)} diagrams, but those that were fitted had "
                f"{len(self.fitted_)}"
            )
        return zip(dimensions, self.fitted_, strict=True)

    def transform(self, X: Any) -> Array:
        """A row of features for each sample."""
        blocks = itertools.starmap(self._rows, self._with_fitted(X))
        return np.hstack([block.reshape(len(block), -1) for block in blocks], dtype=np.float64)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """The name of each column. In a pipeline they start with their dimension, as in H1."""
        _validation.check_is_fitted(self)
        if input_features is None:
            input_features = [f"diagram{place}" for place in range(len(self.fitted_))]
        if len(input_features) != len(self.fitted_):
            raise ValueError(
                f"input_features must name the {len(self.fitted_)} diagrams of a sample"
            )
        return np.array([f"{of}_{name}" for of in input_features for name in self._names()], object)


class _OnGrid(_Vectors):
    resolution: int
    value_range: Range

    def _fitted(self, diagrams: list[Array]) -> Array:
        ends = as_range(self.value_range, "value_range") or pooled(diagrams).span()
        count = as_integer(self.resolution, "resolution", 1)
        # The middles of equal cells, since every tent is 0 at the ends of the range.
        shares = (np.arange(count) + 0.5) / count
        return ends[0] * (1 - shares) + ends[1] * shares


class BettiCurve(_OnGrid):
    """`features.betti_curves`. After `fit`, `fitted_` has each dimension's grid.

    Parameters
    ----------
    resolution : int
        The places in the grid, which are the middles of equal parts of the range.
    value_range : two floats, optional
        By default from the least finite end of a training bar to the greatest.
    """

    def __init__(self, resolution: int = 100, *, value_range: Range = None) -> None:
        self.resolution, self.value_range = resolution, value_range

    def _rows(self, diagrams: list[Array], fitted: Array) -> Array:
        return features.betti_curves(diagrams, fitted)

    def _names(self) -> Iterable[str]:
        return (f"betti_{place}" for place in range(self.resolution))


class Landscape(_OnGrid):
    """`features.landscapes`: `count` of them, on a grid as for `BettiCurve`."""

    def __init__(
        self,
        count: int = 5,
        resolution: int = 100,
        *,
        value_range: Range = None,
        n_jobs: int | None = None,
    ) -> None:
        self.count, self.resolution = count, resolution
        self.value_range, self.n_jobs = value_range, n_jobs

    def _rows(self, diagrams: list[Array], fitted: Array) -> Array:
        return features.landscapes(diagrams, fitted, self.count, n_jobs=estimator_jobs(self.n_jobs))

    def _names(self) -> Iterable[str]:
        return (f"landscape{k}_{place}" for k, place in np.ndindex(self.count, self.resolution))


class Silhouette(_OnGrid):
    """`features.silhouettes`, with weights to a `power`, on a grid as for `BettiCurve`."""

    def __init__(
        self,
        power: float = 1.0,
        resolution: int = 100,
        *,
        value_range: Range = None,
        n_jobs: int | None = None,
    ) -> None:
        self.power, self.resolution = power, resolution
        self.value_range, self.n_jobs = value_range, n_jobs

    def _rows(self, diagrams: list[Array], fitted: Array) -> Array:
        threads = estimator_jobs(self.n_jobs)
        return features.silhouettes(diagrams, fitted, self.power, n_jobs=threads)

    def _names(self) -> Iterable[str]:
        return (f"silhouette_{place}" for place in range(self.resolution))


class PersistenceImage(_Vectors):
    """`features.images`, flattened. `fitted_` has each dimension's two ranges and its sigma."""

    def __init__(
        self,
        resolution: int | tuple[int, int] = 20,
        *,
        sigma: float | None = None,
        birth_range: Range = None,
        length_range: Range = None,
        power: float = 1.0,
        n_jobs: int | None = None,
    ) -> None:
        self.resolution, self.sigma, self.power, self.n_jobs = resolution, sigma, power, n_jobs
        self.birth_range, self.length_range = birth_range, length_range

    def _fitted(self, diagrams: list[Array]) -> dict[str, Any]:
        frame = as_frame(pooled(diagrams), self.birth_range, self.length_range, self.sigma)
        return dict(zip(("birth_range", "length_range", "sigma"), frame, strict=True))

    def _rows(self, diagrams: list[Array], fitted: dict[str, Any]) -> Array:
        threads = estimator_jobs(self.n_jobs)
        return features.images(
            diagrams, self.resolution, power=self.power, n_jobs=threads, **fitted
        )

    def _names(self) -> Iterable[str]:
        return (f"pixel_{row}_{column}" for row, column in np.ndindex(as_shape(self.resolution)))


class DiagramStatistics(_Vectors):
    """`features.statistics`."""

    def _fitted(self, diagrams: list[Array]) -> None:
        return None

    def _rows(self, diagrams: list[Array], fitted: None) -> Array:
        return features.statistics(diagrams)

    def _names(self) -> Iterable[str]:
        return features.STATISTICS


class DiagramKernel(_Vectors):
    """``exp(-distance / bandwidth)`` to each training sample, for ``SVC(kernel="precomputed")``.

    The distance is the sliced Wasserstein distance, added over the dimensions. A bar that never
    dies is cut at the end of the training range.

    Parameters
    ----------
    bandwidth : float, optional
        By default the median distance between training samples; `bandwidth_` has the one in use.
    directions, n_jobs
        As for `diagram_distances`.
    """

    def __init__(
        self, bandwidth: float | None = None, *, directions: int = 10, n_jobs: int | None = None
    ) -> None:
        self.bandwidth, self.directions, self.n_jobs = bandwidth, directions, n_jobs

    def _fitted(self, diagrams: list[Array]) -> tuple[list[Array], tuple[float, float]]:
        ends = pooled(diagrams).span()
        return pooled(diagrams).cut(*ends).each(), ends

    def _distances(self, diagrams: list[Array], others: list[Array] | None) -> Array:
        options: Any = {"directions": self.directions, "n_jobs": estimator_jobs(self.n_jobs)}
        return diagram_distances(diagrams, others, "sliced_wasserstein", **options)

    def _rows(self, diagrams: list[Array], fitted: Any) -> Array:
        return self._distances(pooled(diagrams).cut(*fitted[1]).each(), fitted[0])

    def _names(self) -> Iterable[str]:
        return (f"sample_{place}" for place in range(len(self.fitted_[0][0])))

    def _fit(self, X: Any, wants_distances: bool) -> Any:
        if self.bandwidth is not None and as_finite(self.bandwidth, "bandwidth") == 0:
            raise ValueError("bandwidth must be above 0")
        super().fit(X)
        self.bandwidth_, distances = self.bandwidth, np.zeros(0)
        if wants_distances or self.bandwidth is None:
            distances = np.sum([self._distances(own, None) for own, _ in self.fitted_], axis=0)
        if self.bandwidth is None:
            self.bandwidth_ = float(np.median(distances[distances > 0])) if distances.any() else 1.0
        return distances

    def fit(self, X: Any, y: Any = None) -> Self:
        """Keep the training diagrams, and choose the bandwidth."""
        self._fit(X, False)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Array:
        """`fit`, and the kernel among the training samples."""
        return np.exp(-self._fit(X, True) / self.bandwidth_)

    def transform(self, X: Any) -> Array:
        """A row for each sample, and a column for each training sample."""
        distances: Any = sum(itertools.starmap(self._rows, self._with_fitted(X)))
        return np.exp(-distances / self.bandwidth_)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """A name for each training sample."""
        _validation.check_is_fitted(self)
        return np.array(list(self._names()), object)
