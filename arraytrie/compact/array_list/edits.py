"""Changing an array list in place. Room is reserved first, so that no edit can stop half-way."""

import numpy as np

from arraytrie.compact.array_list.arrays import (
    COUNT,
    DROPPED,
    INNER,
    LEVEL,
    MAXIMAL,
    MEMBERS,
    SETTLED,
    ArrayList,
    enlist,
    indexed,
    level_of,
    stored,
    want,
    with_kinds,
)
from arraytrie.compact.array_list.faces import (
    first_face,
    next_face,
    remedy_at,
    require_table,
    slot_of,
    slot_of_face,
)
from arraytrie.compact.array_list.search import any_coface, dominator, is_subset
from arraytrie.compact.simplices import Simplices
from arraytrie.core.kernel.intrinsics import stack_array, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.tree.columns import NONE

_LOOKUP_COST = 4  # of finding an array, in members scanned


@kernel
def _change_kind(array_list: ArrayList, simplex: int, kind: int) -> None:
    """Move a simplex to another part of each of its arrays, or out of them."""
    vertices, members, stop = (
        array_list.vertices,
        array_list.members,
        array_list.offsets[simplex + 1],
    )
    old, array_list.kind[simplex] = array_list.kind[simplex], kind
    rows, level, path = array_list.rows, array_list.state[LEVEL], stack_array()
    face = first_face(vertices, array_list.offsets[simplex])
    while old != kind and face[0] >= 0:
        slot = slot_of_face(rows, vertices, face)
        row = rows[unsigned(slot)]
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
        face = next_face(vertices, stop, level, face, slot, path)


@kernel
def _outrank_among(array_list: ArrayList, simplex: int, place: int, first: int, last: int) -> None:
    """`_outrank_faces`, for those in ``members[first:last]`` that start at one of its places."""
    vertices, stop = array_list.vertices, array_list.offsets[simplex + 1]
    others, value = ~wide(array_list.signature[simplex]), array_list.filtration[simplex]
    # Backwards, since a change only brings in members from further on.
    for position in range(last - 1, first - 1, -1):
        face = wide(array_list.members[unsigned(position)])
        if array_list.signature[unsigned(face)] & others == 0 and face != simplex:
            low, high = array_list.offsets[face], array_list.offsets[face + 1]
            if vertices[low] == vertices[place] and is_subset(
                vertices, low, high, vertices, place, stop
            ):
                _change_kind(
                    array_list, face, DROPPED if array_list.filtration[face] >= value else INNER
                )


@inline
def _outrank_faces(array_list: ArrayList, simplex: int) -> None:
    """Drop the stored faces that are no earlier than a simplex; the others are not maximal.

    A face is looked for under its first vertex, or under its first edge if that is less work.
    """
    vertices, rows, stop = array_list.vertices, array_list.rows, array_list.offsets[simplex + 1]
    for place in range(array_list.offsets[simplex], stop):
        row = rows[slot_of(rows, vertices[place], vertices[place])]
        by_edges = _LOOKUP_COST * (stop - place) if array_list.state[LEVEL] else row.maximal
        for later in range(place + 1, stop if by_edges < row.maximal else 0):
            by_edges += rows[slot_of(rows, vertices[place], vertices[later])].length
        if by_edges >= row.maximal:
            _outrank_among(array_list, simplex, place, row.start, row.start + row.length)
            continue
        # The vertex itself, if stored, is not maximal; or it was alone in its array, and is first.
        _outrank_among(array_list, simplex, place, row.start + row.maximal, row.start + row.length)
        _outrank_among(array_list, simplex, place, row.start, row.start + 1)
        for later in range(place + 1, stop):
            edge = rows[slot_of(rows, vertices[place], vertices[later])]
            _outrank_among(array_list, simplex, place, edge.start, edge.start + edge.length)


