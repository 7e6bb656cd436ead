"""Persistent cohomology in one dimension, for stored or implicit coboundaries.

Only columns that are neither cleared nor in an apparent pair come here, latest first. Reduced
columns are not kept, only the cochains whose coboundaries they are. A coboundary is expanded only
between the current pivot, below which all cancels, and a horizon that recedes when nothing is left
before it. Most bars are short, so most cofaces are never formed.
"""

import sys
from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.hashing import scramble
from arraytrie.core.intrinsics import is_raised
from arraytrie.core.jit import Array, by_first_argument, inline, kernel
from arraytrie.core.limits import ALWAYS_FITS, memory_budget, require_memory
from arraytrie.core.threads import Runner
from arraytrie.homology import implicit, stored
from arraytrie.homology.column import Column, add, clear, has_room, new_column, take_pivot
from arraytrie.homology.heap import pop, push
from arraytrie.homology.implicit import Implicit
from arraytrie.homology.stored import Stored
from arraytrie.homology.unpaired import with_apexes
from arraytrie.tree.columns import NONE

Source = Stored | Implicit
_coboundary = by_first_argument({Stored: stored.coboundary, Implicit: implicit.coboundary})
_apparent_facet = by_first_argument(
    {Stored: stored.apparent_facet, Implicit: implicit.apparent_facet}
)

# Why a column was left unfinished, and the array to enlarge before trying it again.
_OUT_OF_ROOM = {-2: "column", -3: "cochain", -4: "terms"}
_COLUMN, _COCHAIN, _TERMS = _OUT_OF_ROOM
_LONG = -5
_COLUMNS_BETWEEN_REPORTS = 2**11
_MOST_FIRST_ROWS = 2**25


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
def _inverse(number: int, field: int) -> int:
    inverse, power = 1, field - 2
    while power:
        inverse = inverse * number % field if power & 1 else inverse
        number, power = number * number % field, power >> 1
    return inverse


@inline
def _slot(work: Reduction, pivot: int) -> int:
    slot = (scramble(pivot) >> 32) * len(work.table) >> 31
    while work.table[slot] != NONE and work.deaths[work.table[slot]] != pivot:
        slot = slot + 1 if slot + 1 < len(work.table) else 0
    return slot


@kernel
def _expand(
    source: Source, work: Reduction, start: int, stop: int, factor: int, low: int, high: int
) -> bool:
    """Add to the column a multiple of some terms' coboundary. Returns whether it could."""
    for term in range(start, stop):
        count = _coboundary(source, work.terms[term, 0], low, high, work.cofaces, work.signs)
        if not has_room(work.column, count) or is_raised(work.stop):
            return False
        plus = factor * work.terms[term, 1] % work.field
        for index in range(count):
            coface = work.cofaces[index]
            coefficient = plus if work.signs[index] > 0 else work.field - plus
            add(work.column, coface >> source.coface_shift, coface, coefficient)
    return True


@inline
def _gather(work: Reduction, start: int, stop: int, pending: int) -> int:
    """Merge the `pending` heap into the terms from `start` to `stop`, and return their new end."""
    if pending == 0:
        return stop
    for term in range(start, stop):
        pending = push(work.cochain, pending, work.terms[term, 0], work.terms[term, 1])
    while pending:
        pending, work.terms[start, 0], work.terms[start, 1] = pop(work.cochain, pending, work.field)
        start += work.terms[start, 0] != NONE
    return start


