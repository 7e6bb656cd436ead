"""Close pairs in many dimensions: a float32 matrix product filters, exact distances decide."""

from collections.abc import Callable

import numpy as np

from arraytrie.core.kernel.intrinsics import lowest_bit, popcount
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.magnitudes import squared_distance
from arraytrie.geometry.pairs.masks import later_in_block, mask_buffer, record_mask
from arraytrie.geometry.search.sketch import TILE, Products, Tile, passing
from arraytrie.process.blas import serial_blas


@kernel
def _filter_tile(
    points: Array, tile: Tile, top: int, scale: float, limit: float, masks: Array
) -> tuple[int, int]:
    """Record the close pairs in one tile of products; return the number of masks and of pairs."""
    count = pairs = 0
    for row in range(len(tile.products)):
        point = top + row
        for start in range(0, tile.products.shape[1], SIMD_WIDTH):
            block = (tile.left + start) // SIMD_WIDTH
            passed = passing(tile, row, start, limit * scale * scale)
            passed &= later_in_block(point, block, len(points))
            close = 0
            while passed:
                slot = lowest_bit(passed)
                passed &= passed - 1
                if squared_distance(points, point, points, block * SIMD_WIDTH + slot) <= limit:
                    close |= 1 << slot
            count = record_mask(masks, count, point, block, close)
            pairs += popcount(close)
    return count, pairs


def product_masks(
    points: Array, limit: float, found: Callable[[int], None], runner: Runner
) -> list[Array]:
    """The pairs whose squared distance is at most `limit`, as batches of masks."""
    products = Products(points)

    def search(top: int, workspace: tuple[Array, Array]) -> list[Array]:
        batches, (masks, room) = [], workspace
        for tile in products.tiles(np.arange(top, min(top + TILE, len(points))), top, room):
            if runner.stop[0]:
                break
            count, pairs = _filter_tile(points, tile, top, products.scale, limit, masks)
            if count:
                found(pairs)
                batches.append(masks[:count].copy())
        return batches

    def workspace() -> tuple[Array, Array]:
        return mask_buffer(TILE * TILE // SIMD_WIDTH), products.workspace()

    bands = [(top,) for top in range(0, len(points), TILE)]
    with serial_blas():
        parts = runner.map("finding neighbours", search, bands, workspace)
    return [masks for batches in parts for masks in batches]
