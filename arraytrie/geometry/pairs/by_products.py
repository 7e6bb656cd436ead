"""Close pairs in many dimensions: a float32 matrix product filters, exact distances decide."""

from collections.abc import Callable

import numpy as np

from arraytrie.core.kernel.intrinsics import lowest_bit, popcount, unsigned, wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH
from arraytrie.core.memory.pages import PASSING_SPARE, paged
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.magnitudes import squared_distance
from arraytrie.geometry.pairs.masks import later_in_block, mask_buffer, record_mask
from arraytrie.geometry.search.sketch import TILE, Sketch, frame_of, serial_blas


@kernel
def _filter_tile(
    points: Array,
    floors: Array,
    products: Array,
    top: int,
    left: int,
    sketch_limit: float,
    limit: float,
    masks: Array,
) -> tuple[int, int]:
    """Record the close pairs in one tile of products; return the number of masks and of pairs."""
    count = pairs = 0
    columns = products.shape[1]
    for row in range(len(products)):
        point = top + row
        allowance = np.float32(sketch_limit - floors[point])
        for start in range(0, columns, SIMD_WIDTH):
            passed = 0
            for slot in range(min(SIMD_WIDTH, columns - start)):
                column = start + slot
                bound = floors[unsigned(left + column)] - products[row, unsigned(column)]
                passed |= wide(bound <= allowance) << slot
            block = (left + start) // SIMD_WIDTH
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
    sketch = Sketch(points, *frame_of(points))
    sketch_limit = min(0.5 * limit * sketch.scale * sketch.scale * (1 + 1e-6), 1e30)

    def search(top: int, workspace: tuple[Array, Array]) -> list[Array]:
        batches, (masks, room), band = [], workspace, sketch.points[top : top + TILE]
        for left in range(top, len(points), TILE):
            if runner.stop[0]:
                break
            others = sketch.points[left : left + TILE]
            products = room[: len(band) * len(others)].reshape(len(band), len(others))
            np.matmul(band, others.T, out=products)
            count, pairs = _filter_tile(
                points, sketch.floors, products, top, left, sketch_limit, limit, masks
            )
            if count:
                found(pairs)
                batches.append(masks[:count].copy())
        return batches

    def workspace() -> tuple[Array, Array]:
        return mask_buffer(TILE * TILE // SIMD_WIDTH), paged(TILE * TILE, np.float32, PASSING_SPARE)

    bands = [(top,) for top in range(0, len(points), TILE)]
    with serial_blas():
        parts = runner.map("finding neighbours", search, bands, workspace)
    return [masks for batches in parts for masks in batches]
