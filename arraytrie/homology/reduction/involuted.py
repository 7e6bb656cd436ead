"""Cycles by reducing boundaries, once cohomology has named the pairs (Čufar and Virk).

The boundary of a bar's death simplex is reduced until its latest simplex, the *pivot*, is the bar's
birth. Any other pivot is the birth of an earlier death, whose reduced boundary cancels it. That is
reduced first, on demand, so only what a wanted bar depends on is ever touched. A pivot that is in
no listed pair is in an apparent one, and its first coface's boundary cancels it as it is.

For a class that never dies, the same is done a dimension lower to the boundary of its birth
simplex, which vanishes. The cofaces that were used on the way, with that simplex, are the cycle.

A column is a heap in which a simplex of key k is -2 - k, so that the latest comes first, and a
coface that is kept track of is its own key, after all of those.
"""

from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import ragged_indices
from arraytrie.core.algorithms.sorting import lower_bound
from arraytrie.core.kernel.intrinsics import is_raised, stack_array, wide
from arraytrie.core.kernel.jit import Array, inline, kernel, of_source
from arraytrie.core.memory.growing import retried
from arraytrie.core.running.threads import Runner
from arraytrie.homology.algebra.chains import TOO_MANY, Chains
from arraytrie.homology.algebra.field import inverse
from arraytrie.homology.algebra.heap import pop, push
from arraytrie.tree.columns import NONE

Source = Any
_boundary, _first_coface = of_source("boundary"), of_source("first_coface")

_SHORT_OF = {1: "heap", 2: "terms"}
_HEAP, _TERMS = _SHORT_OF
_COLUMN, _START, _SIZE = range(3)  # of `_Work.waiting`


class _Work(NamedTuple):
    field: int
    tracks: bool
    births: Array  # increasing keys; NONE for a column that must vanish
    deaths: Array
    ends: Array  # the deaths' values. A column may add only those that are no later
    given: Chains  # rows (key, coefficient) for the first columns, in place of a boundary
    spans: Array  # of each finished column in `terms`, whose pivot has the coefficient 1
    terms: Array
    heap: Array  # those of the waiting columns, one above another
    waiting: Array
    used: Array
    stop: Array


@inline
def _add_boundary(
    source: Source,
    work: _Work,
    heap: Array,
    size: int,
    coface: int,
    pivot: int,
    coefficient: int,
) -> int:
    """Add a boundary once; or, given a pivot that was just taken, what cancels that."""
    keys, factor = stack_array(), 1
    count = _boundary(source, coface, keys)
    for omitted in range(count):
        if keys[omitted] == pivot:
            factor = coefficient if omitted & 1 else work.field - coefficient
    for omitted in range(count):
        if keys[omitted] != pivot:
            size = push(
                heap, size, -2 - keys[omitted], work.field - factor if omitted & 1 else factor
            )
    return push(heap, size, coface, factor) if work.tracks else size


@inline
def _finish(work: _Work, column: int, heap: Array, size: int, entry: int, coefficient: int) -> None:
    start, factor = work.used[0], inverse(coefficient, work.field)
    while entry != NONE:
        work.terms[work.used[0], 0], work.terms[work.used[0], 1] = (
            entry,
            coefficient * factor % work.field,
        )
        work.used[0] += 1
        size, entry, coefficient = pop(heap, size, work.field)
    work.spans[column, 0], work.spans[column, 1] = start, work.used[0]


