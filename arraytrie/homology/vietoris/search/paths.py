"""Every edge as a path of edges whose lunes are empty, the *generators*.

An edge with a vertex in its lune stands for the detour through it, and so on down. The triangles
between an edge and its path are no later than the edge. Paths share their parts: each is a *row*
that joins two earlier ones. A reference is a row's number, negative for the way back; row 0 is the
empty path.
"""

from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.algorithms.hash_tables import rehashed, row_of
from arraytrie.core.kernel.intrinsics import is_raised, stack_array, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel, of_source
from arraytrie.core.memory.growing import enlarged
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.search.nearest_neighbours import start_walk
from arraytrie.geometry.spanning.relative_neighbours import comes_before, edge_code
from arraytrie.homology.algebra.annotations import REMEDY
from arraytrie.tree.columns import NONE

edge_value, least_value = of_source("edge_value"), of_source("least_value")
_name_of = of_source("name_of")

_WHAT = "the paths that edges stand for"
_HALVING = 0.55  # a detour whose edges have this share of the value is taken at once
_PATIENCE = 12  # nodes that are searched for a better detour, once there is one


class _Work(NamedTuple):
    table: Array  # a row table of (a, b, reference), with a < b
    parts: Array  # the two references that each row joins
    pending: Array  # a stack of (a, b, the vertex of the detour or NONE)
    counts: Array  # of the rows, and of the edges that are done
    stop: Array


@inline
def _code(space: Any, a: int, b: int) -> int:
    return edge_code(_name_of(space, a), _name_of(space, b))


@kernel
def _detour(space: Any, a: int, b: int) -> int:
    """A vertex in the lune of an edge. Central points come first, so that paths share more."""
    cells, value, code = space.cells, edge_value(space, a, b), _code(space, a, b)
    width, pending = len(cells.starts) // 2, stack_array()
    node, other = width + a, width + b
    while node != other:
        node, other = node >> 1, other >> 1
    height, best, best_value, patience = start_walk(pending, node), wide(NONE), np.inf, _PATIENCE
    while height and patience and best_value > _HALVING * value:
        height -= 1
        node, patience = pending[height], patience - (best != NONE)
        if cells.starts[node] == cells.stops[node]:
            continue
        least = max(least_value(space, width + a, node), least_value(space, width + b, node))
        if least > min(value, best_value):
            continue
        c = wide(cells.centrals[node])
        there, back = edge_value(space, a, c), edge_value(space, b, c)
        in_lune = comes_before(there, _code(space, a, c), value, code)
        in_lune &= comes_before(back, _code(space, b, c), value, code)
        if in_lune and max(there, back) < best_value and c != a and c != b:
            best, best_value = c, max(there, back)
        if cells.radii[node]:
            left, right = wide(cells.centrals[2 * node]), wide(cells.centrals[2 * node + 1])
            c = left + right - c if right < cells.stops[node] else c
            is_better = max(edge_value(space, a, c), edge_value(space, b, c)) < max(there, back)
            first = 2 * node + (is_better == (c == right))
            pending[height], pending[height + 1], height = first ^ 1, first, height + 2
    return best


@inline
def _known(table: Array, a: int, b: int) -> int:
    """The reference of an edge, or 0 if it has no row yet."""
    found = table[unsigned(row_of(table, (min(a, b), max(a, b))))]
    return 0 if found[0] == NONE else wide(found[2]) if a < b else -wide(found[2])


@inline
def _enter(work: _Work, a: int, b: int, first: int, second: int) -> None:
    row, entry = work.counts[0], work.table[row_of(work.table, (min(a, b), max(a, b)))]
    entry[0], entry[1], entry[2] = min(a, b), max(a, b), row if a < b else -row
    work.parts[row, 0], work.parts[row, 1], work.counts[0] = first, second, row + 1


@kernel
def _enter_generators(work: _Work, edges: Array) -> None:
    for edge in range(len(edges)):
        _enter(work, wide(edges[edge, 0]), wide(edges[edge, 1]), wide(0), wide(0))


@kernel
def _trace(space: Any, work: _Work, edges: Array, references: Array) -> bool:
    """Give the edges that are not done their references. False if an array is too short."""
    table, pending = work.table, work.pending
    for edge in range(work.counts[1], len(edges)):
        tail, head = wide(edges[edge, 0]), wide(edges[edge, 1])
        height, work.counts[1] = wide(tail != head and _known(table, tail, head) == 0), edge
        pending[0, 0], pending[0, 1], pending[0, 2] = min(tail, head), max(tail, head), NONE
        while height:
            if height == len(pending) or work.counts[0] == len(work.parts) or is_raised(work.stop):
                return False
            top = pending[height - 1]
            a, b = wide(top[0]), wide(top[1])
            if top[2] == NONE:
                top[2] = _detour(space, a, b)
            c = wide(top[2])
            if c == NONE:
                work.counts[1] = NONE
                return True
            there, back = _known(table, a, c), _known(table, c, b)
            if there and back:
                _enter(work, a, b, there, back)
                height -= 1
            else:
                end, top = b if there else a, pending[height]
                top[0], top[1], top[2], height = min(end, c), max(end, c), NONE, height + 1
        references[edge] = _known(table, tail, head)
    return True


class Paths:
    """The rows so far. Rows 1 and on are the generators, which must be all up to some value."""

    def __init__(self, space: Any, generators: Array, runner: Runner) -> None:
        self._space, self._serial, room = space, runner.inner(serial=True), 3 * len(generators) + 8
        table = rehashed(np.empty((0, 3), np.int32), 2, 2 * room, _WHAT, REMEDY)
        stacks = np.zeros((room, 2), np.int32), np.empty((4, 3), np.int32)
        self._work = _Work(table, *stacks, np.array([1, 0]), runner.stop)
        _enter_generators(self._work, generators)

    @property
    def parts(self) -> Array:
        """For each row, the two references that it joins; zeros for a generator."""
        return self._work.parts[: self._work.counts[0]]

    def of(self, edges: Array) -> Array:
        """The references of some edges, in their directions. None may be past the generators'."""
        edges = np.ascontiguousarray(edges, np.int32)
        references, self._work.counts[1] = np.empty(len(edges), np.int64), 0
        while not self._serial.map(
            "", _trace, [(self._space, self._work, edges, references)], open_ended=len(edges) > 999
        )[0]:
            work = self._work
            if work.counts[0] < len(work.parts):
                self._work = work._replace(pending=enlarged(work.pending, _WHAT, REMEDY, 8))
            else:
                parts = enlarged(work.parts, _WHAT, REMEDY)
                table = rehashed(work.table, 2, 2 * len(parts), _WHAT, REMEDY)
                self._work = work._replace(table=table, parts=parts)
        assert self._work.counts[1] != NONE, "an edge with an empty lune is no generator"
        return references
