"""Questions about the values in a critical simplex diagram."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.compact.base import as_vertices
from arraytrie.compact.simplices import as_sorted_rows
from arraytrie.compact.stars import incidence, search
from arraytrie.compact.stars.family import MAXIMAL
from arraytrie.compact.stars.indexed import Indexed
from arraytrie.core.checks import Simplex
from arraytrie.core.jit import Array
from arraytrie.core.threads import Runner
from arraytrie.tree.columns import NONE
from arraytrie.tree.lookups import missing


class DiagramQueries(Indexed):
    """The first layer of `CriticalSimplexDiagram`."""

    def filtration(self, simplex: Iterable[int]) -> float:
        """The value of a simplex: that of its earliest critical coface. `KeyError` if absent."""
        vertices = as_vertices(simplex)
        with self._lock:
            holder = search.answer(self._family, vertices, search.EARLIEST)
            if holder == NONE:
                raise missing(vertices)
            return self._family.filtration.item(holder)

    def filtration_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """The values of the simplices in the rows of an (m, k) array, which must be present."""
        rows, runner = as_sorted_rows(vertices), Runner(n_jobs)
        with self._lock:
            return incidence.values_of_rows(self._family, rows, runner)

    def is_critical(self, simplex: Iterable[int]) -> bool:
        """Whether a simplex is present, and strictly earlier than each of its proper cofaces."""
        return self._ask(simplex, search.IS_CRITICAL)

    def is_critical_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """`is_critical` for each row of an (m, k) array."""
        return self._ask_many(vertices, search.IS_CRITICAL, n_jobs)

    def critical_simplices(self) -> list[tuple[Simplex, float]]:
        """The critical simplices with their values, in lexicographic order."""
        return self._listed()

    def facets(self, simplex: Iterable[int]) -> list[tuple[Simplex, float]]:
        """The faces of codimension 1, with their values. Entry i lacks the i-th vertex."""
        vertices = as_vertices(simplex)
        with self._lock:
            self._require(vertices)
            facets = incidence.facet_rows(vertices[None])[0]
            values = incidence.values_of_rows(self._family, facets, Runner(1))
        return list(zip(map(tuple, facets.tolist()), values.tolist(), strict=True))

    def facet_values_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """The values of the `facets` of each row of an (m, k) array: (m, k), or (m, 0) if k = 1."""
        rows, runner = as_sorted_rows(vertices), Runner(n_jobs)
        facets = incidence.facet_rows(rows)
        with self._lock:
            incidence.values_of_rows(self._family, rows, runner)
            flat = facets.reshape(len(rows) * facets.shape[1], facets.shape[2])
            return incidence.values_of_rows(self._family, flat, runner).reshape(facets.shape[:2])

    def cofaces(self, simplex: Iterable[int], codimension: int = 1) -> list[tuple[Simplex, float]]:
        """The cofaces with one more vertex, with their values, in lexicographic order.

        No other `codimension` is offered, since those grow exponentially in number.
        """
        if codimension != 1:
            raise ValueError(
                f"a diagram lists cofaces of codimension 1 only, not {codimension!r}; use "
                "maximal_cofaces, or to_tree"
            )
        vertices = as_vertices(simplex)
        with self._lock:
            self._require(vertices)
            _, added, values = incidence.cofacets(self._family, vertices[None], Runner(1))
        own = vertices.tolist()
        cofaces = (tuple(sorted([*own, vertex])) for vertex in added.tolist())
        return list(zip(cofaces, values.tolist(), strict=True))

    def cofacets_many(
        self, vertices: ArrayLike, *, n_jobs: int | None = None
    ) -> tuple[Array, Array, Array]:
        """The `cofaces` of the simplices in the rows of an (m, k) array.

        Returns
        -------
        offsets, added, values : arrays
            Row i joins with each of the vertices ``added[offsets[i]:offsets[i + 1]]``.
        """
        rows, runner = as_sorted_rows(vertices), Runner(n_jobs)
        with self._lock:
            incidence.values_of_rows(self._family, rows, runner)
            return incidence.cofacets(self._family, rows, runner)

    def stats(self) -> dict[str, Any]:
        """The sizes by which the paper measures a diagram.

        Returns
        -------
        dict
            ``critical`` and ``maximal`` count simplices, and ``nodes`` the vertices of the
            critical ones. ``psi`` and ``gamma0`` are the most critical, and the most maximal,
            simplices that share a vertex.
        """
        with self._lock:
            family = self._settled()
            return {
                "critical": int(np.count_nonzero(family.kind)),
                "maximal": int(np.count_nonzero(family.kind == MAXIMAL)),
                "nodes": int(family.rows["length"].sum()),
                "psi": int(family.rows["length"].max()),
                "gamma0": int(family.rows["maximal"].max()),
            }
