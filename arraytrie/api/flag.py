"""The flag filtration of a weighted graph, and the functions that ask one question of it."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from arraytrie.api.filtration import Filtration
from arraytrie.api.simplex_tree import SimplexTree
from arraytrie.builders.cliques.count import clique_dimension, f_vector
from arraytrie.builders.cliques.euler import euler_curve
from arraytrie.builders.flag.expansion import REMEDY, expand
from arraytrie.builders.flag.graphs import UNSET, VertexValues, filtered_graph, graph_in_matrix
from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.arguments.checks import (
    as_integer,
    as_labels,
    as_max_size,
    as_switch,
    positions_in,
)
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.memory.sizes import HoldsArrays
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.bars import Bars
from arraytrie.homology.cycles.choice import Cycles
from arraytrie.homology.reduction.pairs import Pairs, diagrams_of, renamed
from arraytrie.homology.request import Request
from arraytrie.homology.sources.flag.edge_collapse import collapsed
from arraytrie.homology.vietoris.cycles import graph_cycles
from arraytrie.homology.vietoris.engines import graph_pairs


class Flag(Filtration, HoldsArrays):
    """The cliques of a weighted graph. It keeps a copy of that, and computes only when asked.

    Parameters
    ----------
    edges, values, vertex_values
        As for `flag_complex`.
    descending : bool
        Let larger values come first, as similarities do. A bar then has birth > death, and a class
        that never dies ends at -inf. A vertex without a value comes at 0, or with its first edge
        if that is above 0.

    Examples
    --------
    >>> ring = Flag([(0, 1), (1, 2), (2, 3), (0, 3), (0, 2)], [9, 8, 7, 6, 2], descending=True)
    >>> ring.persistence()[1]
    array([[6., 2.]])
    """

    def __init__(
        self,
        edges: ArrayLike,
        values: ArrayLike | None = UNSET,
        vertex_values: VertexValues = None,
        *,
        descending: bool = False,
    ) -> None:
        self._descending = as_switch(descending, "descending")
        self._graph = filtered_graph(edges, values, vertex_values, descending=self._descending)

    @classmethod
    @budgeted
    def from_matrix(cls, matrix: Any, *, descending: bool = False) -> Self:
        """The filtration whose edge ab has the value ``matrix[a, b]``.

        Parameters
        ----------
        matrix : symmetric (n, n) array, or a sparse matrix
            inf and NaN mean "no edge". In a sparse matrix the stored entries are the edges, zeros
            too. The diagonal has the values of the vertices. Where it has no number, or if it is
            all zeros, a vertex comes at 0, or with its first edge if that is sooner.
        descending : bool
        """
        descending = as_switch(descending, "descending")
        return cls(*graph_in_matrix(matrix, descending), descending=descending)

    def _shown(self, values: Array) -> Array:
        """Inside, the values of a descending filtration are negated."""
        return 0.0 - values if self._descending else values

    def __getstate__(self) -> dict[str, Any]:
        graph, births, labels = self._graph
        edges = labels[np.column_stack((graph.sources(), graph.targets))]
        # inf would mean no edge. One that is that late waits for a vertex, and will again.
        values = {"values": graph.weights.clip(max=np.finfo(float).max), "births": births}
        return {"edges": edges, "vertices": labels, "descending": self._descending, **values}

    def __setstate__(self, state: dict[str, Any]) -> None:
        labels = as_labels(state["vertices"], "vertices")
        on_positions = positions_in(labels, state["edges"]), state["values"], state["births"]
        self._graph = filtered_graph(*on_positions)._replace(labels=labels)
        self._descending = state["descending"]

    def __repr__(self) -> str:
        graph, direction = self._graph.graph, ", descending" * self._descending
        return f"<Flag: {graph.vertex_count:,} vertices, {len(graph.targets):,} edges{direction}>"

    def _top_dimension(self, runner: Runner) -> int:
        return clique_dimension(self._graph.graph, runner)

    def _pairs(self, request: Request) -> list[Pairs]:
        graph, births, labels = self._graph
        return [renamed(pairs, labels) for pairs in graph_pairs(graph, births, request, False)]

    def _diagrams(self, request: Request) -> list[Array]:
        found = diagrams_of(graph_pairs(*self._graph[:2], request, True), request.last)
        return list(map(self._shown, found))

    def _bars(self, request: Request) -> list[Bars]:
        return [bars._replace(diagram=self._shown(bars.diagram)) for bars in super()._bars(request)]

    def _cycles(self, request: Request, longest: int | None) -> Cycles:
        graph, births, labels = self._graph
        diagram, cycles = graph_cycles(graph, births, request, longest)
        for rows in cycles:
            rows[:, :-1] = labels[rows[:, :-1]]
        return self._shown(diagram), cycles

    @budgeted
    def to_tree(
        self,
        max_dimension: int | None = 2,
        *,
        dtype: DTypeLike = np.float64,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> SimplexTree:
        """The complex up to a dimension. A tree ascends, so descending values come negated."""
        max_size, runner = as_max_size(max_dimension), Runner(n_jobs, progress)
        columns = expand(*self._graph.astype(dtype), max_size, REMEDY, runner)
        # Dimension 1 is the graph that was given, whose own loops may well be wanted.
        return SimplexTree._wrap(columns, max_dimension if max_size > 2 else None)


@budgeted
def flag_complex(
    edges: ArrayLike,
    values: ArrayLike | None = UNSET,
    vertex_values: VertexValues = None,
    max_dimension: int | None = 2,
    *,
    dtype: DTypeLike = np.float64,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> SimplexTree:
    """The cliques of a graph, each at the latest value among its vertices and edges.

    Parameters
    ----------
    edges : (m, 2) array of int
        In any order and direction. A repeated edge takes its least value.
    values : float, (m,) array or None
        The value of each edge; inf means that it is no edge. An edge waits for its ends, and with
        None it comes as early as they allow.
    vertex_values : array indexed by vertex, or dict, optional
        Every vertex given here is in the complex, even without an edge. By default the vertices
        are those in `edges`, at 0 or at their earliest edge if that is negative.
    max_dimension : int or None
        The largest dimension of a simplex; None for no bound.
    dtype, n_jobs, progress
        As for `rips_complex`.

    Returns
    -------
    SimplexTree

    Examples
    --------
    >>> flag_complex([(0, 1), (1, 2), (0, 2)], [1.0, 2.0, 3.0]).filtration((0, 1, 2))
    3.0
    """
    flag = Flag(edges, values, vertex_values)
    return flag.to_tree(max_dimension, dtype=dtype, n_jobs=n_jobs, progress=progress)


@budgeted
def flag_persistence(
    edges: ArrayLike,
    values: ArrayLike | None = UNSET,
    vertex_values: VertexValues = None,
    max_homology: int = 1,
    field: int = 2,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[Array]:
    """The persistence diagrams of a weighted graph's cliques, without building the complex.

    Parameters
    ----------
    edges, values, vertex_values
        As for `flag_complex`. With ``values=None`` this is the lower star of the vertices' values.
    max_homology, field, n_jobs, progress
        As for `rips_persistence`.

    Returns
    -------
    list of (k, 2) arrays

    Examples
    --------
    >>> flag_persistence([(0, 1), (1, 2)], None, [1.0, 5.0, 2.0])[0].tolist()
    [[1.0, inf], [2.0, 5.0]]
    """
    flag = Flag(edges, values, vertex_values)
    return flag.persistence(max_homology, field, n_jobs=n_jobs, progress=progress)


@budgeted
def flag_persistence_pairs(
    edges: ArrayLike,
    values: ArrayLike | None = UNSET,
    vertex_values: VertexValues = None,
    max_homology: int = 1,
    field: int = 2,
    *,
    cocycles: bool = False,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[Bars]:
    """`flag_persistence`, with the simplices of each bar and, on request, its cocycle.

    Returns
    -------
    list of Bars
        One for each dimension.
    """
    return Flag(edges, values, vertex_values).persistence_pairs(
        max_homology, field, cocycles=cocycles, n_jobs=n_jobs, progress=progress
    )


@budgeted
def flag_f_vector(
    edges: ArrayLike,
    values: ArrayLike | None = 0.0,
    vertex_values: VertexValues = None,
    max_dimension: int | None = 2,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> tuple[int, ...]:
    """The f-vector of `flag_complex` with the same arguments, exact however large.

    Returns
    -------
    tuple of int
        The number of simplices of each dimension.
    """
    max_size, runner = as_max_size(max_dimension), Runner(n_jobs, progress)
    return f_vector(filtered_graph(edges, values, vertex_values).graph, max_size, runner)


@budgeted
def flag_euler_curve(
    edges: ArrayLike,
    values: ArrayLike | None = UNSET,
    vertex_values: VertexValues = None,
    max_dimension: int | None = 2,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> tuple[Array, Array]:
    """The Euler characteristic curve of `flag_complex` with the same arguments.

    Returns
    -------
    values : array of float64
        The distinct filtration values, increasing.
    characteristic : array of int64
        That of the simplices with at most each value.
    """
    max_size, runner = as_max_size(max_dimension), Runner(n_jobs, progress)
    graph, earliest, _ = filtered_graph(edges, values, vertex_values)
    return euler_curve(graph, earliest, max_size, runner)


@budgeted
def collapse_edges(
    edges: ArrayLike,
    values: ArrayLike | None = UNSET,
    vertex_values: VertexValues = None,
    *,
    iterations: int = 1,
    progress: bool | None = None,
) -> tuple[Array, Array]:
    """A smaller weighted graph whose flag filtration has the same diagrams, in every dimension.

    Parameters
    ----------
    edges, values, vertex_values, progress
        As for `flag_complex`, to which the result goes with the same `vertex_values`.
    iterations : int
        The most passes to make. Later ones remove far less than the first.

    Returns
    -------
    edges : (m, 2) array of int32
    values : (m,) array

    Examples
    --------
    >>> collapse_edges([(0, 1), (1, 2), (0, 2)], [1.0, 2.0, 3.0])[0].tolist()
    [[0, 1], [1, 2]]
    """
    edges = unwrapped(edges)  # an iterator could be read only once
    runner, (graph, _, labels) = Runner(1, progress), filtered_graph(edges, values, vertex_values)
    for _pass in range(as_integer(iterations, "iterations")):
        before, graph = graph, collapsed(graph, runner)
        if np.array_equal(before.weights, graph.weights):
            break
    kept = np.column_stack((graph.sources(), graph.targets))
    pairs, weights = labels[kept], graph.weights
    if vertex_values is None and len(lone := np.delete(labels, kept)):
        # Only their edges at inf say that these vertices exist.
        given = as_labels(edges, "edges")
        naming = given[np.isin(given, lone).any(axis=1)]
        return np.vstack((pairs, naming)), np.append(weights, np.full(len(naming), np.inf))
    return pairs, weights
