"""Counting, listing and searching the paths of a `Machine`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from arraytrie.compact.simplices import Simplices, from_marked_ends
from arraytrie.compact.words.pool import Machine, follow
from arraytrie.core.graph import offsets_of, ragged_indices
from arraytrie.core.hashing import scramble
from arraytrie.core.intrinsics import unsigned, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.tree.columns import NONE


def path_counts(machine: Machine, max_length: int) -> tuple[int, ...]:
    """How many paths of each length leave the start, exact however many."""
    degrees = np.diff(machine.starts)
    counts = np.ones(len(degrees), np.int64)
    found: list[int] = []
    while len(found) < max_length and len(degrees) > 1:
        if counts.dtype != object and int(counts.max()) * int(degrees.max()) >= 2**63:
            counts = counts.astype(object)
        counts[1:] = np.add.reduceat(counts[machine.target], machine.starts[1:-1])
        counts[0] = 0
        if counts[-1] == 0:
            break
        found.append(int(counts[-1]))
    return tuple(found)


def levels(machine: Machine, max_length: int) -> Iterator[tuple[Array, Array]]:
    """For the paths of each length, in order: their last labels, and the paths they extend."""
    states = np.array([len(machine.starts) - 2])
    for _ in range(max_length):
        offsets, places = ragged_indices(machine.starts[states], machine.starts[states + 1])
        if len(places) == 0:
            return
        yield (
            machine.label[places],
            np.repeat(np.arange(len(states), dtype=np.int32), np.diff(offsets)),
        )
        states = machine.target[places]


@kernel
def accept_rows(states: Any, root: int, rows: Array, accepted: Array) -> None:
    """Whether each sorted row is a path from `root`."""
    for row in range(len(rows)):
        state, column = root, 0
        while state != NONE and column < rows.shape[1]:
            state, column = follow(states, state, wide(rows[row, column])), column + 1
        accepted[row] = state != NONE


def trie_of(simplices: Simplices) -> Machine:
    """The trie of some words, of which none starts another."""
    places, stops = simplices.offsets[:-1], simplices.offsets[1:]
    nodes, keys, count = np.zeros(len(places), np.int64), [np.empty(0, np.int64)], 1
    while len(places):
        level, nodes = np.unique(nodes << 32 | simplices.vertices[places], return_inverse=True)
        going = places + 1 < stops
        nodes, places, stops = nodes[going] + count, places[going] + 1, stops[going]
        keys.append(level)
        count += len(level)
    # Numbered backwards, a node comes after its children and the root is last.
    edges = np.concatenate(keys)
    parents = count - 1 - (edges >> 32)
    order = np.argsort(parents, kind="stable")
    starts = offsets_of(np.bincount(parents, minlength=count))
    return Machine(starts, edges[order].astype(np.int32), (count - 2 - order).astype(np.int32))


@inline
def _bit(label: int) -> int:
    return 1 << (scramble(wide(label)) >> 57)


@kernel
def _sign(machine: Machine, signatures: Array, heights: Array) -> None:
    for state in range(len(heights)):
        for place in range(machine.starts[state], machine.starts[state + 1]):
            target = machine.target[place]
            signatures[place] = _bit(machine.label[place])
            for later in range(machine.starts[target], machine.starts[target + 1]):
                signatures[place] |= signatures[later]
            heights[state] = max(heights[state], heights[target] + 1)


def signatures_of(machine: Machine) -> tuple[Array, int]:
    """For each transition, a bit for every label on a path from it; and the longest path."""
    signatures = np.empty(len(machine.label), np.int64)
    heights = np.zeros(len(machine.starts) - 1, np.int32)
    _sign(machine, signatures, heights)
    return signatures, int(heights[-1])


@kernel
def _search(machine: Machine, signatures: Array, simplex: Array, path: Array, out: Array) -> int:
    """Write the words that contain a simplex, last letters complemented, and return the length.

    The search ends once that is past `out`.
    """
    wanted = path[:, 3]  # the signature of each tail of the simplex
    wanted[len(simplex)] = 0
    for index in range(len(simplex) - 1, -1, -1):
        wanted[index] = wanted[index + 1] | _bit(simplex[index])
    depth = used = 0
    path[0, 0], path[0, 1], path[0, 2] = machine.starts[-2], machine.starts[-1], 0
    while depth >= 0:
        place, stop, matched = path[depth, 0], path[depth, 1], path[depth, 2]
        bits, limit = wanted[matched], wide(simplex[matched]) if matched < len(simplex) else 2**32
        while (
            place < stop
            and machine.label[unsigned(place)] <= limit
            and signatures[unsigned(place)] & bits != bits
        ):
            place += 1
        if place == stop or machine.label[place] > limit:
            depth -= 1
            continue
        state, matched = machine.target[place], matched + (machine.label[place] == limit)
        path[depth, 0], depth = place + 1, depth + 1
        path[depth, 0], path[depth, 1] = machine.starts[state], machine.starts[state + 1]
        path[depth, 2] = matched
        if matched == len(simplex) and path[depth, 0] == path[depth, 1]:
            if used + depth > len(out):
                return len(out) + 1
            for level in range(depth):
                out[used + level] = machine.label[path[level, 0] - 1]
            used += depth
            out[used - 1] = ~out[used - 1]
    return used


def is_within_a_word(machine: Machine, signatures: Array, height: int, simplex: Array) -> bool:
    """Whether a path from the start to a leaf has all the vertices of a simplex."""
    path = np.empty((max(height, len(simplex)) + 1, 4), np.int64)
    return _search(machine, signatures, simplex, path, simplex[:0]) > 0


def words_around(
    machine: Machine, signatures: Array, height: int, simplex: Array, room: int
) -> Simplices:
    """The paths from the start to a leaf that contain a simplex; `room` is their total length."""
    path, out = np.empty((max(height, len(simplex)) + 1, 4), np.int64), np.empty(room, np.int32)
    return from_marked_ends(out[: _search(machine, signatures, simplex, path, out)])
