"""Finding the next dimension of a witness complex (simplex tree paper, §3.2).

A simplex belongs to the complex when it is *fully witnessed*: a witness has it as its nearest
landmarks, up to the relaxation, and all its facets belong. The paper takes the active witnesses
one by one, and each inserts the simplices that it witnesses. Many witness the same simplex, so
most of those searches are repeats.

A witness *lists* its near landmarks by label, and *ranks* the nearest by distance. It stays active
while it witnesses anything; the paper also asks that this belong to the complex.

Here the roles are swapped. One walk goes down the trie built so far, and each node carries its
*followers*. Invariant: these are the active witnesses that have all the node's vertices in their
lists, and could still complete them, with larger labels, to a simplex that they witness. So all
the witnesses of a new simplex meet at its parent, its facets are looked up once, and the new
simplices come out in lexicographic order.

Example, for triangles without relaxation: a witness whose nearest landmarks are 7, 2 and 5. Its
list, by label, is 2, 5, 7. It follows vertex 2, since only there can it start. Of the children of
2 it follows only 25: after 27, it could never add 5. At 25 it witnesses 257, which is written if
27 and 57 are in the trie. Its value is the least relaxation that a follower needs, raised to the
largest value of a facet.
"""

from typing import Any, NamedTuple

import numpy as np

