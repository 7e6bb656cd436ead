"""The nearest neighbours of every point of a k-d tree, among its own points.

Points go by their positions in the tree, and neighbours in the order of (squared distance,
position). The points of one leaf search together, so that a box is measured for all at once.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import lowest_bit, stack_array, stack_floats, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.kernel.simd import (
    SIMD_WIDTH,
    simd_at_most,
    simd_each_at_most,
    simd_element,
    simd_load,
)
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.magnitudes import FAR
from arraytrie.geometry.search.kdtree import (
    KDTree,
    build_kdtree,
    leaf_count,
    leaf_to_box,
    leaf_to_point,
    leaves_visited,
    point_to_box,
)

NONE = -1


class Cloud(NamedTuple):
    """Safely scaled points in the order of their k-d tree, whose `order` has their first rows."""

    points: Array
    tree: KDTree


class Neighbours(NamedTuple):
    """A row for each point, padded with `NONE` at the square `FAR`."""

    positions: Array
    squares: Array


def indexed_cloud(points: Array, runner: Runner, finest: int = SIMD_WIDTH) -> Cloud:
    """Index points, and put those that are near each other close in memory."""
    require_memory(24 * points.size + 16 * len(points), "indexing the points", "use fewer")
    tree = build_kdtree(points, runner, finest=finest)
    return Cloud(points.take(tree.order, axis=0), tree)


@inline
def offer_neighbour(positions: Array, squares: Array, position: int, square: float) -> None:
    """Put a neighbour in its place in one row, pushing the last out, unless it is later still."""
    place = len(squares) - 1
    if (square, position) >= (squares[place], wide(positions[place])):
        return
    while place and squares[unsigned(place - 1)] >= square:
        if squares[unsigned(place - 1)] == square and positions[unsigned(place - 1)] < position:
            break
        positions[unsigned(place)], squares[unsigned(place)] = (
            positions[unsigned(place - 1)],
            squares[unsigned(place - 1)],
        )
        place -= 1
    positions[unsigned(place)], squares[unsigned(place)] = position, square


@inline
def start_walk(pending: Array, node: int) -> int:
    """Stack a leaf, and beneath it the siblings of its ancestors. Returns the height."""
    height, above = 0, node
    while above > 1:
        height, above = height + 1, above >> 1
    for level in range(height):
        pending[height - 1 - level] = (node >> level) ^ 1
    pending[height] = node
    return height + 1


@inline
def push_children(cloud: Cloud, point: int, node: int, pending: Array, height: int) -> int:
    """Stack both children of a node, the one nearer to a point on top."""
    left = point_to_box(cloud.points, point, cloud.tree.boxes, 2 * node)
    nearer = 2 * node + (point_to_box(cloud.points, point, cloud.tree.boxes, 2 * node + 1) < left)
    pending[height], pending[height + 1] = nearer ^ 1, nearer
    return height + 2


@inline
def _offer_leaf(cloud: Cloud, leaf: int, point: int, found: Neighbours) -> float:
    """Offer a leaf's points to one point, and return the square of its last neighbour."""
    positions, squares = found.positions[unsigned(point)], found.squares[unsigned(point)]
    measured = leaf_to_point(cloud.tree.blocks, leaf, cloud.points, point)
    close = simd_at_most(measured, squares[len(squares) - 1])
    while close:
        slot, close = lowest_bit(close), close & (close - 1)
        if leaf * SIMD_WIDTH + slot != point:
            offer_neighbour(
                positions, squares, leaf * SIMD_WIDTH + slot, simd_element(measured, slot)
            )
    return squares[len(squares) - 1]


@kernel
def _search_leaves(cloud: Cloud, first: int, last: int, found: Neighbours) -> None:
    blocks, boxes = cloud.tree.blocks, cloud.tree.boxes
    width, pending, limits = len(boxes) // 2, stack_array(), stack_floats()
    for leaf in range(first, last):
        start = leaf * SIMD_WIDTH
        for slot in range(SIMD_WIDTH):
            limits[slot] = FAR if start + slot < len(cloud.points) else -1.0
        height = start_walk(pending, width + leaf)
        while height:
            height -= 1
            node = pending[height]
            near = simd_each_at_most(leaf_to_box(blocks, leaf, boxes, node), simd_load(limits, 0))
            if near and node < width:
                height = push_children(cloud, start + lowest_bit(near), node, pending, height)
                continue
            while near:
                slot, near = lowest_bit(near), near & (near - 1)
                limits[slot] = _offer_leaf(cloud, node - width, start + slot, found)


def nearest_neighbours(cloud: Cloud, count: int, runner: Runner) -> Neighbours:
    """That many neighbours of each point, itself left out."""
    points, axes = cloud.points.shape
    require_memory(12 * points * count, "the lists of nearest neighbours", "use fewer points")
    found = Neighbours(np.empty((points, count), np.int32), np.empty((points, count)))

    def search(first: int, last: int) -> None:
        rows = slice(first * SIMD_WIDTH, last * SIMD_WIDTH)
        found.positions[rows], found.squares[rows] = NONE, FAR
        _search_leaves(cloud, first, last, found)

    cost = 2000 * count + 300 * axes * leaves_visited(points, axes)
    runner.map("finding neighbours", search, runner.split(leaf_count(points), cost))
    return found