@kernel
def _reduce(source: Source, work: _Work, wanted: Array) -> int:
    """Finish some columns. Returns 0, or what ran short."""
    for first in wanted:
        depth, frame = wide(work.spans[first, 1] == NONE) - 1, work.waiting[0]
        frame[_COLUMN], frame[_START], frame[_SIZE] = first, 0, NONE
        while depth >= 0 and not is_raised(work.stop):
            frame = work.waiting[depth]
            column, heap, size = frame[_COLUMN], work.heap[frame[_START] :], frame[_SIZE]
            if size + 2**7 + len(work.given.rows) >= len(heap):
                return _HEAP
            if size == NONE and column < len(work.given.offsets) - 1:
                size = 0
                for row in range(work.given.offsets[column], work.given.offsets[column + 1]):
                    size = push(heap, size, -2 - work.given.rows[row, 0], work.given.rows[row, 1])
            elif size == NONE:
                size = _add_boundary(source, work, heap, 0, work.deaths[column], NONE, 0)
            size, entry, coefficient = pop(heap, size, work.field)
            owner = lower_bound(work.births, 0, len(work.births), -2 - entry)
            is_listed = owner < len(work.births) and work.births[owner] == -2 - entry
            if entry >= NONE or (
                is_listed and (owner == column or work.ends[owner] > work.ends[column])
            ):
                if work.used[0] + size + 1 > len(work.terms):
                    return _TERMS
                _finish(work, column, heap, size, entry, coefficient)
                depth -= 1
            elif not is_listed:
                coface = _first_coface(source, -2 - entry)
                size = _add_boundary(source, work, heap, size, coface, -2 - entry, coefficient)
            elif work.spans[owner, 1] == NONE:
                size, depth = push(heap, size, entry, coefficient), depth + 1
                above = work.waiting[depth]
                above[_COLUMN], above[_START], above[_SIZE] = owner, frame[_START] + size + 1, NONE
            elif size + work.spans[owner, 1] - work.spans[owner, 0] >= len(heap):
                return _HEAP
            else:
                for term in range(work.spans[owner, 0] + 1, work.spans[owner, 1]):
                    size = push(
                        heap,
                        size,
                        work.terms[term, 0],
                        -coefficient * work.terms[term, 1] % work.field,
                    )
            frame[_SIZE] = size
    return 0


def _columns(
    source: Source,
    pairs: tuple[Array, Array, Array],
    wanted: Array,
    field: int,
    runner: Runner,
    tracks: bool = False,
    given: Chains | None = None,
) -> Chains:
    """Rows (key, coefficient) for some of the pairs, which are births, deaths and their values."""
    order, serial = np.argsort(pairs[0], kind="stable"), runner.serial()
    count, wanted = len(order), np.argsort(order)[wanted]
    work = _Work(
        field,
        tracks,
        pairs[0][order],
        pairs[1][order],
        pairs[2][order],
        given or Chains(np.zeros(1, np.int64), np.empty((0, 2), np.int64)),
        np.full((count, 2), NONE),
        np.empty((2**10, 2), np.int64),
        np.empty((2**10, 2), np.int64),
        np.empty((count + 1, 3), np.int64),
        np.zeros(1, np.int64),
        serial.stop,
    )

    def reduce(first: int, last: int) -> None:
        nonlocal work
        some = wanted[first:last]
        work = retried(lambda own: _SHORT_OF.get(_reduce(source, own, some)), work, *TOO_MANY)

    serial.map("finding cycles", reduce, serial.split(len(wanted), 10**4), open_ended=count > 100)
    offsets, places = ragged_indices(*work.spans[wanted].T)
    rows = work.terms[places]
    rows[:, 0] = rows[:, 0] if tracks else -2 - rows[:, 0]
    return Chains(offsets, rows)


def dying_cycles(
    source: Source,
    births: Array,
    deaths: Array,
    wanted: Array,
    field: int,
    runner: Runner,
) -> Chains:
    """Rows (key, coefficient) for some of a dimension's pairs, which must include all but the
    apparent ones."""
    return _columns(source, (births, deaths, np.zeros(len(births))), wanted, field, runner)


def lasting_cycles(
    below: Source,
    births: Array,
    deaths: Array,
    simplices: Array,
    field: int,
    runner: Runner,
) -> Chains:
    """The same for classes that never die, from their simplices and the pairs a dimension lower."""
    wanted = len(births) + np.arange(len(simplices))
    births, deaths = np.append(births, np.full(len(simplices), NONE)), np.append(deaths, simplices)
    return _columns(below, (births, deaths, np.zeros(len(births))), wanted, field, runner, True)


def are_boundaries(
    source: Source,
    pairs: tuple[Array, Array, Array],
    cycles: Chains,
    when: Array,
    field: int,
    runner: Runner,
) -> Array:
    """Whether each cycle of rows (key, coefficient) is a boundary by a finite value.

    The pairs are births, deaths and their values, and must include all that have a length.
    """
    none = np.full(len(when), NONE)
    pairs = np.append(none, pairs[0]), np.append(none, pairs[1]), np.append(when, pairs[2])
    return (
        np.diff(_columns(source, pairs, np.arange(len(when)), field, runner, given=cycles).offsets)
        == 0
    )
