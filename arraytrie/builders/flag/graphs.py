"""The filtered graph that every flag filtration starts from."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from arraytrie.core.algorithms.graph import Graph, from_edges, offsets_of, renumbered, subgraph
from arraytrie.core.arguments import checks
from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.kernel.jit import Array
from arraytrie.process.notices import warn
from arraytrie.tree.columns import Columns, level

VertexValues = ArrayLike | Mapping[int, float] | None


class _Unset(float):
    """The default 0.0 of ``values=``, which can be told from one that the caller wrote."""


UNSET: float = _Unset()


class FilteredGraph(NamedTuple):
    """A graph in which no edge comes before its vertices, and the increasing names of those."""

    graph: Graph
    vertex_values: Array
    labels: Array


def _as_edges(edges: ArrayLike) -> Array:
    shape: Any = getattr(edges := unwrapped(edges), "shape", ())
    if hasattr(edges, "tocoo") or (len(shape) == 2 and shape[0] == shape[1] > 2):
        raise (TypeError if hasattr(edges, "tocoo") else ValueError)(
            "edges must have shape (m, 2), and is a matrix; take "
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


def filtered_graph(
    edges: ArrayLike,
    values: ArrayLike | None,
    vertex_values: VertexValues,
    dtype: DTypeLike = np.float64,
) -> FilteredGraph:
    """Check the arguments that every builder of flag filtrations takes."""
    pairs, dtype = _as_edges(edges), checks.as_value_dtype(dtype)
    earliest_possible = 0.0 if vertex_values is None else -np.inf
    weights = checks.as_values(earliest_possible if values is None else values, len(pairs), dtype)
    if vertex_values is None:
        labels, ends = renumbered(pairs)
        earliest, early = np.zeros(len(labels), dtype), weights < 0
        np.minimum.at(earliest, ends[early].ravel(), np.repeat(weights[early], 2))
    else:
        labels, earliest = checks.as_vertex_values(vertex_values, dtype)
        ends = checks.positions_in(labels, pairs)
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


def graph_of(columns: Columns) -> FilteredGraph:
    """The vertices and edges of a packed tree."""
    first, last = level(columns, 2)
    labels, vertex_values = columns.label[:first], columns.filtration[:first]
    offsets = offsets_of(np.bincount(columns.parent[first:last], minlength=first))
    targets = checks.positions_in(labels, columns.label[first:last]).astype(np.int32)
    graph = Graph(offsets, targets, columns.filtration[first:last])
    return FilteredGraph(_raised(graph, vertex_values), vertex_values, labels)
