"""The minimal simplex automaton of Boissonnat, Karthik C. S. and Tavenas."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator
from typing import Any, Self

from numpy.typing import ArrayLike

from arraytrie.api.compact_base import Unfiltered
from arraytrie.compact import labelling
from arraytrie.compact import simplices as lists
from arraytrie.compact.automaton import paths
from arraytrie.compact.automaton.compressed_tree import CompressedTreeStore
from arraytrie.compact.automaton.states import (
    LEAF,
    Automaton,
    are_equal,
    compressed_edges,
    minimised_tree,
)
from arraytrie.compact.automaton.store import AutomatonStore
from arraytrie.compact.simplices import Simplices, as_vertices
from arraytrie.core.arguments.checks import Simplex, as_integer, as_switch
from arraytrie.core.errors import FormatError
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_LABEL, budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.io.saved.container import Contents
from arraytrie.tree.columns import Columns


def _held(store: AutomatonStore, compressed_tree: bool) -> AutomatonStore | CompressedTreeStore:
    return CompressedTreeStore(store.automaton()) if compressed_tree else store


class SimplexAutomaton(Unfiltered, public=True):
    """A complex without values: the smallest automaton that accepts its sorted simplices.

    It is the simplex tree with equal subtrees stored once, and finds a simplex as quickly.
    Iteration is lexicographic.

    Parameters
    ----------
    simplices : iterable of simplices, optional
        Their faces are never listed.
    compressed_tree : bool
        Hold the compressed simplex tree instead, in which labels are on nodes and not on
        transitions. It has more edges, but usually takes fewer bytes. Every operation works on
        that form too, and keeps it; an edit expands it to the automaton and compresses it again.

    Examples
    --------
    >>> automaton = SimplexAutomaton([range(60)])
    >>> automaton.stats()["states"], len(automaton) == 2**60 - 1
    (61, True)
    >>> SimplexAutomaton([range(60)], compressed_tree=True).stats()["compressed_edges"]
    1830
    """

    _form: AutomatonStore | CompressedTreeStore

    def __init__(
        self, simplices: Iterable[Iterable[int]] = (), *, compressed_tree: bool = False
    ) -> None:
        super().__init__(simplices, compressed_tree=compressed_tree)

    def _hold(self, critical: Simplices, runner: Runner, compressed_tree: bool = False) -> None:  # type: ignore[override]
        compressed_tree = as_switch(compressed_tree, "compressed_tree")
        self._form = _held(AutomatonStore.closure(critical), compressed_tree)

    def _options(self) -> dict[str, Any]:
        return {"compressed_tree": True} if isinstance(self._form, CompressedTreeStore) else {}

    @classmethod
    def _of_columns(cls, columns: Columns, runner: Runner, compressed_tree: bool = False) -> Self:  # type: ignore[override]
        store = AutomatonStore(*minimised_tree(columns.label, columns.parent))
        return cls._wrap(_held(store, compressed_tree))

    def _automaton(self) -> Automaton:
        with self._lock:
            return self._form.automaton()

    @contextlib.contextmanager
    def _contents(self) -> Iterator[Contents]:
        yield Contents(self._kind, self._automaton()._asdict(), self._options())

    def _restore(self, contents: Contents, source: str) -> None:
        try:
            wanted = as_switch(contents.attributes.get("compressed_tree", False), "compressed_tree")
        except TypeError as error:
            raise FormatError(f"{source} has a wrong attribute: {error}") from None
        self._form = _held(AutomatonStore.from_arrays(contents.arrays, source), wanted)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SimplexAutomaton):
            return NotImplemented
        return are_equal(self._automaton(), other._automaton())

    @budgeted
    def contains_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """Whether each row of an (m, k) array is a simplex of the complex, as (m,) booleans."""
        with self._lock:
            return self._form.accepts(lists.as_sorted_rows(vertices), Runner(n_jobs))

    @property
    def f_vector(self) -> tuple[int, ...]:
        """The number of simplices of each dimension, by counting paths."""
        return paths.path_counts(self._automaton(), MAX_LABEL)

    # An automaton can have exponentially many maximal simplices, so these three list none.

    def vertices(self) -> Array:
        """The vertices in increasing order, as an int32 array."""
        starts, label, _ = self._automaton()
        return label[starts[-2] :].copy()

    def components(self) -> Array:
        """For each of `vertices`, its connected component, numbered from 0 by least vertices."""
        return self.to_tree(1).components()

    def link(self, simplex: Iterable[int]) -> Self:
        """The automaton of the simplices that are disjoint from `simplex` and join with it."""
        vertices = as_vertices(simplex)
        with self._lock:
            link = self._form.link(self._form.require(vertices))
        return self._wrap(_held(link, bool(self._options())))

    def __len__(self) -> int:
        return sum(self.f_vector)

    def __bool__(self) -> bool:
        with self._lock:
            return self._form.root != LEAF

    def __iter__(self) -> Iterator[Simplex]:
        return paths.in_order(self._automaton())

    def facets(self, simplex: Iterable[int]) -> list[Simplex]:
        """The faces of codimension 1 of a simplex that is present. Entry i lacks vertex i."""
        vertices = as_vertices(simplex)
        with self._lock:
            self._form.require(vertices)
        own = tuple(vertices.tolist())
        return [own[:index] + own[index + 1 :] for index in range(len(own)) if len(own) > 1]

    def cofaces(self, simplex: Iterable[int], codimension: int | None = None) -> list[Simplex]:
        """The proper cofaces, by dimension and then lexicographically.

        Parameters
        ----------
        simplex : iterable of int
        codimension : int, optional
            Only those with exactly that many more vertices.
        """
        vertices, least, most = as_vertices(simplex), 1, MAX_LABEL
        if codimension is not None:
            least = most = as_integer(codimension, "codimension (None for all)", 1)
        with self._lock:
            link = self._form.link(self._form.require(vertices)).automaton()
        return paths.joins(vertices, link, least, most)

    def suggest_labels(self) -> dict[int, int]:
        """New names for `relabel` that tend to shrink the automaton: the most shared last."""
        with self._lock:
            return labelling.by_sharing(self._form.maximal(), most_first=False)

    def stats(self) -> dict[str, Any]:
        """The sizes by which the paper measures an automaton.

        Returns
        -------
        dict
            ``states`` includes the start and the one state without ``transitions``.
            ``compressed_edges`` are those of the simplex tree, with the root's, once nodes with
            equal labels and subtrees are merged; with `compressed_tree`, the edges that are held.
        """
        with self._lock:
            form, automaton = self._form, self._form.automaton()
            held = isinstance(form, CompressedTreeStore) and len(form.tree.child)
        return {
            "states": len(automaton.starts) - 1,
            "transitions": len(automaton.label),
            "compressed_edges": held or compressed_edges(automaton),
        }
