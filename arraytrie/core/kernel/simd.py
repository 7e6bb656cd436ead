"""SIMD vectors of `SIMD_WIDTH` float64 values, held in registers inside kernels.

Every element rounds exactly as the Python bodies here do: nothing is fused or reordered. LLVM
splits the vectors to whatever width the processor has.
"""

from typing import Any

import numpy as np

from arraytrie.core.kernel.jit import Array, intrinsic

SIMD_WIDTH = 32


@intrinsic
def simd_zeros() -> Any:
    """A vector of zeros."""
    return np.zeros(SIMD_WIDTH)


@intrinsic
def simd_load(array: Array, start: int) -> Any:
    """Consecutive entries of a contiguous float64 array."""
    return array[start : start + SIMD_WIDTH].copy()


@intrinsic
def add_squared_difference(total: Any, values: Any, other: float) -> Any:
    """`total` plus the squared distance from each value to a scalar."""
    return total + (values - other) ** 2


@intrinsic
def add_squared_gap(total: Any, values: Any, low: float, high: float) -> Any:
    """`total` plus the squared distance from each value to the interval [low, high]."""
    return total + np.maximum(np.maximum(low - values, values - high), 0) ** 2


@intrinsic
def simd_at_most(values: Any, limit: float) -> int:
    """A bit set of the elements that are at most a scalar."""
    return sum(1 << int(place) for place in np.flatnonzero(values <= limit))


@intrinsic
def simd_element(values: Any, index: int) -> float:
    """One element."""
    return values[index]


@intrinsic
def simd_each_at_most(values: Any, limits: Any) -> int:
    """A bit set of the elements that are at most those of another vector."""
    return sum(1 << int(place) for place in np.flatnonzero(values <= limits))


@intrinsic
def simd_store_roots(array: Array, start: int, squares: Any) -> None:
    """Write the square roots to consecutive entries of a contiguous float64 array."""
    array[start : start + SIMD_WIDTH] = np.sqrt(squares)
