"""A table of automaton states in which no two have the same transitions.

A state is added after those it leads to, so equal languages get one state and every automaton in
the table is minimal: this is Revuz's linear-time minimisation, with hashing in place of sorting.
States never change. An edit adds some, and moves the root.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import ragged_indices
from arraytrie.core.algorithms.hashing import first_slot, next_slot, scramble
from arraytrie.core.algorithms.sorting import lower_bound
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import MAX_NODES, require_memory, too_many_nodes
from arraytrie.core.memory.pages import untouched_zeros
from arraytrie.tree.columns import NONE

LEAF = 0  # the state without transitions
FULL = -2  # what a kernel returns when it needs a larger table
REMEDY = "relabel the vertices, or use a MaximalSimplexTree or SimplexArrayList"


class Automaton(NamedTuple):
    """State q goes to ``target[i]`` on ``label[i]``, for i in ``starts[q]:starts[q + 1]``.

    Labels increase within a state and along a path. Targets come before their state, and the
    last state is the start.
    """

    starts: Array  # int64
    label: Array  # int32
    target: Array  # int32


class StateTable(NamedTuple):
    """A `Automaton` with spare room, and the hash table of its states."""

    starts: Array
    label: Array
    target: Array
    slots: Array
    used: Array  # the number of states, in its one entry


@inline
def follow(states: Any, state: int, label: int) -> int:
    """Where a label leads from a state of a `Automaton` or a `StateTable`, or `NONE`."""
    stop = states.starts[unsigned(state + 1)]
    place = lower_bound(states.label, states.starts[unsigned(state)], stop, label)
    return wide(states.target[place]) if place < stop and states.label[place] == label else NONE


@inline
def draft(table: StateTable) -> int:
    """Where the transitions of the next state are to be written."""
    return table.starts[table.used[0]]


@inline
def _slot(table: StateTable, start: int, stop: int) -> int:
    """The place in `slots` of the state that has these transitions, or an empty one."""
    key = 0
    for place in range(start, stop):
        key = scramble(
            key ^ (wide(table.label[unsigned(place)]) << 32 | table.target[unsigned(place)])
        )
    slot = first_slot(key, len(table.slots))
    while table.slots[unsigned(slot)] != NONE:
        state = wide(table.slots[unsigned(slot)])
        low, place = table.starts[unsigned(state)], start
        if table.starts[unsigned(state + 1)] - low == stop - start:
            while (
                place < stop
                and table.label[unsigned(place)] == table.label[unsigned(low)]
                and table.target[unsigned(place)] == table.target[unsigned(low)]
            ):
                place, low = place + 1, low + 1
            if place == stop:
                break
        slot = next_slot(slot, len(table.slots))
    return slot


@kernel
def intern(table: StateTable, stop: int) -> int:
    """The state with the transitions written from `draft` up to `stop`; or `FULL`."""
    slot, state = _slot(table, draft(table), stop), table.used[0]
    if table.slots[slot] == NONE:
        if state + 2 > len(table.starts):
            return FULL
        table.slots[slot], table.starts[state + 1], table.used[0] = state, stop, state + 1
    return wide(table.slots[slot])


@kernel
def _fill_table(table: StateTable) -> None:
    for state in range(table.used[0]):
        table.slots[_slot(table, table.starts[state], table.starts[state + 1])] = state


def table_of(automaton: Automaton, states: int = 0, transitions: int = 0) -> StateTable:
    """The table of a minimal automaton, with room for that many more states and transitions."""
    count = len(automaton.starts) - 1
    if count + states > MAX_NODES // 2:
        raise too_many_nodes(2 * (count + states), 8, 0, REMEDY)
    size = 16 * (count + states) + 8 * (len(automaton.label) + transitions)
    require_memory(size, "the automaton", REMEDY)
    spares = states, transitions, transitions
    padded = (
        np.append(a, np.zeros(spare, a.dtype)) for a, spare in zip(automaton, spares, strict=True)
    )
    table = StateTable._make(
        (*padded, np.full(2 * (count + states), NONE, np.int32), np.array([count]))
    )
    _fill_table(table)
    return table


def empty_table() -> StateTable:
    """A table with only the leaf."""
    return table_of(Automaton(np.zeros(2, np.int64), np.empty(0, np.int32), np.empty(0, np.int32)))


def _in_use(table: StateTable, count: int) -> Automaton:
    used = table.starts[count]
    return Automaton(table.starts[: count + 1], table.label[:used], table.target[:used])


def _grown(table: StateTable, share: float) -> StateTable:
    """The same states, and about that share of more room."""
    automaton = _in_use(table, int(table.used[0]))
    transitions = int((1 + share) * len(table.label)) - len(automaton.label)
    return table_of(automaton, int(share * len(automaton.starts)) + 64, transitions + 256)


def with_growth(
    table: StateTable, attempt: Callable[[StateTable], int], share: float = 1
) -> tuple[StateTable, int]:
    """Repeat an attempt until it is not `FULL`, on a table that first grows by `share`."""
    while (result := attempt(table)) == FULL:
        table, share = _grown(table, share), 1
    return table, result


@kernel
def _list_reachable(table: StateTable, root: int, marks: Array, found: Array) -> int:
    found[0], done, count = root, 0, 1
    while done < count:
        state, done = found[done], done + 1
        for place in range(table.starts[state], table.starts[state + 1]):
            after = unsigned(wide(table.target[place]))
            found[unsigned(count)] = after
            count, marks[after] = count + 1 - marks[after], 1
    return count


def automaton_of(table: StateTable, root: int) -> Automaton:
    """The states that can be reached from one. No other is visited."""
    numbers, found = untouched_zeros(root + 1, np.int32), np.empty(root + 2, np.int32)
    states = np.sort(found[: _list_reachable(table, root, numbers, found)])
    numbers[states] = np.arange(len(states), dtype=np.int32)
    offsets, places = ragged_indices(table.starts[states], table.starts[states + 1])
    return Automaton(offsets, table.label[places], numbers[table.target[places]])


@kernel
def _intern_automaton(table: StateTable, automaton: Automaton, states: Array) -> int:
    for old in range(len(states)):
        if states[old] == NONE:
            start, stop = automaton.starts[old], automaton.starts[old + 1]
            shift = draft(table) - start
            if shift + stop > len(table.label):
                return FULL
            for place in range(start, stop):
                table.label[shift + place] = automaton.label[place]
                table.target[shift + place] = states[automaton.target[place]]
            state = intern(table, shift + stop)
            if state == FULL:
                return FULL
            states[old] = state
    return states[-1]


def minimised(automaton: Automaton) -> tuple[StateTable, int]:
    """A table that holds the minimal form of an automaton, and its start."""
    states = np.full(len(automaton.starts) - 1, NONE, np.int32)
    return with_growth(empty_table(), lambda table: _intern_automaton(table, automaton, states))


def are_equal(one: Automaton, other: Automaton) -> bool:
    """Whether two minimal machines accept the same words."""
    states = np.full(len(other.starts) - 1, NONE, np.int32)
    table = table_of(one, 0, len(other.label))
    return bool(_intern_automaton(table, other, states) == len(one.starts) - 2)


@kernel
def _intern_tree(
    table: StateTable, label: Array, parent: Array, states: Array, cursor: Array
) -> int:
    """Go backwards through runs of siblings, from ``cursor[0]``. The root's state is the last."""
    while cursor[0] > 0:
        start, stop = cursor[0] - 1, cursor[0]
        while start and parent[unsigned(start - 1)] == parent[unsigned(stop - 1)]:
            start -= 1
        shift = draft(table) - start
        if shift + stop > len(table.label):
            return FULL
        for node in range(start, stop):
            table.label[unsigned(shift + node)] = label[unsigned(node)]
            table.target[unsigned(shift + node)] = states[unsigned(node)]
        state = intern(table, shift + stop)
        if state == FULL:
            return FULL
        states[parent[start]], cursor[0] = state, start
    return states[-1]


def minimised_tree(label: Array, parent: Array) -> tuple[StateTable, int]:
    """`minimised` for the columns of a packed tree."""
    require_memory(4 * len(label), "minimising the tree", "free some memory first")
    states, cursor = np.zeros(len(label) + 1, np.int32), np.array([len(label)])
    return with_growth(
        empty_table(), lambda table: _intern_tree(table, label, parent, states, cursor)
    )


def compressed_edges(automaton: Automaton) -> int:
    """From its minimal form, the edges of a trie once equal labelled subtrees are merged."""
    degrees = np.diff(automaton.starts)
    nodes = np.unique(automaton.target.astype(np.int64) << 32 | automaton.label)
    return int(degrees[-1] + degrees[nodes >> 32].sum())
