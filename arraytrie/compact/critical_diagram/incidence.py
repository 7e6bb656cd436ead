"""The values of a diagram's facets and cofacets."""

import numpy as np

from arraytrie.compact.array_list.arrays import ArrayList
from arraytrie.compact.array_list.search import EARLIEST, all_cofaces, answer, answer_rows
from arraytrie.core.graph import offsets_of
from arraytrie.core.intrinsics import wide
from arraytrie.core.jit import Array, kernel
from arraytrie.core.limits import Meter, require_memory
from arraytrie.core.threads import Runner
from arraytrie.tree.columns import NONE
from arraytrie.tree.lookups import missing, require_rows


def values_of_rows(array_list: ArrayList, rows: Array, runner: Runner) -> Array:
    """The value of each sorted row, all of which must be present."""
    holders = answer_rows(array_list, rows, EARLIEST, runner)
    require_rows(rows, holders != NONE)
    return array_list.filtration[holders]


def facet_rows(rows: Array) -> Array:
    """``[row, i]`` is the row without its i-th vertex; a vertex has no facets."""
    count, size = rows.shape
    require_memory(4 * count * size * size, "the facets", "ask for fewer")
    kept = np.arange(size - 1) + (np.arange(size - 1) >= np.arange(size)[:, None])
    return np.ascontiguousarray(rows[:, kept[: size if size > 1 else 0]])


@kernel
def _extra_vertices(
    array_list: ArrayList, rows: Array, holders: Array, keys: Array, values: Array
) -> tuple[int, int]:
    """List (row, vertex) and the value for each stored coface's other vertices, while they fit.

    Returns the rows done and the entries written.
    """
    used, size = 0, rows.shape[1]
    for row in range(len(rows)):
        before = used
        for holder in holders[: all_cofaces(array_list, rows[row], 0, size, holders)]:
            start, stop, own = array_list.offsets[holder], array_list.offsets[holder + 1], 0
            if used + stop - start > len(keys):
                return row, before
            for place in range(start, stop):
                shared = own < size and rows[row, own] == array_list.vertices[place]
                keys[used] = wide(row) << 32 | array_list.vertices[place]
                values[used] = array_list.filtration[holder]
                own, used = own + shared, used + 1 - shared
    return len(rows), used


def cofacets(array_list: ArrayList, rows: Array, runner: Runner) -> tuple[Array, Array, Array]:
    """Offsets by row, the vertex that each coface of codimension 1 adds, and its value."""
    meter = Meter(24, "a list of at least {:,} cofaces", "ask for fewer")

    def search(first: int, last: int) -> list[tuple[Array, Array]]:
        parts, room, holders = [], 2**14, np.empty(len(array_list.kind), np.int32)
        while first < last and not runner.stop[0]:
            keys, values = np.empty(room, np.int64), np.empty(room)
            done, used = _extra_vertices(array_list, rows[first:last], holders, keys, values)
            order = np.argsort(keys[:used])
            starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
            earliest = np.minimum.reduceat(values[order], starts)
            parts.append((keys[order[starts]] + (first << 32), earliest))
            meter.add(len(starts))
            first, room = first + done, room if done else 4 * room
        return parts

    groups = runner.map("finding cofaces", search, runner.split(len(rows), 10_000))
    parts = [(np.empty(0, np.int64), np.empty(0)), *(part for group in groups for part in group)]
    keys, values = map(np.concatenate, zip(*parts, strict=True))
    return offsets_of(np.bincount(keys >> 32, minlength=len(rows))), keys.astype(np.int32), values


def value_of(array_list: ArrayList, simplex: Array) -> float:
    """The value of a simplex that must be present: that of its earliest critical coface."""
    if (holder := answer(array_list, simplex, EARLIEST)) == NONE:
        raise missing(simplex)
    return array_list.filtration.item(holder)
