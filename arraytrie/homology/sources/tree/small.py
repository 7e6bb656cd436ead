"""The persistence of a tree so small that preparing the general reduction would take longer.

One kernel does it all, on a packed or an edited tree. Each dimension is put in order, by value
and then by vertices from the largest down, which is GUDHI's order. A simplex's *place* is its
position in that order. Components are paired by union-find, and the rest by reducing coboundaries
from the last to the first, leaving out the simplices that ended a bar of the dimension below.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.intrinsics import lowest_bit, stack_array, unsigned, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.core.sorting import sort_distinct
from arraytrie.core.union_find import root
from arraytrie.core.value_order import order_in_kernel
from arraytrie.homology.algebra.field import inverse
from arraytrie.tree.columns import COUNTS, EXTENT, NONE, Columns
from arraytrie.tree.incidence import write_facets
from arraytrie.tree.search import size_of

MOST_NODES = 2500
_BITS, _LOW = 16, 2**16 - 1  # of a place, a node or a coefficient
_ENTRIES_EACH = 12
_GAVE_UP = -1
# The rows of the workspace. Those by place run over all dimensions, one after another.
(
    _NODE,  # by place
    _PLACE,  # by node
    _RANK,  # by node: its position by vertices alone
    _BIRTH,  # by place: the place whose bar it ends, or NONE
    _DEATH,  # by place: the place that ends its bar, or NONE
    _START,  # by place: where its column starts among the entries
    _STOP,
    _COEFFICIENT,  # by place: the column that is being reduced
    _NONZERO,  # the same as a bit set
    _KEYS,
    _ORDER,
    _DIMENSION,  # by row of `SmallBars.by_length`
    _ENDS,
    _ROWS,
) = range(14)


class SmallBars(NamedTuple):
    """Rows of birth and death."""

    by_death: Array  # by dimension; within one, those that never die come last
    ends: list[int]  # 0, and for each dimension where its dying bars and then its others end
    by_length: Array  # from the highest dimension down, and in each from the longest down
    dimensions: list[int]  # of those


@inline
def _put_in_order(columns: Columns, first: int, last: int, work: Array, values: Array) -> None:
    """Order the nodes of one dimension, which stand at the places from `first` up to `last`."""
    keys, order, count = work[_KEYS], work[_ORDER], last - first
    for index in range(count):
        node = work[_NODE, first + index]
        parent = columns.parent[node]
        above = 0 if parent == NONE else work[_RANK, parent]
        keys[index] = (wide(columns.label[node]) << _BITS | above) << _BITS | node
    sort_distinct(keys, 0, count)
    for index in range(count):
        node = keys[index] & _LOW
        work[_RANK, node], values[index] = index, columns.filtration[node]
    order_in_kernel(values[:count], order[:count])
    for index in range(count):
        node = work[_NODE, first + index] = keys[order[index]] & _LOW
        work[_PLACE, node] = first + index


@inline
def _write_coboundaries(
    columns: Columns, first: int, last: int, end: int, field: int, work: Array, entries: Array
) -> int:
    """List the cofaces, from `last` up to `end`, of each place from `first` up to `last`.

    An entry is a place above a coefficient. Returns where they end, or gives up.
    """
    facets, size = stack_array(), size_of(columns, work[_NODE, first]) + 1
    used = size * (end - last)
    if 2 * used > len(entries):
        return _GAVE_UP
    for place in range(first, last):
        work[_STOP, place] = 0
    for coface in range(last, end):
        node = work[_NODE, coface]
        for omitted in range(write_facets(columns, node, facets)):
            if columns.filtration[facets[omitted]] > columns.filtration[node]:
                return _GAVE_UP
            entries[used + size * (coface - last) + omitted] = work[_PLACE, facets[omitted]]
            work[_STOP, work[_PLACE, facets[omitted]]] += 1
    total = 0
    for place in range(first, last):
        count = work[_STOP, place]
        work[_START, place] = work[_STOP, place] = total
        total += count
    for coface in range(last, end):
        for omitted in range(size):
            place = entries[used + size * (coface - last) + omitted]
            entries[work[_STOP, place]] = coface << _BITS | (field - 1 if omitted & 1 else 1)
            work[_STOP, place] += 1
    return used


@inline
def _value(columns: Columns, work: Array, place: int) -> float:
    return np.float64(columns.filtration[work[_NODE, place]])


@inline
def _pair_components(
    columns: Columns, vertices: int, end: int, work: Array, entries: Array
) -> None:
    """Of two components born together, that of the edge's larger vertex ends."""
    parents, ends = work[_KEYS], entries[2 * (end - vertices) :]
    for vertex in range(vertices):
        parents[vertex] = vertex
    for edge in range(end - vertices):
        younger, elder = root(parents, ends[2 * edge]), root(parents, ends[2 * edge + 1])
        if elder != younger:
            if _value(columns, work, younger) < _value(columns, work, elder):
                elder, younger = younger, elder
            parents[younger] = elder
            work[_DEATH, younger], work[_BIRTH, vertices + edge] = vertices + edge, younger


