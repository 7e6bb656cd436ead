"""Changing which simplices a tree holds."""

import math
from collections.abc import Iterable

from numpy.typing import ArrayLike

from arraytrie.core.checks import as_rows, as_simplex, as_value, as_values, as_vertex
from arraytrie.core.errors import not_free
from arraytrie.core.jit import Array
from arraytrie.core.limits import face_count, require_nodes
from arraytrie.core.threads import Runner
from arraytrie.tree import edits, simplify
from arraytrie.tree.api.incidence import TreeIncidence
from arraytrie.tree.batches import face_table, insert_batch
from arraytrie.tree.columns import NONE, is_packed
from arraytrie.tree.growth import REMEDY, editable_node_bytes
from arraytrie.tree.linkage import free_nodes
from arraytrie.tree.lookups import coface_nodes, node_of
from arraytrie.tree.packing import Order, packed_copy
from arraytrie.tree.search import find

_SURELY_FITS = 12


class TreeEditing(TreeIncidence):
    """The third layer of `SimplexTree`."""

    def insert(self, simplex: Iterable[int], value: float | None = None) -> None:
        """Add a simplex with all its faces.

        Parameters
        ----------
        simplex : iterable of int
            Distinct vertices from 0 to 2^31 - 1, in any order.
        value : float, optional
            New faces get this value, and later ones are lowered to it. By default each new face
            comes as early as its own faces allow (a new vertex at 0), and no value changes.
        """
        vertices, store = as_simplex(simplex), self._store
        size = len(vertices)
        value = math.nan if value is None else as_value(value, store.columns.filtration.dtype)
        with store.lock:
            if math.isnan(value) and find(store.columns, vertices) != NONE:
                return
            if size > _SURELY_FITS:
                new_nodes = face_count(size, size) - len(self)
                require_nodes(new_nodes, editable_node_bytes(self.dtype), REMEDY)
            faces = face_table(size)
            if needed := edits.insert_simplex(store.to_edit(), vertices, value, faces):
                edits.insert_simplex(store.to_edit(needed, size * size), vertices, value, faces)

    def insert_many(
        self,
        vertices: ArrayLike,
        values: ArrayLike | None = None,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        """`insert` each row of an array, whole or not at all. Nodes may be renumbered.

        Parameters
        ----------
        vertices : (m, k) array of int
        values : float or (m,) array, optional
        n_jobs : int, optional
            Threads; by default every core.
        progress : bool, optional
            Show a bar; by default only for long work in a terminal or notebook.
        """
        rows, runner = as_rows(vertices), Runner(n_jobs, progress)
        checked = None if values is None else as_values(values, len(rows), self.dtype)
        with self._store.lock:
            insert_batch(self._store, rows, checked, runner)

    def remove(self, simplex: Iterable[int]) -> None:
        """Remove a simplex with all its cofaces. Raises `KeyError` if it is absent."""
        vertices, store = as_simplex(simplex), self._store
        with store.lock:
            node = node_of(store.columns, vertices)
            star = coface_nodes(store.linked(), node)
            free_nodes(store.to_edit(), star)

    def collapse(self, face: Iterable[int], coface: Iterable[int]) -> None:
        """Remove a free pair: `face`, and `coface`, which must be its only proper coface."""
        face, coface = tuple(as_simplex(face, "face")), tuple(as_simplex(coface, "coface"))
        with self._store.lock:
            if not self.is_free_pair(face, coface):
                raise not_free(face, coface)
            self.remove(face)

    def contract_edge(self, keep: int, drop: int) -> None:
        """Merge vertex `drop` into `keep`, along their edge.

        Where two simplices become one, the earlier value stays. The homotopy type is kept if
        `link_condition` holds, which is not checked here.
        """
        keep, drop, store = as_vertex(keep, "keep"), as_vertex(drop, "drop"), self._store
        with store.lock:
            self._require_edge(store.columns, keep, drop)
            star = self._vertex_star(store.linked(), drop)
            edits.contract(store.to_edit(len(star), len(star)), star, keep, drop)

    def collapse_all(self, *, progress: bool | None = None) -> int:
        """Collapse free pairs, highest first, until none is left. Nodes are renumbered.

        This keeps the homotopy type of the whole complex, not the persistence of its filtration.

        Returns
        -------
        int
            The number of pairs removed.
        """
        with self._store.lock:
            before = len(self)
            self._store.replace(simplify.collapsed(self._store.columns, Runner(1, progress)))
            return (before - len(self)) // 2

    def contract_all(self, *, progress: bool | None = None) -> Array:
        """Contract edges that meet the link condition, earliest first, until none is left.

        Each edge loses the vertex with about the smaller star. Nodes are renumbered. This keeps
        the homotopy type of the whole complex, not the persistence of its filtration.

        Returns
        -------
        (k, 2) array of int32
            The rows (keep, drop), in the order of the contractions.
        """
        with self._store.lock:
            columns, made = simplify.contracted(self._store.columns, Runner(1, progress))
            self._store.replace(columns)
        return made

    def repack(self) -> Array:
        """Give up the room and the indexes that edits need, and renumber the nodes.

        Returns
        -------
        array of int32
            The old number of each new node, so that ``data[tree.repack()]`` follows it.
        """
        with self._store.lock:
            columns = self._store.columns
            old_numbers = Order(columns).nodes(0, len(self))
            if not is_packed(columns):
                self._store.replace(packed_copy(columns))
        return old_numbers
