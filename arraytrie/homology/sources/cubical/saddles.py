"""The loops of a volume: pairing its critical edges with its critical squares.

A column is the boundary of a critical square, and its *pivot* is its latest edge. An edge that is
paired with a vertex counts for nothing. One that is paired with a square of its star equals the
path along that square's other three sides, so it *flows* downhill until only critical edges are
left. A critical pivot that an earlier column has is cancelled by that column; any other ends a bar.

Most flows are short, and all threads follow those first. A flow through a flat region can fill the
volume, so the reduction follows a long one only as far as its column's pivot.

An edge points away from its last corner, its *owner*. A term of a column is a row of the owner's
level, a code, and a coefficient. The first two are complemented, so that a heap gives the latest
first. A code is the owner's position above either the number of a critical edge, or `_FLOWS` and
the bits of the edge's square and of the edge.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.heaps import drop_least, push_row
from arraytrie.core.algorithms.value_order import ordered, value_order
from arraytrie.core.kernel.intrinsics import choose, is_raised, prefetch, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.growing import retried
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.homology.algebra.chains import Chains, concatenated
from arraytrie.homology.algebra.field import inverse
from arraytrie.homology.sources.cubical.images import REMEDY
from arraytrie.homology.sources.cubical.stars import CENTRE, Critical, Grid, partner, real_position
from arraytrie.tree.columns import NONE

_FLOWS = 2**31
_FIRST_STEPS = 64
_NEAR = 2  # positions that agree but for this many bits share an entry of `_Volume.firsts`
_COLUMNS_BETWEEN_REPORTS = 2**14
_SHORT_OF = {-1: "heap", -2: "terms"}
_HEAP, _TERMS = _SHORT_OF
_WHAT = "the loops of the volume"


class _Volume(NamedTuple):
    grid: Grid
    levels: Array  # float64, for each position; or empty
    narrow_levels: Array  # float32 instead, if that holds them exactly
    edges: Critical
    firsts: Array  # where to start looking for a position's edges
    spans: Array  # for each edge, its column in `terms`; 0 if it has none, `NONE` if it is not free
    field: int


class _Work(NamedTuple):
    heap: Array
    terms: Array
    state: Array  # the next column, and the terms in use
    stop: Array


@inline
def _push_edge(
    volume: _Volume, heap: Array, size: int, tail: int, head: int, step: int, amount: int
) -> int:
    words, edges = volume.grid.words, volume.edges
    is_forward = words[unsigned(tail)] >> CENTRE + step & 1 != 0
    owner, bit = choose(is_forward, tail, head), CENTRE + choose(is_forward, step, -step)
    at = unsigned(owner)
    square = partner(words[at], bit)
    if words[at] == 0 or square == CENTRE:
        return size
    code = _FLOWS | square << 5 | bit
    if square == bit:
        code = wide(volume.firsts[unsigned(owner >> _NEAR)])
        while (edges.owners[unsigned(code)] != owner) | (edges.bits[unsigned(code)] != bit):
            code += 1
        if volume.spans[unsigned(code), 0] == NONE:
            return size
    level = volume.levels[at] if len(volume.levels) else np.float64(volume.narrow_levels[at])
    amount = choose(is_forward, amount, volume.field - amount)
    return push_row(heap, size, (~ordered(level), ~(owner << 32 | code), amount))


@kernel
def _push_sides(volume: _Volume, heap: Array, size: int, sides: int, code: int, amount: int) -> int:
    """Go round a code's square from its owner. The fourth side is its edge, backwards."""
    along, across, tail = (code & 31) - CENTRE, (code >> 5 & 31) - (code & 31), code >> 32
    for side in range(sides):
        step = (along if side & 1 else across) * (1 - (side & 2))
        head = real_position(volume.grid, tail + volume.grid.offsets[unsigned(CENTRE + step)])
        size, tail = _push_edge(volume, heap, size, tail, head, step, amount), head
    return size


@inline
def _pop(heap: Array, size: int, field: int) -> tuple[int, int, int]:
    """Take all the terms of the latest edge: the new size, its code, and their sum."""
    key, amount = heap[1, 1], 0
    while size and heap[1, 1] == key:
        amount += heap[1, 2]
        amount -= field * (amount >= field)
        size = drop_least(heap, size, 3)
    return size, ~key, amount


@kernel
def _keep(volume: _Volume, work: _Work, size: int, steps: int, factor: int) -> int:
    """Move a multiple of the heap to the terms, after some steps of flow. Returns 0, or why not."""
    used = work.state[1]
    if used + size + 2 * steps >= len(work.terms):
        return _TERMS
    while size:
        level = work.heap[1, 0]
        size, code, amount = _pop(work.heap, size, volume.field)
        if amount and steps and code & _FLOWS:
            size, steps = _push_sides(volume, work.heap, size, 3, code, amount), steps - 1
        elif amount:
            term, used = work.terms[unsigned(used)], used + 1
            term[0], term[1] = level, ~code
            term[2] = amount if factor == 1 else amount * factor % volume.field
    work.state[0], work.state[1] = work.state[0] + 1, used
    return 0


