"""The critical simplex diagram of Boissonnat and Karthik C. S."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.api.compact_base import Compact
from arraytrie.api.filtration import Filtration
from arraytrie.api.simplex_tree import SimplexTree, packed_tree
from arraytrie.api.witness import warn_if_only_vertices
from arraytrie.builders.flag.graphs import UNSET, FilteredGraph, VertexValues, filtered_graph
from arraytrie.builders.rips.exact import rips_graph
from arraytrie.compact import simplices as lists
from arraytrie.compact.array_list.arrays import (
    DROPPED,
    MAXIMAL,
    everything,
    level_of,
    longest_arrays,
)
from arraytrie.compact.array_list.faces import as_level
from arraytrie.compact.array_list.search import (
    IS_CRITICAL,
    IS_MAXIMAL,
    PRESENT,
    array_list_of,
    reduced,
)
from arraytrie.compact.array_list.store import ArrayListStore
from arraytrie.compact.critical_diagram import incidence
from arraytrie.compact.critical_diagram.completion import earliest_faces
from arraytrie.compact.critical_diagram.edge_deletion import critical_cliques
from arraytrie.compact.critical_diagram.from_tree import critical_marks, marked_simplices
from arraytrie.compact.critical_diagram.levels import rounded
from arraytrie.compact.critical_diagram.matrix_parsing import critical_prefixes
from arraytrie.compact.simplices import Simplices, as_sorted_rows, as_vertices
from arraytrie.core.arguments.checks import Simplex, as_real, as_values
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.messages.quoting import quoted
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.metrics import Metric, MetricOptions
from arraytrie.geometry.landmarks.proximity import Proximity, exact_proximity
from arraytrie.geometry.pairs.neighbourhood import Neighbourhood
from arraytrie.homology.cycles.choice import Cycles
from arraytrie.homology.reduction.pairs import Pairs
from arraytrie.homology.request import Request
from arraytrie.homology.sources.critical.flow import critical_diagrams
from arraytrie.homology.sources.critical.representatives import critical_cycles, critical_pairs


class CriticalSimplexDiagram(Compact, Filtration, public=True):
    """A filtered complex, stored as the simplices that come before all their proper cofaces.

    Its size does not grow with the number of faces, and a simplex may have any number of vertices.

    Parameters
    ----------
    simplices : iterable of simplices, or a dict from simplices to values, optional
    values : float or array, optional
        One for each simplex. A face has the earliest value of a simplex that contains it.
    level : int
        List the critical simplices under their faces up to this dimension: the paper's i-CSD. A
        query then scans up to Ψi of them, but memory and edits grow with the number of such
        faces. It changes no answer. (The builders' `levels` is another thing: it rounds values.)

    Examples
    --------
    >>> diagram = CriticalSimplexDiagram([range(100), (3, 7)], [2.0, 1.0])
    >>> diagram.dimension, diagram.filtration((7,)), diagram.filtration((7, 50, 99))
    (99, 1.0, 2.0)
    """

    _valued = True
    _form: ArrayListStore

    def __init__(
        self, simplices: Iterable[Iterable[int]] = (), values: ArrayLike = UNSET, *, level: int = 0
    ) -> None:
        level = as_level(level)
        given, runner = lists.as_simplices(simplices), Runner(None, None)
        if values is not UNSET:
            checked = as_values(values, given.number, np.dtype(np.float64)).copy()
            given = given._replace(values=checked)
        self._hold(reduced(given, runner), runner, level)

    def _hold(self, critical: Simplices, runner: Runner, level: int = 0, **options: Any) -> None:
        self._form = ArrayListStore(array_list_of(critical, as_level(level), runner))

    def _options(self) -> dict[str, Any]:
        return {"level": self.level} if self.level else {}  # a file of level 0 has no attribute

    @property
    def level(self) -> int:
        """The largest dimension of the faces under which simplices are listed."""
        return level_of(self._form.array_list)

    @classmethod
    def _of_graph(
        cls, filtered: FilteredGraph, levels: int | None, top: float, level: int, runner: Runner
    ) -> Self:
        graph, vertex_values, labels = filtered
        weights, vertex_values = rounded(levels, [graph.weights, vertex_values], top)
        filtered = FilteredGraph(graph._replace(weights=weights), vertex_values, labels)
        critical, kinds = critical_cliques(filtered, runner)
        return cls._wrap(ArrayListStore(array_list_of(critical, level, runner, kinds)))

    @classmethod
    @budgeted
    def flag(
        cls,
        edges: ArrayLike,
        values: ArrayLike | None = UNSET,
        vertex_values: VertexValues = None,
        *,
        levels: int | None = None,
        level: int = 0,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Self:
        """The filtration of `flag_complex` in all dimensions, by edge deletion.

        Parameters
        ----------
        edges, values, vertex_values, n_jobs, progress
            As for `flag_complex`.
        levels : int, optional
            Round the values up to that many equal steps, from 0 (or the least value, if it is
            negative) to the largest. Fewer values make fewer critical simplices.
        level : int
            As for the constructor.

        Raises
        ------
        TooLargeError
            If the cliques found so far could not be held, or the index of that `level`.
        """
        level, filtered = as_level(level), filtered_graph(edges, values, vertex_values)
        return cls._of_graph(filtered, levels, math.inf, level, Runner(n_jobs, progress))

    @classmethod
    @budgeted
    def rips(
        cls,
        points: Any,
        max_edge_length: float = math.inf,
        metric: Metric = "euclidean",
        *,
        levels: int | None = None,
        level: int = 0,
        metric_options: MetricOptions = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Self:
        """The filtration of `rips_complex` in all dimensions, by edge deletion.

        `level` and `levels` are as for `flag`. The steps end at `max_edge_length` if it is finite.
        """
        level = as_level(level)
        near = Neighbourhood(points, max_edge_length, metric, metric_options)
        runner = Runner(n_jobs, progress)
        return cls._of_graph(rips_graph(near, runner), levels, near.radius, level, runner)

    @classmethod
    @budgeted
    def relaxed_delaunay(
        cls,
        witnesses: Any,
        landmarks: Any = None,
        relaxation: float = 0.0,
        *,
        metric: Metric = "euclidean",
        levels: int | None = None,
        level: int = 0,
        metric_options: MetricOptions = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Self:
        """The strong `witness_complex` in all dimensions, by matrix parsing.

        `level` and `levels` are as for `flag`. The steps end at `relaxation` if it is finite.
        """
        level = as_level(level)
        relaxation, runner = as_real(relaxation, "relaxation", 0), Runner(n_jobs, progress)
        proximity = exact_proximity(witnesses, landmarks, metric, metric_options, runner)
        diagram = cls._of_witnesses(proximity, relaxation, levels, level, runner)
        sizes = everything(diagram._form.array_list).sizes()
        warn_if_only_vertices(relaxation, len(sizes) > 1 and sizes.max() == 1)
        return diagram

    @classmethod
    def _of_witnesses(
        cls, proximity: Proximity, relaxation: float, levels: int | None, level: int, runner: Runner
    ) -> Self:
        critical, kinds = critical_prefixes(proximity, relaxation, levels, runner)
        return cls._wrap(ArrayListStore(array_list_of(critical, level, runner, kinds)))

    @classmethod
    @budgeted
    def from_tree(
        cls,
        tree: SimplexTree,
        *,
        levels: int | None = None,
        level: int = 0,
        n_jobs: int | None = None,
    ) -> Self:
        """The filtration of a tree, which must be monotone.

        `level` and `levels` are as for `flag`.
        """
        level, columns, runner = as_level(level), packed_tree(tree), Runner(n_jobs, None)
        critical = marked_simplices(columns, critical_marks(columns, runner), runner)
        if levels is not None:
            (values,) = rounded(levels, [critical.values])
            critical = reduced(critical._replace(values=values), runner)
        return cls._of(critical, runner, level=level)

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

    def filtration(self, simplex: Iterable[int]) -> float:
        """The value of a simplex: that of its earliest critical coface. `KeyError` if absent."""
        with self._lock:
            return incidence.value_of(self._form.array_list, as_vertices(simplex))

    @budgeted
    def filtration_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """The values of the simplices in the rows of an (m, k) array, which must be present."""
        rows, runner = as_sorted_rows(vertices), Runner(n_jobs)
        with self._lock:
            return incidence.values_of_rows(self._form.array_list, rows, runner)

    def is_critical(self, simplex: Iterable[int]) -> bool:
        """Whether a simplex is present, and strictly earlier than each of its proper cofaces."""
        with self._lock:
            return self._form.ask(as_vertices(simplex), IS_CRITICAL)

    @budgeted
    def is_critical_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """`is_critical` for each row of an (m, k) array."""
        with self._lock:
            return self._form.ask_many(as_sorted_rows(vertices), IS_CRITICAL, Runner(n_jobs))

    def critical_simplices(self) -> list[tuple[Simplex, float]]:
        """The critical simplices with their values, in lexicographic order."""
        return self._listed()

    def facets(self, simplex: Iterable[int]) -> list[tuple[Simplex, float]]:
        """The faces of codimension 1, with their values. Entry i lacks the i-th vertex."""
        vertices = as_vertices(simplex)
        with self._lock:
            return incidence.facets(self._form.array_list, vertices)

    @budgeted
    def facet_values_many(self, vertices: ArrayLike, *, n_jobs: int | None = None) -> Array:
        """The values of the `facets` of each row of an (m, k) array: (m, k), or (m, 0) if k = 1."""
        rows, runner = as_sorted_rows(vertices), Runner(n_jobs)
        with self._lock:
            return incidence.facet_values(self._form.array_list, rows, runner)

    def cofaces(self, simplex: Iterable[int], codimension: int = 1) -> list[tuple[Simplex, float]]:
        """The cofaces with one more vertex, with their values, in lexicographic order.

        No other `codimension` is offered, since those grow exponentially in number.
        """
        if codimension != 1:
            raise ValueError(
                f"a diagram lists cofaces of codimension 1 only, not {quoted(codimension)}; use "
                "maximal_cofaces, or to_tree"
            )
        vertices = as_vertices(simplex)
        with self._lock:
            self._form.require(vertices)
            _, added, values = incidence.cofacets(self._form.array_list, vertices[None], Runner(1))
        own = vertices.tolist()
        cofaces = (tuple(sorted([*own, vertex])) for vertex in added.tolist())
        return list(zip(cofaces, values.tolist(), strict=True))

    @budgeted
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
            incidence.values_of_rows(self._form.array_list, rows, runner)
            return incidence.cofacets(self._form.array_list, rows, runner)

    def stats(self) -> dict[str, Any]:
        """The sizes by which the paper measures a diagram.

        Returns
        -------
        dict
            ``critical`` and ``maximal`` count simplices, and ``nodes`` the vertices of the
            critical ones. ``psi`` and ``gamma0`` are the most critical, and the most maximal,
            simplices that share a vertex. ``psi_level`` and ``gamma_level``, the paper's Ψi and
            Γi, are the same for a simplex whose dimension is `level`; 0 if there is none.
        """
        with self._lock:
            array_list = self._form.settled()
            psi, gamma0 = longest_arrays(array_list, 0)
            psi_level, gamma_level = longest_arrays(array_list, self.level)
            sizes = everything(array_list).sizes()
            return {
                "critical": int(np.count_nonzero(array_list.kind)),
                "maximal": int(np.count_nonzero(array_list.kind == MAXIMAL)),
                "nodes": int(sizes @ (array_list.kind[: len(sizes)] != DROPPED)),
                "psi": psi,
                "gamma0": gamma0,
                "psi_level": psi_level,
                "gamma_level": gamma_level,
            }

    def subcomplex(self, value: float) -> Self:
        """A new diagram of the simplices whose value is at most `value`."""
        limit = as_real(value, "value")
        with self._lock:
            critical = self._form.critical()
        early = lists.taken(critical, critical.values <= limit)
        return self._of(early, Runner(None, None), level=self.level)

    def insert(
        self, simplex: Iterable[int], value: float | None = None, *, lazy: bool = False
    ) -> None:
        """Add a simplex with all its faces.

        Parameters
        ----------
        simplex, value
            As for `SimplexTree.insert`.
        lazy : bool
            Skip the search for the simplices that this one makes redundant, until `clean_up`.
            Every answer is right meanwhile.
        """
        vertices = as_vertices(simplex)
        with self._lock:
            if value is not None:
                self._form.rewrite(
                    None, lists.single(vertices, as_real(value, "value")), bool(lazy)
                )
            elif not self._form.has(vertices):
                self._form.rewrite(None, earliest_faces(self._form, vertices), bool(lazy))

    def clean_up(self) -> None:
        """Drop what lazy insertions made redundant. Listings and other edits do so themselves."""
        with self._lock:
            self._form.settled()

    def lower_value(self, simplex: Iterable[int], value: float) -> None:
        """Make a simplex, which must be present, and its later faces enter at `value`."""
        vertices, value = as_vertices(simplex), as_real(value, "value")
        with self._lock:
            if value > (current := self.filtration(vertices)):
                raise ValueError(
                    f"simplex {quoted(tuple(vertices.tolist()))} has value {current}, and a "
                    f"diagram can only lower it, not raise it to {value}"
                )
            self.insert(vertices, value)

    def _top_dimension(self, runner: Runner) -> int:
        return self.dimension

    def _critical(self) -> Simplices:
        with self._lock:
            return self._form.critical()

    def _diagrams(self, request: Request) -> list[Array]:
        return critical_diagrams(self._critical(), request)

    def _pairs(self, request: Request) -> list[Pairs]:
        return critical_pairs(self._critical(), request)

    def _cycles(self, request: Request, longest: int | None) -> Cycles:
        return critical_cycles(self._critical(), request, longest)
