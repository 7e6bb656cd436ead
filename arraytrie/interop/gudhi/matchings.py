"""The native Wasserstein distance, with GUDHI's conventions for infinite points."""

import math
from typing import Any

import numpy as np

from arraytrie.api.distances import wasserstein_distance
from arraytrie.diagrams.checks import as_diagram


def transport(X: Any, Y: Any, matching: bool, essential: bool, **measure: float) -> Any:
    """The distance; or with it the matching, finite points first, which is None at distance inf."""
    both = as_diagram(X, "X"), as_diagram(Y, "Y")
    finite = [np.isfinite(bars).all(axis=1) for bars in both]
    rows = [
        np.flatnonzero(own | ((bars[:, 0] != bars[:, 1]) & bool(essential)))
        for bars, own in zip(both, finite, strict=True)
    ]
    found = wasserstein_distance(
        both[0][rows[0]], both[1][rows[1]], matching=bool(matching), **measure
    )
    if not matching:
        return found
    if found[0] == math.inf:
        return math.inf, None
    pairs = np.column_stack([np.append(rows[side], -1)[found[1][:, side]] for side in (0, 1)])
    return found[0], pairs[np.argsort(~np.append(finite[0], True)[pairs[:, 0]], kind="stable")]
