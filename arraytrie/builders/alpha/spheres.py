"""The smallest sphere through the vertices of a simplex, to a guaranteed precision.

A *value* is the sphere's squared radius, or else its root. With weights it is the power of the
centre, which may be negative, and the root then keeps that sign. In up to three axes a closed
formula comes first. Where its error could be too large, as for a sliver, `determinants` takes over.
"""

import math
from typing import NamedTuple

from arraytrie.core.kernel.intrinsics import sqrt, unsigned
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.geometry.delaunay.big_integers import times_power_of_two
from arraytrie.geometry.delaunay.determinants import (
    POWER,
    RADIUS,
    ROUNDING,
    Scratch,
    Sites,
    compute,
    computed,
    estimate,
    estimated,
    sign_of,
)
from arraytrie.geometry.delaunay.predicates import Vector, cross, difference, dot, is_moderate, lift

PRECISION = 1e-10  # relative, at worst
_TIE = 2.0**-46


class Units(NamedTuple):
    """How values are reported. They are scaled back at once, before a square can vanish."""

    squared: bool
    exponent: int  # the caller's lengths are `2**exponent` times those of the sites


class Sphere(NamedTuple):
    """`centre` is measured from the first vertex, and is within `error` of the true one."""

    value: float
    centre: Vector
    error: float


@inline
def are_tied(one: float, other: float) -> bool:
    """Whether two values differ by no more than rounding would make them."""
    return abs(one - other) <= _TIE * min(abs(one), abs(other))


@inline
def _signed_root(square: float) -> float:
    return sqrt(square) if square >= 0 else -sqrt(-square)


@inline
def _choose(scratch: Scratch, simplex: Array) -> None:
    for index in range(len(simplex)):
        scratch.chosen[index] = simplex[index]


@kernel
def _careful_value(sites: Sites, scratch: Scratch, simplex: Array, units: Units) -> float:
    size, exponent = len(simplex), 0
    _choose(scratch, simplex)
    estimate(sites, scratch, RADIUS, size)
    (above, above_error), (below, below_error) = (
        estimated(sites, scratch, size),
        estimated(sites, scratch, size - 1),
    )
    is_precise = above_error / abs(above) + below_error / abs(below) < PRECISION
    if not (is_precise and 1e-290 < abs(above / below) < 1e290):
        unit = compute(sites, scratch, RADIUS, size)
        (above, high), (below, low) = computed(scratch, size), computed(scratch, size - 1)
        exponent = high - low + 2 * unit
    square, exponent = 0.0 - above / (4 * below), exponent + 2 * units.exponent
    if square == 0 or units.squared:
        return times_power_of_two(square, exponent if square else 0)
    return times_power_of_two(_signed_root(square), exponent // 2)


@inline
def _combined(first: float, a: Vector, second: float, b: Vector) -> Vector:
    return first * a[0] + second * b[0], first * a[1] + second * b[1], first * a[2] + second * b[2]


@inline
def _quick_sphere(points: Array, simplex: Array, size: int) -> Sphere:
    """The square of the centre's distance from the first vertex, as the value."""
    origin = simplex[0]
    a = difference(points, simplex[1], origin)
    (at_a, size_a), length_a = lift(points, simplex[1], origin, a), dot(a, a)
    if size == 2:
        share, error = at_a / length_a, 8 * ROUNDING * size_a / sqrt(length_a)
        error = error if is_moderate(length_a) & is_moderate(size_a) else math.inf
        return Sphere(share * at_a / 4, _combined(share / 2, a, 0.0, a), error)
    b = difference(points, simplex[2], origin)
    (at_b, size_b), length_b = lift(points, simplex[2], origin, b), dot(b, b)
    normal, shortest, largest = cross(a, b), min(length_a, length_b), max(size_a, size_b)
    # The centre is a vector over twice a measure, each with a bound on the size of its terms.
    turned, squared_measure = _combined(at_a, b, -at_b, a), dot(normal, normal)
    centre, divisor, square = cross(turned, normal), squared_measure, dot(turned, turned)
    terms, extent = size_a * sqrt(length_b) + size_b * sqrt(length_a), sqrt(length_a * length_b)
    if size == 4:
        c = difference(points, simplex[3], origin)
        (at_c, size_c), length_c = lift(points, simplex[3], origin, c), dot(c, c)
        centre = _combined(1.0, _combined(at_a, cross(b, c), at_b, cross(c, a)), at_c, normal)
        divisor, square = dot(normal, c), dot(centre, centre)
        squared_measure, shortest, largest = (
            divisor * divisor,
            min(shortest, length_c),
            max(largest, size_c),
        )
        terms, extent = terms * sqrt(length_c) + size_c * extent, extent * sqrt(length_c)
    square /= 4 * squared_measure
    error = 24 * ROUNDING * (terms / 2 + extent * sqrt(square)) / sqrt(squared_measure)
    is_sound = (
        is_moderate(shortest) & is_moderate(largest) & (squared_measure > 1e-20 * extent * extent)
    )
    return Sphere(square, _combined(0.5 / divisor, centre, 0.0, a), error if is_sound else math.inf)


@inline
def sphere_of(sites: Sites, scratch: Scratch, simplex: Array, size: int, units: Units) -> Sphere:
    """The smallest sphere of a simplex of `size` vertices."""
    points, zero = sites.points, (0.0, 0.0, 0.0)
    weight, quick = points[unsigned(simplex[0]), points.shape[1] - 1], points.shape[1] == 4
    found = Sphere(0.0, zero, 0.0 if quick else math.inf)
    if size > 1:
        found = _quick_sphere(points, simplex, size) if quick else Sphere(0.0, zero, math.inf)
    square, slack = found.value - weight, found.error * (2 * sqrt(found.value) + found.error)
    if size == 1 or slack < PRECISION * abs(square):
        value = square if units.squared else _signed_root(square)
        if units.exponent:
            value = times_power_of_two(value, units.exponent << units.squared)
        return Sphere(value, found.centre, found.error)
    return Sphere(_careful_value(sites, scratch, simplex, units), found.centre, found.error)


@kernel
def _exactly_holds(sites: Sites, scratch: Scratch, simplex: Array, point: int) -> bool:
    _choose(scratch, simplex)
    scratch.chosen[len(simplex)] = point
    return sign_of(sites, scratch, POWER, len(simplex)) < 0


@inline
def holds(sites: Sites, scratch: Scratch, simplex: Array, sphere: Sphere, point: int) -> bool:
    """Whether a point is strictly inside a simplex's smallest sphere."""
    if sphere.error < math.inf:
        a = difference(sites.points, point, simplex[0])
        at_a, size_a = lift(sites.points, point, simplex[0], a)
        power = at_a - 2 * dot(a, sphere.centre)
        # The centre's error is several roundings of its size, and so covers the product's own.
        margin = abs(power) - 16 * ROUNDING * size_a
        if (margin > 0) & (margin * margin > 16 * size_a * sphere.error**2) & is_moderate(size_a):
            return power < 0
    return _exactly_holds(sites, scratch, simplex, point)
