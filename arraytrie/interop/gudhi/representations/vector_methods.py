"""GUDHI's vectors. Its tents are √2 times as high as ours, and its pixels are sampled."""

import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from arraytrie import features
from arraytrie.core.arguments.checks import as_choice, as_integer
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.checks import as_diagrams
from arraytrie.diagrams.summaries import curves
from arraytrie.diagrams.summaries.pooled import Pooled, pooled
from arraytrie.interop.gudhi.representations.preprocessing import Representation

_FITTED = math.nan, math.nan
Weight = Callable[[Array], float]


def _one(point: Array) -> float:
    return 1.0


def _weights(weight: Weight, points: Array) -> Array:
    return np.ones(len(points)) if weight is _one else np.array([*map(weight, points)], float)


def _with_empty_bars(diagrams: Any) -> Pooled:
    """Bars of length zero count in GUDHI's ranges and weights."""
    return pooled(as_diagrams(diagrams, "X"), keep_empty=True)


def _fitted_range(given: Any, lows: Array, highs: Array) -> Array:
    """NaN stands for the least finite one of `lows`, or the greatest of `highs`."""
    lows, highs = lows[np.isfinite(lows)], highs[np.isfinite(highs)]
    seen = lows.min() if len(lows) else 0.0, highs.max() if len(highs) else 0.0
    return np.where(np.isnan(given), seen, given)


class _OnGrid(Representation):
    resolution: Any
    sample_range: Any
    keep_endpoints: bool

    def fit(self, X: Any, y: Any = None) -> Self:
        """Choose `grid_`. A fitted end of the range is left out of it, unless `keep_endpoints`."""
        self.sample_range_fixed_ = _fitted_range(self.sample_range, *_with_empty_bars(X).bars.T)
        before, after = np.isnan(self.sample_range) * (1 - bool(self.keep_endpoints))
        count, (low, high) = as_integer(self.resolution, "resolution", 1), self.sample_range_fixed_
        self.grid_ = np.linspace(low, high, before + count + after)[before:][:count]
        return self


class Landscape(_OnGrid):
    """The first landscapes, side by side."""

    def __init__(
        self,
        num_landscapes: int = 5,
        resolution: int = 100,
        sample_range: Any = _FITTED,
        *,
        keep_endpoints: bool = False,
    ) -> None:
        self.num_landscapes, self.resolution = num_landscapes, resolution
        self.sample_range, self.keep_endpoints = sample_range, keep_endpoints

    def transform(self, X: Any) -> Array:
        """A row for each diagram."""
        count = as_integer(self.num_landscapes, "num_landscapes", 1)
        found = curves.tents(_with_empty_bars(X), self.grid_, count, None, Runner())
        return math.sqrt(2) * found.reshape(len(found), count * len(self.grid_))


class Silhouette(_OnGrid):
    """The mean of the bars' tents, with a `weight` for each (birth, death)."""

    def __init__(
        self,
        weight: Weight = _one,
        resolution: int = 100,
        sample_range: Any = _FITTED,
        *,
        keep_endpoints: bool = False,
    ) -> None:
        self.weight, self.resolution = weight, resolution
        self.sample_range, self.keep_endpoints = sample_range, keep_endpoints

    def transform(self, X: Any) -> Array:
        """A row for each diagram."""
        bars = _with_empty_bars(X)
        weights, owners = _weights(self.weight, bars.bars), bars.owners()
        weights /= np.bincount(owners, weights)[owners]
        return math.sqrt(2) * curves.tents(bars, self.grid_, 1, weights, Runner())[:, 0]


class BettiCurve(_OnGrid):
    """How many bars are alive. With `resolution` None, the grid has every place of change."""

    def __init__(
        self,
        resolution: int | None = 100,
        sample_range: Any = _FITTED,
        predefined_grid: Any = None,
        *,
        keep_endpoints: bool = False,
    ) -> None:
        self.resolution, self.predefined_grid = resolution, predefined_grid
        self.sample_range, self.keep_endpoints = sample_range, keep_endpoints

    def is_fitted(self) -> bool:
        """Whether there is a `grid_`."""
        return hasattr(self, "grid_")

    def fit(self, X: Any, y: Any = None) -> Self:
        """Choose `grid_`."""
        if self.predefined_grid is not None:
            self.grid_ = np.array(self.predefined_grid, float)
        elif self.resolution is None:
            self.grid_ = np.unique(np.append(_with_empty_bars(X).bars, -np.inf))
        else:
            super().fit(X)
        return self

    def transform(self, X: Any) -> Array:
        """A row for each diagram."""
        return curves.alive(_with_empty_bars(X), self.grid_)


class Entropy(_OnGrid):
    """The entropy of the bars' lengths; or in the `mode` "vector", of those alive at each place."""

    def __init__(
        self,
        mode: str = "scalar",
        normalized: bool = True,
        resolution: int = 100,
        sample_range: Any = _FITTED,
        *,
        keep_endpoints: bool = False,
    ) -> None:
        self.mode, self.normalized, self.resolution = mode, normalized, resolution
        self.sample_range, self.keep_endpoints = sample_range, keep_endpoints

    def transform(self, X: Any) -> Array:
        """A row for each diagram."""
        if as_choice(self.mode, "mode", ("scalar", "vector")) == "scalar":
            return features.statistics(X)[:, [features.STATISTICS.index("entropy")]]
        bars = _with_empty_bars(X).finite()
        grid = self.grid_ - self.grid_[0] + self.sample_range_fixed_[0]  # as in GUDHI 3.13
        found = curves.alive(bars, grid, curves.entropy_terms(bars))
        sums = np.abs(found).sum(axis=1, keepdims=True)
        return found / np.where(sums > 0, sums, 1) if self.normalized else found


class PersistenceImage(Representation):
    """A Gaussian of deviation `bandwidth` at each (birth, length), times that point's `weight`."""

    def __init__(
        self,
        bandwidth: float = 1.0,
        weight: Weight = _one,
        resolution: Any = (20, 20),
        im_range: Any = _FITTED * 2,
    ) -> None:
        self.bandwidth, self.weight = bandwidth, weight
        self.resolution, self.im_range = resolution, im_range

    def fit(self, X: Any, y: Any = None) -> Self:
        """Choose the ends of `im_range` that are NaN."""
        bars = _with_empty_bars(X).bars
        axes = zip(
            np.reshape(self.im_range, (2, 2)), (bars[:, 0], np.diff(bars)[:, 0]), strict=True
        )
        self.im_range_fixed_ = np.concatenate([_fitted_range(ends, own, own) for ends, own in axes])
        return self

    def transform(self, X: Any) -> Array:
        """A row for each diagram, in which birth runs fastest."""
        diagrams, counts = (
            as_diagrams(X, "X"),
            [as_integer(n, "resolution", 1) for n in self.resolution],
        )
        require_memory(8 * len(diagrams) * math.prod(counts), "the images", "lower resolution")
        grids = [*map(np.linspace, self.im_range_fixed_[::2], self.im_range_fixed_[1::2], counts)]
        images = np.empty((len(diagrams), math.prod(counts)))
        for image, bars in zip(images, diagrams, strict=True):
            points = np.column_stack((bars[:, 0], bars[:, 1] - bars[:, 0]))
            across, up = (
                np.exp(-0.5 * ((points[:, [axis]] - grid) / self.bandwidth) ** 2)
                for axis, grid in enumerate(grids)
            )
            image[:] = (up.T * _weights(self.weight, points) @ across).ravel()
        return images / (2 * math.pi * self.bandwidth**2)
