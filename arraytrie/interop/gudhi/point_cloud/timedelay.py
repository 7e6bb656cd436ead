"""GUDHI's `TimeDelayEmbedding`."""

import math
from typing import Any, Self

from arraytrie.core.arguments.checks import as_integer, as_numbers
from arraytrie.core.kernel.jit import Array
from arraytrie.features import delay_embedding


class TimeDelayEmbedding:
    """Windows of `dim` numbers, from samples `delay` apart, one every `skip` steps."""

    def __init__(self, dim: int = 3, delay: int = 1, skip: int = 1) -> None:
        self._options = dim, delay, skip

    def __call__(self, ts: Any) -> Array:
        """The cloud of one series."""
        series, (size, *steps) = as_numbers(ts, "ts"), self._options
        if as_integer(size, "dim", 1) % (channels := max(math.prod(series.shape[1:]), 1)):
            raise ValueError(f"dim must be a multiple of the series' {channels} channels")
        return delay_embedding(series, size // channels, *steps)

    def fit(self, ts: Any, y: Any = None) -> Self:
        """There is nothing to learn."""
        return self

    def transform(self, ts: Any) -> list[Array]:
        """The cloud of each series."""
        return [*map(self, ts)]
