"""The working column of a reduction: a queue of cofaces that are taken in increasing order.

Only those of the current rank are in a heap. Later ones wait, unsorted, in a list of blocks for
each rank, so that the heap stays in the processor's cache however long the column grows.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import unsigned
from arraytrie.core.kernel.jit import Array, inline
from arraytrie.homology.algebra.heap import pop, push
from arraytrie.tree.columns import NONE

# A block is a row that links to the block before it, and then rows (key, coefficient).
_BLOCK = 8
_SIZE, _RANKS, _RANK, _USED, _FREE = range(5)


class Column(NamedTuple):
    """Most pages of the first two arrays are never touched."""

    heap: Array
    blocks: Array
    ranks: Array  # a heap of the ranks that have a list
    ends: Array  # for each rank, the row after its last entry; 0 if it has none
    state: Array


def new_column(rows: int, ranks: int) -> Column:
    """A column with room for about that many entries."""
    tables = (np.empty((size, 2), np.int64) for size in (rows, rows, ranks + 2))
    return Column._make((*tables, np.zeros(ranks + 1, np.int64), np.zeros(5, np.int64)))


@inline
def clear(column: Column, rank: int) -> None:
    """Empty the column, which will get no entry before `rank`."""
    state = column.state
    for place in range(1, state[_RANKS] + 1):
        column.ends[unsigned(column.ranks[place, 0])] = 0
    state[_SIZE], state[_RANKS], state[_RANK], state[_USED], state[_FREE] = 0, 0, rank, _BLOCK, 0


@inline
def has_room(column: Column, entries: int) -> bool:
    """Whether that many more entries surely fit, now and once they reach the heap."""
    return column.state[_SIZE] + column.state[_USED] + _BLOCK * entries < len(column.blocks)


@inline
def add(column: Column, rank: int, key: int, coefficient: int) -> None:
    """Add a term."""
    state, blocks = column.state, column.blocks
    if rank == state[_RANK]:
        state[_SIZE] = push(column.heap, state[_SIZE], key, coefficient)
        return
    end = column.ends[unsigned(rank)]
    if end & (_BLOCK - 1) == 0:
        if end == 0:
            state[_RANKS] = push(column.ranks, state[_RANKS], rank, 1)
        block = state[_FREE]
        if block:
            state[_FREE] = blocks[unsigned(block), 0]
        else:
            block, state[_USED] = state[_USED], state[_USED] + _BLOCK
        blocks[unsigned(block), 0], end = end, block + 1
    blocks[unsigned(end), 0], blocks[unsigned(end), 1] = key, coefficient
    column.ends[unsigned(rank)] = end + 1


@inline
def take_pivot(column: Column, field: int) -> tuple[int, int]:
    """Remove and return the least term that does not cancel; `NONE` if there is none."""
    state, blocks = column.state, column.blocks
    while True:
        state[_SIZE], key, coefficient = pop(column.heap, state[_SIZE], field)
        if key != NONE or state[_RANKS] == 0:
            return key, coefficient
        state[_RANKS], rank, _ = pop(column.ranks, state[_RANKS], 2)
        end, size = column.ends[rank], 0
        while end:
            block = (end - 1) & -_BLOCK
            for row in range(block + 1, end):
                size = push(column.heap, size, blocks[unsigned(row), 0], blocks[unsigned(row), 1])
            end = blocks[unsigned(block), 0]
            blocks[unsigned(block), 0], state[_FREE] = state[_FREE], block
        column.ends[rank], state[_RANK], state[_SIZE] = 0, rank, size
