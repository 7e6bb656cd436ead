"""Questions about the faces and cofaces of simplices."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.core.checks import Simplex, as_integer, as_max_size, as_rows, as_simplex, as_vertex
from arraytrie.core.jit import Array
from arraytrie.core.limits import MAX_VERTICES, require_memory
from arraytrie.core.threads import Runner
from arraytrie.tree import lookups, sweeps
from arraytrie.tree.api.container import TreeContainer
from arraytrie.tree.columns import Columns, empty_columns, f_vector_of, level
from arraytrie.tree.edits import copy_link, meets_link_condition
from arraytrie.tree.growth import with_room
from arraytrie.tree.incidence import ANY_CODIMENSION, collect_cofaces, write_facets
from arraytrie.tree.lookups import PYTHON_SIMPLEX_BYTES, coface_nodes, node_of
from arraytrie.tree.packing import packed_copy
from arraytrie.tree.search import find


def _codimensions(codimension: int | None) -> tuple[int, int]:
    if codimension is None:
        return 1, ANY_CODIMENSION
    only = min(as_integer(codimension, "codimension (None for all)", 1), ANY_CODIMENSION)
    return only, only


class TreeIncidence(TreeContainer):
    """The second layer of `SimplexTree`."""

    def facets(self, simplex: Iterable[int]) -> list[tuple[Simplex, float]]:
        """The faces of codimension 1, with their values. A vertex has none.

        Entry i lacks the simplex's i-th smallest vertex, so its sign in the boundary is (-1)^i.
        """
        vertices, facets = as_simplex(simplex), np.empty(MAX_VERTICES, np.int32)
        with self._store.lock:
            columns = self._store.columns
            count = write_facets(columns, node_of(columns, vertices), facets)
            return lookups.described(columns, facets[:count])

    def facets_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """The facets of the simplices in the rows of an (m, k) array.

        Returns
        -------
        (m, k) array of int32
            Node numbers, in the order of `facets`; (m, 0) for vertices.
        """
        rows, runner = as_rows(vertices), Runner(n_jobs)
        with self._store.reading() as columns:
            nodes, size = lookups.nodes_of_rows(columns, rows, runner), rows.shape[1]
            if size == 1 or len(rows) == 0:
                return np.empty((len(rows), size if size > 1 else 0), np.int32)
            tables = runner.map(
                "finding facets",
                lambda start, stop: sweeps.facet_table(columns, nodes[start:stop], size),
                runner.split(len(nodes), sweeps.FACET_COST * size * size),
            )
        return np.concatenate(tables)

    def cofaces(
        self, simplex: Iterable[int], codimension: int | None = None
    ) -> list[tuple[Simplex, float]]:
        """The proper cofaces with their values, by dimension and then lexicographically.

        Parameters
        ----------
        simplex : iterable of int
        codimension : int, optional
            Only those with exactly that many more vertices.
        """
        vertices, (least, most) = as_simplex(simplex), _codimensions(codimension)
        with self._store.lock:
            columns = self._store.linked()
            return lookups.described_cofaces(columns, node_of(columns, vertices), least, most)

    def cofaces_many(
        self, vertices: ArrayLike, codimension: int | None = None, *, n_jobs: int | None = None
    ) -> tuple[Array, Array]:
        """The proper cofaces of the simplices in the rows of an (m, k) array.

        Returns
        -------
        offsets, nodes : arrays
            Row i has the cofaces ``nodes[offsets[i]:offsets[i + 1]]``, in increasing order.
        """
        rows, (least, most), runner = as_rows(vertices), _codimensions(codimension), Runner(n_jobs)
        with self._store.reading(linked=True) as columns:
            nodes = lookups.nodes_of_rows(columns, rows, runner)
            return lookups.cofaces_many(columns, nodes, least, most, runner)

    def star(self, simplex: Iterable[int]) -> list[tuple[Simplex, float]]:
        """The simplex itself and then its `cofaces`, with their values."""
        vertices = as_simplex(simplex)
        with self._store.lock:
            columns = self._store.linked()
            return lookups.described_cofaces(
                columns, node_of(columns, vertices), 0, ANY_CODIMENSION
            )

    def link(self, simplex: Iterable[int]) -> Self:
        """The tree of the simplices that are disjoint from `simplex` and join with it.

        Each has the value of that join, which is when it enters the link.
        """
        vertices = as_simplex(simplex)
        with self._store.reading(linked=True) as columns:
            cofaces = coface_nodes(columns, node_of(columns, vertices), least=1)
            link = with_room(empty_columns(self.dtype), len(cofaces), len(cofaces))
            copy_link(columns, vertices, cofaces, link)
        return self._wrap(packed_copy(link))

    def skeleton(self, max_dimension: int | None) -> Self:
        """A new tree of the simplices up to a dimension, with their values."""
        max_size = as_max_size(max_dimension)
        with self._store.reading() as columns:
            return self._wrap(packed_copy(columns, max_size))

    def maximal_simplices(self, *, n_jobs: int | None = None) -> list[Simplex]:
        """The simplices that have no proper coface, in lexicographic order."""
        return sorted(
            simplex
            for rows in self._maximal_rows(Runner(n_jobs, None))
            for simplex in zip(*rows.T.tolist(), strict=True)
        )

    def _maximal_rows(self, runner: Runner) -> list[Array]:
        columns = self._packed()
        marks, groups = sweeps.maximal_marks(columns, runner), []
        needed = PYTHON_SIMPLEX_BYTES * int(np.count_nonzero(marks))
        require_memory(needed, "the list of maximal simplices", "use simplices() for arrays")
        for size in range(1, len(f_vector_of(columns)) + 1):
            first, last = level(columns, size)
            nodes = (first + np.flatnonzero(marks[first:last])).astype(np.int32)
            groups.append(lookups.rows_of_level(columns, nodes, size, runner))
        return groups

    def is_free_pair(self, face: Iterable[int], coface: Iterable[int]) -> bool:
        """Whether `coface` is the only proper coface of `face`. Both must be present."""
        smaller, larger = as_simplex(face, "face"), as_simplex(coface, "coface")
        found = np.empty(1, np.int32)
        with self._store.lock:
            columns = self._store.linked()
            node, above = node_of(columns, smaller), node_of(columns, larger)
            return collect_cofaces(columns, node, 1, 1, found, 1) == 1 and int(found[0]) == above

    def link_condition(self, a: int, b: int) -> bool:
        """Whether Lk(a) ∩ Lk(b) = Lk(ab), so that contracting the edge keeps the homotopy type."""
        a, b = as_vertex(a, "a"), as_vertex(b, "b")
        with self._store.lock:
            columns = self._store.linked()
            self._require_edge(columns, a, b)
            centre, star = lookups.smaller_star(columns, a, b)
            return meets_link_condition(columns, star, centre, a + b - centre)

    @staticmethod
    def _require_edge(columns: Columns, a: int, b: int) -> None:
        node_of(columns, as_simplex((a, b), "the edge"))

    @staticmethod
    def _vertex_star(columns: Columns, vertex: int) -> Array:
        return coface_nodes(columns, find(columns, as_simplex((vertex,))))

    def boundary_matrix(self, dimension: int, *, n_jobs: int | None = None) -> Any:
        """The signed boundary operator on the simplices of one dimension.

        Returns
        -------
        scipy.sparse.csc_array of float64
            Rows follow ``simplices(dimension - 1)`` and columns ``simplices(dimension)``. The
            facet without the i-th vertex has sign (-1)^i. Dimension 0 has no rows.
        """
        dimension, runner = as_integer(dimension, "dimension"), Runner(n_jobs, None)
        with self._store.reading() as columns:
            return sweeps.boundary_matrix(columns, dimension, runner)

    def hodge_laplacian(self, dimension: int, *, n_jobs: int | None = None) -> Any:
        """The combinatorial Laplacian, B(d)ᵀ B(d) + B(d + 1) B(d + 1)ᵀ.

        Returns
        -------
        scipy.sparse.csr_array of float64
            In the order of ``simplices(dimension)``. Its nullity is the real Betti number.
        """
        with self._store.lock:
            down = self.boundary_matrix(dimension, n_jobs=n_jobs)
            up = self.boundary_matrix(dimension + 1, n_jobs=n_jobs)
        entries = np.square(np.bincount(down.indices), dtype=float).sum() + (dimension + 2) * up.nnz
        require_memory(32 * entries, "the Laplacian", "apply the boundary matrices in turn instead")
        return (down.T @ down + up @ up.T).tocsr()
