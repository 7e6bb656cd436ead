"""The edits in which GUDHI differs from the native tree."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

import arraytrie.api.simplex_tree as native
from arraytrie.builders.flag.expansion import REMEDY, expand
from arraytrie.builders.flag.graphs import graph_of
from arraytrie.core.algorithms.graph import from_edges
from arraytrie.core.arguments.checks import as_labels, as_numbers, as_values
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.homology.sources.flag.edge_collapse import collapsed
from arraytrie.tree.columns import level

_FLOAT64 = np.dtype(np.float64)


def graph_as_given(
    labels: Array, vertex_values: Array, kept: Array, matrix: Array
) -> native.SimplexTree:
    """The edges that `kept` marks in a matrix. As in GUDHI, no value is checked against another."""
    values = as_values(matrix[kept], int(kept.sum()), _FLOAT64)
    first, second = np.nonzero(kept)
    graph = from_edges(len(labels), first, second, values)[0]
    return native.SimplexTree._wrap(
        expand(graph, vertex_values, labels.astype(np.int32), 2, REMEDY, Runner())
    )


def graph_of_array(filtrations: Any, max_filtration: float) -> native.SimplexTree:
    """The graph of a square array, with the vertices on its diagonal."""
    matrix = as_numbers(filtrations, "filtrations").astype(np.float64)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"filtrations must be a square array, not of shape {matrix.shape}")
    labels = np.flatnonzero(matrix.diagonal() <= max_filtration)
    matrix = matrix[np.ix_(labels, labels)]
    kept = np.triu(matrix <= max_filtration, 1)
    return graph_as_given(labels, matrix.diagonal().copy(), kept, matrix)


def insert_columns(tree: native.SimplexTree, vertex_array: Any, filtrations: Any) -> None:
    """Insert each column, in which a vertex may be repeated."""
    rows, values = (
        as_labels(vertex_array, "vertex_array").T,
        as_numbers(filtrations, "filtrations"),
    )
    if rows.ndim != 2 or values.shape != rows.shape[:1]:
        raise ValueError(
            f"vertex_array and filtrations must have shapes (k + 1, n) and (n,), not "
            f"{rows.shape[::-1]} and {values.shape}"
        )
    rows, values = np.sort(rows), as_values(values, len(rows), _FLOAT64, "filtrations")
    distinct = np.diff(rows, prepend=-1) > 0
    sizes = distinct.sum(axis=1)
    for size in np.unique(sizes[sizes > 0]):
        chosen = sizes == size
        tree.insert_many(rows[chosen][distinct[chosen]].reshape(-1, size), values[chosen])


def expand_with_blocker(
    tree: native.SimplexTree, max_dim: int, blocker_func: Callable[[list[int]], bool]
) -> None:
    """Expand in GUDHI's order, and take out again each simplex that is blocked."""
    if operator.index(max_dim) > 1:
        tree.prune_above_dimension(1)
    graph, _, labels = graph_of(tree._packed())

    def extend(prefix: list[int], siblings: list[int]) -> None:
        for place in range(len(siblings) - 2, -1, -1) if len(prefix) < max_dim else ():
            simplex = [*prefix, siblings[place]]
            facets = [simplex[:index] + simplex[index + 1 :] for index in range(len(prefix))]
            found = [
                v for v in siblings[place + 1 :] if all([*facet, v] in tree for facet in facets)
            ]
            for vertex in found:
                tree.insert([*simplex, vertex])
            blocked = [vertex for vertex in found if blocker_func([vertex, *simplex[::-1]])]
            for vertex in blocked:
                tree.remove([*simplex, vertex])
            extend(simplex, [vertex for vertex in found if vertex not in blocked])

    for vertex in range(len(labels) - 1, -1, -1):
        above = graph.targets[graph.offsets[vertex] : graph.offsets[vertex + 1]]
        extend([int(labels[vertex])], labels[above].tolist())


def collapsed_graph(tree: native.SimplexTree, passes: int) -> native.SimplexTree:
    """The graph of a tree after some passes of the edge collapse."""
    columns, runner = tree._packed(), Runner(1, None)
    graph, vertex_values, labels = graph_of(columns)
    graph = graph._replace(weights=columns.filtration[slice(*level(columns, 2))].astype(float))
    for _ in range(passes):
        graph = collapsed(graph, runner)
    return native.SimplexTree._wrap(
        expand(graph, vertex_values.astype(float), labels, 2, REMEDY, runner)
    )
