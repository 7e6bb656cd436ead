"""The edges whose lune may be empty: the relative neighbourhood graph, and a few edges more.

Edges are in the order of (squared length, lesser position, larger position), so there are no ties.
An edge ab is ruled out by a point c for which both ac and bc come earlier. The nearest neighbours
of a are tried as c. Beyond them, b must be nearer to a than to any of them, and a walk of the k-d
tree drops every box that lies on the far side of one of those bisectors.
"""

import numpy as np

from arraytrie.core.algorithms.value_sort import sorted_by_value
from arraytrie.core.kernel.intrinsics import lowest_bit, stack_array, stack_floats, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH, simd_at_most, simd_each_at_most
from arraytrie.core.memory.limits import Meter
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.magnitudes import FAR, squared_distance
from arraytrie.geometry.pairs.masks import later_in_block
from arraytrie.geometry.search.kdtree import leaf_to_point, leaves_visited, point_to_box
from arraytrie.geometry.search.nearest_neighbours import Cloud, Neighbours

POSITION_BITS = 31
POSITION_MASK = (1 << POSITION_BITS) - 1
_ROUNDING = 2.0**-48  # for each axis: many times the error of a sum of squares


@inline
def edge_code(a: int, b: int) -> int:
    """The integer by which edges of one length are ordered."""
    return min(a, b) << POSITION_BITS | max(a, b)


@inline
def comes_before(square: float, code: int, other_square: float, other_code: int) -> bool:
    """Whether one edge is earlier than another."""
    return (square < other_square) | ((square == other_square) & (code < other_code))


@inline
def is_earlier(points: Array, a: int, b: int, square: float, code: int) -> bool:
    """Whether the edge ab comes before a given one."""
    return comes_before(squared_distance(points, a, points, b), edge_code(a, b), square, code)


@inline
def _is_ruled_out(points: Array, near: Neighbours, a: int, b: int, square: float) -> bool:
    """Whether a listed neighbour of `a` is in the lune of ab."""
    code = edge_code(a, b)
    for place in range(near.positions.shape[1]):
        c = wide(near.positions[unsigned(a), place])
        if not comes_before(near.squares[unsigned(a), place], edge_code(a, c), square, code):
            break
        if is_earlier(points, b, c, square, code):
            return True
    return False


@inline
def _is_cut_off(
    cloud: Cloud, a: int, node: int, steps: Array, squares: Array, gains: Array
) -> bool:
    """Whether all of a box is nearer to one neighbour than to `a`, by more than rounding.

    With u the step to the neighbour, that is ``2 u · (x - a) - u · u > 0`` for each x in the box.
    """
    boxes, farthest = cloud.tree.boxes, 0.0
    for place in range(len(squares)):
        gains[place] = 0.0
    for axis in range(len(steps)):
        low = boxes[unsigned(node), axis, 0] - cloud.points[unsigned(a), axis]
        high = boxes[unsigned(node), axis, 1] - cloud.points[unsigned(a), axis]
        farthest += max(low * low, high * high)
        for place in range(len(squares)):
            gains[place] += min(steps[axis, place] * low, steps[axis, place] * high)
    margin, cut = (farthest + squares[len(squares) - 1]) * len(steps) * _ROUNDING, False
    for place in range(len(squares)):
        cut |= 2 * gains[place] - squares[place] > margin
    return cut


@inline
def _survivors(cloud: Cloud, near: Neighbours, a: int, leaf: int, limit: float) -> int:
    """A bit set of a leaf's later points that are not strictly nearer to a neighbour of `a`."""
    blocks, points = cloud.tree.blocks, cloud.points
    own = leaf_to_point(blocks, leaf, points, a)
    left = simd_at_most(own, limit) & later_in_block(a, leaf, len(points))
    # Points nearer than the last listed neighbour are in the list, and have been judged.
    left &= ~simd_at_most(own, near.squares[a, near.squares.shape[1] - 1] * (1 - _ROUNDING))
    for place in range(near.positions.shape[1]):
        if left & (left - 1) == 0:
            break
        theirs = leaf_to_point(blocks, leaf, points, near.positions[a, place])
        left &= simd_each_at_most(own, theirs) | simd_at_most(own, near.squares[a, place])
    return left


