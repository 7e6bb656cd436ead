"""Simplifying a whole complex while keeping its homotopy type."""

import numpy as np

from arraytrie.core.intrinsics import stack_array, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.core.limits import require_memory
from arraytrie.core.threads import Runner
from arraytrie.tree.columns import NONE, SIZE, Columns, level
from arraytrie.tree.edits import contract, has_room, meets_link_condition
from arraytrie.tree.growth import with_room
from arraytrie.tree.incidence import collect_smaller_star, write_facets
from arraytrie.tree.lookups import rows_of_level
from arraytrie.tree.packing import Order, packed, packed_copy, subcomplex
from arraytrie.tree.search import child
from arraytrie.tree.sweeps import sweep

_GONE = -1
_RECENT = 2  # a mark lasts for this pass and the next
_COLLAPSE_COST = 300
_CONTRACTION_COST = 100_000


@kernel
def _tally_cofaces(nodes: Array, facets: Array, counts: Array, mixed: Array) -> None:
    for row in range(len(nodes)):
        for facet in facets[row]:
            counts[facet] += 1
            mixed[facet] ^= nodes[row]


@kernel
def _collapse_range(
    columns: Columns, start: int, stop: int, counts: Array, mixed: Array, pending: Array
) -> None:
    """Collapse the free faces from `stop` down to `start`, and any later ones that become free.

    `counts` has each node's cofaces of codimension 1 and `mixed` their exclusive or, which is the
    coface itself once it is the only one.
    """
    facets = stack_array()
    for current in range(stop - 1, start - 1, -1):
        pending[0], height = current, 1
        while height:
            height -= 1
            face = pending[height]
            if counts[face] != 1:
                continue
            for node in (mixed[face], face):
                counts[node] = _GONE
                for index in range(write_facets(columns, node, facets)):
                    facet = facets[index]
                    counts[facet] -= 1
                    mixed[facet] ^= node
                    if counts[facet] == 1 and facet > current:
                        pending[height] = facet
                        height += 1


def collapsed(columns: Columns, serial: Runner) -> Columns:
    """What is left when no free pair is, taking the highest dimensions first."""
    columns = packed(columns)
    size = len(columns.label)
    require_memory(16 * size, "collapsing the tree", "prune it first")
    counts, mixed, pending = (np.zeros(size, np.int32) for _ in range(3))
    sweep(columns, lambda nodes, facets: _tally_cofaces(nodes, facets, counts, mixed), serial)
    serial.map(
        "collapsing",
        lambda start, stop: _collapse_range(columns, start, stop, counts, mixed, pending),
        serial.split(size, _COLLAPSE_COST)[::-1],
    )
    return subcomplex(columns, counts != _GONE)


@inline
def _touch_neighbours(columns: Columns, star: Array, touched: Array) -> None:
    for node in star:
        parent = columns.parent[node]
        if parent != NONE and columns.parent[parent] == NONE:
            touched[parent] = touched[child(columns, NONE, columns.label[node])] = _RECENT


@kernel
def _contract_edges(
    columns: Columns, edges: Array, star: Array, touched: Array, dropped: Array
) -> tuple[int, int]:
    """Contract each edge that is still there and meets the link condition, noting the vertex lost.

    An edge that failed can pass only once each of its ends has lost a neighbour, which `touched`
    records by node. Returns the first edge not done, and the room that it needs.
    """
    for row in range(len(edges)):
        low, high = wide(edges[row, 0]), wide(edges[row, 1])
        vertex = child(columns, NONE, low)
        if vertex == NONE or child(columns, vertex, high) == NONE:
            continue
        if min(touched[vertex], touched[child(columns, NONE, high)]) <= 0:
            continue
        drop, count = collect_smaller_star(columns, low, high, star)
        if meets_link_condition(columns, star[:count], drop, low + high - drop):
            if not has_room(columns, count, count):
                return row, count
            _touch_neighbours(columns, star[:count], touched)
            contract(columns, star[:count], low + high - drop, drop)
            dropped[row] = drop
    return len(edges), 0


class _Contraction:
    """A private, editable copy of a tree, so that Ctrl-C leaves the original whole."""

    def __init__(self, columns: Columns, serial: Runner) -> None:
        self.columns = with_room(packed(columns), 0, 0)
        self._serial = serial
        self._star = np.empty(int(columns.state[SIZE]), np.int32)
        self._touched = np.full(level(columns, 1)[1], _RECENT - 1, np.int32)

    def one_pass(self) -> Array:
        """Try each edge, earliest first, and return rows of (keep, drop)."""
        nodes = Order(self.columns, 2).nodes(*level(self.columns, 2))
        nodes = nodes[np.argsort(self.columns.filtration[nodes], kind="stable")]
        edges = rows_of_level(self.columns, nodes, 2, self._serial)
        dropped = np.full(len(edges), NONE, np.int32)

        def advance(start: int, stop: int) -> None:
            while start < stop:
                done, room = _contract_edges(
                    self.columns, edges[start:stop], self._star, self._touched, dropped[start:stop]
                )
                start, self.columns = start + done, with_room(self.columns, room, room)

        self._serial.map("contracting", advance, self._serial.split(len(edges), _CONTRACTION_COST))
        self._touched -= 1
        edges, dropped = edges[dropped != NONE], dropped[dropped != NONE]
        return np.column_stack((edges[:, 0] ^ edges[:, 1] ^ dropped, dropped))


def contracted(columns: Columns, serial: Runner) -> tuple[Columns, Array]:
    """What is left when no edge meets the link condition, and the contractions made."""
    work = _Contraction(columns, serial)
    passes = [work.one_pass()]
    while len(passes[-1]):
        passes.append(work.one_pass())
    return packed_copy(work.columns), np.concatenate(passes)
