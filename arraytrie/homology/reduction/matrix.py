"""The standard reduction, for a sparse matrix over Z/p that is written out.

`cohomology.reduce` keeps no column, which suits cells with few facets. Here columns may be long and
have any coefficients, as in a Morse complex, so each is kept once it is reduced. A column's *pivot*
is its first row. Invariant: finished columns have distinct pivots.

The working column is a dense vector, with a tree of bit sets over it that finds its first entry.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import is_raised, lowest_bit, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.growing import retried
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.homology.algebra.chains import Chains
from arraytrie.homology.algebra.field import inverse
from arraytrie.tree.columns import NONE

_COLUMNS_BETWEEN_REPORTS = 2**14


class _Work(NamedTuple):
    field: int
    pivots: Array  # of each column
    spans: Array  # for each row, where the column with that pivot is in `terms`; or (0, 0)
    terms: Array  # rows (row, coefficient). The pivot, with the coefficient 1, is left out
    state: Array  # the next column, and the terms in use
    amounts: Array  # the working column
    marks: Array  # the tree: a bit for each row that may have an amount, and for each such word
    levels: Array  # where each level of it starts, from the rows up
    stop: Array


@inline
def _add(work: _Work, row: int, amount: int) -> None:
    total = work.amounts[unsigned(row)] + amount
    work.amounts[unsigned(row)] = total - work.field * (total >= work.field)
    for start in work.levels:
        at = unsigned(start + (row >> 6))
        word = work.marks[at]
        work.marks[at] = word | 1 << (row & 63)
        if word:
            break
        row >>= 6


@inline
def _take_first(work: _Work) -> tuple[int, int]:
    """Remove the first entry of the working column, and return its row and amount; or `NONE`."""
    while work.marks[len(work.marks) - 1]:
        row = 0
        for level in range(len(work.levels) - 1, -1, -1):
            row = row << 6 | lowest_bit(work.marks[unsigned(work.levels[unsigned(level)] + row)])
        place = row
        for start in work.levels:
            place >>= 6
            word = work.marks[unsigned(start + place)]
            work.marks[unsigned(start + place)] = word & word - 1
            if word & word - 1:
                break
        amount, work.amounts[unsigned(row)] = wide(work.amounts[unsigned(row)]), 0
        if amount:
            return row, amount
    return NONE, 0


@inline
def _times(factor: int, amount: int, field: int) -> int:
    return amount if factor == 1 else wide(np.uint32(factor * amount) % np.uint32(field))


@kernel
def _reduce(matrix: Chains, order: Array, last: int, work: _Work) -> bool:
    """Go on up to the column `last` of an order. Returns whether the terms ran short."""
    for turn in range(work.state[0], last):
        column, used = order[turn], work.state[1]
        if used + len(work.amounts) >= len(work.terms):
            return True
        for term in range(matrix.offsets[column], matrix.offsets[column + 1]):
            _add(work, wide(matrix.rows[unsigned(term), 0]), wide(matrix.rows[unsigned(term), 1]))
        pivot, amount = _take_first(work)
        while pivot != NONE and work.spans[unsigned(pivot), 1]:
            if is_raised(work.stop):
                return False
            for term in range(work.spans[unsigned(pivot), 0], work.spans[unsigned(pivot), 1]):
                own = work.terms[unsigned(term)]
                _add(work, wide(own[0]), _times(work.field - amount, wide(own[1]), work.field))
            pivot, amount = _take_first(work)
        work.pivots[column], work.state[0] = pivot, turn + 1
        if pivot != NONE:
            factor = inverse(amount, work.field)
            row, amount = _take_first(work)
            while row != NONE:
                work.terms[unsigned(used), 0] = row
                work.terms[unsigned(used), 1], used = _times(factor, amount, work.field), used + 1
                row, amount = _take_first(work)
            work.spans[pivot, 0], work.spans[pivot, 1], work.state[1] = work.state[1], used, used
    return False


def pivots_of(
    matrix: Chains, order: Array, rows: int, field: int, remedy: str, runner: Runner
) -> Array:
    """The pivot of each column once they are reduced in an order; `NONE` if it vanishes.

    A column is int32 rows of a row's number and a coefficient from 1 to ``field - 1``.
    """
    sizes, serial = [rows // 64 + 1], runner.serial()
    while sizes[-1] > 1:
        sizes.append(-(-sizes[-1] // 64))
    require_memory(32 * rows + 16 * len(matrix.rows), "the reduction", remedy)
    work = _Work(
        field,
        np.full(len(matrix.offsets) - 1, NONE, np.int32),
        np.zeros((rows, 2), np.int32),
        np.empty((2 * len(matrix.rows) + 2 * rows + 2, 2), np.int32),
        np.array((0, 1)),
        np.zeros(rows, np.uint16),
        np.zeros(sum(sizes), np.int64),
        np.cumsum([0, *sizes[:-1]]),
        serial.stop,
    )

    def advance(last: int) -> None:
        nonlocal work
        work = retried(
            lambda own: "terms" if _reduce(matrix, order, last, own) else None,
            work,
            "the reduction",
            remedy,
        )

    step = _COLUMNS_BETWEEN_REPORTS
    lasts = [(min(first + step, len(order)),) for first in range(0, len(order), step)]
    serial.map("reducing", advance, lasts, is_short=len(order) < step)
    return work.pivots
