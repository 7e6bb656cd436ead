"""The simplex array list of Boissonnat, Karthik C. S. and Tavenas."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from arraytrie.api.compact_base import Unfiltered
from arraytrie.compact.array_list.arrays import level_of, longest_arrays
from arraytrie.compact.array_list.faces import as_level
from arraytrie.compact.array_list.graph import graph_of, graph_size
from arraytrie.compact.array_list.search import IS_MAXIMAL, PRESENT, array_list_of
from arraytrie.compact.array_list.store import ArrayListStore
from arraytrie.compact.simplices import Simplices, as_sorted_rows, as_vertices
from arraytrie.compact.skeleton import gammas
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner


class SimplexArrayList(Unfiltered, public=True):
    """A complex without values: its maximal simplices, listed under each vertex and each edge.

    Parameters
    ----------
    simplices : iterable of simplices, optional
    level : int
        List them under their faces up to this dimension: the papers' i-SAL. A search scans up to
        Γi simplices, but memory and edits grow with the number of such faces. Level 0 lists them
        under vertices only.

    Examples
    --------
    >>> (2, 3, 5) in SimplexArrayList([(1, 3, 4, 5), (2, 3, 4, 5), (1, 3, 6)])
    True
    """

    _form: ArrayListStore

    def __init__(self, simplices: Iterable[Iterable[int]] = (), *, level: int = 1) -> None:
        super().__init__(simplices, level=as_level(level))

    def _hold(self, critical: Simplices, runner: Runner, level: int = 1) -> None:  # type: ignore[override]
        self._form = ArrayListStore(array_list_of(critical, as_level(level), runner))

    def _options(self) -> dict[str, Any]:
        return {"level": self.level}

    @property
    def level(self) -> int:
        """The largest dimension of the faces under which simplices are listed."""
        return level_of(self._form.array_list)

    @budgeted
    def contains_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """Whether each row of an (m, k) array is a simplex of the complex, as (m,) booleans."""
        with self._lock:
            return self._form.ask_many(as_sorted_rows(vertices), PRESENT, Runner(n_jobs))

    def is_maximal(self, simplex: Iterable[int]) -> bool:
        """Whether a simplex is present and has no proper coface."""
        with self._lock:
            return self._form.ask(as_vertices(simplex), IS_MAXIMAL)

    @budgeted
    def is_maximal_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """`is_maximal` for each row of an (m, k) array."""
        with self._lock:
            return self._form.ask_many(as_sorted_rows(vertices), IS_MAXIMAL, Runner(n_jobs))

    def to_graph(self) -> tuple[Array, Array, Array]:
        """The paper's directed graph at this `level`, without its root.

        The first labels of the nodes along any path are the vertices of a simplex, in order, and
        every simplex has such a path in each maximal simplex that contains it.

        Returns
        -------
        labels : (n, level + 1) int32 array
            For each node, a face of a maximal simplex. A face that ends with the last vertex of
            that simplex may be shorter, and is padded with -1, the paper's φ.
        keys : (n,) int32 array
            The place of that simplex in `maximal_simplices`. Nodes are sorted by labels, with -1
            last, and then by key, so that the paper's array of each vertex is one run.
        edges : (m, 2) int64 array
            The source and target node of each edge, sorted.

        Examples
        --------
        >>> labels, keys, edges = SimplexArrayList([(1, 3, 6)]).to_graph()
        >>> labels.tolist(), edges.tolist()
        ([[1, 3], [1, 6], [3, 6], [6, -1]], [[0, 2], [1, 3], [2, 3]])
        """
        with self._lock:
            maximal = self._form.maximal()
        return graph_of(maximal, self.level)

    def stats(self) -> dict[str, Any]:
        """The sizes by which the papers measure an array list.

        Returns
        -------
        dict
            ``maximal`` counts simplices. ``nodes`` and ``edges`` are those of `to_graph`, counted
            without building it. ``gamma[j]``, for j up to 3, is the most maximal simplices that
            share a j-simplex, and ``gamma_level`` is that for j = `level`. Without values, Ψ is Γ.
        """
        with self._lock:
            maximal = self._form.maximal()
            _, gamma_level = longest_arrays(self._form.array_list, self.level)
        nodes, edges = graph_size(maximal, self.level)
        return {
            "maximal": maximal.number,
            "nodes": nodes,
            "edges": edges,
            "gamma": gammas(maximal, 4, Runner(None, None)),
            "gamma_level": gamma_level,
        }
