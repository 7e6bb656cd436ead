"""Dimensions 0 and 1 of the Rips filtration of points in the plane (Clémot, Digne and Tierny).

A loop is born only at an edge whose lune is empty. Those edges, the relative neighbourhood graph,
lie in the Delaunay triangulation and cut the plane into polygons. A polygon is filled once it has a
triangulation with no longer edge. So the diagrams are those of a planar complex whose faces are the
polygons, and by duality its loops are union-find on them, from the longest edge down.

Example: a rectangle is one polygon. Its long sides close it, and either diagonal fills it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.algorithms.union_find import killing_edges
from arraytrie.core.algorithms.value_order import value_order
from arraytrie.core.kernel.intrinsics import lowest_bit, sqrt, stack_array, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH, simd_at_most
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.delaunay.insertion import INFINITE, UNUSED, triangulate
from arraytrie.geometry.delaunay.sites import prepared
from arraytrie.geometry.distances.magnitudes import squared_distance
from arraytrie.geometry.pairs.neighbourhood import Neighbourhood
from arraytrie.geometry.search.kdtree import leaf_to_point, point_to_box
from arraytrie.geometry.search.nearest_neighbours import Cloud, start_walk
from arraytrie.homology.algebra.chains import TOO_MANY, Chains, append_edge
from arraytrie.homology.request import Request
from arraytrie.homology.vietoris.planar_ties import NearTies
from arraytrie.homology.vietoris.sweep.dense import sweep_matrix
from arraytrie.tree.columns import NONE

# A triangle is its three vertices, and then its sides, each opposite a vertex. A side is named by
# its place in the flat array, which holds the name of the same edge in the other triangle.
_ROW, _SIDES = 6, 3
# All the triangulations of a small polygon are tried. A larger one takes the sweep, on a matrix.
_MOST_CORNERS, _MOST_CORNERS_AT_ALL = 160, 12_000
# A polygon is filled between its longest Delaunay edge and √3/2 of that.
_LEAST_SHARE = 0.86


@inline
def _turned(side: int, steps: int) -> int:
    """Another side of the same triangle."""
    slot = wide(unsigned(side) % unsigned(_SIDES))
    return side - slot + wide(unsigned(slot + steps) % unsigned(_SIDES))


@inline
def _corner(cells: Array, side: int, steps: int) -> int:
    """The vertex opposite a side, or with 1 and 2 steps its start and its end."""
    return wide(cells[unsigned(_turned(side, steps) - _SIDES)])


@inline
def _is_in_lune(points: Array, a: int, b: int, c: int, square: float) -> bool:
    return (
        max(squared_distance(points, a, points, c), squared_distance(points, b, points, c)) < square
    )


@kernel
def _lune_is_empty(cloud: Cloud, a: int, b: int, square: float) -> bool:
    points, tree, pending = cloud.points, cloud.tree, stack_array()
    width = len(tree.boxes) // 2
    height = start_walk(pending, width + a // SIMD_WIDTH)
    while height:
        height -= 1
        node = pending[height]
        if (
            point_to_box(points, a, tree.boxes, node) >= square
            or point_to_box(points, b, tree.boxes, node) >= square
        ):
            continue
        if node < width:
            pending[height], pending[height + 1], height = 2 * node, 2 * node + 1, height + 2
            continue
        close = simd_at_most(leaf_to_point(tree.blocks, node - width, points, a), square)
        close &= simd_at_most(leaf_to_point(tree.blocks, node - width, points, b), square)
        while close:
            c, close = (node - width) * SIMD_WIDTH + lowest_bit(close), close & (close - 1)
            if _is_in_lune(points, a, b, c, square):
                return False
    return True


@kernel
def _mark_edges(cloud: Cloud, cells: Array, first: int, last: int, kept: Array) -> float:
    """Mark both sides of each edge with an empty lune, in a range of triangles.

    Returns the least square of an edge.
    """
    least = math.inf
    for cell in range(first, last):
        for side in range(_ROW * cell + _SIDES, _ROW * cell + _ROW):
            a, b, twin = _corner(cells, side, 1), _corner(cells, side, 2), wide(cells[side])
            if cells[_ROW * cell] == UNUSED or not 0 <= a < b:
                continue
            square, empty = squared_distance(cloud.points, a, cloud.points, b), True
            for c in (_corner(cells, side, 0), _corner(cells, twin, 0)):
                empty &= c < 0 or not _is_in_lune(cloud.points, a, b, c, square)
            kept[side] = kept[twin] = empty and _lune_is_empty(cloud, a, b, square)
            least = min(least, square)
    return least


class _Polygons(NamedTuple):
    """Their sides end to end. A side's polygon is on its left."""

    of_side: Array
    corners: Array  # the start of each side
    sides: Array
    sizes: Array
    longest: Array  # the Delaunay edge within each, squared at first; inf for the outside


