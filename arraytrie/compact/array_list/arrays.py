"""Stored simplices, and for each face up to some dimension, the level, an array of those it is in.

The maximal simplices come first in each array. Simplices are only ever appended; when room runs
out, those that were dropped are left behind by a rebuild.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.compact.array_list.faces import (
    ROW,
    UNUSED,
    first_face,
    key_count,
    next_face,
    remedy_at,
    require_rows,
    require_table,
    rows_of_dimension,
    slot_of_face,
)
from arraytrie.compact.simplices import Simplices, from_rows, taken
from arraytrie.core.algorithms.hashing import scramble
from arraytrie.core.kernel.intrinsics import stack_array, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.memory.pages import fill, paged

UNDECIDED, DROPPED, INNER, MAXIMAL = -1, 0, 1, 2
# Entries of `ArrayList.state`. The simplices from SETTLED on were inserted lazily.
COUNT, SETTLED, MEMBERS, KEYS, LEVEL = range(5)


class ArrayList(NamedTuple):
    """The arrays of a critical simplex diagram or a simplex array list."""

    offsets: Array
    vertices: Array
    filtration: Array
    kind: Array
    signature: Array  # a bit for each vertex, which rules out most subsets at a glance
    rows: Array  # the hash table of `faces`, never more than three quarters full
    members: Array
    state: Array


@inline
def signature_of(vertices: Array, start: int, stop: int) -> int:
    """The `ArrayList.signature` of a simplex."""
    bits = 0
    for place in range(start, stop):
        bits |= 1 << (scramble(wide(vertices[unsigned(place)])) >> 58)
    return bits


@kernel
def want(array_list: ArrayList, simplices: Simplices) -> bool:
    """Raise `wanted` in the row of every key of some simplices. False if the table fills up."""
    rows, vertices, level = array_list.rows, simplices.vertices, array_list.state[LEVEL]
    path = stack_array()
    for simplex in range(len(simplices.values)):
        face, stop = (
            first_face(vertices, simplices.offsets[simplex]),
            simplices.offsets[simplex + 1],
        )
        while face[0] >= 0:
            slot = slot_of_face(rows, vertices, face)
            row = rows[unsigned(slot)]
            if row.low == UNUSED:
                if 4 * (array_list.state[KEYS] + 1) > 3 * len(rows):
                    return False
                row.low, row.high = face[2], vertices[face[1]]
                array_list.state[KEYS] += 1
            row.wanted += 1
            face = next_face(vertices, stop, level, face, slot, path)
    return True


@inline
def enlist(array_list: ArrayList, simplex: int) -> None:
    """Put a written simplex in the maximal part of its arrays, which must have room."""
    vertices, members = array_list.vertices, array_list.members
    start, stop = array_list.offsets[simplex], array_list.offsets[simplex + 1]
    array_list.kind[simplex], array_list.signature[simplex] = (
        MAXIMAL,
        signature_of(vertices, start, stop),
    )
    rows, level, path = array_list.rows, array_list.state[LEVEL], stack_array()
    face = first_face(vertices, start)
    while face[0] >= 0:
        slot = slot_of_face(rows, vertices, face)
        row = rows[unsigned(slot)]
        if row.length > row.maximal:
            members[unsigned(row.start + row.length)] = members[unsigned(row.start + row.maximal)]
        members[unsigned(row.start + row.maximal)] = simplex
        row.maximal, row.length = row.maximal + 1, row.length + 1
        face = next_face(vertices, stop, level, face, slot, path)


@kernel
def _enlist_all(array_list: ArrayList) -> None:
    for simplex in range(array_list.state[COUNT]):
        enlist(array_list, simplex)


@kernel
def _count_holders(vertices: Array, counts: Array) -> None:
    for vertex in vertices:
        counts[unsigned(wide(vertex))] += 1


@kernel
def _enlist_by_vertex(array_list: ArrayList, cursors: Array) -> None:
    """`_enlist_all` at level 0, given where each vertex's array starts: no hashing is needed."""
    offsets, vertices = array_list.offsets, array_list.vertices
    for simplex in range(array_list.state[COUNT]):
        start, stop = offsets[simplex], offsets[simplex + 1]
        array_list.kind[simplex] = MAXIMAL
        array_list.signature[simplex] = signature_of(vertices, start, stop)
        for place in range(start, stop):
            vertex = unsigned(wide(vertices[unsigned(place)]))
            array_list.members[unsigned(cursors[vertex])] = simplex
            cursors[vertex] += 1


@kernel
def partition(array_list: ArrayList) -> None:
    """Bring the maximal simplices to the front of each array, after `kind` was set in bulk."""
    members = array_list.members
    for slot in range(len(array_list.rows)):
        row = array_list.rows[slot]
        front = row.start
        for place in range(row.start, row.start + row.length):
            simplex = members[unsigned(place)]
            members[unsigned(place)], members[unsigned(front)] = members[unsigned(front)], simplex
            front += array_list.kind[unsigned(simplex)] == MAXIMAL
        row.maximal = front - row.start


