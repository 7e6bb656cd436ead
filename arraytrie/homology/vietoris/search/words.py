"""Combinations of a few classes as one integer, a *word*, with a lane of bits for each class."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import lowest_bit, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.homology.algebra.field import inverse

_WORD_BITS = 62


class Span(NamedTuple):
    """The layout of words, and the relations that are known, in echelon form.

    Row i has nothing below lane i, and 1 there; or it is 0. It holds from the value ``since[i]``.
    """

    field: int
    bits: int  # of a lane. In an odd field one is spare, to see when a sum passes the prime
    ones: int  # the word with 1 in every lane
    rows: Array
    since: Array


def lane_count(field: int) -> int:
    """How many classes a word holds."""
    return _WORD_BITS // _lane_bits(field)


def _lane_bits(field: int) -> int:
    return 1 if field == 2 else field.bit_length() + 1


def empty_span(field: int, lanes: int) -> Span:
    """No relation among that many classes."""
    bits = _lane_bits(field)
    ones = sum(1 << bits * lane for lane in range(lanes))
    return Span(field, bits, ones, np.zeros(lanes, np.int64), np.full(lanes, np.inf))


@inline
def plus(span: Span, x: int, y: int) -> int:
    """The sum of two words. A lane of `y` may hold the prime itself."""
    if span.field == 2:
        return x ^ y
    top = span.bits - 1
    passed = (x + y + ((1 << top) - span.field) * span.ones) >> top & span.ones
    return x + y - passed * span.field


@inline
def minus(span: Span, x: int, y: int) -> int:
    """The difference of two words."""
    return plus(span, x, y if span.field == 2 else span.field * span.ones - y)


@kernel
def _times(span: Span, word: int, factor: int) -> int:
    product = 0
    while factor:
        product = plus(span, product, word * (factor & 1))
        word, factor = plus(span, word, word), factor >> 1
    return product


@inline
def _first_term(span: Span, word: int) -> tuple[int, int]:
    lane = lowest_bit(word) // span.bits
    return lane, word >> lane * span.bits & (1 << span.bits) - 1


@kernel
def _reduce(span: Span, word: int) -> tuple[int, float]:
    """What no row cancels of a word, and the latest row that was used."""
    latest = -np.inf
    while word:
        lane, coefficient = _first_term(span, word)
        latest = max(latest, span.since[lane])
        if span.rows[lane] == 0:
            break
        word = minus(span, word, _times(span, wide(span.rows[lane]), coefficient))
    return word, latest


@inline
def zero_from(span: Span, word: int) -> float:
    """The value from which the known relations make a word zero; inf if they never do."""
    return _reduce(span, word)[1] if word else -np.inf


@kernel
def fill_span(span: Span, relations: Array, values: Array, is_new: Array) -> None:
    """Enter relations in an empty span, earliest first, and mark those that are independent."""
    for index in range(len(relations)):
        rest = _reduce(span, wide(relations[index]))[0]
        is_new[index] = rest != 0
        if rest:
            lane, coefficient = _first_term(span, rest)
            span.rows[lane] = _times(span, rest, inverse(coefficient, span.field))
            span.since[lane] = values[index]
