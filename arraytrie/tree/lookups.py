"""Running the search and incidence kernels: buffers, threads and Python answers."""

from typing import Any

import numpy as np

from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.algorithms.objects import valued_simplices
from arraytrie.core.arguments.checks import Simplex, repeated_vertex
from arraytrie.core.kernel.intrinsics import choose, unsigned
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import MAX_NODES, MAX_VERTICES, require_memory
from arraytrie.core.messages.quoting import quoted
from arraytrie.core.running.threads import Runner
from arraytrie.tree.block_search import BLOCK_ROWS, find_rows
from arraytrie.tree.columns import NONE, Columns, is_packed
from arraytrie.tree.incidence import (
    ANY_CODIMENSION,
    coface_runs,
    collect_cofaces,
    collect_smaller_star,
)
from arraytrie.tree.search import find, read_ragged

_VERTEX_COST = 25
_COFACES_COST = 2000
_FIRST_BUFFER = 2048
# A tuple, its pair, and their numbers.
PYTHON_SIMPLEX_BYTES = 250


def missing(simplex: Any) -> KeyError:
    """The error for a simplex that is not there."""
    return KeyError(f"simplex {quoted(tuple(map(int, simplex)))} is not in the complex")


def require_rows(rows: Array, present: Array) -> None:
    """Raise `KeyError` for the first row that is not present."""
    if not present.all():
        row = int(np.argmin(present))
        raise KeyError(f"vertices[{row}]: {missing(rows[row]).args[0]}")


def node_of(columns: Columns, simplex: Any) -> int:
    """The node of a checked simplex, which must be present."""
    node = find(columns, simplex)
    if node == NONE:
        raise missing(simplex)
    return node


def find_many(columns: Columns, rows: Array, runner: Runner) -> Array:
    """The node of each row, or `NONE`."""
    if rows.shape[1] > MAX_VERTICES:
        return np.full(len(rows), NONE, np.int32)
    nodes = np.empty(len(rows), np.int32)

    def search(start: int, stop: int) -> None:
        ordered = np.empty((BLOCK_ROWS, rows.shape[1]), np.int64)
        row = find_rows(columns, rows[start:stop], nodes[start:stop], ordered)
        if row != NONE:
            raise repeated_vertex(rows, start + row)

    runner.map("finding", search, runner.split(len(rows), _VERTEX_COST * rows.shape[1]))
    return nodes


def nodes_of_rows(columns: Columns, rows: Array, runner: Runner) -> Array:
    """The node of each row, all of which must be present."""
    nodes = find_many(columns, rows, runner)
    require_rows(rows, nodes != NONE)
    return nodes


def ragged_vertices(columns: Columns, nodes: Array) -> tuple[Array, Array]:
    """Offsets, and the vertices of any nodes one after another."""
    flat = np.empty(MAX_VERTICES * len(nodes), np.int32)  # its unused pages are never touched
    offsets = np.empty(len(nodes) + 1, np.int64)
    read_ragged(columns, nodes, flat, offsets)
    return offsets, flat[: offsets[-1]]


def described(columns: Columns, nodes: Array) -> list[tuple[Simplex, float]]:
    """The vertex tuple and the value of each node."""
    require_memory(PYTHON_SIMPLEX_BYTES * len(nodes), "the list of simplices", "use cofaces_many")
    values = columns.filtration.take(nodes)
    return valued_simplices(*ragged_vertices(columns, nodes), values)


def coface_nodes(columns: Columns, node: int, least: int = 0, most: int = ANY_CODIMENSION) -> Array:
    """The cofaces of a node, itself included by default, with parents before their children."""
    found = np.empty(_FIRST_BUFFER, np.int32)
    count = collect_cofaces(columns, node, least, most, found, MAX_NODES)
    if count > len(found):
        found = np.empty(count, np.int32)
        collect_cofaces(columns, node, least, most, found, MAX_NODES)
    return found[:count]


def smaller_star(columns: Columns, a: int, b: int) -> tuple[int, Array]:
    """The one of two vertices that has about the smaller star, and the nodes of that star."""
    star = np.empty(_FIRST_BUFFER, np.int32)
    while (answer := collect_smaller_star(columns, a, b, star))[1] > len(star):
        star = np.empty(answer[1], np.int32)
    return answer[0], star[: answer[1]]


@inline
def _precedes(offsets: Array, flat: Array, one: int, other: int) -> bool:
    left, right = offsets[unsigned(one)], offsets[unsigned(other)]
    size, other_size = offsets[unsigned(one + 1)] - left, offsets[unsigned(other + 1)] - right
    if size != other_size:
        return size < other_size
    while flat[unsigned(left)] == flat[unsigned(right)]:
        left, right = left + 1, right + 1
    return flat[unsigned(left)] < flat[unsigned(right)]


@kernel
def _sort_as_packed(offsets: Array, flat: Array, nodes: Array, orders: Array) -> None:
    """Sort distinct nodes by dimension and then by their `ragged_vertices`, by merging."""
    count, width, source, target = len(nodes), 1, orders[0], orders[1]
    for index in range(count):
        source[index] = index
    while width < count:
        for start in range(0, count, 2 * width):
            left, right = start, min(start + width, count)
            middle, stop = right, min(right + width, count)
            for place in range(start, stop):
                from_left = right == stop or (
                    left < middle and _precedes(offsets, flat, source[left], source[right])
                )
                target[place] = source[unsigned(choose(from_left, left, right))]
                left, right = left + from_left, right + 1 - from_left
        width, source, target = 2 * width, target, source
    for index in range(count):
        target[index] = nodes[source[index]]
    for index in range(count):
        nodes[index] = target[index]


def described_cofaces(
    columns: Columns, node: int, least: int, most: int
) -> list[tuple[Simplex, float]]:
    """The cofaces of a node by dimension, and then lexicographically."""
    nodes = coface_nodes(columns, node, least, most)
    if is_packed(columns):
        nodes.sort()
    else:
        _sort_as_packed(
            *ragged_vertices(columns, nodes), nodes, np.empty((2, len(nodes)), np.int32)
        )
    return described(columns, nodes)


def cofaces_many(
    columns: Columns, nodes: Array, least: int, most: int, runner: Runner
) -> tuple[Array, Array]:
    """Offsets, and the increasing cofaces of each node one after another."""
    counts = np.empty(len(nodes), np.int64)
    sizes: list[int] = []

    def search(start: int, stop: int) -> list[Array]:
        parts, room = [np.empty(0, np.int32)], 16 * (stop - start)
        while start < stop and not runner.stop[0]:
            require_memory(4 * (sum(sizes) + room), "the array of cofaces", "ask for fewer")
            found = np.empty(room, np.int32)
            done, total = coface_runs(
                columns, nodes[start:stop], least, most, found, counts[start:]
            )
            parts.append(found[:total].copy())
            sizes.append(total)
            start += done
            room = max(min(4 * room, 2**24), int(counts[start]) if start < stop else 0)
        return parts

    chunks = runner.map("finding cofaces", search, runner.split(len(nodes), _COFACES_COST))
    return offsets_of(counts), np.concatenate([part for parts in chunks for part in parts])
