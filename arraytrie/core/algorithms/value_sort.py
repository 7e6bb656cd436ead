"""A stable sort of items by float64 values, inside kernels."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.sorting import insert_by_value
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel

_FEW, _MOST_BUCKETS = 12, 2048


class SortSpace(NamedTuple):
    """The workspace of `sort_by_value`."""

    values: Array
    items: Array
    starts: Array  # of the buckets
    pending: Array  # rows (start, stop) of the ranges that are yet to be split


def new_sort_space(count: int) -> SortSpace:
    """Room for sorting that many items."""
    pending = np.empty((count // _FEW + 1, 2), np.int64)
    starts = np.empty(min(count, _MOST_BUCKETS) + 2, np.int64)
    return SortSpace(np.empty(count), np.empty(count, np.int64), starts, pending)


@kernel
def _split_off(
    values: Array, items: Array, start: int, stop: int, space: SortSpace, height: int, low: bool
) -> int:
    """Move the values at -inf to the front, or else those at inf to the back; stack the rest."""
    front, back = start, 0
    for index in range(start, stop):
        value, item = values[index], items[index]
        if value == -np.inf if low else value < np.inf:
            values[front], items[front], front = value, item, front + 1
        else:
            space.values[back], space.items[back], back = value, item, back + 1
    for index in range(back):
        values[front + index], items[front + index] = space.values[index], space.items[index]
    first, last = (front, stop) if low else (start, front)
    space.pending[height, 0], space.pending[height, 1] = first, last
    return height + (last - first > _FEW)


@inline
def _split(
    values: Array, items: Array, start: int, stop: int, space: SortSpace, height: int
) -> int:
    """Deal a range into buckets of equal width, and stack those that are not nearly sorted."""
    least = most = values[start]
    for index in range(start, stop):
        least, most = min(least, values[unsigned(index)]), max(most, values[unsigned(index)])
    if least == most:
        return height
    buckets, starts = min(stop - start, _MOST_BUCKETS), space.starts
    if least == -np.inf or most == np.inf:
        return _split_off(values, items, start, stop, space, height, least == -np.inf)
    # Neither the span nor its reciprocal may overflow.
    scale = 0.5 if most - least == np.inf else 2.0**600 if most - least < 2.0**-900 else 1.0
    low, density = least * scale, (buckets - 1) / (most * scale - least * scale)
    for bucket in range(buckets + 1):
        starts[unsigned(bucket)] = 0
    for index in range(start, stop):
        value = space.values[unsigned(index)] = values[unsigned(index)]
        space.items[unsigned(index)] = items[unsigned(index)]
        starts[unsigned(wide((value * scale - low) * density) + 1)] += 1
    starts[0] = start
    for bucket in range(buckets):
        first, size = starts[unsigned(bucket)], starts[unsigned(bucket + 1)]
        if size > _FEW:
            space.pending[height, 0], space.pending[height, 1] = first, first + size
            height += 1
        starts[unsigned(bucket + 1)] = first + size
    for index in range(start, stop):
        value = space.values[unsigned(index)]
        own = unsigned(wide((value * scale - low) * density))
        place, starts[own] = unsigned(starts[own]), starts[own] + 1
        values[place], items[place] = value, space.items[unsigned(index)]
    return height


@kernel
def sort_by_value(values: Array, items: Array, space: SortSpace) -> None:
    """Sort both arrays by `values`, of which none is NaN. Equal values keep their order."""
    height = _split(values, items, 0, len(values), space, 0) if len(values) > _FEW else 0
    while height:
        height -= 1
        height = _split(
            values, items, space.pending[height, 0], space.pending[height, 1], space, height
        )
    for index in range(1, len(values)):  # nothing is more than `_FEW` places from its own
        insert_by_value(values, items, index, values[unsigned(index)], items[unsigned(index)])


def sorted_by_value(values: Array, items: Array) -> tuple[Array, Array]:
    """`sort_by_value` in place, for Python."""
    sort_by_value(values, items, new_sort_space(len(values)))
    return values, items
