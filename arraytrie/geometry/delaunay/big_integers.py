"""Integers of any size, in the rows of an array of *registers*.

A row is a length and then digits in base 2^26, the least first. Digits are signed, so the last one
has the number's sign, and thousands of their products add up without overflow. Unlike expansions of
floats, these cannot overflow or vanish, however much the coordinates differ in size.
"""

from arraytrie.core.kernel.intrinsics import lowest_bit, unsigned
from arraytrie.core.kernel.jit import Array, inline, kernel

DIGIT_BITS = 26
NO_EXPONENT = 2**20  # that of zero, which every power of two divides
_BASE, _FRACTION_BITS, _EXPONENT_BIAS = 1 << DIGIT_BITS, 52, 1075


@inline
def odd_and_exponent(bits: int) -> tuple[int, int]:
    """The magnitude of a float64, given as its bits, as an odd number times a power of two."""
    field = bits >> _FRACTION_BITS & 2047
    whole = bits & ((1 << _FRACTION_BITS) - 1) | min(field, 1) << _FRACTION_BITS
    if whole == 0:
        return 0, NO_EXPONENT
    return whole >> lowest_bit(whole), max(field, 1) - _EXPONENT_BIAS + lowest_bit(whole)


@inline
def _extend(number: Array, length: int) -> None:
    while number[0] < length:
        number[0] += 1
        number[unsigned(number[0])] = 0


@inline
def add_float(number: Array, bits: int, unit: int, sign: int) -> None:
    """Add or subtract a float64, counted in units of 2^`unit`. Call `carry` afterwards."""
    odd, exponent = odd_and_exponent(bits)
    if odd:
        place, shift = (exponent - unit) // DIGIT_BITS, (exponent - unit) % DIGIT_BITS
        _extend(number, place + 2)
        sign = -sign if bits < 0 else sign
        number[unsigned(place + 1)] += sign * ((odd & (_BASE - 1)) << shift)
        number[unsigned(place + 2)] += sign * (odd >> DIGIT_BITS << shift)


@inline
def add_product(number: Array, one: Array, other: Array, factor: int) -> None:
    """Add a small multiple of a product. Call `carry` afterwards."""
    if one[0] and other[0]:
        _extend(number, one[0] + other[0] - 1)
        for first in range(one[0]):
            digit, second = factor * one[unsigned(first + 1)], other[0]
            while second:
                number[unsigned(first + second)] += digit * other[unsigned(second)]
                second -= 1


@inline
def carry(number: Array) -> None:
    """Bring every digit within half the base, and drop leading zeros."""
    rest = place = length = 0
    while place < number[0] or rest:
        place += 1
        rest += number[unsigned(place)] if place <= number[0] else 0
        number[unsigned(place)] = digit = (rest + _BASE // 2 & (_BASE - 1)) - _BASE // 2
        rest, length = (rest - digit) >> DIGIT_BITS, place if digit else length
    number[0] = length


@inline
def approximate(number: Array) -> tuple[float, int]:
    """A float and an exponent whose product is within a few roundings of a number."""
    value, dropped = 0.0, max(number[0] - 4, 0)
    for place in range(number[0], dropped, -1):
        value = value * _BASE + number[place]
    return value, DIGIT_BITS * dropped


@kernel
def times_power_of_two(value: float, exponent: int) -> float:
    """``ldexp``, without a call to C."""
    while exponent:
        step = max(min(exponent, 60), -60)
        value = value * (1 << step) if step > 0 else value / (1 << -step)
        exponent -= step
    return value
