"""Vectors from persistence diagrams, for statistics and learning.

Each function but `delay_embedding` takes a list of diagrams of one dimension, and gives a row for
each. Bars may ascend or descend. An empty diagram gives zeros. A bar that never dies lasts to the
end of what is shown: the end of the grid, or an image's greatest length.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.core.arguments.checks import as_finite, as_integer, as_numbers, place
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted, require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.checks import as_diagrams
from arraytrie.diagrams.summaries import curves
from arraytrie.diagrams.summaries.images import as_frame, as_shape, images_of
from arraytrie.diagrams.summaries.pooled import Pooled, pooled
from arraytrie.process.notices import warn

__all__ = [
    "STATISTICS",
    "betti_curves",
    "delay_embedding",
    "images",
    "landscapes",
    "silhouettes",
    "statistics",
]

#: The names of the columns of `statistics`.
STATISTICS = (
    "count",
    "infinite_count",
    "total_length",
    "longest",
    "entropy",
    *(f"{of}_{what}" for of in ("birth", "death", "middle", "length") for what in ("mean", "std")),
)


def _bars_and_grid(diagrams: Any, grid: Any) -> tuple[Pooled, Array]:
    places = as_numbers(grid, "grid").astype(np.float64)
    if places.ndim != 1 or len(places) == 0 or not np.isfinite(places).all():
        raise ValueError(
            "grid must be a flat list of finite places, as from np.linspace(0, 1, 100)"
        )
    return pooled(as_diagrams(diagrams, "diagrams")), places


@budgeted
def betti_curves(diagrams: Iterable[Any], grid: ArrayLike) -> Array:
    """How many bars are alive at each place of a grid: born there or before, and not yet dead.

    Returns
    -------
    (n, len(grid)) array of int

    Examples
    --------
    >>> betti_curves([[[0, 2], [1, np.inf]]], [0, 1, 2, 3]).tolist()
    [[1, 2, 1, 1]]
    """
    return curves.alive(*_bars_and_grid(diagrams, grid))


@budgeted
def landscapes(
    diagrams: Iterable[Any],
    grid: ArrayLike,
    count: int = 5,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Bubenik's landscapes. Over each bar stands a tent, half as high as the bar is long.

    Returns
    -------
    (n, count, len(grid)) array
        At each place, the heights of the `count` highest tents, from the highest down.

    Examples
    --------
    >>> landscapes([[[0, 4], [1, 3]]], [1, 2, 3], count=2).tolist()
    [[[1.0, 2.0, 1.0], [0.0, 1.0, 0.0]]]
    """
    (bars, places), count = _bars_and_grid(diagrams, grid), as_integer(count, "count", 1)
    bars = bars.cut(places.min(), places.max())
    return curves.tents(bars, places, count, None, Runner(n_jobs, progress))


