"""Flag complexes of weighted graphs, and their counts."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from arraytrie.api.simplex_tree import SimplexTree
from arraytrie.builders.cliques.count import f_vector
from arraytrie.builders.cliques.euler import euler_curve
from arraytrie.builders.flag.expansion import REMEDY, expand
from arraytrie.builders.flag.graphs import UNSET, VertexValues, filtered_graph
from arraytrie.core.arguments import checks
from arraytrie.core.arguments.checks import as_max_size
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner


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
    max_size, runner = checks.as_max_size(max_dimension), Runner(n_jobs, progress)
    filtered = filtered_graph(edges, values, vertex_values, dtype)
    columns = expand(*filtered, max_size, REMEDY, runner)
    # Dimension 1 is the graph that was given, whose own loops may well be wanted.
    return SimplexTree._wrap(columns, max_dimension if max_size > 2 else None)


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
