"""Cutting a mesh's polygons into triangles that stay within them.

A polygon is seen in the coordinate plane where its area is greatest. It becomes a fan from its
first corner if all those triangles turn its way. Otherwise *ears* are cut off: corners that turn
its way, with no other corner in their triangle.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import is_raised, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.running.threads import Runner

_STRAIGHT = 1e-6  # the sine of a turn that rounded coordinates can give to a straight side
_ROUNDING = 1e-9


class _Outline(NamedTuple):
    """One polygon, counter-clockwise and of about unit size."""

    places: Array
    following: Array  # the next corner that is not cut off


@inline
def _area(points: Array, corners: Array, x: int, y: int, scale: float) -> float:
    total, origin = 0.0, points[corners[0]]
    for corner in range(1, len(corners) - 1):
        one, other = points[corners[corner]], points[corners[corner + 1]]
        total += (one[x] - origin[x]) / scale * ((other[y] - origin[y]) / scale)
        total -= (one[y] - origin[y]) / scale * ((other[x] - origin[x]) / scale)
    return total


@inline
def _flatten(points: Array, corners: Array, outline: _Outline) -> None:
    origin, scale, most, across, up = points[corners[0]], 0.0, 0.0, 0, 0
    for corner in corners:
        for axis in range(points.shape[1]):
            scale = max(scale, abs(points[corner, axis] - origin[axis]))
    for x in range(points.shape[1]):
        for y in range(x):
            area = _area(points, corners, x, y, scale)
            if abs(area) > most:
                most, across, up = abs(area), x if area > 0 else y, y if area > 0 else x
    for corner in range(len(corners)):
        outline.places[corner, 0] = (points[corners[corner], across] - origin[across]) / scale
        outline.places[corner, 1] = (points[corners[corner], up] - origin[up]) / scale
        outline.following[corner] = (corner + 1) % len(corners)


@kernel
def _turns_left(places: Array, a: int, b: int, c: int, least_sine: float) -> bool:
    x, y = places[b, 0] - places[a, 0], places[b, 1] - places[a, 1]
    u, v = places[c, 0] - places[a, 0], places[c, 1] - places[a, 1]
    return x * v - y * u > least_sine * (abs(x) + abs(y)) * (abs(u) + abs(v))


@inline
def _is_ear(outline: _Outline, a: int, b: int, c: int) -> bool:
    places, other = outline.places, wide(outline.following[c])
    if not _turns_left(places, b, c, a, _STRAIGHT):
        return False
    while other != a:
        is_inside = True
        for start, end in ((a, b), (b, c), (c, a)):
            # A polygon with a hole comes to some places twice.
            is_corner = (
                places[other, 0] == places[start, 0] and places[other, 1] == places[start, 1]
            )
            is_inside &= not is_corner and _turns_left(places, start, end, other, -_ROUNDING)
        if is_inside:
            return False
        other = wide(outline.following[other])
    return True


@kernel
def _cut(points: Array, polygons: Array, triangles: Array, outline: _Outline, stop: Array) -> None:
    size, following = polygons.shape[1], outline.following
    for polygon in range(len(polygons)):
        corners, is_fan, a = polygons[polygon], True, 0
        _flatten(points, corners, outline)
        for corner in range(1, size - 1):
            is_fan &= _turns_left(outline.places, 0, corner, corner + 1, _STRAIGHT)
        for done in range(size - 2):
            tried = 0
            while not (is_fan or _is_ear(outline, a, following[a], following[following[a]])):
                a, tried = wide(following[a]), tried + 1
                is_fan = tried == size - done or is_raised(stop)  # it is flat, or crosses itself
            b, own = wide(following[a]), triangles[polygon, done]
            own[0], own[1], own[2] = corners[a], corners[b], corners[following[b]]
            following[a] = following[b]


def triangles_of(points: Array, polygons: Array) -> Array:
    """Rows of three corners, for the int32 rows of at least three."""
    count, size = polygons.shape
    if size == 3:
        return polygons
    points, runner = np.ascontiguousarray(points, np.float64), Runner(None, None)
    triangles = np.empty((count, size - 2, 3), np.int32)

    def cut(first: int, last: int) -> None:
        outline = _Outline(np.empty((size, 2)), np.empty(size, np.int32))
        _cut(points, polygons[first:last], triangles[first:last], outline, runner.stop)

    runner.map("cutting polygons", cut, runner.split(count, 5 * size**2), open_ended=size > 100)
    return triangles.reshape(-1, 3)