@inline
def _add_column(place: int, factor: int, field: int, work: Array, entries: Array) -> None:
    for index in range(work[_START, place], work[_STOP, place]):
        coface = entries[unsigned(index)] >> _BITS
        total = work[_COEFFICIENT, coface] + factor * (entries[unsigned(index)] & _LOW)
        work[_COEFFICIENT, coface] = total = wide(np.uint32(total) % np.uint32(field))
        others = work[_NONZERO, coface >> 6] & ~(1 << (coface & 63))
        work[_NONZERO, coface >> 6] = others | wide(total != 0) << (coface & 63)


@inline
def _next_nonzero(start: int, end: int, work: Array) -> int:
    for word in range(start >> 6, (end + 63) >> 6):
        if work[_NONZERO, word]:
            return word * 64 + lowest_bit(work[_NONZERO, word])
    return NONE


@inline
def _reduce(
    first: int, last: int, end: int, used: int, field: int, work: Array, entries: Array
) -> bool:
    """Pair one dimension with the next. A changed column is kept after the `used` entries."""
    for place in range(last - 1, first - 1, -1):
        if work[_BIRTH, place] != NONE or work[_START, place] == work[_STOP, place]:
            continue
        pivot = entries[work[_START, place]] >> _BITS
        if work[_BIRTH, pivot] != NONE:
            _add_column(place, 1, field, work, entries)
            while pivot != NONE and work[_BIRTH, pivot] != NONE:
                other = work[_BIRTH, pivot]
                share = inverse(entries[work[_START, other]] & _LOW, field)
                factor = (field - work[_COEFFICIENT, pivot]) * share % field
                _add_column(other, factor, field, work, entries)
                pivot = _next_nonzero(pivot, end, work)
            work[_START, place], coface = used, pivot
            while coface != NONE:
                if used == len(entries):
                    return False
                entries[used], used = coface << _BITS | work[_COEFFICIENT, coface], used + 1
                work[_COEFFICIENT, coface] = 0
                work[_NONZERO, coface >> 6] &= ~(1 << (coface & 63))
                coface = _next_nonzero(coface, end, work)
            work[_STOP, place] = used
        if pivot != NONE:
            work[_DEATH, place], work[_BIRTH, pivot] = pivot, place
    return True


@inline
def _write_lasting(
    columns: Columns, first: int, last: int, total: int, work: Array, bars: Array
) -> int:
    """Components go by vertex, the isolated ones first; other classes by birth."""
    keys, count = work[_KEYS], 0
    for place in range(first, last):
        if work[_DEATH, place] == NONE and work[_BIRTH, place] == NONE:
            joined = wide(work[_START, place] < work[_STOP, place])
            turn = 0 if first else joined << _BITS | work[_RANK, work[_NODE, place]]
            keys[count], count = turn << _BITS | place, count + 1
    sort_distinct(keys, 0, count)
    for index in range(count):
        bars[total + index, 0] = _value(columns, work, keys[index] & _LOW)
        bars[total + index, 1] = np.inf
    return total + count