@inline
def _reduce(source: Source, work: Reduction, column: int) -> int:
    """Find the pivot of a column, and store its cochain. Returns 0, or why not."""
    field, start = work.field, work.offsets[column]
    stop, pending, high, span = start + 1, 0, NONE, 0
    born = work.births[column] >> source.shift
    if stop + 1 >= len(work.terms):
        return _TERMS
    work.terms[start, 0], work.terms[start, 1] = work.births[column], 1
    clear(work.column, born)
    while True:
        pivot, coefficient = take_pivot(work.column, field)
        if pivot == NONE:
            stop, pending = _gather(work, start, stop, pending), 0
            if high >> source.coface_shift == source.last_rank:
                break
            low, horizon = high + 1, min(born + span, source.last_rank)
            high, span = ((horizon + 1) << source.coface_shift) - 1, max(2 * span, born // 8 + 8)
            first, last, factor = start, stop, 1
        else:
            slot = _slot(work, pivot)
            other = work.table[slot]
            if other == NONE:
                facet, sign = _apparent_facet(source, pivot)
                if facet == NONE:
                    work.table[slot], work.inverses[column] = column, _inverse(coefficient, field)
                    stop = _gather(work, start, stop, pending)
                    break
                work.terms[stop, 0], work.terms[stop, 1] = facet, 1
                first, last, factor = stop, stop + 1, -coefficient * sign % field
            else:
                first, last = work.offsets[other], work.offsets[other + 1]
                factor = -coefficient * work.inverses[other] % field
            if stop - start + pending > work.patience:
                return _LONG
            if stop - start + pending + last - first >= len(work.cochain):
                return _COCHAIN
            if stop + pending + last - first + 1 >= len(work.terms):
                return _TERMS
            for term in range(first, last):
                pending = push(
                    work.cochain, pending, work.terms[term, 0], factor * work.terms[term, 1] % field
                )
            low = pivot + 1
        if not _expand(source, work, first, last, factor, low, high):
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


def _enlarged(work: Reduction, name: str, column: int) -> Reduction:
    rows = 4 * len(work.column.heap if name == "column" else getattr(work, name))
    require_memory(
        (32 if name == "column" else 16) * rows,
        "the reduction",
        "lower max_edge_length or max_homology",
    )
    if name == "column":
        return work._replace(column=new_column(rows, len(work.column.ends)))
    larger: Any = np.empty((rows, 2), np.int64)
    if name == "terms":
        larger[: work.offsets[column]] = work.terms[: work.offsets[column]]
    return work._replace(**{name: larger})


def _patience(source: Source) -> int:
    """The length of a cochain that costs about as much as `with_apexes`."""
    if isinstance(source, Stored) or len(source.apexes):
        return sys.maxsize
    return min(source.last_rank // 32, 2 * len(source.graph.offsets))


def reduce(
    source: Source, births: Array, field: int, most_cofaces: int, name: str, runner: Runner
) -> Reduction:
    """Pair the simplices with the increasing keys `births`."""
    count = len(births)
    rows = min(2**12 + 64 * source.last_rank, _MOST_FIRST_ROWS)
    if 32 * rows > ALWAYS_FITS:  # mostly untouched, but a limit on address space counts it all
        rows = min(rows, 2**12 + memory_budget() // 128)
    needed = 100 * count + 32 * rows + 24 * source.last_rank + 16 * most_cofaces
    require_memory(needed, "the reduction", "lower max_homology")
    serial = Runner(1, runner.progress)
    work = Reduction(
        field,
        _patience(source),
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
            if trouble == _LONG and isinstance(source, Implicit):
                source = with_apexes(source, Runner(runner.threads))
                work = work._replace(patience=_patience(source))
            else:
                work = _enlarged(work, _OUT_OF_ROOM[trouble], first)

    step = _COLUMNS_BETWEEN_REPORTS
    chunks = [(first, min(first + step, count)) for first in range(0, max(count, 1), step)]
    serial.map(
        f"{name}: reducing", advance, chunks, open_ended=source.last_rank > 2000 or count > 100
    )
    return work


def cochain_of(work: Reduction, column: int) -> tuple[Array, Array]:
    """The keys and coefficients of a column's cocycle."""
    terms = work.terms[work.offsets[column] : work.offsets[column + 1]]
    return terms[:, 0], terms[:, 1]
