"""All pairs of points within a Euclidean distance, exactly."""

import math
from collections.abc import Callable

from arraytrie.core.algorithms.graph import Graph
from arraytrie.core.kernel.intrinsics import lowest_bit, popcount, prefetch, stack_array, unsigned
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH, simd_at_most
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.magnitudes import unscale
from arraytrie.geometry.pairs.by_products import product_masks
from arraytrie.geometry.pairs.masks import (
    graph_from_masks,
    later_in_block,
    mask_buffer,
    record_mask,
)
from arraytrie.geometry.search.kdtree import (
    MOST_AXES_FOR_TREE,
    build_kdtree,
    leaf_count,
    leaf_to_box,
    leaf_to_point,
    spatial_order,
)
from arraytrie.geometry.search.sketch import TILE

_FEWEST_POINTS_TO_PRUNE = 256
_MASK_BUFFER_ROWS, _STEPS_BETWEEN_PAUSES = 2**18, 2**19


def squared_limit(radius: float) -> float:
    """The largest float whose rounded square root is at most `radius`."""
    if radius > 1e150:
        return 1e300
    limit = radius * radius
    while math.sqrt(limit) > radius:
        limit = math.nextafter(limit, 0.0)
    while math.sqrt(larger := math.nextafter(limit, math.inf)) <= radius:
        limit = larger
    return limit


@kernel
def _search_leaves(
    points: Array,
    order: Array,
    blocks: Array,
    boxes: Array,
    limit: float,
    first: int,
    last: int,
    masks: Array,
) -> tuple[int, int, int]:
    """Pair each leaf with itself and later leaves, until `masks` is full or Ctrl-C is due a look.

    Returns the first leaf not done, and the masks and pairs of those before it.
    """
    width = len(boxes) // 2
    pending = stack_array()
    count = pairs = visits = 0
    for leaf in range(first, last):
        if visits * points.shape[1] > _STEPS_BETWEEN_PAUSES:
            return leaf, count, pairs
        count_before, pairs_before = count, pairs
        for position in range((leaf + 1) * SIMD_WIDTH, min((leaf + 2) * SIMD_WIDTH, len(order))):
            prefetch(points, order[unsigned(position)] * points.shape[1])
        # The later leaves lie under this one and under the right siblings of its ancestors.
        pending[0], height, node = width + leaf, 1, width + leaf
        while node > 1:
            pending[height] = node + 1
            height += 1 - (node & 1)
            node >>= 1
        while height:
            height, visits = height - 1, visits + 1
            node = pending[height]
            near = simd_at_most(leaf_to_box(blocks, leaf, boxes, node), limit)
            near &= later_in_block(-1, leaf, len(order))
            if near and node < width:
                pending[height], pending[height + 1] = 2 * node + 1, 2 * node
                height += 2
                continue
            if count + SIMD_WIDTH > len(masks):
                return leaf, count_before, pairs_before
            while near:
                position = leaf * SIMD_WIDTH + lowest_bit(near)
                near &= near - 1
                distances = leaf_to_point(blocks, node - width, points, order[unsigned(position)])
                close = simd_at_most(distances, limit)
                close &= later_in_block(position, node - width, len(order))
                count = record_mask(masks, count, position, node - width, close)
                pairs += popcount(close)
    return last, count, pairs


def _tree_masks(
    points: Array, limit: float, found: Callable[[int], None], runner: Runner, prune: bool
) -> tuple[Array, list[Array]]:
    tree = build_kdtree(points, runner, spatial=prune)
    leaves = leaf_count(len(points))

    def search(first: int, last: int, masks: Array) -> list[Array]:
        batches = []
        while first < last and not runner.stop[0]:
            first, count, pairs = _search_leaves(points, *tree, limit, first, last, masks)
            found(pairs)
            batches.append(masks[:count].copy())
        return batches

    # One leaf can make a mask for each of its points and each leaf, and must always fit.
    rows = (leaves + 1) * SIMD_WIDTH + min(_MASK_BUFFER_ROWS, leaves * leaves * SIMD_WIDTH // 2)
    chunks = runner.split(leaves, points.shape[1] * min(leaves, 64) * 8)
    parts = runner.map("finding neighbours", search, chunks, lambda: mask_buffer(rows))
    return tree.order, [masks for batches in parts for masks in batches]


def euclidean_graph(
    points: Array, scale: float, radius: float, found: Callable[[int], None], runner: Runner
) -> Graph:
    """Join the points at most `radius` apart. `found` hears of new pairs, and may raise."""
    if scale != 1:
        points = points * scale
    limit = squared_limit(radius * scale)
    prune = radius < math.inf and len(points) >= _FEWEST_POINTS_TO_PRUNE
    if prune and points.shape[1] > MOST_AXES_FOR_TREE:
        order = spatial_order(points, TILE, runner)
        batches = product_masks(points.take(order, axis=0), limit, found, runner)
    else:
        order, batches = _tree_masks(points, limit, found, runner, prune)
    graph = graph_from_masks(points, order, batches, runner)
    unscale(graph.weights, scale)
    return graph