@inline
def _keep(
    points: Array, near: Neighbours, a: int, b: int, square: float, out: Neighbours, used: int
) -> int:
    """Append the edge ab unless it is ruled out. It is counted even if it does not fit."""
    if _is_ruled_out(points, near, a, b, square) or _is_ruled_out(points, near, b, a, square):
        return used
    if used < len(out.squares):
        out.positions[used], out.squares[used] = edge_code(a, b), square
    return used + 1


@inline
def _search_beyond(
    cloud: Cloud, near: Neighbours, a: int, limit: float, steps: Array, out: Neighbours, used: int
) -> int:
    """`_keep` the edges from `a` to later positions that are not in its list."""
    points, boxes, last = cloud.points, cloud.tree.boxes, near.positions.shape[1] - 1
    width, pending, gains = len(boxes) // 2, stack_array(), stack_floats()
    for axis in range(len(steps)):
        for place in range(last + 1):
            steps[axis, place] = points[near.positions[a, place], axis] - points[a, axis]
    node = width + a // SIMD_WIDTH
    pending[0], height = node, 1
    while node > 1:  # the later leaves lie under the right siblings of the ancestors
        pending[height] = node + 1
        height, node = height + 1 - (node & 1), node >> 1
    while height:
        height -= 1
        node = pending[height]
        if point_to_box(points, a, boxes, node) > limit or _is_cut_off(
            cloud, a, node, steps, near.squares[a], gains
        ):
            continue
        if node < width:
            pending[height], pending[height + 1], height = 2 * node, 2 * node + 1, height + 2
            continue
        left = _survivors(cloud, near, a, node - width, limit)
        while left:
            b, left = (node - width) * SIMD_WIDTH + lowest_bit(left), left & (left - 1)
            square = squared_distance(points, a, points, b)
            if comes_before(near.squares[a, last], near.positions[a, last], square, b):
                used = _keep(points, near, a, b, square, out, used)
    return used


@kernel
def _search(
    cloud: Cloud,
    near: Neighbours,
    first: int,
    last: int,
    limit: float,
    steps: Array,
    out: Neighbours,
) -> int:
    used, listed = 0, near.positions.shape[1]
    for a in range(first, last):
        for place in range(listed):
            b, square = wide(near.positions[a, place]), near.squares[a, place]
            if b > a and square <= limit:
                used = _keep(cloud.points, near, a, b, square, out, used)
        if near.squares[a, listed - 1] <= limit:
            used = _search_beyond(cloud, near, a, limit, steps, out, used)
    return used


def relative_neighbours(
    cloud: Cloud, near: Neighbours, limit: float, runner: Runner
) -> tuple[Array, Array]:
    """The sorted squares, up to `limit`, and the codes of the edges among distinct points."""
    count, axes = cloud.points.shape
    meter = Meter(64, "a list of at least {:,} edges", "give a max_edge_length")

    def search(first: int, last: int, steps: Array) -> Neighbours:
        room = 4 * (last - first)
        while True:
            out = Neighbours(np.empty(room, np.int64), np.empty(room))
            if (used := _search(cloud, near, first, last, min(limit, FAR / 2), steps, out)) <= room:
                meter.add(used)
                order = np.argsort(out.positions[:used])
                return Neighbours(out.positions[order], out.squares[order])
            meter.check(room := used)

    chunks = runner.split(count, 200 * axes * leaves_visited(count, axes))
    shape = axes, near.positions.shape[1]
    parts = runner.map("finding relative neighbours", search, chunks, lambda: np.empty(shape))
    codes, squares = map(np.concatenate, zip(*parts, strict=True))
    return sorted_by_value(squares, codes)
