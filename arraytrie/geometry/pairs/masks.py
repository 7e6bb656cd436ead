"""Close pairs of points in a compact form, and the graph made from them.

A search reports *masks*, rows of (position, block, bit set): the point at `position` is close to
those at ``block * SIMD_WIDTH + bit``. Dense results take under half a byte a pair, so their number
is known, and can be refused, before a graph is allocated.
"""

import numpy as np

from arraytrie.core.graph import AHEAD, CACHED_ENTRIES, Graph, offsets_of
from arraytrie.core.intrinsics import choose, lowest_bit, prefetch, sqrt, unsigned, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.core.pages import PASSING_SPARE, paged_together
from arraytrie.core.simd import SIMD_WIDTH
from arraytrie.core.sorting import sort_distinct
from arraytrie.core.threads import Runner
from arraytrie.geometry.distances.magnitudes import squared_distance


def mask_buffer(rows: int) -> Array:
    """Room for that many masks."""
    return np.empty((rows, 3), np.uint32)


@inline
def record_mask(masks: Array, count: int, position: int, block: int, close: int) -> int:
    """Append a mask unless `close` is empty, and return the new count. Row `count` must exist."""
    row = unsigned(count)
    masks[row, 0], masks[row, 1], masks[row, 2] = position, block, close
    return count + (close != 0)


@inline
def later_in_block(position: int, block: int, point_count: int) -> int:
    """The slots of `block` that hold a point, and one that comes after `position`."""
    filled = min(point_count - block * SIMD_WIDTH, SIMD_WIDTH)
    skipped = min(max(position + 1 - block * SIMD_WIDTH, 0), SIMD_WIDTH)
    return ((1 << filled) - 1) >> skipped << skipped


@kernel
def _scatter(masks: Array, order: Array, cursors: Array, targets: Array) -> None:
    """Advance the cursor of each pair's smaller point, and store the larger if there is room.

    The cursors go by position, so that points near in space have them near in memory.
    """
    for row in range(len(masks)):
        position, close = wide(masks[row, 0]), wide(masks[row, 2])
        point, block = order[unsigned(position)], wide(masks[row, 1]) * SIMD_WIDTH
        while close:
            place = block + lowest_bit(close)
            close &= close - 1
            other = order[unsigned(place)]
            source = unsigned(choose(point < other, position, place))
            if len(targets):
                targets[unsigned(cursors[source])] = max(point, other)
            cursors[source] += 1


@inline
def _measure_four(points: Array, point: int, targets: Array, edge: int, lengths: Array) -> None:
    """Four `squared_distance` sums at once, since one alone waits on each of its additions."""
    a, b, c, d = targets[edge], targets[edge + 1], targets[edge + 2], targets[edge + 3]
    sum_a = sum_b = sum_c = sum_d = 0.0
    for axis in range(points.shape[1]):
        value = points[unsigned(point), axis]
        to_a, to_b = value - points[unsigned(a), axis], value - points[unsigned(b), axis]
        to_c, to_d = value - points[unsigned(c), axis], value - points[unsigned(d), axis]
        sum_a, sum_b = sum_a + to_a * to_a, sum_b + to_b * to_b
        sum_c, sum_d = sum_c + to_c * to_c, sum_d + to_d * to_d
    lengths[edge], lengths[edge + 1] = sqrt(sum_a), sqrt(sum_b)
    lengths[edge + 2], lengths[edge + 3] = sqrt(sum_c), sqrt(sum_d)


@kernel
def _sort_and_measure(
    points: Array, offsets: Array, targets: Array, lengths: Array, first: int, last: int
) -> None:
    for point in range(first, last):
        edge, stop = offsets[point], offsets[point + 1]
        if points.size > CACHED_ENTRIES:
            for ahead in range(edge + AHEAD, min(stop + AHEAD, offsets[last])):
                prefetch(points, targets[unsigned(ahead)] * points.shape[1])
        sort_distinct(targets, edge, stop)
        while edge + 4 <= stop:
            _measure_four(points, point, targets, edge, lengths)
            edge += 4
        for rest in range(edge, stop):
            lengths[rest] = sqrt(squared_distance(points, point, points, targets[rest]))


def graph_from_masks(points: Array, order: Array, batches: list[Array], runner: Runner) -> Graph:
    """The graph of the pairs in `batches`, weighted by Euclidean distance."""
    counts, degrees = np.zeros(len(points), np.int64), np.empty(len(points), np.int64)
    no_room = np.empty(0, np.int32)
    for masks in batches:
        _scatter(masks, order, counts, no_room)
    degrees[order] = counts
    offsets = offsets_of(degrees)
    edges, cursors = int(offsets[-1]), offsets.take(order, out=counts, mode="clip")
    graph = Graph(offsets, *paged_together([(edges, np.int32), (edges, np.float64)], PASSING_SPARE))
    for masks in batches:
        _scatter(masks, order, cursors, graph.targets)
    cost = (8 + points.shape[1] / 3) * edges / max(len(points), 1)
    runner.map(
        "measuring edges",
        lambda first, last: _sort_and_measure(points, *graph, first, last),
        runner.split(len(points), cost),
    )
    return graph
