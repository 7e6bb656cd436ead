"""Telling a matrix of numbers from its titles, its names and the notes beside it."""

import itertools

from arraytrie.io.table.ambiguities import is_caption, is_summary
from arraytrie.io.table.cells import (
    Cells,
    Row,
    are_units,
    is_meant_as_number,
    is_missing,
    is_number,
    is_word,
    without_empty_columns,
)
from arraytrie.io.table.indexes import column_of, is_whole, run_start
from arraytrie.io.text import Source


def _without_notes(rows: list[Row]) -> list[Row]:
    """Rows without the text after their numbers, unless it stands where another row has one."""
    lengths = [len(cells) for _, cells in rows]
    for index, (_, cells) in enumerate(rows):
        if is_word(cells[-1]) and any(map(is_number, cells)):
            while not is_number(cells[lengths[index] - 1]):
                lengths[index] -= 1
    numeric = [n for n, (_, cells) in zip(lengths, rows, strict=True) if is_number(cells[n - 1])]
    noted = sum(n < len(cells) for n, (_, cells) in zip(lengths, rows, strict=True))
    everywhere = noted > 1 and 2 * noted >= len(numeric)
    widest = max(numeric, default=0)
    return [
        (line, cells[:n] if (everywhere and n) or not any(map(is_word, cells[n:widest])) else cells)
        for n, (line, cells) in zip(lengths, rows, strict=True)
    ]


def _is_named_matrix(rows: list[Row]) -> bool:
    """Whether rows make a square or a triangle without their first cells, which may be numbers."""
    count = len(rows)
    if (
        count < 2
        or not is_word(rows[0][1][0])
        or any(map(is_word, rows[0][1][1:2]))
        or is_caption(rows)
    ):
        return False
    if sum(map(is_number, rows[0][1])) not in (1, count - 1, count):
        return False
    labels = column_of(rows, 0)
    if len(set(labels)) < count or not all(map(is_whole, filter(is_number, labels))):
        return False
    numbers = [[cell for cell in cells[1:] if is_number(cell)] for _, cells in rows]
    lengths, steps = list(map(len, numbers)), list(range(count))
    if lengths == steps[::-1]:
        return count > 2 or not is_number(rows[1][1][0])
    diagonals = {
        (count,) * count: steps,
        tuple(range(1, count + 1)): steps,
        tuple(range(count, 0, -1)): [0] * count,
    }
    places = diagonals.get(tuple(lengths))
    return bool(places) and not any(
        row[place].strip(" 0.,") for row, place in zip(numbers, places or (), strict=True)
    )


def _check_last_title(source: Source, title: Row, rows: list[Row]) -> None:
    """Warn of a title that ends in enough numbers to be the first row of the matrix below it."""
    (line, cells), first = title, rows[0][1]
    numbers = len(list(itertools.takewhile(is_meant_as_number, filter(str.strip, reversed(cells)))))
    # A lone number is the usual end of a title, unless the row below may be only a name.
    fewest = 1 if is_whole(first[0]) and not is_caption([title, *rows]) else 2
    if (
        is_word(cells[0])
        and numbers >= max(len(rows), sum(map(is_number, first)), fewest)
        and first[0].strip(" 0.,")
    ):
        source.warn("this row is left out as a title; quote its name if it is data", line)


def _split_headings(source: Source, rows: list[Row]) -> tuple[list[list[str]], list[Row]]:
    """The titles and headers, and the rows below."""
    for index, (_, cells) in enumerate(rows):
        if not any(map(is_number, cells)):
            continue
        below = rows[index + 1][1] if index + 1 < len(rows) else None
        if not is_word(cells[0]) or below is None or _is_named_matrix(rows[index:]):
            break
        last = max(place for place, cell in enumerate(cells) if is_number(cell))
        rest = [row for _, row in rows[index + 1 :]]
        named = 2 * sum(is_word(row[0]) for row in rest) >= len(rest)
        fits = len(below) == len(cells) == len(rest) + 2  # as the first row of a named square
        if any(map(is_word, cells[1:last])):  # as in "Run 2 of 5", or a spoilt row
            if fits and named:
                break
        elif last < len(cells) - 1:  # with notes
            if named and last > 1 and any(map(is_number, below)):
                break
        elif not is_number(below[0]) or (fits and len(cells) > 2):  # unlike "Sample 3"
            break
    else:
        raise source.error("it holds no numbers")
    if index:
        _check_last_title(source, rows[index - 1], rows[index:])
    (line, first), noted = rows[index], any(is_word(cells[-1]) for _, cells in rows[index + 1 :])
    if len(first) > 1 and is_number(first[0]) and is_word(first[1]) and not noted:
        source.warn("this row is read as a distance and a note; delete it if it is a title", line)
    elif is_caption(rows[index:]) and any(map(is_number, first[1:])):
        source.warn("this row is read as distances; delete it if it is a title", line)
    return [cells for _, cells in rows[:index]], rows[index:]


