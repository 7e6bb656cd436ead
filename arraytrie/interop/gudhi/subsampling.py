"""GUDHI's ways to thin a cloud. Each takes points or an OFF file, and returns lists of points."""

import math
import operator
from typing import Any

import numpy as np

from arraytrie.api.landmarks import farthest_point_landmarks
from arraytrie.core.arguments.checks import as_integer, as_points, as_real
from arraytrie.core.kernel.jit import Array
from arraytrie.interop.gudhi import random
from arraytrie.io.points import read_points

__all__ = ["choose_n_farthest_points", "pick_n_random_points", "sparsify_point_set"]


def _cloud(points: Any, off_file: Any) -> Array:
    return read_points(off_file) if off_file else as_points(() if points is None else points)


def choose_n_farthest_points(
    points: Any = None,
    off_file: Any = "",
    nb_points: int = -1,
    starting_point: int | None = None,
    fast: bool = True,
) -> list[list[float]]:
    """Each point the farthest from those before; with -1, all. `fast` changes nothing."""
    cloud = _cloud(points, off_file)
    count = len(cloud) if operator.index(nb_points) < 0 else min(nb_points, len(cloud))
    if count == 0:
        return []
    first = int(random.generator.integers(len(cloud))) if starting_point is None else starting_point
    return cloud[farthest_point_landmarks(cloud, count, first=first)[0]].tolist()


def pick_n_random_points(
    points: Any = None, off_file: Any = "", nb_points: int = 0
) -> list[list[float]]:
    """That many rows, or all if there are fewer, in their own order."""
    cloud = _cloud(points, off_file)
    count = min(as_integer(nb_points, "nb_points"), len(cloud))
    return cloud[np.sort(random.generator.choice(len(cloud), count, replace=False))].tolist()


def sparsify_point_set(
    points: Any = None, off_file: Any = "", min_squared_dist: float = 0.0
) -> list[list[float]]:
    """Each point in turn, unless one that was kept is within that squared distance."""
    from scipy.spatial import cKDTree

    cloud, limit = _cloud(points, off_file), as_real(min_squared_dist, "min_squared_dist", 0)
    # The search goes a little further, and the squares decide.
    index, reach = cKDTree(cloud), math.sqrt(limit) * (1 + 1e-9) + 1e-150
    kept = np.ones(len(cloud), bool)
    crowded = index.query(cloud, [2], distance_upper_bound=reach)[0][:, 0] < np.inf
    for row in np.flatnonzero(crowded).tolist():
        if kept[row]:
            near = np.array(index.query_ball_point(cloud[row], reach))
            kept[near[(near > row) & (((cloud[near] - cloud[row]) ** 2).sum(1) <= limit)]] = False
    return cloud[kept].tolist()
