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
from arraytrie.core.memory.limits import MAX_NODES, require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import COUNTS, NONE, Columns, f_vector_of, level
from arraytrie.tree.depth_lists import linked
from arraytrie.tree.edit_kernels import contract, has_room, meets_link_condition
from arraytrie.tree.growth import with_room
from arraytrie.tree.incidence import ANY_CODIMENSION, collect_cofaces, collect_smaller_star
from arraytrie.tree.listing import rows_of_level
from arraytrie.tree.packing import Order
from arraytrie.tree.search import child, read_simplex

UNTRIED, _FOR_GOOD = -1, 2**31 - 1
# What `try_edge` returns in place of a vertex.
FAILED, NO_ROOM = -1, -2
# The siblings tried for each simplex. The bound keeps the search linear; a miss costs one test.
_SIBLINGS = 4
_SEARCH_COST = 200
_CONTRACTION_COST = 100_000


class Notes(NamedTuple):
    """What is remembered between tests. Time is counted in contractions."""

    failed: Array  # by node, when an edge last failed
    touched: Array  # by node, when a vertex last lost a neighbour
    protected: Array  # by node, whether a vertex must stay
    origins: Array  # by node, the first tree's node whose data it has; empty if there is no data
    # Workspaces
    star: Array
    moves: Array
    neighbours: Array  # of the vertex last dropped; complemented if that edge had failed for good


@inline
def edge_of(columns: Columns, a: int, b: int) -> int:
    """The node of an edge, or `NONE`."""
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
                        failed[edge_of(columns, vertices[first], vertices[last])] = _FOR_GOOD
                marked = size
            sibling = columns.next_sibling[sibling]
            if sibling == NONE:
                break


@inline
def is_edge(columns: Columns, node: int) -> bool:
    """Whether a node, which may be free, holds an edge."""
    return columns.parent[node] != NONE and columns.parent[columns.parent[node]] == NONE


@inline
def has_failed_for_now(notes: Notes, edge: int) -> bool:
    """Whether an edge failed its last test, but may pass a later one."""
    return UNTRIED < notes.failed[edge] < _FOR_GOOD


@inline
def _forget_edges(columns: Columns, star: Array, drop: int, notes: Notes, now: int) -> int:
    """Touch, list and count the neighbours of `drop`."""
    count = 0
    for node in star:
        if is_edge(columns, node):
            parent, label = columns.parent[node], columns.label[node]
            notes.touched[parent] = notes.touched[child(columns, NONE, label)] = now
            other = columns.label[parent] if label == drop else label
            notes.neighbours[count] = ~other if notes.failed[node] == _FOR_GOOD else other
            count += 1
            notes.failed[node] = UNTRIED  # its number may go to another edge
    return count


@kernel
def try_edge(columns: Columns, notes: Notes, edge: int) -> tuple[int, int, int]:
    """Contract an edge if it meets the link condition, dropping the end with the smaller star.

    Returns the vertex dropped, `FAILED` or `NO_ROOM`; the size of that star; and how many of
    `Notes.neighbours` are written.
    """
    first, high = wide(columns.parent[edge]), wide(columns.label[edge])
    low, second, star = wide(columns.label[first]), child(columns, NONE, high), notes.star
    if min(notes.touched[first], notes.touched[second]) <= notes.failed[edge]:
        return FAILED, 0, 0
    if notes.protected[first] and notes.protected[second]:
        return FAILED, 0, 0
    drop, count = collect_smaller_star(columns, low, high, star)
    now = len(notes.touched) - columns.state[COUNTS + 1]
    if not meets_link_condition(columns, star[:count], drop, low + high - drop):
        notes.failed[edge] = now
        return FAILED, count, 0
    if notes.protected[star[0]]:
        drop, vertex = low + high - drop, first + second - star[0]
        count = collect_cofaces(columns, vertex, 0, ANY_CODIMENSION, star, MAX_NODES)
    if not has_room(columns, count, count):
        return NO_ROOM, count, 0
    keep, degree = low + high - drop, _forget_edges(columns, star[:count], drop, notes, now + 1)
    for move in range(contract(columns, star[:count], keep, drop, notes.moves)):
        notes.origins[notes.moves[move, 1]] = notes.origins[notes.moves[move, 0]]
    for neighbour in notes.neighbours[:degree]:
        if neighbour < 0:
            notes.failed[edge_of(columns, keep, wide(~neighbour))] = _FOR_GOOD
    return drop, count, degree


