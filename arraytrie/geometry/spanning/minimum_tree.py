"""A minimum spanning forest, in memory that is linear in the number of points.

Euclidean points take Borůvka's method on a k-d tree, or in many dimensions on matrix products: in
each round every component finds its shortest edge out, and all of those are added. Any other
distances take Prim's, a row at a time.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.union_find import root, unite
from arraytrie.core.kernel.intrinsics import lowest_bit, stack_array, stack_floats, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.kernel.simd import (
    SIMD_WIDTH,
    simd_at_most,
    simd_each_at_most,
    simd_element,
    simd_load,
)
from arraytrie.core.running.progress import Progress
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.magnitudes import FAR
from arraytrie.geometry.search.by_products import list_strangers
from arraytrie.geometry.search.kdtree import leaf_count, leaf_to_box, leaf_to_point, leaves_visited
from arraytrie.geometry.search.nearest_neighbours import (
    NONE,
    Cloud,
    Neighbours,
    nearest_neighbours,
    push_children,
    start_walk,
)
from arraytrie.geometry.search.sketch import Products

_LISTED = 4  # neighbours, which settle most of the first rounds without a search
_MIXED = -2


class _Round(NamedTuple):
    """A component is named by the position of its root."""

    component: Array  # of each point
    of_node: Array  # that of all the points under a node of the tree, or _MIXED
    bound: Array  # for each component, a square within which it has an edge out; else the limit
    partner: Array  # for each point, the nearest point of another component, if that is known
    square: Array  # to the partner; without one, a square within which there is none


@inline
def _label_nodes(state: _Round) -> None:
    width = len(state.of_node) // 2
    for node in range(2 * width - 1, 0, -1):
        label = wide(NONE)
        if node < width:
            label, other = wide(state.of_node[2 * node]), wide(state.of_node[2 * node + 1])
            label = label if other in (label, wide(NONE)) else _MIXED
        for point in range((node - width) * SIMD_WIDTH, (node - width + 1) * SIMD_WIDTH):
            if 0 <= point < len(state.component):
                own = wide(state.component[point])
                label = own if label in (wide(NONE), own) else _MIXED
        state.of_node[node] = label


@kernel
def _start_round(state: _Round, listed: Neighbours, parents: Array, limit: float) -> None:
    """Name the components, and take what partners the lists and the last round still give."""
    component = state.component
    for point in range(len(component)):
        component[point], state.bound[point] = root(parents, point), limit
    _label_nodes(state)
    for point in range(len(component)):
        own, partner = component[point], state.partner[point]
        if partner == NONE or component[partner] == own:
            state.partner[point] = NONE
            for place in range(listed.positions.shape[1]):
                other = listed.positions[point, place]
                state.square[point] = max(state.square[point], listed.squares[point, place])
                if other != NONE and component[other] != own:
                    state.partner[point], state.square[point] = other, listed.squares[point, place]
                    break
        if state.partner[point] != NONE:
            state.bound[own] = min(state.bound[own], state.square[point])


@inline
def _scan_leaf(cloud: Cloud, state: _Round, leaf: int, point: int, limit: float) -> float:
    """Look for a point's partner in a leaf, and return the square within which to go on."""
    squares, own = (
        leaf_to_point(cloud.tree.blocks, leaf, cloud.points, point),
        state.component[point],
    )
    close = simd_at_most(squares, limit)
    while close:
        slot, close = lowest_bit(close), close & (close - 1)
        other, square = leaf * SIMD_WIDTH + slot, simd_element(squares, slot)
        if state.component[unsigned(other)] != own and square <= limit:
            state.partner[point], limit = other, square
    return limit


@kernel
def _search_leaves(cloud: Cloud, state: _Round, first: int, last: int, largest: int) -> None:
    """Find the partners that could be their component's nearest. The `largest` can wait."""
    blocks, boxes = cloud.tree.blocks, cloud.tree.boxes
    width, pending, limits = len(boxes) // 2, stack_array(), stack_floats()
    for leaf in range(first, last):
        start, searching = leaf * SIMD_WIDTH, 0
        for slot in range(SIMD_WIDTH):
            limits[slot], point = -1.0, start + slot
            if point < len(cloud.points) and state.partner[point] == NONE:
                own = state.component[point]
                if own != largest and state.square[point] <= state.bound[own]:
                    limits[slot], searching = state.bound[own], searching | 1 << slot
        height = start_walk(pending, width + leaf) if searching else 0
        while height:
            height -= 1
            node = pending[height]
            label = state.of_node[node]
            if label == state.of_node[width + leaf] != _MIXED:
                continue
            near = simd_each_at_most(leaf_to_box(blocks, leaf, boxes, node), simd_load(limits, 0))
            near &= searching
            while near and label == state.component[start + lowest_bit(near)]:
                near &= near - 1
            if near and node < width:
                height = push_children(cloud, start + lowest_bit(near), node, pending, height)
                continue
            while near:
                slot, near = lowest_bit(near), near & (near - 1)
                if label != state.component[start + slot]:
                    limits[slot] = _scan_leaf(
                        cloud, state, node - width, start + slot, limits[slot]
                    )
        while searching:
            slot, searching = lowest_bit(searching), searching & (searching - 1)
            point, own = start + slot, state.component[start + slot]
            state.square[point] = limits[slot]
            # Threads may overwrite each other here, but any value written is a true bound.
            if state.partner[point] != NONE and limits[slot] < state.bound[own]:
                state.bound[own] = limits[slot]


