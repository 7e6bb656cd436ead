"""Farthest-point sampling."""

from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_integer, as_seed
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH
from arraytrie.core.running.progress import Progress
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.forms import Distances
from arraytrie.geometry.distances.magnitudes import unscale
from arraytrie.geometry.search.kdtree import build_kdtree
from arraytrie.geometry.search.reverse_neighbours import (
    ReachTree,
    reach_tree,
    reached_by,
    refresh_points,
)

# The reach of a chosen point: below that of its twins, so that it is never chosen again.
_CHOSEN = -5e-324


def as_count(count: int, available: int) -> int:
    if (count := as_integer(count, "count")) > available:
        raise ValueError(f"count is {count}, but there are only {available} points to choose from")
    return count


@kernel
def _choose_farthest(
    index: ReachTree, points: Array, chosen: Array, radii: Array, found: Array, distances: Array
) -> None:
    """From ``chosen[0]``, fill `radii` and the rest of `chosen`, which is one entry longer."""
    width, order = len(index.longest) // 2, index.tree.order
    for step in range(len(radii)):
        count = reached_by(index, points, chosen[step], found, distances)
        for place in range(count):
            index.reach[found[place]] = distances[place]
        index.reach[chosen[step]] = _CHOSEN
        refresh_points(index, found[:count])
        node = 1
        while node < width:
            node = 2 * node + (index.longest[2 * node + 1] > index.longest[2 * node])
        position = (node - width) * SIMD_WIDTH
        while index.reach[order[position]] != index.longest[node]:
            position += 1
        chosen[step + 1], radii[step] = order[position], max(index.longest[1], 0.0)


def _euclidean(
    points: Array, scale: float, chosen: Array, radii: Array, bar: Progress, runner: Runner
) -> None:
    points = points if scale == 1 else points * scale
    # Inside, a point's number is its position in the tree, so that near points are near in memory.
    tree, positions = build_kdtree(points, runner), np.arange(len(points), dtype=np.int32)
    points, chosen[0] = points.take(tree.order, axis=0), np.argmax(tree.order == chosen[0])
    index = reach_tree(tree._replace(order=positions), np.full(len(points), np.inf))
    space, step = (np.empty(len(points), np.int32), np.empty(len(points))), 1 + 2**27 // points.size
    for start in range(0, len(radii), step):
        _choose_farthest(index, points, chosen[start:], radii[start : start + step], *space)
        bar.show(min(start + step, len(radii)))
    chosen[:] = tree.order[chosen]
    unscale(radii, scale)


def _scanned(given: Distances, chosen: Array, radii: Array, bar: Progress) -> None:
    reach: Any = np.inf
    for step in range(len(radii)):
        point = int(chosen[step])
        reach = np.minimum(reach, given.rows(chosen[step : step + 1])[0])
        reach[point] = _CHOSEN
        chosen[step + 1] = np.argmax(reach)
        radii[step] = max(reach[chosen[step + 1]], 0.0)
        bar.show(step + 1)


def farthest_first(
    given: Distances, count: int, first: int | None, seed: Any, runner: Runner
) -> tuple[Array, Array]:
    """`farthest_point_landmarks` for checked distances."""
    count, random = as_count(count, given.count), as_seed(seed)
    if first is not None and as_integer(first, "first") >= given.count:
        raise ValueError(f"first is {first}, but there are only {given.count} points")
    given.check(runner)
    chosen, radii = np.zeros(count + 1, np.int64), np.empty(count)
    if count:
        chosen[0] = random.integers(given.count) if first is None else first
        with Progress("choosing landmarks", count, runner.progress) as bar:
            if given.points is None or given.scale is None:
                _scanned(given, chosen, radii, bar)
            else:
                _euclidean(given.points, given.scale, chosen, radii, bar, runner)
    return chosen[:count], radii
