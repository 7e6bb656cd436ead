"""The points and faces of OFF, PLY and OBJ files."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from arraytrie.core.jit import Array
from arraytrie.io.cells import Numbers, Row
from arraytrie.io.text import Source, lines_of, words_by_line

_OFF_KEYWORD = re.compile(r"(ST)?(C)?(N)?(4)?(n)?(?:OFF|off)(\d*)")
_OBJ_KEYWORDS = {"f", "l", "vn", "vt", "mtllib"}
_BATCH = 2**14
_PLY_TYPES = {
    **dict(zip(("char", "uchar", "short", "ushort", "int", "uint"), "bBhHiI", strict=True)),
    **dict(zip(("int8", "uint8", "int16", "uint16", "int32", "uint32"), "bBhHiI", strict=True)),
    **{"float": "f", "float32": "f", "double": "d", "float64": "d"},
}
_PLY_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


def first_word(source: Source) -> str:
    """The first word outside comments, which names the format of a mesh."""
    start = source.content[: 2**16].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    found = re.match(rb"(?:\s|#[^\r\n]*+)*+([^\s#]*)", start)
    return found[1].decode("latin-1") if found else ""


def is_off(source: Source) -> bool:
    """Whether a file starts as OFF does."""
    return _OFF_KEYWORD.fullmatch(first_word(source)) is not None


def whole_numbers(source: Source, line: int, words: list[str], what: str) -> list[int]:
    """Words that must be counts or vertices."""
    for word in words:
        if not (word.isascii() and word.isdigit() and len(word) < 19):
            raise source.error(f"{what} must be whole numbers from 0, not {word[:40]!r}", line)
    return list(map(int, words))


def _coordinates(source: Source, rows: Iterator[Row], count: int, axes: int, spare: bool) -> Array:
    """The first `axes` numbers of `count` rows, which may have more if `spare`."""
    converter, parts, left = Numbers(source, decimal=None), [np.empty(0)], count
    while batch := list(itertools.islice(rows, min(left, _BATCH))):
        for line, words in batch:
            if len(words) < axes or (len(words) > axes and not spare):
                raise source.error(f"a point needs {axes} numbers, not {len(words)}", line)
        parts.append(converter.convert(batch, range(axes)))
        left -= len(batch)
    converter.finish()
    if left:
        raise source.error(f"it promises {count:,} points but ends after {count - left:,}")
    return np.concatenate(parts).reshape(count, axes)


def is_obj(source: Source) -> bool:
    """Whether a file has the vertices of Wavefront's format, and more than a table would."""
    if first_word(source) not in {"v", "o", "g", *_OBJ_KEYWORDS}:
        return False
    keywords = {words[0] for _, words in words_by_line(source) if len(words) > 1}
    return "v" in keywords and bool(keywords & _OBJ_KEYWORDS)


def read_obj(source: Source) -> Array:
    """The points of an OBJ file. A weight or a colour may follow their coordinates."""
    rows = [(line, words[1:]) for line, words in words_by_line(source) if words[0] == "v"]
    return _coordinates(source, iter(rows), len(rows), 3, True)


def read_off(source: Source) -> tuple[Array, int, Iterator[Row]]:
    """The points of an OFF file, the number of its faces, and the rows that hold those."""
    rows = words_by_line(source)
    line, words = next(rows, (0, [""]))
    if not (keyword := _OFF_KEYWORD.fullmatch(words[0])):
        raise source.error("an OFF file starts with OFF or nOFF", line)
    sized = bool(keyword[5])
    counts = whole_numbers(source, line, [*filter(None, [keyword[6]]), *words[1:]], "the counts")
    while len(counts) < 2 + sized:
        if (row := next(rows, None)) is None:
            raise source.error("it ends before the numbers of points and faces")
        counts += whole_numbers(source, *row, "the counts")
    axes = (counts.pop(0) if sized else 3) + bool(keyword[4])
    if not 0 < axes < 2**31:
        raise source.error(f"points cannot have {axes} coordinates", line)
    spare = any(keyword.groups()[:3])
    if keyword[0].upper() == "OFF" and (first := next(rows, None)):
        # GUDHI's older files have any number of coordinates under a plain OFF.
        axes, rows = (
            len(first[1]) if counts[1] == 0 else min(len(first[1]), 3),
            itertools.chain([first], rows),
        )
        spare = counts[1] > 0 and len(first[1]) > 3
    points = _coordinates(source, rows, counts[0], axes, spare)
    if counts[1] == 0 and (extra := next(rows, None)) and not (len(counts) > 2 and counts[2]):
        raise source.error(f"it goes on after the {counts[0]:,} points that it promises", extra[0])
    return points, counts[1], rows


def _ply_header(source: Source) -> tuple[str, list[tuple[str, int, list[list[str]]]], int, int]:
    """The byte order, the elements (name, count, properties), and the header's lines and bytes."""
    end = re.search(rb"end_header[ \t]*(\r\n|\r|\n|$)", source.content)
    lines = lines_of(source._replace(content=source.content[: end.end()]) if end else source)
    order, elements = None, list[tuple[str, int, list[list[str]]]]()
    for line, words in enumerate(map(str.split, lines)):
        match words:
            case ["format", name, *_] if name in _PLY_ORDERS:
                order = _PLY_ORDERS[name]
            case ["element", name, count]:
                elements.append((name, whole_numbers(source, line, [count], "counts")[0], []))
            case ["property", kind, _] | ["property", "list", _, kind, _] if (
                elements and kind in _PLY_TYPES
            ):
                elements[-1][2].append(words[1:])
            case ["end_header"] if order is not None:
                return order, elements, line + 1, end.end() if end else len(source.content)
            case [] | ["ply" | "PLY" | "comment" | "obj_info", *_]:
                pass
            case _:
                raise source.error(
                    f"{' '.join(words)[:60]!r} does not belong in this PLY header", line
                )
    raise source.error("its PLY header has no end")


def read_ply(source: Source) -> tuple[Array, list[str]]:
    """Every property of a PLY file's vertices, and their names."""
    order, elements, first_line, offset = _ply_header(source)
    for name, count, properties in elements:
        if (order or name == "vertex") and count and any(len(p) > 2 for p in properties):
            raise source.error(f"element {name!r} has a list before the end of the points")
        record = np.dtype([("", (order or "=") + _PLY_TYPES[p[-2]]) for p in properties])
        if name == "vertex" and properties:
            break
        first_line, offset = first_line + count, offset + count * record.itemsize
    else:
        raise source.error("it has no vertex element")
    names = [words[-1] for words in properties]
    if not order:
        rows = (row for row in words_by_line(source) if row[0] >= first_line)
        return _coordinates(source, rows, count, len(names), spare=False), names
    if offset + count * record.itemsize > len(source.content):
        raise source.error(f"it promises {count:,} points but is truncated")
    records = np.frombuffer(source.content, record, count, offset)
    with np.errstate(invalid="ignore"):
        return np.column_stack(
            [records[field].astype(float) for field in record.names or ()]
        ), names
