"""Persistent cohomology in one dimension, for stored or implicit coboundaries.

The papers leave persistence to others. This is the reduction of de Silva, Morozov and
Vejdemo-Johansson, with the clearing and apparent pairs of Bauer's Ripser: the caller leaves
those simplices out of `births`. Keys sort in filtration order, and ``key >> shift`` is a rank.

A column is the coboundary of a simplex, and its *pivot* is its earliest coface. Columns are taken
from the latest simplex back. While a column's pivot belongs to another, a multiple of that one is
added, which cancels it. A pivot that is nobody's ends the simplex's bar, and a column that
vanishes is a bar without end. Invariant: finished columns have distinct pivots.

Example: a square 0123 whose last side is 03, then the diagonal 02 with the triangles 012 and 023.
The earliest coface of 02 is 012, whose latest facet is 02: an *apparent pair*, which needs no
column. The column of 03 is the triangle 023. That is nobody's pivot, so the loop dies there.
Had that triangle been the pivot of 02, the column of 02 would have been added first.

Neither finished columns nor whole coboundaries are stored. A finished column is kept as the cochain
whose coboundary it is, which is far shorter, and is also the bar's cocycle. A coboundary is
expanded only between the current pivot, below which all cancels, and a *horizon* that moves later
when nothing is left before it. Most bars are short, so most cofaces are never formed.
"""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.algorithms.hashing import first_slot, next_slot, scramble
from arraytrie.core.kernel.intrinsics import is_raised, wide
from arraytrie.core.kernel.jit import Array, inline, kernel, of_source
from arraytrie.core.memory.growing import enlarged
from arraytrie.core.memory.limits import ALWAYS_FITS, memory_budget, require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.homology.algebra.column import Column, add, clear, has_room, new_column, take_pivot
from arraytrie.homology.algebra.field import inverse
from arraytrie.homology.algebra.heap import pop, push
from arraytrie.tree.columns import NONE

Source = Any
_coboundary, _apparent_facet = of_source("coboundary"), of_source("apparent_facet")

# Why a column was left unfinished, and the array to enlarge before trying it again.
_OUT_OF_ROOM = {-2: "column", -3: "cochain", -4: "terms"}
_COLUMN, _COCHAIN, _TERMS = _OUT_OF_ROOM
_LONG = -5  # or: the cochain is long enough for the `Shortcut` to pay
_KEY, _COEFFICIENT = 0, 1  # the columns of `Reduction.terms`
_COLUMNS_BETWEEN_REPORTS = 2**11
_MOST_FIRST_ROWS = 2**25
_REMEDY = "lower max_edge_length or max_homology"


class Reduction(NamedTuple):
    """The columns of one dimension, and what is known of them so far."""

    field: int
    patience: int  # a cochain of more terms is `_LONG`
    births: Array  # decreasing keys
    deaths: Array  # their pivots, or NONE
    inverses: Array  # of the pivots' coefficients
    table: Array  # a hash table from pivots to columns
    offsets: Array  # the cochain of each column
    terms: Array  # rows (key, coefficient)
    column: Column  # the working coboundary
    cochain: Array  # a heap: what it is the coboundary of
    cofaces: Array
    signs: Array
    stop: Array


@inline
def _slot(work: Reduction, pivot: int) -> int:
    slot = first_slot(scramble(pivot), len(work.table))
    while work.table[slot] != NONE and work.deaths[work.table[slot]] != pivot:
        slot = next_slot(slot, len(work.table))
    return slot


class _Multiple(NamedTuple):
    """`factor` times the cochain ``terms[first:last]``."""

    first: int
    last: int
    factor: int


@kernel
def _add_coboundary(
    source: Source, work: Reduction, cochain: _Multiple, low: int, high: int
) -> bool:
    """Add to the column the cofaces with keys from `low` to `high`. Returns whether it could."""
    for term in range(cochain.first, cochain.last):
        count = _coboundary(source, work.terms[term, _KEY], low, high, work.cofaces, work.signs)
        if not has_room(work.column, count) or is_raised(work.stop):
            return False
        plus = cochain.factor * work.terms[term, _COEFFICIENT] % work.field
        for index in range(count):
            coface = work.cofaces[index]
            coefficient = plus if work.signs[index] > 0 else work.field - plus
            add(work.column, coface >> source.coface_shift, coface, coefficient)
    return True


@inline
def _push_terms(work: Reduction, cochain: _Multiple, pending: int) -> int:
    """Add to the heap of terms that are yet to be merged, and return its new size."""
    for term in range(cochain.first, cochain.last):
        coefficient = cochain.factor * work.terms[term, _COEFFICIENT] % work.field
        pending = push(work.cochain, pending, work.terms[term, _KEY], coefficient)
    return pending


@inline
def _merge_terms(work: Reduction, start: int, stop: int, pending: int) -> int:
    """Merge the `pending` heap into the terms from `start` to `stop`, and return their new end."""
    if pending == 0:
        return stop
    pending = _push_terms(work, _Multiple(start, stop, wide(1)), pending)
    while pending:
        pending, key, coefficient = pop(work.cochain, pending, work.field)
        work.terms[start, _KEY], work.terms[start, _COEFFICIENT] = key, coefficient
        start += key != NONE
    return start