@kernel
def _join(
    state: _Round, parents: Array, largest: int, limit: float, ends: Array, squares: Array
) -> int:
    """Add each component's shortest edge, and return how many. A cycle can only be of ties."""
    component, count = state.component, 0
    for point in range(len(component)):
        if state.partner[point] != NONE:
            state.bound[component[point]] = min(state.bound[component[point]], state.square[point])
    for point in range(len(component)):
        own, partner = component[point], wide(state.partner[point])
        if partner != NONE and own != largest and limit >= state.square[point] == state.bound[own]:
            state.bound[own] = -1.0
            if unite(parents, point, partner):
                ends[count, 0], ends[count, 1], squares[count] = point, partner, state.square[point]
                count += 1
    return count


def _search_by_products(
    products: Products, state: _Round, listed: Neighbours, largest: int, runner: Runner
) -> None:
    """`_search_leaves` for all the points, whose lists are renewed for the rounds to come."""
    is_open = (state.partner == NONE) & (state.square <= state.bound[state.component])
    rows = np.flatnonzero(is_open & (state.component != largest))
    list_strangers(products, rows, state.component, listed, runner)
    state.partner[rows], state.square[rows] = listed.positions[rows, 0], listed.squares[rows, 0]


def euclidean_forest(
    cloud: Cloud, limit: float, by_products: bool, runner: Runner
) -> tuple[Array, Array]:
    """The ends, by position, and the squared lengths of the edges with squares up to `limit`."""
    count, axes = cloud.points.shape
    parents, products = np.arange(count, dtype=np.int32), None
    if by_products:
        listed = Neighbours(np.empty((count, _LISTED), np.int32), np.empty((count, _LISTED)))
        list_strangers(
            products := Products(cloud.points), np.arange(count), parents, listed, runner
        )
    else:
        listed = nearest_neighbours(cloud, _LISTED, runner)
    state = _Round(
        np.empty(count, np.int32),
        np.empty(len(cloud.tree.boxes), np.int32),
        np.empty(count),
        np.full(count, NONE, np.int32),
        np.zeros(count),
    )
    ends, squares, used = np.empty((count, 2), np.int32), np.empty(count), 0
    limit = min(limit, FAR / 2)
    chunks = runner.split(leaf_count(count), 300 * axes * leaves_visited(count, axes))
    while used < count - 1:
        _start_round(state, listed, parents, limit)
        largest = int(np.bincount(state.component).argmax())
        if products is not None:
            _search_by_products(products, state, listed, largest, runner)
        else:
            tasks = [(cloud, state, *chunk, largest) for chunk in chunks]
            runner.map("joining components", _search_leaves, tasks)
        if not (added := _join(state, parents, largest, limit, ends[used:], squares[used:])):
            break
        used += added
    return ends[:used], squares[:used]


@kernel
def _relax(row: Array, newest: int, outside: Array, reach: Array, source: Array) -> int:
    """Offer the edges of the tree's newest vertex. Returns the place of the nearest outside."""
    nearest = 0
    for place in range(len(outside)):
        if row[outside[place]] < reach[place]:
            reach[place], source[place] = row[outside[place]], newest
        nearest = place if reach[place] < reach[nearest] else nearest
    return nearest


def forest_by_rows(
    vertices: int, row: Callable[[int], Array], limit: float, runner: Runner
) -> tuple[Array, Array]:
    """The ends and the values of the edges up to `limit`, given the values at each vertex."""
    count, newest = max(vertices - 1, 0), 0
    # The vertices outside the tree come first, and each that joins it moves to the end of them.
    outside, reach, source = (
        np.arange(1, count + 1),
        np.full(count, np.inf),
        np.zeros(count, np.int64),
    )
    with Progress("joining components", count, runner.progress) as bar:
        for left in range(count, 0, -1):
            place = _relax(row(newest), newest, outside[:left], reach, source)
            for column in (outside, reach, source):
                column[place], column[left - 1] = column[left - 1], column[place]
            newest = int(outside[left - 1])
            bar.show(count - left)
    kept = (reach <= limit) & (reach < np.inf)
    return np.column_stack((source, outside))[kept].astype(np.int32), reach[kept]