def level_of(array_list: ArrayList) -> int:
    """The largest dimension of the faces that have arrays."""
    return int(array_list.state[LEVEL])


def longest_arrays(array_list: ArrayList, dimension: int) -> tuple[int, int]:
    """Ψ and Γ: the most stored, and the most maximal, simplices at a face up to the level."""
    rows = rows_of_dimension(array_list.rows, dimension)
    return int(rows["length"].max(initial=0)), int(rows["maximal"].max(initial=0))


def _padded(array: Array, spare: int) -> Array:
    return np.concatenate((array, np.zeros(spare, array.dtype))) if spare else array


def _with_table(array_list: ArrayList, simplices: Simplices, spare_keys: int) -> ArrayList:
    """Count the members of each array, in a table whose size is found by trial."""
    size, fitted = 2 * min(int(simplices.vertices.max(initial=0)), simplices.number) + 16, False
    level, ample = level_of(array_list), 2 * len(array_list.members) + 16
    if level > 1:
        size = max(size, 2 * require_table(simplices, level))
    while True:
        require_rows(size, level)
        array_list = array_list._replace(rows=np.zeros(size, ROW))
        array_list.rows["low"], array_list.state[KEYS] = UNUSED, 0
        if not want(array_list, simplices):
            size = min(4 * size, ample)
            continue
        needed = int(array_list.state[KEYS]) * (2 if spare_keys else 1) + spare_keys
        if fitted or 1.4 * needed + 4 <= size <= 3 * needed + 16:
            return array_list
        size, fitted = 2 * needed + 16, True


def _lay_out(rows: Array) -> None:
    """Give each array the room that it wanted."""
    rows["start"][1:], rows["capacity"] = np.cumsum(rows["wanted"][:-1]), rows["wanted"]
    rows["wanted"] = 0


def _filled_by_vertex(array_list: ArrayList, vertices: Array, spare_keys: int) -> ArrayList:
    """Write the arrays of level 0, for vertices that are small enough to index a table."""
    counts = np.zeros(vertices.max() + 1, np.int64)
    _count_holders(vertices, counts)
    present = from_rows(np.flatnonzero(counts).astype(np.int32)[:, None])
    array_list = _with_table(array_list, present, spare_keys)
    rows = array_list.rows
    rows["wanted"] *= counts[rows["high"]]
    rows["length"] = rows["maximal"] = rows["wanted"]
    _lay_out(rows)
    used = rows["low"] != UNUSED
    counts[rows["high"][used]] = rows["start"][used]
    _enlist_by_vertex(array_list, counts)
    return array_list


def indexed(simplices: Simplices, level: int, room_for: Simplices | None = None) -> ArrayList:
    """Arrays in which all count as maximal. With `room_for`, they have room for those and more."""
    if level > 1:
        require_table(simplices, level)
    count, keys = simplices.number, key_count(simplices, level)
    spare_keys = spare = spare_vertices = 0
    if room_for is not None:
        spare_keys = key_count(room_for, level) + 16
        spare = room_for.number + count // 4 + 16
        spare_vertices = len(room_for.vertices) + len(simplices.vertices) // 4 + 64
    needed = 4 * (keys + spare_keys) + 32 * (count + spare)
    require_memory(needed, "the index of simplices", remedy_at(level))
    members = paged(keys + spare_keys, np.int32)
    fill(members, 0)
    array_list = ArrayList(
        _padded(simplices.offsets, spare),
        _padded(simplices.vertices, spare_vertices),
        _padded(simplices.values, spare),
        np.zeros(count + spare, np.int8),
        np.zeros(count + spare, np.uint32),
        np.zeros(0, ROW),
        members,
        np.array((count, count, keys, 0, level), np.int64),
    )
    if level == 0 and simplices.vertices.max(initial=0) < len(simplices.vertices):
        return _filled_by_vertex(array_list, simplices.vertices, spare_keys)
    array_list = _with_table(array_list, simplices, spare_keys)
    _lay_out(array_list.rows)
    _enlist_all(array_list)
    return array_list


def with_kinds(array_list: ArrayList, kinds: Array) -> ArrayList:
    """The array list, now that it is known which of its simplices are maximal."""
    array_list.kind[: len(kinds)] = kinds
    partition(array_list)
    return array_list


def everything(array_list: ArrayList) -> Simplices:
    """A view of the simplices by number, the dropped ones included."""
    count = int(array_list.state[COUNT])
    offsets = array_list.offsets[: count + 1]
    return Simplices(offsets, array_list.vertices[: offsets[-1]], array_list.filtration[:count])


def stored(array_list: ArrayList, least_kind: int = INNER) -> Simplices:
    """A copy of the stored simplices, or of the maximal ones."""
    return taken(everything(array_list), array_list.kind[: array_list.state[COUNT]] >= least_kind)
