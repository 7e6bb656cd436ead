"""Finding the next dimension of a witness complex.

The walk goes down the trie built so far. Each node carries the witnesses that could still witness
an extension of it, so all the witnesses of a new simplex meet at its parent. The new simplices
come out in lexicographic order, each once, and no table of them is needed.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.builders.witness.testimony import Testimony
from arraytrie.core.intrinsics import (
    WINDOW,
    choose,
    equal_entries,
    is_raised,
    lowest_bit,
    popcount,
    stack_array,
    unsigned,
    wide,
)
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.core.sorting import sort_distinct
from arraytrie.tree.columns import NONE

_CLOSED = -2
# A witness following a simplex. Those of one simplex form a list.
_FOLLOWER = np.dtype(
    [
        ("farthest", np.float64),
        ("entry", np.int64),
        ("next", np.int64),
        ("held", np.uint32),
        ("needs", np.uint32),
    ]
)


class Trie(NamedTuple):
    """Nodes in packed order. The children of n are ``starts[n + 1]:starts[n + 2]``."""

    label: Array  # with `WINDOW` spare entries
    value: Array
    starts: Array


class SweepSpace(NamedTuple):
    """One thread's workspace."""

    followers: Array
    head: Array  # for each landmark, the followers of the child with that label, or _CLOSED
    waiting: Array  # a stack of rows (node, its followers, its depth, followers in use)
    best: Array  # for each landmark, the least relaxation so far; inf between uses
    candidates: Array
    facets: Array  # [depth, omitted vertex] for the current ancestors


def new_sweep_space(testimony: Testimony) -> SweepSpace:
    """A workspace, of which most pages are never touched."""
    landmarks, size = len(testimony.spans), testimony.size
    span = int(testimony.spans.max(initial=0))
    return SweepSpace(
        np.empty(size * span + 1, _FOLLOWER),
        np.full(landmarks, _CLOSED, np.int64),
        np.empty((size * min(landmarks, span) + 1, 4), np.int64),
        np.full(landmarks, np.inf),
        np.empty(landmarks + 1, np.int32),
        np.empty((size, size), np.int64),
    )


@inline
def _child(trie: Trie, parent: int, label: int) -> int:
    low, high = wide(trie.starts[unsigned(parent + 1)]), wide(trie.starts[unsigned(parent + 2)])
    while high - low > WINDOW:
        middle = (low + high) >> 1
        above = trie.label[unsigned(middle)] > label
        low, high = choose(above, low, middle), choose(above, middle, high)
    found = equal_entries(trie.label, low, label) & ((1 << (high - low)) - 1)
    return choose(found != 0, low + lowest_bit(found), NONE)


@inline
def _hand_down(
    testimony: Testimony, space: SweepSpace, follower: int, missing_vertices: int, used: int
) -> int:
    """Pass each follower to the open children from which it can still complete a simplex."""
    followers, head = space.followers, space.head
    while follower != NONE:
        old = followers[unsigned(follower)]
        start, farthest, held, needs = old.entry, old.farthest, wide(old.held), wide(old.needs)
        stop = start + 1 + testimony.entries[unsigned(start)].left - missing_vertices
        for index in range(start + 1, stop):
            entry, new = testimony.entries[unsigned(index)], followers[unsigned(used)]
            lacking, first = (needs | entry.needs) & ~(held | entry.rank), head[entry.landmark]
            able = (lacking & entry.passed == 0) & (popcount(lacking) <= missing_vertices)
            able &= first != _CLOSED
            new.farthest, new.entry, new.next = max(farthest, entry.distance), index, first
            new.held, new.needs = held | entry.rank, needs | entry.needs
            head[entry.landmark] = choose(able, used, first)
            used += able
        follower = old.next
    return used


