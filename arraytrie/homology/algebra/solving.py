"""Writing chains as sums of independent ones, by the standard reduction of sparse columns."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import is_raised
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.growing import retried
from arraytrie.core.running.threads import Runner
from arraytrie.homology.algebra.chains import TOO_MANY, Chains, concatenated
from arraytrie.homology.algebra.field import inverse
from arraytrie.homology.algebra.heap import pop, push
from arraytrie.tree.columns import NONE

_TOP = 2**62  # keys are subtracted from it, so that the heap gives the largest first


class _Work(NamedTuple):
    """The `rows` of a column are the columns that were added to it, and then its reduced form."""

    heap: Array
    rows: Array
    bounds: Array  # where those two parts of each column start, and then where each sum does
    columns: Array  # by pivot
    stop: Array


@inline
def _push_rows(work: _Work, size: int, rows: Array, factor: int, field: int) -> int:
    """Add a multiple of some rows to the heap, and return its size; `NONE` if it is too small."""
    if size + len(rows) >= len(work.heap):
        return NONE
    for row in range(len(rows)):
        size = push(work.heap, size, _TOP - rows[row, 0], rows[row, 1] * factor % field)
    return size


@inline
def _push_added(work: _Work, size: int, column: int, factor: int, field: int) -> int:
    added = work.rows[work.bounds[2 * column] : work.bounds[2 * column + 1]]
    return _push_rows(work, size, added, factor, field)


@kernel
def _solve(work: _Work, given: Chains, basis: int, field: int) -> bool:
    count, rows, used = len(given.offsets) - 1, work.rows, 0
    for column in range(count):
        own, pivot = given.rows[given.offsets[column] : given.offsets[column + 1]], NONE
        size, work.bounds[2 * column] = _push_rows(work, 0, own, 1, field), used
        while size > 0 and used < len(rows) and not is_raised(work.stop):
            size, key, amount = pop(work.heap, size, field)
            if key == NONE:
                break
            key, other = _TOP - key, work.columns[_TOP - key]
            if pivot == NONE and other != NONE:
                reduced = rows[work.bounds[2 * other + 1] : work.bounds[2 * other + 2]]
                key, amount = other, -amount * inverse(reduced[0, 1], field) % field
                size = _push_rows(work, size, reduced[1:], amount, field)
            elif pivot == NONE:
                pivot, work.columns[key], work.bounds[2 * column + 1] = key, column, used
            rows[used, 0], rows[used, 1], used = key, amount, used + 1
        if size:
            return False
        if pivot == NONE:
            work.bounds[2 * column + 1] = used
        work.bounds[2 * column + 2] = used
    for column in range(basis, count):
        size = _push_added(work, 0, column, 1, field)
        while size > 0 and used < len(rows) and not is_raised(work.stop):
            size, key, amount = pop(work.heap, size, field)
            if key != NONE:
                rows[used, 0], rows[used, 1], used = _TOP - key, amount, used + 1
                size = _push_added(work, size, _TOP - key, amount, field)
        if size:
            return False
        work.bounds[2 * count + column - basis + 1] = used
    return True


def cancelling(basis: Chains, chains: Chains, field: int, runner: Runner) -> Chains:
    """For each chain in the span of `basis`, the sum of its members that cancels the chain.

    Rows are a key and a coefficient. In the result, the keys are positions in `basis`.
    """
    given, count = concatenated([basis, chains]), len(basis.offsets) - 1
    sums, room = 2 * (len(given.offsets) - 1), 2 * len(given.rows) + 16
    bounds = np.zeros(sums + len(chains.offsets), np.int64)
    columns = np.empty(given.rows[:, 0].max(initial=0) + 1, np.int64)

    def attempt(work: _Work) -> str | None:
        columns.fill(NONE)
        task = work, given, count, field
        if runner.inner().map("solving", _solve, [task], open_ended=room > 10**4)[0]:
            return None
        return "heap" if len(work.heap) < len(work.rows) else "rows"

    tables = np.empty((room, 2), np.int64), np.empty((room, 2), np.int64)
    rows = retried(attempt, _Work(*tables, bounds, columns, runner.stop), *TOO_MANY).rows
    return Chains(bounds[sums:] - bounds[sums], rows[bounds[sums] : bounds[-1]])
