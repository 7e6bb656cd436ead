"""Coboundaries in a flag filtration, computed from its graph.

A key is the rank of the simplex's last edge, above its other vertices with the least one lowest.
In that order a simplex is apparently paired with the coface that adds the least vertex possible
without a later edge, if that vertex is less than all its own other vertices.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.sorting import insert_in_order
from arraytrie.core.kernel.intrinsics import stack_array, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.homology.sources.flag.ranked_graph import RankedGraph, degree, rank_of
from arraytrie.tree.columns import NONE


class Implicit(NamedTuple):
    """The simplices with `others` vertices beside their last edge, and their cofaces."""

    shift: int
    coface_shift: int
    last_rank: int
    bits: int  # of one vertex
    others: int
    graph: RankedGraph
    apexes: Array  # empty, or for each edge the least few vertices of its lune

    @property
    def cell_count(self) -> int:
        """At least."""
        return self.last_rank


def vertex_bits(vertex_count: int) -> int:
    """The bits that a vertex takes in a key."""
    return max(vertex_count - 1, 1).bit_length()


def implicit(graph: RankedGraph, dimension: int) -> Implicit:
    """The source for one dimension, from 1 up."""
    bits, others = vertex_bits(len(graph.offsets) - 1), dimension - 1
    shifts, apexes = (bits * others, bits * dimension), np.empty((0, 0), np.int32)
    return Implicit(*shifts, len(graph.ends) - 1, bits, others, graph, apexes)


@inline
def _read(graph: RankedGraph, key: int, bits: int, others: int, vertices: Array) -> int:
    """Write a simplex's vertices in order, and return the one of least degree."""
    for index in range(others):
        vertices[index], key = key & ((1 << bits) - 1), key >> bits
    for side in range(2):
        insert_in_order(vertices, 0, others + side, graph.ends[unsigned(key), side])
    least = vertices[0]
    for index in range(1, others + 2):
        least = vertices[index] if degree(graph, vertices[index]) < degree(graph, least) else least
    return least


@inline
def _sign(vertices: Array, size: int, added: int) -> int:
    before = 0
    for index in range(size):
        before += vertices[index] < added
    return 1 - 2 * (before & 1)


@inline
def _coface_key(source: Implicit, vertices: Array, added: int, rank: int) -> int:
    a, b, key = source.graph.ends[unsigned(rank), 0], source.graph.ends[unsigned(rank), 1], rank
    waiting = (added != a) & (added != b)
    for index in range(source.others + 1, -1, -1):
        vertex = vertices[unsigned(index)]
        if waiting and added > vertex:
            key, waiting = key << source.bits | added, False
        if (vertex != a) & (vertex != b):
            key = key << source.bits | vertex
    return key << source.bits | added if waiting else key


@inline
def _last_edge(
    graph: RankedGraph, vertices: Array, size: int, centre: int, place: int, limit: int
) -> int:
    """The last edge from a neighbour of `centre` to the simplex, or any that is past `limit`."""
    added, last = wide(graph.around[unsigned(place), 0]), wide(graph.around[unsigned(place), 1])
    for index in range(size):
        if vertices[index] != centre:
            last = max(last, rank_of(graph, vertices[index], added))
            if last > limit:
                break
    return last


@inline
def _is_coned(source: Implicit, coface: int) -> bool:
    """Whether an apex makes a coface the last facet of a simplex. If so, it is never a pivot."""
    rank, mask = coface >> source.coface_shift, (1 << source.bits) - 1
    for index in range(source.apexes.shape[1]):
        apex, last = wide(source.apexes[unsigned(rank), index]), 0
        if apex >= coface & mask:
            break
        for other in range(source.others + 1):
            last = max(last, rank_of(source.graph, apex, coface >> other * source.bits & mask))
        if last < rank:
            return True
    return False


@inline
def coboundary(source: Implicit, key: int, low: int, high: int, keys: Array, signs: Array) -> int:
    """List the cofaces with keys from `low` to `high`, each with its sign. Returns how many.

    Some that are never pivots may be left out, which changes no pair and no cocycle.
    """
    graph, vertices, size, count = source.graph, stack_array(), source.others + 2, 0
    centre = _read(graph, key, source.bits, source.others, vertices)
    own, first, limit = key >> source.shift, low >> source.coface_shift, high >> source.coface_shift
    for place in range(graph.offsets[centre], graph.offsets[centre + 1]):
        if graph.around[unsigned(place), 1] > limit:
            break
        rank = max(own, _last_edge(graph, vertices, size, centre, place, limit))
        if (first <= rank) & (rank <= limit):
            added = wide(graph.around[unsigned(place), 0])
            keys[unsigned(count)] = coface = _coface_key(source, vertices, added, rank)
            if coface >= low and not _is_coned(source, coface):
                signs[unsigned(count)] = _sign(vertices, size, added)
                count += 1
    return count


@inline
def apparent_facet(source: Implicit, coface: int) -> tuple[int, int]:
    """The last facet of a coface and its sign, if the coface is its first; or `NONE`."""
    graph, vertices, size = source.graph, stack_array(), source.others + 2
    facet, least = coface >> source.bits, coface & ((1 << source.bits) - 1)
    centre, own = _read(graph, facet, source.bits, source.others, vertices), facet >> source.shift
    for place in range(graph.offsets[centre], graph.offsets[centre + 1]):
        if graph.around[unsigned(place), 1] > own:
            break
        lesser = graph.around[unsigned(place), 0] < least
        if lesser and _last_edge(graph, vertices, size, centre, place, own) <= own:
            return NONE, 0
    return facet, _sign(vertices, size, least)


@inline
def boundary(source: Implicit, coface: int, keys: Array) -> int:
    """Write the key of a coface's facet without each vertex in turn, and return how many."""
    graph, vertices, size = source.graph, stack_array(), source.others + 3
    _read(graph, coface, source.bits, source.others + 1, vertices)
    for omitted in range(size):
        key = a = b = NONE
        for one in range(size):
            for other in range(one):
                rank = rank_of(graph, vertices[one], vertices[other])
                if rank > key and omitted not in (one, other):
                    key, a, b = rank, one, other
        for index in range(size - 1, -1, -1):
            if index != omitted and index != a and index != b:
                key = key << source.bits | vertices[index]
        keys[omitted] = key
    return size


@inline
def first_coface(source: Implicit, key: int) -> int:
    """The coface of a simplex that is in an apparent pair with one."""
    graph, vertices, own = source.graph, stack_array(), key >> source.shift
    centre, least = _read(graph, key, source.bits, source.others, vertices), len(graph.offsets)
    for place in range(graph.offsets[centre], graph.offsets[centre + 1]):
        if graph.around[place, 1] > own:
            break
        lesser = graph.around[place, 0] < least
        if lesser and _last_edge(graph, vertices, source.others + 2, centre, place, own) <= own:
            least = wide(graph.around[place, 0])
    return key << source.bits | least


@kernel
def _read_keys(graph: RankedGraph, keys: Array, bits: int, rows: Array) -> None:
    vertices = stack_array()
    for row in range(len(keys)):
        _read(graph, keys[row], bits, rows.shape[1] - 2, vertices)
        for index in range(rows.shape[1]):
            rows[row, index] = vertices[index]


def vertices_of(graph: RankedGraph, keys: Array, size: int) -> Array:
    """The sorted vertices of simplices that have `size` of them. A vertex is its own key."""
    if size == 1:
        return keys.astype(np.int32)[:, None]
    rows = np.empty((len(keys), size), np.int32)
    _read_keys(graph, np.ascontiguousarray(keys), vertex_bits(len(graph.offsets) - 1), rows)
    return rows
