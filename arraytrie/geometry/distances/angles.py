"""Cosine and correlation distances, as the *chords* between rows of length 1.

Such a distance is half the squared chord, so both order the edges alike, and every Euclidean search
serves. Values are rounded to about the precision that one less a cosine has, so that parallel rows
are at 0 and perpendicular ones at 1.
"""

import math

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.geometry.distances.metrics import near_one

_STEP = 2.0**-50


def unit_rows(points: Array, metric: str) -> Array | None:
    """None if a row has no direction."""
    rows = near_one(points)
    if metric == "correlation" and rows.size:
        if (rows == rows[:, :1]).all(axis=1).any():
            return None
        rows -= rows.mean(axis=1, keepdims=True)
    lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    return np.divide(rows, lengths[:, None], out=rows) if lengths.all() else None


def chord_of(distance: float) -> float:
    """The longest chord at a distance, with those that only rounding puts past it."""
    return math.sqrt(2 * distance + 4 * _STEP)


def cosine_of(chords: Array, limit: float) -> Array:
    """The distances of some chords up to ``chord_of(limit)``. An inf stays."""
    distances = np.rint(chords * chords / (2 * _STEP)) * _STEP
    return np.where(chords < np.inf, distances.clip(max=min(limit, 2.0)), np.inf)
