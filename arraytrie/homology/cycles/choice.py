"""Which bars get a cycle."""

from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_integer
from arraytrie.core.kernel.jit import Array
from arraytrie.diagrams.bars import lasting_in_order

Cycles = tuple[Array, list[Array]]


def as_longest(longest: Any) -> int | None:
    """Check ``longest=``."""
    return None if longest is None else as_integer(longest, "longest")


def chosen_bars(bars: Array, longest: int | None) -> Array:
    """The rows of those with a length, in a diagram's order; or the longest, longest first."""
    kept = lasting_in_order(bars)
    if longest is None:
        return kept
    shortness = bars[kept, 0] / 2 - bars[kept, 1] / 2
    if 0 < longest < len(kept):
        among = shortness <= np.partition(shortness, longest - 1)[longest - 1]
        kept, shortness = kept[among], shortness[among]
    return kept[np.argsort(shortness, kind="stable")[:longest]]
