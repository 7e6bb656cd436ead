"""The part of the critical simplex diagram that the simplex array list shares."""

from collections.abc import Iterable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.compact.base import Compact, as_vertices
from arraytrie.compact.simplices import Simplices, as_sorted_rows, concatenated, taken
from arraytrie.compact.stars import edits, search
from arraytrie.compact.stars.family import (
    COUNT,
    DROPPED,
    MAXIMAL,
    SETTLED,
    WITH_EDGES,
    Family,
    everything,
    stored,
)
from arraytrie.core.jit import Array
from arraytrie.core.limits import require_memory
from arraytrie.core.threads import Runner
from arraytrie.tree.columns import NONE

_REBUILD_COST = 50  # for each stored vertex, in steps of a scan
_NOBODY = np.empty(0, np.int32)
_NOTHING = concatenated([])


class Indexed(Compact):
    """A compact structure that is one `Family`."""

    _family: Family

    def _settled(self) -> Family:
        unsettled = int(self._family.state[COUNT] - self._family.state[SETTLED])
        if self._outweighs_a_rebuild(unsettled):
            self._rebuild(_NOBODY, _NOTHING)
        elif unsettled:
            edits.rewrite(self._family, _NOBODY, _NOTHING, False)
        return self._family

    def _outweighs_a_rebuild(self, added: int) -> bool:
        """Simplices that are added together tend to share a vertex, whose array each one scans."""
        return added * added > _REBUILD_COST * (len(self._family.vertices) + 1000)

    def _rebuild(self, doomed: Array, new: Simplices) -> None:
        family, runner = self._family, Runner(None, None)
        kept = family.kind[: family.state[COUNT]] != DROPPED
        kept[doomed] = False
        critical = search.reduced(concatenated([taken(everything(family), kept), new]), runner)
        self._family = search.family_of(critical, bool(family.state[WITH_EDGES]), runner)

    def _critical(self) -> Simplices:
        return stored(self._settled())

    def _maximal(self) -> Simplices:
        return stored(self._settled(), MAXIMAL)

    def _arrays(self) -> Iterable[Array]:
        return self._family

    def _holders(self, vertices: Array) -> Array:
        found = np.empty(len(self._family.kind), np.int32)
        return found[: search.all_cofaces(self._family, vertices, 0, len(vertices), found)]

    def _star(self, vertices: Array) -> Simplices:
        return taken(everything(self._family), self._holders(vertices))

    def _has(self, vertices: Array) -> bool:
        return search.answer(self._family, vertices, search.PRESENT) != NONE

    def _rewrite(self, doomed: Array | None, new: Simplices, lazy: bool = False) -> None:
        if self._outweighs_a_rebuild(new.number):
            self._rebuild(_NOBODY if doomed is None else self._holders(doomed), new)
            return
        self._family = edits.reserved(self._family if lazy else self._settled(), new)
        edits.rewrite(self._family, _NOBODY if doomed is None else self._holders(doomed), new, lazy)

    def _ask(self, simplex: Iterable[int], question: int) -> bool:
        vertices = as_vertices(simplex)
        with self._lock:
            return search.answer(self._family, vertices, question) != NONE

    def _ask_many(self, vertices: ArrayLike, question: int, n_jobs: int | None) -> Array:
        rows, runner = as_sorted_rows(vertices), Runner(n_jobs)
        with self._lock:
            return search.answer_rows(self._family, rows, question, runner) != NONE

    def copy(self) -> Self:
        """An independent copy."""
        twin = type(self).__new__(type(self))
        with self._lock:
            require_memory(self.nbytes, "a copy", "free some memory first")
            twin._family = Family._make(array.copy() for array in self._family)
        return twin

    def contains_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """Whether each row of an (m, k) array is a simplex of the complex, as (m,) booleans."""
        return self._ask_many(vertices, search.PRESENT, n_jobs)

    def is_maximal(self, simplex: Iterable[int]) -> bool:
        """Whether a simplex is present and has no proper coface."""
        return self._ask(simplex, search.IS_MAXIMAL)

    def is_maximal_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """`is_maximal` for each row of an (m, k) array."""
        return self._ask_many(vertices, search.IS_MAXIMAL, n_jobs)
