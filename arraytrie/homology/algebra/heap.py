"""A sum of simplices over Z/p, as a binary heap of rows (key, coefficient) that cancel lazily."""

from arraytrie.core.algorithms.heaps import drop_least, push_row
from arraytrie.core.kernel.intrinsics import wide
from arraytrie.core.kernel.jit import Array, inline
from arraytrie.tree.columns import NONE


@inline
def push(heap: Array, size: int, key: int, coefficient: int) -> int:
    """Add a term, and return the new size."""
    return push_row(heap, size, (wide(key), wide(coefficient)))


@inline
def pop(heap: Array, size: int, field: int) -> tuple[int, int, int]:
    """Take the least term that does not cancel: (new size, key or `NONE`, coefficient)."""
    while size:
        key, total = heap[1, 0], 0
        while size and heap[1, 0] == key:
            total += heap[1, 1]
            total -= field * (total >= field)
            size = drop_least(heap, size, 2)
        if total:
            return size, key, total
    return size, NONE, 0
