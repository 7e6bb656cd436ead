"""Close pairs in many dimensions: a float32 matrix product filters, exact distances decide."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from arraytrie.core.intrinsics import lowest_bit, popcount, unsigned, wide
from arraytrie.core.jit import Array, kernel
from arraytrie.core.simd import SIMD_WIDTH
from arraytrie.core.threads import Runner
from arraytrie.geometry.hits import hit_buffer, later_in_block, record_hit, squared_distance

TILE = 512


class _SerialBlas:
    """Holds BLAS to one thread while any search runs, since ours already fill the cores."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._controller: Any = None
        self._limit: Any = None

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        from threadpoolctl import ThreadpoolController

        with self._lock:
            if self._users == 0:
                self._controller = self._controller or ThreadpoolController()
                self._limit = self._controller.limit(limits=1, user_api="blas")
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._limit.restore_original_limits()


serial_blas = _SerialBlas()


class Sketch:
    """Points centred, scaled into [-1, 1] and rounded to float32.

    For sketched points x and y, ``floor(x) + floor(y) - x @ y``, computed in float32 in any
    order, is at most half their true squared distance times ``scale ** 2``: the floors give up
    twice the worst rounding error of the sketch, the product and the sum.
    """

    def __init__(self, points: Array, centre: Array, reach: float) -> None:
        self.scale = 1 / max(reach, 1e-140)
        self.points = np.empty(points.shape, np.float32)
        for start in range(0, len(points), TILE):
            self.points[start : start + TILE] = (points[start : start + TILE] - centre) * self.scale
        norms = np.einsum("ij,ij->i", self.points, self.points, dtype=np.float64)
        slack = 2 * (points.shape[1] + 16) * float(np.finfo(np.float32).eps)
        self.floors = (0.5 * norms * (1 - slack) - 1e-30).astype(np.float32)


def frame_of(*clouds: Array) -> tuple[Array, float]:
    """A centre for sketching, and the farthest that any coordinate lies from it."""
    centre = (clouds[0] / len(clouds[0])).sum(axis=0)  # a plain sum could overflow
    reach = max(
        np.maximum(cloud.max(axis=0) - centre, centre - cloud.min(axis=0)).max() for cloud in clouds
    )
    return centre, float(reach)


@kernel
def _filter_tile(
    points: Array,
    floors: Array,
    products: Array,
    top: int,
    left: int,
    sketch_limit: float,
    limit: float,
    hits: Array,
) -> tuple[int, int]:
    """Record the close pairs in one tile of products; return the number of hits and of pairs."""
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
            count = record_hit(hits, count, point, block, close)
            pairs += popcount(close)
    return count, pairs


def gram_hits(
    points: Array, limit: float, found: Callable[[int], None], runner: Runner
) -> list[Array]:
    """The pairs whose squared distance is at most `limit`, as batches of hits."""
    sketch = Sketch(points, *frame_of(points))
    sketch_limit = min(0.5 * limit * sketch.scale * sketch.scale * (1 + 1e-6), 1e30)

    def search(top: int, hits: Array) -> list[Array]:
        batches = []
        for left in range(top, len(points), TILE):
            if runner.stop[0]:
                break
            products = sketch.points[top : top + TILE] @ sketch.points[left : left + TILE].T
            count, pairs = _filter_tile(
                points, sketch.floors, products, top, left, sketch_limit, limit, hits
            )
            if count:
                found(pairs)
                batches.append(hits[:count].copy())
        return batches

    bands = [(top,) for top in range(0, len(points), TILE)]
    with serial_blas():
        parts = runner.map(
            "finding neighbours", search, bands, lambda: hit_buffer(TILE * TILE // SIMD_WIDTH)
        )
    return [hits for batches in parts for hits in batches]
