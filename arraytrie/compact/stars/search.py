"""Finding the stored simplices that contain a given one: scan its shortest array, and verify."""

from typing import Any

import numpy as np

from arraytrie.compact.simplices import Simplices, taken
from arraytrie.compact.stars.family import (
    DROPPED,
    INNER,
    MAXIMAL,
    UNDECIDED,
    WITH_EDGES,
    Family,
    indexed,
    signature_of,
    slot_of,
    with_kinds,
)
from arraytrie.core.intrinsics import unsigned, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.core.threads import Runner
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


@inline
def shortest_array(family: Family, vertices: Any, start: int, stop: int) -> int:
    """The row, among those of a simplex's vertices or consecutive edges, with fewest members."""
    step = 1 if family.state[WITH_EDGES] and stop - start > 1 else 0
    best = slot_of(family.rows, vertices[start], vertices[start + step])
    for place in range(start + 1, stop - step):
        slot = slot_of(family.rows, vertices[place], vertices[place + step])
        best = slot if family.rows[slot].length < family.rows[best].length else best
    return best


@inline
def _holds(family: Family, simplex: int, vertices: Any, start: int, stop: int, extra: int) -> bool:
    low, high = family.offsets[unsigned(simplex)], family.offsets[unsigned(simplex + 1)]
    large_enough = high - low >= stop - start + extra
    return large_enough and is_subset(vertices, start, stop, family.vertices, low, high)


@kernel
def any_coface(family: Family, vertices: Any, start: int, stop: int, extra: int) -> int:
    """A simplex of the maximal part that contains the given one and `extra` more vertices."""
    row = family.rows[shortest_array(family, vertices, start, stop)]
    bits = signature_of(vertices, start, stop)
    for place in range(row.start, row.start + row.maximal):
        other = wide(family.members[unsigned(place)])
        if family.signature[unsigned(other)] & bits == bits and _holds(
            family, other, vertices, start, stop, extra
        ):
            return other
    return NONE


@kernel
def earliest_coface(family: Family, vertices: Any, start: int, stop: int, extra: int) -> int:
    """The earliest stored simplex that contains the given one and `extra` more vertices."""
    row = family.rows[shortest_array(family, vertices, start, stop)]
    bits, best, value = signature_of(vertices, start, stop), NONE, np.nan
    for place in range(row.start, row.start + row.length):
        other = wide(family.members[unsigned(place)])
        promising = family.signature[unsigned(other)] & bits == bits
        promising &= not family.filtration[unsigned(other)] >= value
        if promising and _holds(family, other, vertices, start, stop, extra):
            best, value = other, family.filtration[unsigned(other)]
    return best


@kernel
def all_cofaces(family: Family, vertices: Any, start: int, stop: int, found: Array) -> int:
    """List the stored simplices that contain the given one, in their array's order."""
    row = family.rows[shortest_array(family, vertices, start, stop)]
    bits, count = signature_of(vertices, start, stop), 0
    for place in range(row.start, row.start + row.length):
        other = wide(family.members[unsigned(place)])
        if family.signature[unsigned(other)] & bits == bits and _holds(
            family, other, vertices, start, stop, 0
        ):
            found[count] = other
            count += 1
    return count


@kernel
def dominator(family: Family, simplex: int, twins_from: int) -> int:
    """Another stored simplex that contains this one and is no later.

    A twin, with the same vertices and value, counts only if numbered `twins_from` or more.
    """
    start, stop = family.offsets[simplex], family.offsets[simplex + 1]
    row = family.rows[shortest_array(family, family.vertices, start, stop)]
    bits, value = family.signature[simplex], family.filtration[simplex]
    for place in range(row.start + row.length - 1, row.start - 1, -1):
        other = wide(family.members[unsigned(place)])
        promising = (family.signature[unsigned(other)] & bits == bits) & (other != simplex)
        if promising and family.filtration[unsigned(other)] <= value:
            extra = wide(other < twins_from and family.filtration[other] == value)
            if _holds(family, other, family.vertices, start, stop, extra):
                return other
    return NONE


@inline
def _answer(family: Family, vertices: Any, start: int, stop: int, question: int) -> int:
    none, one = wide(0), wide(1)
    if question in (PRESENT, IS_MAXIMAL):
        found = any_coface(family, vertices, start, stop, none)
        spoiled = question == IS_MAXIMAL and any_coface(family, vertices, start, stop, one) != NONE
        return NONE if spoiled else found
    found = earliest_coface(family, vertices, start, stop, none)
    if question == IS_CRITICAL and found != NONE:
        above = earliest_coface(family, vertices, start, stop, one)
        if above != NONE and family.filtration[above] <= family.filtration[found]:
            return NONE
    return found


@kernel
def answer(family: Family, simplex: Array, question: int) -> int:
    """Answer a question about one simplex."""
    return _answer(family, simplex, wide(0), len(simplex), question)


@kernel
def _answer_rows(family: Family, flat: Array, size: int, question: int, answers: Array) -> None:
    for row in range(len(answers)):
        answers[row] = _answer(family, flat, row * size, (row + 1) * size, question)


def answer_rows(family: Family, rows: Array, question: int, runner: Runner) -> Array:
    """Answer a question about each sorted row."""
    answers, size = np.empty(len(rows), np.int32), rows.shape[1]
    runner.map(
        "searching",
        lambda a, b: _answer_rows(family, rows[a:b].reshape(-1), size, question, answers[a:b]),
        runner.split(len(rows), 300),
    )
    return answers


@kernel
def _classify(family: Family, first: int, last: int, critical: bool, kinds: Array) -> None:
    for simplex in range(first, last):
        if kinds[simplex] != UNDECIDED:
            continue
        start, stop = family.offsets[simplex], family.offsets[simplex + 1]
        if not critical and dominator(family, simplex, simplex) != NONE:
            kinds[simplex] = DROPPED
        else:
            inner = any_coface(family, family.vertices, start, stop, wide(1)) != NONE
            kinds[simplex] = INNER if inner else MAXIMAL


def _kinds(family: Family, critical: bool, runner: Runner, known: Array | None = None) -> Array:
    kinds = np.full(len(family.kind), UNDECIDED, np.int8) if known is None else known
    runner.map(
        "comparing simplices",
        lambda first, last: _classify(family, first, last, critical, kinds),
        runner.split(len(kinds), 100 + int(family.rows["length"].max()) // 8),
    )
    return kinds


def reduced(simplices: Simplices, runner: Runner) -> Simplices:
    """The critical simplices of the filtration that some simplices generate."""
    kinds = _kinds(indexed(simplices, False), False, runner)
    return simplices if kinds.all() else taken(simplices, kinds != DROPPED)


def family_of(
    critical: Simplices, with_edges: bool, runner: Runner, kinds: Array | None = None
) -> Family:
    """The family of simplices that are known to be critical. Some `kinds` may be known too."""
    family = indexed(critical, with_edges)
    if critical.number == 0 or critical.values.min() == critical.values.max():
        return family
    return with_kinds(family, _kinds(family, True, runner, kinds))
