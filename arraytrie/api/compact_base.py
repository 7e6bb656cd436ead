"""What the four compact structures share, and what the three without values do."""

from __future__ import annotations

import contextlib
import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.api.simplex_tree import SimplexTree, packed_tree
from arraytrie.builders.flag.graphs import FilteredGraph, filtered_graph
from arraytrie.builders.rips.exact import rips_graph
from arraytrie.compact import simplices as lists
from arraytrie.compact.array_list.search import reduced
from arraytrie.compact.automaton.editor import Editor
from arraytrie.compact.automaton.states import minimised_tree
from arraytrie.compact.critical_diagram.edge_deletion import critical_cliques
from arraytrie.compact.form import Form
from arraytrie.compact.simplices import Simplices, as_vertices
from arraytrie.core.algorithms.graph import renumbered
from arraytrie.core.algorithms.union_find import component_labels
from arraytrie.core.arguments import checks
from arraytrie.core.arguments.checks import Simplex, as_max_size, as_simplex, as_vertex
from arraytrie.core.errors import FormatError, not_free
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted, format_bytes
from arraytrie.core.messages.quoting import quoted
from arraytrie.core.messages.summary import html_summary
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.metrics import Metric, MetricOptions
from arraytrie.geometry.pairs.neighbourhood import Neighbourhood
from arraytrie.homology.request import Request, as_field, as_max_homology
from arraytrie.homology.sources.critical.counting import count_faces
from arraytrie.homology.sources.critical.flow import critical_betti_numbers
from arraytrie.io.saved.container import Contents
from arraytrie.io.saved.saving import Saved
from arraytrie.process.locks import new_lock
from arraytrie.process.notices import warn
from arraytrie.tree.columns import Columns


