"""Exact orientation and conflict tests, with a quick path for the plane and for space.

A cell is `span` + 1 consecutive entries of an array, and is positively oriented. The quick path is
a closed formula with a crude bound on its error. Nothing in it is fused or reordered.

Ties are broken as if each point were lifted a little, and a later row far more than an earlier one.
So the triangulation does not depend on the order of insertion, and of two equal points the later
one is hidden.
"""

from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.geometry.delaunay.determinants import LIFTED, ORIENTATION, Scratch, Sites, sign_of

# The squares of: terms × roundings in each × 2^-53, with room to spare. By span, 2 and 3.
_ORIENTATION_ERRORS, _LIFTED_ERRORS = (2e-15**2, 8e-15**2), (2e-14**2, 7e-14**2)
# Between these squared lengths no product overflows, and none that vanishes matters.
_SHORTEST, _LONGEST = 1e-50, 1e50

Vector = tuple[float, float, float]


@inline
def difference(points: Array, point: int, origin: int) -> Vector:
    """One point less another, among points of three coordinates."""
    one, other = points[unsigned(point)], points[unsigned(origin)]
    return one[0] - other[0], one[1] - other[1], one[2] - other[2]


@inline
def dot(a: Vector, b: Vector) -> float:
    """The scalar product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    """The vector product."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def lift(points: Array, point: int, origin: int, vector: Vector) -> tuple[float, float]:
    """The lift of a `difference`, and the sum of the sizes of its terms."""
    square, weight = dot(vector, vector), points[unsigned(origin), 3] - points[unsigned(point), 3]
    return square + weight, square + abs(weight)


@inline
def is_moderate(square: float) -> bool:
    """Whether the quick formulas hold at a squared length."""
    return (square > _SHORTEST) & (square < _LONGEST)


@kernel
def _exact_orientation(sites: Sites, scratch: Scratch, cell: Array, slot: int, point: int) -> int:
    for index in range(len(cell)):
        scratch.chosen[index] = point if index == slot else cell[index]
    return sign_of(sites, scratch, ORIENTATION, len(cell) - 1)


@inline
def orientation(
    sites: Sites, scratch: Scratch, cells: Array, start: int, slot: int, point: int, span: int
) -> float:
    """A number with the sign of a cell's volume, were `point` in the place of one vertex.

    A `span` of 2 or 3 takes the quick path; for other points pass minus the span.
    """
    if span > 0:
        points = sites.points
        a = difference(points, cells[unsigned(start + (slot < 1))], point)
        b = difference(points, cells[unsigned(start + 1 + (slot < 2))], point)
        volume, square = cross(a, b)[2], max(dot(a, a), dot(b, b))
        scale = square * square
        if span == 3:
            c = difference(points, cells[unsigned(start + 2 + (slot < 3))], point)
            volume, square = dot(cross(a, b), c), max(square, dot(c, c))
            scale = square * square * square
        if (volume * volume > _ORIENTATION_ERRORS[span - 2] * scale) & is_moderate(square):
            return volume * (1 - 2 * (slot & 1))
    cell = cells[start : start + abs(span) + 1]
    return float(_exact_orientation(sites, scratch, cell, slot, point))


@kernel
def _exact_conflict(sites: Sites, scratch: Scratch, cell: Array, point: int) -> bool:
    scratch.chosen[0] = point
    for index in range(len(cell)):
        scratch.chosen[index + 1] = cell[index]
    sign = sign_of(sites, scratch, LIFTED, len(cell)) * (1 if len(cell) & 1 else -1)
    below = wide(2**31)
    while sign == 0:  # raising a vertex raises the cell over the points on its side
        slot, row = -1, wide(sites.rows[point])
        for index in range(len(cell)):
            if row < sites.rows[cell[index]] < below:
                slot, row = index, wide(sites.rows[cell[index]])
        sign, below = -1 if slot < 0 else _exact_orientation(sites, scratch, cell, slot, point), row
    return sign > 0


@inline
def in_conflict(
    sites: Sites, scratch: Scratch, cells: Array, start: int, point: int, span: int
) -> bool:
    """Whether a point is inside the sphere of a finite cell. `span` is as for `orientation`."""
    if span > 0:
        points, first = sites.points, unsigned(start)
        u, v, w = cells[first], cells[unsigned(start + 1)], cells[unsigned(start + 2)]
        a, b, c = (
            difference(points, u, point),
            difference(points, v, point),
            difference(points, w, point),
        )
        (at_a, size_a), (at_b, size_b) = lift(points, u, point, a), lift(points, v, point, b)
        at_c, size_c = lift(points, w, point, c)
        ab, bc, ca, square = (
            cross(a, b)[2],
            cross(b, c)[2],
            cross(c, a)[2],
            max(size_a, size_b, size_c),
        )
        inside, scale = at_a * bc + at_b * ca + at_c * ab, 1.0
        if span == 3:
            x = cells[unsigned(start + 3)]
            d = difference(points, x, point)
            at_d, size_d = lift(points, x, point, d)
            ad, bd, cd = cross(a, d)[2], cross(b, d)[2], cross(c, d)[2]
            abc, bcd = a[2] * bc + b[2] * ca + c[2] * ab, b[2] * cd - c[2] * bd + d[2] * bc
            acd, abd = a[2] * cd - c[2] * ad - d[2] * ca, a[2] * bd - b[2] * ad + d[2] * ab
            inside = (at_a * bcd - at_b * acd) + (at_c * abd - at_d * abc)
            square = scale = max(square, size_d)
        scale *= (square * square) * (square * square)
        if (inside * inside > _LIFTED_ERRORS[span - 2] * scale) & is_moderate(square):
            return inside > 0
    return _exact_conflict(sites, scratch, cells[start : start + abs(span) + 1], point)
