"""Close pairs of points in a compact form, and the graph made from them.

A search reports *masks*, rows of (position, block, bit set): the point at `position` is close to
those at ``block * SIMD_WIDTH + bit``. Dense results take under half a byte a pair, so their number
is known, and can be refused, before a graph is allocated.
"""

import numpy as np

from arraytrie.core.algorithms.graph import AHEAD, CACHED_ENTRIES, Graph, offsets_of
from arraytrie.core.algorithms.sorting import sort_distinct
from arraytrie.core.kernel.intrinsics import choose, lowest_bit, prefetch, sqrt, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH
from arraytrie.core.memory.pages import PASSING_SPARE, paged, paged_together
from arraytrie.core.running.threads import Runner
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

    Cursors and `targets` go by position, so that points near in space are near in memory.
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


@inline
def _prefetch_row(points: Array, order: Array, graph: Graph, position: int) -> None:
    later = order[unsigned(min(position + 2 * AHEAD, len(order) - 1))]
    sooner = order[unsigned(min(position + AHEAD, len(order) - 1))]
    low, high = graph.offsets[unsigned(sooner)], graph.offsets[unsigned(sooner + 1)]
    prefetch(graph.offsets, later), prefetch(graph.offsets, later + 1)
    prefetch(points, later * points.shape[1]), prefetch(points, (later + 1) * points.shape[1] - 1)
    prefetch(graph.targets, low), prefetch(graph.targets, high - 1)
    prefetch(graph.weights, low), prefetch(graph.weights, high - 1)


@kernel
def _write_rows(
    points: Array, order: Array, ends: Array, found: Array, graph: Graph, first: int, last: int
) -> None:
    """Sort and measure the neighbours `found` at some positions, which stop at `ends`."""
    offsets, targets, lengths = graph
    for position in range(first, last):
        if len(order) > CACHED_ENTRIES:
            _prefetch_row(points, order, graph, position)
        point = order[position]
        edge, stop = offsets[point], offsets[point + 1]
        shift = ends[position] - stop
        sort_distinct(found, edge + shift, stop + shift)
        for place in range(edge, stop):
            targets[unsigned(place)] = found[unsigned(place + shift)]
        while edge + 4 <= stop:
            _measure_four(points, point, targets, edge, lengths)
            edge += 4
        for rest in range(edge, stop):
            lengths[rest] = sqrt(squared_distance(points, point, points, targets[rest]))


def graph_from_masks(points: Array, order: Array, batches: list[Array], runner: Runner) -> Graph:
    """The graph of the pairs in `batches`, weighted by Euclidean distance."""
    counts, degrees = np.zeros(len(points), np.int64), np.empty(len(points), np.int32)
    for masks in batches:
        _scatter(masks, order, counts, degrees[:0])
    degrees[order], cursors = counts, offsets_of(counts)
    edges = cursors.item(-1)
    found = paged(edges, np.int32, PASSING_SPARE)
    for masks in batches:
        _scatter(masks, order, cursors, found)
    kinds = (edges, np.int32), (edges, np.float64)
    graph = Graph(offsets_of(degrees), *paged_together(kinds, PASSING_SPARE))
    runner.map(
        "measuring edges",
        lambda first, last: _write_rows(points, order, cursors, found, graph, first, last),
        runner.split(len(points), (8 + points.shape[1] / 3) * edges / max(len(points), 1)),
    )
    return graph
