"""Rips complexes so small that preparing the general search and expansion would take longer.

A hundred points take 60 µs here, and 140 µs by the general route.
"""

import threading

import numpy as np

from arraytrie.core.kernel.intrinsics import sqrt, unsigned
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.geometry.distances.magnitudes import needs_no_scale
from arraytrie.tree.columns import (
    COUNTS,
    EXTENT,
    NONE,
    SIZE,
    Columns,
    new_state,
    with_state,
)

_MOST_POINTS, _MOST_COORDINATES, _MOST_NODES = 200, 4096, 2**14
_LABEL, _PARENT, _FIRST_CHILD, _NEXT_SIBLING = range(4)
_local = threading.local()


@inline
def _measure(points: Array, axes: Array, lengths: Array) -> None:
    """Write the distance from each point to each later one, as rows of a flat matrix."""
    count = len(points)
    for point in range(count):
        for axis in range(points.shape[1]):
            axes[unsigned(axis * count + point)] = points[point, axis]
    for point in range(count):
        row = point * count
        for other in range(point + 1, count):
            lengths[unsigned(row + other)] = 0.0
        for axis in range(points.shape[1]):
            own = points[point, axis]
            for other in range(point + 1, count):
                difference = own - axes[unsigned(axis * count + other)]
                lengths[unsigned(row + other)] += difference * difference
        for other in range(point + 1, count):
            lengths[unsigned(row + other)] = sqrt(lengths[unsigned(row + other)])


@kernel
def _grow(
    points: Array,
    radius: float,
    max_size: int,
    state: Array,
    links: Array,
    values: Array,
    lengths: Array,
) -> int:
    """Write the tree breadth first, and return its size; 0 if it is not for this kernel.

    The children of a node are those of its later siblings that are within `radius` of it.
    """
    if not needs_no_scale(points):
        return 0
    _measure(points, values, lengths)
    count = used = stop = len(points)
    for point in range(count):
        links[_LABEL, point], links[_PARENT, point], values[point] = point, NONE, 0.0
    start = size = 0
    while start < stop:
        size, end = size + 1, start
        state[COUNTS + size] = stop - start
        for node in range(start, stop):
            at, first = unsigned(node), used
            while end < stop and links[_PARENT, unsigned(end)] == links[_PARENT, at]:
                end += 1
            if used + end - node > len(values):
                return 0
            row, value = count * links[_LABEL, at], values[at]
            for sibling in range(node + 1, end if size < max_size else 0):
                label, new = links[_LABEL, unsigned(sibling)], unsigned(used)
                length = lengths[unsigned(row + label)]
                links[_LABEL, new], links[_PARENT, new] = label, node
                values[new] = max(value, values[unsigned(sibling)], length)
                used += length <= radius
            links[_FIRST_CHILD, at] = first if used > first else NONE
            links[_NEXT_SIBLING, at] = node + 1 if node + 1 < end else NONE
        start, stop = stop, used
    state[SIZE] = state[EXTENT] = used
    return used


def _new_workspace() -> tuple[Array, Array, Array]:
    return np.empty((4, _MOST_NODES), np.int32), np.empty(_MOST_NODES), np.empty(_MOST_POINTS**2)


def small_rips(points: Array, radius: float, max_size: int) -> Columns | None:
    """The columns of a Euclidean Rips complex; None unless it is small and needs no scaling."""
    if len(points) > _MOST_POINTS or points.size > _MOST_COORDINATES:
        return None
    # It is out of reach while in use, since a signal's handler might build a complex too.
    workspace, state = _local.__dict__.pop("workspace", None) or _new_workspace(), new_state()
    size = _grow(points, radius, max_size, state, *workspace)
    links, values = workspace[0][:, :size].copy(), workspace[1][:size].copy()
    _local.workspace = workspace
    return with_state(links[0], links[1], links[2], links[3], values, state) if size else None
