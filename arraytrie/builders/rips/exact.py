"""Vietoris-Rips complexes."""

import numpy as np
from numpy.typing import DTypeLike

from arraytrie.builders.flag.expansion import expand
from arraytrie.builders.flag.graphs import FilteredGraph
from arraytrie.builders.rips.small import small_rips
from arraytrie.core.algorithms.graph import Graph, edgeless, offsets_of
from arraytrie.core.arguments.checks import narrowed
from arraytrie.core.memory.limits import face_count, require_nodes
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.pairs.neighbourhood import Neighbourhood
from arraytrie.tree.columns import Columns, node_bytes

REMEDY = "lower max_edge_length or max_dimension"
GRAPH_EDGE_BYTES = 12
_WORKING_EDGE_BYTES = 100


def rips_graph(near: Neighbourhood, runner: Runner, dtype: DTypeLike = np.float64) -> FilteredGraph:
    """The graph of a Rips filtration, with room left for work on it."""
    graph = near.graph(runner, _WORKING_EDGE_BYTES)
    graph = graph._replace(weights=narrowed(graph.weights, np.dtype(dtype), "the distances"))
    count = graph.vertex_count
    return FilteredGraph(graph, np.zeros(count, dtype), np.arange(count, dtype=np.int32))


def rips_columns(near: Neighbourhood, max_size: int, dtype: np.dtype, runner: Runner) -> Columns:
    """Find the graph, and expand it."""
    given = near.distances
    plain = given.scale == 1 and dtype.itemsize == 8 and not runner.progress and near.late is None
    if (
        plain
        and given.points is not None
        and (columns := small_rips(given.points, near.radius, max_size))
    ):
        return columns
    if clique := near.known_clique():
        require_nodes(face_count(clique, max_size), node_bytes(dtype), REMEDY)
    if max_size == 1 and near.distances.points is not None:
        graph = edgeless(near.distances.count)
    else:
        graph = near.graph(runner, GRAPH_EDGE_BYTES + node_bytes(dtype))
    if dtype != graph.weights.dtype:
        graph = graph._replace(weights=narrowed(graph.weights, dtype, "the distances"))
    births, labels = near.births(), None
    if births.max(initial=0) == np.inf:  # those vertices are left out, and have no edges
        born = births < np.inf
        labels, places = np.flatnonzero(born).astype(np.int32), np.cumsum(born, dtype=np.int32) - 1
        graph = Graph(offsets_of(graph.degrees()[born]), places[graph.targets], graph.weights)
        births = births[born]
    births = narrowed(births, dtype, "the values of the vertices")
    return expand(graph, births, labels, max_size, REMEDY, runner)