@inline
def _hear(testimony: Testimony, space: SweepSpace, follower: int, active: Array) -> int:
    """List the landmarks that complete a witnessed simplex, each with its least relaxation."""
    count, best = 0, space.best
    while follower != NONE:
        old = space.followers[unsigned(follower)]
        start, farthest, held = old.entry, old.farthest, wide(old.held)
        opening, heard = testimony.entries[unsigned(start)], False
        witness = unsigned(wide(opening.witness))
        for index in range(start + 1, start + 1 + opening.left):
            entry = testimony.entries[unsigned(index)]
            outside = testimony.outside[witness, unsigned(lowest_bit(~(held | entry.rank)))]
            needed, landmark = (
                max(farthest, entry.distance) - outside,
                unsigned(wide(entry.landmark)),
            )
            witnessed, before = needed <= testimony.relaxation, best[landmark]
            space.candidates[unsigned(count)] = landmark
            count += witnessed & (before == np.inf)
            best[landmark] = min(before, choose(witnessed, needed, np.inf))
            heard |= witnessed
        if heard and not active[witness]:
            active[witness] = True
        follower = old.next
    return count


@inline
def _admit(
    trie: Trie, space: SweepSpace, node: int, depth: int, count: int, new: Trie, written: int
) -> int:
    """Write the candidates whose facets are all present, and return the new total."""
    if count > 1:
        sort_distinct(space.candidates, 0, count)
    for index in range(count):
        label, whole = space.candidates[index], True
        value, space.best[label] = max(space.best[label], trie.value[node]), np.inf
        for omitted in range(depth + 1):
            facet = _child(trie, space.facets[unsigned(depth), omitted], label)
            value, whole = max(value, trie.value[facet]), whole & (facet != NONE)
        new.label[unsigned(written)], new.value[unsigned(written)] = label, value
        written += whole
    return written


@inline
def _open(testimony: Testimony, space: SweepSpace, landmark: int) -> int:
    """Make the followers of a vertex, and return how many they are. The last heads their list."""
    count = testimony.offsets[landmark + 1] - testimony.offsets[landmark]
    for follower in range(count):
        index, new = (
            testimony.openings[testimony.offsets[landmark] + follower],
            space.followers[follower],
        )
        entry = testimony.entries[index]
        new.farthest, new.entry, new.next = entry.distance, index, follower - 1
        new.held, new.needs = entry.rank, entry.needs
    return count


@kernel
def sweep_vertices(
    trie: Trie,
    testimony: Testimony,
    first: int,
    last: int,
    new: Trie,
    active: Array,
    space: SweepSpace,
    stop: Array,
) -> tuple[int, int]:
    """Write the new simplices under some vertices, while they fit in `new`.

    The number of children of node n goes to ``new.starts[n + 2]``, and each witness that spoke
    becomes `active`. Returns the first vertex not done, and the simplices of those before it.
    """
    waiting, head, ancestors = space.waiting, space.head, stack_array()
    written, parent_depth = 0, testimony.size - 2
    for vertex in range(first, last):
        before, used = written, _open(testimony, space, trie.label[vertex])
        waiting[0, 0], waiting[0, 1], waiting[0, 2], waiting[0, 3] = vertex, used - 1, 0, used
        height = 1 if used else 0
        while height:
            height -= 1
            node, follower, depth = waiting[height, 0], waiting[height, 1], waiting[height, 2]
            ancestors[depth] = node
            count = _hear(testimony, space, follower, active) if depth == parent_depth else 1
            if count == 0:
                continue
            for omitted in range(depth):
                above = space.facets[unsigned(depth - 1), omitted]
                space.facets[unsigned(depth), omitted] = _child(trie, above, trie.label[node])
            space.facets[depth, depth] = ancestors[depth - 1] if depth else NONE
            if depth == parent_depth:
                if written + count > len(new.label) or is_raised(stop):
                    for index in range(count):
                        space.best[space.candidates[index]] = np.inf
                    return vertex, before
                total = _admit(trie, space, node, depth, count, new, written)
                new.starts[node + 2], written = total - written, total
                continue
            # A child needs a later sibling for each vertex that is still missing.
            missing = parent_depth - depth
            low, high = trie.starts[node + 1], trie.starts[node + 2] - missing
            for child in range(low, high):
                head[trie.label[unsigned(child)]] = NONE
            used = _hand_down(testimony, space, follower, missing, waiting[height, 3])
            for child in range(high - 1, low - 1, -1):
                row, label = waiting[unsigned(height)], trie.label[unsigned(child)]
                row[0], row[1], row[2], row[3] = child, head[label], depth + 1, used
                height += head[label] != NONE
                head[label] = _CLOSED
    return last, written
