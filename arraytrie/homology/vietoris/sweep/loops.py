"""Dimensions 0 and 1 by the forward sweep, with the graph so far in bit sets.

A new edge ab closes a triangle with each vertex c of its *lune*: the common neighbours of a and b.
If there is none, the edge joins two components or starts a class. Otherwise it takes the annotation
of the *detour* a-c-b through the least c. Every other detour must have the same annotation, and
where one does not, a class dies. Invariant: the annotations are cocycles of the complex so far.

Two facts spare nearly all of that. An edge is *active* if its annotation is not zero, and few are:
a lune that no active edge reaches needs no thought. And the detours through two adjacent vertices
agree already, so once a detour is checked, so are those through all its vertex's neighbours.

Example: a square with the sides 01, 12, 23 and then 03, which starts the class x. The diagonal 02
has the lune {1, 3}. The detour through 1 is zero, and so 02 is. That through 3 is x, and 3 is no
neighbour of 1. So the triangle 023 ends x.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.bit_sets import (
    EMPTY,
    discard,
    first_common,
    first_from,
    has,
    insert,
    subtract,
    word_count,
)
from arraytrie.core.algorithms.hash_tables import rehashed, row_of
from arraytrie.core.algorithms.union_find import unite
from arraytrie.core.kernel.intrinsics import is_raised, unsigned
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.homology.algebra.annotations import (
    FULL,
    REMEDY,
    Annotations,
    add_class,
    can_log,
    kill,
    living,
    note,
    resolve,
    total,
)
from arraytrie.tree.columns import NONE

# A simplex is one integer, its *code*: its increasing vertices, the last in the lowest bits.
VERTEX_BITS = 21
VERTEX_MASK = (1 << VERTEX_BITS) - 1
MERGES, STORED = range(2)  # entries of `Loops.counts`
_CODE, _REFERENCE = 0, 1


class Loops(NamedTuple):
    """The graph so far. The first two arrays have a bit set for each vertex."""

    adjacent: Array
    active: Array  # an edge stays here until its annotation is found to have become zero
    unchecked: Array  # the vertices of the current lune whose detours might disagree
    table: Array  # a row table of (code, reference) for the active edges
    parents: Array  # of the components
    merge_codes: Array  # the edges that joined two components, in order
    merge_values: Array
    counts: Array
    stop: Array


def new_loops(vertices: int, stop: Array) -> Loops:
    """A graph without edges."""
    words = word_count(vertices)
    require_memory(16 * vertices * words, "the graph as bit sets", REMEDY)
    return Loops(
        np.zeros((vertices, words), np.int64),
        np.zeros((vertices, words), np.int64),
        np.empty(words, np.int64),
        np.full((8 * vertices + 8, 2), NONE, np.int64),
        np.arange(vertices, dtype=np.int32),
        np.empty(vertices, np.int64),
        np.empty(vertices),
        np.zeros(2, np.int64),
        stop,
    )


@inline
def table_is_full(loops: Loops) -> bool:
    """Whether the table must grow before the next edge."""
    return 2 * loops.counts[STORED] >= len(loops.table)


def with_larger_table(loops: Loops) -> Loops:
    """The same graph with room for more active edges."""
    what = "the edges of the living classes"
    return loops._replace(table=rehashed(loops.table, 1, 4 * len(loops.table), what, REMEDY))


@inline
def _annotation(loops: Loops, store: Annotations, tail: int, head: int) -> int:
    """That of an edge, in the direction given."""
    if not has(loops.active[unsigned(tail)], head):
        return 0
    slot = unsigned(row_of(loops.table, (min(tail, head) << VERTEX_BITS | max(tail, head),)))
    loops.table[slot, _REFERENCE] = reference = resolve(store, loops.table[slot, _REFERENCE])
    if reference == 0:
        discard(loops.active[unsigned(tail)], head)
        discard(loops.active[unsigned(head)], tail)
    return reference if tail < head else -reference


@inline
def _mark_unchecked(loops: Loops, a: int, b: int, everything: bool) -> bool:
    """Mark the lune, or only what an active edge reaches of it. Returns whether there is any."""
    adjacent, active, anything = loops.adjacent, loops.active, 0
    for word in range(adjacent.shape[1]):
        lune = adjacent[unsigned(a), word] & adjacent[unsigned(b), word]
        reached = -1 if everything else active[unsigned(a), word] | active[unsigned(b), word]
        loops.unchecked[word] = lune & reached
        anything |= lune & reached
    return anything != 0


@inline
def _check_detours(
    loops: Loops, store: Annotations, a: int, b: int, least: int, value: float
) -> int:
    """End the classes that the triangles of an edge fill in, and return the edge's annotation."""
    own = total(
        store, _annotation(loops, store, a, least), _annotation(loops, store, least, b), 0, 0
    )
    # If the edge itself is active, then so must every detour be.
    if not _mark_unchecked(loops, a, b, own != 0):
        return own
    vertex = least
    while subtract(loops.unchecked, loops.adjacent[unsigned(vertex)]) and not store.state[FULL]:
        vertex = first_from(loops.unchecked, vertex + 1)
        if vertex == EMPTY or is_raised(loops.stop):
            break
        there, back = _annotation(loops, store, a, vertex), _annotation(loops, store, vertex, b)
        relation = total(store, there, back, -own, 0)
        if relation:
            kill(store, relation, value, (a, b, vertex, least))
    return resolve(store, own)


@inline
def _joins_components(loops: Loops, a: int, b: int, value: float) -> bool:
    joins, merges = unite(loops.parents, a, b), loops.counts[MERGES]
    if joins:
        loops.merge_codes[merges], loops.merge_values[merges] = a << VERTEX_BITS | b, value
        loops.counts[MERGES] = merges + 1
    return joins


@inline
def _activate(loops: Loops, store: Annotations, a: int, b: int, reference: int) -> None:
    code = a << VERTEX_BITS | b
    slot = unsigned(row_of(loops.table, (code,)))
    loops.table[slot, _CODE], loops.table[slot, _REFERENCE] = code, reference
    loops.counts[STORED] += 1
    insert(loops.active[unsigned(a)], b)
    insert(loops.active[unsigned(b)], a)
    note(store, code, reference)


@kernel
def sweep_loops(
    loops: Loops, store: Annotations, values: Array, codes: Array, first: int, last_birth: float
) -> int:
    """Add the sorted edges from `first` on, and return the first that was not.

    It ends early for lack of room, when told to stop, or when no class is alive and the edges are
    past `last_birth`.
    """
    adjacent = loops.adjacent
    for edge in range(first, len(values)):
        a, b, value, own = codes[edge] >> VERTEX_BITS, codes[edge] & VERTEX_MASK, values[edge], 0
        finished = value > last_birth and not living(store)
        if finished or table_is_full(loops) or not can_log(store, 1) or is_raised(loops.stop):
            return edge
        least = first_common(adjacent[unsigned(a)], adjacent[unsigned(b)])
        if least == EMPTY:
            if not _joins_components(loops, a, b, value):
                own = add_class(store, value, a, b, NONE)
        elif living(store):
            own = _check_detours(loops, store, a, b, least, value)
        if store.state[FULL]:
            return edge
        if own:
            _activate(loops, store, a, b, own)
        insert(adjacent[unsigned(a)], b)
        insert(adjacent[unsigned(b)], a)
    return len(values)
