"""The maximal simplex tree of Boissonnat, Karthik C. S. and Tavenas."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from arraytrie.compact.simplices import Simplices, concatenated, taken
from arraytrie.compact.stars.search import reduced
from arraytrie.compact.unfiltered import Unfiltered
from arraytrie.compact.words import labelling, paths
from arraytrie.compact.words.pool import Machine, compressed_edges, machine_of, minimised
from arraytrie.core.jit import Array
from arraytrie.core.threads import Runner

_NO_VERTICES = np.empty(0, np.int32)


class MaximalSimplexTree(Unfiltered, public=True):
    """A complex without values: the trie of its maximal simplices only.

    A search may visit the whole trie, and an edit rewrites it.

    Parameters
    ----------
    simplices : iterable of simplices, optional
    compressed : bool
        Store equal subtrees once. Every operation works on that form too, and keeps it.

    Examples
    --------
    >>> MaximalSimplexTree([(1, 3, 4, 5), (2, 3, 4, 5), (1, 3, 6)]).maximal_cofaces((1, 3))
    [(1, 3, 4, 5), (1, 3, 6)]
    """

    def __init__(
        self, simplices: Iterable[Iterable[int]] = (), *, compressed: bool = False
    ) -> None:
        super().__init__(simplices, compressed=compressed)

    def _hold(self, critical: Simplices, runner: Runner, compressed: bool = False) -> None:  # type: ignore[override]
        if not isinstance(compressed, bool | np.bool_):
            raise TypeError(f"compressed must be True or False, not {compressed!r}")
        machine = paths.trie_of(critical)
        counts = {"maximal": critical.number, "edges": len(machine.label)}
        if compressed:
            machine = machine_of(*minimised(machine))
        self._compressed = bool(compressed)
        # One assignment, so that an interrupt cannot come between the parts.
        self._trie, self._counts, self._letters = (
            (machine, *paths.signatures_of(machine)),
            counts,
            len(critical.vertices),
        )

    def _options(self) -> dict[str, Any]:
        return {"compressed": self._compressed}

    def _arrays(self) -> Iterable[Array]:
        return (*self._trie[0], self._trie[1])

    def _has(self, vertices: Array) -> bool:
        return paths.is_within_a_word(*self._trie, vertices)

    def _star(self, vertices: Array) -> Simplices:
        return paths.words_around(*self._trie, vertices, self._letters)

    def _critical(self) -> Simplices:
        return self._star(_NO_VERTICES)

    def _rewrite(self, doomed: Array | None, new: Simplices) -> None:
        old, runner = self._critical(), Runner(1)
        kept = np.ones(old.number, bool) if doomed is None else old.overlaps(doomed) < len(doomed)
        near = old.overlaps(new.vertices) > 0
        changed = reduced(concatenated([taken(old, kept & near), new]), runner)
        self._hold(concatenated([taken(old, kept & ~near), changed]), runner, self._compressed)

    @property
    def dimension(self) -> int:
        """The largest dimension of a simplex; -1 for the empty complex."""
        return self._trie[2] - 1

    def compress(self) -> Self:
        """A copy that stores equal subtrees once."""
        with self._lock:
            return self._of(self._critical(), Runner(), compressed=True)

    def suggest_labels(self) -> dict[int, int]:
        """New names for `relabel` that tend to shrink the trie: the most shared vertices first."""
        with self._lock:
            return labelling.by_sharing(self._maximal(), most_first=True)

    def stats(self) -> dict[str, Any]:
        """The sizes by which the paper measures this tree.

        Returns
        -------
        dict
            ``maximal`` counts simplices, and ``edges`` those of the trie, with the root's.
            ``compressed_edges`` remain once nodes with equal labels and subtrees are merged.
        """
        with self._lock:
            minimal: Machine = machine_of(*minimised(self._trie[0]))
            return self._counts | {"compressed_edges": compressed_edges(minimal)}