@inline
def _cancelling(
    source: Source, work: Reduction, pivot: int, coefficient: int, spare: int
) -> _Multiple:
    """What to add so that a pivot cancels; nothing if it is nobody's. Row `spare` is free."""
    owner = work.table[_slot(work, pivot)]
    if owner != NONE:
        factor = -coefficient * work.inverses[owner] % work.field
        return _Multiple(work.offsets[owner], work.offsets[owner + 1], factor)
    # An apparent pair's pivot is not in the table, and its cochain is its one facet.
    facet, sign = _apparent_facet(source, pivot)
    work.terms[spare, _KEY], work.terms[spare, _COEFFICIENT] = facet, 1
    return _Multiple(spare, spare + (facet != NONE), -coefficient * sign % work.field)


@inline
def _shortage(work: Reduction, start: int, stop: int, pending: int, more: int) -> int:
    """Why a column cannot take `more` terms; 0 if it can."""
    if stop - start + pending > work.patience:
        return _LONG
    if stop - start + pending + more >= len(work.cochain):
        return _COCHAIN
    return _TERMS if stop + pending + more + 1 >= len(work.terms) else 0


@inline
def _reduce(source: Source, work: Reduction, column: int) -> int:
    """Find the pivot of a column, and store its cochain. Returns 0, or why not.

    The cochain so far is ``terms[start:stop]`` and a heap of `pending` terms. The working column
    is its coboundary, as far as the key `horizon`.
    """
    start, born = work.offsets[column], work.births[column] >> source.shift
    stop, pending, horizon, reach = start + 1, 0, NONE, 0
    if stop + 1 >= len(work.terms):
        return _TERMS
    work.terms[start, _KEY], work.terms[start, _COEFFICIENT] = work.births[column], 1
    clear(work.column, born)
    while True:
        pivot, coefficient = take_pivot(work.column, work.field)
        if pivot == NONE:  # nothing is left before the horizon, which moves on in growing steps
            stop, pending = _merge_terms(work, start, stop, pending), 0
            if horizon >> source.coface_shift == source.last_rank:
                break
            added, low = _Multiple(start, stop, wide(1)), horizon + 1
            horizon = ((min(born + reach, source.last_rank) + 1) << source.coface_shift) - 1
            reach = max(2 * reach, born // 8 + 8)
        else:
            added, low = _cancelling(source, work, pivot, coefficient, stop), pivot + 1
            if added.first == added.last:
                work.table[_slot(work, pivot)] = column
                work.inverses[column] = inverse(coefficient, work.field)
                stop = _merge_terms(work, start, stop, pending)
                break
            shortage = _shortage(work, start, stop, pending, added.last - added.first)
            if shortage:
                return shortage
            pending = _push_terms(work, added, pending)
        if not _add_coboundary(source, work, added, low, horizon):
            return _COLUMN
    work.deaths[column], work.offsets[column + 1] = pivot, stop
    return 0


@kernel
def _reduce_columns(source: Source, work: Reduction, first: int, last: int) -> tuple[int, int]:
    for column in range(first, last):
        trouble = _reduce(source, work, column)
        if trouble:
            return column, trouble
    return last, 0


def _enlarged(work: Reduction, name: str) -> Reduction:
    if name != "column":
        larger: Any = enlarged(getattr(work, name), "the reduction", _REMEDY)
        return work._replace(**{name: larger})
    require_memory(32 * (rows := 4 * len(work.column.heap)), "the reduction", _REMEDY)
    return work._replace(column=new_column(rows, len(work.column.ends)))


class Shortcut(NamedTuple):
    """A quicker source for the same cells, which repays its making once a cochain is long."""

    length: int
    source: Callable[[], Source]


def reduce(
    source: Source,
    births: Array,
    field: int,
    most_cofaces: int,
    name: str,
    runner: Runner,
    shortcut: Shortcut | None = None,
) -> Reduction:
    """Pair the simplices with the increasing keys `births`."""
    count = len(births)
    rows = min(2**12 + 64 * source.last_rank + 16 * most_cofaces, _MOST_FIRST_ROWS)
    if 32 * rows > ALWAYS_FITS:  # mostly untouched, but a limit on address space counts it all
        rows = min(rows, 2**12 + memory_budget() // 128)
    needed = 100 * count + 32 * rows + 24 * source.last_rank + 16 * most_cofaces
    require_memory(needed, "the reduction", "lower max_homology")
    serial = runner.serial()
    work = Reduction(
        field,
        shortcut.length if shortcut else sys.maxsize,
        births[::-1].copy(),
        np.full(count, NONE, np.int64),
        np.empty(count, np.int32),
        np.full(2 * count + 1, NONE, np.int32),
        np.zeros(count + 1, np.int64),
        np.empty((4 * count + 2**12, 2), np.int64),
        new_column(rows, source.last_rank + 1),
        np.empty((min(rows, 2**18), 2), np.int64),
        np.empty(most_cofaces + 1, np.int64),
        np.empty(most_cofaces + 1, np.int64),
        serial.stop,
    )

    def advance(first: int, last: int) -> None:
        nonlocal source, work
        while not serial.stop[0]:
            first, trouble = _reduce_columns(source, work, first, last)
            if not trouble or serial.stop[0]:
                return
            if trouble == _LONG and shortcut:
                source, work = shortcut.source(), work._replace(patience=sys.maxsize)
            else:
                work = _enlarged(work, _OUT_OF_ROOM[trouble])

    step = _COLUMNS_BETWEEN_REPORTS
    long = count > 100 or source.cell_count > 2000
    chunks = [(first, min(first + step, count)) for first in range(0, max(count, 1), step)]
    serial.map(f"{name}: reducing", advance, chunks, open_ended=long)
    return work


def cochain_of(work: Reduction, column: int) -> tuple[Array, Array]:
    """The keys and coefficients of a column's cocycle."""
    terms = work.terms[work.offsets[column] : work.offsets[column + 1]]
    return terms[:, 0], terms[:, 1]
