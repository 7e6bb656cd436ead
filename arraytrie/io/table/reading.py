"""Finding the numbers in a delimited table: below its title and header, beside its labels."""

import collections
import itertools
import numbers
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from arraytrie.core.arguments.checks import as_list
from arraytrie.core.errors import FormatError
from arraytrie.core.kernel.jit import Array
from arraytrie.core.messages.quoting import quoted
from arraytrie.io.table import ambiguities, indexes
from arraytrie.io.table.cells import (
    SAMPLE_ROWS,
    Cells,
    Row,
    are_units,
    cells_of,
    converter_for,
    is_meant_as_number,
    is_missing,
    is_number,
    is_quantity,
    is_word,
)
from arraytrie.io.table.clean import clean_numbers, head_of
from arraytrie.io.text import Source

ColumnChoice: TypeAlias = Iterable[int | str] | None
_BATCH_CELLS = 2**16
_LABEL_NAME = re.compile(r"(?i)name|label|site|sample|station|class|group")


class Layout(NamedTuple):
    """The shape of a table, as its first rows show it."""

    names: list[str] | None
    skipped: int  # rows above the data
    sample: list[Row]
    width: int
    labelled: bool = False  # whether a row of units leaves the first column blank


def chosen_columns(
    source: Source, choice: ColumnChoice, names: Sequence[str] | None, width: int
) -> list[int]:
    """The positions of ``columns=``, given by position or by name."""
    if choice is None or isinstance(choice, str | numbers.Integral):
        wanted: list = list(range(width)) if choice is None else [choice]
    else:
        wanted = list(as_list(choice, "columns", "names or positions"))
    for index, column in enumerate(wanted):
        if isinstance(column, str) and names and names.count(column) == 1:
            wanted[index] = names.index(column)
        elif isinstance(column, numbers.Integral) and -width <= int(column) < width:
            wanted[index] = int(column) % width
        else:
            known = (
                f"are {quoted(list(names))}"
                if names
                else f"have no names, and run from 0 to {width - 1}"
            )
            raise source.error(f"columns names {quoted(column)}, but the file's columns {known}")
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
        if len(cells) == width and present and all(map(is_meant_as_number, present)):
            return False
        return not (len(cells) == width and all(map(is_missing, present)))
    words = sum(not is_number(cell) and not is_missing(cell) for cell in present)
    return words > 0 and len(cells) != width and not is_number(cells[0])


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
    first = rows[0][1]
    # With one comma in a row, the rows may be single numbers with decimals.
    wide = width > 1 + (table.delimiter == ",") and len(data) > 1 and len(data[1][1]) == width
    if wide and len(first) == 1 and indexes.is_whole(first[0]):  # it may count the points
        skipped = int(int(first[0]) == sum(1 for _ in table.rows()) - 1)
    if ambiguities.is_caption(rows) and not _is_heading(first, numeric, width):
        if len(first) != width or _is_heading(rows[1][1], numeric, width):
            rows, skipped = [(rows[0][0], [" ".join(first)]), *rows[1:]], 1
        elif header is None:
            cause = "this row is read as a point; pass header=True if it is a title"
            table.source.warn(cause, rows[0][0])
    while skipped < len(rows) and _is_heading(rows[skipped][1], numeric, width):
        skipped += 1
    if 0 < skipped < len(rows) - 1 and set(map(str.strip, rows[skipped][1])) <= {"", "-"}:
        table.source.warn("this row of dashes is left out as units", rows[skipped][0])
        skipped += 1
    if skipped == len(rows):
        raise table.source.error("it holds no column of numbers")
    headings = [cells for _, cells in rows[:skipped] if len(cells) >= max(width - 1, min(width, 2))]
    labelled = len(headings) > 1 and not headings[-1][0].strip()
    while len(headings) > 1 and are_units(headings[-1]):
        headings.pop()
    for line, cells in rows[:skipped]:
        mostly = 2 * sum(map(is_number, cells)) > len(cells)
        long_name = len(numeric) > 1 and all(map(is_number, cells[-len(numeric) :]))
        if len(cells) >= width > 1 and (mostly or long_name):
            table.source.warn("this row is left out as a title; correct it if it is a point", line)
    if not headings and (
        header or indexes.numbers_the_columns(table.source, rows[skipped:], header)
    ):
        headings, skipped = [rows[skipped][1]], skipped + 1
    names = [name.strip() for name in headings[-1]] if headings and header is not False else None
    if names and len(names) == width - 1 and _has_row_names(rows[skipped:]):
        names = _with_corner(table, names, rows[skipped - 1][0], rows[skipped:])
    longest = max((len(cells) for _, cells in rows[skipped:]), default=0)
    if names and width < longest <= len(names):
        width = longest
    return Layout(names, skipped, rows[skipped:], width, labelled)


