"""Files that list simplices: OFF meshes, weighted edges, and one simplex a line."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import PurePath

import numpy as np

from arraytrie.core.jit import Array
from arraytrie.core.limits import MAX_LABEL
from arraytrie.io.cells import Cells, Numbers, Row, cells_of, without_headings
from arraytrie.io.indexes import column_of, is_whole, run_start
from arraytrie.io.meshes import is_off, read_off, whole_numbers
from arraytrie.io.text import Source

FORMATS = ("off", "edges", "simplices", "vertices")
Group = tuple[Array, Array]  # simplices of one size, and their values
_SUFFIXES = {".off": "off", ".fsc": "simplices", ".edges": "edges", ".edgelist": "edges"}
_VALUE_NAME = re.compile(r"w|weight|value|distance|dist|length|filtration", re.IGNORECASE)
# Fewer than for points, since a vertex may well be called id or source_id.
_INDEX_NAMES = ("", "index", "unnamed: 0", "edge_id", "...1")
_ROWS_AT_ONCE = 2**14


def format_by_suffix(name: str) -> str | None:
    """The format that a file's name implies."""
    suffixes = PurePath(name.lower()).suffixes
    return next((_SUFFIXES[suffix] for suffix in suffixes[::-1] if suffix in _SUFFIXES), None)


def _vertices(source: Source, rows: list[Row], numbers: Array, limit: int, distinct: bool) -> Array:
    wrong = (numbers < 0) | (numbers > limit) | (numbers != np.floor(numbers))
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        cause = f"a vertex must be an integer from 0 to {limit}, not {numbers[row, column]:g}"
        raise source.error(cause, rows[row][0])
    vertices = np.sort(numbers).astype(np.int32)
    if distinct and (repeats := (np.diff(vertices) == 0).any(axis=1)).any():
        raise source.error("it repeats a vertex", rows[np.argmax(repeats)][0])
    return vertices


def _by_length(rows: Iterable[Row], converter: Numbers) -> list[tuple[list[Row], Array]]:
    groups = defaultdict(list)
    for row in rows:
        groups[len(row[1])].append(row)
    tables = [(some, converter.convert(some).reshape(len(some), -1)) for some in groups.values()]
    converter.finish()
    return tables


def _read_mesh(source: Source) -> list[Group]:
    points, count, rows = read_off(source)
    faces = []
    for line, words in itertools.islice(rows, count):
        (size,) = whole_numbers(source, line, words[:1], "the sizes of faces")
        if not 0 < size < len(words):
            raise source.error(f"it promises {size} vertices but has {len(words) - 1}", line)
        faces.append((line, words[1 : size + 1]))  # a colour may follow
    if len(faces) < count:
        raise source.error(f"it promises {count:,} faces but ends after {len(faces):,}")
    groups = [np.arange(len(points), dtype=np.int32)[:, None]]
    for some, corners in _by_length(faces, Numbers(source)):
        vertices = _vertices(source, some, corners, len(points) - 1, True)
        fan = [corners[:, [0, i, i + 1]].astype(np.int32) for i in range(1, corners.shape[1] - 1)]
        groups.append(np.concatenate(fan) if fan else vertices)
    return [(simplices, np.zeros(len(simplices))) for simplices in groups]


def _guess(source: Source, tables: list[tuple[list[Row], Array]]) -> str:
    widths = {numbers.shape[1] for _, numbers in tables}
    valued = any(not cells[-1].strip().isdigit() for rows, _ in tables for _, cells in rows)
    fits = {
        "edges": widths == {3},
        "simplices": all((numbers[:, 0] == numbers.shape[1] - 3).all() for _, numbers in tables),
        "vertices": not valued
        and all((np.diff(np.sort(numbers)) != 0).all() for _, numbers in tables),
    }
    candidates = [name for name, fit in fits.items() if fit]
    if len(candidates) > 1:
        choices = " or ".join(f"format={name!r}" for name in candidates)
        raise source.error(f"its lines can be read in more than one way; pass {choices}")
    return candidates[0] if candidates else "simplices" if valued else "vertices"


def _unindexed(table: Cells, header: bool | None) -> tuple[list[str], list[Row]]:
    """The names of the columns and the rows, without an index that pandas or R wrote."""
    names, rows = without_headings(table, labelled=False)
    line, first = rows[0][0], [cell.strip() for cell in rows[0][1]]
    if not names and (header or (not first[0] and run_start(first[1:]) == 0)):
        names, rows = first, rows[1:]
    numbered = not names and first == ["0", "1", "2"] and table.delimiter == "," and len(rows) > 1
    if header is None and numbered and not any(is_whole(cells[-1]) for _, cells in rows[1:]):
        cause = "this row may be an edge or a header; pass header=True or False"
        raise table.source.error(cause, line)
    if not rows:
        raise table.source.error("it holds only a header")
    names, widths = [name.strip() for name in names], {len(cells) for _, cells in rows}
    if len(names) > 1 and widths == {len(names) + 1} and run_start(column_of(rows, 0)) == 1:
        names.insert(0, "")  # R leaves the corner out
    if len(names) > 2 and min(widths) > 1 and names[0].lower() in _INDEX_NAMES:
        return names[1:], [(line, cells[1:]) for line, cells in rows]
    return names, rows


def read_simplices(
    source: Source,
    kind: str | None,
    header: bool | None,
    delimiter: str | None,
    decimal: str | None,
) -> tuple[str, list[Group]]:
    """A file's format, and its simplices. Edges keep their loops, which stand for vertices."""
    if kind == "off" or (kind is None and is_off(source)):
        return "off", _read_mesh(source)
    table = cells_of(source, delimiter)
    if not source.content.strip():
        raise source.error("it is empty")
    if next(table.rows(), None) is None:  # only comments, as written for the empty complex
        return "vertices", []
    names, rows = _unindexed(table, header)
    valued = [bool(_VALUE_NAME.fullmatch(name)) for name in names]
    if kind in (None, "edges") and len(valued) == 3 and sum(valued) == 1:
        kind, order = "edges", np.argsort(valued, kind="stable").tolist()
        for line, cells in rows:
            if len(cells) != 3:
                raise source.error(f"it has {len(cells)} cells, but the header has 3", line)
        rows = [(line, [cells[column] for column in order]) for line, cells in rows]
    tables, groups = _by_length(rows, Numbers(source, table.delimiter, decimal)), []
    kind = kind or format_by_suffix(source.name) or _guess(source, tables)
    for some, numbers in tables:
        width, values = numbers.shape[1], np.zeros(len(some))
        if kind == "edges" and (width not in (2, 3) or width != len(rows[0][1])):
            raise source.error(
                f"it has {width} cells; edges have two vertices, and all or none a value",
                some[0][0],
            )
        if kind == "simplices" and (width < 3 or (wrong := numbers[:, 0] != width - 3).any()):
            line = some[np.argmax(wrong) if width >= 3 else 0][0]
            raise source.error(
                "a line needs a dimension d, then d + 1 vertices, then a value", line
            )
        if kind == "simplices" or (kind, width) == ("edges", 3):
            numbers, values = numbers[:, int(kind == "simplices") : -1], numbers[:, -1]
        groups.append((_vertices(source, some, numbers, MAX_LABEL, kind != "edges"), values))
    return kind, groups


def lines(template: str, *columns: Array) -> Iterator[bytes]:
    """A line for each row of some arrays, in pieces."""
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        table = np.column_stack(
            [column[start : start + _ROWS_AT_ONCE].astype(object) for column in columns]
        )
        yield (f"{template}\n" * len(table) % tuple(table.flat)).encode()
