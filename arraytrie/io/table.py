"""Finding the numbers in a delimited table: below its title and header, beside its labels."""

import collections
import itertools
import numbers
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from arraytrie.core.jit import Array
from arraytrie.io.cells import SAMPLE_ROWS, Cells, Numbers, Row, is_missing, is_number
from arraytrie.io.text import Source

ColumnChoice: TypeAlias = Iterable[int | str] | None
_INDEX_NAME = re.compile(
    r"|#|i|no\.?|(.*[ _.])?id|idx|index|row([ _.]?names?)?|unnamed: 0.*|level_0"
)
_AXIS_NAME = re.compile(r"[xyzvw]\W?\d*")
_WHOLE = re.compile(r"\s*[+-]?\d+\s*")
_BATCH_CELLS = 2**16
_FEWEST_ROWS_FOR_INDEX = 4


class Layout(NamedTuple):
    """The shape of a table, as its first rows show it."""

    names: list[str] | None
    skipped: int  # rows above the data
    sample: list[Row]
    width: int


def chosen_columns(
    source: Source, choice: ColumnChoice, names: Sequence[str] | None, width: int
) -> list[int]:
    """The positions of ``columns=``, given by position or by name."""
    if choice is None or isinstance(choice, str | numbers.Integral):
        wanted: list = list(range(width)) if choice is None else [choice]
    else:
        wanted = list(choice)
    for index, column in enumerate(wanted):
        if isinstance(column, str) and names and names.count(column) == 1:
            wanted[index] = names.index(column)
        elif isinstance(column, numbers.Integral) and -width <= int(column) < width:
            wanted[index] = int(column) % width
        else:
            known = (
                f"are {list(names)}" if names else f"have no names, and run from 0 to {width - 1}"
            )
            raise source.error(f"columns names {column!r}, but the file's columns {known}")
    if not wanted:
        raise source.error("it has no column to read")
    return wanted


def _numeric_columns(rows: Sequence[Row]) -> set[int]:
    votes: dict[int, int] = collections.defaultdict(int)
    for _, cells in rows:
        for column, cell in enumerate(cells):
            votes[column] += 3 if is_number(cell) else -1
    return {column for column, vote in votes.items() if vote > 0}


def _is_heading(cells: list[str], numeric: set[int], width: int) -> bool:
    """Whether a leading row is a title or a header, rather than data with a bad cell."""
    present = [cells[column] for column in numeric if column < len(cells)]
    if all(map(is_missing, cells)):
        return False
    if not any(map(is_number, present)):
        return not (len(cells) == width and all(map(is_missing, present)))
    words = sum(not is_number(cell) and not is_missing(cell) for cell in present)
    return words > 0 and len(cells) != width and not is_number(cells[0])


def _numbers_the_columns(source: Source, rows: list[Row], header: bool | None) -> bool:
    """Whether the first row is the 0, 1, 2 that pandas writes for unnamed columns."""
    line, cells = rows[0][0], [cell.strip() for cell in rows[0][1]]
    for start in (0, 1):
        if len(cells) > 1 and cells == ["", *map(str, range(start, start + len(cells) - 1))]:
            return len(cells) > 2 or start == 0
    if header is not None or len(rows) == 1 or cells != list(map(str, range(len(cells)))):
        return False
    if any(_WHOLE.fullmatch(cell) for _, row in rows[1:] for cell in row):
        return False
    if len(cells) > 2:
        return True
    raise source.error("this row may be a point or a header; pass header=True or False", line)


