"""A sum of simplices over Z/p, as a binary heap of rows (key, coefficient) that cancel lazily."""

from arraytrie.core.kernel.intrinsics import unsigned
from arraytrie.core.kernel.jit import Array, inline
from arraytrie.tree.columns import NONE


@inline
def push(heap: Array, size: int, key: int, coefficient: int) -> int:
    """Add a term, and return the new size. The root is row 1."""
    place = size + 1
    while place > 1 and heap[unsigned(place >> 1), 0] > key:
        heap[unsigned(place), 0] = heap[unsigned(place >> 1), 0]
        heap[unsigned(place), 1] = heap[unsigned(place >> 1), 1]
        place >>= 1
    heap[unsigned(place), 0], heap[unsigned(place), 1] = key, coefficient
    return size + 1


@inline
def _drop_root(heap: Array, size: int) -> int:
    # The hole sinks to the bottom without a branch on the keys; the last row rarely rises far.
    place = 1
    while 2 * place < size:
        child = 2 * place + (heap[unsigned(2 * place + 1), 0] < heap[unsigned(2 * place), 0])
        heap[unsigned(place), 0], heap[unsigned(place), 1] = (
            heap[unsigned(child), 0],
            heap[unsigned(child), 1],
        )
        place = child
    push(heap, place - 1, heap[unsigned(size), 0], heap[unsigned(size), 1])
    return size - 1


@inline
def pop(heap: Array, size: int, field: int) -> tuple[int, int, int]:
    """Take the least term that does not cancel: (new size, key or `NONE`, coefficient)."""
    while size:
        key, total = heap[1, 0], 0
        while size and heap[1, 0] == key:
            total += heap[1, 1]
            total -= field * (total >= field)
            size = _drop_root(heap, size)
        if total:
            return size, key, total
    return size, NONE, 0
