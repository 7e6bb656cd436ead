"""The boundaries of a volume's critical squares, in terms of its critical edges.

An edge that is paired with a square equals the path along that square's other three sides, and one
that is paired with a vertex counts for nothing. So a square's sides flow downhill until only
critical edges are left. Flows fork and meet again, so the edges that a square reaches are listed
first, and each is then passed on once, when all that flows into it has arrived.

An edge is a position and a bit, in one integer. It points away from its last corner.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.hashing import first_slot, next_slot, scramble
from arraytrie.core.kernel.intrinsics import choose, is_raised, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.growing import retried
from arraytrie.core.running.threads import Runner
from arraytrie.homology.algebra.chains import Chains, concatenated
from arraytrie.homology.sources.cubical.images import REMEDY
from arraytrie.homology.sources.cubical.stars import (
    CENTRE,
    Critical,
    Grid,
    partner,
    real_position,
)

_SHORT_OF = {1: "reached", 2: "terms"}
_REACHED, _TERMS = _SHORT_OF
# The columns of `_Flow.reached`. Four sides follow, each a row, complemented if it runs backwards.
_EDGE, _PARTNER, _SLOT, _WAITING, _AMOUNT, _READY, _SIDES = range(7)
_NO_SIDE = 0  # the row of the square itself


class _Edges(NamedTuple):
    critical: Critical
    firsts: Array  # for each position that has critical edges, the first of them
    rows: Array  # their numbers in the result; -1 to leave one out


class _Flow(NamedTuple):
    field: int
    reached: Array
    slots: Array  # a hash table of the rows of `reached`; 0 is vacant
    terms: Array
    offsets: Array
    done: Array  # how many squares
    stop: Array


@inline
def _reach(grid: Grid, flow: _Flow, count: int, tail: int, head: int, step: int) -> tuple[int, int]:
    """Find or add the edge between two neighbours. Returns the new count, and its signed row."""
    is_forward = grid.words[unsigned(tail)] >> CENTRE + step & 1 != 0
    owner, bit = choose(is_forward, tail, head), CENTRE + choose(is_forward, step, -step)
    word = grid.words[unsigned(owner)]
    paired = partner(word, bit)
    if word == 0 or paired == CENTRE:
        return count, _NO_SIDE
    edge = owner << 5 | bit
    slot = first_slot(scramble(edge), len(flow.slots))
    row = wide(flow.slots[unsigned(slot)])
    while row and flow.reached[unsigned(row), _EDGE] != edge:
        slot = next_slot(slot, len(flow.slots))
        row = wide(flow.slots[unsigned(slot)])
    if row == 0:
        row, count, new = count, count + 1, flow.reached[unsigned(count)]
        new[_EDGE], new[_PARTNER], new[_SLOT], new[_WAITING], new[_AMOUNT] = (
            edge,
            paired,
            slot,
            0,
            0,
        )
        flow.slots[unsigned(slot)] = row
    flow.reached[unsigned(row), _WAITING] += 1
    return count, choose(is_forward, row, ~row)


@kernel
def _go_around(
    grid: Grid, flow: _Flow, count: int, row: int, owner: int, along: int, across: int
) -> int:
    """Give a row the path around a square, from its owner to the end of the edge `along` it.

    Row 0, the square itself, gets the way back too. Returns the new count of rows.
    """
    tail, last = owner, 3 if row else 4
    flow.reached[unsigned(row), _SIDES + 3] = _NO_SIDE
    for side in range(last):
        step = (along if side & 1 else across) * (1 - (side & 2))
        head = real_position(grid, tail + grid.offsets[unsigned(CENTRE + step)])
        count, flow.reached[unsigned(row), _SIDES + side] = _reach(
            grid, flow, count, tail, head, step
        )
        tail = head
    return count


@inline
def _pass_on(edges: _Edges, flow: _Flow, used: int) -> int:
    """Let the flow run from row 0, write what reaches critical edges, and return the terms' end."""
    reached, ready = flow.reached, 1
    reached[0, _READY], reached[0, _AMOUNT] = 0, 1
    while ready:
        ready -= 1
        own = reached[unsigned(reached[unsigned(ready), _READY])]
        amount, bit = own[_AMOUNT], own[_EDGE] & 31
        if own[_PARTNER] == bit:
            edge = wide(edges.firsts[unsigned(own[_EDGE] >> 5)])
            while edges.critical.bits[unsigned(edge)] != bit:
                edge += 1
            flow.terms[unsigned(used), 0], flow.terms[unsigned(used), 1] = edges.rows[edge], amount
            used += (amount != 0) & (edges.rows[edge] >= 0)
            continue
        for side in range(4):
            signed = own[_SIDES + side]
            if signed != _NO_SIDE:
                row = signed ^ signed >> 63
                target = reached[unsigned(row)]
                total = target[_AMOUNT] + choose(signed < 0, flow.field - amount, amount)
                target[_AMOUNT] = total - flow.field * (total >= flow.field)
                target[_WAITING] -= 1
                reached[unsigned(ready), _READY] = row
                ready += target[_WAITING] == 0
    return used


