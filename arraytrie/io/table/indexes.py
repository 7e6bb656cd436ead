"""Telling numbers that label rows or columns from numbers that are data."""

import itertools
import re
from collections.abc import Sequence

from arraytrie.io.table.cells import Row, is_number
from arraytrie.io.text import Source

_INDEX_NAME = re.compile(
    r"(?i:#|no\.?|(.*[ _.])?id|idx|index|row([ _.]?names?)?|unnamed: 0.*|level_\d+|\.\.\.\d+)"
    r"|.*[a-z]I[dD]"
)
_AXIS_NAME = re.compile(r"[xyzvw]\W?\d*", re.IGNORECASE)
_RENAMED_BY_R = re.compile(r"X(\.\d+)?")
_WHOLE = re.compile(r"\s*[+-]?\d+\s*")
# The fewest rows in which a run 0, 1, 2, or a weaker pattern, is unlikely to be chance.
_ROWS_FOR_A_RUN, _ROWS_FOR_A_PATTERN = 4, 8


def is_whole(cell: str) -> bool:
    """Whether a cell is written as an integer."""
    return len(cell) < 40 and _WHOLE.fullmatch(cell) is not None


def is_axis_name(name: str) -> bool:
    """Whether a name is like x, Y or V1."""
    return _AXIS_NAME.fullmatch(name) is not None


def run_start(cells: Sequence[str]) -> int | None:
    """The first of some cells, if they are consecutive integers."""
    if not cells or not all(map(is_whole, cells)):
        return None
    first = int(cells[0])
    return first if list(map(int, cells)) == list(range(first, first + len(cells))) else None


def column_of(rows: Sequence[Row], column: int) -> list[str]:
    """The cells that some rows have in a column."""
    return [cells[column] for _, cells in rows if column < len(cells)]


def is_named_index(names: Sequence[str], rows: Sequence[Row], column: int) -> bool:
    """Whether the header marks a column as an index, by its name or by leaving the corner empty."""
    if column >= len(names):
        return False
    cells = column_of(rows, column)
    if not any(names[: column + 1]):
        return column == 0 or all(map(is_whole, cells))
    if names[column].lower() == "i":
        return run_start(cells) in (0, 1)
    return _INDEX_NAME.fullmatch(names[column]) is not None


def may_be_index(names: Sequence[str], rows: Sequence[Row], columns: Sequence[int]) -> bool:
    """Whether the first of some columns looks as much like an index as like a coordinate."""
    cells = column_of(rows, columns[0])
    if len(columns) < 2 or len(cells) < _ROWS_FOR_A_RUN or not all(map(is_whole, cells)):
        return False
    name, following = (names[column] if column < len(names) else "" for column in columns[:2])
    if is_axis_name(name) and (following.lower() == "y" or not _RENAMED_BY_R.fullmatch(name)):
        return False
    many, numbers = len(cells) >= _ROWS_FOR_A_PATTERN, list(map(int, cells))
    if all(is_whole(cell) for column in columns for cell in column_of(rows, column)):
        return many and len(columns) > 2 and run_start(cells) in (0, 1)
    rising = all(low < high for low, high in itertools.pairwise(numbers))
    distinct = len(set(numbers)) == len(numbers)
    return run_start(cells) is not None or (many and (rising if name else distinct))


def numbers_the_columns(source: Source, rows: Sequence[Row], header: bool | None) -> bool:
    """Whether the first row is a header like the 0, 1, 2 that pandas writes for unnamed columns."""
    (line, cells), below = rows[0], rows[1:]
    numbered = [column for column, cell in enumerate(cells) if is_number(cell)]
    first = run_start([cells[column] for column in numbered])
    if first is None or not below:
        return False
    labels = column_of(below, 0)
    cornerless = all(len(row) == len(cells) + 1 for _, row in below) and len(numbered) > 1
    if not cells[0].strip() or (cornerless and run_start(labels) in (0, 1)):
        return first == 0 or (len(numbered) > 1 and (first == 1 or all(map(is_whole, labels))))
    fractional = [not any(map(is_whole, column_of(below, column))) for column in numbered]
    striking = any(fractional) and len(below) >= _ROWS_FOR_A_PATTERN
    if header is not None or len(numbered) < 2:
        return False
    if first == 0 and len(numbered) > 2 and (all(fractional) or striking):
        return True
    if (first == 0 and (all(fractional) or striking)) or (all(fractional) and striking):
        raise source.error("this row may be a point or a header; pass header=True or False", line)
    return False
