"""The critical simplex diagram of Boissonnat and Karthik C. S."""

import math
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.builders.flag import UNSET, FilteredGraph, VertexValues, filtered_graph
from arraytrie.builders.rips import rips_graph
from arraytrie.compact import simplices as lists
from arraytrie.compact import sources
from arraytrie.compact.base import as_vertices
from arraytrie.compact.edge_deletion import critical_cliques
from arraytrie.compact.simplices import Simplices
from arraytrie.compact.stars.completion import completion
from arraytrie.compact.stars.family import everything
from arraytrie.compact.stars.queries import DiagramQueries
from arraytrie.compact.stars.search import family_of, reduced
from arraytrie.core.checks import as_integer, as_real, as_values
from arraytrie.core.jit import Array
from arraytrie.core.threads import Runner
from arraytrie.geometry.metrics import Metric, MetricOptions
from arraytrie.geometry.neighbourhood import Neighbourhood
from arraytrie.geometry.proximity import exact_proximity
from arraytrie.tree.simplex_tree import SimplexTree


class CriticalSimplexDiagram(DiagramQueries, public=True):
    """A filtered complex, stored as the simplices that come before all their proper cofaces.

    Its size does not grow with the number of faces, and a simplex may have any number of vertices.

    Parameters
    ----------
    simplices : iterable of simplices, optional
    values : float or array, optional
        One for each simplex. A face has the earliest value of a simplex that contains it.

    Examples
    --------
    >>> diagram = CriticalSimplexDiagram([range(100), (3, 7)], [2.0, 1.0])
    >>> diagram.dimension, diagram.filtration((7,)), diagram.filtration((7, 50, 99))
    (99, 1.0, 2.0)
    """

    _valued = True

    def __init__(self, simplices: Iterable[Iterable[int]] = (), values: ArrayLike = 0.0) -> None:
        given, runner = lists.as_simplices(simplices), Runner(None, None)
        checked = as_values(values, given.number, np.dtype(np.float64)).copy()
        self._hold(reduced(given._replace(values=checked), runner), runner)

    def _hold(self, critical: Simplices, runner: Runner, **options: Any) -> None:
        self._family = family_of(critical, False, runner)

    @classmethod
    def _of_graph(
        cls, filtered: FilteredGraph, levels: int | None, top: float, runner: Runner
    ) -> Self:
        graph, vertex_values, labels = filtered
        weights, vertex_values = sources.rounded(levels, [graph.weights, vertex_values], top)
        filtered = FilteredGraph(graph._replace(weights=weights), vertex_values, labels)
        diagram, (critical, kinds) = cls.__new__(cls), critical_cliques(filtered, runner)
        diagram._family = family_of(critical, False, runner, kinds)
        return diagram

    @classmethod
    def flag(
        cls,
        edges: ArrayLike,
        values: ArrayLike | None = UNSET,
        vertex_values: VertexValues = None,
        *,
        levels: int | None = None,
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

        Raises
        ------
        TooLargeError
            If the cliques found so far could not be held.
        """
        filtered = filtered_graph(edges, values, vertex_values)
        return cls._of_graph(filtered, levels, math.inf, Runner(n_jobs, progress))

    @classmethod
    def rips(
        cls,
        points: Any,
        max_edge_length: float = math.inf,
        metric: Metric = "euclidean",
        *,
        levels: int | None = None,
        metric_options: MetricOptions = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Self:
        """The filtration of `rips_complex` in all dimensions, by edge deletion.

        `levels` is as for `flag`, with steps up to `max_edge_length` if that is finite.
        """
        near = Neighbourhood(points, max_edge_length, metric, metric_options)
        runner = Runner(n_jobs, progress)
        return cls._of_graph(rips_graph(near, runner), levels, near.radius, runner)

    @classmethod
    def relaxed_delaunay(
        cls,
        witnesses: Any,
        landmarks: Any = None,
        relaxation: float = 0.0,
        *,
        metric: Metric = "euclidean",
        levels: int | None = None,
        metric_options: MetricOptions = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Self:
        """The strong `witness_complex` in all dimensions, by matrix parsing.

        `levels` is as for `flag`, with steps up to `relaxation` if that is finite.
        """
        relaxation, runner = as_real(relaxation, "relaxation", 0), Runner(n_jobs, progress)
        proximity = exact_proximity(witnesses, landmarks, metric, metric_options, runner)
        prefixes = sources.witnessed_prefixes(proximity, relaxation, levels, runner)
        return cls._of(reduced(prefixes, runner), runner)

    @classmethod
    def from_tree(
        cls, tree: SimplexTree, *, levels: int | None = None, n_jobs: int | None = None
    ) -> Self:
        """The filtration of a tree, which must be monotone. `levels` is as for `flag`."""
        columns, runner = sources.packed_tree(tree), Runner(n_jobs, None)
        critical = sources.marked_simplices(
            columns, sources.critical_marks(columns, runner), runner
        )
        if levels is not None:
            (values,) = sources.rounded(levels, [critical.values])
            critical = reduced(critical._replace(values=values), runner)
        return cls._of(critical, runner)

    def subcomplex(self, value: float) -> Self:
        """A new diagram of the simplices whose value is at most `value`."""
        limit = as_real(value, "value")
        with self._lock:
            critical = self._critical()
        return self._of(lists.taken(critical, critical.values <= limit), Runner(None, None))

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
                self._rewrite(None, lists.single(vertices, as_real(value, "value")), bool(lazy))
            elif not self._has(vertices):
                self._rewrite(None, self._completion(vertices), bool(lazy))

    def _completion(self, vertices: Array) -> Simplices:
        simplex = vertices.tolist()
        holders = [self._holders(vertices[index : index + 1]) for index in range(len(simplex))]
        new = {frozenset((v,)) for v, found in zip(simplex, holders, strict=True) if not len(found)}
        near = np.unique(np.concatenate(holders))
        star = lists.taken(everything(self._family), near)
        met = reduced(lists.filtered(star, np.isin(star.vertices, vertices)), Runner(1))
        traces = dict(zip(map(frozenset, met.tuples()), met.values.tolist(), strict=True))
        return completion(
            frozenset(simplex),
            traces | dict.fromkeys(new, 0.0),
            lambda face: 0.0 if face in new else self.filtration(sorted(face)),
        )

    def clean_up(self) -> None:
        """Drop what lazy insertions made redundant. Listings and other edits do so themselves."""
        with self._lock:
            self._settled()

    def lower_value(self, simplex: Iterable[int], value: float) -> None:
        """Make a simplex, which must be present, and its later faces enter at `value`."""
        vertices, value = as_vertices(simplex), as_real(value, "value")
        with self._lock:
            if value > (current := self.filtration(vertices)):
                raise ValueError(
                    f"simplex {tuple(vertices.tolist())} has value {current}, and a diagram can "
                    f"only lower it, not raise it to {value}"
                )
            self.insert(vertices, value)

    def persistence(
        self,
        max_homology: int | None = 1,
        field: int = 2,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> list[Array]:
        """`SimplexTree.persistence`, through only the skeleton that it needs."""
        top = None if max_homology is None else as_integer(max_homology, "max_homology") + 1
        tree = self.to_tree(top, n_jobs=n_jobs, progress=progress)
        return tree.persistence(max_homology, field, n_jobs=n_jobs, progress=progress)
