"""A pool of automaton states in which no two have the same transitions.

A state is added after those it leads to, so equal languages get one state and every automaton in
the pool is minimal: this is Revuz's linear-time minimisation, with hashing in place of sorting.
States never change. An edit adds some, and moves the root.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.graph import offsets_of
from arraytrie.core.hashing import scramble
from arraytrie.core.intrinsics import unsigned, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.core.limits import MAX_NODES, require_memory, too_many_nodes
from arraytrie.core.sorting import lower_bound
from arraytrie.tree.columns import NONE

LEAF = 0  # the state without transitions
FULL = -2  # what a kernel returns when it needs a larger pool
REMEDY = "relabel the vertices, or use a MaximalSimplexTree or SimplexArrayList"


class Machine(NamedTuple):
    """State q goes to ``target[i]`` on ``label[i]``, for i in ``starts[q]:starts[q + 1]``.

    Labels increase within a state and along a path. Targets come before their state, and the
    last state is the start.
    """

    starts: Array  # int64
    label: Array  # int32
    target: Array  # int32


class Pool(NamedTuple):
    """A `Machine` with spare room, and the hash table of its states."""

    starts: Array
    label: Array
    target: Array
    table: Array
    used: Array  # the number of states, in its one entry


@inline
def follow(states: Any, state: int, label: int) -> int:
    """Where a label leads from a state of a `Machine` or a `Pool`, or `NONE`."""
    stop = states.starts[unsigned(state + 1)]
    place = lower_bound(states.label, states.starts[unsigned(state)], stop, label)
    return wide(states.target[place]) if place < stop and states.label[place] == label else NONE


@inline
def draft(pool: Pool) -> int:
    """Where the transitions of the next state are to be written."""
    return pool.starts[pool.used[0]]


@inline
def _slot(pool: Pool, start: int, stop: int) -> int:
    """The place in the table of the state that has these transitions, or an empty one."""
    key = 0
    for place in range(start, stop):
        key = scramble(
            key ^ (wide(pool.label[unsigned(place)]) << 32 | pool.target[unsigned(place)])
        )
    slot = (key >> 32) * len(pool.table) >> 31
    while pool.table[unsigned(slot)] != NONE:
        state = wide(pool.table[unsigned(slot)])
        low, place = pool.starts[unsigned(state)], start
        if pool.starts[unsigned(state + 1)] - low == stop - start:
            while (
                place < stop
                and pool.label[unsigned(place)] == pool.label[unsigned(low)]
                and pool.target[unsigned(place)] == pool.target[unsigned(low)]
            ):
                place, low = place + 1, low + 1
            if place == stop:
                break
        slot = slot + 1 if slot + 1 < len(pool.table) else 0
    return slot


@kernel
def intern(pool: Pool, stop: int) -> int:
    """The state with the transitions written from `draft` up to `stop`; or `FULL`."""
    slot, state = _slot(pool, draft(pool), stop), pool.used[0]
    if pool.table[slot] == NONE:
        if state + 2 > len(pool.starts):
            return FULL
        pool.table[slot], pool.starts[state + 1], pool.used[0] = state, stop, state + 1
    return wide(pool.table[slot])


@kernel
def _fill_table(pool: Pool) -> None:
    for state in range(pool.used[0]):
        pool.table[_slot(pool, pool.starts[state], pool.starts[state + 1])] = state


def pool_of(machine: Machine, states: int = 0, transitions: int = 0) -> Pool:
    """The pool of a minimal machine, with room for that many more states and transitions."""
    count = len(machine.starts) - 1
    if count + states > MAX_NODES // 2:
        raise too_many_nodes(2 * (count + states), 8, 0, REMEDY)
    size = 16 * (count + states) + 8 * (len(machine.label) + transitions)
    require_memory(size, "the automaton", REMEDY)
    spares = states, transitions, transitions
    padded = (
        np.append(a, np.zeros(spare, a.dtype)) for a, spare in zip(machine, spares, strict=True)
    )
    pool = Pool._make((*padded, np.full(2 * (count + states), NONE, np.int32), np.array([count])))
    _fill_table(pool)
    return pool


def empty_pool() -> Pool:
    """A pool with only the leaf."""
    return pool_of(Machine(np.zeros(2, np.int64), np.empty(0, np.int32), np.empty(0, np.int32)))


def _in_use(pool: Pool, count: int) -> Machine:
    used = pool.starts[count]
    return Machine(pool.starts[: count + 1], pool.label[:used], pool.target[:used])


def _grown(pool: Pool, share: float) -> Pool:
    """The same states, and about that share of more room."""
    machine = _in_use(pool, int(pool.used[0]))
    transitions = int((1 + share) * len(pool.label)) - len(machine.label)
    return pool_of(machine, int(share * len(machine.starts)) + 64, transitions + 256)


def with_growth(pool: Pool, attempt: Callable[[Pool], int], share: float = 1) -> tuple[Pool, int]:
    """Repeat an attempt until it is not `FULL`, on a pool that first grows by `share`."""
    while (result := attempt(pool)) == FULL:
        pool, share = _grown(pool, share), 1
    return pool, result


@kernel
def _mark_reachable(machine: Machine, marks: Array) -> None:
    marks[-1] = True
    for state in range(len(marks) - 1, -1, -1):
        if marks[state]:
            for place in range(machine.starts[state], machine.starts[state + 1]):
                marks[unsigned(wide(machine.target[place]))] = True


def machine_of(pool: Pool, root: int) -> Machine:
    """The states that can be reached from one."""
    machine, marks = _in_use(pool, root + 1), np.zeros(root + 1, bool)
    _mark_reachable(machine, marks)
    degrees, numbers = np.diff(machine.starts), np.cumsum(marks, dtype=np.int32) - np.int32(1)
    kept = np.repeat(marks, degrees)
    return Machine(offsets_of(degrees[marks]), machine.label[kept], numbers[machine.target[kept]])


@kernel
def _intern_machine(pool: Pool, machine: Machine, states: Array) -> int:
    for old in range(len(states)):
        if states[old] == NONE:
            start, stop = machine.starts[old], machine.starts[old + 1]
            shift = draft(pool) - start
            if shift + stop > len(pool.label):
                return FULL
            for place in range(start, stop):
                pool.label[shift + place] = machine.label[place]
                pool.target[shift + place] = states[machine.target[place]]
            state = intern(pool, shift + stop)
            if state == FULL:
                return FULL
            states[old] = state
    return states[-1]


def minimised(machine: Machine) -> tuple[Pool, int]:
    """A pool that holds the minimal form of a machine, and its start."""
    states = np.full(len(machine.starts) - 1, NONE, np.int32)
    return with_growth(empty_pool(), lambda pool: _intern_machine(pool, machine, states))


def are_equal(one: Machine, other: Machine) -> bool:
    """Whether two minimal machines accept the same words."""
    states = np.full(len(other.starts) - 1, NONE, np.int32)
    pool = pool_of(one, 0, len(other.label))
    return bool(_intern_machine(pool, other, states) == len(one.starts) - 2)


@kernel
def _intern_tree(pool: Pool, label: Array, parent: Array, states: Array, cursor: Array) -> int:
    """Go backwards through runs of siblings, from ``cursor[0]``. The root's state is the last."""
    while cursor[0] > 0:
        start, stop = cursor[0] - 1, cursor[0]
        while start and parent[unsigned(start - 1)] == parent[unsigned(stop - 1)]:
            start -= 1
        shift = draft(pool) - start
        if shift + stop > len(pool.label):
            return FULL
        for node in range(start, stop):
            pool.label[unsigned(shift + node)] = label[unsigned(node)]
            pool.target[unsigned(shift + node)] = states[unsigned(node)]
        state = intern(pool, shift + stop)
        if state == FULL:
            return FULL
        states[parent[start]], cursor[0] = state, start
    return states[-1]


def minimised_tree(label: Array, parent: Array) -> tuple[Pool, int]:
    """`minimised` for the columns of a packed tree."""
    require_memory(4 * len(label), "minimising the tree", "free some memory first")
    states, cursor = np.zeros(len(label) + 1, np.int32), np.array([len(label)])
    return with_growth(empty_pool(), lambda pool: _intern_tree(pool, label, parent, states, cursor))


def compressed_edges(machine: Machine) -> int:
    """From its minimal form, the edges of a trie once equal labelled subtrees are merged."""
    degrees = np.diff(machine.starts)
    nodes = np.unique(machine.target.astype(np.int64) << 32 | machine.label)
    return int(degrees[-1] + degrees[nodes >> 32].sum())
