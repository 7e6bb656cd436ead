"""The trie of the maximal simplices (2015 paper, §4), and the paths that contain a simplex."""

import copy
from collections.abc import Iterable
from typing import Self

import numpy as np

from arraytrie.compact.array_list.search import reduced
from arraytrie.compact.automaton.states import Automaton, automaton_of, compressed_edges, minimised
from arraytrie.compact.form import Form
from arraytrie.compact.simplices import Simplices, concatenated, from_marked_ends, taken
from arraytrie.core.graph import offsets_of
from arraytrie.core.hashing import scramble
from arraytrie.core.intrinsics import unsigned, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.core.threads import Runner


def trie_of(simplices: Simplices) -> Automaton:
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
    return Automaton(starts, edges[order].astype(np.int32), (count - 2 - order).astype(np.int32))


@inline
def _bit(label: int) -> int:
    return 1 << (scramble(wide(label)) >> 57)


@kernel
def _sign(automaton: Automaton, signatures: Array, heights: Array) -> None:
    for state in range(len(heights)):
        for place in range(automaton.starts[state], automaton.starts[state + 1]):
            target = automaton.target[place]
            signatures[place] = _bit(automaton.label[place])
            for later in range(automaton.starts[target], automaton.starts[target + 1]):
                signatures[place] |= signatures[later]
            heights[state] = max(heights[state], heights[target] + 1)


def signatures_of(automaton: Automaton) -> tuple[Array, int]:
    """For each transition, a bit for every label on a path from it; and the longest path."""
    signatures = np.empty(len(automaton.label), np.int64)
    heights = np.zeros(len(automaton.starts) - 1, np.int32)
    _sign(automaton, signatures, heights)
    return signatures, int(heights[-1])


@kernel
def _search(
    automaton: Automaton, signatures: Array, simplex: Array, path: Array, out: Array
) -> int:
    """Write the words that contain a simplex, last letters complemented, and return the length.

    The search ends once that is past `out`.
    """
    wanted = path[:, 3]  # the signature of each tail of the simplex
    wanted[len(simplex)] = 0
    for index in range(len(simplex) - 1, -1, -1):
        wanted[index] = wanted[index + 1] | _bit(simplex[index])
    depth = used = 0
    path[0, 0], path[0, 1], path[0, 2] = automaton.starts[-2], automaton.starts[-1], 0
    while depth >= 0:
        place, stop, matched = path[depth, 0], path[depth, 1], path[depth, 2]
        bits, limit = wanted[matched], wide(simplex[matched]) if matched < len(simplex) else 2**32
        while (
            place < stop
            and automaton.label[unsigned(place)] <= limit
            and signatures[unsigned(place)] & bits != bits
        ):
            place += 1
        if place == stop or automaton.label[place] > limit:
            depth -= 1
            continue
        state, matched = automaton.target[place], matched + (automaton.label[place] == limit)
        path[depth, 0], depth = place + 1, depth + 1
        path[depth, 0], path[depth, 1] = automaton.starts[state], automaton.starts[state + 1]
        path[depth, 2] = matched
        if matched == len(simplex) and path[depth, 0] == path[depth, 1]:
            if used + depth > len(out):
                return len(out) + 1
            for level in range(depth):
                out[used + level] = automaton.label[path[level, 0] - 1]
            used += depth
            out[used - 1] = ~out[used - 1]
    return used


def is_on_a_path(automaton: Automaton, signatures: Array, height: int, simplex: Array) -> bool:
    """Whether a path from the start to a leaf has all the vertices of a simplex."""
    path = np.empty((max(height, len(simplex)) + 1, 4), np.int64)
    return _search(automaton, signatures, simplex, path, simplex[:0]) > 0


def paths_around(
    automaton: Automaton, signatures: Array, height: int, simplex: Array, room: int
) -> Simplices:
    """The paths from the start to a leaf that contain a simplex; `room` is their total length."""
    path, out = np.empty((max(height, len(simplex)) + 1, 4), np.int64), np.empty(room, np.int32)
    return from_marked_ends(out[: _search(automaton, signatures, simplex, path, out)])


class MaximalTrie(Form):
    """The trie as an `Automaton`, which is minimal if it is `compressed`."""

    def __init__(self, maximal: Simplices, compressed: bool) -> None:
        self.compressed = compressed
        self._hold(maximal)

    def _hold(self, maximal: Simplices) -> None:
        trie = trie_of(maximal)
        counts = {"maximal": maximal.number, "edges": len(trie.label)}
        trie = automaton_of(*minimised(trie)) if self.compressed else trie
        # One assignment, so that an interrupt cannot come between the parts.
        self._trie, self._counts, self._letters = (
            (trie, *signatures_of(trie)),
            counts,
            len(maximal.vertices),
        )

    def arrays(self) -> Iterable[Array]:
        return (*self._trie[0], self._trie[1])

    def copy(self) -> Self:
        return copy.copy(self)  # the arrays are never changed

    def has(self, simplex: Array) -> bool:
        return is_on_a_path(*self._trie, simplex)

    def cofaces(self, simplex: Array) -> Simplices:
        return paths_around(*self._trie, simplex, self._letters)

    def critical(self) -> Simplices:
        return self.cofaces(np.empty(0, np.int32))

    def dimension(self) -> int:
        return self._trie[2] - 1

    def rewrite(self, doomed: Array | None, new: Simplices) -> None:
        old = self.critical()
        kept = np.ones(old.number, bool) if doomed is None else old.overlaps(doomed) < len(doomed)
        near = old.overlaps(new.vertices) > 0
        changed = reduced(concatenated([taken(old, kept & near), new]), Runner(1))
        self._hold(concatenated([taken(old, kept & ~near), changed]))

    def sizes(self) -> dict[str, int]:
        """The maximal simplices, and the edges of the trie and of its compressed form."""
        minimal = automaton_of(*minimised(self._trie[0]))
        return self._counts | {"compressed_edges": compressed_edges(minimal)}