@kernel
def _settle(array_list: ArrayList) -> None:
    """The paper's clean-up, for the simplices that were added since the last one."""
    for simplex in range(array_list.state[SETTLED], array_list.state[COUNT]):
        if array_list.kind[simplex] == DROPPED:
            continue
        start, stop = array_list.offsets[simplex], array_list.offsets[simplex + 1]
        inner = any_coface(array_list, array_list.vertices, start, stop, wide(1)) != NONE
        earlier = dominator(array_list, simplex, wide(0))
        if earlier == NONE:
            _outrank_faces(array_list, simplex)
            _change_kind(array_list, simplex, INNER if inner else MAXIMAL)
        else:
            _change_kind(array_list, simplex, wide(DROPPED))
            if not inner:  # it has the same vertices, and may just have lost its cofaces
                _change_kind(array_list, earlier, wide(MAXIMAL))
    array_list.state[SETTLED] = array_list.state[COUNT]


@kernel
def rewrite(array_list: ArrayList, doomed: Array, new: Simplices, lazy: bool) -> None:
    """Drop some simplices, and add others for which room is reserved."""
    for index in range(len(doomed) - 1, -1, -1):
        _change_kind(array_list, wide(doomed[index]), wide(DROPPED))
    for index in range(len(new.values)):
        simplex = array_list.state[COUNT]
        shift = array_list.offsets[simplex] - new.offsets[index]
        for place in range(new.offsets[index], new.offsets[index + 1]):
            array_list.vertices[shift + place] = new.vertices[place]
        array_list.offsets[simplex + 1] = shift + new.offsets[index + 1]
        array_list.filtration[simplex], array_list.state[COUNT] = new.values[index], simplex + 1
        enlist(array_list, simplex)
    if not lazy:
        _settle(array_list)


@kernel
def _grant(array_list: ArrayList, new: Simplices) -> int:
    """Move each array that is short of what is `wanted`. Returns how much `members` lacks."""
    vertices, members, lacking = new.vertices, array_list.members, 0
    rows, level, path = array_list.rows, array_list.state[LEVEL], stack_array()
    for simplex in range(len(new.values)):
        face, stop = first_face(vertices, new.offsets[simplex]), new.offsets[simplex + 1]
        while face[0] >= 0:
            slot = slot_of_face(rows, vertices, face)
            row = rows[unsigned(slot)]
            face = next_face(vertices, stop, level, face, slot, path)
            needed, row.wanted = row.length + row.wanted, 0
            if needed > row.capacity:
                start, capacity = array_list.state[MEMBERS], needed + row.length // 2
                if start + capacity > len(members):
                    lacking += capacity
                    continue
                for index in range(row.length):
                    members[start + index] = members[row.start + index]
                row.start, row.capacity = start, capacity
                array_list.state[MEMBERS] = start + capacity
    return lacking


def _rebuilt(array_list: ArrayList, room_for: Simplices) -> ArrayList:
    kinds = array_list.kind[: array_list.state[COUNT]]
    rebuilt = indexed(stored(array_list), level_of(array_list), room_for)
    rebuilt.state[SETTLED] = np.count_nonzero(kinds[: array_list.state[SETTLED]])
    return with_kinds(rebuilt, kinds[kinds != DROPPED])


def reserve(array_list: ArrayList, new: Simplices) -> ArrayList | None:
    """Reserve room for more simplices; or return larger arrays, in which to try again.

    Those replace the old ones at once: they may share the rows, which the next try moves past the
    end of the old `members`. They may also renumber the stored simplices.
    """
    if (level := level_of(array_list)) > 1:
        require_table(new, level)
    count = int(array_list.state[COUNT])
    fits = count + new.number <= len(array_list.kind)
    fits = fits and array_list.offsets[count] + len(new.vertices) <= len(array_list.vertices)
    if not (fits and want(array_list, new)):
        return _rebuilt(array_list, new)
    if lacking := _grant(array_list, new):
        size = len(array_list.members) + max(lacking, len(array_list.members) // 4)
        require_memory(4 * size, "the index of simplices", remedy_at(level))
        return array_list._replace(members=np.resize(array_list.members, size))
    return None
