"""Reading diagrams, as we and other programs write them, or a spreadsheet leaves them."""

from __future__ import annotations

import itertools
import json
import math
import re
import statistics
from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_choice, as_integer
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.io.atomic import PathLike
from arraytrie.io.formats.binary import read_array
from arraytrie.io.table.cells import Cells, Numbers, Row, cells_of, is_meant_as_number
from arraytrie.io.text import Source, lines_of, open_source

_MOST_DIMENSION = 10_000
_HEADINGS = (r"dim(ension)?|degree|h", r"births?", r"deaths?")
_COLUMNS = {"pairs": [0, 1], "dimension-first": [0, 1, 2], "dimension-last": [2, 0, 1]}
_COLUMNS["gudhi"] = [1, 2, 3]
DIAGRAM_FORMATS = tuple(_COLUMNS)
Read = list[Array] | Array
_RIPSER_HEADING = re.compile(r"persistence intervals in dim(?:ension)? (\d{1,4}):")
_REMARK = re.compile(r"\s*(#|//|```)")
_JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[\]{])')


def _json_bar(source: Source, bar: Any, where: str) -> tuple[float, float]:
    """JSON has no infinity, so null is -inf as a birth and inf as a death."""
    is_pair = isinstance(bar, list) and len(bar) == 2
    if not is_pair or not all(end is None or (type(end) is float and end == end) for end in bar):
        raise source.error(f"{where} is {json.dumps(bar)[:40]}, not a birth and a death")
    return -math.inf if bar[0] is None else bar[0], math.inf if bar[1] is None else bar[1]


def _from_json(source: Source, text: str) -> list[Array]:
    try:
        content = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        raise source.error(f"this is not valid JSON: {error.msg}", error.lineno - 1) from None
    except RecursionError:
        raise source.error("its lists are nested too deeply for diagrams") from None
    listed = content.get("diagrams") if isinstance(content, dict) else content
    if not isinstance(listed, list) or not all(isinstance(bars, list) for bars in listed):
        raise source.error('it needs "diagrams", with a list of bars for each dimension')
    return [
        np.reshape(
            [_json_bar(source, bar, f"diagrams[{d}][{i}]") for i, bar in enumerate(bars)], (-1, 2)
        )
        for d, bars in enumerate(listed)
    ]


def _named_columns(source: Source, row: Row) -> list[int] | None:
    """Where a header has any dimension, the birth and the death; None for any other row."""
    names = [re.sub(r"[(\[].*|[\W_]", "", cell.lower()) for cell in row[1]]
    found = [[i for i, name in enumerate(names) if re.fullmatch(h, name)] for h in _HEADINGS]
    if sum(map(bool, found)) < 2:
        return None
    is_lone = not found[0] and sum(map(bool, names)) == 2
    for columns, name in list(zip(found, ("dimension", "birth", "death"), strict=True))[is_lone:]:
        if len(columns) != 1:
            raise source.error(f"it needs one column named {name}, not {len(columns)}", row[0])
    return [columns[0] for columns in found[is_lone:]]


def _body(table: Cells, has_format: bool) -> tuple[list[Row], list[int] | None, int]:
    """The rows of bars, their columns if a header names them, and the cells in a row."""
    source, rows = table.source, list(table.rows())
    for index, row in enumerate(rows):
        if not has_format and (columns := _named_columns(source, row)):
            body = [below for below in rows[index + 1 :] if below[1] != row[1]]
            if body and all(re.fullmatch(r"\s*([(\[].*[)\]]|-)?\s*", cell) for cell in body[0][1]):
                del body[0]  # units
            width, numbered = len(row[1]), enumerate((cells for _, cells in body), 1)
            if all(len(cells) == width + 1 and cells[0] == str(n) for n, cells in numbered):
                return body, [column + 1 for column in columns], width + 1  # R's row names
            return body, columns, width
        if sum(map(is_meant_as_number, row[1])) > 1 and is_meant_as_number(row[1][0]):
            if index and len(rows[index - 1][1]) > 1 and table.delimiter != " " and not has_format:
                cause = "its columns must be named dimension, birth and death"
                raise source.error(cause, rows[index - 1][0])
            return rows[index:], None, statistics.mode(len(cells) for _, cells in rows[index:])
    raise source.error("it holds no diagram: rows of dimension, birth and death")


def _are_dimensions(column: Array) -> Array:
    return column == np.clip(np.floor(column), 0, _MOST_DIMENSION)


def _layout(source: Source, values: Array, format: str | None) -> list[int]:
    """The columns of any dimension, the birth and the death, in a table without a header."""
    width = values.shape[1]
    if format is None and width == 3:
        first, last = (_are_dimensions(values[:, column]).all() for column in (0, 2))
        rise, would_rise = ((values[:, a] <= values[:, a + 1]).all() for a in (1, 0))
        if first and last and would_rise and not rise:
            raise source.error(
                "its first column may be the dimension, or its last; pass format='dimension-first' "
                "or format='dimension-last'"
            )
        format = "dimension-last" if last and would_rise and not first else "dimension-first"
    if format is None and width == 4 and len(set(values[:, 0])) == 1:
        format = "gudhi" if values[0, 0] > 1 and _are_dimensions(values[:, 1]).all() else None
    if (columns := _COLUMNS.get(format or "pairs")) is None or max(columns) + 1 != width:
        cause = "a bar needs a birth and a death, and may have a dimension"
        raise source.error(f"it has {width} columns, but {cause}; name them in a header")
    return columns


