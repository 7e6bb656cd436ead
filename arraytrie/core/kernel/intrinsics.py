"""Machine-level operations that Numba does not offer.

Each body says in Python what `compiler.intrinsics` does in an instruction or two. Bit sets are
int64 words throughout: mixing uint64 with int64 would turn them into floats.
"""

from typing import Any

import numpy as np

from arraytrie.core.kernel.jit import Array, intrinsic

WINDOW = 16
_STACK_LENGTH = 128

# Widens an integer, so that a variable keeps one type.
wide: Any = np.int64


@intrinsic
def popcount(word: int) -> int:
    """The number of set bits."""
    return (int(word) % 2**64).bit_count()


@intrinsic
def lowest_bit(word: int) -> int:
    """The position of the lowest set bit; 64 when there is none."""
    return (int(word) & -int(word)).bit_length() - 1 if word else 64


@intrinsic
def unsigned(index: Any) -> Any:
    """An index known not to be negative, which spares Numba's test for wrapping around."""
    return int(index) % 2**64


@intrinsic
def sqrt(number: float) -> float:
    """The square root in one instruction, which loops can vectorise; not a call to C."""
    return number**0.5


@intrinsic
def choose(condition: Any, if_true: Any, if_false: Any) -> Any:
    """One of two values without a branch, for conditions that a processor cannot predict."""
    return if_true if condition else if_false


@intrinsic
def prefetch(array: Array, index: int) -> None:
    """Start loading ``array[index]`` into the cache. Any index is harmless."""


@intrinsic
def equal_entries(array: Array, start: int, value: int) -> int:
    """A bit set of those of the `WINDOW` int32 entries from `start` that equal `value`."""
    return sum(1 << place for place in range(WINDOW) if array[start + place] == value)


@intrinsic
def copy_eight(target: Array, to: int, source: Array, start: int) -> None:
    """Copy eight int32 entries from one vector to another, in one move."""
    target[to : to + 8] = source[start : start + 8]


@intrinsic
def is_raised(flag: Array) -> bool:
    """Whether another thread has set ``flag[0]``. The read is never hoisted out of a loop."""
    return bool(flag[0])


@intrinsic
def stack_array() -> Array:
    """An uninitialised array of 128 int64 on the stack, valid until its function returns."""
    return np.empty(_STACK_LENGTH, np.int64)


@intrinsic
def stack_floats() -> Array:
    """A `stack_array` of float64."""
    return np.empty(_STACK_LENGTH)
