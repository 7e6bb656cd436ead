"""Warnings where a table may mean something else: counts, totals, colours, comments and marks."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.io.table.cells import SAMPLE_ROWS, Cells, Row, is_number, is_word
from arraytrie.io.table.indexes import column_of, is_whole
from arraytrie.io.text import Source

_SUMMARY = re.compile(
    r"\s*((grand |sub|col(umn)? )?totals?|totale|sum(me|a)?|somme|gesamt"
    r"|all|mean|average|avg)\s*:?\s*",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    r"(?i)\s*((grand |sub-?)?total(s|e|t)?\b.*|sum(me)?|mean|average|gesamt)\s*:?\s*"
)
_CAPTION = re.compile(
    r"(?i)(table|figure|sample|plot|run|scan|trial|experiment|version)( of| no\.?)? \d|\w+ = \d"
)
_ONE_NUMBER = re.compile(r"-?(\d+,\d+|\d{1,3}([. ]\d{3})+,\d+|\d{1,3}([, ]\d{3})+(\.\d+)?)")
_ONE_NAME = re.compile(r'"?([^\W\d][\w/]*( ?\d| [(\[][^,]*)?|[(\[][^,]*|1/s)"?')
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_TABBED_THOUSANDS = re.compile(r"(-?([1-9]\d{0,2}( \d{3})+|\d{1,3})([.,]\d+)?(\t+|$))+")
_ATTRIBUTES = {"red", "green", "blue", "rgb", "intensity", "nx", "ny", "nz"}


def is_summary(name: str) -> bool:
    """Whether a row's name is like Total or Mean."""
    return _SUMMARY.fullmatch(name) is not None


def is_caption(rows: Sequence[Row]) -> bool:
    """Whether the first row is like Table 1 or n = 4, and the next ones are not named so."""
    first, *below = (_CAPTION.match(" ".join(cells)) for _, cells in rows[:SAMPLE_ROWS])
    return bool(first and below) and not any(below)


def sums_up(points: Array, cells: Sequence[str]) -> bool:
    """Whether the numbers among some cells are the sums or means of the columns, as printed."""
    given = [
        (column, cell.strip().replace(",", "."))
        for column, cell in enumerate(cells)
        if is_number(cell)
    ]
    stated = np.array([float(cell.lower().replace("d", "e")) for _, cell in given])
    digit = np.array([10.0 ** -len(cell.partition(".")[2]) for _, cell in given])
    with np.errstate(all="ignore"):
        sums = points[:, [column for column, _ in given]].sum(axis=0)
        return any(
            (np.abs(found - stated) <= digit + 1e-3 * np.abs(stated)).all()
            for found in (sums, sums / len(points))
        )


def check_totals(table: Cells, first: Row, points: Array, kept: list[int]) -> None:
    """Warn of a summary among the points: by its name, or as a last row without a name."""
    cause = "this row is read as a point; delete it if it is a summary"
    if len(kept) == len(first[1]) or len(points) < 3:
        return
    text, named = "\n".join(table.lines[first[0] :]).lower(), []
    if any(word in text for word in ("total", "sum", "mean", "average", "gesamt")):
        rows = (row for row in table.rows() if row[0] >= first[0])
        named = [line for line, cells in rows if any(map(_TOTAL.fullmatch, cells))]
    if 0 < 2 * len(named) < len(points):
        table.source.warn(cause, named[0])
    elif 0 not in kept and first[1][0].strip():
        lines = range(len(table.lines) - 1, first[0], -1)
        line, last = next((i, cells) for i in lines if (cells := table.split(table.lines[i])))
        if not last[0].strip() and sums_up(points[:-1], [last[c] for c in kept if c < len(last)]):
            table.source.warn(cause, line)


def check_comments(table: Cells) -> None:
    """Warn of a comment that is shaped as the named rows are, like one for the name #1."""
    rows = list(itertools.islice(table.rows(), SAMPLE_ROWS)) if table.comments else []
    if not rows or not is_word((model := rows[-1][1])[0]) or len(model) < 2:
        return
    shape = list(map(is_number, model))
    for line, text in table.comments:
        cells = table.split(text)
        name = cells[0].strip() if cells else ""
        if list(map(is_number, cells)) == shape and " " not in name:
            attached = len(name.strip("#%/")) > 0
            if sum(shape) > (not attached) or (attached and line > rows[0][0]):
                cause = "this row is left out as a comment; quote its name if it is data"
                table.source.warn(cause, line)
                return


def _check_spaces(table: Cells, rows: list[Row]) -> None:
    """Warn if tabs alone may part the cells, and the spaces set thousands apart."""
    texts = {line: table.lines[line].strip() for line, cells in rows if is_number(cells[0])}
    if table.delimiter != " " or not all(map(_TABBED_THOUSANDS.fullmatch, texts.values())):
        return
    if lines := [line for line, text in texts.items() if "\t" in text and " " in text]:
        cause = "its spaces are read as parting cells; pass delimiter=' ' if they do"
        table.source.warn(f"{cause}, or delimiter='\\t' if they set thousands apart", lines[0])


