"""To and from real GUDHI trees and NetworkX graphs."""

from collections import defaultdict
from typing import Any

import numpy as np

from arraytrie.builders.files import graph_tree, tree_of_groups
from arraytrie.compact.sources import packed_tree
from arraytrie.core.checks import as_labels, as_values
from arraytrie.core.extras import require
from arraytrie.tree.simplex_tree import SimplexTree


def to_gudhi(tree: SimplexTree) -> Any:
    """A `gudhi.SimplexTree` with the same simplices and values, which must be monotone."""
    tree = SimplexTree._wrap(packed_tree(tree))
    theirs = require("gudhi", "gudhi", "to_gudhi").SimplexTree()
    if not tree.is_monotone():
        raise ValueError("GUDHI would change values that are not monotone; call make_monotone()")
    for dimension in range(tree.dimension + 1):
        rows, values = tree.simplices(dimension)
        theirs.insert_batch(rows.T, values.astype(np.float64))
    return theirs


def from_gudhi(tree: Any) -> SimplexTree:
    """Our tree with the simplices and values of a `gudhi.SimplexTree`."""
    if not hasattr(tree, "get_simplices"):
        raise TypeError(f"tree must be a gudhi.SimplexTree, not {type(tree).__name__}")
    groups: dict[int, tuple[list[int], list[float]]] = defaultdict(lambda: ([], []))
    for simplex, value in tree.get_simplices():  # GUDHI has no other way out
        vertices, values = groups[len(simplex)]
        vertices += simplex
        values.append(value)
    return tree_of_groups(
        [
            (np.reshape(flat, (-1, size)), np.array(values))
            for size, (flat, values) in groups.items()
        ]
    )


def to_networkx(tree: SimplexTree, weight: str = "weight") -> Any:
    """The vertices and edges as a `networkx.Graph`, with their values in the attribute `weight`."""
    tree = SimplexTree._wrap(packed_tree(tree))
    graph = require("networkx", "networkx", "to_networkx").Graph()
    (vertices, earliest), (edges, values) = tree.simplices(0), tree.simplices(1)
    attributes = ({weight: value} for value in earliest.tolist())
    graph.add_nodes_from(zip(vertices.ravel().tolist(), attributes, strict=True))
    graph.add_weighted_edges_from(zip(*edges.T.tolist(), values.tolist(), strict=True), weight)
    return graph


def from_networkx(
    graph: Any, weight: str = "weight", *, max_dimension: int | None = 1
) -> SimplexTree:
    """The tree of a graph, or its flag complex.

    Parameters
    ----------
    graph : networkx.Graph
        Its nodes must be integers. Directions and loops are ignored.
    weight : str
        The attribute that holds the values of edges and nodes, which are as for `flag_complex`
        where it is missing.
    max_dimension : int or None
        Above 1, cliques are added.

    Returns
    -------
    SimplexTree
    """
    if not hasattr(graph, "adj"):
        raise TypeError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
    if not all(isinstance(node, int | np.integer) for node in graph):
        raise TypeError("the nodes must be integers; use networkx.convert_node_labels_to_integers")
    edges = [edge for edge in graph.edges(data=weight, default=0.0) if edge[0] != edge[1]]
    nodes = [
        (node, value or 0.0)
        for node, value in graph.nodes(data=weight)
        if value is not None or set(graph.adj[node]) <= {node}
    ]
    tree = graph_tree(
        [edge[:2] for edge in edges],
        [edge[2] for edge in edges],
        as_labels([node for node, _ in nodes], "the nodes"),
        as_values([value for _, value in nodes], len(nodes), np.dtype(np.float64)),
    )
    tree.make_monotone()
    tree.expand(max_dimension)
    return tree.skeleton(0) if max_dimension == 0 else tree