def _has_row_names(rows: list[Row]) -> bool:
    return all(indexes.is_whole(cells[0]) or not is_number(cells[0]) for _, cells in rows)


def _with_corner(table: Cells, names: list[str], line: int, rows: list[Row]) -> list[str] | None:
    """The names of a header whose corner R left out; None if it is a title with that many cells."""
    labels = [label.strip() for label in indexes.column_of(rows, 0)]
    quoted = all(table.lines[index].lstrip().startswith('"') for index, _ in [(line, names), *rows])
    if not all(map(indexes.is_whole, labels)) or all(map(indexes.is_axis_name, names)):
        return ["", *names]
    mixed = 0 < sum(map(is_number, names)) < len(names)
    if len(set(labels)) < len(labels) or min(map(int, labels)) < 0 or (mixed and not quoted):
        return None
    if not quoted and indexes.run_start(labels) not in (0, 1):
        cause = "this header lacks a name for column 0, which is left out as the names of the rows"
        table.source.warn(f"{cause}; pass header=False if it is a title", line)
    return ["", *names]


def _are_labels(cells: list[str]) -> bool:
    """Whether cells are like A, 7 and B."""
    return any(map(is_word, cells)) and all(map(indexes.is_whole, filter(is_number, cells)))


def data_columns(source: Source, layout: Layout) -> list[int]:
    """The columns that hold neither text nor an index."""
    names, rows, kept = layout.names or [], layout.sample, []
    if all(map(indexes.is_axis_name, names)) and len(names) > layout.width:
        cause = f"its cell under {names[layout.width]!r} is empty; fill it, or pass columns="
        raise source.error(cause, rows[0][0])
    for column in range(layout.width):
        cells = indexes.column_of(rows, column)
        text = not all(map(is_missing, cells)) and not any(map(is_meant_as_number, cells))
        if set(map(str.strip, cells)) == {"..."}:
            raise source.error("its columns are cut short by '...'; save them all", rows[0][0])
        if text and all(map(is_quantity, cells)):
            cause = f"column {column} is left out as text, like {cells[0].strip()!r}"
            source.warn(f"{cause}; write bare numbers to keep it, or pass columns=", rows[0][0])
        axis = any(map(indexes.is_axis_name, names[column : column + 1]))
        if not axis and not text and _are_labels(cells):
            hinted = any(map(_LABEL_NAME.fullmatch, names[column : column + 1]))
            text = hinted or (layout.labelled and not column)
            if not (text or column or names) and 2 * sum(map(is_word, cells)) >= len(cells):
                text = True
                source.warn(
                    "column 0 is left out as names; correct its words if it is not", rows[0][0]
                )
        blank = not axis and not any(map(str.strip, cells))
        if not (text or blank or indexes.is_named_index(names, rows, column)):
            kept.append(column)
    if kept and indexes.may_be_index(names, rows, kept):
        raise source.error(
            f"column {kept[0]} numbers the rows, and may be an index or a coordinate; pass "
            f"columns={kept[1:]} to leave it out, or columns={kept} to keep it",
            rows[0][0],
        )
    return kept


def _plan(table: Cells, columns: ColumnChoice, header: bool | None) -> tuple[Layout, list[int]]:
    """A table's layout, and the columns to read."""
    source, layout = table.source, find_layout(table, header)
    widths = [len(cells) for _, cells in itertools.islice(table.rows(), 5)]
    if columns is None and widths[:3] == [1, 2, 3] and widths == sorted(set(widths)):
        raise source.error("its rows form a triangle, as distances do; open it with read_distances")
    wanted = data_columns(source, layout) if columns is None else columns
    return layout, chosen_columns(source, wanted, layout.names, layout.width)


