"""A binary heap of integer rows, from row 1 on. All but the last entry of a row are its key.

The caller keeps the size. Rows have two or three entries, and that number is a constant in each
caller, so that the compiler unrolls the loops over it.
"""

from typing import Any

from arraytrie.core.kernel.intrinsics import unsigned
from arraytrie.core.kernel.jit import Array, inline


@inline
def _is_less(first: int, second: int, heap: Array, row: int, width: int) -> bool:
    own = heap[unsigned(row), 0]
    return (first < own) | ((width > 2) & (first == own) & (second < heap[unsigned(row), 1]))


@inline
def _move(heap: Array, source: int, target: int, width: int) -> None:
    for column in range(width):
        heap[unsigned(target), column] = heap[unsigned(source), column]


@inline
def _rise(heap: Array, place: int, first: int, second: int, width: int) -> int:
    """Move a hole up to where a key belongs."""
    while place > 1 and _is_less(first, second, heap, place >> 1, width):
        _move(heap, place >> 1, place, width)
        place >>= 1
    return place


@inline
def push_row(heap: Array, size: int, row: Any) -> int:
    """Add a tuple, and return the new size."""
    place = _rise(heap, size + 1, row[0], row[1], len(row))
    for column in range(len(row)):
        heap[unsigned(place), column] = row[column]
    return size + 1


@inline
def drop_least(heap: Array, size: int, width: int) -> int:
    """Remove row 1, and return the new size."""
    # The hole sinks to the bottom without a branch on the keys; the last row rarely rises far.
    place = 1
    while 2 * place < size:
        right = unsigned(2 * place + 1)
        child = 2 * place + _is_less(heap[right, 0], heap[right, 1], heap, 2 * place, width)
        _move(heap, child, place, width)
        place = child
    if place < size:
        last = unsigned(size)
        _move(heap, size, _rise(heap, place, heap[last, 0], heap[last, 1], width), width)
    return size - 1