def check_thousands(table: Cells) -> None:
    """Warn of a column like 866 and 7.520, as only thousands explain the zero or the semicolons."""
    rows = list(itertools.islice(table.rows(), SAMPLE_ROWS))
    _check_spaces(table, rows)
    numbers = [(line, cell.strip()) for line, cells in rows for cell in cells if is_number(cell)]
    marked = [(line, cell) for line, cell in numbers if not is_whole(cell)]
    if table.grouped or not all(_THOUSANDS.fullmatch(cell) for _, cell in marked):
        return
    for column in range(max((len(cells) for _, cells in rows), default=0) * bool(marked)):
        cells = [cell.strip() for cell in column_of(rows[1:], column)]
        sizes = [abs(int(cell)) for cell in cells if is_whole(cell)]
        for cell in filter(_THOUSANDS.fullmatch, cells) if 0 < max(sizes, default=0) < 1000 else ():
            if cell.endswith("0") or (table.delimiter == ";" and "." in cell):
                other = "," if "." in cell else "."
                cause = f"{cell!r} is read with decimals; pass decimal={other!r} for thousands"
                table.source.warn(cause, next(line for line, found in marked if found == cell))
                return


def _check_lone_column(table: Cells, rows: list[Row]) -> None:
    """Warn of rows like 11,8 and 6 440, if the way they were parted may well be wrong."""
    line, texts = rows[0][0], [table.lines[line].strip() for line, _ in rows]
    named = bool(line and _ONE_NAME.fullmatch(table.lines[line - 1].strip()))
    padded = any(re.search(r"[, ]0\d", text) for text in texts)
    if len(rows[0][1]) > 1 and (named or padded) and not any(re.match(r"0\d", t) for t in texts):
        cause = f"each row is read as several numbers; pass delimiter={table.delimiter!r} if it is"
        table.source.warn(f"{cause}, or delimiter=';' if it is one number", line)
    elif table.delimiter in " ;" and not (named or padded) and all("," in text for text in texts):
        cause = "each row is read as one number; pass decimal=',' if it is"
        table.source.warn(f"{cause}, or delimiter=',' if it is two", line)


def check_marks(table: Cells) -> None:
    """Warn if the way in which the numbers are written suggests another delimiter or mark."""
    rows = list(itertools.islice(table.rows(), SAMPLE_ROWS))
    data = [(line, cells) for line, cells in rows if any(map(is_number, cells))]
    if not data:
        return
    check_thousands(table)
    body = data[len(data) > 2 :]
    texts = [table.lines[line].strip() for line, _ in body]
    if all(map(_ONE_NUMBER.fullmatch, texts)):
        _check_lone_column(
            table, [row for row in data if _ONE_NUMBER.fullmatch(table.lines[row[0]].strip())]
        )


def check_counts(source: Source, rows: Sequence[Row], count: int) -> None:
    """Doubt a first row like the counts of an OFF file that has no keyword, or of a .node file."""
    line, cells = rows[0]
    if (
        count > 3
        and cells[1:] == [cells[0], str(count - 1)]
        and all(all(map(is_whole, row[:2])) and not is_whole(row[-1]) for _, row in rows[1:])
    ):
        source.warn("this row is read as a point, but may size a sparse matrix; pass header=", line)
    if len(cells) < 2 or count < 3 or not all(map(is_whole, cells)) or int(cells[0]) != count - 1:
        return
    rest, below = list(map(int, cells[1:])), [cell for _, row in rows[1:] for cell in row]
    if rest not in ([0], [0, 0], [len(cells)], [len(cells) - 1, 0, 0]):
        return
    cause = "this row may be a point, or count the points as OFF does; pass header=True or False"
    if rest == [0, 0] and not all(map(is_whole, below)):
        raise source.error(cause, line)
    if count > 5 or rest == [0, 0] or not all(map(is_whole, below)):
        source.warn(cause, line)


def _are_colours(columns: Array) -> bool:
    return bool(columns.min() >= 0 and 1 < columns.max() <= 255 and (columns % 1 == 0).all())


def check_attributes(source: Source, points: Array, names: Sequence[str], kept: list[int]) -> None:
    """Warn of a scanner's colours or normals after x, y and z."""
    if (
        not 4 <= points.shape[1] <= 11
        or not np.isfinite(sample := points[:: len(points) // 999 + 1]).all()
    ):
        return
    extra = {names[column].lower() for column in kept[3:] if column < len(names)}
    triples = [sample[:, first : first + 3] for first in range(3, points.shape[1] - 2)]
    measured = bool((sample[:, :3] % 1).any())
    # Some scanners count in millimetres.
    measured |= points.shape[1] in (6, 7) and sample[:, :3].max() > 999
    colours = measured and any(map(_are_colours, triples))
    if extra & _ATTRIBUTES or extra >= set("rgb") or colours:
        source.warn(
            f"all {len(kept)} columns are read as coordinates, but some look like colours or "
            f"normals; pass columns={kept[:3]} to leave them out, or columns={kept} to keep them"
        )
