"""The points and faces of OFF, OBJ and STL files."""

import itertools
import re
import struct
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from arraytrie.core.errors import FormatError
from arraytrie.core.kernel.jit import Array
from arraytrie.io.formats.detection import OFF_KEYWORD, is_binary_stl
from arraytrie.io.table.cells import Numbers, Row
from arraytrie.io.text import Source, require_memory_for_rows, words_by_line

Faces = list[tuple[list[int] | None, Array]]  # polygons of one size, and their lines if any
_BATCH = 2**14
_BINARY_OFF = re.compile(rb"(?:\s|#[^\n]*+)*+((?:ST|C|N){0,3})(4)?(n)?OFF[ \t]+BINARY[^\n]*\n")
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def whole_numbers(source: Source, line: int, words: list[str], what: str) -> list[int]:
    """Words that must be counts or vertices."""
    for word in words:
        if not (word.isascii() and word.isdigit() and len(word) < 19):
            raise source.error(f"{what} must be whole numbers from 0, not {word[:40]!r}", line)
    return list(map(int, words))


def coordinates(
    source: Source, rows: Iterator[Row], count: int, axes: int, spare: bool, gaps: bool = False
) -> Array:
    """The first `axes` numbers of `count` rows, which may have more if `spare`, nan if `gaps`."""
    converter, parts, left = Numbers(source, decimal=None, gaps=gaps), [np.empty(0)], count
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


def faces_of(source: Source, rows: list[Row]) -> Faces:
    """Rows of corners, gathered by their size."""
    by_size = defaultdict(list)
    for row in rows:
        by_size[len(row[1])].append(row)
    return [
        ([line for line, _ in some], Numbers(source).convert(some).reshape(len(some), size))
        for size, some in by_size.items()
    ]


def read_obj(source: Source) -> Array:
    """The points of an OBJ file. A weight or a colour may follow their coordinates."""
    require_memory_for_rows(source)
    rows = [
        (line, words[1:])
        for line, words in words_by_line(source, continued=True)
        if words[0] == "v"
    ]
    return coordinates(source, iter(rows), len(rows), 3, True)


def read_obj_faces(source: Source) -> tuple[Array, Faces]:
    """The points, and the faces and the pieces of polylines."""
    count, rows = 0, list[Row]()
    total = len(points := read_obj(source))
    for line, (keyword, *words) in words_by_line(source, continued=True):
        count += keyword == "v"
        if keyword in ("curv", "surf"):
            raise source.error("OBJ's free-form shapes are not read; export polygons", line)
        if keyword not in ("f", "fo", "l"):
            continue
        corners = []
        for word in words:
            number = word.partition("/")[0]
            given = int(number) if re.fullmatch(r"[+-]?[0-9]{1,18}", number) else 0
            if not (0 < given <= total or -count <= given < 0):
                cause = (
                    f"a vertex must be from 1 to {total}, or count back from -1, not {word[:40]!r}"
                )
                raise source.error(cause, line)
            corners.append(str(given - 1 if given > 0 else count + given))
        pieces = map(list, itertools.pairwise(corners)) if keyword == "l" else [corners]
        rows += ((line, piece) for piece in pieces)
    return points, faces_of(source, rows)


def read_stl(source: Source) -> tuple[Array, Faces]:
    """The distinct corners of an STL file, as they first appear, and its triangles."""
    if is_binary_stl(source):
        with np.errstate(invalid="ignore"):
            corners = np.frombuffer(source.content, _STL_FACET, offset=84)["corners"].astype(float)
    else:
        require_memory_for_rows(source)
        rows = list(words_by_line(source))
        listed = [(line, words[1:]) for line, words in rows if words[0].lower() == "vertex"]
        facets = sum(words[0].lower() == "facet" for _, words in rows)
        ends = bool(rows) and "".join(rows[-1][1]).lower().startswith("endsolid")
        if len(listed) != 3 * facets or not ends:
            raise source.error("this STL file is cut short, or a facet lacks its three vertices")
        corners = coordinates(source, iter(listed), len(listed), 3, False)
    flat = corners.reshape(-1, 3)
    _, first, inverse = np.unique(flat, axis=0, return_index=True, return_inverse=True)
    return flat[np.sort(first)], [(None, np.argsort(np.argsort(first))[inverse].reshape(-1, 3))]


