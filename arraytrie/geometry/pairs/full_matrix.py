"""All distances as one symmetric float64 matrix, which may have spare columns."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arraytrie.core.kernel.intrinsics import unsigned
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH, simd_store_roots
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.forms import Distances, bands
from arraytrie.geometry.distances.magnitudes import require_finite
from arraytrie.geometry.search.kdtree import build_kdtree, leaf_count, leaf_to_point

REMEDY = "give a max_edge_length, or use fewer points"
_TILE = 32


def new_matrix(count: int, spare: int = 0) -> Array:
    """An uninitialised matrix, if it fits."""
    require_memory(8 * count * (count + spare), f"the distances among {count:,} points", REMEDY)
    return np.empty((count, count + spare))


def by_rows(
    description: str, task: Callable[[int, int], Any], count: int, cost: float, runner: Runner
) -> list[Any]:
    """Run a task on ranges of tiles of rows. It works above the diagonal, at `cost` an entry."""
    tiles = -(-count // _TILE)
    chunks = runner.split_by_cost(np.arange(tiles, 0, -1) * _TILE**2 * cost)
    return runner.map(description, task, [(a * _TILE, min(b * _TILE, count)) for a, b in chunks])


@kernel
def _mirror(matrix: Array, first: int, last: int) -> None:
    for top in range(first, last, _TILE):
        for column in range(top + 1, len(matrix)):
            for row in range(top, min(top + _TILE, last, column)):
                matrix[unsigned(column), unsigned(row)] = matrix[unsigned(row), unsigned(column)]


def mirror(matrix: Array, runner: Runner) -> Array:
    """Copy the upper triangle to the lower one."""
    by_rows("measuring", lambda *rows: _mirror(matrix, *rows), len(matrix), 2, runner)
    return matrix


@kernel
def _is_clean(matrix: Array, least: float, first: int, last: int) -> bool:
    for top in range(first, last, _TILE):
        clean = True
        for column in range(top + 1, len(matrix)):
            for row in range(top, min(top + _TILE, last, column)):
                value = matrix[unsigned(column), unsigned(row)]
                clean &= (value == matrix[unsigned(row), unsigned(column)]) & (value >= least)
        if not clean:
            return False
    return True


def _can_be_used(matrix: Array, least: float, runner: Runner) -> bool:
    """Whether a matrix is exactly symmetric, with no NaN and nothing below `least`."""
    return all(
        by_rows("checking", lambda *rows: _is_clean(matrix, least, *rows), len(matrix), 2, runner)
    )


@kernel
def _measure_rows(points: Array, blocks: Array, matrix: Array, first: int, last: int) -> None:
    for top in range(first, last, _TILE):
        for leaf in range(top // SIMD_WIDTH, (len(points) + SIMD_WIDTH - 1) // SIMD_WIDTH):
            for row in range(top, min(top + _TILE, last)):
                squares = leaf_to_point(blocks, leaf, points, row)
                simd_store_roots(matrix[unsigned(row)], leaf * SIMD_WIDTH, squares)
        _mirror(matrix, top, min(top + _TILE, last))


def _euclidean_matrix(points: Array, runner: Runner) -> Array:
    """The distances among points that need no scaling."""
    count, blocks = len(points), build_kdtree(points, runner, spatial=False).blocks
    # An odd number of cache lines in a row keeps a column from crowding into a few cache sets.
    matrix = new_matrix(count, leaf_count(count) * SIMD_WIDTH + 8 - count)
    cost = 3 + points.shape[1] / 3
    by_rows(
        "measuring", lambda *rows: _measure_rows(points, blocks, matrix, *rows), count, cost, runner
    )
    return matrix


def full_matrix(given: Distances, runner: Runner) -> Array:
    """The matrix, with any diagonal. It is the caller's own array where that will do."""
    if given.points is not None and given.scale == 1 and given.count:
        return _euclidean_matrix(given.points, runner)
    square = given.square
    plain = square is not None and square.dtype == np.float64 and square.flags.aligned
    if square is not None and plain and (square.flags.c_contiguous or square.flags.f_contiguous):
        square = square if square.flags.c_contiguous else square.T
        if _can_be_used(square, 0.0, runner):
            return square
    matrix = new_matrix(given.count)

    def copy(start: int, stop: int) -> None:
        band = given.band(start, stop)
        matrix[start:stop, start:] = require_finite(band) if given.all_finite else band

    runner.map("measuring distances", copy, bands(given.count))
    return mirror(matrix, runner)
