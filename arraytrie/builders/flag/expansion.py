"""From a graph to the columns of its flag complex: count, allocate once, fill."""

import itertools

import numpy as np

from arraytrie.builders.cliques.count import SHORT_WORK, SMALL, count_for_tree
from arraytrie.builders.flag.fill import FillSpace, fill_vertices, new_fill_space
from arraytrie.builders.flag.graphs import graph_of
from arraytrie.core.algorithms.graph import Graph
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.running.threads import Runner
from arraytrie.tree.batches import extended
from arraytrie.tree.columns import (
    NONE,
    Columns,
    allocate_nodes,
    first_nodes,
    level,
    node_bytes,
    packed_columns,
)
from arraytrie.tree.packing import packed
from arraytrie.tree.store import Store

_FILL_COST = 6


def expand(
    graph: Graph,
    vertex_values: Array,
    labels: Array | None,
    max_size: int,
    remedy: str,
    runner: Runner,
    roots: int | None = None,
) -> Columns:
    """The cliques of up to `max_size` vertices, each at the latest value among its edges.

    `labels`, if given, are the increasing names of the graph's vertices. With `roots`, only the
    cliques that start at that many first vertices are written.
    """
    dtype = vertex_values.dtype
    degrees = graph.degrees()
    max_degree = degrees.item(degrees.argmax()) if len(degrees) else 0
    roots = len(degrees) if roots is None else roots
    bounds, counts = count_for_tree(
        graph, roots, max_degree, max_size, node_bytes(dtype), remedy, runner
    )
    totals = counts[0] if len(counts) == 1 else counts.sum(axis=0)
    f_vector = list(filter(None, totals.tolist()))
    nodes = allocate_nodes(sum(f_vector), dtype, remedy)
    if not f_vector:
        return packed_columns(nodes, f_vector)

    def workspace() -> FillSpace:
        return new_fill_space(graph, max_degree, len(f_vector), runner.stop)

    def fill(last: int, cursors: Array, space: FillSpace) -> None:
        fill_vertices(nodes, graph, vertex_values, last, cursors, space)

    if len(counts) == 1 and sum(f_vector) <= SMALL:
        fill(roots, np.array([0, *itertools.accumulate(f_vector[:-1])]), workspace())
    else:
        starts = first_nodes(counts[:, : len(f_vector)])
        parts = runner.split_by_cost(_FILL_COST * counts.sum(axis=1))
        chunks = [(bounds[last], starts[first].copy()) for first, last in parts]
        is_short = sum(f_vector) + len(graph.targets) * max_degree < SHORT_WORK
        runner.map(
            "writing simplices",
            fill,
            runner.spread(chunks),
            workspace,
            open_ended=True,
            is_short=is_short,
        )
    nodes.next_sibling[roots - 1] = NONE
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


REMEDY = "lower max_dimension, or keep fewer edges"


def expand_in_place(store: Store, max_size: int, runner: Runner) -> None:
    """`SimplexTree.expand`."""
    with store.lock:
        old = packed(store.columns)
        new = expand(*graph_of(old), max(max_size, 2), REMEDY, runner)
        if len(old.label) == level(old, 2)[1]:
            new.filtration[: len(old.label)] = old.filtration
        else:
            new = extended(old, new, runner)
        store.replace(new)
