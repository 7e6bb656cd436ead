"""Finding the stored simplices that contain a given one: scan its shortest array, and verify."""

from typing import Any

import numpy as np

from arraytrie.compact.array_list.arrays import (
    DROPPED,
    INNER,
    LEVEL,
    MAXIMAL,
    UNDECIDED,
    ArrayList,
    indexed,
    signature_of,
    with_kinds,
)
from arraytrie.compact.array_list.faces import slot_of, slot_of_run
from arraytrie.compact.simplices import Simplices, taken
from arraytrie.core.kernel.intrinsics import is_raised, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import NONE

# Questions. Each is answered by a stored simplex that proves it, or by NONE.
PRESENT, EARLIEST, IS_MAXIMAL, IS_CRITICAL = range(4)


@inline
def is_subset(small: Any, start: int, stop: int, large: Any, low: int, high: int) -> bool:
    """Whether one increasing run lies within another."""
    while start < stop and stop - start <= high - low:
        wanted, seen = small[unsigned(start)], large[unsigned(low)]
        if seen > wanted:
            return False
        start, low = start + (seen == wanted), low + 1
    return start == stop


@kernel
def shortest_run(array_list: ArrayList, vertices: Any, start: int, stop: int) -> tuple[int, int]:
    """The row with fewest members among some faces of a simplex, and the place where it starts.

    The faces are runs of one vertex more than the level, each starting where the last one ends:
    abc, cde and def for abcdef at level 2. So about one key is looked up for each vertex.
    """
    rows, reach = array_list.rows, min(array_list.state[LEVEL], stop - start - 1)
    best, best_first, first = slot_of_run(rows, vertices, start, start + reach), start, start
    while first + reach + 1 < stop:
        first = min(first + max(reach, 1), stop - reach - 1)
        slot = slot_of_run(rows, vertices, first, first + reach)
        if rows[unsigned(slot)].length < rows[unsigned(best)].length:
            best, best_first = slot, first
    return best, best_first


@inline
def shortest_array(array_list: ArrayList, vertices: Any, start: int, stop: int) -> int:
    """The row of `shortest_run`, by a simpler loop for the levels of vertices and edges."""
    step = min(array_list.state[LEVEL], stop - start - 1)
    if step > 1:
        return shortest_run(array_list, vertices, wide(start), wide(stop))[0]
    best = slot_of(array_list.rows, vertices[start], vertices[start + step])
    for place in range(start + 1, stop - step):
        slot = slot_of(array_list.rows, vertices[place], vertices[place + step])
        best = slot if array_list.rows[slot].length < array_list.rows[best].length else best
    return best


@inline
def _holds(
    array_list: ArrayList, simplex: int, vertices: Any, start: int, stop: int, extra: int
) -> bool:
    low, high = array_list.offsets[unsigned(simplex)], array_list.offsets[unsigned(simplex + 1)]
    large_enough = high - low >= stop - start + extra
    return large_enough and is_subset(vertices, start, stop, array_list.vertices, low, high)


@kernel
def any_coface(array_list: ArrayList, vertices: Any, start: int, stop: int, extra: int) -> int:
    """A simplex of the maximal part that contains the given one and `extra` more vertices."""
    row = array_list.rows[shortest_array(array_list, vertices, start, stop)]
    bits = signature_of(vertices, start, stop)
    for place in range(row.start, row.start + row.maximal):
        other = wide(array_list.members[unsigned(place)])
        if array_list.signature[unsigned(other)] & bits == bits and _holds(
            array_list, other, vertices, start, stop, extra
        ):
            return other
    return NONE


@kernel
def earliest_coface(array_list: ArrayList, vertices: Any, start: int, stop: int, extra: int) -> int:
    """The earliest stored simplex that contains the given one and `extra` more vertices."""
    row = array_list.rows[shortest_array(array_list, vertices, start, stop)]
    bits, best, value = signature_of(vertices, start, stop), NONE, np.nan
    for place in range(row.start, row.start + row.length):
        other = wide(array_list.members[unsigned(place)])
        promising = array_list.signature[unsigned(other)] & bits == bits
        promising &= not array_list.filtration[unsigned(other)] >= value
        if promising and _holds(array_list, other, vertices, start, stop, extra):
            best, value = other, array_list.filtration[unsigned(other)]
    return best


