"""Sorting and bisection on ranges of integer arrays, inside kernels."""

from typing import Any

from arraytrie.core.algorithms.hashing import scramble
from arraytrie.core.kernel.intrinsics import choose, stack_array, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel

NEVER = 2**31 - 1
_SHORT = 48


@inline
def lower_bound(keys: Array, start: int, stop: int, key: int) -> int:
    """The first position in the sorted ``keys[start:stop]`` that holds `key` or more."""
    while start < stop:
        middle = (start + stop) >> 1
        below = keys[unsigned(middle)] < key
        start = choose(below, middle + 1, start)
        stop = choose(below, stop, middle)
    return start


@inline
def _gallop(keys: Array, start: int, stop: int, key: int) -> int:
    step = 1
    while start + step < stop and keys[unsigned(start + step)] < key:
        start, step = start + step, 4 * step
    return lower_bound(keys, start, min(start + step, stop), key)


@inline
def first_in_all(starts: Array, keys: Array, runs: Array, least: int, cursors: Array) -> int:
    """The first key from `least` on that is in each of some sorted runs of `keys`, or `NEVER`."""
    for index in range(len(runs)):
        cursors[index] = starts[runs[index]]
    agreed = index = 0
    while agreed < len(runs):
        stop = starts[unsigned(wide(runs[unsigned(index)]) + 1)]
        cursors[index] = place = _gallop(keys, cursors[unsigned(index)], stop, least)
        if place == stop:
            return NEVER
        found = wide(keys[unsigned(place)])
        agreed, least = agreed + 1 if found == least else 1, found
        index = index + 1 if index + 1 < len(runs) else 0
    return least


@inline
def insert_in_order(keys: Array, first: int, place: int, key: int) -> None:
    """Add a key to the sorted ``keys[first:place]``."""
    while place > first and keys[unsigned(place - 1)] > key:
        keys[unsigned(place)], place = keys[unsigned(place - 1)], place - 1
    keys[unsigned(place)] = key


@inline
def insert_by_value(values: Array, items: Array, place: int, value: float, item: int) -> None:
    """Add an item to those sorted by ``values[:place]``, after any of the same value."""
    while place and values[unsigned(place - 1)] > value:
        values[unsigned(place)] = values[unsigned(place - 1)]
        items[unsigned(place)], place = items[unsigned(place - 1)], place - 1
    values[unsigned(place)], items[unsigned(place)] = value, item


@inline
def place_by_rank(keys: Array, start: int, source: Any, count: int) -> bool:
    """Write the first `count` of `source` in order from `start` on. False if two are equal.

    It is quadratic, but vectorised and free of mispredicted branches.
    """
    ties = 0
    for index in range(count):
        key, rank = source[unsigned(index)], start
        for other in range(count):
            rank += source[unsigned(other)] < key
            ties += source[unsigned(other)] == key
        keys[unsigned(rank)] = key
    return ties == count


@inline
def _partition(keys: Array, start: int, stop: int, chosen: int) -> int:
    """Move ``keys[chosen]`` to its sorted position, smaller keys before it, and return that."""
    pivot = keys[unsigned(chosen)]
    keys[unsigned(chosen)] = keys[unsigned(stop - 1)]
    boundary = start
    for index in range(start, stop - 1):
        key = keys[unsigned(index)]
        keys[unsigned(index)] = keys[unsigned(boundary)]
        keys[unsigned(boundary)] = key
        boundary += key < pivot
    keys[unsigned(stop - 1)] = keys[unsigned(boundary)]
    keys[unsigned(boundary)] = pivot
    return boundary


@kernel
def sort_distinct(keys: Array, start: int, stop: int) -> None:
    """Sort ``keys[start:stop]``, in which no key may occur twice."""
    ordered = start + 1
    while ordered < stop and keys[unsigned(ordered - 1)] < keys[unsigned(ordered)]:
        ordered += 1
    if ordered >= stop:
        return
    copy = stack_array()
    postponed = stack_array()
    height = 0
    state = stop
    while True:
        while stop - start > _SHORT:
            state = scramble(state)
            middle = _partition(keys, start, stop, start + (state >> 24) % (stop - start))
            # Postponing the longer side keeps the stack logarithmic.
            if middle - start > stop - middle:
                postponed[height], postponed[height + 1] = start, middle
                start = middle + 1
            else:
                postponed[height], postponed[height + 1] = middle + 1, stop
                stop = middle
            height += 2
        for index in range(stop - start):
            copy[unsigned(index)] = keys[unsigned(start + index)]
        place_by_rank(keys, start, copy, stop - start)
        if height == 0:
            return
        height -= 2
        start, stop = postponed[height], postponed[height + 1]
