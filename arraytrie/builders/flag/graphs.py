"""The filtered graph that every flag filtration starts from."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from arraytrie.core.algorithms.graph import Graph, from_edges, offsets_of, renumbered, subgraph
from arraytrie.core.arguments import checks
from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import Meter
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.forms import as_matrix, given_distances
from arraytrie.process.notices import warn
from arraytrie.tree.columns import Columns, level

VertexValues = ArrayLike | Mapping[int, float] | None


class _Unset(float):
    """The default 0.0 of ``values=``, which can be told from one that the caller wrote."""


UNSET: float = _Unset()
_EDGE_BYTES = 80


class FilteredGraph(NamedTuple):
    """A graph in which no edge comes before its vertices, and the increasing names of those."""

    graph: Graph
    vertex_values: Array
    labels: Array

    def astype(self, dtype: DTypeLike) -> "FilteredGraph":
        """The same with values of a tree's type."""
        kind = checks.as_value_dtype(dtype)
        graph = self.graph._replace(weights=checks.narrowed(self.graph.weights, kind, "values"))
        births = checks.narrowed(self.vertex_values, kind, "vertex_values")
        return FilteredGraph(graph, births, self.labels)


def _as_edges(edges: ArrayLike) -> Array:
    shape: Any = getattr(edges := unwrapped(edges), "shape", ())
    if hasattr(edges, "tocoo") or (len(shape) == 2 and shape[0] == shape[1] > 2):
        raise (TypeError if hasattr(edges, "tocoo") else ValueError)(
            "edges must have shape (m, 2), and is a matrix; use Flag.from_matrix, or take "
            "upper = scipy.sparse.triu(matrix, 1, 'coo'), and pass "
            "np.column_stack(upper.coords), upper.data"
        )
    pairs = checks.as_labels(edges, "edges")
    if pairs.shape == (0,):
        return pairs.reshape(0, 2)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(f"edges must have shape (m, 2), a row for each edge, not {pairs.shape}")
    loops = pairs[:, 0] == pairs[:, 1]
    if loops.any():
        row = np.argmax(loops)
        raise ValueError(
            f"edges[{row}] is a self-loop at vertex {pairs[row, 0]}; drop it, and give that "
            "vertex its value in vertex_values"
        )
    return pairs


def _raised(graph: Graph, vertex_values: Array) -> Graph:
    ends = np.maximum(np.repeat(vertex_values, graph.degrees()), vertex_values[graph.targets])
    return graph._replace(weights=np.maximum(graph.weights, ends))


def _default_births(count: int, ends: Array, weights: Array) -> Array:
    """0, or the value of a vertex's earliest edge if that is negative."""
    births, early = np.zeros(count), weights < 0
    np.minimum.at(births, ends[early].ravel(), np.repeat(weights[early], 2))
    return births


def filtered_graph(
    edges: ArrayLike,
    values: ArrayLike | None,
    vertex_values: VertexValues,
    *,
    descending: bool = False,
) -> FilteredGraph:
    """Check the arguments of a flag filtration. `descending` values are negated."""
    pairs, dtype = _as_edges(edges), np.dtype(np.float64)
    earliest_possible = 0.0 if vertex_values is None else -np.inf
    weights = checks.as_values(earliest_possible if values is None else values, len(pairs), dtype)
    if descending and values is not None:
        weights = np.where(weights < np.inf, 0.0 - weights, np.inf)
    if vertex_values is None:
        labels, ends = renumbered(pairs)
        earliest = _default_births(len(labels), ends, weights)
    else:
        labels, earliest = checks.as_vertex_values(vertex_values, dtype)
        ends, earliest = (
            checks.positions_in(labels, pairs),
            0.0 - earliest if descending else earliest,
        )
        if values is UNSET and (earliest[ends] < 0).all(axis=1).any():
            warn(
                "the edges wait until the default value 0, though their vertices come sooner; "
                "pass values=None to put each as early as its ends allow, or values=0.0"
            )
    graph = from_edges(len(labels), ends[:, 0], ends[:, 1], weights)[0]
    graph = subgraph(graph, graph.weights < np.inf)
    return FilteredGraph(
        graph if vertex_values is None else _raised(graph, earliest), earliest, labels
    )


def graph_in_matrix(matrix: Any, descending: bool) -> tuple[Array, Array, Array]:
    """The edges, values and vertex values in a dense or sparse matrix."""
    sign, matrix = -1.0 if descending else 1.0, as_matrix(matrix, True, "matrix")
    if matrix.ndim != 2:
        raise ValueError(f"matrix must have shape (n, n), not {matrix.shape}")
    stored: Any = matrix if isinstance(matrix, np.ndarray) else matrix.tocoo()
    entries = matrix if isinstance(matrix, np.ndarray) else stored.data
    if (absent := np.isnan(entries) | (descending & np.isneginf(entries))).any():
        matrix = stored.copy()
        (matrix if isinstance(matrix, np.ndarray) else matrix.data)[absent] = np.inf
    given = given_distances(matrix, "values and births", "matrix")
    meter = Meter(_EDGE_BYTES, "a graph of at least {:,} edges", "put inf where no edge is wanted")
    graph, diagonal = given.graph(np.inf, meter.add, Runner()), given.diagonal
    assert diagonal is not None
    edges, known = np.column_stack((graph.sources(), graph.targets)), diagonal < np.inf
    if given.is_sparse:
        known &= np.bincount(stored.row[stored.row == stored.col], minlength=given.count) > 0
    default = sign * _default_births(given.count, edges, sign * graph.weights) + 0.0
    return edges, graph.weights, np.where(known & diagonal[known].any(), diagonal, default)


def graph_of(columns: Columns) -> FilteredGraph:
    """The vertices and edges of a packed tree."""
    first, last = level(columns, 2)
    labels, vertex_values = columns.label[:first], columns.filtration[:first]
    offsets = offsets_of(np.bincount(columns.parent[first:last], minlength=first))
    targets = checks.positions_in(labels, columns.label[first:last]).astype(np.int32)
    graph = Graph(offsets, targets, columns.filtration[first:last])
    return FilteredGraph(_raised(graph, vertex_values), vertex_values, labels)