def _read_binary_off(source: Source, keyword: re.Match[bytes]) -> tuple[Array, Faces]:
    start, by_size = keyword.end(), defaultdict(list)
    try:
        words = np.frombuffer(source.content, ">u4", (len(source.content) - start) // 4, start)
        *sized, count, faces, _ = struct.unpack_from(
            ">4I" if keyword[3] else ">3I", source.content, start
        )
        axes = (sized or [3])[0] + bool(keyword[2])
        width = (
            axes
            + 2 * (b"ST" in keyword[1])
            + 4 * (b"C" in keyword[1])
            + axes * (b"N" in keyword[1])
        )
        place = 3 + len(sized) + count * width
        with np.errstate(invalid="ignore"):
            points = (
                words[3 + len(sized) : place]
                .view(">f4")
                .reshape(count, width)[:, :axes]
                .astype(float)
            )
        for _ in range(faces):
            end = place + 1 + int(words[place])
            by_size[end - place].append(words[place + 1 : end])
            place = end + 1 + int(words[end])  # past the colour
        if not axes or place != len(words):
            raise ValueError("no coordinates, or more than it counts")
    except (ValueError, IndexError, struct.error):
        raise source.error("this binary OFF file is truncated or damaged") from None
    return points, [(None, np.array(some)) for some in by_size.values()]


def _off_rows(source: Source) -> Iterator[Row]:
    """The words of each line. A comma parts them, unless it can be a decimal mark."""
    for line, words in words_by_line(source):
        if "," in (text := " ".join(words)) and (
            len(words) == 1 or "." in text or re.search(r", | ,|,$|,\S*,", text)
        ):
            words = text.replace(",", " ").split()
        if words:
            yield line, words


def is_bare_off(source: Source) -> bool:
    """Whether a file is an OFF mesh without its keyword, which is optional."""
    counts = rb"(?:\s|#[^\n]*+)*+(\d{1,9})[ \t]+([1-9]\d{0,8})[ \t]+\d+[ \t]*[\r\n#]"
    if not (found := re.match(counts, source.content)):
        return False
    points, faces = int(found[1]), int(found[2])
    if len(source.content[-400:].strip().rpartition(b"\n")[2].split()) == 3:
        return False  # as a table of three columns ends
    require_memory_for_rows(source)
    rows = [words for _, words in words_by_line(source)][1:]
    return (
        len(rows) == points + faces
        and all(len(words) == 3 for words in rows[:points])
        and all(
            words[0] in tuple("3456789") and len(words) > int(words[0]) for words in rows[points:]
        )
    )


def _rewrapped(rows: list[Row], points: int, axes: int, faces: int) -> list[Row] | None:
    """A row for each point and face, if the words make just those, however lines part them."""
    words = [(line, word) for line, some in rows for word in some]
    found, place = list[Row](), 0
    while len(found) < points + faces and place < len(words):
        line, first = words[place]
        size = (
            axes if len(found) < points else 1 + int(first[:9]) if first.isdecimal() else len(words)
        )
        found.append((line, [word for _, word in words[place : place + size]]))
        place += size
    return found if (len(found), place) == (points + faces, len(words)) else None


def read_off(source: Source, *, with_faces: bool) -> tuple[Array, Faces]:
    """The points of an OFF file, and its faces if they are wanted."""
    if binary := _BINARY_OFF.match(source.content):
        return _read_binary_off(source, binary)
    rows = _off_rows(source)
    line, words = next(rows, (0, [""]))
    words = ["OFF", *words] if words[0].isdigit() else words
    if not (keyword := re.fullmatch(OFF_KEYWORD, words[0])):
        raise source.error("an OFF file starts with OFF or nOFF", line)
    sized = bool(keyword[3])
    counts = whole_numbers(source, line, [*filter(None, [keyword[4]]), *words[1:]], "the counts")
    while len(counts) < 2 + sized:
        if (row := next(rows, None)) is None:
            raise source.error("it ends before the numbers of points and faces")
        counts += whole_numbers(source, *row, "the counts")
    axes = (counts.pop(0) if sized else 3) + bool(keyword[2])
    if not 0 < axes < 2**31:
        raise source.error(f"points cannot have {axes} coordinates", line)
    require_memory_for_rows(source)
    body, spare = list(rows), bool(keyword[1])
    try:
        return _off_body(source, body, counts, axes, spare, keyword[0].upper() == "OFF", with_faces)
    except FormatError:
        if spare or (rewrapped := _rewrapped(body, counts[0], axes, counts[1])) is None:
            raise
    return _off_body(source, rewrapped, counts, axes, False, False, with_faces)


def _off_body(
    source: Source,
    body: list[Row],
    counts: list[int],
    axes: int,
    spare: bool,
    plain: bool,
    with_faces: bool,
) -> tuple[Array, Faces]:
    if plain and body:
        # GUDHI's older files have any number of coordinates under a plain OFF.
        width = len(body[0][1])
        axes, spare = (min(width, 3), width > 3) if counts[1] else (width, False)
    rows, faces = iter(body), []
    points = coordinates(source, rows, counts[0], axes, spare)
    for line, words in itertools.islice(rows, counts[1]) if with_faces else ():
        (size,) = whole_numbers(source, line, words[:1], "the sizes of faces")
        if not 0 < size < len(words):
            raise source.error(f"it promises {size} vertices but has {len(words) - 1}", line)
        faces.append((line, words[1 : size + 1]))  # a colour may follow
    if with_faces and len(faces) < counts[1]:
        raise source.error(f"it promises {counts[1]:,} faces but ends after {len(faces):,}")
    if not with_faces and counts[1] and body[counts[0] :] and not body[counts[0]][1][0].isdecimal():
        cause = f"it goes on after the {counts[0]:,} points that it promises; correct the count"
        raise source.error(cause, body[counts[0]][0])
    edges_follow = len(counts) > 2 and counts[2] and not counts[1]
    if len(faces) == counts[1] and not edges_follow and (extra := next(rows, None)):
        promised = f"{counts[1]:,} faces" if faces else f"{counts[0]:,} points"
        raise source.error(
            f"it goes on after the {promised} that it promises; correct the count", extra[0]
        )
    return points, faces_of(source, faces)