@kernel
def _find_boundaries(grid: Grid, edges: _Edges, owners: Array, bits: Array, flow: _Flow) -> int:
    """Go on from the square `flow.done`. Returns 0, or what ran short."""
    reached = flow.reached
    for square in range(flow.done[0], len(owners)):
        flow.done[0], bit, used = square, wide(bits[square]), flow.offsets[square]
        along = bit % 3 - 1 if bit % 3 != 1 else 3 * (bit // 3 % 3 - 1)
        reached[0, _EDGE], reached[0, _PARTNER], row = 0, bit, 1
        count = _go_around(grid, flow, 1, 0, wide(owners[square]), along, bit - CENTRE - along)
        while row < count and count + 4 < len(reached):
            edge, paired = reached[unsigned(row), _EDGE], reached[unsigned(row), _PARTNER]
            if paired != edge & 31:
                steps = (edge & 31) - CENTRE, paired - (edge & 31)
                count = _go_around(grid, flow, count, row, edge >> 5, steps[0], steps[1])
            row += 1
        for listed in range(1, count):
            flow.slots[unsigned(reached[unsigned(listed), _SLOT])] = 0
        if is_raised(flow.stop):
            break
        if row < count or used + count >= len(flow.terms):
            return _REACHED if row < count else _TERMS
        flow.offsets[square + 1] = _pass_on(edges, flow, used)
    return 0


def square_boundaries(
    grid: Grid, edges: Critical, rows: Array, squares: Critical, field: int, runner: Runner
) -> Chains:
    """For each square, rows of a critical edge's number among `rows`, and a coefficient."""
    firsts = np.zeros(len(grid.words), np.int32)
    starts = np.flatnonzero(np.diff(edges.owners, prepend=-1))
    firsts[edges.owners[starts]] = starts
    known, what = _Edges(edges, firsts, rows), "the boundaries of the saddles"

    def find(start: int, stop: int) -> Chains:
        def attempt(flow: _Flow) -> str | None:
            flow = flow._replace(slots=np.zeros(4 * len(flow.reached), np.int32))
            some = squares.owners[start:stop], squares.bits[start:stop]
            return _SHORT_OF.get(_find_boundaries(grid, known, *some, flow))

        reached, terms = (
            np.empty((2**9, _SIDES + 4), np.int64),
            np.empty((4 * (stop - start) + 64, 2), np.int32),
        )
        offsets, done = np.zeros(stop - start + 1, np.int64), np.zeros(1, np.int64)
        flow = _Flow(field, reached, firsts[:0], terms, offsets, done, runner.stop)
        return Chains(offsets, retried(attempt, flow, what, REMEDY).terms[: offsets[-1]])

    cost = 300 + 20 * len(grid.words) // (len(squares.owners) + 1)
    return concatenated(
        runner.map("following saddles", find, runner.split(len(squares.owners), cost))
    )
