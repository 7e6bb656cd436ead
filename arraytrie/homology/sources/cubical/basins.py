"""The first dimension of an image and the last, which are both union-find.

A critical edge joins the *basins* of two minima, found by walking downhill from its ends. Dually, a
critical facet of a top cube parts two maxima, found by walking uphill, and those merge as the level
falls. A walk that meets a pixel that is left out ends at one more basin, the *outside*.
"""

import operator
from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import CACHED_ENTRIES
from arraytrie.core.algorithms.union_find import root
from arraytrie.core.algorithms.value_order import value_order
from arraytrie.core.kernel.intrinsics import (
    choose,
    lowest_bit,
    prefetch,
    stack_array,
    unsigned,
    wide,
)
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import MAX_NODES, require_memory
from arraytrie.core.memory.pages import PASSING_SPARE, paged
from arraytrie.core.running.threads import Runner
from arraytrie.homology.sources.cubical.images import REMEDY
from arraytrie.homology.sources.cubical.stars import BITS, CENTRE, Critical, Grid, partner

_AXIAL = sum(1 << CENTRE + step for step in (-9, -3, -1, 1, 3, 9))
_WORTH_REMEMBERING = 4  # steps of a walk
_CELLS_TOGETHER, _STEPS_TOGETHER = 64, 24
_KNOWN = 2**12  # enough for every case in two axes
_ROW, _AHEAD = 4, 8
_EDGES_AT_ONCE = 2**20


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


@inline
def _near_root(parents: Array, basin: int) -> int:
    """`root`, whose first steps take no branch. Few basins are further from theirs."""
    above = wide(parents[unsigned(parents[unsigned(parents[unsigned(basin)])])])
    parents[unsigned(basin)] = above = root(parents, above)
    return above


@kernel
def _merge(basins: Array, ages: Array, ends: Array, order: Array) -> None:
    """Both arrays view one table, so that all about a basin is loaded at once.

    A basin goes by the place of its row in `basins`: its parent, the cell at which it merges, and
    two entries that are one of `ages`.
    """
    for turn in range(len(order)):
        if turn + 4 * _AHEAD < len(order):
            # The loads of a merger depend on each other, so each is started a stage ahead.
            prefetch(ends, 2 * order[unsigned(turn + 4 * _AHEAD)])
            for hops in range(3):
                if hops == 0 or len(basins) > _ROW * CACHED_ENTRIES:
                    cell = unsigned(order[unsigned(turn + (3 - hops) * _AHEAD)])
                    for side in range(2):
                        above = _ROW * wide(ends[cell, side])
                        for _ in range(hops):
                            above = wide(basins[unsigned(above)])
                        prefetch(basins, above)
        cell = unsigned(order[turn])
        one = _near_root(basins, _ROW * wide(ends[cell, 0]))
        other = _near_root(basins, _ROW * wide(ends[cell, 1]))
        age, rival = ages[unsigned((one >> 1) + 1)], ages[unsigned((other >> 1) + 1)]
        younger = choose((age < rival) | (age == rival) & (one < other), other, one)
        basins[unsigned(younger)] = one + other - younger
        basins[unsigned(younger + 1)] = choose(one == other, -1, wide(cell))


@kernel
def _start_basins(values: Array, sign: int, basins: Array, ages: Array) -> None:
    for basin in range(len(values) + 1):
        basins[unsigned(_ROW * basin)], basins[unsigned(_ROW * basin + 1)] = _ROW * basin, -1
        ages[unsigned(2 * basin + 1)] = sign * values[basin] if basin < len(values) else -np.inf


@kernel
def _list_merged(basins: Array, merged: Array, killers: Array) -> int:
    count = 0
    for basin in range(len(merged)):
        cell = basins[unsigned(_ROW * basin + 1)]
        merged[unsigned(count)], killers[unsigned(count)] = basin, cell
        count += cell >= 0
    return count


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
    """The basins that meet an older one, and the cell at which each does.

    These are minima and critical edges or, `uphill`, maxima and critical facets.
    """
    (ends, order), sign = _ends_and_order(grid, extrema, cells, uphill, runner), 1 - 2 * uphill
    return merged_in_order(extrema.values, sign, ends, order[::sign], runner)


def merged_in_order(
    values: Array, sign: int, ends: Array, order: Array, runner: Runner
) -> tuple[Array, Array]:
    """`mergers`, for the `ends` of some cells in an order.

    The outside, one past the last basin, is oldest. Then `sign` times the value decides, and then
    the lower number.
    """
    count = len(values) + 1
    require_memory(24 * count if _ROW * count <= MAX_NODES else np.inf, f"{count:,} basins", REMEDY)
    ages = paged(2 * count, np.float64, PASSING_SPARE)
    _start_basins(values, sign, basins := ages.view(np.int32), ages)

    def merge(start: int) -> None:
        _merge(basins, ages, ends, np.ascontiguousarray(order[start : start + _EDGES_AT_ONCE]))

    starts = [(start,) for start in range(0, len(order), _EDGES_AT_ONCE)]
    runner.serial().map("merging basins", merge, starts, is_short=True)
    merged, killers = paged((2, count), np.int32, PASSING_SPARE)
    count = _list_merged(basins, merged, killers)
    return merged[:count], killers[:count]