@inline
def _write_by_length(count: int, work: Array, values: Array, bars: Array) -> None:
    """Repeat the bars after themselves."""
    row = total = work[_ENDS, 2 * count]
    for dimension in range(count - 1, -1, -1):
        first = work[_ENDS, 2 * dimension]
        length = work[_ENDS, 2 * dimension + 2] - first
        for index in range(length):
            shortness = bars[first + index, 0] - bars[first + index, 1]
            values[index] = np.inf if np.isnan(shortness) else shortness
        order_in_kernel(values[:length], work[_ORDER, :length])
        for index in range(length):
            bar = first + work[_ORDER, index]
            bars[row, 0], bars[row, 1] = bars[bar, 0], bars[bar, 1]
            work[_DIMENSION, row - total], row = dimension, row + 1


@kernel
def _find_bars(
    columns: Columns,
    count: int,
    field: int,
    shortest: float,
    work: Array,
    entries: Array,
    values: Array,
    bars: Array,
) -> int:
    """The number of bars longer than `shortest` in the first `count` dimensions, or `_GAVE_UP`."""
    firsts, cursors, total = stack_array(), stack_array(), 0
    firsts[0] = work[_ENDS, 0] = 0
    for dimension in range(count + 1):
        cursors[dimension] = firsts[dimension]
        firsts[dimension + 1] = firsts[dimension] + columns.state[COUNTS + 1 + dimension]
    for node in range(columns.state[EXTENT]):
        work[_BIRTH, node] = work[_DEATH, node] = NONE
        work[_COEFFICIENT, node] = work[_NONZERO, node] = 0
        dimension = size_of(columns, node) - 1
        if columns.label[node] != NONE and dimension <= count:
            work[_NODE, cursors[dimension]] = node
            cursors[dimension] += 1
    for dimension in range(count + 1):
        _put_in_order(columns, firsts[dimension], firsts[dimension + 1], work, values)
    for dimension in range(count):
        first, last, end = firsts[dimension], firsts[dimension + 1], firsts[dimension + 2]
        used = _write_coboundaries(columns, first, last, end, field, work, entries)
        if used == _GAVE_UP:
            return _GAVE_UP
        if dimension == 0:
            _pair_components(columns, last, end, work, entries)
        elif not _reduce(first, last, end, used, field, work, entries):
            return _GAVE_UP
        for death in range(last, end):
            if work[_BIRTH, death] != NONE:
                bars[total, 0] = _value(columns, work, work[_BIRTH, death])
                bars[total, 1] = _value(columns, work, death)
                total += bars[total, 1] - bars[total, 0] > shortest
        work[_ENDS, 2 * dimension + 1] = total
        work[_ENDS, 2 * dimension + 2] = total = _write_lasting(
            columns, first, last, total, work, bars
        )
    _write_by_length(count, work, values, bars)
    return total


def small_bars(columns: Columns, count: int, field: int, shortest: float) -> SmallBars | None:
    """The bars longer than `shortest` of the first `count` dimensions, which the tree must have.

    None if the tree is large or not monotone, or its reduction is long.
    """
    if (room := columns.state.item(EXTENT)) > MOST_NODES:
        return None
    work, bars = np.empty((_ROWS, room + 2), np.int64), np.empty((2 * room, 2))
    scratch = np.empty(_ENTRIES_EACH * room, np.int64), np.empty(room)
    if (total := _find_bars(columns, count, field, shortest, work, *scratch, bars)) == _GAVE_UP:
        return None
    ends = work[_ENDS, : 2 * count + 1].tolist()
    return SmallBars(bars[:total], ends, bars[total : 2 * total], work[_DIMENSION, :total].tolist())
