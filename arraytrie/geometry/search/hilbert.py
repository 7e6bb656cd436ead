"""An order of points along a Hilbert curve, so that those near in it are near in space."""

import numpy as np

from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.running.threads import Runner

_BLOCK, _MOST_AXES, _CROWD = 128, 8, 256


@inline
def _untangle(grid: Array, bits: int) -> None:
    """Skilling's transform of a block of grid points, whose interleaved bits give the order."""
    for bit in range(bits - 1, 0, -1):
        lower = (1 << bit) - 1
        for point in range(_BLOCK):
            grid[0, point] ^= -(grid[0, point] >> bit & 1) & lower
        for axis in range(1, len(grid)):
            for point in range(_BLOCK):
                is_set = -(grid[axis, point] >> bit & 1)
                swap = (grid[0, point] ^ grid[axis, point]) & lower & ~is_set
                grid[0, point] ^= swap | (is_set & lower)
                grid[axis, point] ^= swap


@kernel
def _write_keys(
    points: Array, low: Array, side: float, bits: int, grid: Array, keys: Array
) -> None:
    for first in range(0, len(points), _BLOCK):
        block = keys[first : first + _BLOCK]
        for axis in range(len(grid)):
            for point in range(len(block)):
                share = (points[unsigned(first + point), axis] / 2 - low[axis]) / side
                grid[axis, point] = wide(share * ((1 << bits) - 1))
        _untangle(grid, bits)
        for point in range(len(block)):
            block[point] = 0
        for bit in range(bits - 1, -1, -1):
            for axis in range(len(grid)):
                for point in range(len(block)):  # a running parity undoes the Gray code
                    block[point] = block[point] << 1 | (block[point] ^ grid[axis, point] >> bit) & 1


def _sorted_keys(points: Array, runner: Runner) -> tuple[Array, Array]:
    """The order on one grid, and the cell of each point in it."""
    count, axes = points.shape
    # Halves, whose differences cannot overflow.
    low, high = (np.array([end(column) for column in points.T]) / 2 for end in (np.min, np.max))
    keys, side, row_bits = np.zeros(count, np.int64), float((high - low).max()), count.bit_length()
    bits = min((row_bits + 10) // axes + 1, (63 - row_bits) // axes)
    runner.map(
        "sorting the points",
        lambda a, b, grid: _write_keys(points[a:b], low, side, bits, grid, keys[a:b]),
        runner.split(count if side else 0, 30),
        lambda: np.zeros((axes, _BLOCK), np.int64),
    )
    keys = np.sort(keys << row_bits | np.arange(count))
    return keys & ((1 << row_bits) - 1), keys >> row_bits


def hilbert_order(points: Array, runner: Runner) -> Array:
    """The rows of some points in order. A crowded cell of the grid gets a grid of its own."""
    points, order = np.ascontiguousarray(points[:, :_MOST_AXES]), np.arange(len(points))
    waiting = [(0, len(points))] if len(points) > 1 else []
    while waiting:
        start, stop = waiting.pop()
        whole = stop - start == len(points)
        inner, cells = _sorted_keys(points if whole else points[order[start:stop]], runner)
        order[start:stop] = order[start:stop][inner]
        if cells[0] != cells[-1] and (cells[_CROWD:] == cells[:-_CROWD]).any():
            bounds = start + np.flatnonzero(np.diff(cells, prepend=-1, append=-1))
            crowded = np.flatnonzero(np.diff(bounds) > _CROWD)
            waiting += zip(bounds[crowded].tolist(), bounds[crowded + 1].tolist(), strict=True)
    return order
