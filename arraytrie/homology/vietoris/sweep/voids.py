"""Dimension 2 by the forward sweep, on the edges that `loops` has just been through.

A new edge ab brings a triangle abc for each vertex of its lune, and a tetrahedron abcd for each
edge within the lune. The tetrahedron says that t(d) = t(c) + φ(acd) - φ(bcd), where t(c) is the
annotation of abc, and φ that of an earlier triangle. So one choice settles t on a whole component
of the lune. That choice is zero if one of the component's triangles ends a class of dimension 1;
otherwise it is a new class. Each further edge of the component is a relation, which may end one.

Vertices are settled outward from a central one. Invariant: every relation among the settled
vertices holds. Those from a new vertex to two adjacent settled ones then agree, so as in `loops`
only a few are checked. A component that no active triangle reaches needs no thought at all.

Example: an octahedron lacks the edge ab, and its lune is the path c-d once that comes. It has one
component, whose triangles fill in the edge itself. With the lune {c, d} and no edge cd, the first
triangle does that, and the second closes the surface: a class is born.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms import bit_sets
from arraytrie.core.algorithms.bit_sets import (
    EMPTY,
    count_common,
    empty,
    first_common,
    first_from,
    has,
    insert,
    set_to_common,
    subtract,
)
from arraytrie.core.kernel.intrinsics import is_raised, lowest_bit, popcount, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.growing import enlarged
from arraytrie.core.memory.limits import require_memory
from arraytrie.homology.algebra.annotations import (
    BARS,
    BIRTH,
    DEATH,
    DEATHS,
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
from arraytrie.homology.vietoris.sweep.loops import VERTEX_BITS, VERTEX_MASK

# Entries of `Voids.counts`: edges with a row, references, deaths of dimension 1 that are past,
# work since the last `_clean`, and the deaths of dimension 2 by then.
_ROWS, _REFERENCES, _PAST_DEATHS, _WORK, _CLEANED = range(5)
# The rows of `Voids.sets`.
_REST, _COMPONENT, _REACHED, _SETTLED, _WAITING, _UNCHECKED, _ACTIVE, _SETS = range(8)
_BITS, _FIRST = 0, 1
_CENTRES_TRIED = 6


class Voids(NamedTuple):
    """The graph so far, and its active triangles, each stored in a *row* of its last edge."""

    adjacent: Array
    touched: Array  # bit sets of the edges that are in an active triangle, or were until lately
    row_of: Array  # a matrix; 0 for an edge without a row
    row_codes: Array  # the edge of each row, from row 1
    rows: Array  # [row, word]: a bit set of third vertices, and the place of their references
    references: Array
    sets: Array
    own: Array  # t, for the vertices of the current lune that are in the set `_ACTIVE`
    born: Array  # the class that the current edge started at a component's least vertex
    counts: Array
    stop: Array


def new_voids(vertices: int, stop: Array) -> Voids:
    """A graph without edges."""
    words = bit_sets.word_count(vertices)
    require_memory(vertices * (4 * vertices + 32 * words), "the graph as bit sets", REMEDY)
    return Voids(
        np.zeros((vertices, words), np.int64),
        np.zeros((vertices, words), np.int64),
        np.zeros((vertices, vertices), np.int32),
        np.empty(vertices + 2, np.int64),
        np.empty((vertices + 2, words, 2), np.int64),
        np.empty(16 * vertices + 1, np.int32),
        np.empty((_SETS, words), np.int64),
        np.empty(vertices, np.int64),
        np.zeros(vertices, np.int64),
        np.array([1, 0, 0, 0, 0]),
        stop,
    )


@inline
def rows_are_full(voids: Voids) -> bool:
    """Whether `with_more_rows` must come before the next edge."""
    no_references = voids.counts[_REFERENCES] + len(voids.own) > len(voids.references)
    return no_references or voids.counts[_ROWS] == len(voids.rows)


def with_more_rows(voids: Voids) -> Voids:
    """The same graph with room for more active triangles."""
    names = ("row_codes", "rows") if voids.counts[_ROWS] == len(voids.rows) else ("references",)
    what = "the triangles of the living classes"
    larger = {name: enlarged(getattr(voids, name), what, REMEDY, 3) for name in names}
    return voids._replace(**larger)


@inline
def _stored(voids: Voids, x: int, y: int, z: int) -> int:
    """The annotation of xyz if its last edge is xy, and otherwise 0."""
    row, word = unsigned(wide(voids.row_of[unsigned(x), unsigned(y)])), unsigned(z >> 6)
    bits = voids.rows[row, word, _BITS] if row else 0
    if not bits >> (z & 63) & 1:
        return 0
    place = voids.rows[row, word, _FIRST] + popcount(bits & ~(-1 << (z & 63)))
    reference = wide(voids.references[unsigned(place)])
    return reference if x < y else -reference


@inline
def _annotation(voids: Voids, x: int, y: int, z: int) -> int:
    """That of an earlier triangle, in the orientation given."""
    if not (has(voids.touched[unsigned(x)], y) and has(voids.touched[unsigned(x)], z)):
        return 0
    return _stored(voids, x, y, z) or -_stored(voids, x, z, y) or _stored(voids, y, z, x)


@inline
def _touch(voids: Voids, x: int, y: int) -> None:
    insert(voids.touched[unsigned(x)], y)
    insert(voids.touched[unsigned(y)], x)


@kernel
def _clean(voids: Voids, store: Annotations) -> None:
    """Drop the triangles whose annotations have become zero, and move the others together."""
    rows, kept, used = voids.rows, 1, 0
    for vertex in range(len(voids.touched)):
        empty(voids.touched[vertex])
    for row in range(1, voids.counts[_ROWS]):
        a, b, before = voids.row_codes[row] >> VERTEX_BITS, voids.row_codes[row] & VERTEX_MASK, used
        for word in range(rows.shape[1]):
            bits = left = rows[row, word, _BITS]
            place, rows[kept, word, _FIRST] = rows[row, word, _FIRST], used
            while left:
                voids.references[used] = reference = resolve(store, voids.references[place])
                if reference:
                    _touch(voids, a, 64 * word + lowest_bit(left))
                    _touch(voids, b, 64 * word + lowest_bit(left))
                else:
                    bits ^= left & -left
                left, place, used = left & (left - 1), place + 1, used + (reference != 0)
            rows[kept, word, _BITS] = bits
        voids.row_of[a, b] = voids.row_of[b, a] = kept if used > before else 0
        if used > before:
            _touch(voids, a, b)
            voids.row_codes[kept], kept = voids.row_codes[row], kept + 1
    voids.counts[_ROWS], voids.counts[_REFERENCES] = kept, used
    voids.counts[_WORK], voids.counts[_CLEANED] = 0, store.state[DEATHS]


@inline
def _take_component(voids: Voids, least: int) -> None:
    """Move the component of a vertex from `_REST` to `_COMPONENT`."""
    rest, component, joining = voids.sets[_REST], voids.sets[_COMPONENT], least
    empty(component)
    while joining != EMPTY:
        insert(component, joining)
        left = 0
        for word in range(len(rest)):
            component[word] |= voids.adjacent[unsigned(joining), word] & rest[word]
            rest[word] &= ~component[word]
            left |= rest[word]
        # Go on after the last vertex to join, and then from the start, until none can.
        start, joining = joining, first_from(rest, joining) if left else EMPTY
        while joining != EMPTY and first_common(voids.adjacent[joining], component) == EMPTY:
            joining = first_from(rest, joining + 1)
        if left and joining == EMPTY:
            joining = first_from(rest, 0)
            while (
                EMPTY < joining < start
                and first_common(voids.adjacent[joining], component) == EMPTY
            ):
                joining = first_from(rest, joining + 1)
            joining = joining if joining < start else EMPTY


@inline
def _centre(voids: Voids) -> int:
    """A vertex of the component with many neighbours in it; if possible, not a reached one."""
    component, choices = voids.sets[_COMPONENT], voids.sets[_WAITING]
    set_to_common(choices, component, component)
    if not subtract(choices, voids.sets[_REACHED]):
        set_to_common(choices, component, component)
    best = most = EMPTY
    for attempt in range(_CENTRES_TRIED):
        vertex = first_from(choices, attempt * len(voids.own) // _CENTRES_TRIED)
        neighbours = EMPTY if vertex == EMPTY else count_common(voids.adjacent[vertex], component)
        best, most = (vertex, neighbours) if neighbours > most else (best, most)
    return best


@inline
def _own(voids: Voids, vertex: int) -> int:
    return voids.own[unsigned(vertex)] if has(voids.sets[_ACTIVE], vertex) else 0


@inline
def _set_own(voids: Voids, vertex: int, reference: int) -> None:
    if reference:
        voids.own[unsigned(vertex)] = reference
        insert(voids.sets[_ACTIVE], vertex)


@inline
def _across(voids: Voids, store: Annotations, a: int, b: int, c: int, d: int, less: int) -> int:
    """What the tetrahedron abcd says that t(d) is, less an annotation."""
    one, other = _annotation(voids, a, c, d), _annotation(voids, b, c, d)
    return total(store, _own(voids, c), one, -other, -less)


@inline
def _settle_vertex(
    voids: Voids, store: Annotations, a: int, b: int, vertex: int, value: float
) -> None:
    """Annotate the triangle of a vertex whose settled neighbours are in `_UNCHECKED`."""
    unchecked = voids.sets[_UNCHECKED]
    if (
        not has(voids.sets[_REACHED], vertex)
        and first_common(unchecked, voids.sets[_ACTIVE]) == EMPTY
    ):
        return
    neighbour = first_from(unchecked, 0)
    own = _across(voids, store, a, b, neighbour, vertex, 0)
    while subtract(unchecked, voids.adjacent[unsigned(neighbour)]) and not store.state[FULL]:
        neighbour = first_from(unchecked, neighbour + 1)
        if neighbour == EMPTY:
            break
        relation = _across(voids, store, a, b, neighbour, vertex, own)
        if relation:
            kill(store, relation, value, (a, b, neighbour, vertex))
    _set_own(voids, vertex, own)


@inline
def _settle_component(
    voids: Voids, store: Annotations, a: int, b: int, centre: int, value: float
) -> None:
    """Annotate a component's triangles, given that of `centre`."""
    sets = voids.sets
    settled, waiting = sets[_SETTLED], sets[_WAITING]
    # Among the neighbours of the centre every relation follows from those with the centre.
    set_to_common(settled, sets[_COMPONENT], voids.adjacent[centre])
    vertex = first_from(settled, 0) if _own(voids, centre) or has(sets[_REACHED], centre) else EMPTY
    while vertex != EMPTY:
        _set_own(voids, vertex, _across(voids, store, a, b, centre, vertex, 0))
        vertex = first_from(settled, vertex + 1)
    insert(settled, centre)
    voids.counts[_WORK] += 1 + count_common(sets[_COMPONENT], sets[_COMPONENT])
    set_to_common(waiting, sets[_COMPONENT], sets[_COMPONENT])
    while subtract(waiting, settled) and not store.state[FULL]:
        vertex = first_from(waiting, 0)
        while vertex != EMPTY:
            if set_to_common(sets[_UNCHECKED], voids.adjacent[unsigned(vertex)], settled):
                _settle_vertex(voids, store, a, b, vertex, value)
                insert(settled, vertex)
            vertex = first_from(waiting, vertex + 1)


