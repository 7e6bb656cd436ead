"""GUDHI's exact Wasserstein distance."""

import math
from typing import Any

from arraytrie.interop.gudhi.importing import submodule
from arraytrie.interop.gudhi.matchings import transport
from arraytrie.process.notices import warn

__all__ = ["wasserstein_distance"]


def wasserstein_distance(
    X: Any,
    Y: Any,
    matching: bool = False,
    order: float = 1.0,
    internal_p: float = math.inf,
    enable_autodiff: bool = False,
    keep_essential_parts: bool = True,
) -> Any:
    """The distance; and on request the rows (i, j) of a matching, with -1 for the diagonal."""
    if enable_autodiff:
        raise NotImplementedError("arraytrie's GUDHI adapter does not cover enable_autodiff")
    found = transport(X, Y, matching, keep_essential_parts, order=order, ground=internal_p)
    if (found[0] if matching else found) == math.inf:
        warn("the essential parts differ in size, so the distance is inf")
    return found


def __getattr__(name: str) -> Any:
    return submodule(f"wasserstein.{name}")
