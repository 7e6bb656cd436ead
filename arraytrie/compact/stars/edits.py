"""Changing a family in place. Room is reserved first, so that no edit can stop half-way."""

import numpy as np

from arraytrie.compact.simplices import REMEDY, Simplices
from arraytrie.compact.stars.family import (
    COUNT,
    DROPPED,
    INNER,
    MAXIMAL,
    MEMBERS,
    SETTLED,
    WITH_EDGES,
    Family,
    enlist,
    indexed,
    last_partner,
    slot_of,
    stored,
    want,
    with_kinds,
)
from arraytrie.compact.stars.search import any_coface, dominator, is_subset
from arraytrie.core.intrinsics import unsigned, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.core.limits import require_memory
from arraytrie.tree.columns import NONE


@kernel
def _change_kind(family: Family, simplex: int, kind: int) -> None:
    """Move a simplex to another part of each of its arrays, or out of them."""
    vertices, members, stop = family.vertices, family.members, family.offsets[simplex + 1]
    old, family.kind[simplex] = family.kind[simplex], kind
    for place in range(family.offsets[simplex], stop if old != kind else 0):
        for other in range(place, last_partner(family, place, stop)):
            row = family.rows[slot_of(family.rows, vertices[place], vertices[other])]
            position = row.start + (row.maximal if old == MAXIMAL else row.length) - 1
            while members[unsigned(position)] != simplex:
                position -= 1
            border = row.start + row.maximal - (old == MAXIMAL)
            if old == MAXIMAL or kind == MAXIMAL:
                members[position], members[border] = members[border], simplex
                row.maximal, position = border + (kind == MAXIMAL) - row.start, border
            if kind == DROPPED:
                row.length -= 1
                members[position] = members[row.start + row.length]


@inline
def _outrank_faces(family: Family, simplex: int) -> None:
    """Drop the stored faces that are no earlier than a simplex; the others are not maximal."""
    vertices, start, stop = family.vertices, family.offsets[simplex], family.offsets[simplex + 1]
    others, value = ~wide(family.signature[simplex]), family.filtration[simplex]
    for place in range(start, stop):
        row = family.rows[slot_of(family.rows, vertices[place], vertices[place])]
        # Backwards, since a change only brings in members from further on.
        for position in range(row.start + row.length - 1, row.start - 1, -1):
            face = wide(family.members[unsigned(position)])
            if family.signature[unsigned(face)] & others == 0 and face != simplex:
                low, high = family.offsets[face], family.offsets[face + 1]
                if vertices[low] == vertices[place] and is_subset(
                    vertices, low, high, vertices, place, stop
                ):
                    _change_kind(
                        family, face, DROPPED if family.filtration[face] >= value else INNER
                    )


@kernel
def _settle(family: Family) -> None:
    """The paper's clean-up, for the simplices that were added since the last one."""
    for simplex in range(family.state[SETTLED], family.state[COUNT]):
        if family.kind[simplex] == DROPPED:
            continue
        start, stop = family.offsets[simplex], family.offsets[simplex + 1]
        inner = any_coface(family, family.vertices, start, stop, wide(1)) != NONE
        earlier = dominator(family, simplex, wide(0))
        if earlier == NONE:
            _outrank_faces(family, simplex)
            _change_kind(family, simplex, INNER if inner else MAXIMAL)
        else:
            _change_kind(family, simplex, wide(DROPPED))
            if not inner:  # it has the same vertices, and may just have lost its cofaces
                _change_kind(family, earlier, wide(MAXIMAL))
    family.state[SETTLED] = family.state[COUNT]


@kernel
def rewrite(family: Family, doomed: Array, new: Simplices, lazy: bool) -> None:
    """Drop some simplices, and add others for which room is reserved."""
    for index in range(len(doomed) - 1, -1, -1):
        _change_kind(family, wide(doomed[index]), wide(DROPPED))
    for index in range(len(new.values)):
        simplex = family.state[COUNT]
        shift = family.offsets[simplex] - new.offsets[index]
        for place in range(new.offsets[index], new.offsets[index + 1]):
            family.vertices[shift + place] = new.vertices[place]
        family.offsets[simplex + 1] = shift + new.offsets[index + 1]
        family.filtration[simplex], family.state[COUNT] = new.values[index], simplex + 1
        enlist(family, simplex)
    if not lazy:
        _settle(family)


@kernel
def _grant(family: Family, new: Simplices) -> int:
    """Move each array that is short of what is `wanted`. Returns how much `members` lacks."""
    vertices, members, lacking = new.vertices, family.members, 0
    for simplex in range(len(new.values)):
        stop = new.offsets[simplex + 1]
        for place in range(new.offsets[simplex], stop):
            for other in range(place, last_partner(family, place, stop)):
                row = family.rows[slot_of(family.rows, vertices[place], vertices[other])]
                needed, row.wanted = row.length + row.wanted, 0
                if needed > row.capacity:
                    start, capacity = family.state[MEMBERS], needed + row.length // 2
                    if start + capacity > len(members):
                        lacking += capacity
                        continue
                    for index in range(row.length):
                        members[start + index] = members[row.start + index]
                    row.start, row.capacity, family.state[MEMBERS] = (
                        start,
                        capacity,
                        start + capacity,
                    )
    return lacking


def _rebuilt(family: Family, room_for: Simplices) -> Family:
    kinds = family.kind[: family.state[COUNT]]
    rebuilt = indexed(stored(family), bool(family.state[WITH_EDGES]), room_for)
    rebuilt.state[SETTLED] = np.count_nonzero(kinds[: family.state[SETTLED]])
    return with_kinds(rebuilt, kinds[kinds != DROPPED])


def reserved(family: Family, new: Simplices) -> Family:
    """The same complex with room for more simplices. Those stored may be renumbered."""
    while True:
        count = int(family.state[COUNT])
        fits = count + new.number <= len(family.kind)
        fits = fits and family.offsets[count] + len(new.vertices) <= len(family.vertices)
        if not (fits and want(family, new)):
            family = _rebuilt(family, new)
        elif lacking := _grant(family, new):
            size = len(family.members) + max(lacking, len(family.members) // 4)
            require_memory(4 * size, "the index of simplices", REMEDY)
            family = family._replace(members=np.resize(family.members, size))
        else:
            return family
