"""The simplex array list of Boissonnat, Karthik C. S. and Tavenas."""

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from arraytrie.api.compact_base import Unfiltered
from arraytrie.compact.array_list.arrays import WITH_EDGES
from arraytrie.compact.array_list.search import IS_MAXIMAL, PRESENT, array_list_of
from arraytrie.compact.array_list.store import ArrayListStore
from arraytrie.compact.simplices import Simplices, as_sorted_rows, as_vertices
from arraytrie.compact.skeleton import gammas
from arraytrie.core.checks import as_integer
from arraytrie.core.jit import Array
from arraytrie.core.threads import Runner


class SimplexArrayList(Unfiltered, public=True):
    """A complex without values: its maximal simplices, listed under each vertex and each edge.

    Parameters
    ----------
    simplices : iterable of simplices, optional
    level : 0 or 1
        Level 0 lists them under vertices only. It is smaller, and a search scans up to Γ0
        simplices instead of Γ1.

    Examples
    --------
    >>> (2, 3, 5) in SimplexArrayList([(1, 3, 4, 5), (2, 3, 4, 5), (1, 3, 6)])
    True
    """

    _form: ArrayListStore

    def __init__(self, simplices: Iterable[Iterable[int]] = (), *, level: int = 1) -> None:
        super().__init__(simplices, level=level)

    def _hold(self, critical: Simplices, runner: Runner, level: int = 1) -> None:  # type: ignore[override]
        if as_integer(level, "level") > 1:
            raise ValueError(f"level must be 0 or 1, not {level}")
        self._form = ArrayListStore(array_list_of(critical, level == 1, runner))

    def _options(self) -> dict[str, Any]:
        return {"level": self.level}

    @property
    def level(self) -> int:
        """The dimension of the faces under which simplices are listed."""
        return int(self._form.array_list.state[WITH_EDGES])

    def contains_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """Whether each row of an (m, k) array is a simplex of the complex, as (m,) booleans."""
        with self._lock:
            return self._form.ask_many(as_sorted_rows(vertices), PRESENT, Runner(n_jobs))

    def is_maximal(self, simplex: Iterable[int]) -> bool:
        """Whether a simplex is present and has no proper coface."""
        with self._lock:
            return self._form.ask(as_vertices(simplex), IS_MAXIMAL)

    def is_maximal_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """`is_maximal` for each row of an (m, k) array."""
        with self._lock:
            return self._form.ask_many(as_sorted_rows(vertices), IS_MAXIMAL, Runner(n_jobs))

    def stats(self) -> dict[str, Any]:
        """The sizes by which the papers measure an array list.

        Returns
        -------
        dict
            ``maximal`` counts simplices. ``nodes`` and ``edges`` are those of the paper's graph,
            whose edges the labels imply, so that none is stored. ``gamma[j]``, for j up to 3, is
            the most maximal simplices that share a j-simplex.
        """
        with self._lock:
            maximal = self._form.maximal()
        j = maximal.sizes().astype(object) - 1
        nodes = j * (j + 1) // 2 + 1 if self.level else j + 1
        edges = j * (j * j + 5) // 6 if self.level else j * (j + 1) // 2
        return {
            "maximal": maximal.number,
            "nodes": int(nodes.sum()),
            "edges": int(edges.sum()),
            "gamma": gammas(maximal, 4, Runner(None, None)),
        }
