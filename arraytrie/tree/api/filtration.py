"""Reading, setting and repairing the values of a tree."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.core import checks
from arraytrie.core.checks import as_max_size, as_real, as_rows, as_simplex, as_value, as_values
from arraytrie.core.jit import Array
from arraytrie.core.limits import require_memory
from arraytrie.core.threads import Runner
from arraytrie.tree import sweeps
from arraytrie.tree.api.editing import TreeEditing
from arraytrie.tree.columns import level
from arraytrie.tree.lookups import node_of, nodes_of_rows
from arraytrie.tree.packing import Order, packed, packed_copy, subcomplex


class TreeFiltration(TreeEditing):
    """The fourth layer of `SimplexTree`."""

    def filtration(self, simplex: Iterable[int]) -> float:
        """The value of a simplex. Raises `KeyError` if it is absent."""
        vertices = as_simplex(simplex)
        with self._store.lock:
            columns = self._store.columns
            return columns.filtration.item(node_of(columns, vertices))

    def filtration_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """The values of the simplices in the rows of an (m, k) array, which must be present."""
        rows, runner = as_rows(vertices), Runner(n_jobs)
        with self._store.reading() as columns:
            return columns.filtration[nodes_of_rows(columns, rows, runner)]

    def set_filtration(self, simplex: Iterable[int], value: float) -> None:
        """Set the value of one simplex and of no other; see `make_monotone`."""
        vertices, value = as_simplex(simplex), as_value(value, self.dtype)
        with self._store.lock:
            node = node_of(self._store.columns, vertices)
            self._store.values_to_edit().filtration[node] = value

    def set_filtration_many(
        self, vertices: ArrayLike, values: ArrayLike, *, n_jobs: int | None = None
    ) -> None:
        """`set_filtration` for each row of an (m, k) array in turn, whole or not at all."""
        rows, runner = as_rows(vertices), Runner(n_jobs)
        checked = as_values(values, len(rows), self.dtype)
        with self._store.lock:
            nodes = nodes_of_rows(self._store.columns, rows, runner)
            self._store.values_to_edit().filtration[nodes] = checked

    def set_lower_star(self, vertex_values: ArrayLike | Mapping[int, float]) -> None:
        """Give every simplex the latest value among its vertices.

        Parameters
        ----------
        vertex_values : array indexed by vertex, or dict
        """
        labels, given = checks.as_vertex_values(vertex_values, self.dtype)
        with self._store.lock:
            columns = self._store.columns
            require_memory(12 * len(columns.label), "the new values", "prune the tree first")
            order, values = Order(columns), np.zeros_like(columns.filtration)
            vertices = order.nodes(*level(columns, 1))
            values[vertices] = given[checks.positions_in(labels, columns.label[vertices])]
            sweeps.spread_vertex_values(columns, order.nodes(len(vertices), order.count), values)
            self._store.replace_values(values)

    def is_monotone(self, *, n_jobs: int | None = None) -> bool:
        """Whether no simplex comes earlier than one of its faces."""
        with self._store.reading() as columns:
            return sweeps.count_early(columns, sweeps.monotone_values(columns, Runner(n_jobs))) == 0

    def make_monotone(self, *, n_jobs: int | None = None) -> int:
        """Raise each simplex to the latest of its faces, and return how many were raised."""
        with self._store.lock:
            values = sweeps.monotone_values(self._store.columns, Runner(n_jobs, None))
            if raised := sweeps.count_early(self._store.columns, values):
                self._store.replace_values(values)
        return raised

    def prune_above_value(self, value: float, *, n_jobs: int | None = None) -> None:
        """Remove the simplices later than `value`, with their cofaces. Nodes are renumbered."""
        runner = Runner(n_jobs, None)
        limit, largest = as_real(value, "value"), float(np.finfo(self.dtype).max)
        # It is rounded as the values were, so that equal ones stay, but never to or from inf.
        if abs(limit) <= largest:
            limit = float(self.dtype.type(limit))
        elif limit < np.inf:
            limit = largest if limit > 0 else -np.inf
        with self._store.lock:
            columns = packed(self._store.columns)
            kept = sweeps.monotone_values(columns, runner) <= limit
            self._store.replace(subcomplex(columns, kept))

    def prune_above_dimension(self, max_dimension: int) -> None:
        """Remove the simplices of higher dimension. Nodes are renumbered."""
        max_size = as_max_size(max_dimension)
        with self._store.lock:
            self._store.replace(packed_copy(self._store.columns, max_size))

    def filtration_order(self) -> Array:
        """Node numbers by value, then by dimension, then lexicographically.

        If the filtration is monotone, faces come before their cofaces.
        """
        with self._store.reading() as columns:
            require_memory(32 * len(self), "sorting the simplices", "prune the tree first")
            order = Order(columns)
            nodes = order.nodes(0, order.count)
            return nodes[np.argsort(columns.filtration[nodes], kind="stable")]

    def euler_characteristic(self) -> int:
        """The alternating sum of the f-vector."""
        counts = self.f_vector
        return sum(counts[::2]) - sum(counts[1::2])
