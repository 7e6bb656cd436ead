"""From a graph to the columns of its flag complex: count, allocate once, fill."""

import numpy as np

from arraytrie.builders.count import count_for_tree
from arraytrie.builders.fill import FillSpace, fill_vertices, new_fill_space
from arraytrie.core.graph import Graph
from arraytrie.core.jit import Array, kernel
from arraytrie.core.threads import Runner
from arraytrie.tree.columns import Columns, allocate_nodes, node_bytes, packed_columns

_FILL_COST = 4


def expand(
    graph: Graph,
    vertex_values: Array,
    labels: Array | None,
    max_size: int,
    remedy: str,
    runner: Runner,
) -> Columns:
    """The cliques of up to `max_size` vertices, each at the latest value among its edges.

    `labels`, if given, are the increasing names of the graph's vertices.
    """
    dtype = vertex_values.dtype
    max_degree = int(np.maximum.reduce(graph.degrees(), initial=0))
    bounds, counts = count_for_tree(graph, max_degree, max_size, node_bytes(dtype), remedy, runner)
    f_vector = [count for count in np.add.reduce(counts).tolist() if count]
    nodes = allocate_nodes(sum(f_vector), dtype, remedy)
    if not f_vector:
        return packed_columns(nodes, f_vector)

    # Nodes run by dimension and then by slice, so each slice's cursors are one running sum.
    sizes = counts.T[: len(f_vector)].ravel()
    cursors = (np.add.accumulate(sizes) - sizes).reshape(len(f_vector), -1)

    def fill(first: int, last: int, space: FillSpace) -> None:
        start = cursors[:, first].copy()
        fill_vertices(nodes, graph, vertex_values, bounds[last], start, space, runner.stop)

    chunks = [(0, 1)] if len(counts) == 1 else runner.split_by_cost(_FILL_COST * counts.sum(axis=1))
    runner.map(
        "writing simplices", fill, chunks, lambda: new_fill_space(graph, max_degree, len(f_vector))
    )
    if labels is not None and labels[-1] != len(labels) - 1:
        runner.map(
            "naming vertices",
            lambda start, stop: _rename(nodes.label[start:stop], labels),
            runner.split(len(nodes.label), 1),
        )
    return packed_columns(nodes, f_vector)


@kernel
def _rename(vertices: Array, labels: Array) -> None:
    for index in range(len(vertices)):
        vertices[index] = labels[vertices[index]]
