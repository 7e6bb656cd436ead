"""Rounding values to a few levels, which leaves fewer critical simplices."""

import numpy as np

from arraytrie.core.arguments.checks import as_integer
from arraytrie.core.kernel.jit import Array


def rounded(levels: int | None, arrays: list[Array], top: float = np.inf) -> list[Array]:
    """Values rounded up to `levels` equal steps, from the least or 0, to `top` or the most."""
    if levels is None:
        return arrays
    steps = min(as_integer(levels, "levels", 1), 2**52)
    finite = np.concatenate([values[np.isfinite(values)] for values in arrays])
    low, high = finite.min(initial=0.0), top if top < np.inf else finite.max(initial=-np.inf)
    if not low < high:
        return arrays
    # A power of two changes no digit, and keeps the span times a step from overflowing.
    scale = 2.0**-64 if max(high, -low) > 1e280 else 1.0
    start, span = low * scale, high * scale - low * scale

    def grid(step: Array) -> Array:
        return np.where(step >= steps, high, (start + span * step.clip(0, steps) / steps) / scale)

    def up(values: Array) -> Array:
        finite = np.isfinite(values)
        step = np.ceil((np.where(finite, values, low) * scale - start) / span * steps)
        # The division can be off by one step, in either direction, for a value on the grid.
        step += (grid(step) < values).astype(float) - (grid(step - 1) >= values)
        return np.where(finite, grid(step), values)

    return [up(values) for values in arrays]
