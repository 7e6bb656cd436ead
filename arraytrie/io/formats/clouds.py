"""The points of PCD, XYZ and legacy VTK files."""

import itertools
import re

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.io.formats.meshes import coordinates, whole_numbers
from arraytrie.io.table.cells import Numbers, Row
from arraytrie.io.text import Source, lines_of, words_by_line

_VTK_TYPES = {"float": "f4", "double": "f8", "char": "i1", "short": "i2", "int": "i4", "long": "i8"}
_VTK_TYPES |= {
    f"unsigned_{name}": f"u{code[1]}" for name, code in _VTK_TYPES.items() if "i" in code
}
_VTK_TYPES |= {f"vtktype{np.dtype(code).name}": code for code in _VTK_TYPES.values()}
_VTK_WORD = re.compile(r"[A-Za-z_]{5}")
_PCD_TYPES = {f"{kind}{size}" for kind in "IU" for size in "1248"} | {"F4", "F8"}


def read_xyz(source: Source) -> Array:
    """The atoms of a molecule: a count, a comment, then an element and a place on each line."""
    lines = lines_of(source)
    (count,) = whole_numbers(source, 0, lines[0].split()[:1] or [""], "counts")
    rows = (
        (line, words[1:]) for line, words in enumerate(map(str.split, lines)) if line > 1 and words
    )
    points = coordinates(source, rows, count, 3, spare=True)
    if extra := next(rows, None):
        cause = f"this XYZ file goes on after its {count:,} atoms; keep one frame"
        raise source.error(cause, extra[0])
    return points


def read_pcd(source: Source) -> tuple[Array, list[str]]:
    """Every field of a Point Cloud Library file, and their names."""
    if not (end := re.search(rb"(?m)^DATA[ \t]+(\w+)[ \t]*\r?\n", source.content)):
        raise source.error("its PCD header has no DATA line")
    rows = list(words_by_line(Source(source.name, source.content[: end.end()])))
    header = {words[0]: (line, words[1:]) for line, words in rows}
    fields, sizes, kinds = (header.get(key, (0, []))[1] for key in ("FIELDS", "SIZE", "TYPE"))
    repeats = whole_numbers(source, *header.get("COUNT", (0, ["1"] * len(fields))), "counts")
    counts = whole_numbers(source, *header.get("POINTS", (0, [])), "counts")
    types = list(map(str.__add__, kinds, sizes))
    complete = len(fields) == len(types) == len(repeats) and len(counts) == 1
    if not (complete and set(types) <= _PCD_TYPES and 0 < sum(repeats) < 2**16):
        raise source.error("its PCD header needs POINTS, and a SIZE and TYPE for each of FIELDS")
    names, types = (np.repeat(each, repeats).tolist() for each in (fields, types))
    if end[1] == b"ascii":
        body = (row for row in words_by_line(source) if row[0] > rows[-1][0])
        points = coordinates(source, body, counts[0], len(names), spare=False, gaps=True)
        if extra := next(body, None):
            raise source.error(
                f"it goes on after the {counts[0]:,} points that it promises", extra[0]
            )
        return points, names
    if end[1] != b"binary":
        raise source.error("compressed PCD is not read; save it as ascii or binary", rows[-1][0])
    record = np.dtype([("", "<" + kind.lower()) for kind in types])
    if end.end() + counts[0] * record.itemsize > len(source.content):
        raise source.error(f"it promises {counts[0]:,} points but is truncated")
    if source.content[end.end() + counts[0] * record.itemsize :].strip(b"\0\r\n"):
        raise source.error(f"it goes on after the {counts[0]:,} points that it promises")
    records = np.frombuffer(source.content, record, counts[0], end.end())
    with np.errstate(invalid="ignore"):
        return np.column_stack([records[f].astype(float) for f in record.names or ()]), names


def read_vtk(source: Source) -> Array:
    """The POINTS of a legacy VTK file, whose second line is a free title."""
    start = re.match(rb"[^\n]*+\n[^\n]*+\n\s*+(\w*)", source.content.lstrip(b"\0"))
    pattern = re.compile(rb"(?mi)^[ \t]*POINTS[ \t]+(\d{1,18})[ \t]+(\w+)[ \t]*\r?\n")
    if not start or not (found := pattern.search(source.content, start.start(1))):
        raise source.error("this VTK file lists no POINTS; convert it to PLY")
    count, header = int(found[1]), source.content[: found.start()]
    if start[1].upper() == b"BINARY":
        if (kind := _VTK_TYPES.get(found[2].decode().lower())) is None:
            raise source.error(f"its points are of the type {found[2].decode()[:20]}; save floats")
        end = found.end() + 3 * count * np.dtype(kind).itemsize
        if end > len(source.content) or not re.match(
            rb"\s*($|[A-Za-z_]{4})", source.content[end:][:99]
        ):
            raise source.error(f"its data does not have the {count:,} points that it promises")
        with np.errstate(invalid="ignore"):
            flat = np.frombuffer(source.content, ">" + kind, 3 * count, found.end()).astype(float)
        return flat.reshape(count, 3)
    first = header.count(b"\n")
    below = (row for row in words_by_line(source) if row[0] > first)
    rows: list[Row] = list(itertools.takewhile(lambda row: not _VTK_WORD.match(row[1][0]), below))
    if len(flat := Numbers(source).convert(rows)) != 3 * count:
        raise source.error(f"it promises {count:,} points but has {len(flat):,} numbers", first)
    return flat.reshape(count, 3)


def without_arff_header(source: Source) -> Source:
    """An ARFF file's rows, on their own lines, with the names of its attributes above them."""
    lines = lines_of(source)
    data = next((i for i, line in enumerate(lines) if line.strip().lower() == "@data"), None)
    if data is None or any(line.lstrip().startswith("{") for line in lines[data:]):
        raise source.error("this ARFF file has no dense @data; export it as CSV")
    found = (re.match(r"""(?i)\s*@attribute\s+('.*?'|".*?"|\S+)""", line) for line in lines[:data])
    names = ",".join(match[1].strip("'\"") for match in found if match)
    return Source(source.name, "\n".join([*[""] * data, names, *lines[data + 1 :]]).encode())
