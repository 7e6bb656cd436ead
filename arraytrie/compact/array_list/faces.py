"""The faces under which a simplex is listed: at level i, those of dimension up to i.

Each has a row in one hash table, under a key of two integers. A vertex v has the key (v, v), and
an edge its two vertices. A larger face has the row of the face without its last vertex, coded as
a negative number, and then that vertex. So keys are exact and of one size at every level.
"""

from typing import Any

import numpy as np

from arraytrie.compact.simplices import REMEDY, Simplices
from arraytrie.core.algorithms.hashing import hashed, next_slot
from arraytrie.core.arguments.checks import as_integer
from arraytrie.core.errors import TooLargeError
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline
from arraytrie.core.memory.limits import MAX_LABEL, face_count, require_memory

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
_PREFIX = -2  # a key that starts with _PREFIX - r extends the face of row r
_MAX_ROWS = MAX_LABEL - 1
# A path holds the last places of a face's prefixes and, from here on, the starts of their keys.
# `require_table` refuses any simplex whose listed faces could be longer.
_MAX_DEPTH = 32


@inline
def slot_of(rows: Array, low: int, high: int) -> int:
    """The row of a key; or, if it has none, the empty row that it would take."""
    slot = hashed(low, high, len(rows))
    while rows[unsigned(slot)].low != UNUSED and (
        rows[unsigned(slot)].low != low or rows[unsigned(slot)].high != high
    ):
        slot = next_slot(slot, len(rows))
    return slot


@inline
def slot_of_run(rows: Array, vertices: Any, first: int, last: int) -> int:
    """`slot_of` the face of the vertices from place `first` to `last`, both included."""
    slot = slot_of(rows, vertices[unsigned(first)], vertices[unsigned(min(first + 1, last))])
    for place in range(first + 2, last + 1):
        slot = slot_of(rows, _PREFIX - slot, vertices[unsigned(place)])
    return slot


@inline
def first_face(vertices: Array, start: int) -> tuple[int, int, int]:
    """Where a walk with `next_face` starts: at a simplex's first vertex."""
    return wide(0), wide(start), wide(vertices[unsigned(start)])


@inline
def slot_of_face(rows: Array, vertices: Array, face: tuple[int, int, int]) -> int:
    """`slot_of` a face of a walk."""
    return slot_of(rows, face[2], vertices[unsigned(face[1])])


@inline
def next_face(
    vertices: Array, stop: int, level: int, face: tuple[int, int, int], slot: int, path: Array
) -> tuple[int, int, int]:
    """The listed face of a simplex that comes after the one in row `slot`.

    A face is its dimension (-1 at the end), the place of its last vertex, and the start of its
    key. The order is lexicographic, so that the rows of its prefixes are known: at level 2, abcd
    gives a ab abc abd ac acd ad b bc bcd bd c cd d (2018, section 3.6).
    """
    depth, place, low = face
    if place + 1 == stop:
        if depth == 0:
            return wide(-1), place, low
        depth -= 1
        place, low = path[unsigned(depth)], path[unsigned(_MAX_DEPTH + depth)]
    elif depth < level:
        path[unsigned(depth)], path[unsigned(_MAX_DEPTH + depth)] = place, low
        depth, low = depth + 1, _PREFIX - slot if depth else low
    return depth, place + 1, low if depth else wide(vertices[unsigned(place + 1)])


def as_level(level: Any) -> int:
    """Check a ``level=`` argument."""
    if (checked := as_integer(level, "level")) > MAX_LABEL:
        raise ValueError(f"level must be at most {MAX_LABEL}, not {checked}")
    return checked


def remedy_at(level: int) -> str:
    """What to do about an index that does not fit."""
    return f"choose a level below {level}, or {REMEDY}" if level else REMEDY


def size_counts(simplices: Simplices) -> list[tuple[int, int]]:
    """Each number of vertices that occurs, with how many simplices have it."""
    counts = np.bincount(simplices.sizes())
    sizes = np.flatnonzero(counts)
    return list(zip(sizes.tolist(), counts[sizes].tolist(), strict=True))


def key_count(simplices: Simplices, level: int) -> int:
    """How many arrays the simplices are in, all told."""
    if level == 0:
        return len(simplices.vertices)
    return sum(count * face_count(size, level + 1) for size, count in size_counts(simplices))


def require_rows(count: int, level: int) -> None:
    """Raise `TooLargeError` unless a table of so many rows can be numbered and held."""
    if count > _MAX_ROWS:
        raise TooLargeError(
            f"the index of simplices needs more than the {_MAX_ROWS:,} rows that 32-bit numbers "
            f"allow; {remedy_at(level)}"
        )
    require_memory(ROW.itemsize * count, "the index of simplices", remedy_at(level))


def require_table(simplices: Simplices, level: int) -> int:
    """The rows that the largest simplex needs by itself, unless even those cannot fit."""
    count = face_count(int(simplices.sizes().max(initial=0)), level + 1) * 4 // 3
    require_rows(count, level)
    return count


def rows_of_dimension(rows: Array, dimension: int) -> Array:
    """A copy of the rows of the faces of one dimension."""
    low = rows["low"]
    chosen = (low >= 0) & ((low == rows["high"]) == (dimension == 0))
    if dimension > 1:
        longer = np.flatnonzero(low <= _PREFIX)
        prefixes = _PREFIX - low[longer]
        for _ in range(min(dimension, _MAX_DEPTH) - 1):
            extending, chosen = longer[chosen[prefixes]], np.zeros(len(rows), bool)
            chosen[extending] = True
    return rows[chosen]
