"""Whether rounding could part the planar engine from the general ones.

The filtration is that of the rounded lengths, but the triangulation is exact. Every inequality
between two lengths that the engine's proof uses is strict by far more than rounding, unless the
two edges ab and cb share an end, and c is within about 10^-7 |ab| of a. If such edges are also
tied to within rounding, either may be the shorter, and the engine declines the cloud.

Example: (0, 0) and (3e-17, -3e-17), seen from (0.2, 0.6). Only one of them is joined to that point
in the triangulation, and the rounded edge from the other is shorter.
"""

import numpy as np

from arraytrie.core.kernel.intrinsics import stack_array, wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH
from arraytrie.geometry.distances.magnitudes import squared_distance
from arraytrie.geometry.search.kdtree import point_to_box
from arraytrie.geometry.search.nearest_neighbours import Cloud

# As a share of a squared length. Two rounded squares differ from the true ones by 2^-50 at most.
_TIE = 2.0**-44


@kernel
def _has_tied_twin(cloud: Cloud, a: int, b: int) -> bool:
    """Whether a point very near to `a` is as far from `b` as `a` is."""
    points, boxes, pending, height = cloud.points, cloud.tree.boxes, stack_array(), 1
    square, width, pending[0] = squared_distance(points, a, points, b), len(boxes) // 2, 1
    while height:
        height -= 1
        node = pending[height]
        if point_to_box(points, a, boxes, node) > _TIE * square:
            continue
        if node < width:
            pending[height], pending[height + 1], height = 2 * node, 2 * node + 1, height + 2
            continue
        first = (node - width) * SIMD_WIDTH
        for c in range(first, min(first + SIMD_WIDTH, len(points))):
            is_twin = c != a and squared_distance(points, a, points, c) <= _TIE * square
            if is_twin and abs(squared_distance(points, b, points, c) - square) <= _TIE * square:
                return True
    return False


@kernel
def _ties_a_side(cloud: Cloud, cells: Array, shortest: Array) -> bool:
    """Also lowers `shortest` to the square of each vertex's shortest side."""
    for is_testing in range(2):
        for cell in range(len(cells)):
            for side in range(6 if min(cells[cell, 0], cells[cell, 1], cells[cell, 2]) >= 0 else 0):
                a, b = wide(cells[cell, side % 3]), wide(cells[cell, (side + 1 + side // 3) % 3])
                square = squared_distance(cloud.points, a, cloud.points, b)
                shortest[a] = min(shortest[a], square)
                if is_testing and shortest[a] <= _TIE * square and _has_tied_twin(cloud, a, b):
                    return True
    return False


@kernel
def _ties_a_diagonal(
    cloud: Cloud, corners: Array, starts: Array, filled: Array, shortest: Array
) -> bool:
    for polygon in range(len(filled)):
        own, square = corners[starts[polygon] : starts[polygon + 1]], filled[polygon]
        square *= square
        for a in own:
            for b in own[: len(own) if shortest[a] <= _TIE * square < np.inf else 0]:
                gap = abs(squared_distance(cloud.points, a, cloud.points, b) - square)
                if gap <= _TIE * square and _has_tied_twin(cloud, a, b):
                    return True
    return False


class NearTies:
    """The tests for one cloud, whose closest pair has the squared distance `least`."""

    def __init__(self, cloud: Cloud, least: float) -> None:
        extents = np.diff(cloud.tree.boxes[1])
        is_possible = least <= _TIE * float(np.square(extents).sum())
        self._cloud, self._shortest = cloud, np.full(len(cloud.points) * is_possible, np.inf)

    def in_triangles(self, cells: Array) -> bool:
        """Whether an edge with an empty lune may be missing from the triangulation."""
        return len(self._shortest) > 0 and _ties_a_side(self._cloud, cells, self._shortest)

    def in_polygons(self, corners: Array, starts: Array, filled: Array) -> bool:
        """After `in_triangles`: whether a point outside a polygon may fill it sooner."""
        given = self._cloud, corners, starts, filled, self._shortest
        return len(self._shortest) > 0 and _ties_a_diagonal(*given)
