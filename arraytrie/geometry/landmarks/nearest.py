"""Exact Euclidean shortlists, on the k-d tree and the sketches that Rips complexes use."""

import numpy as np

from arraytrie.core.kernel.intrinsics import (
    choose,
    lowest_bit,
    sqrt,
    stack_array,
    stack_floats,
    unsigned,
)
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH, simd_at_most, simd_element
from arraytrie.geometry.distances.magnitudes import FAR, squared_distance
from arraytrie.geometry.landmarks.shortlists import Candidates, finish, is_full, offer
from arraytrie.geometry.search.kdtree import KDTree, leaf_to_point, point_to_box


@inline
def _descend(
    tree: KDTree, witnesses: Array, row: int, nearest: Array, candidates: Candidates
) -> int:
    """Offer the landmarks of each leaf in reach, nearer boxes first. Returns how many."""
    width = len(tree.boxes) // 2
    pending, gaps = stack_array(), stack_floats()
    pending[0], gaps[0] = 1, 0.0
    height, count, limit = 1, 0, FAR
    while height:
        height -= 1
        node = pending[height]
        if gaps[height] > limit:
            continue
        if node < width:
            left = point_to_box(witnesses, row, tree.boxes, 2 * node)
            right = point_to_box(witnesses, row, tree.boxes, 2 * node + 1)
            nearer = 2 * node + choose(right < left, 1, 0)
            pending[height], pending[height + 1] = nearer ^ 1, nearer
            gaps[height], gaps[height + 1] = max(left, right), min(left, right)
            height += 2
            continue
        squares = leaf_to_point(tree.blocks, node - width, witnesses, row)
        close = simd_at_most(squares, limit)
        while close:
            index = lowest_bit(close)
            landmark = tree.order[unsigned((node - width) * SIMD_WIDTH + index)]
            reach = offer(candidates, nearest, count, landmark, sqrt(simd_element(squares, index)))
            count, limit = count + 1, min(reach * reach, FAR)
            close &= (close - 1) & simd_at_most(squares, limit)
    return count


@kernel
def shortlist_in_tree(
    tree: KDTree, witnesses: Array, nearest: Array, lengths: Array, candidates: Candidates
) -> tuple[int, int]:
    """`shortlist_rows` for the distances from some points to those of a tree that is not empty."""
    used = 0
    for row in range(len(witnesses)):
        count = _descend(tree, witnesses, row, nearest[row], candidates)
        lengths[row] = finish(candidates, nearest[row, -1], count, used)
        used += lengths[row]
        if is_full(candidates, used):
            return row + 1, used
    return len(witnesses), used


@kernel
def shortlist_by_products(
    witnesses: Array,
    landmarks: Array,
    witness_floors: Array,
    landmark_floors: Array,
    products: Array,
    scale: float,
    nearest: Array,
    lengths: Array,
    candidates: Candidates,
) -> tuple[int, int]:
    """`shortlist_rows` where products of `Sketch` points filter, and exact distances decide."""
    used = 0
    for row in range(len(witnesses)):
        count, allowance = 0, np.float32(np.inf)
        for column in range(len(landmarks)):
            if landmark_floors[column] - products[row, column] <= allowance:
                distance = sqrt(squared_distance(witnesses, row, landmarks, column))
                reach = scale * offer(candidates, nearest[row], count, column, distance)
                allowance = np.float32(min(0.500001 * reach * reach, 1e30) - witness_floors[row])
                count += 1
        lengths[row] = finish(candidates, nearest[row, -1], count, used)
        used += lengths[row]
        if is_full(candidates, used):
            return row + 1, used
    return len(witnesses), used
