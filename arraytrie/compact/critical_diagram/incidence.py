"""The values of a diagram's facets and cofacets."""

import numpy as np

from arraytrie.compact.array_list.arrays import LEVEL, ArrayList, signature_of
from arraytrie.compact.array_list.search import (
    EARLIEST,
    all_cofaces,
    answer,
    answer_rows,
    earliest_coface,
    shortest_run,
)
from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.arguments.checks import Simplex
from arraytrie.core.kernel.intrinsics import lowest_bit, stack_floats, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import Meter, require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import NONE
from arraytrie.tree.lookups import missing, require_rows

_NO_BIT = 64  # the `lowest_bit` of 0


def values_of_rows(array_list: ArrayList, rows: Array, runner: Runner) -> Array:
    """The value of each sorted row, all of which must be present."""
    holders = answer_rows(array_list, rows, EARLIEST, runner)
    require_rows(rows, holders != NONE)
    return array_list.filtration[holders]


@inline
def _lacking(array_list: ArrayList, holder: int, simplex: Array) -> int:
    """The place of the one vertex that a stored simplex lacks; the size if none, NONE if more."""
    low, high = array_list.offsets[unsigned(holder)], array_list.offsets[unsigned(holder + 1)]
    size = len(simplex)
    if high - low < size - 1:
        return NONE
    lacked = size
    for place in range(size):
        while low < high and array_list.vertices[unsigned(low)] < simplex[place]:
            low += 1
        if low < high and array_list.vertices[unsigned(low)] == simplex[place]:
            low += 1
        elif lacked == size:
            lacked = place
        else:
            return NONE
    return lacked


@inline
def _bit_of(simplex: Array, place: int) -> int:
    return unsigned(lowest_bit(signature_of(simplex, place, place + 1)))


@kernel
def _lower_facets(
    array_list: ArrayList,
    slot: int,
    simplex: Array,
    span: tuple[int, int],
    own: float,
    values: Array,
) -> float:
    """Lower the facets' values to those of the members of one array that hold just a facet.

    Only those that lack a vertex in the `span` of places are sure to be lowered. Returns `own`,
    the simplex's value so far (NaN at first), lowered by the members that hold all of it.
    """
    # A signature that lacks one bit tells which facet its member could hold. So most members are
    # ruled out unread, by the value that they must beat: `bounds`, indexed by that bit.
    row, bounds, bits = (
        array_list.rows[slot],
        stack_floats(),
        signature_of(simplex, 0, len(simplex)),
    )
    bounds[:_NO_BIT], bounds[_NO_BIT] = -np.inf, np.nan
    for place in range(span[0], span[1]):
        bounds[_bit_of(simplex, place)] = values[place]
    for place in range(row.start, row.start + row.length):
        holder = unsigned(array_list.members[unsigned(place)])
        absent, value = bits & ~wide(array_list.signature[holder]), array_list.filtration[holder]
        late = (value >= own) | (value >= bounds[unsigned(lowest_bit(absent))])
        if (absent & (absent - 1) == 0) & (not late):
            lacked = _lacking(array_list, wide(holder), simplex)
            if lacked == len(simplex):
                own = value
            elif lacked != NONE and value < values[lacked]:
                values[lacked] = bounds[_bit_of(simplex, lacked)] = value
    return own


@kernel
def _facet_values(
    array_list: ArrayList, flat: Array, size: int, values: Array, facet: Array
) -> int:
    """Write the values of the facets of each row. Returns the first absent row, or NONE.

    Whatever holds a facet is in the array of each face of it. So one scan of the simplex's
    shortest array settles every facet that keeps that array's face, and a scan of the array of a
    disjoint face settles the others: for abcd, the array of b gives abc, abd and bcd, and that of
    d gives acd (2018, section 3.4.2). Rows have two vertices or more; `facet` is scratch space.
    """
    rows, width = array_list.rows, min(array_list.state[LEVEL] + 1, size)
    for index in range(len(flat) // size):
        simplex, found = flat[index * size : (index + 1) * size], values[index * size :]
        found[:size] = np.inf
        slot, first = shortest_run(array_list, simplex, wide(0), size)
        own = _lower_facets(array_list, slot, simplex, (wide(0), size), np.nan, found)
        if own != own:
            return index
        last, other = first + width, NONE
        if first > 0:
            other = shortest_run(array_list, simplex, wide(0), first)[0]
        if last < size:
            after = shortest_run(array_list, simplex, last, size)[0]
            other = after if other == NONE or rows[after].length < rows[other].length else other
        # Above level 0 a disjoint face may be small, and its array longer than the facets' own.
        if other != NONE and (width == 1 or rows[other].length <= width * (rows[slot].length + 16)):
            _lower_facets(array_list, other, simplex, (first, last), own, found)
        else:
            for lacked in range(first, last):
                for place in range(size - 1):
                    facet[place] = simplex[place + (place >= lacked)]
                holder = earliest_coface(array_list, facet, wide(0), size - 1, wide(0))
                found[lacked] = array_list.filtration[holder]
        for place in range(size):
            found[place] = min(found[place], own)
    return NONE


def facet_values(array_list: ArrayList, rows: Array, runner: Runner) -> Array:
    """``[row, i]`` is the value of a sorted row without its i-th vertex. All must be present."""
    count, size = rows.shape
    if size < 2:
        values_of_rows(array_list, rows, runner)
        return np.empty((count, 0))
    require_memory(8 * count * size, "the values of the facets", "ask for fewer")
    values, present = np.empty((count, size)), np.ones(count, bool)

    def search(first: int, last: int) -> None:
        flat, found = rows[first:last].reshape(-1), values[first:last].reshape(-1)
        absent = _facet_values(array_list, flat, size, found, np.empty(size, np.int32))
        if absent != NONE:
            present[first + absent] = False

    runner.map("finding facets", search, runner.split(count, 800))
    require_rows(rows, present)
    return values


def facets(array_list: ArrayList, simplex: Array) -> list[tuple[Simplex, float]]:
    """The facets of one simplex, which must be present, with their values."""
    size, own = len(simplex), tuple(simplex.tolist())
    if size == 1:
        value_of(array_list, simplex)
        return []
    require_memory(8 * size * size, "the facets", "use facet_values_many")
    values = np.empty(size)
    if _facet_values(array_list, simplex, size, values, np.empty(size, np.int32)) != NONE:
        raise missing(simplex)
    return [(own[:place] + own[place + 1 :], value) for place, value in enumerate(values.tolist())]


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
