"""Choosing between an edit in place and a rebuild."""

import copy
from collections.abc import Iterable
from typing import Self

import numpy as np

from arraytrie.compact.array_list.search import reduced
from arraytrie.compact.automaton.states import automaton_of, compressed_edges, minimised
from arraytrie.compact.form import Form
from arraytrie.compact.maximal_trie import edits, search
from arraytrie.compact.maximal_trie.arrays import (
    CELLS,
    HEIGHT,
    LETTERS,
    Trie,
    automaton_of_words,
    trie_of,
)
from arraytrie.compact.simplices import Simplices, concatenated, taken
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner

_REBUILD_COST = 32  # for each cell, in comparisons of two words
_FIXED_COST = 4096  # of a rebuild, in cells


class MaximalTrie(Form):
    """The trie of the maximal simplices, which is minimal if it is `compressed`."""

    trie: Trie
    _ledger: edits.Ledger | None  # without one, the trie's arrays are never written to

    def __init__(self, maximal: Simplices, compressed: bool) -> None:
        self.compressed = compressed
        self._hold(maximal)

    def _hold(self, maximal: Simplices) -> None:
        trie = trie_of(maximal, self.compressed)
        # One assignment, so that an interrupt cannot come between the parts.
        self.trie, self._ledger, self._built_cells = trie, None, len(trie.label)

    def arrays(self) -> Iterable[Array]:
        return (*self.trie[:-1], *(self._ledger or ()))  # `counts` is five numbers

    def copy(self) -> Self:
        twin = copy.copy(self)
        if self._ledger is not None:
            require_memory(sum(a.nbytes for a in self.arrays()), "a copy", "free some memory first")
            twin.trie = Trie._make(array.copy() for array in self.trie)
            twin._ledger = edits.Ledger._make(array.copy() for array in self._ledger)
        return twin

    def has(self, simplex: Array) -> bool:
        return search.is_in_a_word(self.trie, simplex)

    def cofaces(self, simplex: Array) -> Simplices:
        return search.words_around(self.trie, simplex)

    def critical(self) -> Simplices:
        return self.cofaces(search.NOTHING)

    def dimension(self) -> int:
        return int(self.trie.counts[HEIGHT]) - 1

    def rewrite(self, doomed: Array | None, new: Simplices) -> None:
        doomed, changes = search.NOTHING if doomed is None else doomed, None
        if not (self._is_mostly_waste() or self._outweighs_a_rebuild(new.number)):
            changes = search.changes(self.trie, doomed, new)
        if changes is None or self._outweighs_a_rebuild(changes[0].number):
            self._rebuild(doomed, new)
            return
        (old, kept), longest = changes, int(new.sizes().max(initial=0))
        ledger, cells = self._ledger, np.empty(max(longest, self.dimension() + 1), np.int64)
        if ledger is None or longest >= len(ledger.lengths):
            ledger = self._grow(longest)
        while not edits.replace(self.trie, ledger, old, new, kept, cells):
            ledger = self._grow(longest)

    def _is_mostly_waste(self) -> bool:
        """Only after edits that outweigh the rebuild, since a new trie has no cell to spare."""
        needed = min(self._built_cells, int(self.trie.counts[LETTERS]))
        return int(self.trie.counts[CELLS]) > 3 * needed + _FIXED_COST

    def _outweighs_a_rebuild(self, words: int) -> bool:
        """The words of one edit are compared in pairs, and tend to share their widest nodes."""
        return words * words > _REBUILD_COST * (int(self.trie.counts[CELLS]) + _FIXED_COST)

    def _grow(self, longest: int) -> edits.Ledger:
        known = self._ledger
        lengths = np.bincount(self.critical().sizes()) if known is None else known.lengths
        trie, ledger = edits.grown(self.trie, lengths, self.compressed, longest)
        self.trie, self._ledger = trie, ledger
        return ledger

    def _rebuild(self, doomed: Array, new: Simplices) -> None:
        old = self.critical()
        kept = old.overlaps(doomed) < max(len(doomed), 1)
        near = old.overlaps(new.vertices) > 0
        changed = reduced(concatenated([taken(old, kept & near), new]), Runner(1))
        self._hold(concatenated([taken(old, kept & ~near), changed]))

    def sizes(self) -> dict[str, int]:
        """The maximal simplices, and the edges of the trie and of its compressed form."""
        words = self.critical()
        plain = automaton_of_words(words)
        return {
            "maximal": words.number,
            "edges": len(plain.label),
            "compressed_edges": compressed_edges(automaton_of(*minimised(plain))),
        }
