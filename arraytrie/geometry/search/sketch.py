"""Points in float32, whose matrix products bound their distances from below."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH
from arraytrie.core.memory.pages import PASSING_SPARE, paged

TILE = 512
_SAMPLE, _BLUR = 16, 0.01


@kernel
def _round(points: Array, centre: Array, scale: float, rounded: Array) -> None:
    for point in range(len(points)):
        for axis in range(points.shape[1]):
            rounded[point, axis] = (points[point, axis] - centre[axis]) * scale


@kernel
def _add_mean(points: Array, centre: Array) -> None:
    share = 1 / len(points)  # a plain sum could overflow
    for point in range(len(points)):
        for axis in range(points.shape[1]):
            centre[axis] += points[point, axis] * share


@kernel
def _widen(points: Array, centre: Array, reaches: Array) -> None:
    for point in range(len(points)):
        for axis in range(points.shape[1]):
            reaches[axis] = max(reaches[axis], abs(points[point, axis] - centre[axis]))


class Sketch:
    """Points centred, scaled into about [-1, 1] and rounded to float32.

    For sketched points x and y, ``floor(x) + floor(y) - x @ y``, computed in float32 in any
    order, is at most half their true squared distance times ``scale ** 2``: the floors give up
    twice the worst rounding error of the sketch, the product and the sum.
    """

    def __init__(self, points: Array, centre: Array, reach: float) -> None:
        self.scale = 1 / max(reach, 1e-140)
        self.points = paged(points.shape, np.float32)
        _round(points, centre, self.scale, self.points)
        norms = np.einsum("ij,ij->i", self.points, self.points, dtype=np.float64)
        self.slack = 2 * (points.shape[1] + 16) * float(np.finfo(np.float32).eps)
        self.floors = (0.5 * norms * (1 - self.slack) - 1e-30).astype(np.float32)


def frame_of(*clouds: Array) -> tuple[Array, float]:
    """A centre for sketching, and the farthest that any coordinate lies from it."""
    centre = np.zeros(clouds[0].shape[1])
    reaches = np.zeros_like(centre)
    _add_mean(clouds[0], centre)
    for cloud in clouds:
        _widen(cloud, centre, reaches)
    return centre, float(reaches.max())


class Tile(NamedTuple):
    """The products of some rows with the points from `left` on, and the floors of both."""

    left: int
    products: Array
    own_floors: Array
    far_floors: Array


class Products:
    """The sketches of one cloud, multiplied a tile at a time. Near rows should be near points.

    Rounding errors follow the distance from the centre. A band of rows that is small beside that
    distance therefore gets a centre of its own.
    """

    def __init__(self, points: Array) -> None:
        centre, self._reach = frame_of(points)
        self.points, self._whole = points, Sketch(points, centre, self._reach)
        self.scale = self._whole.scale

    @staticmethod
    def workspace() -> Array:
        """Room for one thread's products."""
        return paged(TILE * TILE, np.float32, PASSING_SPARE)

    def tiles(self, rows: Array, first: int, room: Array) -> Iterator[Tile]:
        """For up to `TILE` rows, and the points from `first` on."""
        points, whole = self.points, self._whole
        sample = points[rows[:: len(rows) // _SAMPLE + 1]]
        centre = np.median(sample, axis=0)
        spread = np.median(np.square((sample - centre) * self.scale).sum(axis=1))
        is_sharp = whole.slack * whole.floors[rows].max() < _BLUR * spread or len(rows) < _SAMPLE

        def sketched(some: Array | slice) -> tuple[Array, Array]:
            if is_sharp:
                return whole.points[some], whole.floors[some]
            own = Sketch(points[some], centre, self._reach)
            return own.points, own.floors

        band, own_floors = sketched(rows)
        for left in range(first, len(points), TILE):
            others, far_floors = sketched(slice(left, left + TILE))
            products = room[: len(band) * len(others)].reshape(len(band), len(others))
            yield Tile(left, np.matmul(band, others.T, out=products), own_floors, far_floors)


@inline
def passing(tile: Tile, row: int, start: int, square: float) -> int:
    """A bit set of the columns from `start` on that may be within a square, times scale²."""
    allowance, passed = np.float32(min(0.500001 * square, 1e30) - tile.own_floors[row]), 0
    for slot in range(min(SIMD_WIDTH, tile.products.shape[1] - start)):
        column = unsigned(start + slot)
        passed |= wide(tile.far_floors[column] - tile.products[row, column] <= allowance) << slot
    return passed