@inline
def _class_born_at(
    voids: Voids, store: Annotations, a: int, b: int, least: int, value: float
) -> int:
    """Start the class of a component, unless an attempt that ran out of room has done so."""
    for bar in range(store.state[BARS] - 1, -1, -1):
        row = store.simplices[bar]
        if row[BIRTH] != a or row[BIRTH + 1] != b or row[BIRTH + 2] < least:
            break
        if row[BIRTH + 2] == least:
            return voids.born[least]
    voids.born[least] = node = add_class(store, value, a, b, least)
    return node


@inline
def _ends_a_loop(loops: Annotations, death: int, a: int, b: int, least: int) -> bool:
    """Whether death number `death` of dimension 1 came with the triangle of that vertex."""
    if death == loops.state[DEATHS]:
        return False
    row = loops.simplices[loops.dead[death]]
    return row[DEATH] == a and row[DEATH + 1] == b and row[DEATH + 2] == least


@inline
def _store_row(voids: Voids, store: Annotations, a: int, b: int) -> None:
    row, used, active = voids.counts[_ROWS], voids.counts[_REFERENCES], voids.sets[_ACTIVE]
    for word in range(len(active)):
        voids.rows[row, word, _BITS] = left = active[word]
        voids.rows[row, word, _FIRST] = used
        while left:
            c, left = 64 * word + lowest_bit(left), left & (left - 1)
            voids.references[used], used = voids.own[c], used + 1
            _touch(voids, a, c)
            _touch(voids, b, c)
            low, middle, high = min(a, c), max(a, min(b, c)), max(b, c)
            code = (low << VERTEX_BITS | middle) << VERTEX_BITS | high
            note(store, code, -voids.own[c] if c == middle else voids.own[c])
    _touch(voids, a, b)
    voids.row_of[a, b] = voids.row_of[b, a] = row
    voids.row_codes[row] = a << VERTEX_BITS | b
    voids.counts[_ROWS], voids.counts[_REFERENCES] = row + 1, used


