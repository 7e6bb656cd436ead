"""Vietoris-Rips complexes."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from arraytrie.builders.expansion import expand
from arraytrie.builders.flag import FilteredGraph
from arraytrie.builders.small import small_rips
from arraytrie.core.checks import as_max_size, as_value_dtype, narrowed
from arraytrie.core.graph import edgeless
from arraytrie.core.limits import face_count, require_nodes
from arraytrie.core.threads import Runner
from arraytrie.geometry.metrics import Metric, MetricOptions
from arraytrie.geometry.neighbourhood import Neighbourhood
from arraytrie.tree.columns import Columns, node_bytes
from arraytrie.tree.simplex_tree import SimplexTree

REMEDY = "lower max_edge_length or max_dimension"
GRAPH_EDGE_BYTES = 12
_WORKING_EDGE_BYTES = 100


def rips_graph(near: Neighbourhood, runner: Runner, dtype: DTypeLike = np.float64) -> FilteredGraph:
    """The graph of a Rips filtration, with room left for work on it."""
    graph = near.graph(runner, _WORKING_EDGE_BYTES)
    graph = graph._replace(weights=narrowed(graph.weights, np.dtype(dtype), "the distances"))
    count = graph.vertex_count
    return FilteredGraph(graph, np.zeros(count, dtype), np.arange(count, dtype=np.int32))


def rips_complex(
    points: Any,
    max_edge_length: float = math.inf,
    max_dimension: int | None = 2,
    metric: Metric = "euclidean",
    *,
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
    max_size, dtype = as_max_size(max_dimension), as_value_dtype(dtype)
    runner = Runner(n_jobs, progress)
    near = Neighbourhood(points, max_edge_length, metric, metric_options, neighbors, seed)
    given = near.distances
    plain = given.scale == 1 and dtype.itemsize == 8 and not progress
    if plain and (columns := small_rips(given.points, near.radius, max_size)) is not None:
        return SimplexTree._wrap(columns)
    return SimplexTree._wrap(_search_and_expand(near, max_size, dtype, runner))


def _search_and_expand(
    near: Neighbourhood, max_size: int, dtype: np.dtype, runner: Runner
) -> Columns:
    if clique := near.known_clique():
        require_nodes(face_count(clique, max_size), node_bytes(dtype), REMEDY)
    if max_size == 1 and near.distances.points is not None:
        graph = edgeless(near.distances.count)
    else:
        graph = near.graph(runner, GRAPH_EDGE_BYTES + node_bytes(dtype))
    if dtype != graph.weights.dtype:
        graph = graph._replace(weights=narrowed(graph.weights, dtype, "the distances"))
    vertex_values = np.zeros(graph.vertex_count, dtype)
    return expand(graph, vertex_values, None, max_size, REMEDY, runner)
