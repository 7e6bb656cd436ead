"""Operations on complexes that are states of a table. Each returns a state, or `FULL`."""

from typing import NamedTuple

import numpy as np

from arraytrie.compact.automaton.states import FULL, LEAF, REMEDY, StateTable, draft, follow, intern
from arraytrie.compact.simplices import Simplices
from arraytrie.core.algorithms.hashing import hashed
from arraytrie.core.algorithms.sorting import lower_bound
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.memory.pages import untouched_zeros
from arraytrie.tree.columns import NONE

DELETE, LINK, CONE = range(3)
INVALID = -3
_UNKNOWN = -4
_PROBES = 4


class Scratch(NamedTuple):
    """The workspace of `union`. It fits one table, and most of its pages are never touched."""

    memo: Array  # rows (a, b, their union), overwritten if a pair finds none free
    frames: Array  # rows (a, b, place in a, place in b, start in `written`)
    written: Array  # rows (label, target)


def new_scratch(table: StateTable) -> Scratch:
    """A workspace for the states of a table."""
    states = len(table.starts)
    require_memory(64 * states + 22 * len(table.label), "uniting automata", REMEDY)
    written = np.empty((2 * len(table.label) + 1, 2), np.int32)
    # In a large simplex each union needs all the later ones, so the cost of forgetting compounds.
    # There the transitions far outnumber the states.
    memo = untouched_zeros(3 * (max(2 * states, len(table.label) // 2) + _PROBES), np.int32)
    return Scratch(memo.reshape(-1, 3), np.empty((states, 5), np.int64), written)


@inline
def _memo_row(memo: Array, a: int, b: int) -> int:
    """The row that has a pair; or else a free one, or the one to overwrite."""
    first = hashed(a, b, len(memo) - _PROBES)
    for row in range(first, first + _PROBES):
        if memo[unsigned(row), 0] == LEAF or (
            memo[unsigned(row), 0] == a and memo[unsigned(row), 1] == b
        ):
            return row
    return first


@inline
def _known_union(scratch: Scratch, a: int, b: int) -> int:
    a, b = min(a, b), max(a, b)
    if a <= LEAF or a == b:  # NONE, the void complex, is below LEAF
        return b
    row = scratch.memo[unsigned(_memo_row(scratch.memo, a, b))]
    return wide(row[2]) if row[0] == a and row[1] == b else _UNKNOWN


@inline
def _push(table: StateTable, frame: Array, a: int, b: int, used: int) -> None:
    frame[0], frame[1], frame[2], frame[3], frame[4] = a, b, table.starts[a], table.starts[b], used


@kernel
def union(table: StateTable, scratch: Scratch, a: int, b: int) -> int:
    """The union of two complexes: merge their transitions, and unite targets under one label."""
    result = _known_union(scratch, a, b)
    if result != _UNKNOWN:
        return result
    written, depth, used = scratch.written, 0, 0
    _push(table, scratch.frames[0], a, b, 0)
    while True:
        frame = scratch.frames[unsigned(depth)]
        a, b, left, right = frame[0], frame[1], frame[2], frame[3]
        if left < table.starts[a + 1] or right < table.starts[b + 1]:
            one = wide(table.label[left]) if left < table.starts[a + 1] else 2**32
            other = wide(table.label[right]) if right < table.starts[b + 1] else 2**32
            a = wide(table.target[left]) if one <= other else NONE
            b = wide(table.target[right]) if other <= one else NONE
            frame[2], frame[3] = left + (one <= other), right + (other <= one)
            result = _known_union(scratch, a, b)
            written[unsigned(used), 0], written[unsigned(used), 1] = min(one, other), result
            used += 1
            if result == _UNKNOWN:
                depth += 1
                _push(table, scratch.frames[unsigned(depth)], a, b, used)
            continue
        shift = draft(table) - frame[4]
        if shift + used > len(table.label):
            return FULL
        for index in range(frame[4], used):
            table.label[shift + index], table.target[shift + index] = (
                written[index, 0],
                written[index, 1],
            )
        result = intern(table, shift + used)
        if result == FULL:
            return FULL
        row = scratch.memo[_memo_row(scratch.memo, min(a, b), max(a, b))]
        row[0], row[1], row[2] = min(a, b), max(a, b), result
        if depth == 0:
            return result
        depth, used = depth - 1, frame[4]
        written[used - 1, 1] = result


@inline
def _copy(table: StateTable, start: int, stop: int, used: int) -> int:
    for place in range(start, stop):
        table.label[used], table.target[used] = table.label[place], table.target[place]
        used += 1
    return used


@kernel
def add_simplices(table: StateTable, simplices: Simplices, states: Array) -> int:
    """Set each of `states` that is still `NONE` to the complex of one simplex."""
    for simplex in range(len(states)):
        if states[simplex] != NONE:
            continue
        state = wide(LEAF)
        for place in range(simplices.offsets[simplex + 1] - 1, simplices.offsets[simplex] - 1, -1):
            used, start, stop = draft(table), table.starts[state], table.starts[state + 1]
            if used + 1 + stop - start > len(table.label):
                return FULL
            table.label[used], table.target[used] = simplices.vertices[place], state
            state = intern(table, _copy(table, start, stop, used + 1))
            if state == FULL:
                return FULL
        states[simplex] = state
    return LEAF


@kernel
def unite_pairs(table: StateTable, scratch: Scratch, states: Array, united: Array) -> int:
    """Set each of `united` that is still `NONE` to the union of two consecutive `states`."""
    for pair in range(len(united)):
        if united[pair] == NONE:
            second = states[min(2 * pair + 1, len(states) - 1)]
            state = union(table, scratch, wide(states[2 * pair]), wide(second))
            if state == FULL:
                return FULL
            united[pair] = state
    return LEAF


@inline
def _rewrite(table: StateTable, state: int, vertex: int, operation: int, images: Array) -> int:
    start, stop = table.starts[state], table.starts[state + 1]
    middle = lower_bound(table.label, start, stop, vertex)
    later = middle + (middle < stop and table.label[middle] == vertex)
    if draft(table) + 2 * (stop - start) + 1 > len(table.label):
        return FULL
    rest = intern(table, _copy(table, later, stop, draft(table))) if operation == CONE else LEAF
    used = draft(table)
    for place in range(start, middle):
        image = images[table.target[place]] - 1
        table.label[used], table.target[used] = (
            table.label[place],
            image if image >= 0 else table.target[place],
        )
        used += image >= 0 or operation != LINK
    if operation == CONE:
        table.label[used], table.target[used] = vertex, rest
        used += 1
    if operation == LINK:
        later, stop = table.starts[table.target[middle]], table.starts[table.target[middle] + 1]
    return FULL if rest == FULL else intern(table, _copy(table, later, stop, used))


@kernel
def at_vertex(
    table: StateTable, root: int, vertex: int, operation: int, images: Array, path: Array
) -> int:
    """Delete a vertex, take its link, or cone from it, in the complex `root`.

    Only states that are reached before the vertex change; unless coning, only those that have it.
    `images` holds one more than what each has become, and otherwise 0.
    """
    depth, path[0, 0], path[0, 1] = 0, root, table.starts[root]
    while depth >= 0:
        state, place = path[depth, 0], path[depth, 1]
        if place < table.starts[state + 1] and table.label[place] < vertex:
            after, path[depth, 1] = wide(table.target[place]), place + 1
            if images[after] == 0 and (operation == CONE or follow(table, after, vertex) != NONE):
                depth += 1
                path[depth, 0], path[depth, 1] = after, table.starts[after]
            continue
        image = _rewrite(table, state, vertex, operation, images)
        if image == FULL:
            return FULL
        images[state], depth = image + 1, depth - 1
    return wide(images[root]) - 1


@kernel
def add_state(table: StateTable, labels: Array, targets: Array) -> int:
    """The state that has these transitions."""
    used = draft(table)
    if used + len(labels) > len(table.label):
        return FULL
    for place in range(len(labels)):
        table.label[used + place], table.target[used + place] = labels[place], targets[place]
    return intern(table, used + len(labels))


@kernel
def check_closed(table: StateTable, scratch: Scratch, count: int) -> int:
    """`INVALID` unless, in the first `count` states, leaving out a letter always gives a word."""
    for state in range(count):
        for place in range(table.starts[state], table.starts[state + 1]):
            after = table.target[place]
            for later in range(table.starts[after], table.starts[after + 1]):
                direct = follow(table, state, wide(table.label[later]))
                if direct == NONE or table.label[later] <= table.label[place]:
                    return INVALID
                both = union(table, scratch, direct, wide(table.target[later]))
                if both != direct:
                    return FULL if both == FULL else INVALID
    return LEAF


@inline
def _add_rivals(
    table: StateTable, scratch: Scratch, state: int, rival: int, rivals: Array, base: int
) -> int:
    """Unite each target of `rival` into the entry for the same label of `state`, which has it."""
    start = place = table.starts[state]
    for other in range(table.starts[rival], table.starts[rival + 1]):
        place = lower_bound(table.label, place, table.starts[state + 1], table.label[other])
        entry = base + place - start
        rivals[entry] = union(table, scratch, wide(rivals[entry]), wide(table.target[other]))
        if rivals[entry] == FULL:
            return FULL
    return LEAF


@kernel
def list_maximal(
    table: StateTable, scratch: Scratch, root: int, path: Array, rivals: Array, out: Array
) -> int:
    """Write the maximal simplices, the last vertex of each complemented, and return the length.

    That is past `out` if they do not fit. A prefix's rival holds the continuations that allow one
    more vertex within the prefix. Where it holds them all, nothing maximal follows.
    """
    depth, used, state, rival, base = -1, 0, root, wide(NONE), 0
    while True:
        if state == LEAF and rival == NONE and depth >= 0:
            if used + depth + 1 > len(out):
                return len(out) + 1
            for level in range(depth + 1):
                out[used + level] = table.label[path[level, 1] - 1]
            out[used + depth], used = ~out[used + depth], used + depth + 1
        elif state != rival:
            depth += 1
            path[depth, 0], path[depth, 1], path[depth, 2] = state, table.starts[state], base
            for entry in range(table.starts[state + 1] - table.starts[state]):
                rivals[base + entry] = NONE
            if rival != NONE and _add_rivals(table, scratch, state, rival, rivals, base) == FULL:
                return FULL
        while depth >= 0 and path[depth, 1] == table.starts[path[depth, 0] + 1]:
            depth -= 1
        if depth < 0:
            return used
        above, place, base = path[depth, 0], path[depth, 1], path[depth, 2]
        state, rival = wide(table.target[place]), wide(rivals[base + place - table.starts[above]])
        # If nothing maximal follows, the rivals that this state would add are already there.
        if state != rival and _add_rivals(table, scratch, above, state, rivals, base) == FULL:
            return FULL
        path[depth, 1], base = place + 1, base + table.starts[above + 1] - table.starts[above]