def _split(source: Source, values: Array, lines: list[int] | None) -> Read:
    if values.shape[1] == 2:
        return values
    if not (right := _are_dimensions(dimensions := values[:, 0])).all():
        cause = f"must be a whole number from 0 to {_MOST_DIMENSION}, not {dimensions[~right][0]:g}"
        raise source.error(f"the dimension {cause}", lines[np.argmin(right)] if lines else None)
    values = values[np.argsort(dimensions, kind="stable")]
    bounds = np.searchsorted(values[:, 0], np.arange(dimensions.max(initial=-1) + 2))
    return [values[start:stop, 1:].copy() for start, stop in itertools.pairwise(bounds)]


def _from_table(table: Cells, format: str | None, decimal: str | None) -> Read:
    source, (rows, columns, width) = table.source, _body(table, format is not None)
    for line, cells in rows:
        if not max(columns or [width - 1]) < len(cells) <= width:
            cause = "each bar needs all its columns, and a death of inf if it never dies"
            raise source.error(f"it has {len(cells)} cells, not {width}: {cause}", line)
    numbers = Numbers(source, table.delimiter, decimal)
    values = numbers.convert(rows, columns or range(width)).reshape(
        -1, len(columns or range(width))
    )
    numbers.finish()
    values = values if columns else values[:, _layout(source, values, format)]
    return _split(source, values, [line for line, _ in rows])


def _from_ripser(source: Source, lines: list[str]) -> list[Array]:
    """Its printed intervals, without their cycles or cocycles."""
    rows, dimension = list[Row](), None
    for line, text in enumerate(lines):
        if heading := _RIPSER_HEADING.search(text):
            dimension = heading[1]
        elif (bar := re.match(r"\s*\[([^,]+),([^,)]*)\)", text)) and dimension:
            rows.append((line, [dimension, bar[1], bar[2].strip() or "inf"]))
        elif dimension and text.strip():
            raise source.error("this is no interval such as [0,1.5); delete it", line)
    found: Any = _split(source, Numbers(source).convert(rows).reshape(-1, 3), None)
    return found + [np.empty((0, 2)) for _ in range(len(found), int(dimension or -1) + 1)]


def diagrams_in(
    source: Source, format: str | None, delimiter: str | None, decimal: str | None
) -> Read:
    """A diagram for each dimension; or one array, if the file does not say its dimension."""
    if (array := read_array(source, None)) is not None:
        if array.ndim != 2 or np.isnan(array).any():
            raise source.error("it must hold a row of numbers for each bar, and no NaN")
        return _split(source, array[:, _layout(source, array, format)], None)
    text = "\n".join(lines := ["" if _REMARK.match(line) else line for line in lines_of(source)])
    if format is None and _RIPSER_HEADING.search(text):
        return _from_ripser(source, lines)
    if format is None and _JSON_START.match(text):
        return _from_json(source, text)
    table = cells_of(source, delimiter, decimal)
    if "∞" in text:
        table = table._replace(lines=[line.replace("∞", "inf") for line in table.lines])
    if delimiter is None and not any(map(str.isdigit, text)):  # a lone header has none to go by
        table = table._replace(delimiter=next((mark for mark in ",;\t|" if mark in text), " "))
    return _from_table(table, format, decimal)


def by_dimension(read: Read, dimension: int) -> list[Array]:
    """The result of `diagrams_in` as a list, in which a lone diagram has that dimension."""
    if dimension > _MOST_DIMENSION:
        raise ValueError(f"dimension must be at most {_MOST_DIMENSION}, not {dimension}")
    return read if isinstance(read, list) else [*(np.empty((0, 2)) for _ in range(dimension)), read]


@budgeted
def read_diagrams(
    path: PathLike,
    *,
    format: str | None = None,
    dimension: int = 0,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> list[Array]:
    """Read diagrams from a table or .npy, our own JSON, or what GUDHI or Ripser print.

    Parameters
    ----------
    path : str or Path
    format : str, optional
        The columns of a table, whatever its header says: "pairs" of birth and death,
        "dimension-first", "dimension-last", or "gudhi" with the field before the dimension.
    dimension : int
        That of the bars in a file of pairs.
    delimiter, decimal
        As for `read_points`.

    Returns
    -------
    list of (k, 2) arrays
        One for each dimension, up to the last that the file mentions.
    """
    format = None if format is None else as_choice(format, "format", DIAGRAM_FORMATS)
    dimension = as_integer(dimension, "dimension")
    return by_dimension(diagrams_in(open_source(path), format, delimiter, decimal), dimension)
