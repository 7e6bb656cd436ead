"""What a small sample says of a cloud, for the choice among searches."""

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.geometry.distances.twins import first_twins
from arraytrie.process.blas import serial_blas

_ROWS, _ENTRIES = 32, 2**20
_RANKS = np.arange(4, 33, 4)


def dimension_and_degree(points: Array, scale: float, radius: float) -> tuple[float, float]:
    """About how many dimensions some points have, and how many lie within a radius of one.

    In d dimensions, the distance to the k-th neighbour grows as the d-th root of k. The median
    growth ignores the jump from one cluster to the next. Mostly repeats count as no dimension.
    """
    count = min(len(points), max(_ENTRIES // points.shape[1], 1000), 20_000)
    some = points[np.linspace(0, len(points) - 1, count).astype(np.intp)] * scale
    some = some[first_twins(some) == np.arange(count)]
    if len(some) <= max(count // 4, _RANKS[-1]):
        return 0.0, float(len(points))
    some -= some.mean(axis=0)
    norms, rows = np.einsum("ij,ij->i", some, some), slice(None, None, len(some) // _ROWS)
    with serial_blas():
        squares = norms[rows, None] + norms - 2 * some[rows] @ some.T
    degree = np.mean(squares <= radius * scale * radius * scale) * len(points)
    nearest = np.sort(np.partition(squares, _RANKS[-1], axis=1)[:, : _RANKS[-1] + 1])[:, _RANKS]
    growth = np.diff(np.log(nearest.clip(1e-300))) / np.diff(np.log(_RANKS))
    return 2 / max(float(np.median(growth)), 1e-3), float(degree)
