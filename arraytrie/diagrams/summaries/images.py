"""Persistence images (Adams and others, 2017): a Gaussian at each bar, integrated over pixels.

A Gaussian is a product of two, so an image is a product of two matrices, with a row for each bar.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.arguments.checks import as_finite, as_integer, as_range
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.summaries.pooled import Pooled
from arraytrie.process.blas import serial_blas

# The normal distribution is tabulated this far, in standard deviations, and this finely. Three
# terms of Taylor's series then give it to 13 digits, five times sooner than SciPy does.
_REACH, _STEPS = 8.5, 512
_BARS_AT_ONCE = 320
_SIGMAS_IN_THE_RANGE, _MARGIN = 20, 3


class Frame(NamedTuple):
    """What an image shows, and the width of its Gaussians."""

    births: tuple[float, float]
    lengths: tuple[float, float]
    sigma: float


class _Work(NamedTuple):
    masses: Array
    entries: Array  # for each edge, its row in the table
    below: Array


def as_shape(resolution: Any) -> tuple[int, int]:
    """The rows and columns that ``resolution=`` asks for."""
    sizes = list(resolution) if isinstance(resolution, list | tuple | np.ndarray) else [resolution]
    if len(sizes) not in (1, 2):
        raise ValueError("resolution must be one number, or the numbers of rows and of columns")
    return as_integer(sizes[0], "resolution", 1), as_integer(sizes[-1], "resolution", 1)


def as_frame(bars: Pooled, birth_range: Any, length_range: Any, sigma: Any) -> Frame:
    """Check those options, and choose any that is None so that all the bars are seen."""
    if sigma is not None and (sigma := as_finite(sigma, "sigma")) == 0:
        raise ValueError("sigma must be above 0")
    births, lengths = as_range(birth_range, "birth_range"), as_range(length_range, "length_range")
    starts, low, high = bars.bars[np.isfinite(bars.bars[:, 0]), 0], *bars.span()
    lengths = lengths or (0.0, float(bars.cut(low, high).lengths().max(initial=0)) or high - low)
    sigma = sigma or (lengths[1] - lengths[0]) / _SIGMAS_IN_THE_RANGE
    least, most = (float(starts.min()), float(starts.max())) if len(starts) else (low, high)
    margin = max(_MARGIN * sigma, math.ulp(most), math.ulp(least)) * (most - least < sigma)
    frame = Frame(births or (least - margin, most + margin), lengths, sigma)
    if not all(high - low < math.inf for low, high in frame[:2]) or sigma == 0:
        raise ValueError("the bars are too large or too small for an image; rescale the diagrams")
    return frame


@functools.cache
def _normal_table() -> Array:
    places = np.arange(-_REACH * _STEPS, _REACH * _STEPS + 1) / _STEPS
    below = [math.erfc(-place / math.sqrt(2)) / 2 for place in places.tolist()]
    return np.column_stack((below, np.exp(-places * places / 2) / math.sqrt(2 * math.pi))).ravel()


@kernel
def _masses(centres: Array, weights: Array, edges: Array, table: Array, work: _Work) -> None:
    """For each centre, its weight times the share of its Gaussian between each two edges.

    Both are in standard deviations. Only the middle loop cannot be vectorised.
    """
    masses, entries, below = work
    for row in range(len(centres)):
        centre, weight, own = centres[row], weights[row], masses[row]
        for edge in range(len(edges)):
            x = max(min(edges[unsigned(edge)] - centre, _REACH), -_REACH)
            entries[unsigned(edge)] = entry = np.int32((x + _REACH) * _STEPS + 0.5)
            near = np.float64(entry) * (1 / _STEPS) - _REACH
            step = x - near
            below[unsigned(edge)] = step + step * step * (
                step * (near * near - 1) * (1 / 6) - near / 2
            )
        for edge in range(len(edges)):
            at = unsigned(2 * wide(entries[unsigned(edge)]))
            below[unsigned(edge)] = table[at] + table[at + unsigned(1)] * below[unsigned(edge)]
        for pixel in range(len(own)):
            own[unsigned(pixel)] = weight * (below[unsigned(pixel + 1)] - below[unsigned(pixel)])


def images_of(
    bars: Pooled, frame: Frame, shape: tuple[int, int], power: float, runner: Runner
) -> Array:
    """An image for each diagram, with a row for each length and a column for each birth."""
    needed = 8 * (bars.size + runner.threads) * math.prod(shape)
    require_memory(needed, "the images", "lower the resolution, or pass fewer diagrams at a time")
    lengths, births = bars.lengths(), bars.bars[:, 0].clip(-1e308, 1e308)
    lengths[lengths == np.inf] = frame.lengths[1]
    births[np.isinf(bars.bars[:, 0])] = np.clip(births[np.isinf(bars.bars[:, 0])], *frame.births)
    weights, ones, table = lengths**power, np.ones(_BARS_AT_ONCE), _normal_table()
    axes = []
    for centres, (low, high), size in zip((lengths, births), frame[1::-1], shape, strict=True):
        with np.errstate(over="ignore"):
            edges = np.linspace(0, min((high - low) / frame.sigma, 1e300), size + 1)
            axes.append(((centres - low) / frame.sigma, edges))
    images, offsets = np.zeros((bars.size, *shape)), bars.offsets.tolist()

    def draw(first: int, last: int) -> None:
        rows, columns = (
            _Work(np.empty((_BARS_AT_ONCE, size)), np.empty(size + 1, np.int32), np.empty(size + 1))
            for size in shape
        )
        for diagram in range(first, last):
            for start in range(offsets[diagram], offsets[diagram + 1], _BARS_AT_ONCE):
                count = min(_BARS_AT_ONCE, offsets[diagram + 1] - start)
                some = slice(start, start + count)
                _masses(axes[0][0][some], weights[some], axes[0][1], table, rows)
                _masses(axes[1][0][some], ones, axes[1][1], table, columns)
                images[diagram] += rows.masses[:count].T @ columns.masses[:count]
                if runner.stop[0]:
                    return

    costs = np.diff(bars.offsets) * (3 * sum(shape) + math.prod(shape) / 10)
    with serial_blas():
        runner.map("images", draw, runner.split_by_cost(costs))
    return images
