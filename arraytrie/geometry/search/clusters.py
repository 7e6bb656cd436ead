"""A binary tree of clusters over a matrix, which need be no metric. See `balls` for the methods.

A cluster is halved by how much nearer its points are to one of two far ones. Bounds are the least
entries of blocks, so they hold whatever the matrix is.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH, simd_at_most, simd_load
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.search.balls import Cells, empty_cells
from arraytrie.geometry.search.kdtree import select


class Clusters(NamedTuple):
    """The cells of a matrix without negative entries. An edge's value is its entry."""

    cells: Cells
    matrix: Array
    order: Array  # the row at each position, and the last again up to a whole number of leaves
    to_leaf: Array  # [leaf, position]: the least entry between them
    between: Array  # the same for two nodes, of those that are a leaf or larger


@inline
def edge_value(clusters: Clusters, a: int, b: int) -> float:
    one, other = wide(clusters.order[unsigned(a)]), wide(clusters.order[unsigned(b)])
    return clusters.matrix[unsigned(one), unsigned(other)] if a != b else 0.0


@inline
def name_of(clusters: Clusters, point: int) -> int:
    return wide(clusters.order[unsigned(point)])


@inline
def _at_least_a_leaf(clusters: Clusters, node: int) -> int:
    leaves = len(clusters.between) // 2
    return node if node < leaves else leaves + clusters.cells.starts[unsigned(node)] // SIMD_WIDTH


@inline
def least_value(clusters: Clusters, one: int, other: int) -> float:
    cells, leaves = clusters.cells, len(clusters.between) // 2
    if cells.radii[unsigned(one)] == 0:
        if cells.radii[unsigned(other)] == 0:
            return edge_value(clusters, wide(cells.starts[one]), wide(cells.starts[other]))
        if other >= leaves:
            return clusters.to_leaf[cells.starts[other] // SIMD_WIDTH, cells.starts[one]]
    return clusters.between[_at_least_a_leaf(clusters, one), _at_least_a_leaf(clusters, other)]


@inline
def joined_to_point(clusters: Clusters, leaf: int, point: int, bound: float) -> int:
    if clusters.to_leaf[leaf, point] > bound:
        return 0
    row, joined = clusters.matrix[clusters.order[point]], 0
    for slot in range(SIMD_WIDTH):
        other = wide(clusters.order[unsigned(leaf * SIMD_WIDTH + slot)])
        joined |= wide(row[unsigned(other)] <= bound) << slot
    return joined


@inline
def joined_to_node(clusters: Clusters, leaf: int, node: int, bound: float) -> int:
    row = clusters.to_leaf[clusters.cells.starts[node] // SIMD_WIDTH]
    return simd_at_most(simd_load(row, leaf * SIMD_WIDTH), bound)


@kernel
def _farthest(clusters: Clusters, point: int, start: int, stop: int) -> tuple[int, float]:
    far, reach = point, 0.0
    for other in range(start, stop):
        value = edge_value(clusters, point, other)
        if value > reach:
            far, reach = other, value
    return far, reach


@kernel
def _arrange(clusters: Clusters, keys: Array) -> None:
    cells = clusters.cells
    for node in range(1, len(cells.starts) // 2):
        start, middle, stop = wide(cells.starts[node]), cells.stops[2 * node], cells.stops[node]
        if middle < stop:
            one = _farthest(clusters, start, start, stop)[0]
            other = _farthest(clusters, one, start, stop)[0]
            for point in range(start, stop):
                near, far = edge_value(clusters, one, point), edge_value(clusters, other, point)
                keys[point] = near - far if near != far else 0.0
            select(keys, clusters.order, start, wide(stop), wide(middle))
    for node in range(len(cells.starts) // 2 - 1, 0, -1):
        start, stop, reach = wide(cells.starts[node]), wide(cells.stops[node]), np.inf
        for child in range(2 * node, 2 * node + 2 if stop - start > 1 else 0):
            if cells.starts[child] < stop:
                own = _farthest(clusters, wide(cells.centrals[child]), start, stop)[1]
                if own <= reach:
                    cells.centrals[node], cells.radii[node], reach = (
                        cells.centrals[child],
                        max(own, 5e-324),
                        own,
                    )


def clusters_of(matrix: Array) -> Clusters:
    """The tree of a `full_matrix` of more than one leaf, as yet without its bounds."""
    count = len(matrix)
    order = np.arange(count + -count % SIMD_WIDTH, dtype=np.int32).clip(max=count - 1)
    clusters = Clusters(empty_cells(count), matrix, order, np.empty((0, 0)), np.empty((0, 0)))
    _arrange(clusters, np.empty(count))
    order[count:] = order[count - 1]
    return clusters


def leaf_radii(clusters: Clusters) -> Array:
    """How far the points of each whole leaf are from its central one."""
    first = len(clusters.cells.radii) // (2 * SIMD_WIDTH)
    return clusters.cells.radii[first:][: len(clusters.matrix) // SIMD_WIDTH]


def with_bounds(clusters: Clusters, runner: Runner) -> Clusters:
    """The same, ready to be searched."""
    matrix, order = clusters.matrix, clusters.order
    rows, width = order.reshape(-1, SIMD_WIDTH), len(clusters.cells.radii) // (2 * SIMD_WIDTH)
    require_memory(
        8 * len(rows) * len(order) + 32 * width**2, "indexing the matrix", "use fewer points"
    )
    to_leaf, between = np.empty((len(rows), len(order))), np.full((2 * width,) * 2, np.inf)

    def measure(first: int, last: int) -> None:
        for leaf in range(first, last):
            to_leaf[leaf] = matrix[rows[leaf]].min(axis=0)[order]
            to_leaf[leaf, leaf * SIMD_WIDTH :][:SIMD_WIDTH] = 0  # whatever the diagonal holds

    runner.map("indexing", measure, runner.split(len(rows), 2 * SIMD_WIDTH * len(order)))
    used = slice(width, width + len(rows))
    between[used, used] = to_leaf.reshape(len(rows), -1, SIMD_WIDTH).min(axis=2)
    for table in (between, between.T):
        for size in width >> np.arange(1, width.bit_length()):
            table[size : 2 * size] = np.minimum(
                table[2 * size : 4 * size : 2], table[2 * size + 1 : 4 * size : 2]
            )
    return clusters._replace(to_leaf=to_leaf, between=between)