@inline
def _add_triangles(
    voids: Voids, store: Annotations, loops: Annotations, a: int, b: int, value: float
) -> int:
    """Annotate the triangles of an edge whose lune is in `_REST`. Returns the past deaths."""
    sets, death, first = voids.sets, voids.counts[_PAST_DEATHS], True
    least = first_from(sets[_REST], 0)
    while least != EMPTY and not store.state[FULL]:
        _take_component(voids, least)
        ends_a_loop = _ends_a_loop(loops, death, a, b, least)
        reached = 0
        for word in range(sets.shape[1] if living(store) else 0):
            touched = voids.touched[unsigned(a), word] | voids.touched[unsigned(b), word]
            sets[_REACHED, word] = sets[_COMPONENT, word] & touched
            reached |= sets[_REACHED, word]
        if not reached:
            empty(sets[_REACHED])
        if not (first or ends_a_loop):
            _set_own(voids, least, _class_born_at(voids, store, a, b, least, value))
            _settle_component(voids, store, a, b, least, value)
        elif reached:
            _settle_component(voids, store, a, b, _centre(voids), value)
        least, first, death = first_from(sets[_REST], least), False, death + ends_a_loop
    return death


@kernel
def sweep_voids(
    voids: Voids, store: Annotations, loops: Annotations, values: Array, codes: Array, first: int
) -> int:
    """Add the sorted edges from `first` on. Returns the first that was not, for lack of room."""
    adjacent, counts = voids.adjacent, voids.counts
    for edge in range(first, len(values)):
        a, b = codes[edge] >> VERTEX_BITS, codes[edge] & VERTEX_MASK
        cleaning_cost = (
            2 * counts[_REFERENCES] + counts[_ROWS] * adjacent.shape[1] + adjacent.size // 8
        )
        if counts[_CLEANED] != store.state[DEATHS] and counts[_WORK] > cleaning_cost:
            _clean(voids, store)
        if rows_are_full(voids) or not can_log(store, len(adjacent)) or is_raised(voids.stop):
            return edge
        if set_to_common(voids.sets[_REST], adjacent[unsigned(a)], adjacent[unsigned(b)]):
            empty(voids.sets[_ACTIVE])
            past_deaths = _add_triangles(voids, store, loops, a, b, values[edge])
            if store.state[FULL]:
                return edge
            counts[_PAST_DEATHS] = past_deaths
            if first_from(voids.sets[_ACTIVE], 0) != EMPTY:
                _store_row(voids, store, a, b)
        insert(adjacent[unsigned(a)], b)
        insert(adjacent[unsigned(b)], a)
    return len(values)
