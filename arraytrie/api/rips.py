"""Vietoris-Rips complexes, and their counts."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from arraytrie.api.rips_filtration import Rips, RipsInput
from arraytrie.api.simplex_tree import SimplexTree
from arraytrie.builders.cliques.count import f_vector
from arraytrie.builders.cliques.euler import euler_curve
from arraytrie.builders.flag.graphs import VertexValues
from arraytrie.builders.rips.exact import GRAPH_EDGE_BYTES, rips_graph
from arraytrie.builders.rips.sparse import sparse_rips
from arraytrie.core.arguments.checks import as_max_size, as_real
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.forms import as_distances
from arraytrie.geometry.distances.metrics import Metric, MetricOptions
from arraytrie.geometry.landmarks.selection import farthest_first
from arraytrie.geometry.pairs.neighbourhood import Neighbourhood


@budgeted
def rips_complex(
    points: Any,
    max_edge_length: float = math.inf,
    max_dimension: int | None = 2,
    metric: Metric = "euclidean",
    *,
    vertex_values: VertexValues | str = None,
    weights: VertexValues = None,
    metric_options: MetricOptions = None,
    neighbors: str = "exact",
    seed: int | None = 0,
    dtype: DTypeLike = np.float64,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> SimplexTree:
    """The sets of points that are pairwise at most `max_edge_length` apart, each at its diameter.

    Parameters
    ----------
    points : (n, d) array, or distances
        Row i becomes vertex i. With ``metric="precomputed"``: a square or triangular matrix, a
        condensed one in SciPy's order, or a sparse one, whose stored entries (zeros too) are the
        edges. inf means "no edge".
    max_edge_length : float
    max_dimension : int or None
        The largest dimension of a simplex; None for no bound.
    metric : str or callable
        "precomputed", or anything that `scipy.spatial.distance.cdist` accepts.
    vertex_values : (n,) array or "diagonal", optional
        When each vertex is born; "diagonal" reads that from the matrix. An edge waits for its
        ends, and a matrix may then be negative. A vertex born after `max_edge_length` is left out.
    weights : (n,) array, optional
        Instead: a vertex comes at 2w, and an edge at ``max(d + w + w', 2w, 2w')``. See
        `distance_to_measure`.
    metric_options : dict, optional
        The metric's own arguments, such as ``{"p": 3}`` for "minkowski".
    neighbors : "exact" or "approximate"
        The approximate search uses pynndescent. It may miss neighbours, and pays only for very
        many points in many dimensions. The result is still a filtered complex.
    seed : int or None
        For the approximate search.
    dtype : float64 or float32
        The type of the values. Edges are chosen in float64 either way.
    n_jobs : int, optional
        Threads; by default every core, or as many as ``OMP_NUM_THREADS`` or
        ``NUMBA_NUM_THREADS`` allows. The result does not depend on it.
    progress : bool, optional
        Show a bar; by default only for long work in a terminal or notebook.

    Returns
    -------
    SimplexTree

    Raises
    ------
    TooLargeError
        Before anything large is allocated, if the complex cannot be held.

    Examples
    --------
    >>> rips_complex([[0, 0], [3, 0], [0, 4], [9, 9]], max_edge_length=5).f_vector
    (4, 3, 1)
    """
    given = RipsInput(points, max_edge_length, metric, metric_options, vertex_values, weights)
    return Rips._borrowing(given).to_tree(
        max_dimension, neighbors=neighbors, seed=seed, dtype=dtype, n_jobs=n_jobs, progress=progress
    )


@budgeted
def sparse_rips_complex(
    points: Any,
    epsilon: float,
    max_edge_length: float = math.inf,
    max_dimension: int | None = 2,
    metric: Metric = "euclidean",
    *,
    first: int | None = None,
    seed: int | None = 0,
    metric_options: MetricOptions = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> SimplexTree:
    """A small filtration whose diagrams approximate those of the Rips filtration.

    Points retire in the reverse of their farthest-point order. For data of low intrinsic
    dimension the size is linear in their number, though all pairs are measured.

    Parameters
    ----------
    points : (n, d) array, or distances as for `rips_complex`
        Of repeated points only one becomes a vertex.
    epsilon : float
        Below 1, each birth and death is within a factor 1 / (1 - epsilon) of the true one. From 1
        on there is no guarantee.
    first, seed
        As for `farthest_point_landmarks`.
    max_edge_length, max_dimension, metric, metric_options, n_jobs, progress
        As for `rips_complex`.

    Returns
    -------
    SimplexTree
    """
    if not 0 < (epsilon := as_real(epsilon, "epsilon")) < math.inf:
        raise ValueError(f"epsilon must be above 0 and finite, not {epsilon}")
    radius, max_size = as_real(max_edge_length, "max_edge_length", 0), as_max_size(max_dimension)
    given, runner = as_distances(points, metric, metric_options), Runner(n_jobs, progress)
    order, covered = farthest_first(given, given.count, first, seed, runner)
    columns = sparse_rips(given, epsilon, radius, max_size, order, covered, runner)
    return SimplexTree._wrap(columns, max_dimension)


@budgeted
def rips_f_vector(
    points: Any,
    max_edge_length: float = math.inf,
    max_dimension: int | None = 2,
    metric: Metric = "euclidean",
    *,
    metric_options: MetricOptions = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> tuple[int, ...]:
    """The f-vector of `rips_complex` with the same arguments, exact however large.

    Returns
    -------
    tuple of int
        The number of simplices of each dimension.
    """
    max_size, runner = as_max_size(max_dimension), Runner(n_jobs, progress)
    near = Neighbourhood(points, max_edge_length, metric, metric_options)
    return f_vector(near.graph(runner, 2 * GRAPH_EDGE_BYTES), max_size, runner)


@budgeted
def rips_euler_curve(
    points: Any,
    max_edge_length: float = math.inf,
    max_dimension: int | None = 2,
    metric: Metric = "euclidean",
    *,
    metric_options: MetricOptions = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> tuple[Array, Array]:
    """The Euler characteristic curve of `rips_complex` with the same arguments.

    Returns
    -------
    values, characteristic : arrays
        As for `flag_euler_curve`.
    """
    max_size, runner = as_max_size(max_dimension), Runner(n_jobs, progress)
    near = Neighbourhood(points, max_edge_length, metric, metric_options)
    graph, earliest, _ = rips_graph(near, runner)
    return euler_curve(graph, earliest, max_size, runner)
