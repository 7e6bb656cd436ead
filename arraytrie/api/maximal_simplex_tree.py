"""The maximal simplex tree of Boissonnat, Karthik C. S. and Tavenas."""

from collections.abc import Iterable
from typing import Any, Self

from arraytrie.api.compact_base import Unfiltered
from arraytrie.compact import labelling
from arraytrie.compact.maximal_trie.store import MaximalTrie
from arraytrie.compact.simplices import Simplices
from arraytrie.core.arguments.checks import as_switch
from arraytrie.core.running.threads import Runner


class MaximalSimplexTree(Unfiltered, public=True):
    """A complex without values: the trie of its maximal simplices only.

    A search may visit the whole trie. An edit changes in place the paths that it finds; the first
    one adds spare room, which `nbytes` counts.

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

    _form: MaximalTrie

    def __init__(
        self, simplices: Iterable[Iterable[int]] = (), *, compressed: bool = False
    ) -> None:
        super().__init__(simplices, compressed=compressed)

    def _hold(self, critical: Simplices, runner: Runner, compressed: bool = False) -> None:  # type: ignore[override]
        self._form = MaximalTrie(critical, as_switch(compressed, "compressed"))

    def _options(self) -> dict[str, Any]:
        return {"compressed": self._form.compressed}

    def compress(self) -> Self:
        """A copy that stores equal subtrees once."""
        with self._lock:
            return self._of(self._form.critical(), Runner(), compressed=True)

    def suggest_labels(self) -> dict[int, int]:
        """New names for `relabel` that tend to shrink the trie: the most shared vertices first."""
        with self._lock:
            return labelling.by_sharing(self._form.maximal(), most_first=True)

    def stats(self) -> dict[str, Any]:
        """The sizes by which the paper measures this tree.

        Returns
        -------
        dict
            ``maximal`` counts simplices, and ``edges`` those of the trie, with the root's.
            ``compressed_edges`` remain once nodes with equal labels and subtrees are merged.
        """
        with self._lock:
            return self._form.sizes()