from arraytrie.builders.witness.active_witnesses import ActiveWitnesses
from arraytrie.core.algorithms.sorting import sort_distinct
from arraytrie.core.kernel.intrinsics import (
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
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.tree.columns import NONE

_CLOSED = -2
# A witness at a simplex. A set of ranks has a bit for each of the witness's nearest landmarks.
_FOLLOWER = np.dtype(
    [
        ("farthest", np.float64),  # the distance to the simplex's farthest vertex
        ("entry", np.int64),  # that of the simplex's last vertex, in the witness's list
        ("next", np.int64),  # another follower of the same simplex, or NONE
        ("held", np.uint32),  # the ranks that are in the simplex
        ("needs", np.uint32),  # the ranks that it must come to hold, to be witnessed
    ]
)
# A node that the walk has yet to visit.
_VISIT = np.dtype(
    [
        ("node", np.int64),
        ("follower", np.int64),  # the first
        ("depth", np.int64),
        ("used", np.int64),  # the followers from here on are free by then
    ]
)


class Trie(NamedTuple):
    """Nodes in packed order. The children of n are ``starts[n + 1]:starts[n + 2]``."""

    label: Array  # with `WINDOW` spare entries
    value: Array
    starts: Array


class NewLevel(NamedTuple):
    """Room for what a sweep finds."""

    label: Array
    value: Array
    counts: Array  # node n gets ``counts[n + 2]`` children, in step with `Trie.starts`
    active: Array  # the witnesses that witnessed anything; no other can in a higher dimension


class SweepSpace(NamedTuple):
    """One thread's workspace."""

    followers: Array
    head: Array  # for each landmark, the followers of the child with that label, or _CLOSED
    waiting: Array  # a stack of visits
    best: Array  # for each landmark, the least relaxation so far; inf between uses
    candidates: Array
    facets: Array  # [depth, omitted vertex] for the current ancestors
    stop: Array


def new_sweep_space(witnesses: ActiveWitnesses, stop: Array) -> SweepSpace:
    """A workspace, of which most pages are never touched."""
    landmarks, size = len(witnesses.spans), witnesses.size
    span = int(witnesses.spans.max(initial=0))
    return SweepSpace(
        np.empty(size * span + 1, _FOLLOWER),
        np.full(landmarks, _CLOSED, np.int64),
        np.empty(size * min(landmarks, span) + 1, _VISIT),
        np.full(landmarks, np.inf),
        np.empty(landmarks + 1, np.int32),
        np.empty((size, size), np.int64),
        stop,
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
    witnesses: ActiveWitnesses, space: SweepSpace, follower: int, missing_vertices: int, used: int
) -> int:
    """Pass each follower to the open children from which it can still complete a simplex.

    `missing_vertices` are those that a child still lacks.
    """
    followers, head = space.followers, space.head
    while follower != NONE:
        old = followers[unsigned(follower)]
        start, farthest, held, needs = old.entry, old.farthest, wide(old.held), wide(old.needs)
        stop = start + 1 + witnesses.entries[unsigned(start)].left - missing_vertices
        for index in range(start + 1, stop):
            entry, new = witnesses.entries[unsigned(index)], followers[unsigned(used)]
            lacking, first = (needs | entry.needs) & ~(held | entry.rank), head[entry.landmark]
            # It can add no rank that it has passed, and no more ranks than vertices.
            able = (lacking & entry.passed == 0) & (popcount(lacking) <= missing_vertices)
            able &= first != _CLOSED
            new.farthest, new.entry, new.next = max(farthest, entry.distance), index, first
            new.held, new.needs = held | entry.rank, needs | entry.needs
            head[entry.landmark] = choose(able, used, first)
            used += able
        follower = old.next
    return used


@inline
def _list_witnessed(
    witnesses: ActiveWitnesses, space: SweepSpace, follower: int, active: Array
) -> int:
    """List the landmarks that complete a witnessed simplex, each with its least relaxation."""
    count, best = 0, space.best
    while follower != NONE:
        old = space.followers[unsigned(follower)]
        start, farthest, held = old.entry, old.farthest, wide(old.held)
        witness = unsigned(wide(witnesses.entries[unsigned(start)].witness))
        any_witnessed = False
        for index in range(start + 1, start + 1 + witnesses.entries[unsigned(start)].left):
            entry = witnesses.entries[unsigned(index)]
            # The nearest landmark outside the simplex is the first rank that it lacks.
            outside = witnesses.outside[witness, unsigned(lowest_bit(~(held | entry.rank)))]
            needed = max(farthest, entry.distance) - outside
            landmark = unsigned(wide(entry.landmark))
            witnessed, before = needed <= witnesses.relaxation, best[landmark]
            space.candidates[unsigned(count)] = landmark
            count += witnessed & (before == np.inf)
            best[landmark] = min(before, choose(witnessed, needed, np.inf))
            any_witnessed |= witnessed
        if any_witnessed and not active[witness]:  # writing anyway would make threads contend
            active[witness] = True
        follower = old.next
    return count


@inline
def _write_fully_witnessed(
    trie: Trie, space: SweepSpace, node: int, depth: int, count: int, new: NewLevel, written: int
) -> int:
    """Write the candidates whose facets are all present, and return the new total."""
    if count > 1:
        sort_distinct(space.candidates, 0, count)
    for index in range(count):
        label, whole = space.candidates[index], True
        value, space.best[label] = max(space.best[label], trie.value[node]), np.inf
        for omitted in range(depth + 1):
            facet = _child(trie, space.facets[unsigned(depth), omitted], label)
            # A missing facet reads the last value, and the result is not kept.
            value, whole = max(value, trie.value[facet]), whole & (facet != NONE)
        new.label[unsigned(written)], new.value[unsigned(written)] = label, value
        written += whole
    return written


@inline
def _first_followers(witnesses: ActiveWitnesses, space: SweepSpace, landmark: int) -> int:
    """Make the followers of a vertex, and return how many they are. The last heads their list."""
    count = witnesses.offsets[landmark + 1] - witnesses.offsets[landmark]
    for follower in range(count):
        index, new = (
            witnesses.openings[witnesses.offsets[landmark] + follower],
            space.followers[follower],
        )
        entry = witnesses.entries[index]
        new.farthest, new.entry, new.next = entry.distance, index, follower - 1
        new.held, new.needs = entry.rank, entry.needs
    return count


@inline
def _plan_visit(visit: Any, node: int, follower: int, depth: int, used: int) -> int:
    """Describe a visit. The stack grows by the result, so a node without followers drops out."""
    visit.node, visit.follower, visit.depth, visit.used = node, follower, depth, used
    return choose(follower != NONE, 1, 0)


@inline
def _plan_children(trie: Trie, witnesses: ActiveWitnesses, space: SweepSpace, height: int) -> int:
    """Replace the visit at `height` by those to its children, the least on top."""
    visit, head = space.waiting[height], space.head
    node, depth = visit.node, visit.depth
    # A child needs a later sibling for each vertex that is still missing.
    missing = witnesses.size - 2 - depth
    low, high = trie.starts[node + 1], trie.starts[node + 2] - missing
    for child in range(low, high):
        head[trie.label[unsigned(child)]] = NONE
    used = _hand_down(witnesses, space, visit.follower, missing, visit.used)
    for child in range(high - 1, low - 1, -1):
        label = trie.label[unsigned(child)]
        height += _plan_visit(space.waiting[unsigned(height)], child, head[label], depth + 1, used)
        head[label] = _CLOSED
    return height


@inline
def _find_facets(trie: Trie, facets: Array, ancestors: Array, depth: int) -> None:
    """The facets of σ+v are σ, and the children v of the facets of σ."""
    label = trie.label[ancestors[depth]]
    for omitted in range(depth):
        facets[unsigned(depth), omitted] = _child(trie, facets[unsigned(depth - 1), omitted], label)
    facets[depth, depth] = ancestors[depth - 1] if depth else NONE  # the root


@inline
def _sweep_vertex(
    trie: Trie,
    witnesses: ActiveWitnesses,
    vertex: int,
    new: NewLevel,
    written: int,
    space: SweepSpace,
) -> int:
    """Append the new simplices that start at a vertex. Returns the total, or `NONE`."""
    ancestors, used = stack_array(), _first_followers(witnesses, space, trie.label[vertex])
    height = _plan_visit(space.waiting[0], vertex, used - 1, 0, used)
    while height:
        height -= 1
        visit = space.waiting[height]
        node, depth = visit.node, visit.depth
        ancestors[depth] = node
        if depth < witnesses.size - 2:
            _find_facets(trie, space.facets, ancestors, depth)
            height = _plan_children(trie, witnesses, space, height)
            continue
        count = _list_witnessed(witnesses, space, visit.follower, new.active)
        if written + count > len(new.label) or is_raised(space.stop):
            for index in range(count):
                space.best[space.candidates[index]] = np.inf
            return NONE
        if count:
            _find_facets(trie, space.facets, ancestors, depth)
            total = _write_fully_witnessed(trie, space, node, depth, count, new, written)
            new.counts[node + 2], written = total - written, total
    return written


@kernel
def sweep_vertices(
    trie: Trie, witnesses: ActiveWitnesses, first: int, last: int, new: NewLevel, space: SweepSpace
) -> tuple[int, int]:
    """Write the new simplices under some vertices, while they fit in `new`.

    Returns the first vertex not done, and the simplices of those before it.
    """
    written = 0
    for vertex in range(first, last):
        total = _sweep_vertex(trie, witnesses, vertex, new, written, space)
        if total == NONE:
            return vertex, written
        written = total
    return last, written
