"""The first dimension of an image and the last, which are both union-find.

A critical edge joins the *basins* of two minima, found by walking downhill from its ends. Dually, a
critical facet of a top cube parts two maxima, found by walking uphill, and those merge as the level
falls. A walk that meets a pixel that is left out ends at one more basin, the *outside*.
"""

import operator
from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.value_order import value_order
from arraytrie.core.kernel.intrinsics import (
    choose,
    lowest_bit,
    stack_array,
    unsigned,
    wide,
)
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.pages import PASSING_SPARE, paged
from arraytrie.core.running.threads import Runner
from arraytrie.homology.reduction.merging import merged_in_order
from arraytrie.homology.sources.cubical.images import REMEDY
from arraytrie.homology.sources.cubical.stars import BITS, CENTRE, Critical, Grid, partner

_AXIAL = sum(1 << CENTRE + step for step in (-9, -3, -1, 1, 3, 9))
_WORTH_REMEMBERING = 4  # steps of a walk
_CELLS_TOGETHER, _STEPS_TOGETHER = 64, 24
_KNOWN = 2**12  # enough for every case in two axes


class _Walk(NamedTuple):
    labels: Array  # for each position, its basin plus one; 0 if that is not known
    flip: int  # -1 to go uphill, or 0
    allowed: int  # the bits of the neighbours to step to
    outside: int


@inline
def _step(grid: Grid, walk: _Walk, position: int) -> int:
    word = wide(grid.words[unsigned(position)])
    if word < 0:
        return ~word
    return position + grid.offsets[unsigned(lowest_bit((word ^ walk.flip) & walk.allowed))]


@inline
def _basin(grid: Grid, walk: _Walk, start: int) -> int:
    """Threads share the labels, since any that writes one writes the same."""
    position, steps, label = start, 0, wide(walk.labels[unsigned(start)])
    while label == 0 and grid.words[unsigned(position)] != 0:
        position, steps = _step(grid, walk, position), steps + 1
        label = wide(walk.labels[unsigned(position)])
    label = choose(label == 0, walk.outside + 1, label)
    if steps >= _WORTH_REMEMBERING:
        for _ in range(steps):
            walk.labels[unsigned(start)], start = label, _step(grid, walk, start)
    return label - 1


@inline
def _later_corner(grid: Grid, word: int, cube: int) -> int:
    """Follow the pairs out of a star, to a cube with a later corner; or else to a critical cube."""
    while ~word & grid.corners[unsigned(cube)] == 0:
        facet = partner(np.int32(word), cube)
        if facet == cube:
            return CENTRE
        cube = 2 * facet - cube
    return lowest_bit(~word & grid.corners[unsigned(cube)])


@inline
def _walk_together(grid: Grid, walk: _Walk, places: Array) -> None:
    """Take the first steps of a few walks in turns, so that none waits for another's memory."""
    active, count = stack_array(), len(places)
    for index in range(count):
        active[index] = index
    for _ in range(_STEPS_TOGETHER):
        going = 0
        for turn in range(count):
            index = active[unsigned(turn)]
            position = wide(places[unsigned(index)])
            word = wide(grid.words[unsigned(position)])
            goes = (word > 0) & (walk.labels[unsigned(position)] == 0)
            bit = lowest_bit((word ^ walk.flip) & walk.allowed | 1 << BITS - 1)
            places[unsigned(index)] = position + (grid.offsets[unsigned(bit)] & -wide(goes))
            active[unsigned(going)], going = index, going + goes
        count = going


@inline
def _first_steps(grid: Grid, walk: _Walk, word: int, bit: int, across: Array) -> int:
    """The bits of the two neighbours from which a cell's walks start, five bits each."""
    if not walk.flip:
        return partner(np.int32(word), CENTRE) << 5 | bit
    one = _later_corner(grid, word, bit - across[unsigned(bit)])
    return one << 5 | _later_corner(grid, word, bit + across[unsigned(bit)])


@kernel
def _find_ends(
    grid: Grid, walk: _Walk, cells: Critical, across: Array, known: Array, ends: Array
) -> None:
    """`ends` is flat, with two entries for each cell. `known` is a cache of `_first_steps`."""
    for first in range(0, len(cells.bits), _CELLS_TOGETHER):
        last = min(first + _CELLS_TOGETHER, len(cells.bits))
        for cell in range(first, last):
            owner, bit = wide(cells.owners[unsigned(cell)]), wide(cells.bits[unsigned(cell)])
            word = wide(grid.words[unsigned(owner)])
            slot, key = unsigned((word >> 9 ^ bit << 9) & _KNOWN - 1), word << 5 | bit
            if known[slot] >> 10 != key:
                known[slot] = key << 10 | _first_steps(grid, walk, word, bit, across)
            ends[unsigned(2 * cell)] = owner + grid.offsets[unsigned(known[slot] >> 5 & 31)]
            ends[unsigned(2 * cell + 1)] = owner + grid.offsets[unsigned(known[slot] & 31)]
        _walk_together(grid, walk, ends[2 * first : 2 * last])
        for end in range(2 * first, 2 * last):
            ends[unsigned(end)] = _basin(grid, walk, wide(ends[unsigned(end)]))


@kernel
def _label(owners: Array, labels: Array) -> None:
    for position in range(len(labels)):
        labels[unsigned(position)] = 0
    for basin in range(len(owners)):
        labels[unsigned(wide(owners[basin]))] = basin + 1


def _ends_and_order(
    grid: Grid, extrema: Critical, cells: Critical, uphill: bool, runner: Runner
) -> tuple[Array, Array]:
    """The two basins beside each cell. One thread sorts the cells meanwhile."""
    allowed = grid.neighbours & (~(1 << CENTRE) if uphill else _AXIAL)
    labels, count = paged(len(grid.words), np.int32, PASSING_SPARE), len(extrema.owners)
    _label(extrema.owners, labels)
    strides = [stride for stride in (1, 3, 9) if grid.neighbours >> CENTRE + stride & 1]
    across = (np.arange(BITS)[:, None] // strides % 3 == 1) @ strides  # for a facet, its normal
    walk = _Walk(labels, -uphill, allowed, count)
    ends = paged((len(cells.bits), 2), np.int32, PASSING_SPARE)

    def find(start: int, stop: int) -> None:
        some = Critical(*(column[start:stop] for column in cells))
        known = np.zeros(_KNOWN, np.int64)
        _find_ends(grid, walk, some, across, known, ends[start:stop].ravel())

    chunks = runner.spread(runner.split(len(ends), 20 + len(labels) // (len(ends) + 1)))
    if len(chunks) == 1:
        find(*chunks[0])
        return ends, value_order(cells.values)
    tasks = [(value_order, cells.values), *((find, *chunk) for chunk in chunks)]
    is_short = len(labels) < 2**23
    return ends, runner.map("following slopes", operator.call, tasks, is_short=is_short)[0]


def mergers(
    grid: Grid, extrema: Critical, cells: Critical, uphill: bool, runner: Runner
) -> tuple[Array, Array]:
    """`merged_in_order` for minima and critical edges or, `uphill`, maxima and critical facets."""
    (ends, order), sign = _ends_and_order(grid, extrema, cells, uphill, runner), 1 - 2 * uphill
    return merged_in_order(extrema.values, sign, ends, order[::sign], REMEDY, runner)