@kernel
def _trace(points: Array, cells: Array, kept: Array, found: _Polygons) -> int:
    count = used = 0
    for first in range(len(kept)):
        if not kept[first] or found.of_side[first] != NONE:
            continue
        side, start, longest = first, used, 0.0
        while found.of_side[side] == NONE:
            found.of_side[side], found.sides[used] = count, side
            found.corners[used], used, side = _corner(cells, side, 1), used + 1, _turned(side, 1)
            while not kept[side]:  # turn about the corner
                a, b = _corner(cells, side, 1), _corner(cells, side, 2)
                longest = max(
                    longest, math.inf if b < 0 else squared_distance(points, a, points, b)
                )
                side = _turned(wide(cells[side]), 1)
        found.sizes[count], found.longest[count], count = used - start, longest, count + 1
    return count


@kernel
def _fill_small(points: Array, corners: Array, starts: Array, table: Array, squares: Array) -> None:
    """``table[i, j]`` is the least longest edge that triangulates the corners from i to j.

    A triangulation need not lie inside: one that does not still covers the polygon.
    """
    for polygon in range(len(squares)):
        own = corners[starts[polygon] : starts[polygon + 1]]
        if len(own) > _MOST_CORNERS:
            continue
        for j in range(1, len(own)):
            for i in range(j - 1, -1, -1):
                square = squared_distance(points, own[i], points, own[j])
                best = square if j == i + 1 else math.inf
                for k in range(i + 1, j):
                    best = min(best, max(table[i, unsigned(k)], table[j, unsigned(k)]))
                table[i, j] = table[j, i] = max(best, square)
        squares[polygon] = table[0, len(own) - 1]


def _fill_large(corners: Array, longest: float, runner: Runner) -> float:
    """The length at which a cycle through some corners, there from the start, is a boundary."""
    matrix = Neighbourhood(corners, math.inf, "euclidean", None).matrix(runner)
    np.maximum(matrix, math.ulp(0), out=matrix)  # a polygon can come to a corner twice
    ring = np.arange(len(corners))
    matrix[ring, np.roll(ring, 1)] = matrix[np.roll(ring, 1), ring] = 0
    request = Request(1, 2, False, runner)
    loops = sweep_matrix(matrix, longest, request, _LEAST_SHARE * longest)[1][0]
    return float(loops.values(loops.deaths[:1], 3)[0])


def _polygons_of(cloud: Cloud, cells: Array, kept: Array) -> _Polygons:
    kinds = np.int32, np.int32, np.int64, np.float64
    lists = (np.empty(np.count_nonzero(kept), kind) for kind in kinds)
    found = _Polygons(np.full(len(cells), NONE, np.int32), *lists)
    count = _trace(cloud.points, cells, kept, found)
    return found._replace(sizes=found.sizes[:count], longest=np.sqrt(found.longest[:count]))


def _filled(points: Array, found: _Polygons, limit: float, runner: Runner) -> Array | None:
    """When each polygon is filled, if that is by `limit`; None if one is too large."""
    starts, filled = offsets_of(found.sizes), np.full(len(found.sizes), math.inf)
    inside = found.longest < math.inf
    large = inside & (found.sizes > _MOST_CORNERS) & (_LEAST_SHARE * found.longest <= limit)
    most = found.sizes[large].max(initial=0)
    # Past this, searching the whole cloud for long bars is sooner than a matrix of one polygon.
    if most > min(_MOST_CORNERS_AT_ALL, math.sqrt(200 * len(points) + 2e6)):
        return None
    runner.map(
        "filling polygons",
        lambda a, b, table: _fill_small(
            points, found.corners, starts[a : b + 1], table, filled[a:b]
        ),
        runner.split_by_cost(found.sizes.clip(max=_MOST_CORNERS) ** 3 / 4 + 50),
        lambda: np.empty((_MOST_CORNERS, _MOST_CORNERS)),
    )
    filled = np.where(inside, np.sqrt(filled), math.inf)
    for polygon in np.flatnonzero(large).tolist():
        corners = points[found.corners[starts[polygon] : starts[polygon + 1]]]
        filled[polygon] = _fill_large(corners, found.longest[polygon], runner)
    return filled


