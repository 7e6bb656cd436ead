"""The quick way through a long file that has only numbers below its first lines.

The forgiving reader decides, from those lines, what the file is. A kernel then takes the rest, and
whatever it stumbles on sends the whole file back to the forgiving reader.
"""

# ruff: noqa: SIM109 (kernels compare bytes one by one)

import codecs
import functools
import itertools
import re
import threading
from fractions import Fraction

import numpy as np

from arraytrie.core.kernel.intrinsics import unsigned
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import Meter
from arraytrie.core.memory.pages import joined
from arraytrie.core.running.threads import Runner
from arraytrie.io.table.cells import SAMPLE_ROWS
from arraytrie.io.text import Source

_TAB, _NEWLINE, _RETURN, _SPACE, _PLUS, _MINUS, _POINT, _ZERO, _E, _I, _N, _F = b"\t\n\r +-.0einf"
_LOWER_CASE = 32
_MAX_POWER = 260  # so that no part of a product overflows or is subnormal
_FULL = 10**17  # an integer below it has room for another digit
_PIECE = 2**20
_TOKEN = re.compile(rb"[-+.\deE]+")


@functools.cache
def _powers_of_ten() -> Array:
    """Each power as the nearest float and what that leaves."""
    exact = [Fraction(10) ** power for power in range(-_MAX_POWER, _MAX_POWER + 1)]
    return np.array([(float(power), float(power - Fraction(float(power)))) for power in exact])


@inline
def _upper_half(number: float) -> float:
    """The first 26 bits, whose products are exact."""
    spread = number * 134217729.0
    return spread - (spread - number)


@inline
def _nearest(digits: int, tail: float, power: float, power_rest: float) -> float:
    """The float nearest to (digits + tail) * (power + power_rest), or -1 if that is in doubt.

    The product is formed in two floats, to about 100 bits. Their sum is the answer unless it lies
    almost midway between two floats, as 2**53 + 1 does.
    """
    whole = float(digits)
    rest = float(digits - int(whole)) + tail
    product, a, b = whole * power, _upper_half(whole), _upper_half(power)
    low = ((a * b - product) + a * (power - b) + (whole - a) * b) + (whole - a) * (power - b)
    low += whole * power_rest + rest * power
    result = product + low
    return result if result + ((product - result) + low) * 1.000001 == result else -1.0


@kernel
def _parse_rows(
    text: Array, delimiter: int, width: int, powers: Array, numbers: Array, starts: Array
) -> int:
    """Parse rows of `width` numbers, and return how many numbers there are; -1 for other text.

    `text` ends in a newline, which stops every inner loop. A number that is too hard to round is
    NaN, and `starts` has its place.
    """
    place, count, column = 0, 0, 0
    padding = _SPACE if delimiter == _TAB else _TAB
    while place < len(text):
        byte = np.int64(text[unsigned(place)])
        if (
            byte == _SPACE
            or byte == padding
            or (column == 0 and (byte == _NEWLINE or byte == _RETURN))
        ):
            place += 1
            continue
        start, sign = place, -1.0 if byte == _MINUS else 1.0
        if byte == _MINUS or byte == _PLUS:
            place += 1
        digits, power, tail, tail_unit, point, first = 0, 0, 0.0, 0.1, -1, place
        while True:
            byte = np.int64(text[unsigned(place)])
            if _ZERO <= byte <= _ZERO + 9:
                if digits < _FULL:
                    digits = 10 * digits + int(byte - _ZERO)
                else:
                    tail, tail_unit, power = (
                        tail + float(byte - _ZERO) * tail_unit,
                        tail_unit / 10,
                        power + 1,
                    )
            elif byte == _POINT and point < 0:
                point = place
            else:
                break
            place += 1
        if place == first and byte == _I and text[place + 1] == _N and text[place + 2] == _F:
            value, place = np.inf, place + 3
        elif place - first == (point >= 0):
            return -1
        else:
            power -= place - point - 1 if point >= 0 else 0
            if byte | _LOWER_CASE == _E:
                down = text[place + 1] == _MINUS
                place += 2 if down or text[place + 1] == _PLUS else 1
                exponent, first = 0, place
                while _ZERO <= text[place] <= _ZERO + 9 and place - first < 9:
                    exponent, place = 10 * exponent + int(np.int64(text[place]) - _ZERO), place + 1
                if place == first:
                    return -1
                power += -exponent if down else exponent
            value, row = -1.0, power + _MAX_POWER
            if 0 <= row <= 2 * _MAX_POWER:
                value = _nearest(digits, tail, powers[row, 0], powers[row, 1])
            if value < 0:
                value, starts[count] = np.nan, start
        numbers[count] = sign * value
        count, column, first = count + 1, column + 1, place
        while text[unsigned(place)] == _SPACE or text[unsigned(place)] == padding:
            place += 1
        byte = np.int64(text[unsigned(place)])
        if byte == _NEWLINE or byte == _RETURN:
            if column != width:
                return -1
            column = 0
        elif byte == delimiter:
            place += 1
        elif delimiter != _SPACE or place == first:
            return -1
    return count


def head_of(source: Source, lines: int = 2 * SAMPLE_ROWS) -> Source | None:
    """The first lines of a file, unless it is short or its lines do not end in a newline byte."""
    end = 0
    for _ in range(lines):
        if not (end := source.content.find(b"\n", end) + 1):
            return None
    head = source.content[:end]
    return None if b"\0" in head or re.search(rb"\r(?!\n)", head) else Source(source.name, head)


def _room_for(size: int) -> tuple[Array, Array]:
    """For the numbers in that many bytes, and their places. Each takes two bytes at least."""
    return np.empty(size // 2), np.empty(size // 2, np.int64)


def clean_numbers(source: Source, first_line: int, delimiter: str, width: int) -> Array | None:
    """The table from a line on, if each row is `width` plain numbers."""
    if delimiter not in "\t;,| ":
        return None
    content = source.content
    start = len(codecs.BOM_UTF8) * content.startswith(codecs.BOM_UTF8)
    for _ in range(first_line):
        start = content.index(b"\n", start) + 1
    bounds = [start]
    while bounds[-1] < len(content):
        bounds.append(content.find(b"\n", bounds[-1] + _PIECE) + 1 or len(content))
    meter, runner = Meter(16, "reading at least {:,} numbers", "split the file"), Runner(None)
    powers, stumbled = _powers_of_ten(), threading.Event()

    def parse(start: int, end: int, room: tuple[Array, Array]) -> Array:
        piece = memoryview(content)[start:end]
        if piece[-1] != _NEWLINE:
            piece = memoryview(bytes(piece) + b"\n")
        numbers, starts = room if len(piece) // 2 <= len(room[0]) else _room_for(len(piece))
        text = np.frombuffer(piece, np.uint8)
        found = (
            -1
            if stumbled.is_set()
            else _parse_rows(text, ord(delimiter), width, powers, numbers, starts)
        )
        if found < 0:
            stumbled.set()
            return numbers[:0]
        for hard in np.flatnonzero(np.isnan(numbers[:found])):
            numbers[hard] = float(next(_TOKEN.finditer(piece, starts[hard]))[0])
        meter.add(found)
        return numbers[:found].copy()

    pieces = list(itertools.pairwise(bounds))
    parts = runner.map("reading", parse, pieces, lambda: _room_for(2 * _PIECE))
    return (
        None if stumbled.is_set() or not any(map(len, parts)) else joined(parts).reshape(-1, width)
    )
