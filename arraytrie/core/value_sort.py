"""A stable sort of items by float64 values, inside kernels."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.intrinsics import unsigned, wide
from arraytrie.core.jit import Array, inline, kernel

_FEW, _MOST_BUCKETS = 20, 4096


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


@inline
def _bucket(value: float, least: float, span: float, buckets: int) -> int:
    return wide((value - least) / span * (buckets - 1))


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
    # The span of finite values can overflow, and that of their halves cannot.
    low, high = least, most
    scale = 0.5 if high - low == np.inf else 1.0
    span = high * scale - low * scale
    for bucket in range(buckets + 1):
        starts[unsigned(bucket)] = 0
    for index in range(start, stop):
        space.values[unsigned(index)], space.items[unsigned(index)] = (
            values[unsigned(index)],
            items[unsigned(index)],
        )
        starts[
            unsigned(_bucket(values[unsigned(index)] * scale, low * scale, span, buckets) + 1)
        ] += 1
    starts[0] = start
    for bucket in range(buckets):
        if starts[unsigned(bucket + 1)] > _FEW:
            space.pending[height, 0] = starts[bucket]
            space.pending[height, 1], height = starts[bucket] + starts[bucket + 1], height + 1
        starts[unsigned(bucket + 1)] += starts[unsigned(bucket)]
    for index in range(start, stop):
        value = space.values[unsigned(index)]
        bucket = unsigned(_bucket(value * scale, low * scale, span, buckets))
        values[unsigned(starts[bucket])], items[unsigned(starts[bucket])] = (
            value,
            space.items[unsigned(index)],
        )
        starts[bucket] += 1
    return height


@kernel
def sort_by_value(values: Array, items: Array, space: SortSpace) -> None:
    """Sort both arrays by the finite `values`. Equal values keep their order."""
    height = _split(values, items, 0, len(values), space, 0) if len(values) > _FEW else 0
    while height:
        height -= 1
        height = _split(
            values, items, space.pending[height, 0], space.pending[height, 1], space, height
        )
    for index in range(1, len(values)):  # nothing is more than `_FEW` places from its own
        value, item, place = values[unsigned(index)], items[unsigned(index)], index
        while place and values[unsigned(place - 1)] > value:
            values[unsigned(place)], items[unsigned(place)] = (
                values[unsigned(place - 1)],
                items[unsigned(place - 1)],
            )
            place -= 1
        values[unsigned(place)], items[unsigned(place)] = value, item


def sorted_by_value(values: Array, items: Array) -> tuple[Array, Array]:
    """`sort_by_value` in place, for Python."""
    sort_by_value(values, items, new_sort_space(len(values)))
    return values, items
