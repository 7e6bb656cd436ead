"""Keeping squared differences within the range of float64, however large or small the points.

Multiplying by a power of two changes no digit. The searches need one such scale for the whole
cloud. Where there is none, every pair is measured on a scale of its own.
"""

import math

import numpy as np

from arraytrie.core.kernel.intrinsics import sqrt, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel

# Between 2^-430 and 2^460, the squared differences of coordinates and their sums are normal.
_LOWEST, _HIGHEST = -430, 460
_SMALLEST, _LARGEST = 2.0**_LOWEST, 2.0**_HIGHEST
_MAGNITUDE_BITS, _FRACTION_BITS, _EXPONENT_BIAS = 2**63 - 1, 52, 1022
_SHRINK, _STRETCH = 2.0**-600, 2.0**600
_TOO_FAR = "points are too far apart for float64 distances; rescale them"


@kernel
def _exponent_range(bits: Array) -> tuple[int, int]:
    """Of float64 values read as integers: the least exponent but that of 0, and the largest."""
    least, most = unsigned(_MAGNITUDE_BITS - 1), 0
    for index in range(len(bits)):
        magnitude = bits[index] & _MAGNITUDE_BITS
        least, most = min(least, unsigned(magnitude - 1)), max(most, magnitude)
    least_field = wide(least) + 1 >> _FRACTION_BITS
    lowest = least_field - _EXPONENT_BIAS - _FRACTION_BITS * (least_field == 0)
    return lowest, (most >> _FRACTION_BITS) - _EXPONENT_BIAS


@inline
def needs_no_scale(points: Array) -> bool:
    """For kernels: whether all coordinates are finite, and their `safe_scale` is plainly 1."""
    plain = True
    for point in range(len(points)):
        for axis in range(points.shape[1]):
            size = abs(points[point, axis])
            plain &= (size == 0) | ((size >= _SMALLEST) & (size < _LARGEST))
    return plain


def _distinct(points: Array) -> int:
    return len(np.unique(points + 0.0, axis=0))


def safe_scale(*clouds: Array) -> float | None:
    """A power of two under which no distance overflows or vanishes: usually 1, rarely None."""
    lowest, highest = 0, -_EXPONENT_BIAS
    for cloud in clouds:
        low, high = _exponent_range(cloud.reshape(-1).view(np.int64))
        lowest, highest = min(lowest, low), max(highest, high)
    if lowest > _LOWEST and highest <= _HIGHEST:
        return 1.0
    shift = min(_HIGHEST - highest, 1000)
    if lowest + shift <= _LOWEST:
        # Tiny coordinates do harm only where nothing else tells two points apart.
        points = np.concatenate([cloud for cloud in clouds if cloud.size])
        coarse = np.where(np.frexp(points)[1] + shift > _LOWEST, points, 0.0)
        if _distinct(coarse) < _distinct(points):
            return None
    return math.ldexp(1.0, shift)


def unscale(distances: Array, scale: float) -> None:
    """Undo `safe_scale`, in place."""
    if scale != 1:
        if len(distances) and math.isinf(float(distances.max()) / scale):
            raise ValueError(_TOO_FAR)
        np.divide(distances, scale, out=distances)


@inline
def _scaled_square(some: Array, one: int, others: Array, other: int, scale: float) -> float:
    total = 0.0
    for axis in range(some.shape[1]):
        difference = (some[one, axis] - others[other, axis]) * scale
        total += difference * difference
    return total


@kernel
def _measure_pairs(some: Array, others: Array, distances: Array) -> None:
    for one in range(len(some)):
        for other in range(len(others)):
            square = _scaled_square(some, one, others, other, 1.0)
            if 1e-290 < square < np.inf:
                distances[one, other] = sqrt(square)
            else:
                scale = _SHRINK if square > 1 else _STRETCH
                square = _scaled_square(some, one, others, other, scale)
                distances[one, other] = sqrt(square) / scale


def euclidean_block(some: Array, others: Array) -> Array:
    """The distance from each of some points to each of the others; inf past float64's range."""
    distances = np.empty((len(some), len(others)))
    _measure_pairs(some, others, distances)
    return distances


def require_finite(distances: Array) -> Array:
    """Euclidean distances, unless one has passed the range of float64."""
    if distances.max(initial=0) == np.inf:
        raise ValueError(_TOO_FAR)
    return distances


@inline
def squared_distance(points: Array, point: int, others: Array, other: int) -> float:
    """The sum that defines Euclidean distance here: squared differences, added in axis order."""
    total = 0.0
    for axis in range(points.shape[1]):
        difference = points[unsigned(point), unsigned(axis)] - others[unsigned(other), axis]
        total += difference * difference
    return total


# Above every squared distance between safely scaled points, and below that of an empty box.
FAR = 1e300

# Widens a search bound by more than any rounding; exact differences decide afterwards.
GENEROUS = 1 + 1e-12
