"""PHYLIP's distance matrices: a count, then a name and its distances, over one line or several."""

import re
from collections.abc import Callable

from arraytrie.core.errors import FormatError
from arraytrie.io.table.cells import Row, is_number
from arraytrie.io.text import Source, lines_of

_NAME_WIDTH = 10
# How many distances row i of n has: square, lower and upper, without and with the diagonal.
_SHAPES: tuple[Callable[[int, int], int], ...] = (
    lambda i, n: n,
    lambda i, n: i,
    lambda i, n: n - i - 1,
    lambda i, n: i + 1,
    lambda i, n: n - i,
)
_Line = tuple[int, str]


def _first_word(text: str) -> tuple[str, list[str]]:
    name, *cells = text.split()
    return name, cells


def _fixed_width(text: str) -> tuple[str, list[str]]:
    """The strict form, whose names may hold spaces and touch the first number."""
    return text[:_NAME_WIDTH].strip(), text[_NAME_WIDTH:].split()


def _attempt(
    lines: list[_Line],
    count: int,
    length: Callable[[int, int], int],
    split: Callable[[str], tuple[str, list[str]]],
) -> tuple[list[str], list[Row], int]:
    """The names and rows that fit one shape, and the number of lines that they take."""
    names, rows, used = list[str](), list[Row](), 0
    while len(rows) < count and used < len(lines):
        (name, cells), end, wanted = split(lines[used][1]), used + 1, length(len(rows), count)
        while len(cells) < wanted and end < len(lines) and is_number(lines[end][1].split()[0]):
            cells, end = cells + lines[end][1].split(), end + 1
        if len(cells) != wanted or not all(map(is_number, cells)):
            break
        names.append(name)
        rows.append((lines[used][0], cells))
        used = end
    return names, rows, used


def _doubts(names: list[str], rows: list[Row], shape: int) -> tuple[bool, bool]:
    """Whether a reading has a diagonal that is not zero, and whether it repeats a name."""
    places = {0: range(len(rows)), 3: [-1] * len(rows), 4: [0] * len(rows)}.get(shape, ())
    diagonal = (cells[place] for (_, cells), place in zip(rows, places, strict=False))
    return any(cell.strip("0.,") for cell in diagonal), len(set(names)) < len(names)


def read_phylip(source: Source, is_certain: bool = False) -> tuple[list[str], list[Row]] | None:
    """The names and the rows of distances; None for a file that does not start as PHYLIP does."""
    start = source.content[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    if not re.match(rb"\s*[1-9]\d{0,8}[ \t]*[\r\n]\s*[^\s,;#%][^\r\n,;]*[\r\n]?", start):
        return None
    (_, first), *lines = [
        (line, text) for line, text in enumerate(lines_of(source)) if text.strip()
    ]
    if not lines or not first.strip().isdecimal():
        return None
    count, named = int(first), is_certain or not is_number(lines[0][1].split()[0])
    if named and re.match(r'\s*"?[\d.eE+-]+"?\s*[,;|]', lines[0][1]):
        return None  # a plain triangle's second row
    zero_ends = not any(text.split()[-1].strip("0.,") for _, text in lines)
    if not named and (count < 3 or len(lines) < count or zero_ends):
        return None
    furthest, readings = (0, 0), []
    # With numbers for names, the later shapes are also those of a plain triangle.
    for split in (_first_word, _fixed_width) if named else (_first_word,):
        for shape, length in enumerate(_SHAPES if named else _SHAPES[:2]):
            names, rows, used = _attempt(lines, count, length, split)
            if (len(rows), used) == (count, len(lines)):
                readings.append((_doubts(names, rows, shape), names, rows))
            furthest = max(furthest, (len(rows), used))
    if readings:
        doubts, names, rows = min(readings, key=lambda reading: reading[0])
        # Without words for names, it may be coordinates below their count.
        is_sure = all(map(str.isdecimal, names)) and (len(lines) == count or not any(doubts))
        return (names, rows) if named or is_sure else None
    done, used = furthest
    if not named or (not done and re.search("[,;]", lines[0][1])):
        return None
    if used == len(lines):
        raise source.error(f"this PHYLIP file promises {count:,} rows but ends after {done:,}")
    cause = (
        f"this PHYLIP file goes on after its {count:,} rows; keep one matrix"
        if done == count
        else f"this is no name with a row of a PHYLIP matrix of {count:,}; correct it or the count"
    )
    raise source.error(cause, lines[used][0])


def is_phylip(source: Source) -> bool:
    """Whether a file is a whole PHYLIP matrix: a triangle, or a square with a zero diagonal."""
    try:
        rows = (read_phylip(source) or ([], []))[1]
    except FormatError:
        return False
    if any(len(cells) != len(rows) for _, cells in rows):
        return True
    return len(rows) > 1 and not any(cells[i].strip("0.") for i, (_, cells) in enumerate(rows))
