"""Choosing between an edit in place and a rebuild, and keeping track of lazy insertions."""

from collections.abc import Iterable
from typing import Self

import numpy as np

from arraytrie.compact.array_list import edits, search
from arraytrie.compact.array_list.arrays import (
    COUNT,
    DROPPED,
    MAXIMAL,
    SETTLED,
    ArrayList,
    everything,
    level_of,
    stored,
)
from arraytrie.compact.form import Form
from arraytrie.compact.simplices import Simplices, concatenated, taken
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import NONE

_REBUILD_COST = 50  # for each stored vertex, in steps of a scan
_NOBODY = np.empty(0, np.int32)
_NOTHING = concatenated([])


class ArrayListStore(Form):
    """The current `ArrayList` of a simplex array list or a critical simplex diagram."""

    def __init__(self, array_list: ArrayList) -> None:
        self.array_list = array_list

    def settled(self) -> ArrayList:
        """The arrays, once what lazy insertions made redundant is dropped."""
        unsettled = int(self.array_list.state[COUNT] - self.array_list.state[SETTLED])
        if self._outweighs_a_rebuild(unsettled):
            self._rebuild(_NOBODY, _NOTHING)
        elif unsettled:
            edits.rewrite(self.array_list, _NOBODY, _NOTHING, False)
        return self.array_list

    def _outweighs_a_rebuild(self, added: int) -> bool:
        """Simplices that are added together tend to share a vertex, whose array each one scans."""
        return added * added > _REBUILD_COST * (len(self.array_list.vertices) + 1000)

    def _rebuild(self, doomed: Array, new: Simplices) -> None:
        array_list, runner = self.array_list, Runner(None, None)
        kept = array_list.kind[: array_list.state[COUNT]] != DROPPED
        kept[doomed] = False
        critical = search.reduced(concatenated([taken(everything(array_list), kept), new]), runner)
        self.array_list = search.array_list_of(critical, level_of(array_list), runner)

    def critical(self) -> Simplices:
        return stored(self.settled())

    def maximal(self) -> Simplices:
        return stored(self.settled(), MAXIMAL)

    def arrays(self) -> Iterable[Array]:
        return self.array_list

    def holders(self, simplex: Array) -> Array:
        """The numbers of the stored simplices that contain a simplex."""
        found = np.empty(len(self.array_list.kind), np.int32)
        return found[: search.all_cofaces(self.array_list, simplex, 0, len(simplex), found)]

    def cofaces(self, simplex: Array) -> Simplices:
        return taken(everything(self.array_list), self.holders(simplex))

    def has(self, simplex: Array) -> bool:
        return search.answer(self.array_list, simplex, search.PRESENT) != NONE

    def rewrite(self, doomed: Array | None, new: Simplices, lazy: bool = False) -> None:
        if self._outweighs_a_rebuild(new.number):
            self._rebuild(_NOBODY if doomed is None else self.holders(doomed), new)
            return
        if not lazy:
            self.settled()
        while (larger := edits.reserve(self.array_list, new)) is not None:
            self.array_list = larger
        edits.rewrite(
            self.array_list, _NOBODY if doomed is None else self.holders(doomed), new, lazy
        )

    def copy(self) -> Self:
        require_memory(sum(a.nbytes for a in self.array_list), "a copy", "free some memory first")
        return type(self)(ArrayList._make(array.copy() for array in self.array_list))

    def ask(self, simplex: Array, question: int) -> bool:
        """Answer one of the questions of `search`."""
        return search.answer(self.array_list, simplex, question) != NONE

    def ask_many(self, rows: Array, question: int, runner: Runner) -> Array:
        """`ask` about each sorted row."""
        return search.answer_rows(self.array_list, rows, question, runner) != NONE
