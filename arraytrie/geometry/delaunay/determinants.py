"""The determinants that decide every question about points, estimated and exact.

The points are `Scratch.chosen`. Let a_i be point i less point 0, and its *lift* b_i be |a_i|² less
its weight, plus that of point 0. With G for the Gram matrix of all a_i but the last, called q:

| question | matrix | meaning |
| --- | --- | --- |
| `ORIENTATION` | rows a_i | the signed volume |
| `LIFTED` | rows (a_i, b_i) | where point 0 lies against the sphere through the others |
| `POWER` | G, bordered by b and (q·a_i, b_q) | det G times the power of q to the smallest sphere |
| `RADIUS` | G, bordered by b and (b, 4 w_0); no q | -4 det G times that sphere's squared radius |

Each is expanded by minors, a row at a time, with a minor for each set of columns. The same sum with
every term made positive bounds the rounding error. Only if that leaves doubt are integers used.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import lowest_bit, popcount, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.geometry.delaunay.big_integers import (
    NO_EXPONENT,
    add_float,
    add_product,
    approximate,
    carry,
    odd_and_exponent,
)

ORIENTATION, LIFTED, POWER, RADIUS = range(4)
ROUNDING = 2.0**-53
_UNDERFLOW = 1e-290  # added to each bound, it covers what a product that vanishes can lose
_VALUE, _BOUND = range(2)


class Sites(NamedTuple):
    """Weighted points."""

    points: Array  # at least three coordinates, and then the weight
    bits: Array  # the same memory, as integers
    rows: Array  # the caller's number for each
    axes: Array  # the first few of these tell the points of their affine hull apart
    quantum: float  # divides every coordinate, and its square every weight


class Scratch(NamedTuple):
    """One thread's room. `registers` and `estimates` have the same layout."""

    chosen: Array
    estimates: Array  # rows (value, bound)
    registers: Array


def new_scratch(sites: Sites, most_rows: int, digits: int) -> Scratch:
    """Room for matrices of up to `most_rows` rows, from coordinates of that many digits."""
    count = most_rows * (sites.points.shape[1] + most_rows) + 2**most_rows
    registers = np.empty((count, 2 * most_rows * (digits + 1) + 4), np.int64)
    return Scratch(np.empty(most_rows + 2, np.int64), np.empty((count, 2)), registers)


class _Layout(NamedTuple):
    """The minors come first, by their sets of columns; then the products; then the a_i and b_i."""

    size: int
    width: int
    question: int


@inline
def _vector(layout: _Layout, row: int) -> int:
    return (1 << layout.size) + layout.size * layout.size + row * layout.width


@inline
def _product(layout: _Layout, row: int, column: int) -> int:
    return (1 << layout.size) + max(row, column) * layout.size + min(row, column)


@inline
def _entry(sites: Sites, layout: _Layout, row: int, column: int) -> int:
    last = layout.size - 1
    if layout.question == ORIENTATION or (layout.question == LIFTED and column < last):
        return _vector(layout, row) + sites.axes[column]
    if column == last:
        return _vector(layout, row) + layout.width - 1
    if layout.question == RADIUS and row == last:
        return _vector(layout, column) + layout.width - 1
    return _product(layout, row, column)


@inline
def _add_estimate(estimates: Array, target: int, one: int, other: int, sign: int) -> None:
    total, left, right = (
        estimates[unsigned(target)],
        estimates[unsigned(one)],
        estimates[unsigned(other)],
    )
    total[_VALUE] += sign * left[_VALUE] * right[_VALUE]
    total[_BOUND] += left[_BOUND] * right[_BOUND] + _UNDERFLOW


@inline
def _set_estimate(estimates: Array, target: int, value: float) -> None:
    estimates[unsigned(target), _VALUE], estimates[unsigned(target), _BOUND] = value, abs(value)


@inline
def _add(scratch: Scratch, exact: bool, target: int, one: int, other: int, sign: int) -> None:
    registers = scratch.registers
    if exact:
        add_product(registers[target], registers[one], registers[other], sign)
        carry(registers[target])
    else:
        _add_estimate(scratch.estimates, target, one, other, sign)


@inline
def _set(scratch: Scratch, exact: bool, target: int, value: int) -> None:
    if exact:
        scratch.registers[target, 0], scratch.registers[target, 1] = value, value  # 0 or 1
    else:
        _set_estimate(scratch.estimates, target, float(value))