def unindented(rows: list[Row]) -> list[Row]:
    """An upper triangle without the empty cells that a spreadsheet leaves below it."""
    blanks = [len(list(itertools.takewhile(is_missing, cells))) for _, cells in rows]
    if len(rows) < 2 or blanks != list(range(blanks[0], blanks[0] + len(rows))):
        return rows
    return [(line, cells[blank:]) for (line, cells), blank in zip(rows, blanks, strict=True)]


def _has_labels(rows: list[Row]) -> bool:
    """Whether the first column names or numbers the rows."""
    labels, count, widths = column_of(rows, 0), len(rows), [len(cells) for _, cells in rows]
    if not any(is_number(label) or is_missing(label) for label in labels):
        return True
    if _is_named_matrix(rows):
        return True
    wide = set(widths) == {count + 1} != {2}
    if (words := sum(map(is_word, labels))) and (wide or 2 * words > count):
        return True
    diagonal = any(cells[-1].strip(" 0.,") for _, cells in rows)
    first, rising = run_start(labels), widths == list(range(1, count + 1))
    return (first == 0 and count > 2 and diagonal and rising) or (first in (0, 1) and wide)


def _split_labels(rows: list[Row]) -> tuple[list[str], bool, list[Row]]:
    """A header that has numbers, if any; whether the rows have labels; and the rows."""
    if (upper := unindented(rows)) is not rows:
        return [], False, upper
    first, count, widths = rows[0][1], len(rows), [len(cells) for _, cells in rows]
    corner, *labels = map(str.strip, first)
    cornered = not corner and all(label.isdigit() or not is_number(label) for label in labels)
    if count > 1 and (
        cornered
        or (labels == [cells[0].strip() for _, cells in rows[1:]] and is_word(corner) and count > 2)
    ):
        return first, True, rows[1:]
    if count > 2 and run_start(first) in (0, 1) and widths[0] == count - 1:
        if set(widths) == {count - 1}:
            return first, False, rows[1:]
        if set(widths[1:]) == {count} and run_start(column_of(rows[1:], 0)) in (0, 1):
            return first, True, rows[1:]  # R leaves the corner out
    numbered = run_start(first) == 1 and run_start(column_of(rows[1:], 0)) == 2
    if count > 2 and numbered and widths == [count - 1, *range(2, count + 1)]:
        return first, True, rows[1:]  # as R prints a dist
    if count > 3 and widths[0] == 1 and corner == str(count - 1) and set(widths[1:]) == {count - 1}:
        return [], False, rows[1:]  # the size, above a square
    return [], _has_labels(rows), rows


def split_matrix(table: Cells) -> tuple[list[str], list[str], list[Row]]:
    """The names of the columns, those of the rows, and the rows of numbers."""
    headings, rows = _split_headings(table.source, list(table.rows()))
    last = [cells[-1].strip() for _, cells in rows]
    if (
        headings
        and all(map(is_word, last))
        and sorted(last) == sorted(map(str.strip, headings[-1]))
    ):
        rows = [(line, [cells[-1], *cells[:-1]]) for line, cells in rows]  # names on the right
    heading_like = not rows[0][1][0].strip() and len(rows) > 1
    rows = rows[:heading_like] + _without_notes(rows[heading_like:])
    header, labelled, rows = _split_labels(without_empty_columns(rows))
    labels = [cells[0].strip() for _, cells in rows] if labelled else []
    if not header and labelled and headings and len(rows[0][1]) == 2 and len(headings[-1]) == 1:
        labels.insert(0, headings.pop()[0].strip())  # a lower triangle's first row is only a name
    while len(headings) > 1 and are_units(headings[-1]):
        headings.pop()
    names = [name.strip() for name in header or (headings or [[]])[-1] if name.strip()]
    rows = [(line, cells[labelled:]) for line, cells in rows if cells[labelled:]]
    if len(labels) > 2 and is_summary(labels[-1]) and len(rows[-1][1]) > 1:
        line, cells = rows[-1]
        # A point of that name would end in its distance to itself.
        if cells[-1].strip(" 0.,") and len(cells) == len(rows[0][1]):
            table.source.warn(f"the row {labels.pop()!r} is left out as a summary", line)
            rows = [(line, cells[: len(labels)]) for line, cells in rows[:-1]]
    return names, labels, without_empty_columns(unindented(rows))
