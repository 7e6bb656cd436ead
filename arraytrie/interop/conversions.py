"""To and from real GUDHI trees and NetworkX graphs."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from arraytrie.api.flag import flag_complex
from arraytrie.api.simplex_tree import SimplexTree, packed_tree
from arraytrie.core.arguments.checks import as_switch, as_values
from arraytrie.core.memory.limits import MAX_LABEL
from arraytrie.core.messages.extras import require
from arraytrie.core.messages.quoting import quoted
from arraytrie.process.notices import warn
from arraytrie.tree.batches import with_groups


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
    rows = [
        (np.reshape(flat, (-1, size)), np.array(values)) for size, (flat, values) in groups.items()
    ]
    return SimplexTree._wrap(with_groups(rows))


def to_networkx(
    tree: SimplexTree, weight: str = "weight", *, names: Sequence[Any] | None = None
) -> Any:
    """The vertices and edges as a `networkx.Graph`, with their values in the attribute `weight`.

    With `names`, vertex v is the node ``names[v]``.
    """
    tree = SimplexTree._wrap(packed_tree(tree))
    graph = (networkx := require("networkx", "networkx", "to_networkx")).Graph()
    (vertices, earliest), (edges, values) = tree.simplices(0), tree.simplices(1)
    attributes = ({weight: value} for value in earliest.tolist())
    graph.add_nodes_from(zip(vertices.ravel().tolist(), attributes, strict=True))
    graph.add_weighted_edges_from(zip(*edges.T.tolist(), values.tolist(), strict=True), weight)
    if names is None:
        return graph
    if len(names := list(names)) <= vertices.max(initial=-1) or len(
        {names[v] for v in graph}
    ) < len(graph):
        raise ValueError("names must have a different name for each vertex, from 0 to the last")
    return networkx.relabel_nodes(graph, {vertex: names[vertex] for vertex in graph})


def from_networkx(
    graph: Any,
    weight: str | None = "weight",
    *,
    max_dimension: int | None = 1,
    return_names: bool = False,
) -> Any:
    """The tree of a graph, or its flag complex.

    Parameters
    ----------
    graph : networkx.Graph
        Directions and loops are ignored. Unless all its nodes can be vertices as they are, they are
        numbered from 0 in the graph's order.
    weight : str or None
        The attribute that holds the values of edges and nodes. An edge without it comes with the
        later of its ends. A node without it comes at 0, or with its earliest edge if sooner.
    max_dimension : int or None
        Above 1, cliques are added.
    return_names : bool

    Returns
    -------
    tree : SimplexTree
    names : list, or None if the nodes are the vertices
        Only with `return_names`. Vertex v was the node ``names[v]``; `to_networkx` takes them.
    """
    if not hasattr(graph, "adj"):
        raise TypeError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
    names = None
    if not all(isinstance(node, int | np.integer) and 0 <= node <= MAX_LABEL for node in graph):
        names = list(graph)
        graph = require("networkx", "networkx", "a graph").convert_node_labels_to_integers(graph)
    given = {
        node: own[weight] for node, own in graph.nodes(data=True) if own.get(weight) is not None
    }
    earliest = dict.fromkeys(graph, 0.0) | given
    edges = [(a, b, own.get(weight)) for a, b, own in graph.edges(data=True) if a != b]
    if weight is not None and edges and not given and all(value is None for *_, value in edges):
        known = sorted(
            {str(name) for *_, attributes in graph.edges(data=True) for name in attributes}
        )
        if known or weight != "weight":
            warn(
                f"every value is 0, since no edge has the attribute {quoted(weight)}; pass one of "
                f"{quoted(known)} as weight, or None for no values"
            )
    values = as_values(
        [max(earliest[a], earliest[b]) if value is None else value for a, b, value in edges],
        len(edges),
        np.dtype(np.float64),
    )
    for row in np.flatnonzero(values < 0):
        for node in set(edges[row][:2]).difference(given):
            earliest[node] = min(earliest[node], values[row])
    tree = flag_complex([edge[:2] for edge in edges], values, earliest, max_dimension)
    return (tree, names) if as_switch(return_names, "return_names") else tree
