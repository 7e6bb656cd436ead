"""Counting, listing and searching the paths of a `Automaton`."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from arraytrie.compact.automaton.states import Automaton, StateTable, follow
from arraytrie.core.algorithms.graph import ragged_indices
from arraytrie.core.arguments.checks import Simplex
from arraytrie.core.kernel.intrinsics import wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.tree.columns import NONE
from arraytrie.tree.lookups import PYTHON_SIMPLEX_BYTES


def path_counts(automaton: Automaton, max_length: int) -> tuple[int, ...]:
    """How many paths of each length leave the start, exact however many."""
    degrees = np.diff(automaton.starts)
    counts = np.ones(len(degrees), np.int64)
    found: list[int] = []
    while len(found) < max_length and len(degrees) > 1:
        if counts.dtype != object and int(counts.max()) * int(degrees.max()) >= 2**63:
            counts = counts.astype(object)
        counts[1:] = np.add.reduceat(counts[automaton.target], automaton.starts[1:-1])
        counts[0] = 0
        if counts[-1] == 0:
            break
        found.append(int(counts[-1]))
    return tuple(found)


def path_totals(table: StateTable, states: list[int]) -> list[int]:
    """How many paths leave each of some states, the empty one included, exact however many."""
    seen, front = np.zeros(max(states) + 1, bool), np.array(states)
    while len(front):
        seen[front] = True
        targets = table.target[ragged_indices(table.starts[front], table.starts[front + 1])[1]]
        front = np.unique(targets[~seen[targets]])
    reached = np.flatnonzero(seen)
    offsets, places = ragged_indices(table.starts[reached], table.starts[reached + 1])
    after = np.searchsorted(reached, table.target[places]).tolist()
    totals: list[int] = []  # Python's integers, since they can pass 64 bits
    for start, stop in itertools.pairwise(offsets.tolist()):
        totals.append(sum(map(totals.__getitem__, after[start:stop]), 1))
    return [totals[index] for index in np.searchsorted(reached, states)]


def levels(automaton: Automaton, max_length: int) -> Iterator[tuple[Array, Array]]:
    """For the paths of each length, in order: their last labels, and the paths they extend."""
    states = np.array([len(automaton.starts) - 2])
    for _ in range(max_length):
        offsets, places = ragged_indices(automaton.starts[states], automaton.starts[states + 1])
        if len(places) == 0:
            return
        yield (
            automaton.label[places],
            np.repeat(np.arange(len(states), dtype=np.int32), np.diff(offsets)),
        )
        states = automaton.target[places]


@kernel
def accept_rows(states: Any, root: int, rows: Array, accepted: Array) -> None:
    """Whether each sorted row is a path from `root`."""
    for row in range(len(rows)):
        state, column = root, 0
        while state != NONE and column < rows.shape[1]:
            state, column = follow(states, state, wide(rows[row, column])), column + 1
        accepted[row] = state != NONE


def in_order(automaton: Automaton) -> Iterator[Simplex]:
    """Every path from the start, lexicographically."""
    starts, label, target = (array.tolist() for array in automaton)
    pending: list[tuple[Simplex, int]] = [((), len(starts) - 2)]
    while pending:
        simplex, state = pending.pop()
        if simplex:
            yield simplex
        places = reversed(range(starts[state], starts[state + 1]))
        pending += [((*simplex, label[place]), target[place]) for place in places]


def joins(simplex: Array, link: Automaton, least: int, most: int) -> list[Simplex]:
    """A simplex joined with each path of `least` to `most` letters, by size and then in order."""
    needed = PYTHON_SIMPLEX_BYTES * min(sum(path_counts(link, most)), 10**18)
    require_memory(needed, "the list of cofaces", "give a lower codimension")
    rows, found = simplex[None], []
    for extra, (label, parent) in enumerate(levels(link, most), 1):
        rows = np.column_stack((rows[parent], label))
        if extra >= least:
            found += sorted(map(tuple, np.sort(rows).tolist()))
    return found
