"""Stanford's PLY files, as text or binary."""

import itertools
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.io.formats.meshes import Faces, coordinates, faces_of, whole_numbers
from arraytrie.io.table.cells import Row
from arraytrie.io.text import Source, lines_of, require_memory_for_rows, words_by_line

_TYPES = {
    **dict(zip(("char", "uchar", "short", "ushort", "int", "uint"), "bBhHiI", strict=True)),
    **dict(zip(("int8", "uint8", "int16", "uint16", "int32", "uint32"), "bBhHiI", strict=True)),
    **{"float": "f", "float32": "f", "double": "d", "float64": "d", "int64": "q", "uint64": "Q"},
}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_AXES = ("x", "y", "z")
_CORNERS = ("vertex_indices", "vertex_index")


class _Property(NamedTuple):
    name: str
    code: str
    length_code: str  # empty unless it is a list


class _Element(NamedTuple):
    name: str
    size: int
    properties: list[_Property]

    @property
    def scalars(self) -> list[str]:
        return [each.name for each in self.properties if not each.length_code]


def _header(source: Source) -> tuple[str, list[_Element], int, int]:
    """The byte order, the elements, and the header's lines and bytes."""
    end = re.search(rb"[\r\n][ \t]*end_header[ \t]*(\r\n|\r|\n|$)", source.content)
    lines = lines_of(source._replace(content=source.content[: end.end()]) if end else source)
    order, elements = None, list[_Element]()
    for line, words in enumerate(map(str.split, lines)):
        match words:
            case ["format", name, *_] if name in _ORDERS:
                order = _ORDERS[name]
            case ["element", name, count]:
                elements.append(
                    _Element(name, whole_numbers(source, line, [count], "counts")[0], [])
                )
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties.append(_Property(name, _TYPES[kind], ""))
            case ["property", "list", length, kind, name] if (
                elements and kind in _TYPES and _TYPES.get(length, "f") not in "fd"
            ):
                elements[-1].properties.append(_Property(name, _TYPES[kind], _TYPES[length]))
            case ["end_header"] if order is not None:
                return order, elements, line + 1, end.end() if end else len(source.content)
            case [] | ["ply" | "PLY" | "comment" | "obj_info", *_]:
                pass
            case _:
                cause = f"{' '.join(words)[:60]!r} does not belong in this PLY header"
                raise source.error(f"{cause}; correct it, or make it a comment", line)
    raise source.error("its PLY header has no end")


def _text_element(source: Source, rows: Iterator[Row], element: _Element) -> tuple[Array, Faces]:
    corners, width = list[Row](), len(element.scalars)

    def scalars_of(line: int, words: list[str]) -> Row:
        scalars, place = [], 0
        for name, _, listed in element.properties:
            length = (
                whole_numbers(source, line, words[place : place + 1] or [""], "lengths")[0]
                if listed
                else 0
            )
            if name in _CORNERS and listed:
                corners.append((line, words[place + 1 : place + 1 + length]))
            scalars += words[place : place + (not listed)]
            place += 1 + length
        if place != len(words):
            raise source.error(f"this {element.name} needs {place} numbers, not {len(words)}", line)
        return line, scalars

    some = list(itertools.islice(rows, element.size))
    if len(some) < element.size:
        what = "points" if element.name == "vertex" else f"of {element.name!r}"
        raise source.error(f"it promises {element.size:,} {what} but ends after {len(some):,}")
    if width < len(element.properties):
        some = list(itertools.starmap(scalars_of, some))
    return coordinates(source, iter(some), len(some), width, False, gaps=True), faces_of(
        source, corners
    )


def _binary_element(
    data: bytes, start: int, order: str, element: _Element
) -> tuple[Array, Faces, int]:
    """The scalars, the corners and the end. A run of records with equal lists is read at once."""
    scalars, faces, left, window = [np.empty((0, len(element.scalars)))], Faces(), element.size, 64
    while left:
        fields: list[tuple] = []
        lengths, place = {}, start
        for number, (_, code, listed) in enumerate(element.properties):
            length = 1
            if listed:
                lengths[f"n{number}"] = length = struct.unpack_from(order + listed, data, place)[0]
                fields.append((f"n{number}", order + listed))
                place += struct.calcsize(order + listed)
            fields.append((f"p{number}", order + code, (length,)))
            place += length * struct.calcsize(order + code)
        fitting = min(left, window, (len(data) - start) // max(place - start, 1))
        if fitting == 0:
            raise ValueError("truncated")
        records = np.frombuffer(data, np.dtype(fields), fitting, start)
        for field, length in lengths.items():
            if (other := records[field] != length).any():
                records = records[: np.argmax(other)]
        columns = [np.empty((len(records), 0))]
        for number, (name, _, listed) in enumerate(element.properties):
            if not listed:
                columns.append(records[f"p{number}"])
            elif name in _CORNERS:
                faces.append((None, records[f"p{number}"]))
        scalars.append(np.hstack(columns))
        start, left, window = start + records.nbytes, left - len(records), 8 * len(records)
    return np.concatenate(scalars), faces, start


def _elements(source: Source) -> Iterator[tuple[_Element, Array, Faces]]:
    order, elements, first_line, offset = _header(source)
    if not any(element.name == "vertex" and element.scalars for element in elements):
        raise source.error("it has no vertex element")
    if not order:
        require_memory_for_rows(source)
    rows = (row for row in words_by_line(source) if row[0] >= first_line) if not order else iter(())
    elements = [element for element in elements if element.properties]
    if not order:
        total, listed = sum(element.size for element in elements), list(rows)
        if len(listed) > total:
            cause = (
                f"it goes on after the {total:,} rows that its header counts; correct the counts"
            )
            raise source.error(cause, listed[total][0])
        rows = iter(listed)
    for element in elements:
        if not order:
            yield element, *_text_element(source, rows, element)
            continue
        try:
            with np.errstate(invalid="ignore"):
                scalars, faces, offset = _binary_element(source.content, offset, order, element)
        except (ValueError, struct.error):
            cause = f"it promises {element.size:,} of {element.name!r} but is truncated or damaged"
            raise source.error(cause) from None
        if element is elements[-1] and source.content[offset:].strip(b"\r\n"):
            raise source.error("it goes on after all that its header counts; correct the counts")
        yield element, scalars, faces


def read_ply(source: Source) -> tuple[Array, list[str]]:
    """Every scalar property of a PLY file's vertices, and their names."""
    found = _elements(source)
    element, scalars, _ = next(own for own in found if own[0].name == "vertex" and own[0].scalars)
    if b"format binary" in source.content[:400]:  # only its end shows whether the counts are right
        list(found)
    return scalars, element.scalars


def read_ply_faces(source: Source) -> tuple[Array, Faces]:
    """The points, and the faces and edges."""
    points, found = np.empty((0, 3)), Faces()
    for element, scalars, faces in _elements(source):
        ends = [
            place for place, name in enumerate(element.scalars) if name in ("vertex1", "vertex2")
        ]
        if element.name == "vertex":
            axes = [place for place, name in enumerate(element.scalars) if name.lower() in _AXES]
            points = scalars[:, axes or slice(3)]
        elif element.name == "edge" and len(ends) == 2:
            found.append((None, scalars[:, ends]))
        elif element.name in ("face", "edge") and faces:
            found += faces
        elif element.size and (faces or element.name in ("face", "edge")):
            cause = f"its PLY element {element.name!r} is not read; save faces with vertex_indices"
            raise source.error(cause)
    return points, found
