"""Intersecting a vertex's neighbours with a set of candidates: the step that expansion repeats."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import AHEAD, CACHED_ENTRIES
from arraytrie.core.algorithms.sorting import lower_bound
from arraytrie.core.kernel.intrinsics import WINDOW, equal_entries, lowest_bit, prefetch, unsigned
from arraytrie.core.kernel.jit import Array, inline, kernel

# A row this many times longer than the candidates is bisected: a hub must not be scanned by
# each of its neighbours.
_SKEW = 16


class Matches(NamedTuple):
    """One thread's workspace for `intersect`."""

    position: Array  # for each vertex, where it was last marked among the candidates
    in_row: Array
    in_candidates: Array


def new_matches(vertex_count: int, max_degree: int) -> Matches:
    """A workspace for candidate sets of up to `max_degree` vertices."""
    found = np.empty(max_degree + 1, np.int32), np.empty(max_degree + 1, np.int32)
    return Matches(np.zeros(vertex_count, np.int32), *found)


@inline
def need_marks(candidates: Array, start: int, stop: int) -> bool:
    """Few candidates are compared all at once, which spares a miss of the cache for each vertex."""
    return stop - start > WINDOW or stop + WINDOW > len(candidates)


@inline
def mark(matches: Matches, candidates: Array, start: int, stop: int) -> None:
    """Prepare `intersect` for ``candidates[start:stop]``. Position 0 means unmarked."""
    for index in range(start, stop if need_marks(candidates, start, stop) else start):
        matches.position[unsigned(candidates[unsigned(index)])] = index


@inline
def prefetch_rows(
    offsets: Array, targets: Array, weights: Array, vertex: int, matches: Matches
) -> None:
    """Start loading what the next few vertices will read of their neighbours.

    Near points may have any numbers, and then each of those reads would wait for memory.
    """
    if len(offsets) > CACHED_ENTRIES:
        last = min(offsets[vertex + 1], len(targets) - 2 * AHEAD)
        for edge in range(offsets[vertex], last):
            later, sooner = targets[unsigned(edge + 2 * AHEAD)], targets[unsigned(edge + AHEAD)]
            low, high = offsets[unsigned(sooner)], offsets[unsigned(sooner + 1)]
            prefetch(offsets, later), prefetch(offsets, later + 1)
            prefetch(targets, low), prefetch(targets, high - 1)
            if len(weights):
                prefetch(weights, low), prefetch(weights, high - 1)
            if len(matches.in_row) > 2 * WINDOW:
                prefetch(matches.position, later)


@kernel
def intersect(
    row: Array, low: int, high: int, candidates: Array, start: int, stop: int, matches: Matches
) -> int:
    """Count the vertices in both ``row[low:high]`` and the marked ``candidates[start:stop]``.

    Both are sorted. Where each common vertex stands in the two is left in `matches`.
    """
    count = 0
    if high - low > _SKEW * (stop - start):
        for index in range(start, stop):
            vertex = candidates[unsigned(index)]
            low = lower_bound(row, low, high, vertex)
            if low == high:
                break
            matches.in_row[unsigned(count)] = low
            matches.in_candidates[unsigned(count)] = index
            count += row[unsigned(low)] == vertex
    elif not need_marks(candidates, start, stop):
        for index in range(low, high):
            found = equal_entries(candidates, start, row[unsigned(index)]) & ~(-1 << stop - start)
            matches.in_row[unsigned(count)] = index
            matches.in_candidates[unsigned(count)] = start + lowest_bit(found)
            count += found != 0
    else:
        for index in range(low, high):
            position = matches.position[unsigned(row[unsigned(index)])]
            matches.in_row[unsigned(count)] = index
            matches.in_candidates[unsigned(count)] = position
            count += unsigned(position - start) < unsigned(stop - start)
    return count


@inline
def same_run(row: Array, low: int, high: int, candidates: Array, start: int, stop: int) -> bool:
    """Whether both ranges hold the same consecutive vertices, as they do without a threshold."""
    last = stop - start - 1
    if high - low - 1 != last or last < 0:
        return False
    first = row[unsigned(low)]
    same_start = candidates[unsigned(start)] == first
    same_end = candidates[unsigned(stop - 1)] == first + last
    return same_start & same_end & (row[unsigned(high - 1)] == first + last)
