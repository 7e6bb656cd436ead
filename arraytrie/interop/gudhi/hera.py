"""The distances that GUDHI takes from Hera."""

import math
from typing import Any

from arraytrie.interop.gudhi.matchings import transport

__all__ = ["bottleneck_distance", "wasserstein_distance"]


def bottleneck_distance(X: Any, Y: Any, delta: float = 0.01) -> float:
    """The exact distance, whatever relative error `delta` allows."""
    return transport(X, Y, False, True, order=math.inf)


def wasserstein_distance(
    X: Any,
    Y: Any,
    order: float = 1,
    internal_p: float = math.inf,
    delta: float = 0.01,
    matching: bool = False,
) -> Any:
    """The distance within a factor 1 + `delta`; and on request rows (i, j), -1 for the diagonal."""
    return transport(X, Y, matching, True, order=order, ground=internal_p, error=delta)