def find_layout(table: Cells, header: bool | None) -> Layout:
    """Tell the data from what stands above it."""
    rows = list(itertools.islice(table.rows(), SAMPLE_ROWS))
    data = [row for row in rows if any(map(is_number, row[1]))]
    if not data:
        raise table.source.error("it holds no numbers")
    body = data[len(data) > 1 :]
    numeric = _numeric_columns(body)
    width = collections.Counter(len(cells) for _, cells in body[::-1]).most_common(1)[0][0]
    skipped = 0
    while skipped < len(rows) and _is_heading(rows[skipped][1], numeric, width):
        skipped += 1
    if skipped == len(rows):
        raise table.source.error("it holds no column of numbers")
    headings = [cells for _, cells in rows[:skipped] if len(cells) >= max(width - 1, min(width, 2))]
    if not headings and (header or _numbers_the_columns(table.source, rows[skipped:], header)):
        headings, skipped = [rows[skipped][1]], skipped + 1
    names = [name.strip() for name in headings[-1]] if headings and header is not False else None
    if names and len(names) == width - 1 and _has_row_names(rows[skipped:]):
        names.insert(0, "")  # R leaves the corner out
    longest = max((len(cells) for _, cells in rows[skipped:]), default=0)
    if names and width < longest <= len(names):
        width = longest
    return Layout(names, skipped, rows[skipped:], width)


def _has_row_names(rows: list[Row]) -> bool:
    return all(_WHOLE.fullmatch(cells[0]) or not is_number(cells[0]) for _, cells in rows)


def _counts_rows(rows: list[Row], column: int) -> bool:
    cells = [cells[column].strip() for _, cells in rows if column < len(cells)]
    return any(cells == list(map(str, range(first, first + len(rows)))) for first in (0, 1))


def data_columns(source: Source, layout: Layout) -> list[int]:
    """The columns that hold neither text nor an index."""
    names, kept = layout.names or [], []
    if all(_AXIS_NAME.fullmatch(name.lower()) for name in names) and len(names) > layout.width:
        cause = f"its cell under {names[layout.width]!r} is empty; fill it, or pass columns="
        raise source.error(cause, layout.sample[0][0])
    for column in range(layout.width):
        cells = [row[column] for _, row in layout.sample if column < len(row)]
        name = names[column].lower() if column < len(names) else None
        text = [cell for cell in cells if not is_number(cell) and not is_missing(cell)]
        if (text and not any(map(is_number, cells))) or not (name or any(map(str.strip, cells))):
            continue
        indexed = name is not None and _INDEX_NAME.fullmatch(name) and (name or column == 0)
        if indexed and (name != "i" or _counts_rows(layout.sample, column)):
            continue
        kept.append(column)
    if len(kept) > 1 and len(layout.sample) >= _FEWEST_ROWS_FOR_INDEX:
        named_axis = kept[0] < len(names) and _AXIS_NAME.fullmatch(names[kept[0]].lower())
        whole = all(
            _WHOLE.fullmatch(row[c]) for _, row in layout.sample for c in kept if c < len(row)
        )
        if not named_axis and not whole and _counts_rows(layout.sample, kept[0]):
            raise source.error(
                f"column {kept[0]} counts the rows, and may be an index or a coordinate; pass "
                f"columns={kept[1:]} to leave it out, or columns={kept} to keep it",
                layout.sample[0][0],
            )
    return kept


def read_table(
    table: Cells, columns: ColumnChoice, header: bool | None, decimal: str | None
) -> Array:
    """The chosen columns of a table, or else all that hold data."""
    source, layout = table.source, find_layout(table, header)
    wanted = data_columns(source, layout) if columns is None else columns
    kept = chosen_columns(source, wanted, layout.names, layout.width)
    converter, parts = Numbers(source, table.delimiter, decimal), [np.empty(0)]
    rows, fewest = itertools.islice(table.rows(), layout.skipped, None), max(kept) + 1
    most = max(layout.width, len(layout.names or ()))
    while batch := list(itertools.islice(rows, _BATCH_CELLS // layout.width + 1)):
        for line, cells in batch:
            if not fewest <= len(cells) <= most:
                cause = (
                    "a cell is missing or empty" if len(cells) < fewest else "rows must be equal"
                )
                raise source.error(f"it has {len(cells)} cells, not {layout.width}: {cause}", line)
        parts.append(converter.convert(batch, kept))
    converter.finish()
    return np.concatenate(parts).reshape(-1, len(kept))
