"""The simplex tree of Boissonnat and Maria. The package `tree` does the work."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from operator import itemgetter
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from arraytrie.api.filtration import CellFiltration
from arraytrie.api.tree_data import TreeData
from arraytrie.builders.flag.expansion import expand_in_place
from arraytrie.compact.truncated import small_faces
from arraytrie.core.arguments.checks import (
    Simplex,
    as_choice,
    as_integer,
    as_labels,
    as_max_size,
    as_numbers,
    as_points,
    as_real,
    as_rows,
    as_simplex,
    as_value,
    as_value_dtype,
    as_values,
    as_vertex,
    as_vertex_values,
)
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import (
    budgeted,
    format_bytes,
)
from arraytrie.core.messages.summary import html_summary
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.bars import Bars, ExtendedDiagrams
from arraytrie.homology.cycles.choice import Cycles
from arraytrie.homology.integers.groups import integer_homology
from arraytrie.homology.request import Request
from arraytrie.homology.sources.extended import extended, values_of_vertices
from arraytrie.homology.sources.tree import TreeCells, betti_numbers, snapshot
from arraytrie.io.saved.container import Contents
from arraytrie.io.saved.saving import Saved
from arraytrie.tree import edits, filtration, iteration, matrices, queries, saved, sets
from arraytrie.tree.batches import from_simplices, insert_batch
from arraytrie.tree.columns import NONE, SIZE, Columns, f_vector_of
from arraytrie.tree.contraction_queue import Goal
from arraytrie.tree.cut_off import warn_if_cut_off
from arraytrie.tree.incidence import ANY_CODIMENSION
from arraytrie.tree.packing import are_equal, packed, packed_copy
from arraytrie.tree.search import SUSPECT
from arraytrie.tree.store import Store


def _codimensions(codimension: int | None) -> tuple[int, int]:
    if codimension is None:
        return 1, ANY_CODIMENSION
    only = min(as_integer(codimension, "codimension (None for all)", 1), ANY_CODIMENSION)
    return only, only


def _as_protected(protected: Any) -> Array:
    return as_labels(protected, "protected").reshape(-1)


class SimplexTree(Saved, CellFiltration, public=True):
    """A filtered simplicial complex, as a trie in flat NumPy columns.

    A simplex is any iterable of distinct integers from 0 to 2^31 - 1, and comes back as a sorted
    tuple. Iteration runs by dimension and then lexicographically. Two trees are equal when they
    hold the same simplices at the same values.

    Parameters
    ----------
    simplices : iterable of simplices, or a dict from simplices to values, optional
        They are inserted with their faces, at value 0 unless they have one. A face that is not
        listed comes with its earliest coface.
    values : float or array, optional
        One for each simplex. Each face, listed or not, then comes with the earliest that holds it.
    max_dimension : int, optional
        Keep only the faces up to it. Larger ones are never listed, so a set may have any size.
    dtype : float64 or float32
        The type of the values.

    Examples
    --------
    >>> tree = SimplexTree([(0, 1, 2), (2, 3)])
    >>> len(tree), tree.f_vector, (2, 0) in tree
    (9, (4, 4, 1), True)
    """

    _max_dimension: int | None = None  # of the builder that cut the complex off

    # As a container

    def __init__(
        self,
        simplices: Iterable[Iterable[int]] = (),
        *,
        values: ArrayLike | None = None,
        max_dimension: int | None = None,
        dtype: DTypeLike = np.float64,
    ) -> None:
        if values is None and max_dimension is None:
            self._store = Store(from_simplices(simplices, as_value_dtype(dtype)))
            return
        wanted = as_max_size(max_dimension), as_value_dtype(dtype)
        columns, is_cut = small_faces(simplices, values, *wanted)
        self._store, self._max_dimension = Store(columns), wanted[0] - 1 if is_cut else None

    @classmethod
    def _wrap(cls, columns: Columns, max_dimension: int | None = None) -> Self:
        return cls._of_store(Store(columns), max_dimension)

    @classmethod
    def _of_store(cls, store: Store, max_dimension: int | None = None) -> Self:
        tree = cls.__new__(cls)
        tree._store, tree._max_dimension = store, max_dimension
        return tree

    @contextlib.contextmanager
    def _contents(self) -> Iterator[Contents]:
        with self._store.lock:
            arrays, attributes = saved.to_arrays(self._store)
            if self._max_dimension == self.dimension:
                attributes["max_dimension"] = self.dimension
            yield Contents(self._kind, arrays, attributes)

    def _restore(self, contents: Contents, source: str) -> None:
        self._store = saved.to_store(contents.arrays, contents.attributes, source)
        if contents.attributes.get("max_dimension") == self.dimension:
            self._max_dimension = self.dimension

    def copy(self) -> Self:
        """An independent tree with the same simplices, values, node numbers and data."""
        return self._of_store(self._store.copy(), self._max_dimension)

    def __len__(self) -> int:
        return int(self._store.columns.state[SIZE])

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {len(self):,} simplices, dimension {self.dimension}, "
            f"f-vector {self.f_vector}, {self.dtype} values, {format_bytes(self.nbytes)}>"
        )

    def _repr_html_(self) -> str:
        facts = {"simplices": len(self), "dimension": self.dimension, "f-vector": self.f_vector}
        memory = {"values": self.dtype, "memory": format_bytes(self.nbytes)}
        return html_summary(type(self).__name__, facts | memory)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SimplexTree):
            return NotImplemented
        return self.f_vector == other.f_vector and are_equal(self._packed(), other._packed())

    def _packed(self) -> Columns:
        """The tree in packed form, for reading only."""
        with self._store.lock:
            return packed(self._store.columns)

    @property
    def dimension(self) -> int:
        """The largest dimension of a simplex; -1 for the empty complex."""
        return len(f_vector_of(self._store.columns)) - 1

    @property
    def f_vector(self) -> tuple[int, ...]:
        """The number of simplices of each dimension."""
        return f_vector_of(self._store.columns)

    @property
    def dtype(self) -> np.dtype:
        """The type of the filtration values: float64 or float32."""
        return self._store.columns.filtration.dtype

    @property
    def nbytes(self) -> int:
        """The bytes of all the tree's arrays, indexes, spare room and `data` included."""
        data = self._store.data
        return sum(array.nbytes for array in self._store.columns) + (data.nbytes() if data else 0)

    @property
    def data(self) -> TreeData:
        """Your own columns, by name, whose rows follow their simplices; see `TreeData`."""
        return TreeData(self._store)

    @property
    def columns(self) -> Columns:
        """Read-only views of the node arrays, for NumPy and for `arraytrie.kernels`.

        They are a snapshot: an edit made while you hold them works on a copy. The first use
        links the depth lists, which takes 4 more bytes a simplex.
        """
        return self._store.snapshot()

    def __contains__(self, simplex: Iterable[int]) -> bool:
        return self._store.find(simplex) != NONE

    def find(self, simplex: Iterable[int]) -> int:
        """The node number of a simplex, or -1 if it is absent."""
        return self._store.find(simplex)

    @budgeted
    def find_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """The node numbers of many simplices.

        Parameters
        ----------
        vertices : (m, k) array of int
            A simplex in each row, its vertices in any order.
        n_jobs : int, optional
            Threads; by default every core.

        Returns
        -------
        (m,) array of int32
            With -1 for an absent simplex.
        """
        return queries.find_many(self._store, as_rows(vertices), Runner(n_jobs))

    @budgeted
    def simplices(self, dimension: int, *, n_jobs: int | None = None) -> tuple[Array, Array]:
        """Every simplex of one dimension, in lexicographic order.

        Returns
        -------
        vertices : (m, dimension + 1) array of int32
        values : (m,) array
        """
        size = as_integer(dimension, "dimension") + 1
        return queries.simplices(self._store, size, Runner(n_jobs))

    def nodes(self, dimension: int) -> Array:
        """The node numbers of the rows of ``simplices(dimension)``."""
        return queries.nodes(self._store, as_integer(dimension, "dimension") + 1)

    def simplex(self, node: int) -> Simplex:
        """The sorted vertices of the simplex at a node."""
        return tuple(self.vertices_of([as_integer(node, "node", None)])[1].tolist())

    def vertices_of(self, nodes: ArrayLike) -> tuple[Array, Array]:
        """The simplices at many nodes, of any dimensions.

        Returns
        -------
        offsets, vertices : arrays
            The simplex at ``nodes[i]`` is ``vertices[offsets[i]:offsets[i + 1]]``.
        """
        return queries.vertices_of(self._store, as_numbers(nodes, "nodes"))

    def __iter__(self) -> Iterator[Simplex]:
        return iteration.simplices(self._store)

    def items(self) -> Iterator[tuple[Simplex, float]]:
        """Iterate over pairs of simplex and value, by dimension and then lexicographically.

        Like iterating over the tree itself, it raises `RuntimeError` after an edit.
        """
        return iteration.items(self._store)

    # Faces and cofaces

    def facets(self, simplex: Iterable[int]) -> list[tuple[Simplex, float]]:
        """The faces of codimension 1, with their values. A vertex has none.

        Entry i lacks the simplex's i-th smallest vertex, so its sign in the boundary is (-1)^i.
        """
        return queries.facets(self._store, as_simplex(simplex))

    @budgeted
    def facets_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """The facets of the simplices in the rows of an (m, k) array.

        Returns
        -------
        (m, k) array of int32
            Node numbers, in the order of `facets`; (m, 0) for vertices.
        """
        return queries.facets_many(self._store, as_rows(vertices), Runner(n_jobs))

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
        return queries.cofaces(self._store, as_simplex(simplex), *_codimensions(codimension))

    @budgeted
    def cofaces_many(
        self, vertices: ArrayLike, codimension: int | None = None, *, n_jobs: int | None = None
    ) -> tuple[Array, Array]:
        """The proper cofaces of the simplices in the rows of an (m, k) array.

        Returns
        -------
        offsets, nodes : arrays
            Row i has the cofaces ``nodes[offsets[i]:offsets[i + 1]]``, in increasing order.
        """
        rows, extra = as_rows(vertices), _codimensions(codimension)
        return queries.cofaces_many(self._store, rows, *extra, Runner(n_jobs))

    def star(self, simplex: Iterable[int]) -> list[tuple[Simplex, float]]:
        """The simplex itself and then its `cofaces`, with their values."""
        return queries.cofaces(self._store, as_simplex(simplex), 0, ANY_CODIMENSION)

    def link(self, simplex: Iterable[int]) -> Self:
        """The tree of the simplices that are disjoint from `simplex` and join with it.

        Each has the value of that join, which is when it enters the link, and its own `data`.
        """
        return self._of_store(queries.link(self._store, as_simplex(simplex)))

    def skeleton(self, max_dimension: int | None) -> Self:
        """A new tree of the simplices up to a dimension, with their values and `data`."""
        max_size = as_max_size(max_dimension)
        with self._store.lock:
            return self._of_store(self._store.derived(packed_copy(self._store.columns, max_size)))

    @budgeted
    def union(self, other: SimplexTree) -> Self:
        """A new tree of the simplices of either. One of both has the earlier of its values.

        It has both trees' columns of `data`. Where both have a row, this tree's counts.
        """
        both = self.skeleton(None), require_tree(other, "other").skeleton(None)
        return self._of_store(sets.union(*(own._store for own in both)))

    @budgeted
    def intersection(self, other: SimplexTree) -> Self:
        """A new tree of the simplices of both, each at its later value; `data` as in `union`."""
        both = self.skeleton(None), require_tree(other, "other").skeleton(None)
        return self._of_store(sets.intersection(*(own._store for own in both)))

    @budgeted
    def induced(self, vertices: ArrayLike) -> Self:
        """A new tree of the simplices that have no other vertices, with their values and `data`."""
        if (labels := as_labels(vertices, "vertices")).ndim != 1:
            raise ValueError(f"vertices must be a flat list, not of shape {labels.shape}")
        with self._store.lock:
            columns = sets.induced(packed(self._store.columns), labels)
            return self._of_store(self._store.derived(columns), self._max_dimension)

    def vertices(self) -> Array:
        """The vertices in increasing order, as an int32 array."""
        return queries.simplices(self._store, 1, Runner(1))[0][:, 0]

    def components(self) -> Array:
        """For each of `vertices`, its connected component, numbered from 0 by least vertices."""
        return queries.components(self._store)

    @budgeted
    def maximal_simplices(self, *, n_jobs: int | None = None) -> list[Simplex]:
        """The simplices that have no proper coface, in lexicographic order."""
        groups = queries.maximal_rows(self._packed(), Runner(n_jobs, None))
        return sorted(simplex for rows in groups for simplex in zip(*rows.T.tolist(), strict=True))

    def is_free_pair(self, face: Iterable[int], coface: Iterable[int]) -> bool:
        """Whether `coface` is the only proper coface of `face`. Both must be present."""
        pair = as_simplex(face, "face"), as_simplex(coface, "coface")
        return queries.is_free_pair(self._store, *pair)

    def link_condition(self, a: int, b: int) -> bool:
        """Whether Lk(a) ∩ Lk(b) = Lk(ab), so that contracting the edge keeps the homotopy type."""
        return queries.link_condition(self._store, as_vertex(a, "a"), as_vertex(b, "b"))

    @budgeted
    def boundary_matrix(self, dimension: int, *, n_jobs: int | None = None) -> Any:
        """The signed boundary operator on the simplices of one dimension.

        Returns
        -------
        scipy.sparse.csc_array of float64
            Rows follow ``simplices(dimension - 1)`` and columns ``simplices(dimension)``. The
            facet without the i-th vertex has sign (-1)^i. Dimension 0 has no rows.
        """
        dimension = as_integer(dimension, "dimension")
        return matrices.boundary_matrix(self._store, dimension, Runner(n_jobs, None))

    @budgeted
    def hodge_laplacian(
        self, dimension: int, *, part: str = "both", n_jobs: int | None = None
    ) -> Any:
        """The combinatorial Laplacian, B(d)ᵀ B(d) + B(d + 1) B(d + 1)ᵀ.

        With `part` "down" it is only the first term, and with "up" only the second.

        Returns
        -------
        scipy.sparse.csr_array of float64
            In the order of ``simplices(dimension)``. Its nullity is the real Betti number.
        """
        dimension = as_integer(dimension, "dimension")
        part = as_choice(part, "part", ("both", "up", "down"))
        return matrices.hodge_laplacian(self._store, dimension, part, Runner(n_jobs, None))

    @budgeted
    def harmonic_basis(
        self, dimension: int, *, n_jobs: int | None = None, progress: bool | None = None
    ) -> Array:
        """Orthonormal columns that span the kernel of the `hodge_laplacian`.

        Returns
        -------
        (m, b) array
            Rows follow ``simplices(dimension)``. b is the rank that `homology` finds exactly.
        """
        dimension, runner = as_integer(dimension, "dimension"), Runner(n_jobs, progress)
        if dimension > self.dimension:
            return np.empty((0, 0))
        cells = TreeCells(columns := self._packed(), runner)
        groups = self._with_warning(integer_homology(cells, dimension, None, runner), itemgetter(0))
        return matrices.harmonic_basis(columns, dimension, groups[-1][0], runner)

    # Edits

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
        if self._store.insert_quickly(simplex, value) == SUSPECT:
            edits.insert(self._store, as_simplex(simplex), value)

    @budgeted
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
        edits.remove(self._store, as_simplex(simplex))

    def collapse(self, face: Iterable[int], coface: Iterable[int]) -> None:
        """Remove a free pair: `face`, and `coface`, which must be its only proper coface."""
        edits.collapse(self._store, as_simplex(face, "face"), as_simplex(coface, "coface"))

    def contract_edge(self, keep: int, drop: int) -> None:
        """Merge vertex `drop` into `keep`, along their edge.

        Where two simplices become one, the earlier value stays. The homotopy type is kept if
        `link_condition` holds, which is not checked here.
        """
        edits.contract_edge(self._store, as_vertex(keep, "keep"), as_vertex(drop, "drop"))

    @budgeted
    def collapse_all(self, *, protected: ArrayLike = (), progress: bool | None = None) -> int:
        """Collapse free pairs, highest first, until none is left. Nodes are renumbered.

        This keeps the homotopy type of the whole complex, not the persistence of its filtration.

        Parameters
        ----------
        protected : vertices
            These stay.
        progress : bool, optional

        Returns
        -------
        int
            The number of pairs removed.
        """
        return edits.collapse_all(self._store, _as_protected(protected), Runner(1, progress))

    @budgeted
    def contract_all(
        self,
        *,
        vertex_count: int | None = None,
        max_value: float = math.inf,
        protected: ArrayLike = (),
        points: ArrayLike | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Contract edges that meet the link condition, earliest first, until none is left.

        Each edge loses the vertex with about the smaller star. Nodes are renumbered. This keeps
        the homotopy type of the whole complex, not the persistence of its filtration.

        With `vertex_count`, `max_value` or `points`, each step takes the earliest or shortest edge
        that then meets the condition. Without, an edge that is new or failed waits for the next
        pass over all edges, which is quicker.

        Parameters
        ----------
        vertex_count : int, optional
            Stop when only that many vertices are left.
        max_value : float
            Spare the edges that are later, or with `points` longer.
        protected : vertices
            These stay, though others may merge into them.
        points : (n, d) array, optional
            Row v is the position of vertex v, which never moves. The shortest edge is first.
        progress : bool, optional

        Returns
        -------
        (k, 2) array of int32
            The rows (keep, drop), in the order of the contractions.
        """
        goal = Goal(
            0 if vertex_count is None else as_integer(vertex_count, "vertex_count"),
            as_real(max_value, "max_value"),
            None if points is None else as_points(points),
        )
        has_goal = vertex_count is not None or points is not None or goal.max_cost < math.inf
        spared, serial = _as_protected(protected), Runner(1, progress)
        return edits.contract_all(self._store, spared, goal if has_goal else None, serial)

    def repack(self) -> Array:
        """Give up the room and the indexes that edits need, and renumber the nodes.

        Returns
        -------
        array of int32
            The old number of each new node, by which an array of your own can follow it.
        """
        return edits.repack(self._store)

    @budgeted
    def expand(
        self, max_dimension: int | None, *, n_jobs: int | None = None, progress: bool | None = None
    ) -> None:
        """Add the cliques of the tree's graph, each at the latest value among its faces.

        The simplices already there keep their values. Nodes are renumbered.

        Parameters
        ----------
        max_dimension : int or None
            The largest dimension to add; None for no bound.
        n_jobs, progress
            As for `rips_complex`.
        """
        expand_in_place(self._store, as_max_size(max_dimension), Runner(n_jobs, progress))
        self._max_dimension = max_dimension

    # Values

    def filtration(self, simplex: Iterable[int]) -> float:
        """The value of a simplex. Raises `KeyError` if it is absent."""
        return filtration.value_of(self._store, simplex)

    @budgeted
    def filtration_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """The values of the simplices in the rows of an (m, k) array, which must be present."""
        return filtration.values_of(self._store, as_rows(vertices), Runner(n_jobs))

    def set_filtration(self, simplex: Iterable[int], value: float) -> None:
        """Set the value of one simplex and of no other; see `make_monotone`."""
        if not self._store.set_quickly(simplex, value):
            filtration.set_value(self._store, as_simplex(simplex), as_value(value, self.dtype))

    @budgeted
    def set_filtration_many(
        self, vertices: ArrayLike, values: ArrayLike, *, n_jobs: int | None = None
    ) -> None:
        """`set_filtration` for each row of an (m, k) array in turn, whole or not at all."""
        rows = as_rows(vertices)
        filtration.set_values(
            self._store, rows, as_values(values, len(rows), self.dtype), Runner(n_jobs)
        )

    def set_lower_star(self, vertex_values: ArrayLike | Mapping[int, float]) -> None:
        """Give every simplex the latest value among its vertices.

        Parameters
        ----------
        vertex_values : array indexed by vertex, or dict
        """
        filtration.set_lower_star(self._store, *as_vertex_values(vertex_values, self.dtype))

    @budgeted
    def is_monotone(self, *, n_jobs: int | None = None) -> bool:
        """Whether no simplex comes earlier than one of its faces."""
        return filtration.is_monotone(self._store, Runner(n_jobs))

    @budgeted
    def make_monotone(self, *, n_jobs: int | None = None) -> int:
        """Raise each simplex to the latest of its faces, and return how many were raised."""
        return filtration.make_monotone(self._store, Runner(n_jobs, None))

    @budgeted
    def prune_above_value(self, value: float, *, n_jobs: int | None = None) -> None:
        """Remove the simplices later than `value`, with their cofaces. Nodes are renumbered."""
        filtration.prune_above(self._store, as_real(value, "value"), Runner(n_jobs, None))

    def prune_above_dimension(self, max_dimension: int) -> None:
        """Remove the simplices of higher dimension. Nodes are renumbered."""
        max_size = as_max_size(max_dimension)
        with self._store.lock:
            self._store.replace(packed_copy(self._store.columns, max_size))

    def filtration_order(self) -> Array:
        """Node numbers by value, then by dimension, then lexicographically.

        If the filtration is monotone, faces come before their cofaces.
        """
        return filtration.order_by_value(self._store)

    def euler_characteristic(self) -> int:
        """The alternating sum of the f-vector."""
        counts = self.f_vector
        return sum(counts[::2]) - sum(counts[1::2])

    # Homology

    def _with_warning(self, found: list[Any], count: Callable[[Any], int] = len) -> list[Any]:
        """`found` is by dimension, and `count` says how many classes an entry has."""
        top = self._max_dimension
        if top and top < len(found) and top == self.dimension and count(found[top]):
            warn_if_cut_off(self._store, top)
        return found

    def _top_dimension(self, runner: Runner) -> int:
        return self.dimension

    def _cells(self, request: Request) -> TreeCells:
        return TreeCells(snapshot(self._store, request.last), request.runner)

    def _diagrams(self, request: Request) -> list[Array]:
        return self._with_warning(super()._diagrams(request))

    def _bars(self, request: Request) -> list[Bars]:
        return self._with_warning(super()._bars(request), lambda bars: len(bars.diagram))

    def _cycles(self, request: Request, longest: int | None) -> Cycles:
        diagram, cycles = super()._cycles(request, longest)
        return self._with_warning([()] * request.last + [diagram])[-1], cycles

    @budgeted
    def betti_numbers(
        self, max_homology: int | None = None, field: int = 2, *, n_jobs: int | None = None
    ) -> list[int]:
        """The ranks of the homology of the whole complex over Z/`field`, whatever its values."""
        request = self._request(max_homology, field, False, Runner(n_jobs, None))
        return self._with_warning(betti_numbers(self._store, request), int)

    @budgeted
    def homology(
        self,
        max_homology: int | None = None,
        *,
        relative_to: SimplexTree | None = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> list[tuple[int, tuple[int, ...]]]:
        """The homology groups of the whole complex over the integers, whatever its values.

        Parameters
        ----------
        max_homology, n_jobs, progress
            As for `persistence`.
        relative_to : SimplexTree, optional
            A subcomplex, whose simplices count as zero.

        Returns
        -------
        list of (rank, torsion)
            For each dimension. The torsion is a tuple of orders, each of which divides the next.

        Examples
        --------
        >>> disc = SimplexTree([(0, 1, 2)])
        >>> disc.homology(relative_to=disc.skeleton(1))
        [(0, ()), (0, ()), (1, ())]
        """
        last, _, _, runner = self._request(max_homology, 2, False, Runner(n_jobs, progress))
        columns, counted = self._packed(), None
        if relative_to is not None:
            counted = sets.outside(columns, require_tree(relative_to, "relative_to")._packed())
            if counted is None:
                raise ValueError(
                    "relative_to is no subcomplex; pass its intersection with the tree"
                )
        groups = integer_homology(TreeCells(columns, runner), last, counted, runner)
        return self._with_warning(groups, itemgetter(0))

    @budgeted
    def extended_persistence(
        self,
        vertex_values: ArrayLike | Mapping[int, float] | None = None,
        max_homology: int | None = None,
        field: int = 2,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> ExtendedDiagrams:
        """The extended persistence of a function on the vertices.

        Parameters
        ----------
        vertex_values : array indexed by vertex, or dict, optional
            By default the tree's own values of its vertices.
        max_homology, field, n_jobs, progress
            As for `persistence`.
        """
        request = self._request(max_homology, field, False, Runner(n_jobs, progress))
        columns = self._packed()
        return extended(columns, values_of_vertices(columns, vertex_values), request)


def require_tree(tree: object, name: str = "tree") -> SimplexTree:
    """Check an argument that must be a native tree."""
    if isinstance(tree, SimplexTree):
        return tree
    remedies = {"to_tree": "its to_tree()", "tree": "its .tree", "get_simplices": "from_gudhi"}
    remedy = next((f"; use {text}" for key, text in remedies.items() if hasattr(tree, key)), "")
    raise TypeError(f"{name} must be an arraytrie.SimplexTree, not {type(tree)}{remedy}")


def packed_tree(tree: Any) -> Columns:
    """Check the argument of ``from_tree``."""
    return require_tree(tree)._packed()
