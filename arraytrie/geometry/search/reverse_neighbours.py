"""Reverse nearest neighbours: which points have a new point within their own reach."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import lowest_bit, sqrt, stack_array, unsigned, wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH, simd_at_most, simd_element
from arraytrie.geometry.distances.magnitudes import FAR, GENEROUS
from arraytrie.geometry.search.kdtree import KDTree, leaf_to_point, point_to_box


class ReachTree(NamedTuple):
    """A k-d tree in which each node knows the longest reach of a point under it."""

    tree: KDTree
    reach: Array  # of each point; it may only shrink
    longest: Array  # of each node; -1 if it is empty
    leaf: Array  # of each point


@kernel
def refresh(index: ReachTree, leaf: int) -> None:
    """Tighten the bounds above a leaf whose points' reach has shrunk."""
    order, longest = index.tree.order, index.longest
    node, most = len(longest) // 2 + leaf, -1.0
    for position in range(leaf * SIMD_WIDTH, min((leaf + 1) * SIMD_WIDTH, len(order))):
        most = max(most, index.reach[unsigned(order[unsigned(position)])])
    while node and longest[node] != most:
        longest[node], most = most, max(most, longest[node ^ 1])
        node >>= 1


@kernel
def _refresh_all(index: ReachTree) -> None:
    for leaf in range(len(index.longest) // 2):
        refresh(index, leaf)


def reach_tree(tree: KDTree, reach: Array) -> ReachTree:
    """Add reaches to a tree of safely scaled points. `reach` is kept, not copied."""
    leaf = np.empty(len(reach), np.int32)
    leaf[tree.order] = np.arange(len(reach)) // SIMD_WIDTH
    index = ReachTree(tree, reach, np.full(len(tree.boxes), -1.0), leaf)
    _refresh_all(index)
    return index


@kernel
def reached_by(index: ReachTree, points: Array, point: int, found: Array, distances: Array) -> int:
    """List, leaf by leaf, the indexed points that reach ``points[point]``. Returns how many."""
    tree, width, pending = index.tree, len(index.longest) // 2, stack_array()
    pending[0], height, count = 1, 1, 0
    while height:
        height -= 1
        node = pending[height]
        limit = min(index.longest[node] * index.longest[node] * GENEROUS, FAR)
        if point_to_box(points, point, tree.boxes, node) > limit:
            continue
        if node < width:
            pending[height], pending[height + 1] = 2 * node + 1, 2 * node
            height += 2
            continue
        squares = leaf_to_point(tree.blocks, node - width, points, point)
        close = simd_at_most(squares, limit)
        while close:
            other = tree.order[unsigned((node - width) * SIMD_WIDTH + lowest_bit(close))]
            distance = sqrt(simd_element(squares, lowest_bit(close)))
            close &= close - 1
            if distance <= index.reach[unsigned(other)]:
                found[count], distances[count] = other, distance
                count += 1
    return count


@kernel
def refresh_points(index: ReachTree, points: Array) -> None:
    """`refresh` the leaves of points that are listed leaf by leaf."""
    for place in range(len(points)):
        if place == 0 or index.leaf[points[place]] != index.leaf[points[place - 1]]:
            refresh(index, wide(index.leaf[points[place]]))
