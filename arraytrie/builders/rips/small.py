"""Rips complexes so small that preparing the general search and expansion would take longer."""

from typing import Any

import numpy as np

from arraytrie.core.intrinsics import sqrt, unsigned
from arraytrie.core.jit import Array, kernel
from arraytrie.core.limits import MAX_VERTICES
from arraytrie.tree.columns import NONE, Columns, Nodes, packed_columns

_MOST_POINTS, _MOST_COORDINATES, _MOST_NODES = 200, 4096, 2**14
_LABEL, _PARENT, _FIRST_CHILD, _NEXT_SIBLING = range(4)


@kernel
def _grow(
    axes: Array, radius: float, lengths: Array, links: Array, values: Array, f_vector: Array
) -> int:
    """Write the tree breadth first, and return its size; 0 if it does not fit.

    The children of a node are those of its later siblings that are within `radius` of it.
    """
    count = used = stop = len(lengths)
    for point in range(count):
        for other in range(point + 1, count):
            lengths[point, unsigned(other)] = 0.0
        for axis in range(len(axes)):
            own = axes[axis, point]
            for other in range(point + 1, count):
                difference = own - axes[axis, unsigned(other)]
                lengths[point, unsigned(other)] += difference * difference
        for other in range(point + 1, count):
            lengths[point, unsigned(other)] = sqrt(lengths[point, unsigned(other)])
        links[_LABEL, point], links[_PARENT, point], values[point] = point, NONE, 0.0
    start = 0
    for depth in range(len(f_vector)):
        f_vector[depth], end = stop - start, start
        for node in range(start, stop):
            at, first = unsigned(node), used
            while end < stop and links[_PARENT, unsigned(end)] == links[_PARENT, at]:
                end += 1
            if used + end - node > len(values):
                return 0
            vertex, value = unsigned(np.int64(links[_LABEL, at])), values[at]
            for sibling in range(node + 1, end if depth + 1 < len(f_vector) else 0):
                label, new = links[_LABEL, unsigned(sibling)], unsigned(used)
                length = lengths[vertex, unsigned(np.int64(label))]
                links[_LABEL, new], links[_PARENT, new] = label, node
                values[new] = max(value, values[unsigned(sibling)], length)
                used += length <= radius
            links[_FIRST_CHILD, at] = first if used > first else NONE
            links[_NEXT_SIBLING, at] = node + 1 if node + 1 < end else NONE
        start, stop = stop, used
    return used


def small_rips(points: Any, radius: float, max_size: int) -> Columns | None:
    """The columns of a Euclidean Rips complex that needs no scaling; None unless it is small."""
    count = len(points)
    if count > _MOST_POINTS or points.size > _MOST_COORDINATES:
        return None
    links, values = np.empty((4, _MOST_NODES), np.int32), np.empty(_MOST_NODES)
    f_vector = np.empty(min(max_size, MAX_VERTICES), np.int64)
    size = _grow(points.T.copy(), radius, np.empty((count, count)), links, values, f_vector)
    if size == 0:
        return None
    nodes = Nodes._make((*links[:, :size].copy(), values[:size].copy()))
    return packed_columns(nodes, f_vector.tolist())
