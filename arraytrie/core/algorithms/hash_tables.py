"""The two kinds of hash table with integer keys. Both are plain arrays that are never full.

A *row table* holds its entries: each row is a key, and then values. A *row index* holds only the
numbers of rows in another array. `NONE` marks what is vacant, so no key may start with it.
"""

from typing import Any

import numpy as np

from arraytrie.core.algorithms.hashing import first_slot, next_slot, scramble
from arraytrie.core.algorithms.union_find import NONE
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory


@inline
def _home(key: Any, length: int) -> int:
    mixed = 0
    for place in range(len(key)):
        mixed = scramble(mixed ^ wide(key[place]))
    return first_slot(mixed, length)


@inline
def _starts_with(rows: Array, row: int, key: Any) -> bool:
    same = True
    for place in range(len(key)):
        same &= rows[unsigned(row), place] == key[place]
    return same


@inline
def row_of(table: Array, key: Any) -> int:
    """The row of a key, which is a tuple or an array; or the vacant row where it belongs."""
    row = _home(key, len(table))
    while table[unsigned(row), 0] != NONE and not _starts_with(table, row, key):
        row = next_slot(row, len(table))
    return row


@kernel
def _enter_rows(rows: Array, key_length: int, table: Array) -> None:
    for old in range(len(rows)):
        if rows[old, 0] != NONE:
            new = row_of(table, rows[old][:key_length])
            for place in range(rows.shape[1]):
                table[new, place] = rows[old, place]


def rehashed(rows: Array, key_length: int, length: int, what: str, remedy: str) -> Array:
    """A row table of a new length, with the entries among some rows."""
    size = length * rows.shape[1] * rows.itemsize
    require_memory(size if length <= 2**31 else np.inf, what, remedy)
    _enter_rows(rows, key_length, table := np.full((length, rows.shape[1]), NONE, rows.dtype))
    return table


@inline
def first_equal_row(index: Array, rows: Array, row: int, width: int) -> int:
    """The row in an index that starts with the same `width` entries; or `row`, which is added."""
    key = rows[unsigned(row)][:width]
    slot = _home(key, len(index))
    while index[unsigned(slot)] != NONE:
        if _starts_with(rows, wide(index[unsigned(slot)]), key):
            return wide(index[unsigned(slot)])
        slot = next_slot(slot, len(index))
    index[unsigned(slot)] = row
    return row


@kernel
def _find_first_equals(rows: Array, index: Array, firsts: Array) -> None:
    for row in range(len(rows)):
        firsts[row] = first_equal_row(index, rows, row, rows.shape[1])


def first_equal_rows(rows: Array) -> Array:
    """For each row of integers, the first that equals it."""
    firsts, index = np.empty(len(rows), np.int32), np.full(2 * len(rows), NONE, np.int32)
    _find_first_equals(np.ascontiguousarray(rows), index, firsts)
    return firsts
