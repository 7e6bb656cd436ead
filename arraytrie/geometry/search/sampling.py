"""What a small sample says of a cloud, for the choice among searches."""

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.geometry.search.sketch import serial_blas

_ROWS, _ENTRIES = 32, 2**20
_NEAR, _FAR = 4, 32


def dimension_and_degree(points: Array, scale: float, radius: float) -> tuple[float, float]:
    """About how many dimensions some points have, and how many lie within a radius of one.

    In d dimensions, the distance to the k-th neighbour grows as the d-th root of k. Repeats count
    as no dimension.
    """
    count = min(len(points), max(_ENTRIES // points.shape[1], 1000), 20_000)
    if count <= _FAR:
        return 0.0, float(len(points))
    some = points[np.linspace(0, len(points) - 1, count).astype(np.intp)]
    some, radius = some * scale, radius * scale
    some -= some.mean(axis=0)
    norms, rows = np.einsum("ij,ij->i", some, some), slice(None, None, count // _ROWS)
    with serial_blas():
        squares = norms[rows, None] + norms - 2 * some[rows] @ some.T
    degree = np.mean(squares <= radius * radius) * len(points)
    nearest = np.partition(squares, (_NEAR, _FAR), axis=1).clip(1e-12 * norms.max() + 1e-300)
    growth = np.where(nearest[:, _NEAR] > nearest.min(), nearest[:, _FAR] / nearest[:, _NEAR], 1e9)
    return float(2 * np.log(_FAR / _NEAR) / max(np.log(growth).mean(), 1e-3)), float(degree)
