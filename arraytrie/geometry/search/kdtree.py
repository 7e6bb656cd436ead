"""A k-d tree whose leaves are blocks of `SIMD_WIDTH` points: one vector spans a leaf.

The tree is an implicit heap: node 1 is the root, and leaf i is node ``width + i``, where `width`
is the leaf count rounded up to a power of two. Nodes past the last leaf have empty boxes.

Distances to points and to boxes add the same squares in the same order. Rounding is monotone, so
a box is never computed to be farther than a point inside it, and pruning is exact.
"""

from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.algorithms.hashing import scramble
from arraytrie.core.kernel.intrinsics import unsigned
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.kernel.simd import (
    SIMD_WIDTH,
    add_squared_difference,
    add_squared_gap,
    simd_load,
    simd_zeros,
)
from arraytrie.core.running.threads import Runner

_SPREAD_SAMPLE = 24
_SPLIT_COST = 8


class KDTree(NamedTuple):
    """The arrays of a k-d tree."""

    order: Array  # the point at each position; leaf i has positions i * SIMD_WIDTH onward
    blocks: Array  # flat [leaf, axis, slot] coordinates, padded with NaN
    boxes: Array  # [node, axis, low or high]


@inline
def _widest_axis(points: Array, order: Array, start: int, stop: int) -> int:
    """The axis along which a sample of the positions spreads most."""
    step = (stop - start) // _SPREAD_SAMPLE + 1
    widest, widest_spread = 0, -1.0
    for axis in range(points.shape[1]):
        origin = points[unsigned(order[start]), axis]
        total, squares, count = 0.0, 0.0, 0.0
        for position in range(start, stop, step):
            offset = points[unsigned(order[unsigned(position)]), unsigned(axis)] - origin
            total += offset
            squares += offset * offset
            count += 1.0
        spread = squares - total * total / count
        if spread > widest_spread:
            widest, widest_spread = axis, spread
    return widest


@inline
def select(keys: Array, order: Array, start: int, stop: int, boundary: int) -> None:
    """Permute both arrays so that no key before `boundary` exceeds one after it."""
    state = stop
    while start < boundary < stop:
        state = scramble(state)
        pivot = keys[start + (state >> 24) % (stop - start)]
        # A pass that moves nothing has the least key as its pivot: the next takes its ties too.
        for take_ties in range(2):
            front = start
            for index in range(start, stop):
                key, point = keys[unsigned(index)], order[unsigned(index)]
                keys[unsigned(index)] = keys[unsigned(front)]
                order[unsigned(index)] = order[unsigned(front)]
                keys[unsigned(front)], order[unsigned(front)] = key, point
                front += (key < pivot) | ((key == pivot) & (take_ties == 1))
            if front > start:
                if take_ties == 1 and front >= boundary:
                    return
                break
        if front <= boundary:
            start = front
        else:
            stop = front


@inline
def _halve(points: Array, order: Array, keys: Array, start: int, stop: int, middle: int) -> None:
    axis = unsigned(_widest_axis(points, order, start, stop))
    for position in range(start, stop):
        keys[unsigned(position)] = points[unsigned(order[unsigned(position)]), axis]
    select(keys, order, start, stop, middle)


