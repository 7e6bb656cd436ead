"""The part of a graph that some first vertices need, and the work that is done on one."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from arraytrie.builders.cliques.count import f_vector, subtree_sizes
from arraytrie.builders.cliques.euler import edge_jumps
from arraytrie.builders.flag.expansion import expand
from arraytrie.builders.flag.graphs import FilteredGraph
from arraytrie.core.algorithms.graph import Graph, offsets_of, ragged_indices
from arraytrie.core.errors import FormatError
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.sharded import folder
from arraytrie.tree.columns import f_vector_of


class Piece(NamedTuple):
    """An induced subgraph, in the order of the whole, whose own vertices are `first` to `last`."""

    filtered: FilteredGraph
    first: int
    last: int


def piece_of(whole: FilteredGraph, first: int, last: int, also: Array | None = None) -> Piece:
    """Some consecutive vertices with their larger neighbours, and `also` some others."""
    graph, vertex_values, labels = whole
    needed = np.zeros(graph.vertex_count, bool)
    needed[first:last] = needed[graph.targets[graph.offsets[first] : graph.offsets[last]]] = True
    if also is not None:
        needed[also] = True
    vertices, numbers = np.flatnonzero(needed), np.cumsum(needed, dtype=np.int32) - np.int32(1)
    offsets, edges = ragged_indices(graph.offsets[vertices], graph.offsets[vertices + 1])
    inside = needed[graph.targets[edges]]
    edges = edges[inside]
    induced = Graph(
        offsets_of(inside)[offsets], numbers[graph.targets[edges]], graph.weights[edges]
    )
    start = int(np.searchsorted(vertices, first))
    return Piece(
        FilteredGraph(induced, vertex_values[vertices], labels[vertices]),
        start,
        start + last - first,
    )


def _graph(piece: Piece) -> Graph:
    # Arrays can arrive read-only, for which every kernel would compile again.
    return Graph._make(map(np.array, piece.filtered.graph))


def count_by_vertex(piece: Piece, max_size: int) -> Array:
    """How many simplices start at each of its own vertices."""
    return subtree_sizes(_graph(piece), max_size, piece.last, Runner(1))


def count_by_dimension(piece: Piece, max_size: int) -> tuple[int, ...]:
    """The f-vector of the simplices that start at its own vertices."""
    return f_vector(_graph(piece), max_size, Runner(1), piece.last)


def count_jumps(piece: Piece, max_size: int) -> Array:
    """`edge_jumps` for the edges that start at its own vertices, given all their neighbours."""
    return edge_jumps(_graph(piece), max_size, Runner(1), piece.first, piece.last)


def write_shard(piece: Piece, max_size: int, path: Path, fingerprint: str) -> tuple[int, ...]:
    """Write the simplices that start at its own vertices, unless that is done, and count them."""
    _, vertex_values, labels = piece.filtered
    try:
        columns = folder.read_shard(path, fingerprint, labels[: piece.last])
    except (FileNotFoundError, FormatError):
        values, names = np.array(vertex_values), np.array(labels)
        columns = expand(
            _graph(piece), values, names, max_size, "lower max_shard_bytes", Runner(1), piece.last
        )
        folder.write_shard(path, fingerprint, columns)
    return f_vector_of(columns)
