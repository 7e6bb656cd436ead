"""Functions of the filtration's value: Betti curves, landscapes and silhouettes."""

import numpy as np

from arraytrie.core.algorithms.sorting import lower_bound
from arraytrie.core.kernel.intrinsics import unsigned
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.summaries.pooled import Pooled

REMEDY = "use a coarser grid, or fewer diagrams at a time"


def alive(bars: Pooled, grid: Array, weights: Array | None = None) -> Array:
    """How many bars, or what weight of them, are born and not yet dead at each place."""
    require_memory(32 * bars.size * len(grid), "the curves", REMEDY)
    order, width = np.argsort(grid, kind="stable"), len(grid) + 1
    places = np.searchsorted(grid[order], bars.bars)
    if (falls := bars.bars[:, 0] > bars.bars[:, 1]).any():
        places[falls] = np.searchsorted(grid[order], bars.bars[falls, ::-1], "right")
    places += width * bars.owners()[:, None]
    starts, stops = (np.bincount(some, weights, bars.size * width) for some in places.T)
    return (starts - stops).reshape(bars.size, width).cumsum(axis=1)[:, np.argsort(order)]


@kernel
def _add_tents(bars: Array, offsets: Array, grid: Array, weights: Array, curves: Array) -> None:
    """Keep the highest tents at each place of a sorted grid; or with weights, add them up."""
    for diagram in range(len(curves)):
        for bar in range(offsets[diagram], offsets[diagram + 1]):
            low, high = min(bars[bar, 0], bars[bar, 1]), max(bars[bar, 0], bars[bar, 1])
            place = lower_bound(grid, 0, len(grid), low)
            while place < len(grid) and grid[unsigned(place)] < high:
                at = unsigned(place)
                height, place = min(grid[at] - low, high - grid[at]), place + 1
                if len(weights):
                    curves[diagram, 0, at] += weights[bar] * height
                elif height > curves[diagram, curves.shape[1] - 1, at]:
                    for rank in range(curves.shape[1]):
                        own = curves[diagram, rank, at]
                        curves[diagram, rank, at], height = max(own, height), min(own, height)


def tents(bars: Pooled, grid: Array, count: int, weights: Array | None, runner: Runner) -> Array:
    """For each diagram, `count` landscapes; or with a weight for each bar, the weighted sum."""
    require_memory(16 * bars.size * count * len(grid), "the curves", REMEDY)
    order, curves = np.argsort(grid, kind="stable"), np.zeros((bars.size, count, len(grid)))
    given = grid[order], np.empty(0) if weights is None else weights

    def add(first: int, last: int) -> None:
        _add_tents(bars.bars, bars.offsets[first : last + 1], *given, curves[first:last])

    runner.map("curves", add, runner.split_by_cost(np.diff(bars.offsets) * (40 + len(grid))))
    return curves if (np.diff(order) > 0).all() else curves[:, :, np.argsort(order)]


def shares(bars: Pooled, power: float) -> Array:
    """Each bar's share of its diagram's lengths to a power."""
    owners, lengths = bars.owners(), np.abs(bars.bars[:, 1] / 2 - bars.bars[:, 0] / 2)
    np.maximum.at(longest := np.full(bars.size, 5e-324), owners, lengths)
    weights = (lengths / longest[owners]) ** power
    return weights / np.maximum(np.bincount(owners, weights, bars.size), 1)[owners]


def entropy_terms(bars: Pooled) -> Array:
    """What each bar adds to its diagram's entropy."""
    own = shares(bars, 1)
    return -own * np.log(np.where(own > 0, own, 1))
