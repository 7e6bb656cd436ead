"""Cancelling the entries ±1 of an integer matrix, by coreduction (Mrozek and Batko, 2009).

Rows are *settled* one by one. If a column has one unsettled row, with the entry ±1, it says what
that row equals in terms of the others, and both leave the matrix. If no column does, some row is
settled as *kept*, and stands for itself. The other columns, written in the kept rows, are a smaller
matrix with the same invariant factors other than 1.

A row whose sum would be long, or would have a large coefficient, is kept instead. So nothing can
overflow.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.kernel.intrinsics import is_raised, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.growing import retried
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.homology.algebra.chains import Chains
from arraytrie.tree.columns import NONE

# With entries within these, and columns of under 2^20 rows, a sum is below 2^60.
LARGEST_ENTRY, MOST_ROWS_IN_A_COLUMN, _LARGEST_IN_A_SUM, _LONGEST_SUM = 2**30, 2**20, 2**10, 200
_WHAT, _REMEDY = "the integer homology", "lower max_homology"


class _Work(NamedTuple):
    starts: Array  # of each row in `crossing`
    crossing: Array  # the columns of each row
    unsettled: Array  # for each column, how many rows; `NONE` once it has left
    spans: Array  # for each row, its sum in `terms`; `NONE` until it is settled
    terms: Array  # rows (kept row, coefficient)
    ready: Array  # a queue of the columns with one unsettled row
    nearly: Array  # a stack of those with two
    totals: Array  # for each kept row, a coefficient and whether it is `touched`; 0 between uses
    touched: Array
    offsets: Array  # of the columns that are left, in `terms`
    stop: Array


@inline
def _add_up(matrix: Chains, work: _Work, column: int, used: int) -> tuple[int, int]:
    """Write the sum of a column's settled rows. Returns its end, and its largest coefficient."""
    count = largest = 0
    for entry in range(matrix.offsets[column], matrix.offsets[column + 1]):
        row, factor = (
            unsigned(wide(matrix.rows[unsigned(entry), 0])),
            matrix.rows[unsigned(entry), 1],
        )
        for term in range(work.spans[row, 0], work.spans[row, 1]):
            kept = unsigned(work.terms[unsigned(term), 0])
            if work.totals[kept, 1] == 0:
                work.touched[unsigned(count)], work.totals[kept, 1], count = kept, 1, count + 1
            work.totals[kept, 0] += factor * work.terms[unsigned(term), 1]
    for index in range(count):
        kept = unsigned(wide(work.touched[unsigned(index)]))
        total, work.totals[kept, 0], work.totals[kept, 1] = work.totals[kept, 0], 0, 0
        work.terms[unsigned(used), 0], work.terms[unsigned(used), 1] = kept, total
        used, largest = used + (total != 0), max(largest, abs(total))
    return used, largest


@inline
def _unsettled_entry(matrix: Chains, work: _Work, column: int) -> int:
    entry = matrix.offsets[unsigned(column)]
    while work.spans[unsigned(wide(matrix.rows[unsigned(entry), 0])), 0] != NONE:
        entry += 1
    return entry


@kernel
def _cancel(matrix: Chains, work: _Work) -> int:
    """Returns the number of kept rows, or `NONE` if the terms ran short."""
    head = tail = height = kept = used = following = 0
    for row in range(len(work.spans)):
        work.spans[row, 0] = work.spans[row, 1] = NONE
    for column in range(len(work.unsettled)):
        work.unsettled[column] = size = matrix.offsets[column + 1] - matrix.offsets[column]
        work.ready[unsigned(tail)], tail = column, tail + (size == 1)
    settled = 0
    while settled < len(work.spans) and not is_raised(work.stop):
        if used + kept + 1 >= len(work.terms):
            return NONE
        end = NONE
        if head < tail:
            column, head = wide(work.ready[unsigned(head)]), head + 1
            if work.unsettled[unsigned(column)] != 1:
                continue
            entry = unsigned(_unsettled_entry(matrix, work, column))
            row, sign = wide(matrix.rows[entry, 0]), matrix.rows[entry, 1]
            if abs(sign) != 1:
                continue
            stop, largest = _add_up(matrix, work, column, used)
            if stop - used <= _LONGEST_SUM and largest <= _LARGEST_IN_A_SUM:
                end, work.unsettled[unsigned(column)] = stop, NONE
                for term in range(used, end):
                    work.terms[unsigned(term), 1] *= -sign
        elif height:  # a row beside the settled ones, so that cancelling goes on from there
            column, height = wide(work.nearly[unsigned(height - 1)]), height - 1
            if work.unsettled[unsigned(column)] != 2:
                continue
            row = wide(matrix.rows[unsigned(_unsettled_entry(matrix, work, column)), 0])
        else:
            while work.spans[following, 0] != NONE:
                following += 1
            row = following
        if end == NONE:
            work.terms[used, 0], work.terms[used, 1], kept, end = kept, 1, kept + 1, used + 1
        work.spans[unsigned(row), 0], work.spans[unsigned(row), 1] = used, end
        used, settled = end, settled + 1
        for place in range(work.starts[unsigned(row)], work.starts[unsigned(row + 1)]):
            other = work.crossing[unsigned(place)]
            left = work.unsettled[unsigned(other)] = max(work.unsettled[unsigned(other)] - 1, NONE)
            work.ready[unsigned(tail)] = work.nearly[unsigned(height)] = other
            tail, height = tail + (left == 1), height + (left == 2)
    work.offsets[0] = used
    for column in range(len(work.unsettled)):
        if used + kept >= len(work.terms):
            return NONE
        if work.unsettled[column] != NONE and kept and not is_raised(work.stop):
            used = _add_up(matrix, work, column, used)[0]
        work.offsets[column + 1] = used
    return kept


@kernel
def _transpose(matrix: Chains, cursors: Array, crossing: Array) -> None:
    for column in range(len(matrix.offsets) - 1):
        for entry in range(matrix.offsets[column], matrix.offsets[column + 1]):
            row = unsigned(wide(matrix.rows[unsigned(entry), 0]))
            crossing[unsigned(cursors[row])] = column
            cursors[row] += 1


def cancelled(matrix: Chains, rows: int, runner: Runner) -> tuple[Array, Chains, int]:
    """Which columns cancel; all the columns in the kept rows, those empty; and how many are kept.

    A column is int32 rows of a row's number and an entry.
    """
    columns, entries = len(matrix.offsets) - 1, len(matrix.rows)
    require_memory(12 * entries + 100 * rows + 24 * columns, _WHAT, _REMEDY)
    starts, crossing = (
        offsets_of(np.bincount(matrix.rows[:, 0], minlength=rows)),
        np.empty(entries, np.int32),
    )
    _transpose(matrix, starts.copy(), crossing)
    unsettled, ready, nearly = np.empty((3, columns + 1), np.int32)
    work = _Work(
        starts,
        crossing,
        unsettled[:columns],
        np.empty((rows, 2), np.int32),
        np.empty((3 * rows + 64, 2), np.int64),
        ready,
        nearly,
        np.zeros((rows, 2), np.int64),
        np.empty(rows, np.int32),
        np.empty(columns + 1, np.int64),
        runner.stop,
    )
    kept = 0

    def attempt(own: _Work) -> str | None:
        nonlocal kept
        return "terms" if (kept := _cancel(matrix, own)) == NONE else None

    task = attempt, work, _WHAT, _REMEDY
    work = runner.map("cancelling", retried, [task], open_ended=entries > 10**5)[0]
    first, last = work.offsets[[0, -1]]
    return work.unsettled == NONE, Chains(work.offsets - first, work.terms[first:last]), kept
