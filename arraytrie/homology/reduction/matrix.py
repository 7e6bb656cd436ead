"""The standard reduction over Z/2, for a sparse matrix whose rows and columns are in any orders.

`cohomology.reduce` relies on both orders coming from one filtration, which image persistence does
not have. A column's *pivot* is its first row. Invariant: finished columns have distinct pivots.

The working column is a bit set, under a tree of bit sets that finds its first member.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import is_raised, lowest_bit, prefetch, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.growing import retried
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import NONE


class _Work(NamedTuple):
    pivots: Array  # of each column
    spans: Array  # for each row, where the column with that pivot is in `terms`; or (0, 0)
    terms: Array  # rows, but for the pivots
    state: Array  # the next column, and the terms in use
    marks: Array  # the tree: a bit for each row, and for each word that is not 0
    levels: Array  # where each level of it starts, from the rows up
    stop: Array


@inline
def _toggle(work: _Work, row: int) -> None:
    for start in work.levels:
        at, bit = unsigned(start + (row >> 6)), 1 << (row & 63)
        work.marks[at] ^= bit
        if work.marks[at] & ~bit:
            break
        row >>= 6


@inline
def _take_first(work: _Work) -> int:
    """Remove the first row of the working column, and return it; or `NONE`."""
    if work.marks[len(work.marks) - 1] == 0:
        return NONE
    row = 0
    for level in range(len(work.levels) - 1, -1, -1):
        row = row << 6 | lowest_bit(work.marks[unsigned(work.levels[unsigned(level)] + row)])
    _toggle(work, row)
    return row


@kernel
def _reduce(columns: Array, work: _Work) -> bool:
    """Go on from the next column. Returns whether the terms ran short."""
    for column in range(work.state[0], len(columns)):
        used, pivot = work.state[1], len(work.spans)
        if used + len(work.spans) >= len(work.terms):
            return True
        for row in columns[min(column + 8, len(columns) - 1)]:
            prefetch(work.spans, 2 * wide(row))
        for row in columns[column]:
            pivot = min(pivot, wide(row)) if row != NONE else pivot
        if pivot < len(work.spans) and work.spans[unsigned(pivot), 1] == 0:  # reduced as it is
            for row in columns[column]:
                work.terms[unsigned(used)], used = row, used + ((row != NONE) & (row != pivot))
        else:
            for row in columns[column]:
                if row != NONE:
                    _toggle(work, wide(row))
            pivot = _take_first(work)
            while pivot != NONE and work.spans[unsigned(pivot), 1]:
                if is_raised(work.stop):
                    return False
                for term in range(work.spans[unsigned(pivot), 0], work.spans[unsigned(pivot), 1]):
                    _toggle(work, wide(work.terms[unsigned(term)]))
                pivot = _take_first(work)
            while work.marks[len(work.marks) - 1]:
                work.terms[unsigned(used)], used = _take_first(work), used + 1
        work.pivots[column], work.state[0] = pivot, column + 1
        if pivot != NONE:
            work.spans[pivot, 0], work.spans[pivot, 1], work.state[1] = work.state[1], used, used
    return False


def pivots_of(columns: Array, rows: int, remedy: str, runner: Runner) -> Array:
    """The pivot of each reduced column; `NONE` if it vanishes.

    A column is a row of distinct int32 numbers below `rows`, with `NONE` to fill it.
    """
    sizes = [rows // 64 + 1]
    while sizes[-1] > 1:
        sizes.append(-(-sizes[-1] // 64))
    work = _Work(
        np.zeros(len(columns), np.int32),
        np.zeros((rows, 2), np.int32),
        np.empty(2 * columns.size + 2 * rows + 2, np.int32),
        np.array((0, 1)),
        np.zeros(sum(sizes), np.int64),
        np.cumsum([0, *sizes[:-1]]),
        runner.stop,
    )
    task = lambda own: "terms" if _reduce(columns, own) else None, work, "the reduction", remedy
    return runner.map("reducing", retried, [task], open_ended=True)[0].pivots