@kernel
def all_cofaces(array_list: ArrayList, vertices: Any, start: int, stop: int, found: Array) -> int:
    """List the stored simplices that contain the given one, in their array's order."""
    row = array_list.rows[shortest_array(array_list, vertices, start, stop)]
    bits, count = signature_of(vertices, start, stop), 0
    for place in range(row.start, row.start + row.length):
        other = wide(array_list.members[unsigned(place)])
        if array_list.signature[unsigned(other)] & bits == bits and _holds(
            array_list, other, vertices, start, stop, 0
        ):
            found[count] = other
            count += 1
    return count


@kernel
def dominator(array_list: ArrayList, simplex: int, twins_from: int) -> int:
    """Another stored simplex that contains this one and is no later.

    A twin, with the same vertices and value, counts only if numbered `twins_from` or more.
    """
    start, stop = array_list.offsets[simplex], array_list.offsets[simplex + 1]
    row = array_list.rows[shortest_array(array_list, array_list.vertices, start, stop)]
    bits, value = array_list.signature[simplex], array_list.filtration[simplex]
    for place in range(row.start + row.length - 1, row.start - 1, -1):
        other = wide(array_list.members[unsigned(place)])
        promising = (array_list.signature[unsigned(other)] & bits == bits) & (other != simplex)
        if promising and array_list.filtration[unsigned(other)] <= value:
            extra = wide(other < twins_from and array_list.filtration[other] == value)
            if _holds(array_list, other, array_list.vertices, start, stop, extra):
                return other
    return NONE


@inline
def _answer(array_list: ArrayList, vertices: Any, start: int, stop: int, question: int) -> int:
    none, one = wide(0), wide(1)
    if question in (PRESENT, IS_MAXIMAL):
        found = any_coface(array_list, vertices, start, stop, none)
        spoiled = (
            question == IS_MAXIMAL and any_coface(array_list, vertices, start, stop, one) != NONE
        )
        return NONE if spoiled else found
    found = earliest_coface(array_list, vertices, start, stop, none)
    if question == IS_CRITICAL and found != NONE:
        above = earliest_coface(array_list, vertices, start, stop, one)
        if above != NONE and array_list.filtration[above] <= array_list.filtration[found]:
            return NONE
    return found


@kernel
def answer(array_list: ArrayList, simplex: Array, question: int) -> int:
    """Answer a question about one simplex."""
    return _answer(array_list, simplex, wide(0), len(simplex), question)


@kernel
def _answer_rows(
    array_list: ArrayList, flat: Array, size: int, question: int, answers: Array
) -> None:
    for row in range(len(answers)):
        answers[row] = _answer(array_list, flat, row * size, (row + 1) * size, question)


def answer_rows(array_list: ArrayList, rows: Array, question: int, runner: Runner) -> Array:
    """Answer a question about each sorted row."""
    answers, size = np.empty(len(rows), np.int32), rows.shape[1]
    runner.map(
        "searching",
        lambda a, b: _answer_rows(array_list, rows[a:b].reshape(-1), size, question, answers[a:b]),
        runner.split(len(rows), 300),
    )
    return answers


@kernel
def _classify(
    array_list: ArrayList, first: int, last: int, critical: bool, kinds: Array, halt: Array
) -> None:
    for simplex in range(first, last):
        if kinds[simplex] != UNDECIDED or is_raised(halt):
            continue
        start, stop = array_list.offsets[simplex], array_list.offsets[simplex + 1]
        if not critical and dominator(array_list, simplex, simplex) != NONE:
            kinds[simplex] = DROPPED
        else:
            inner = any_coface(array_list, array_list.vertices, start, stop, wide(1)) != NONE
            kinds[simplex] = INNER if inner else MAXIMAL


def _kinds(
    array_list: ArrayList, critical: bool, runner: Runner, known: Array | None = None
) -> Array:
    kinds = np.full(len(array_list.kind), UNDECIDED, np.int8) if known is None else known
    runner.map(
        "comparing simplices",
        lambda first, last: _classify(array_list, first, last, critical, kinds, runner.stop),
        runner.split(len(kinds), 100 + int(array_list.rows["length"].max()) // 8),
    )
    return kinds


def reduced(simplices: Simplices, runner: Runner) -> Simplices:
    """The critical simplices of the filtration that some simplices generate."""
    kinds = _kinds(indexed(simplices, 0), False, runner)
    return simplices if kinds.all() else taken(simplices, kinds != DROPPED)


def array_list_of(
    critical: Simplices, level: int, runner: Runner, kinds: Array | None = None
) -> ArrayList:
    """The array list of simplices that are known to be critical. Some `kinds` may be known too."""
    array_list = indexed(critical, level)
    if critical.number == 0 or critical.values.min() == critical.values.max():
        return array_list
    return with_kinds(array_list, _kinds(array_list, True, runner, kinds))