@kernel
def _list_edges(points: Array, cells: Array, found: _Polygons, rows: Array, lengths: Array) -> None:
    """A row is an edge's ends, and then the polygons beside it."""
    count = 0
    for side in found.sides:
        a, b = _corner(cells, side, 1), _corner(cells, side, 2)
        if a < b:
            row, lengths[count] = rows[count], sqrt(squared_distance(points, a, points, b))
            row[0], row[1], row[2], row[3] = a, b, found.of_side[side], found.of_side[cells[side]]
            count += 1


@kernel
def _rename(cells: Array, names: Array) -> None:
    for cell in range(len(cells)):
        for slot in range(_SIDES if cells[cell, 0] != UNUSED else 0):
            if cells[cell, slot] != INFINITE:
                cells[cell, slot] = names[cells[cell, slot]]


@kernel
def _outline(
    points: Array,
    cells: Array,
    found: _Polygons,
    starts: Array,
    polygons: Array,
    births: Array,
    reached: Array,
    queue: Array,
    cycles: Chains,
) -> bool:
    """The boundary of all that each polygon reaches across edges longer than its birth."""
    used = 0
    for bar in range(len(polygons)):
        done, count, queue[0], reached[polygons[bar]] = 0, 1, polygons[bar], bar
        while done < count:
            for side in found.sides[starts[queue[done]] : starts[queue[done] + 1]]:
                a, b, other = (
                    _corner(cells, side, 1),
                    _corner(cells, side, 2),
                    found.of_side[cells[side]],
                )
                if sqrt(squared_distance(points, a, points, b)) <= births[bar]:
                    used = append_edge(cycles.rows, used, a, b, 1)
                elif reached[other] != bar:
                    reached[other], queue[count], count = bar, other, count + 1
            done += 1
        cycles.offsets[bar + 1] = used
    return used <= len(cycles.rows)


class Planar(NamedTuple):
    """Unsorted bars, and the cycles of some of the loops."""

    components: Array
    loops: Array
    cycles: Callable[[Array], Chains]


def planar_bars(cloud: Cloud, limit: float, runner: Runner) -> Planar | None:
    """The unsorted bars of distinct points, right as far as the length `limit`.

    None unless the points span just a plane, no polygon is too large, and there are no `NearTies`.
    """
    given, points = prepared(cloud.points, None, runner), cloud.points
    if given.span != 2:
        return None
    cells = triangulate(given, runner)
    require_memory(150 * len(cells), "the polygons", "use fewer points")
    _rename(cells, given.sites.rows)
    cells, kept = cells.reshape(-1), np.zeros(cells.size, bool)
    squares = runner.map(
        "testing lunes",
        lambda first, last: _mark_edges(cloud, cells, first, last, kept),
        runner.split(len(cells) // _ROW, 200),
    )
    if (ties := NearTies(cloud, min(squares))).in_triangles(cells.reshape(-1, _ROW)):
        return None
    found = _polygons_of(cloud, cells, kept)
    filled = _filled(points, found, limit, runner)
    if filled is None or ties.in_polygons(found.corners, offsets_of(found.sizes), filled):
        return None
    rows, lengths = np.empty((len(found.sides) // 2, 4), np.int32), np.empty(len(found.sides) // 2)
    _list_edges(points, cells, found, rows, lengths)
    order = value_order(lengths)
    rows, lengths = rows.take(order, axis=0), lengths[order]
    merges = killing_edges(np.arange(len(points)), rows[:, :2].copy())
    components = np.column_stack((np.zeros(len(points)), np.append(lengths, math.inf)[merges]))
    ages = np.empty(len(filled), np.int64)
    ages[value_order(-filled)] = np.arange(len(filled))
    merges = killing_edges(ages, rows[::-1, 2:].copy())
    polygons = np.flatnonzero(merges != NONE)
    births = lengths[::-1][merges[polygons]]

    def cycles(wanted: Array) -> Chains:
        given = points, cells, found, offsets_of(found.sizes), polygons[wanted], births[wanted]
        chains = Chains(np.zeros(len(wanted) + 1, np.int64), np.empty((0, 3), np.int64))
        while not _outline(
            *given, np.full(len(filled), NONE), np.empty(len(filled), np.int64), chains
        ):
            require_memory(24 * chains.offsets[-1], *TOO_MANY)
            chains = chains._replace(rows=np.empty((chains.offsets[-1], 3), np.int64))
        return chains

    return Planar(components, np.column_stack((births, filled[polygons])), cycles)