@inline
def _load(sites: Sites, scratch: Scratch, layout: _Layout, exact: bool, unit: int) -> None:
    """Write the a_i, and the differences of the weights in the place of the b_i."""
    origin, weight = scratch.chosen[0], layout.width - 1
    for row in range(layout.size):
        is_border = layout.question == RADIUS and row == layout.size - 1
        point = origin if is_border else scratch.chosen[row + 1]
        for column in range(layout.width):
            target, sign = _vector(layout, row) + column, -1 if column == weight else 1
            mine, origins = (4, 0) if is_border and column == weight else (sign, -sign)
            if exact:
                number, own_unit = scratch.registers[target], 2 * unit if column == weight else unit
                number[0] = 0
                add_float(number, sites.bits[point, column], own_unit, mine)
                add_float(number, sites.bits[origin, column], own_unit, origins)
                carry(number)
            else:
                value = mine * sites.points[point, column] + origins * sites.points[origin, column]
                _set_estimate(scratch.estimates, target, value)


@inline
def _expand(sites: Sites, scratch: Scratch, layout: _Layout, exact: bool, unit: int) -> None:
    _load(sites, scratch, layout, exact, unit)
    for row in range(layout.size if layout.question != ORIENTATION else 0):
        own = _vector(layout, row)
        for other in range(0 if layout.question >= POWER else row, row):
            _set(scratch, exact, _product(layout, row, other), 0)
        _set(scratch, exact, _product(layout, row, row), 0)
        for other in range(0 if layout.question >= POWER else row, row + 1):
            for axis in range(layout.width - 1):
                target = _product(layout, row, other)
                _add(scratch, exact, target, own + axis, _vector(layout, other) + axis, 1)
        _add(scratch, exact, own + layout.width - 1, _product(layout, row, row), 0, 1)
    for columns in range(1, 1 << layout.size):
        _set(scratch, exact, columns, 0)
        row, rest = popcount(columns) - 1, columns
        sign = 1 - 2 * (row & 1)
        while rest:
            column, rest = lowest_bit(rest), rest & (rest - 1)
            entry = _entry(sites, layout, row, column)
            _add(scratch, exact, columns, entry, columns ^ 1 << column, sign)
            sign = -sign


@kernel
def estimate(sites: Sites, scratch: Scratch, question: int, size: int) -> None:
    """Work out a matrix of `size` rows in floats, for `estimated`."""
    _set(scratch, False, 0, 1)
    _expand(sites, scratch, _Layout(size, sites.points.shape[1], question), False, 0)


@inline
def estimated(sites: Sites, scratch: Scratch, size: int) -> tuple[float, float]:
    """The leading minor of `size` rows, and a bound on its error."""
    minor = scratch.estimates[(1 << size) - 1]
    roundings = (size + 1) * (sites.points.shape[1] + size + 6)
    return minor[_VALUE], roundings * ROUNDING * minor[_BOUND]


@kernel
def compute(sites: Sites, scratch: Scratch, question: int, size: int) -> int:
    """Work out a matrix in integers, for `computed`. Returns the exponent of a unit of length."""
    unit, width = wide(NO_EXPONENT), sites.points.shape[1]
    for point in scratch.chosen[: size + (question != RADIUS)]:
        for column in range(width):
            unit = min(
                unit, odd_and_exponent(sites.bits[point, column])[1] >> (column == width - 1)
            )
    _set(scratch, True, 0, 1)
    _expand(sites, scratch, _Layout(size, width, question), True, unit)
    return unit


@inline
def computed(scratch: Scratch, size: int) -> tuple[float, int]:
    """The leading minor of `size` rows, as a float with its exact sign and an exponent."""
    return approximate(scratch.registers[(1 << size) - 1])


@kernel
def sign_of(sites: Sites, scratch: Scratch, question: int, size: int) -> int:
    """The exact sign of a determinant."""
    estimate(sites, scratch, question, size)
    value, error = estimated(sites, scratch, size)
    if not abs(value) > error:
        # The determinant is a multiple of this, so on a lattice a small one is zero.
        least = 1.0
        for _ in range(
            size if question == ORIENTATION else size + 1 if question == LIFTED else 2 * size
        ):
            least *= sites.quantum
        if 2 * error < least and abs(value) <= error:
            return 0
        compute(sites, scratch, question, size)
        value = computed(scratch, size)[0]
    return 1 if value > 0 else -1 if value < 0 else 0
