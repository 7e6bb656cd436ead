"""Norms and powers inside kernels, which cannot call the C library."""

import math

import numpy as np

from arraytrie.core.kernel.intrinsics import sqrt
from arraytrie.core.kernel.jit import inline, kernel

_LN2, _ROOT2 = math.log(2), math.sqrt(2)
_FRACTION_BITS, _BIAS = 52, 1023
_LIFT_BITS = 64
_LIFT = 2.0**_LIFT_BITS


@inline
def _log2(number: float) -> float:
    """Of a positive number: its exponent, and the series of 2 artanh for the rest."""
    exponent = -_BIAS
    if number < 1.0:  # it may be subnormal
        number, exponent = number * _LIFT, exponent - _LIFT_BITS
    bits = np.float64(number).view(np.int64)
    exponent += int(bits >> _FRACTION_BITS)
    fraction = 1.0 + float(bits & ((1 << _FRACTION_BITS) - 1)) / (1 << _FRACTION_BITS)
    if fraction > _ROOT2:
        fraction, exponent = fraction / 2, exponent + 1
    ratio, series = (fraction - 1) / (fraction + 1), 0.0
    for term in range(10):
        series = series * (ratio * ratio) + 1.0 / (19 - 2 * term)
    return exponent + ratio * series * (2 / _LN2)


@kernel
def power(base: float, exponent: float) -> float:
    """``base ** exponent`` for a base of at least 0 and a positive exponent; tiny results are 0."""
    if base == 0.0 or base == np.inf:
        return base
    logarithm = exponent * _log2(base)
    if abs(logarithm) > _BIAS - 2:
        return np.inf if logarithm > 0 else 0.0
    biased = int(logarithm + (_BIAS + 0.5))
    rest, series = (logarithm - (biased - _BIAS)) * _LN2, 1.0
    for term in range(13):
        series = 1.0 + series * (rest * (1.0 / (13 - term)))
    return series * float(np.int64(biased << _FRACTION_BITS).view(np.float64))


@inline
def raised(base: float, order: float) -> float:
    """`power`, with the usual orders spelled out."""
    if order == 1.0:
        return base
    return base * base if order == 2.0 else power(base, order)


@kernel
def _curved_norm(larger: float, smaller: float, order: float) -> float:
    if smaller == 0.0 or larger == np.inf:
        return larger
    total = 1.0 + raised(smaller / larger, order)
    return larger * (sqrt(total) if order == 2.0 else power(total, 1 / order))


@inline
def norm(first: float, second: float, order: float) -> float:
    """The norm of two numbers of at least 0. Nothing overflows unless the result does."""
    larger = first if first > second else second
    if order == np.inf:
        return larger
    if order == 1.0:
        return first + second
    return _curved_norm(larger, second if first > second else first, order)
