"""The bars of many diagrams in one array."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.kernel.jit import Array


class Pooled(NamedTuple):
    """Diagram i is ``bars[offsets[i]:offsets[i + 1]]``."""

    bars: Array
    offsets: Array

    @property
    def size(self) -> int:
        """How many diagrams there are."""
        return len(self.offsets) - 1

    def each(self) -> list[Array]:
        """An array for each diagram."""
        return np.split(self.bars, self.offsets[1:-1])

    def owners(self) -> Array:
        """The diagram of each bar."""
        return np.repeat(np.arange(self.size), np.diff(self.offsets))

    def where(self, kept: Array) -> "Pooled":
        """Only the bars that a boolean array marks."""
        return self if kept.all() else Pooled(self.bars[kept], offsets_of(kept)[self.offsets])

    def finite(self) -> "Pooled":
        """Only the bars with two finite ends."""
        return self.where(np.isfinite(self.bars[:, 0]) & np.isfinite(self.bars[:, 1]))

    def cut(self, low: float, high: float) -> "Pooled":
        """With each infinite end moved to that side of a range, but not past the other end."""
        if np.isfinite(self.bars).all():
            return self
        other = np.where(np.isinf(self.bars[:, ::-1]), -self.bars, self.bars[:, ::-1])
        moved = np.where(self.bars > 0, np.maximum(other, high), np.minimum(other, low))
        bars = np.where(np.isinf(self.bars), moved, self.bars)
        return Pooled(bars, self.offsets).where(bars[:, 0] != bars[:, 1])

    def lengths(self) -> Array:
        """Positive, in either direction."""
        with np.errstate(over="ignore"):
            return np.abs(self.bars[:, 1] - self.bars[:, 0])

    def span(self) -> tuple[float, float]:
        """The least finite end and the greatest; at least 1 apart, if they would be equal."""
        ends = self.bars[np.isfinite(self.bars)]
        low, high = (float(ends.min()), float(ends.max())) if len(ends) else (0.0, 1.0)
        return (low, high) if low < high else (low - max(abs(low), 1), low + max(abs(low), 1))


def pooled(diagrams: list[Array], keep_empty: bool = False) -> Pooled:
    """Checked diagrams, by default without their bars of length zero."""
    bars = np.concatenate([np.empty((0, 2)), *diagrams])
    every = Pooled(bars, offsets_of(np.array([*map(len, diagrams)], np.int64)))
    return every if keep_empty else every.where(bars[:, 0] != bars[:, 1])