@kernel
def _start_columns(volume: _Volume, owners: Array, bits: Array, offsets: Array, work: _Work) -> int:
    for square in range(work.state[0], len(owners)):
        bit = wide(bits[square])
        edge = CENTRE + (bit % 3 - 1 if bit % 3 != 1 else 3 * (bit // 3 % 3 - 1))
        size = _push_sides(volume, work.heap, 0, 4, wide(owners[square]) << 32 | bit << 5 | edge, 1)
        if _keep(volume, work, size, _FIRST_STEPS, 1):
            return _TERMS
        offsets[square + 1] = work.state[1]
    return 0


@inline
def _add(heap: Array, size: int, terms: Array, factor: int, field: int) -> int:
    for index in range(len(terms)):
        term = terms[unsigned(index)]
        size = push_row(
            heap, size, (term[0], term[1], term[2] if factor == 1 else factor * term[2] % field)
        )
    return size


@kernel
def _reduce(volume: _Volume, columns: Chains, order: Array, pivots: Array, work: _Work) -> int:
    heap, field = work.heap, volume.field
    for turn in range(work.state[0], len(order)):
        if turn + 8 < len(order):
            prefetch(columns.offsets, order[turn + 8])
            prefetch(columns.rows, 3 * columns.offsets[order[turn + 4]])
        square, pivot, amount, used = order[turn], NONE, 1, work.state[1]
        size = _add(
            heap, 0, columns.rows[columns.offsets[square] : columns.offsets[square + 1]], 1, field
        )
        while size and pivot == NONE:
            size, code, amount = _pop(heap, size, field)
            if is_raised(work.stop) or size + 3 >= len(heap):
                return _HEAP * (size + 3 >= len(heap))
            if amount and code & _FLOWS:
                size = _push_sides(volume, heap, size, 3, code, amount)
            elif amount:
                start, stop = volume.spans[code & _FLOWS - 1, 0], volume.spans[code & _FLOWS - 1, 1]
                if size + stop - start >= len(heap):
                    return _HEAP
                size = _add(heap, size, work.terms[start:stop], field - amount, field)
                pivot = NONE if stop else code & _FLOWS - 1
        if _keep(volume, work, size, 0, inverse(max(amount, 1), field)):
            return _TERMS
        pivots[square] = pivot
        if pivot != NONE:  # it is left out of its column, where its coefficient would be 1
            volume.spans[pivot, 0], volume.spans[pivot, 1] = used, work.state[1]
    return 0


def _new_work(terms: int, runner: Runner) -> _Work:
    heap, state = np.empty((4 * _FIRST_STEPS, 3), np.int64), np.zeros(2, np.int64)
    return _Work(heap, np.empty((terms + len(heap), 3), np.int64), state, runner.stop)


def loop_pivots(
    grid: Grid,
    levels: Array,
    edges: Critical,
    free: Array,
    squares: Critical,
    field: int,
    runner: Runner,
) -> Array:
    """For each square, the edge among the `free` ones whose loop it fills; or `NONE`."""
    require_memory(len(levels) + 24 * len(edges.bits) + 250 * len(squares.bits), _WHAT, REMEDY)
    firsts = np.zeros((len(levels) >> _NEAR) + 1, np.int32)
    starts = np.flatnonzero(np.diff(edges.owners >> _NEAR, prepend=-1))
    firsts[edges.owners[starts] >> _NEAR] = starts
    spans = np.full((len(edges.bits), 2), NONE, np.int32)
    spans[free] = 0
    both = (levels, np.empty(0, np.float32)) if levels.itemsize == 8 else (np.empty(0), levels)
    volume = _Volume(grid, both[0], both[1], edges, firsts, spans, field)

    def start_columns(start: int, stop: int) -> Chains:
        some, offsets = (
            [column[start:stop] for column in squares[:2]],
            np.zeros(stop - start + 1, np.int64),
        )
        work = retried(
            lambda own: _SHORT_OF.get(_start_columns(volume, some[0], some[1], offsets, own)),
            _new_work(4 * (stop - start), runner),
            _WHAT,
            REMEDY,
        )
        return Chains(offsets, work.terms[: offsets[-1]])

    chunks, serial = runner.split(len(squares.bits), 1000), runner.serial()
    columns = concatenated(runner.map("following saddles", start_columns, chunks))
    order, pivots = value_order(squares.values), np.empty(len(squares.bits), np.int32)
    work = _new_work(len(columns.rows), runner)
    work.state[1] = 1  # so that no column ends at 0

    def advance(last: int) -> None:
        nonlocal work
        work = retried(
            lambda own: _SHORT_OF.get(_reduce(volume, columns, order[:last], pivots, own)),
            work,
            _WHAT,
            REMEDY,
        )

    step = _COLUMNS_BETWEEN_REPORTS
    lasts = [(first + step,) for first in range(0, len(order), step)]
    serial.map("pairing loops", advance, lasts, open_ended=True, is_short=len(levels) < 2**18)
    return pivots