def _convert(
    table: Cells, rows: Iterator[Row], layout: Layout, kept: list[int], decimal: str | None
) -> Array:
    source, converter, parts = table.source, converter_for(table, decimal), [np.empty(0)]
    fewest, most = max(kept) + 1, max(layout.width, len(layout.names or ()))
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


def _without_summaries(table: Cells) -> tuple[Cells, list[Row]]:
    """A table without its last rows that are named like Total, and those rows."""
    end, summaries = len(table.lines), list[Row]()
    for line in range(end - 1, 1, -1):
        if table.lines[line].count('"') % 2:
            break
        for _, cells in table._replace(lines=table.lines[line : line + 1]).rows():
            if not ambiguities.is_summary(next(filter(str.strip, cells))):
                return table._replace(lines=table.lines[:end]), summaries
            end, summaries = line, [(line, cells), *summaries]
    return table, []


def _read_forgivingly(
    table: Cells, columns: ColumnChoice, header: bool | None, decimal: str | None
) -> tuple[Array, Layout, list[int]]:
    body, summaries = _without_summaries(table)
    layout, kept = _plan(body, columns, header)
    parts = [
        _convert(table, itertools.islice(body.rows(), layout.skipped, None), layout, kept, decimal)
    ]
    if layout.sample:
        ambiguities.check_totals(body, layout.sample[0], parts[0], kept)
    ambiguities.check_comments(table)
    for line, cells in summaries:
        if ambiguities.sums_up(
            parts[0], [cells[column] if column < len(cells) else "" for column in kept]
        ):
            table.source.warn("this row sums up the others, and is left out", line)
        else:
            parts.append(_convert(table, iter([(line, cells)]), layout, kept, decimal))
            table.source.warn("this row is read as a point; delete it if it is a summary", line)
    return np.concatenate(parts), layout, kept


def _read_clean(
    source: Source,
    columns: ColumnChoice,
    header: bool | None,
    delimiter: str | None,
    decimal: str | None,
) -> tuple[Array, Layout, list[int]] | None:
    if decimal == "," or (head := head_of(source)) is None:
        return None
    try:
        table = cells_of(head, delimiter, decimal)
        layout, kept = _plan(table, columns, header)
    except FormatError:
        return None
    if layout.skipped + len(layout.sample) < SAMPLE_ROWS or not layout.sample:
        return None
    numbers = clean_numbers(source, layout.sample[0][0], table.delimiter, layout.width)
    if numbers is None:
        return None
    return (
        numbers if kept == list(range(layout.width)) else numbers.take(kept, axis=1),
        layout,
        kept,
    )


def read_table(
    source: Source,
    columns: ColumnChoice,
    header: bool | None,
    delimiter: str | None,
    decimal: str | None,
) -> Array:
    """The chosen columns of a table, or else all that hold data."""
    columns = list(columns) if isinstance(columns, Iterator) else columns
    points, layout, kept = _read_clean(
        source, columns, header, delimiter, decimal
    ) or _read_forgivingly(cells_of(source, delimiter, decimal), columns, header, decimal)
    if not np.isfinite(points).all():
        row, column = np.argwhere(~np.isfinite(points))[0]
        rows = itertools.islice(
            cells_of(source, delimiter, decimal).rows(), layout.skipped + row, None
        )
        cause = f"point {row} has {points[row, column]} as its coordinate {column}"
        raise source.error(f"{cause}; correct it or drop the line", next(rows, (None,))[0])
    if delimiter is None and decimal is None:
        ambiguities.check_marks(cells_of(head_of(source) or source, None))
    if header is None and not layout.skipped:
        ambiguities.check_counts(source, layout.sample, len(points))
    if columns is None and {"source", "target"} <= {name.lower() for name in layout.names or ()}:
        source.warn("it is read as points; if it lists edges, open it with read_complex")
    if columns is None:
        ambiguities.check_attributes(source, points, layout.names or (), kept)
    return points
