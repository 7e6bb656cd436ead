"""Reading diagrams, as ``arraytrie persistence`` writes them or a spreadsheet leaves them."""

import itertools
import json
import math
import re
from typing import Any

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.io.atomic import PathLike
from arraytrie.io.table.cells import Cells, Numbers, Row, cells_of, is_meant_as_number
from arraytrie.io.text import Source, lines_of, open_source

_MOST_DIMENSION = 10_000
_HEADINGS = (r"dim(ension)?|degree|h", r"births?", r"deaths?")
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
    """Where a header has the dimension, the birth and the death; None for any other row."""
    names = [re.sub(r"[(\[].*|[\W_]", "", cell.lower()) for cell in row[1]]
    found = [[i for i, name in enumerate(names) if re.fullmatch(h, name)] for h in _HEADINGS]
    if sum(map(bool, found)) < 2:
        return None
    for columns, name in zip(found, ("dimension", "birth", "death"), strict=True):
        if len(columns) != 1:
            raise source.error(f"it needs one column named {name}, not {len(columns)}", row[0])
    return [columns[0] for columns in found]


def _body(table: Cells) -> tuple[list[Row], list[int], int]:
    """The rows of bars, their three columns, and the most cells that a row may have."""
    source, rows = table.source, list(table.rows())
    for index, row in enumerate(rows):
        if columns := _named_columns(source, row):
            body = [below for below in rows[index + 1 :] if below[1] != row[1]]
            if body and all(re.fullmatch(r"\s*([(\[].*[)\]]|-)?\s*", cell) for cell in body[0][1]):
                del body[0]  # units
            width, numbered = len(row[1]), enumerate((cells for _, cells in body), 1)
            if all(len(cells) == width + 1 and cells[0] == str(n) for n, cells in numbered):
                return body, [column + 1 for column in columns], width + 1  # R's row names
            return body, columns, width
        if sum(map(is_meant_as_number, row[1])) > 1 and is_meant_as_number(row[1][0]):
            if index and len(rows[index - 1][1]) > 1 and table.delimiter != " ":
                cause = "its columns must be named dimension, birth and death"
                raise source.error(cause, rows[index - 1][0])
            return rows[index:], [0, 1, 2], 3
    raise source.error("it holds no diagram: rows of dimension, birth and death")


def _from_table(table: Cells, decimal: str | None) -> list[Array]:
    source, (rows, columns, width) = table.source, _body(table)
    for line, cells in rows:
        if not max(columns) < len(cells) <= width:
            cause = "a bar needs a dimension, a birth and a death, which is inf if it never dies"
            raise source.error(f"it has {len(cells)} cells, not {width}: {cause}", line)
    numbers = Numbers(source, table.delimiter, decimal)
    values = numbers.convert(rows, columns).reshape(-1, 3)
    numbers.finish()
    dimensions = values[:, 0]
    if (wrong := dimensions != np.clip(np.floor(dimensions), 0, _MOST_DIMENSION)).any():
        line, cells = rows[np.argmax(wrong)]
        cause = f"must be a whole number from 0 to {_MOST_DIMENSION}, not {cells[columns[0]]!r}"
        raise source.error(f"the dimension {cause}", line)
    values = values[np.argsort(dimensions, kind="stable")]
    bounds = np.searchsorted(values[:, 0], np.arange(dimensions.max(initial=-1) + 2))
    return [values[start:stop, 1:].copy() for start, stop in itertools.pairwise(bounds)]


def read_diagrams(
    path: PathLike, *, delimiter: str | None = None, decimal: str | None = None
) -> list[Array]:
    """A diagram for each dimension up to the last that a CSV or JSON file mentions."""
    source = open_source(path)
    text = "\n".join("" if _REMARK.match(line) else line for line in lines_of(source))
    if _JSON_START.match(text):
        return _from_json(source, text)
    table = cells_of(source, delimiter)
    if "∞" in text:
        table = table._replace(lines=[line.replace("∞", "inf") for line in table.lines])
    if delimiter is None and not any(map(str.isdigit, text)):  # a lone header has none to go by
        table = table._replace(delimiter=next((mark for mark in ",;\t|" if mark in text), " "))
    return _from_table(table, decimal)