class Compact(Saved):
    """A complex that is defined by a few simplices, and stands for all their faces."""

    _valued: ClassVar[bool] = False
    _form: Form
    _lock: Any

    def __new__(cls, *arguments: Any, **options: Any) -> Self:
        structure = super().__new__(cls)
        structure._lock = new_lock()
        return structure

    @abstractmethod
    def _hold(self, critical: Simplices, runner: Runner, **options: Any) -> None:
        """Become the complex with these critical simplices."""

    @abstractmethod
    def stats(self) -> dict[str, Any]:
        """The sizes by which the papers measure this structure."""

    def _options(self) -> dict[str, Any]:
        """The constructor's keywords."""
        return {}

    @classmethod
    def _wrap(cls, form: Form) -> Self:
        structure = cls.__new__(cls)
        structure._form = form
        return structure

    @classmethod
    def _of(cls, critical: Simplices, runner: Runner, **options: Any) -> Self:
        structure = cls.__new__(cls)
        structure._hold(critical, runner, **options)
        return structure

    @contextlib.contextmanager
    def _contents(self) -> Iterator[Contents]:
        with self._lock:
            arrays = dict(list(self._form.critical()._asdict().items())[: 2 + self._valued])
        yield Contents(self._kind, arrays, self._options())

    def _restore(self, contents: Contents, source: str) -> None:
        runner = Runner(None, None)
        critical = reduced(lists.from_arrays(contents.arrays, source, valued=self._valued), runner)
        try:
            self._hold(critical, runner, **contents.attributes)
        except (TypeError, ValueError) as error:
            raise FormatError(f"{source} has a wrong attribute: {error}") from None

    def copy(self) -> Self:
        """An independent copy."""
        with self._lock:
            return self._wrap(self._form.copy())

    @property
    def dimension(self) -> int:
        """The largest dimension of a simplex; -1 for the empty complex."""
        with self._lock:
            return self._form.dimension()

    @property
    @budgeted
    def f_vector(self) -> tuple[int, ...]:
        """The number of simplices of each dimension, exact however many. No face is listed."""
        with self._lock:
            maximal = self._form.maximal()
        return count_faces(maximal, Runner(None, None))

    @property
    def nbytes(self) -> int:
        """The bytes of all the structure's arrays, indexes and spare room included."""
        with self._lock:
            return sum(array.nbytes for array in self._form.arrays())

    def __bool__(self) -> bool:
        return self.dimension >= 0

    def __repr__(self) -> str:
        values = "" if self._valued else ", no values"
        return f"<{self._kind}: dimension {self.dimension}{values}, {format_bytes(self.nbytes)}>"

    def _repr_html_(self) -> str:
        facts = {"dimension": self.dimension, "memory": format_bytes(self.nbytes)}
        return html_summary(self._kind, facts | self.stats())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Compact) or self._kind != other._kind:
            return NotImplemented
        return self._listed() == other._listed()

    def _listed(self) -> list[tuple[Simplex, float]]:
        with self._lock:
            critical = self._form.critical()
        return sorted(zip(critical.tuples(), critical.values.tolist(), strict=True))

    def __contains__(self, simplex: Iterable[int]) -> bool:
        vertices = as_vertices(simplex)
        with self._lock:
            return self._form.has(vertices)

    def vertices(self) -> Array:
        """The vertices in increasing order, as an int32 array."""
        with self._lock:
            return renumbered(self._form.maximal().vertices)[0].astype(np.int32)

    def components(self) -> Array:
        """For each of `vertices`, its connected component, numbered from 0 by least vertices."""
        with self._lock:
            maximal = self._form.maximal()
        labels, members = renumbered(maximal.vertices)
        return component_labels(len(labels), maximal.offsets, members.astype(np.int32))

    def link(self, simplex: Iterable[int]) -> Self:
        """The structure of the simplices that are disjoint from `simplex` and join with it.

        In a diagram, each has the value of that join. Raises `KeyError` if `simplex` is absent.
        """
        vertices, runner = as_vertices(simplex), Runner(None, None)
        with self._lock:
            cofaces = self._form.cofaces(self._form.require(vertices))
        rest = lists.filtered(cofaces, ~np.isin(cofaces.vertices, vertices))
        return self._of(reduced(rest, runner), runner, **self._options())

    def maximal_simplices(self) -> list[Simplex]:
        """The simplices that have no proper coface, in lexicographic order."""
        with self._lock:
            return sorted(self._form.maximal().tuples())

    def maximal_cofaces(self, simplex: Iterable[int]) -> list[Simplex]:
        """The maximal simplices that contain a simplex, which must be present, in order."""
        vertices = as_vertices(simplex)
        with self._lock:
            self._form.require(vertices)
            cofaces = self._form.cofaces(vertices)
        if self._valued:
            cofaces = reduced(cofaces._replace(values=np.zeros(cofaces.number)), Runner())
        return sorted(cofaces.tuples())

    @budgeted
    def to_tree(
        self,
        max_dimension: int | None = None,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> SimplexTree:
        """The simplex tree up to a dimension. No larger face is visited.

        A structure without values gives every simplex the value 0.
        """
        max_size, runner = as_max_size(max_dimension), Runner(n_jobs, progress)
        with self._lock:
            return SimplexTree._wrap(self._form.skeleton(max_size, runner), max_dimension)

    @budgeted
    def betti_numbers(
        self,
        max_homology: int | None = None,
        field: int = 2,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> list[int]:
        """`SimplexTree.betti_numbers`, from the maximal simplices and without listing faces."""
        last, prime, runner = self._last(max_homology), as_field(field), Runner(n_jobs, progress)
        with self._lock:
            maximal = self._form.maximal_unless_more_than_faces(last + 2)
        if maximal is None:
            tree = self.to_tree(last + 1, n_jobs=n_jobs, progress=progress)
            return tree.betti_numbers(last, prime, n_jobs=n_jobs)
        return critical_betti_numbers(maximal, Request(last, prime, False, runner))

    def _last(self, max_homology: int | None) -> int:
        return self.dimension if max_homology is None else as_max_homology(max_homology)

    def insert(self, simplex: Iterable[int], value: float | None = None) -> None:
        """Add a simplex with all its faces. This structure holds no values, and refuses one."""
        if value is not None:
            raise ValueError(
                f"a {self._kind} holds no filtration values, so value must be None, not "
                f"{quoted(value)}; use a CriticalSimplexDiagram or a SimplexTree"
            )
        vertices = as_vertices(simplex)
        with self._lock:
            if not self._form.has(vertices):
                self._form.rewrite(None, lists.single(vertices))

    def remove(self, simplex: Iterable[int]) -> None:
        """Remove a simplex with all its cofaces. Raises `KeyError` if it is absent."""
        vertices = as_vertices(simplex)
        with self._lock:
            self._form.require(vertices)
            self._form.remove(vertices)

    def is_free_pair(self, face: Iterable[int], coface: Iterable[int]) -> bool:
        """Whether `coface` is the only proper coface of `face`. Both must be present."""
        smaller, larger = as_vertices(face, "face"), as_vertices(coface, "coface")
        with self._lock:
            self._form.require(smaller)
            self._form.require(larger)
            return len(larger) == len(smaller) + 1 and np.array_equal(
                self._form.span(smaller), larger
            )

    def collapse(self, face: Iterable[int], coface: Iterable[int]) -> None:
        """Remove a free pair: `face`, and `coface`, which must be its only proper coface."""
        face, coface = tuple(as_simplex(face, "face")), tuple(as_simplex(coface, "coface"))
        with self._lock:
            if not self.is_free_pair(face, coface):
                raise not_free(face, coface)
            self.remove(face)

    def link_condition(self, a: int, b: int) -> bool:
        """Whether Lk(a) ∩ Lk(b) = Lk(ab), so that contracting the edge keeps the homotopy type.

        No face is listed, and values play no part. Raises `KeyError` if the edge is absent.
        """
        edge = as_vertices((as_vertex(a, "a"), as_vertex(b, "b")), "the edge")
        with self._lock:
            return self._form.link_condition(self._form.require(edge))

    def contract_edge(self, keep: int, drop: int) -> None:
        """Merge vertex `drop` into `keep`, along their edge. Of two values, the earlier stays."""
        keep, drop = as_vertex(keep, "keep"), as_vertex(drop, "drop")
        with self._lock:
            self._form.require(as_vertices((keep, drop), "the edge"))
            self._form.contract(keep, drop)

    def relabel(self, labels: ArrayLike | Mapping[int, int]) -> Self:
        """A copy with other names for the vertices.

        Parameters
        ----------
        labels : dict, or array indexed by vertex
            The new name of every vertex. No two may be equal.
        """
        old, given = checks.as_vertex_values(labels, np.dtype(np.float64), "labels")
        with self._lock:
            critical = self._form.critical()
        positions, new = (
            checks.positions_in(old, critical.vertices, "labels"),
            checks.as_labels(given, "labels"),
        )
        used = np.sort(new[np.bincount(positions, minlength=len(new)) > 0])
        if len(repeated := used[1:][used[1:] == used[:-1]]):
            raise ValueError(f"labels gives two vertices the name {repeated[0]}")
        return self._of(lists.renamed(critical, new[positions]), Runner(), **self._options())


class Unfiltered(Compact):
    """A compact structure that is defined by its maximal simplices."""

    def __init__(self, simplices: Iterable[Iterable[int]] = (), **options: Any) -> None:
        given, runner = lists.as_simplices(simplices), Runner(None, None)
        if given.values.any():
            self._warn_of_lost_values("pass the simplices alone")
            given = given._replace(values=np.zeros(given.number))
        self._hold(reduced(given, runner), runner, **options)

    @classmethod
    def _warn_of_lost_values(cls, remedy: str) -> None:
        warn(
            f"filtration values are lost, since a {cls._kind} holds none; {remedy} if that is "
            "meant, or use a CriticalSimplexDiagram"
        )

    @classmethod
    @budgeted
    def from_tree(
        cls,
        tree: SimplexTree,
        *,
        drop_values: bool = False,
        n_jobs: int | None = None,
        **options: Any,
    ) -> Self:
        """The simplices of a tree, without their values.

        Parameters
        ----------
        tree : SimplexTree
        drop_values : bool
            Do not warn if the tree has values other than 0, which are lost.
        n_jobs : int, optional
        **options
            The constructor's keywords.
        """
        cls(**options)  # checks them before the work
        columns, runner = packed_tree(tree), Runner(n_jobs, None)
        if not drop_values and columns.filtration.any():
            cls._warn_of_lost_values("pass drop_values=True")
        return cls._of_columns(columns, runner, **options)

    @classmethod
    def _of_columns(cls, columns: Columns, runner: Runner, **options: Any) -> Self:
        # Through the automaton, equal subtrees are searched once.
        table, root = minimised_tree(columns.label, columns.parent)
        return cls._of(Editor(table).maximal(root), runner, **options)

    @classmethod
    def _of_graph(cls, filtered: FilteredGraph, runner: Runner, **options: Any) -> Self:
        cls(**options)  # checks them before the work
        graph = filtered.graph._replace(weights=np.zeros(len(filtered.graph.targets)))
        level = FilteredGraph(graph, np.zeros(graph.vertex_count), filtered.labels)
        return cls._of(critical_cliques(level, runner).simplices, runner, **options)

    @classmethod
    @budgeted
    def flag(
        cls,
        edges: ArrayLike,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
        **options: Any,
    ) -> Self:
        """The flag complex of an (m, 2) array of edges, straight from its maximal cliques."""
        return cls._of_graph(filtered_graph(edges, 0.0, None), Runner(n_jobs, progress), **options)

    @classmethod
    @budgeted
    def rips(
        cls,
        points: Any,
        max_edge_length: float = math.inf,
        metric: Metric = "euclidean",
        *,
        metric_options: MetricOptions = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
        **options: Any,
    ) -> Self:
        """The complex of `rips_complex` in all dimensions, without values or a simplex tree."""
        near, runner = (
            Neighbourhood(points, max_edge_length, metric, metric_options),
            Runner(n_jobs, progress),
        )
        return cls._of_graph(rips_graph(near, runner), runner, **options)
