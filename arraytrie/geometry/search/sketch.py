"""Points in float32, whose matrix products bound their distances from below."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from arraytrie.core.jit import Array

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
