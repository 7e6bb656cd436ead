"""Stored simplices, and for each vertex (and optionally each edge) an array of those it is in.

The maximal simplices come first in each array. Simplices are only ever appended; when room runs
out, those that were dropped are left behind by a rebuild.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.compact.simplices import REMEDY, Simplices, taken
from arraytrie.core.hashing import hashed, scramble
from arraytrie.core.intrinsics import unsigned, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.core.limits import require_memory

UNDECIDED, DROPPED, INNER, MAXIMAL = -1, 0, 1, 2
# Entries of `Family.state`. The simplices from SETTLED on were inserted lazily.
COUNT, SETTLED, MEMBERS, KEYS, WITH_EDGES = range(5)
# The array of vertex v has the key (v, v), and that of an edge its two vertices in order.
ROW = np.dtype(
    [
        ("low", np.int32),
        ("high", np.int32),
        ("start", np.int64),
        ("maximal", np.int32),
        ("length", np.int32),
        ("capacity", np.int32),
        ("wanted", np.int32),  # nonzero only while room is being reserved
    ]
)
UNUSED = -1


class Family(NamedTuple):
    """The arrays of a critical simplex diagram or a simplex array list."""

    offsets: Array
    vertices: Array
    filtration: Array
    kind: Array
    signature: Array  # a bit for each vertex, which rules out most subsets at a glance
    rows: Array  # a hash table, never more than three quarters full
    members: Array
    state: Array


@inline
def signature_of(vertices: Array, start: int, stop: int) -> int:
    """The `Family.signature` of a simplex."""
    bits = 0
    for place in range(start, stop):
        bits |= 1 << (scramble(wide(vertices[unsigned(place)])) >> 58)
    return bits


@inline
def slot_of(rows: Array, low: int, high: int) -> int:
    """The row of a key; or, if it has none, the empty row that it would take."""
    slot = hashed(low, high, len(rows))
    while rows[unsigned(slot)].low != UNUSED and (
        rows[unsigned(slot)].low != low or rows[unsigned(slot)].high != high
    ):
        slot = slot + 1 if slot + 1 < len(rows) else 0
    return slot


@inline
def last_partner(family: Family, place: int, stop: int) -> int:
    """The keys of a simplex pair the vertex at `place` with those from there up to this."""
    return stop if family.state[WITH_EDGES] else place + 1


@kernel
def want(family: Family, simplices: Simplices) -> bool:
    """Raise `wanted` in the row of every key of some simplices. False if the table fills up."""
    vertices = simplices.vertices
    for simplex in range(len(simplices.values)):
        stop = simplices.offsets[simplex + 1]
        for place in range(simplices.offsets[simplex], stop):
            for other in range(place, last_partner(family, place, stop)):
                row = family.rows[slot_of(family.rows, vertices[place], vertices[other])]
                if row.low == UNUSED:
                    if 4 * (family.state[KEYS] + 1) > 3 * len(family.rows):
                        return False
                    row.low, row.high = vertices[place], vertices[other]
                    family.state[KEYS] += 1
                row.wanted += 1
    return True


@inline
def enlist(family: Family, simplex: int) -> None:
    """Put a written simplex in the maximal part of its arrays, which must have room."""
    vertices, members = family.vertices, family.members
    start, stop = family.offsets[simplex], family.offsets[simplex + 1]
    family.kind[simplex], family.signature[simplex] = MAXIMAL, signature_of(vertices, start, stop)
    for place in range(start, stop):
        for other in range(place, last_partner(family, place, stop)):
            row = family.rows[slot_of(family.rows, vertices[place], vertices[other])]
            if row.length > row.maximal:
                members[row.start + row.length] = members[row.start + row.maximal]
            members[row.start + row.maximal] = simplex
            row.maximal, row.length = row.maximal + 1, row.length + 1


@kernel
def _enlist_all(family: Family) -> None:
    for simplex in range(family.state[COUNT]):
        enlist(family, simplex)


@kernel
def partition(family: Family) -> None:
    """Bring the maximal simplices to the front of each array, after `kind` was set in bulk."""
    members = family.members
    for slot in range(len(family.rows)):
        row = family.rows[slot]
        front = row.start
        for place in range(row.start, row.start + row.length):
            simplex = members[unsigned(place)]
            members[unsigned(place)], members[unsigned(front)] = members[unsigned(front)], simplex
            front += family.kind[unsigned(simplex)] == MAXIMAL
        row.maximal = front - row.start


def key_count(simplices: Simplices, with_edges: bool) -> int:
    """How many arrays the simplices are in, all told."""
    sizes = simplices.sizes()
    return int(sizes @ (sizes + 1)) // 2 if with_edges else len(simplices.vertices)


def _padded(array: Array, spare: int) -> Array:
    return np.concatenate((array, np.zeros(spare, array.dtype))) if spare else array


def _with_table(family: Family, simplices: Simplices, spare_keys: int) -> Family:
    """Count the members of each array, in a table whose size is found by trial."""
    size, fitted = 2 * min(int(simplices.vertices.max(initial=0)), simplices.number) + 16, False
    while True:
        require_memory(ROW.itemsize * size, "the index of simplices", REMEDY)
        family = family._replace(rows=np.zeros(size, ROW))
        family.rows["low"], family.state[KEYS] = UNUSED, 0
        if not want(family, simplices):
            size *= 4
            continue
        needed = int(family.state[KEYS]) * (2 if spare_keys else 1) + spare_keys
        if fitted or 1.4 * needed + 4 <= size <= 3 * needed + 16:
            return family
        size, fitted = 2 * needed + 16, True


def indexed(simplices: Simplices, with_edges: bool, room_for: Simplices | None = None) -> Family:
    """A family in which all count as maximal. With `room_for`, it has room for those and more."""
    count, keys = simplices.number, key_count(simplices, with_edges)
    spare_keys = spare = spare_vertices = 0
    if room_for is not None:
        spare_keys = key_count(room_for, with_edges) + 16
        spare = room_for.number + count // 4 + 16
        spare_vertices = len(room_for.vertices) + len(simplices.vertices) // 4 + 64
    require_memory(4 * (keys + spare_keys) + 32 * (count + spare), "the index of simplices", REMEDY)
    family = Family(
        _padded(simplices.offsets, spare),
        _padded(simplices.vertices, spare_vertices),
        _padded(simplices.values, spare),
        np.zeros(count + spare, np.int8),
        np.zeros(count + spare, np.uint32),
        np.zeros(0, ROW),
        np.zeros(keys + spare_keys, np.int32),
        np.array((count, count, keys, 0, with_edges), np.int64),
    )
    family = _with_table(family, simplices, spare_keys)
    rows = family.rows
    rows["start"], rows["capacity"] = np.cumsum(rows["wanted"]) - rows["wanted"], rows["wanted"]
    rows["wanted"] = 0
    _enlist_all(family)
    return family


def with_kinds(family: Family, kinds: Array) -> Family:
    """The family, now that it is known which of its simplices are maximal."""
    family.kind[: len(kinds)] = kinds
    partition(family)
    return family


def everything(family: Family) -> Simplices:
    """A view of the simplices by number, the dropped ones included."""
    count = int(family.state[COUNT])
    offsets = family.offsets[: count + 1]
    return Simplices(offsets, family.vertices[: offsets[-1]], family.filtration[:count])


def stored(family: Family, least_kind: int = INNER) -> Simplices:
    """A copy of the stored simplices, or of the maximal ones."""
    return taken(everything(family), family.kind[: family.state[COUNT]] >= least_kind)