@budgeted
def silhouettes(
    diagrams: Iterable[Any],
    grid: ArrayLike,
    power: float = 1.0,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Array:
    """The mean of the tents of `landscapes`, each weighted by its bar's length to a `power`.

    Returns
    -------
    (n, len(grid)) array

    Examples
    --------
    >>> silhouettes([[[0, 6], [1, 3]]], [2, 3]).tolist()
    [[1.75, 2.25]]
    """
    bars, places = _bars_and_grid(diagrams, grid)
    bars = bars.cut(places.min(), places.max())
    weights = curves.shares(bars, as_finite(power, "power"))
    return curves.tents(bars, places, 1, weights, Runner(n_jobs, progress))[:, 0]


@budgeted
def images(
    diagrams: Iterable[Any],
    resolution: int | tuple[int, int] = 20,
    *,
    sigma: float | None = None,
    birth_range: tuple[float, float] | None = None,
    length_range: tuple[float, float] | None = None,
    power: float = 1.0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Persistence images: a Gaussian at each bar's birth and length, integrated over each pixel.

    What is left as None is fitted to all the diagrams together. So give it, to compare the results
    of two calls; `interop.sklearn.PersistenceImage` keeps it from the training set.

    Parameters
    ----------
    diagrams : list of (k, 2) arrays
    resolution : int, or rows and columns
    sigma : float, optional
        The Gaussians' standard deviation; by default a twentieth of `length_range`.
    birth_range, length_range : two floats, optional
        By default, all births, and lengths from 0 to the longest.
    power : float
        A Gaussian's whole mass is its bar's length to this power.
    n_jobs, progress
        As for `rips_complex`.

    Returns
    -------
    (n, rows, columns) array
        Length grows with the row and birth with the column, as ``imshow(origin="lower")`` has it.
    """
    bars, shape = pooled(as_diagrams(diagrams, "diagrams")), as_shape(resolution)
    frame = as_frame(bars, birth_range, length_range, sigma)
    return images_of(bars, frame, shape, as_finite(power, "power"), Runner(n_jobs, progress))


@budgeted
def statistics(diagrams: Iterable[Any]) -> Array:
    """The numbers that `STATISTICS` names, for each diagram.

    There is no range here, so infinite bars are only counted, in a column of their own. The entropy
    is that of the bars' shares of the total length, in nats.

    Examples
    --------
    >>> statistics([[[0, 1], [2, 5], [0, np.inf]]])[0, :4].tolist()
    [2.0, 1.0, 4.0, 3.0]
    """
    every = pooled(as_diagrams(diagrams, "diagrams"))
    bars = every.finite()
    owners, lengths, counts = bars.owners(), bars.lengths(), np.diff(bars.offsets)

    def summed(values: Array) -> Array:
        return np.bincount(owners, values, bars.size)

    np.maximum.at(longest := np.zeros(bars.size), owners, lengths)
    columns = [counts, np.diff(every.offsets) - counts, summed(lengths), longest]
    columns.append(summed(curves.entropy_terms(bars)))
    for values in (*bars.bars.T, (bars.bars / 2).sum(axis=1), lengths):
        means, spreads = summed(values / counts[owners]), np.zeros(bars.size)
        np.hypot.at(spreads, owners, values - means[owners])  # no square overflows
        columns += [means, spreads / np.sqrt(np.maximum(counts, 1))]
    return np.column_stack(columns).astype(np.float64)


@budgeted
def delay_embedding(
    series: ArrayLike, dimension: int = 3, delay: int = 1, stride: int = 1
) -> Array:
    """A cloud of the windows of a time series. A periodic series becomes a loop.

    Parameters
    ----------
    series : (t,) or (t, channels) array
    dimension : int
        The samples in a window.
    delay : int
        The steps between those. A window that spans about one period shows the loop best.
    stride : int
        The steps between windows.

    Returns
    -------
    (windows, dimension * channels) array

    Examples
    --------
    >>> delay_embedding([0, 1, 2, 3, 4], 2, delay=3).tolist()
    [[0.0, 3.0], [1.0, 4.0]]
    """
    samples = as_numbers(series, "series")
    if samples.ndim not in (1, 2):
        raise ValueError(f"series must have a row for each time, not the shape {samples.shape}")
    if not (finite := np.isfinite(samples)).all():
        raise ValueError(f"{place('series', samples, np.argmin(finite))} is not finite; fill it in")
    if samples.ndim == 2 and samples.shape[1] > len(samples):
        warn(
            f"series has {len(samples):,} times and {samples.shape[1]:,} channels; if each row is "
            "a series, embed each of them alone"
        )
    delay, stride = as_integer(delay, "delay", 1), as_integer(stride, "stride", 1)
    if (span := (as_integer(dimension, "dimension", 1) - 1) * delay + 1) > len(samples):
        raise ValueError(
            f"series has {len(samples):,} times, but a window spans {span:,}; lower dimension or "
            "delay"
        )
    windows = np.lib.stride_tricks.sliding_window_view(samples, span, axis=0)[
        ::stride, ..., ::delay
    ]
    require_memory(8 * windows.size, "the embedding", "raise stride")
    cloud = np.array(np.moveaxis(windows, -1, 1), np.float64, order="C")
    return cloud.reshape(len(cloud), math.prod(cloud.shape[1:]))
