"""Contracting every edge that meets the link condition (§2.2.2 of the simplex tree paper).

An edge fails the condition exactly when it is in a *hollow* simplex: one that is absent though
all its facets are present. Most tests fail, and they take far longer than the contractions, so
the work here is to spare those that must fail:

- A hollow simplex of higher dimension than the complex can never be filled, and none of its edges
  is ever contracted. Its edges fail for good. In a Rips complex cut off at dimension 3, these
  are the edges of every clique of five.
- Any other is filled only by dropping a vertex next to all of its own. So an edge that failed
  is tried again only when each of its ends has since lost a neighbour.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import stack_array, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import COUNTS, NONE, SIZE, Columns, f_vector_of, level
from arraytrie.tree.depth_lists import linked
from arraytrie.tree.edit_kernels import contract, has_room, meets_link_condition
from arraytrie.tree.growth import with_room
from arraytrie.tree.incidence import collect_smaller_star
from arraytrie.tree.listing import rows_of_level
from arraytrie.tree.packing import Order, packed, packed_copy
from arraytrie.tree.search import child, read_simplex

_UNTRIED, _FOR_GOOD = -1, 2**31 - 1
# The siblings tried for each simplex. The bound keeps the search linear; a miss costs one test.
_SIBLINGS = 4
_SEARCH_COST = 200
_CONTRACTION_COST = 100_000


class Notes(NamedTuple):
    """What is remembered between tests. Time is counted in contractions."""

    failed: Array  # by node, when an edge last failed
    touched: Array  # by node, when a vertex last lost a neighbour
    heirs: Array  # workspace: the neighbours whose edge to the kept vertex will fail for good


@inline
def _edge(columns: Columns, a: int, b: int) -> int:
    vertex = child(columns, NONE, min(a, b))
    return NONE if vertex == NONE else child(columns, vertex, max(a, b))


@inline
def _has_facets(columns: Columns, node: int, vertices: Array, size: int) -> bool:
    """Whether ``vertices[: size + 1]`` has its other facets, given `node` and a later sibling."""
    prefix = wide(columns.parent[node])
    for omitted in range(size - 2, -1, -1):
        facet = prefix = wide(columns.parent[prefix])
        for later in range(omitted + 1, size + 1):
            facet = child(columns, facet, vertices[later])
            if facet == NONE:
                return False
    return True


@kernel
def _mark_hollow(columns: Columns, start: int, stop: int, failed: Array) -> None:
    """Fail for good the edges of hollow simplices, each spanned by two siblings of a packed tree.

    The nodes from `start` to `stop` have the tree's dimension.
    """
    vertices = stack_array()
    for node in range(start, stop):
        sibling = columns.next_sibling[node]
        if sibling == NONE:
            continue
        size, marked = read_simplex(columns, node, vertices, 0), 1
        for _ in range(_SIBLINGS):
            vertices[size] = columns.label[sibling]
            if _has_facets(columns, node, vertices, size):
                for last in range(marked, size + 1):
                    for first in range(last):
                        failed[_edge(columns, vertices[first], vertices[last])] = _FOR_GOOD
                marked = size
            sibling = columns.next_sibling[sibling]
            if sibling == NONE:
                break


@inline
def _is_edge(columns: Columns, node: int) -> bool:
    return columns.parent[node] != NONE and columns.parent[columns.parent[node]] == NONE


@inline
def _forget_edges(columns: Columns, star: Array, drop: int, notes: Notes, now: int) -> int:
    """Touch the neighbours of `drop`. List and count those whose edge to it has failed for good."""
    count = 0
    for node in star:
        if _is_edge(columns, node):
            parent, label = columns.parent[node], columns.label[node]
            notes.touched[parent] = notes.touched[child(columns, NONE, label)] = now
            if notes.failed[node] == _FOR_GOOD:
                notes.heirs[count] = columns.label[parent] if label == drop else label
                count += 1
            notes.failed[node] = _UNTRIED  # its number may go to another edge
    return count


@kernel
def _contract_edges(
    columns: Columns, edges: Array, star: Array, notes: Notes, dropped: Array
) -> tuple[int, int]:
    """Contract each edge that is still there and meets the link condition, noting the vertex lost.

    Returns the first edge not done, and the room that it needs.
    """
    failed, touched = notes.failed, notes.touched
    for row in range(len(edges)):
        low, high = wide(edges[row, 0]), wide(edges[row, 1])
        edge, now = _edge(columns, low, high), len(touched) - columns.state[COUNTS + 1]
        if edge == NONE:
            continue
        if min(touched[columns.parent[edge]], touched[child(columns, NONE, high)]) <= failed[edge]:
            continue
        drop, count = collect_smaller_star(columns, low, high, star)
        keep = low + high - drop
        if not meets_link_condition(columns, star[:count], drop, keep):
            failed[edge] = now
            continue
        if not has_room(columns, count, count):
            return row, count
        heirs = _forget_edges(columns, star[:count], drop, notes, now + 1)
        contract(columns, star[:count], keep, drop)
        for neighbour in notes.heirs[:heirs]:
            failed[_edge(columns, keep, wide(neighbour))] = _FOR_GOOD
        dropped[row] = drop
    return len(edges), 0


class _Contraction:
    """A private, editable copy of a tree, so that Ctrl-C leaves the original whole."""

    def __init__(self, columns: Columns, serial: Runner) -> None:
        columns, self._serial = packed(columns), serial
        require_memory(8 * len(columns.label), "contracting the tree", "prune it first")
        self._star = np.empty(int(columns.state[SIZE]), np.int32)
        vertices = level(columns, 1)[1]
        failed = np.full(level(columns, 2)[1], _UNTRIED, np.int32)
        self._notes = Notes(failed, np.zeros(vertices, np.int32), np.empty(vertices, np.int32))
        first, last = level(columns, max(len(f_vector_of(columns)), 2))
        serial.map(
            "finding hollow simplices",
            lambda start, stop: _mark_hollow(columns, first + start, first + stop, failed),
            serial.split(last - first, _SEARCH_COST),
        )
        self.columns = columns
        self._reserve(0)

    def _reserve(self, room: int) -> None:
        self.columns = with_room(linked(self.columns), room, room)
        if more := len(self.columns.label) - len(self._notes.failed):
            failed = np.pad(self._notes.failed, (0, more), constant_values=_UNTRIED)
            self._notes = self._notes._replace(failed=failed)

    def one_pass(self) -> Array:
        """Try each edge, earliest first, and return rows of (keep, drop)."""
        nodes = Order(self.columns, 2).nodes(*level(self.columns, 2))
        nodes = nodes[self._notes.failed[nodes] != _FOR_GOOD]
        nodes = nodes[np.argsort(self.columns.filtration[nodes], kind="stable")]
        edges = rows_of_level(self.columns, nodes, 2, self._serial)
        dropped = np.full(len(edges), NONE, np.int32)

        def advance(start: int, stop: int) -> None:
            while start < stop:
                work = self._star, self._notes, dropped[start:stop]
                done, room = _contract_edges(self.columns, edges[start:stop], *work)
                start += done
                self._reserve(room)

        self._serial.map("contracting", advance, self._serial.split(len(edges), _CONTRACTION_COST))
        edges, dropped = edges[dropped != NONE], dropped[dropped != NONE]
        return np.column_stack((edges[:, 0] ^ edges[:, 1] ^ dropped, dropped))


def contracted(columns: Columns, serial: Runner) -> tuple[Columns, Array]:
    """What is left when no edge meets the link condition, and the contractions made."""
    work = _Contraction(columns, serial)
    passes = [work.one_pass()]
    while len(passes[-1]):
        passes.append(work.one_pass())
    return packed_copy(work.columns), np.concatenate(passes)
