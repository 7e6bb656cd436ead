"""The part of GUDHI's `SimplexTree` that changes simplices or values."""

import math
import operator
import warnings
from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np

import arraytrie.tree.simplex_tree as native
from arraytrie.builders.expansion import expand
from arraytrie.builders.flag import REMEDY, graph_of
from arraytrie.core.checks import as_labels, as_numbers, as_values
from arraytrie.core.graph import from_edges
from arraytrie.core.jit import Array
from arraytrie.core.threads import Runner
from arraytrie.homology.collapse import collapsed
from arraytrie.interop.gudhi.queries import Queries, as_list
from arraytrie.tree.columns import level

_FLOAT64 = np.dtype(np.float64)


def graph_as_given(
    labels: Array, vertex_values: Array, kept: Array, matrix: Array
) -> native.SimplexTree:
    """The edges that `kept` marks in a matrix. As in GUDHI, no value is checked against another."""
    values = as_values(matrix[kept], int(kept.sum()), _FLOAT64)
    first, second = np.nonzero(kept)
    graph = from_edges(len(labels), first, second, values)[0]
    return native.SimplexTree._wrap(
        expand(graph, vertex_values, labels.astype(np.int32), 2, REMEDY, Runner())
    )


class Edits(Queries):
    """The second layer of the adapter."""

    @classmethod
    def create_from_array(cls, filtrations: Any, max_filtration: float = math.inf) -> Self:
        """A graph whose vertices have the diagonal's values, and its edges the upper triangle's."""
        matrix = as_numbers(filtrations, "filtrations").astype(np.float64)
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"filtrations must be a square array, not of shape {matrix.shape}")
        labels = np.flatnonzero(matrix.diagonal() <= max_filtration)
        matrix = matrix[np.ix_(labels, labels)]
        kept = np.triu(matrix <= max_filtration, 1)
        return cls._wrap(graph_as_given(labels, matrix.diagonal().copy(), kept, matrix))

    def insert(self, simplex: Iterable[int], filtration: float = 0.0) -> bool:
        """Add a simplex with its faces, lowering later ones. Returns whether it is new."""
        vertices, before = list(set(as_list(simplex))), len(self.tree)
        if vertices:
            self.tree.insert(vertices, filtration)
        return not vertices or len(self.tree) > before

    def insert_batch(self, vertex_array: Any, filtrations: Any) -> Self:
        """`insert` each column of a (k + 1, n) array."""
        rows, values = (
            as_labels(vertex_array, "vertex_array").T,
            as_numbers(filtrations, "filtrations"),
        )
        if rows.ndim != 2 or values.shape != rows.shape[:1]:
            raise ValueError(
                f"vertex_array and filtrations must have shapes (k + 1, n) and (n,), not "
                f"{rows.shape[::-1]} and {values.shape}"
            )
        rows, values = np.sort(rows), as_values(values, len(rows), _FLOAT64, "filtrations")
        distinct = np.diff(rows, prepend=-1) > 0
        sizes = distinct.sum(axis=1)
        for size in np.unique(sizes[sizes > 0]):
            chosen = sizes == size
            self.tree.insert_many(rows[chosen][distinct[chosen]].reshape(-1, size), values[chosen])
        return self

    def insert_edges_from_coo_matrix(self, edges: Any) -> Self:
        """`insert` each stored entry of a sparse matrix as an edge, or on the diagonal a vertex."""
        return self.insert_batch(np.array([edges.row, edges.col]), edges.data)

    def assign_filtration(self, simplex: Iterable[int], filtration: float) -> None:
        """Set the value of one simplex."""
        vertices = as_list(simplex)
        if not self.find(vertices):
            raise ValueError(f"simplex {vertices} is not in the complex")
        self.tree.set_filtration(vertices, filtration)

    def reset_filtration(self, filtration: float, min_dim: int = 0) -> None:
        """Give one value to every simplex of dimension `min_dim` or more."""
        value = as_values(filtration, 1, _FLOAT64, "filtration")
        self.tree.repack()
        columns = self.tree._store.values_to_edit()
        columns.filtration[level(columns, max(operator.index(min_dim), 0) + 1)[0] :] = value

    def make_filtration_non_decreasing(self) -> bool:
        """Raise each simplex to the latest of its faces. Returns whether any changed."""
        return self.tree.make_monotone() > 0

    def initialize_filtration(self) -> None:
        """Nothing: GUDHI has deprecated it."""
        warnings.warn("initialize_filtration is not needed", DeprecationWarning, stacklevel=2)

    def set_dimension(self, dimension: int, exact: bool = True) -> None:
        """Raise what `upper_bound_dimension` reports and, if `exact`, what `dimension` does."""
        self._bound, self._bound_is_set = operator.index(dimension), exact

    def _shrink(self, change: Callable[[], None]) -> bool:
        before, bound = len(self.tree), self.upper_bound_dimension()
        change()
        if len(self.tree) < before:
            self._bound, self._bound_is_set = bound, False
        return len(self.tree) < before

    def remove_maximal_simplex(self, simplex: Iterable[int]) -> None:
        """Remove a simplex that has no proper coface."""
        vertices = as_list(simplex)
        if not self.find(vertices) or self.tree.cofaces(vertices, 1):
            raise ValueError(f"{vertices} is not a maximal simplex of the complex")
        self._shrink(lambda: self.tree.remove(vertices))

    def prune_above_filtration(self, filtration: float) -> bool:
        """Remove the later simplices. Returns whether there were any."""
        return self._shrink(lambda: self.tree.prune_above_value(filtration))

    def prune_above_dimension(self, dimension: int) -> bool:
        """Remove the simplices of higher dimension. Returns whether there were any."""
        if operator.index(dimension) >= self.tree.dimension or self.is_empty():
            return False
        self.tree = self.tree.skeleton(dimension) if dimension >= 0 else native.SimplexTree()
        self.set_dimension(-1, False)
        return True

    def clear(self) -> None:
        """Remove every simplex."""
        self.tree = native.SimplexTree()
        self.set_dimension(-1, False)

    def expansion(self, max_dimension: int) -> None:
        """Replace all above the graph by its cliques, up to a dimension."""
        if operator.index(max_dimension) > 1:
            if self.tree.dimension > 1:
                self.tree.prune_above_dimension(1)
            self.tree.expand(max_dimension)

    def expansion_with_blocker(
        self, max_dim: int, blocker_func: Callable[[list[int]], bool]
    ) -> None:
        """`expansion`, without the simplices that `blocker_func` objects to, nor their cofaces.

        It gets each one's vertices in decreasing order, once the simplex is in the tree, and may
        assign it a value.
        """
        if operator.index(max_dim) > 1:
            self.tree.prune_above_dimension(1)
        tree, (graph, _, labels) = self.tree, graph_of(self.tree._packed())

        def extend(prefix: list[int], siblings: list[int]) -> None:
            for place in range(len(siblings) - 2, -1, -1) if len(prefix) < max_dim else ():
                simplex = [*prefix, siblings[place]]
                facets = [simplex[:index] + simplex[index + 1 :] for index in range(len(prefix))]
                found = [
                    v for v in siblings[place + 1 :] if all([*facet, v] in tree for facet in facets)
                ]
                for vertex in found:
                    tree.insert([*simplex, vertex])
                blocked = [vertex for vertex in found if blocker_func([vertex, *simplex[::-1]])]
                for vertex in blocked:
                    tree.remove([*simplex, vertex])
                extend(simplex, [vertex for vertex in found if vertex not in blocked])

        for vertex in range(len(labels) - 1, -1, -1):
            above = graph.targets[graph.offsets[vertex] : graph.offsets[vertex + 1]]
            extend([int(labels[vertex])], labels[above].tolist())

    def collapse_edges(self, nb_iterations: int = 1) -> Self:
        """Become a smaller graph whose expansion has the same persistence."""
        if operator.index(nb_iterations) < 1:
            return self
        if self.tree.dimension > 1:
            warnings.warn(
                "collapse_edges drops the simplices above dimension 1", RuntimeWarning, stacklevel=2
            )
        columns, runner = self.tree._packed(), Runner(1, None)
        graph, vertex_values, labels = graph_of(columns)
        graph = graph._replace(weights=columns.filtration[slice(*level(columns, 2))].astype(float))
        for _ in range(nb_iterations):
            graph = collapsed(graph, runner)
        self.tree = native.SimplexTree._wrap(
            expand(graph, vertex_values.astype(float), labels, 2, REMEDY, runner)
        )
        self.set_dimension(-1, False)
        return self
