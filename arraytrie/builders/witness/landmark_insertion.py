"""The kernels that keep a witness complex, and its witness counters, up to date."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import is_raised, stack_array, stack_floats, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import MAX_NODES
from arraytrie.tree.columns import NONE, Columns
from arraytrie.tree.incidence import ANY_CODIMENSION, collect_cofaces, write_facets
from arraytrie.tree.linkage import add_node, free_nodes
from arraytrie.tree.search import child, size_of

_ALL = -1.0


class NearLandmarks(NamedTuple):
    """Witness w sees ``landmarks[start[w]:stop[w]]``, increasing: its nearest, with their ties."""

    start: Array
    stop: Array
    landmarks: Array
    distances: Array
    nearest: Array  # [witness, rank], with a column for each vertex of the largest simplex
    reach: Array  # the last column of `nearest`


@kernel
def _witnessed(
    columns: Columns,
    views: NearLandmarks,
    witness: int,
    floor: float,
    gained: bool,
    found: Array,
    count: int,
) -> int:
    """Append the simplices that a witness loses to a landmark at distance `floor`.

    With `gained`, append instead those that it witnesses together with that landmark.
    """
    nearest, stop = views.nearest[witness], views.stop[witness]
    nodes, cursors = stack_array(), stack_array()
    farthest, skipped = stack_floats(), stack_floats()
    nodes[0], cursors[0], farthest[0], skipped[0] = NONE, views.start[witness], 0.0, np.inf
    total = 0  # the depth, and so the size of the simplex being extended
    while total >= 0:
        index = cursors[total]
        if index == stop or farthest[total] > skipped[total] or total + gained >= len(nearest):
            total -= 1
            continue
        distance, outside = views.distances[index], skipped[total]
        cursors[total], skipped[total] = index + 1, min(outside, distance)
        reach = max(farthest[total], distance)
        node = child(columns, nodes[total], views.landmarks[index]) if reach <= outside else NONE
        if node == NONE:
            continue
        total += 1
        nodes[total], cursors[total], farthest[total], skipped[total] = (
            node,
            index + 1,
            reach,
            outside,
        )
        for later in range(index + 1, stop):
            outside = min(outside, views.distances[later])
        if reach <= outside and (floor <= outside if gained else floor < reach):
            if count < len(found):
                found[count] = node
            count += 1
    return count


@kernel
def count_witnesses(
    columns: Columns, views: NearLandmarks, counters: Array, found: Array, stop: Array
) -> None:
    """Add to each node's counter the witnesses of its simplex. `found` has room for any node."""
    for witness in range(len(views.start)):
        if is_raised(stop):
            return
        for index in range(_witnessed(columns, views, witness, _ALL, False, found, 0)):
            counters[found[index]] += 1


@kernel
def plan(
    columns: Columns,
    views: NearLandmarks,
    near: Array,
    distances: Array,
    changes: Array,
    stop: Array,
) -> tuple[int, int, int]:
    """List the nodes that lose a witness, and then those that gain the landmark, once a witness.

    Returns where each list ends, even past `changes`, and the room that new views need.
    """
    lost = room = 0
    for place in range(len(near)):
        if is_raised(stop):
            break
        witness = wide(near[place])
        lost = _witnessed(columns, views, witness, distances[place], False, changes, lost)
        room += views.stop[witness] - views.start[witness] + 1
    end = lost
    for place in range(len(near)):
        if is_raised(stop):
            break
        end = _witnessed(columns, views, wide(near[place]), distances[place], True, changes, end)
    return lost, end, room


@inline
def _see(views: NearLandmarks, witness: int, landmark: int, distance: float, used: int) -> int:
    """Rewrite a witness's view at the end of the arrays, with one more landmark."""
    nearest, carried, start = views.nearest[witness], distance, used
    for rank in range(len(nearest)):
        nearest[rank], carried = min(nearest[rank], carried), max(nearest[rank], carried)
    for index in range(views.start[witness], views.stop[witness]):
        views.landmarks[used], views.distances[used] = (
            views.landmarks[index],
            views.distances[index],
        )
        used += views.distances[index] <= nearest[-1]
    views.landmarks[used], views.distances[used] = landmark, distance
    views.start[witness], views.stop[witness], views.reach[witness] = start, used + 1, nearest[-1]
    return used + 1


@inline
def _cone(columns: Columns, node: int, size: int, landmark: int, counters: Array) -> None:
    """Count a witness of a node's simplex with the landmark, if all facets of that are there."""
    cone, facets = child(columns, node, landmark), stack_array()
    if cone == NONE:
        for index in range(write_facets(columns, node, facets)):
            if child(columns, facets[index], landmark) == NONE:
                return
        cone = add_node(columns, node, landmark, size + 1, 0.0)
        counters[cone] = 0
    counters[cone] += 1


@kernel
def apply(
    columns: Columns,
    views: NearLandmarks,
    near: Array,
    distances: Array,
    lost: Array,
    gained: Array,
    landmark: int,
    used: int,
    counters: Array,
    star: Array,
) -> int:
    """Carry out a `plan` in a tree that has room for it. Returns the new end of the views."""
    for node in lost:
        counters[node] -= 1
        if counters[node] == 0 and columns.label[node] != NONE:
            count = collect_cofaces(columns, wide(node), 0, ANY_CODIMENSION, star, MAX_NODES)
            free_nodes(columns, star[:count])
    # Freed nodes are about to be reused, so those that are gone must be struck out first.
    for index in range(len(gained)):
        gained[index] = NONE if columns.label[gained[index]] == NONE else gained[index]
    nearest_to = 0
    for place in range(len(near)):
        nearest_to += distances[place] <= views.nearest[near[place], 0]
        used = _see(views, wide(near[place]), landmark, distances[place], used)
    if nearest_to:
        counters[add_node(columns, wide(NONE), landmark, wide(1), 0.0)] = nearest_to
        for size in range(1, views.nearest.shape[1]):
            for node in gained:
                if node != NONE and size_of(columns, wide(node)) == size:
                    _cone(columns, wide(node), size, landmark, counters)
    return used
