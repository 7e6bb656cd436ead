"""The edges of a full matrix in order, a shell of values at a time, and when births must end.

A class of dimension 1 is born only at an edge with an empty lune, which is an edge of the relative
neighbourhood graph. Past the longest of those, once no class is alive, nothing more can happen.
Matrices may have spare columns, and their diagonal is ignored.
"""

import sys
from collections.abc import Iterator

import numpy as np

from arraytrie.core.algorithms.sorting import insert_by_value
from arraytrie.core.algorithms.value_sort import sorted_by_value
from arraytrie.core.kernel.intrinsics import (
    is_raised,
    lowest_bit,
    stack_array,
    stack_floats,
    unsigned,
)
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH, simd_at_most, simd_load
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.homology.algebra.annotations import REMEDY
from arraytrie.homology.vietoris.sweep.loops import VERTEX_BITS

_GUIDES = 6  # the near neighbours of a vertex that are tried first, for all its edges at once
_BLOCK = 32
_SAMPLE = 4096
# A shell should be worth the pass over the matrix that finds it, and small beside the matrix.
FEWEST_EDGES, _LARGEST_SHARE = 2**14, 1 / 16


@inline
def _find_guides(row: Array, own: int, guides: Array, values: Array) -> None:
    """The nearest few neighbours, nearest first. With too few, a vertex stands in for itself."""
    for place in range(_GUIDES):
        guides[place], values[place] = own, np.inf
    for other in range(len(row)):
        if row[unsigned(other)] < values[_GUIDES - 1] and other != own:
            insert_by_value(values, guides, _GUIDES - 1, row[other], other)


@inline
def _block_in_lune(one: Array, other: Array, value: float, first: int) -> int:
    """The start of a block, from `first` on and around, with a vertex nearer to both; or -1."""
    start = first
    while True:
        found = False
        for vertex in range(start, min(start + _BLOCK, len(one))):
            found |= (one[unsigned(vertex)] < value) & (other[unsigned(vertex)] < value)
        if found:
            return start
        start = start + _BLOCK if start + _BLOCK < len(one) else 0
        if start == first:
            return -1


@kernel
def _longest_with_empty_lune(
    matrix: Array, first: int, last: int, limit: float, longest: float, detours: Array, stop: Array
) -> float:
    count, guides, values = len(matrix), stack_array(), stack_floats()
    for a in range(first, last):
        row, block = matrix[a, :count], 0
        if is_raised(stop):
            break
        _find_guides(row, a, guides, values)
        for b in range(a + 1, count):
            detours[unsigned(b)] = np.inf
        for place in range(_GUIDES):
            guide, reach = matrix[guides[place]], values[place]
            for b in range(a + 1, count):
                detours[unsigned(b)] = min(detours[unsigned(b)], max(guide[unsigned(b)], reach))
        for b in range(a + 1, count):
            value = row[unsigned(b)]
            if (detours[unsigned(b)] >= value) & (longest < value) & (value <= limit):
                found = _block_in_lune(row, matrix[b, :count], value, block)
                longest, block = (value, block) if found < 0 else (longest, found)
    return longest


def last_birth(matrix: Array, limit: float, runner: Runner) -> float:
    """The longest edge, up to `limit`, that no vertex is strictly nearer to both ends of."""
    count, found = len(matrix), [-np.inf]

    def search(first: int, last: int, detours: Array) -> None:
        found.append(
            _longest_with_empty_lune(matrix, first, last, limit, max(found), detours, runner.stop)
        )

    runner.map(
        "bounding the births", search, runner.split(count, 2 * count), lambda: np.empty(count)
    )
    return max(found)


@kernel
def enclosing_radius(matrix: Array, count: int, limit: float) -> float:
    """The value from which one vertex is joined to all, and the complex is a cone; or `limit`."""
    for a in range(count):
        farthest = -np.inf
        for b in range(count):
            farthest = max(farthest, matrix[a, unsigned(b)] if a != b else farthest)
            if farthest > limit:
                break
        limit = min(limit, farthest)
    return limit


@kernel
def collect_edges(
    matrix: Array, count: int, low: float, high: float, values: Array, codes: Array
) -> int:
    """Count the edges above `low` and up to `high`, and write them if one more would fit too."""
    used, last = 0, len(values) - 1
    for a in range(count):
        row, start = matrix[a], a + 1
        while start + SIMD_WIDTH <= count:
            block = simd_load(row, start)
            inside = simd_at_most(block, high) & ~simd_at_most(block, low)
            while inside:
                b, place = start + lowest_bit(inside), unsigned(min(used, last))
                values[place], codes[place] = row[unsigned(b)], a << VERTEX_BITS | b
                inside, used = inside & (inside - 1), used + 1
            start += SIMD_WIDTH
        for b in range(start, count):
            value, place = row[unsigned(b)], unsigned(min(used, last))
            values[place], codes[place] = value, a << VERTEX_BITS | b
            used += (low < value) & (value <= high)
    return used


def _shell(matrix: Array, low: float, high: float, room: int) -> tuple[Array, Array]:
    while True:
        require_memory(32 * room, "a shell of edges", REMEDY)
        values, codes = np.empty(room), np.empty(room, np.int64)
        if (count := collect_edges(matrix, len(matrix), low, high, values, codes)) < room:
            return sorted_by_value(values[:count], codes[:count])
        room = count + 1


def shells(
    matrix: Array, limit: float, needed: float, runner: Runner
) -> Iterator[tuple[Array, Array, float]]:
    """Yield the sorted values and codes up to `limit`, and the share of them that is then past.

    All up to `needed` will surely be asked for; later shells start small, and grow.
    """
    count, limit = len(matrix), min(limit, sys.float_info.max)
    if count < 2:
        return
    # Steps that share no factor with the sizes sample the matrix evenly, and the same each time.
    steps = np.arange(_SAMPLE)
    rows = steps * 2654435761 % 2**32 * count >> 32
    sample = np.sort(matrix[rows, (rows + 1 + steps * 2246822519 % 2**32 % (count - 1)) % count])
    each = count * (count - 1) / 2 / _SAMPLE  # the edges that one of the sample stands for
    sure, end = np.searchsorted(sample, (needed, limit), "right").tolist()
    low, done, smallest = -np.inf, 0, 1 + int(FEWEST_EDGES / each)
    while low < limit:
        wanted = max(sure + 8 - done, done // 2 + 8) / runner.threads
        step = max(int(min(wanted, _LARGEST_SHARE * _SAMPLE)), smallest)
        bounds: list[tuple[Array, float, float, int]] = []
        while len(bounds) < runner.threads and low < limit:
            high = float(sample[done + step]) if done + step < end else limit
            before, done = done, int(np.searchsorted(sample, high, "right"))
            bounds.append((matrix, low, high, 2 + int(1.2 * each * (done - before + 24))))
            low = high
        for values, codes in runner.inner().map("", _shell, bounds):
            yield values, codes, done / max(end, 1)
