"""The distance to measure, of Chazal, Cohen-Steiner and Mérigot."""

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.forms import Distances, Measured
from arraytrie.geometry.distances.metrics import BLOCK_ENTRIES
from arraytrie.geometry.distances.twins import first_twins
from arraytrie.geometry.search.nearest_neighbours import indexed_cloud, nearest_neighbours

# Keeping a sorted list of more neighbours than this takes longer than SciPy's search.
_MOST_LISTED = 48


def _root_mean_square(distances: Array, count: int) -> Array:
    scale = np.where(distances.max(axis=1) > 0, distances.max(axis=1), 1.0)
    with np.errstate(invalid="ignore"):
        mean = np.square(distances / scale[:, None]).sum(axis=1) / count
    return np.where(scale < np.inf, scale * np.sqrt(mean), np.inf)


def distances_to_measure(given: Distances, count: int, runner: Runner) -> Array:
    """For each point, the root mean square of its distances to the `count` nearest, with itself."""
    if given.points is not None and given.scale is not None:
        # More copies of a point than `count` change nothing, and would all tie in a search.
        twins = first_twins(given.points)
        order = np.argsort(twins, kind="stable")
        earlier = np.arange(len(order)) - np.searchsorted(twins[order], twins[order])
        if earlier.max() >= count:
            kept = np.sort(order[earlier < count])
            fewer = Measured(given.points[kept], "euclidean", None)
            return distances_to_measure(fewer, count, runner)[np.searchsorted(kept, twins)]
    points, scale, result = given.points, given.scale, np.zeros(given.count)
    if points is not None and scale is not None and count <= _MOST_LISTED:
        if count > 1:
            cloud = indexed_cloud(points * scale, runner)
            squares = nearest_neighbours(cloud, count - 1, runner).squares
            result[cloud.tree.order] = np.sqrt(squares.sum(axis=1) / count) / scale
        return result
    given.check(runner)
    tree = None
    if points is not None and scale == 1 and points.shape[1] <= 16 and 20 * count < given.count:
        from scipy.spatial import cKDTree

        tree = cKDTree(points)

    def measure(first: int, last: int) -> None:
        if tree is None:
            nearest = np.partition(given.rows(np.arange(first, last)), count - 1)[:, :count]
        else:
            nearest = tree.query(tree.data[first:last], count)[0]
        result[first:last] = _root_mean_square(nearest, count)

    # In many axes the tree too looks at most points, and Ctrl-C must wait for a band.
    step = max(BLOCK_ENTRIES * (16 if tree else 1) // given.count, 1)
    bands = [(first, min(first + step, given.count)) for first in range(0, given.count, step)]
    runner.map("measuring", measure, bands)
    return result