@kernel
def _split(
    points: Array, order: Array, keys: Array, start: int, stop: int, span: int, last_span: int
) -> None:
    """Halve the nodes of `span` positions within [start, stop), and so on down to `last_span`.

    Depth first, so that a node's points are still in the cache for its children.
    """
    for first in range(start, stop, 2 * last_span):
        size = min(span, first & -first) if first else span
        while size > last_span:
            if first + size // 2 < stop:
                _halve(points, order, keys, first, min(first + size, stop), first + size // 2)
            size //= 2


@kernel
def _pack(points: Array, order: Array, blocks: Array, boxes: Array) -> None:
    """Copy the points into their leaves, and bound every node."""
    width, axes = len(boxes) // 2, points.shape[1]
    for leaf in range(width):
        for axis in range(axes):
            low, high = np.inf, -np.inf
            for slot in range(SIMD_WIDTH if leaf * SIMD_WIDTH < len(order) else 0):
                value = np.nan
                if leaf * SIMD_WIDTH + slot < len(order):
                    value = points[
                        unsigned(order[unsigned(leaf * SIMD_WIDTH + slot)]), unsigned(axis)
                    ]
                    low = value if value < low else low
                    high = value if value > high else high
                blocks[unsigned((leaf * axes + axis) * SIMD_WIDTH + slot)] = value
            boxes[width + leaf, axis, 0], boxes[width + leaf, axis, 1] = low, high
    for node in range(width - 1, 0, -1):
        for axis in range(axes):
            boxes[node, axis, 0] = min(boxes[2 * node, axis, 0], boxes[2 * node + 1, axis, 0])
            boxes[node, axis, 1] = max(boxes[2 * node, axis, 1], boxes[2 * node + 1, axis, 1])


def leaf_count(point_count: int) -> int:
    """How many leaves hold that many points."""
    return -(-point_count // SIMD_WIDTH)


def leaves_visited(point_count: int, axes: int) -> int:
    """About how many leaves a search near one point looks at."""
    return min(leaf_count(point_count), 1 << axes)


def spatial_order(points: Array, finest: int, runner: Runner) -> Array:
    """The points, halved along their widest axes down to runs of `finest`, a power of two."""
    count, span = len(points), 1 << max(len(points) - 1, 0).bit_length()
    order, keys = np.arange(count, dtype=np.int32), np.empty(count)
    # The top levels go one at a time, until there are enough subtrees to share out.
    while count * _SPLIT_COST > 1e6 and span > finest and count < 4 * runner.threads * span:
        _split_nodes(points, order, keys, span, span // 2, runner)
        span //= 2
    if span > finest:
        _split_nodes(points, order, keys, span, finest, runner)
    return order


def build_kdtree(
    points: Array, runner: Runner, *, spatial: bool = True, finest: int = SIMD_WIDTH
) -> KDTree:
    """Index `points`. Unless `spatial`, they keep their order, which suits a scan of all pairs."""
    (count, axes), leaves = points.shape, leaf_count(len(points))
    width = 1 << max(leaves - 1, 0).bit_length()
    order = spatial_order(points, finest, runner) if spatial else np.arange(count, dtype=np.int32)
    tree = KDTree(order, np.empty(leaves * axes * SIMD_WIDTH), np.empty((2 * width, axes, 2)))
    _pack(points, *tree)
    return tree


def _split_nodes(
    points: Array, order: Array, keys: Array, span: int, last_span: int, runner: Runner
) -> None:
    def split(first: int, last: int) -> None:
        _split(points, order, keys, first * span, min(last * span, len(order)), span, last_span)

    levels = (span // last_span).bit_length() - 1
    runner.map("indexing", split, runner.split(-(-len(order) // span), span * levels * _SPLIT_COST))


@inline
def leaf_to_point(blocks: Array, leaf: int, points: Array, point: int) -> Any:
    """The squared distances from a leaf's points to ``points[point]``."""
    axes = points.shape[1]
    total = simd_zeros()
    for axis in range(axes):
        values = simd_load(blocks, (leaf * axes + axis) * SIMD_WIDTH)
        total = add_squared_difference(total, values, points[unsigned(point), unsigned(axis)])
    return total


@inline
def leaf_to_box(blocks: Array, leaf: int, boxes: Array, node: int) -> Any:
    """The squared distances from a leaf's points to the box of `node`."""
    axes = boxes.shape[1]
    total = simd_zeros()
    for axis in range(axes):
        values = simd_load(blocks, (leaf * axes + axis) * SIMD_WIDTH)
        low = boxes[unsigned(node), unsigned(axis), 0]
        total = add_squared_gap(total, values, low, boxes[unsigned(node), unsigned(axis), 1])
    return total


@inline
def point_to_box(points: Array, point: int, boxes: Array, node: int) -> float:
    """The squared distance from ``points[point]`` to the box of `node`; inf if that is empty."""
    total = 0.0
    for axis in range(points.shape[1]):
        value = points[unsigned(point), axis]
        below, above = (
            boxes[unsigned(node), axis, 0] - value,
            value - boxes[unsigned(node), axis, 1],
        )
        gap = max(below, above, 0.0)
        total += gap * gap
    return total


# Above this many axes boxes rarely prune, and a matrix product filters faster than a scan.
MOST_AXES_FOR_TREE = 40