@kernel
def _contract_edges(
    columns: Columns, edges: Array, notes: Notes, dropped: Array
) -> tuple[int, int]:
    """Try each edge that is still there. Returns the first not done, and the room that it needs."""
    for row in range(len(edges)):
        edge = edge_of(columns, wide(edges[row, 0]), wide(edges[row, 1]))
        if edge != NONE:
            dropped[row], count, _ = try_edge(columns, notes, edge)
            if dropped[row] == NO_ROOM:
                return row, count
    return len(edges), 0


class Contraction:
    """A private, editable copy of a packed tree, so that Ctrl-C leaves the original whole."""

    def __init__(self, columns: Columns, protected: Array, has_data: bool, serial: Runner) -> None:
        size, vertices = len(columns.label), level(columns, 1)[1]
        require_memory((8 + 12 * has_data) * size, "contracting the tree", "prune it first")
        failed = np.full(level(columns, 2)[1], UNTRIED, np.int32)
        self.notes = Notes(
            failed,
            np.zeros(vertices, np.int32),
            np.zeros(vertices, bool),
            np.arange(size * has_data, dtype=np.int32),
            np.empty(size, np.int32),
            np.empty((size * has_data, 2), np.int32),
            np.empty(vertices, np.int32),
        )
        self.notes.protected[protected] = True
        first, last = level(columns, max(len(f_vector_of(columns)), 2))
        serial.map(
            "finding hollow simplices",
            lambda start, stop: _mark_hollow(columns, first + start, first + stop, failed),
            serial.split(last - first, _SEARCH_COST),
        )
        self.columns, self.serial = columns, serial
        self.reserve(0)

    def reserve(self, room: int) -> None:
        """Make room for the contraction of a star of that size."""
        self.columns, notes = with_room(linked(self.columns), room, room), self.notes
        if more := (capacity := len(self.columns.label)) - len(notes.failed):
            self.notes = notes._replace(
                failed=np.pad(notes.failed, (0, more), constant_values=UNTRIED),
                origins=np.resize(notes.origins, capacity if len(notes.origins) else 0),
            )

    def candidates(self) -> Array:
        """The edges that have not failed for good, in lexicographic order."""
        nodes = Order(self.columns, 2).nodes(*level(self.columns, 2))
        return nodes[self.notes.failed[nodes] != _FOR_GOOD]


def _one_pass(work: Contraction) -> Array:
    nodes = work.candidates()
    nodes = nodes[np.argsort(work.columns.filtration[nodes], kind="stable")]
    edges = rows_of_level(work.columns, nodes, 2, work.serial)
    dropped = np.full(len(edges), FAILED, np.int32)

    def advance(start: int, stop: int) -> None:
        while start < stop:
            some = slice(start, stop)
            done, room = _contract_edges(work.columns, edges[some], work.notes, dropped[some])
            start += done
            work.reserve(room)

    work.serial.map("contracting", advance, work.serial.split(len(edges), _CONTRACTION_COST))
    edges, dropped = edges[dropped != FAILED], dropped[dropped != FAILED]
    return np.column_stack((edges[:, 0] ^ edges[:, 1] ^ dropped, dropped))


def in_passes(work: Contraction) -> Array:
    """Try each edge, earliest first, until a pass contracts none. Returns rows of (keep, drop)."""
    passes = [_one_pass(work)]
    while len(passes[-1]):
        passes.append(_one_pass(work))
    return np.concatenate(passes)
