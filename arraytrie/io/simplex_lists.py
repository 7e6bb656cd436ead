"""Files that list simplices: meshes, sparse matrices, weighted edges, and one simplex a line."""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from pathlib import PurePath

import numpy as np

from arraytrie.core.errors import FormatError
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_LABEL, require_memory
from arraytrie.io.formats.cells import read_cells
from arraytrie.io.formats.detection import NAMED, identify, refusal
from arraytrie.io.formats.hypergraphs import facets_in
from arraytrie.io.formats.market import read_market
from arraytrie.io.formats.meshes import Faces, is_bare_off, read_obj_faces, read_off, read_stl
from arraytrie.io.formats.phylip import is_phylip
from arraytrie.io.formats.ply import read_ply_faces
from arraytrie.io.formats.polygons import triangles_of
from arraytrie.io.table.ambiguities import check_comments, check_thousands
from arraytrie.io.table.cells import Numbers, Row, cells_of, converter_for
from arraytrie.io.table.clean import clean_numbers, head_of
from arraytrie.io.table.layouts import layout_error
from arraytrie.io.table.vertex_lists import listing_of, without_attributes
from arraytrie.io.text import Source, is_text, require_memory_for_rows
from arraytrie.io.writing import MESHES

FORMATS = (*MESHES, "edges", "simplices", "vertices")
_NAMES = {kind: NAMED[kind] for kind in (*MESHES[1:], "market", "vtu", "gmsh", "medit")}
READ_FORMATS = tuple(dict.fromkeys((*FORMATS, *_NAMES, "facets", "hypergraph")))
Group = tuple[Array, Array]  # simplices of one size, and their values
_SUFFIXES = {".fsc": "simplices", ".edges": "edges", ".edgelist": "edges"}
_SUFFIXES |= {f".{kind}": kind for kind in MESHES}
_EDGE_LISTS = ("KONECT", "SNAP", "NetworkX edge list")


def format_by_suffix(name: str) -> str | None:
    """The format that a file's name implies."""
    suffixes = PurePath(name.lower()).suffixes
    return next((_SUFFIXES[suffix] for suffix in suffixes[::-1] if suffix in _SUFFIXES), None)


def _vertices(
    source: Source, lines: list[int] | None, numbers: Array, limit: int, distinct: bool
) -> Array:
    wrong = (numbers < 0) | (numbers > limit) | (numbers != np.floor(numbers))
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        cause = f"a vertex must be an integer from 0 to {limit}, not {numbers[row, column]:g}"
        raise source.error(cause, lines[row] if lines else None)
    vertices = np.sort(numbers).astype(np.int32)
    if distinct and (repeats := (np.diff(vertices) == 0).any(axis=1)).any():
        raise source.error("it repeats a vertex", lines[np.argmax(repeats)] if lines else None)
    return vertices


def _by_length(rows: Iterable[Row], converter: Numbers) -> list[tuple[list[Row], Array]]:
    groups = defaultdict(list)
    for row in rows:
        groups[len(row[1])].append(row)
    tables = [(some, converter.convert(some).reshape(len(some), -1)) for some in groups.values()]
    converter.finish()
    return tables


def _mesh(source: Source, points: Array, faces: Faces) -> list[Group]:
    """Every vertex, and the triangles of each polygon. One that repeats a corner is an edge."""
    by_size = {1: [np.arange(len(points), dtype=np.int32)[:, None]], 2: [], 3: []}
    for places, corners in faces:
        _vertices(source, places, corners, len(points) - 1, False)
        if corners.shape[1] == 2:
            corners = corners[:, [0, 1, 1]]
        if corners.shape[1] > 2:
            triangles = np.sort(triangles_of(points, np.ascontiguousarray(corners, np.int32)))
            steps = np.count_nonzero(np.diff(triangles), axis=1)
            by_size[3].append(triangles[steps == 2])
            by_size[2].append(triangles[steps == 1][:, ::2])
    groups = [np.concatenate(parts) for parts in by_size.values() if parts]
    return [(simplices, np.zeros(len(simplices))) for simplices in groups if len(simplices)]


def _sparse_graph(source: Source, is_certain: bool) -> Group:
    """A matrix's entries as edges, and a loop for each vertex that has none."""
    matrix = read_market(source, square=True)
    if not matrix.sparse or matrix.mirror < 0:
        cause = "only a sparse Matrix Market file that is not skew is a graph"
        raise source.error(f"{cause}; open it with read_distances")
    require_memory(100 * matrix.shape[0], f"the vertices of {source.name}", "check its sizes")
    alone = np.setdiff1d(np.arange(matrix.shape[0], dtype=np.int32), matrix.places)
    values = np.zeros(len(matrix.places)) if matrix.values is None else matrix.values
    is_loop, births = matrix.places[:, 0] == matrix.places[:, 1], np.full(matrix.shape[0], -np.inf)
    births[matrix.places[is_loop, 0]] = values[is_loop]
    if (
        not is_certain
        and (early := values < births[matrix.places].max(axis=1, initial=-np.inf)).any()
    ):
        row, column = matrix.places[np.argmax(early)] + 1
        raise source.error(
            f"its entry ({row}, {column}) is below the diagonal's, as in a Laplacian, so that edge "
            "would come before its vertex; leave the diagonal out, or pass format='market'"
        )
    ends = np.concatenate((np.sort(matrix.places), np.column_stack((alone, alone))))
    return ends, np.concatenate((values, np.zeros(len(alone))))


def _read_known(source: Source, name: str, is_certain: bool = False) -> tuple[str, list[Group]]:
    match name:
        case "OFF" | "STL":
            points, faces = read_stl(source) if name == "STL" else read_off(source, with_faces=True)
            return "off", _mesh(source, points, faces)
        case "OBJ" | "PLY":
            return "off", _mesh(
                source, *(read_obj_faces if name == "OBJ" else read_ply_faces)(source)
            )
        case "Matrix Market":
            return "edges", [_sparse_graph(source, is_certain)]
        case "VTK" | "VTK XML" | "Gmsh" | "Medit":
            points, faces, solids = read_cells(source, name)
            rows = [_vertices(source, None, some, len(points) - 1, True) for some in solids]
            return "off", _mesh(source, points, faces) + [(own, np.zeros(len(own))) for own in rows]
    raise refusal(source, name)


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
    if not candidates and widths == {2} and not valued:
        return "edges"  # with a loop
    return candidates[0] if candidates else "simplices" if valued else "vertices"


def _check_counts(source: Source, first: Row, ends: Array) -> None:
    """Warn of a first row that counts the vertices, and the edges whose `ends` follow it."""
    line, cells = first
    if len(ends) < 3 or not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        return
    counts, last = list(map(int, cells)), ends.max()
    size = last + (ends.min() == 0)
    # In a small graph, an edge often has these very numbers; but its ends are seldom new.
    telling = len(counts) != 2 or size > last or len(ends) > 9
    if telling and counts in ([size], [size, len(ends)], [size, size, len(ends)]):
        source.warn("this row is read as data; pass header=True if it holds counts", line)


def _clean_rows(
    source: Source,
    kind: str | None,
    header: bool | None,
    delimiter: str | None,
    decimal: str | None,
) -> tuple[str, list[Group], None] | None:
    """A long list of numbered edges, or of simplices of one size, if its start leaves no doubt."""
    if decimal == "," or (head := head_of(source)) is None:
        return None
    try:
        table = cells_of(head, delimiter, decimal)
        raw = [(line, list(map(str.strip, cells))) for line, cells in table.rows()]
        if len(raw) < 200 or not all(cell.isdigit() for _, cells in raw[1:] for cell in cells[:2]):
            return None
        rows, kind, _ = listing_of(table, kind, header)
        width = len(rows[0][1])
        if rows != raw[-len(rows) :] or width < 2:
            return None
        found = kind or _guess(head, _by_length(rows, Numbers(head)))
        if (numbers := clean_numbers(source, rows[0][0], table.delimiter, width)) is None:
            return None
        if kind is None and width == 2:
            found = "edges"  # the same complex as pairs of vertices, but a loop may come later
        group = _group(source, found, None, numbers, width)
        if header is None and (found == "edges" or (kind is None and width == 3)):
            _check_counts(source, rows[0], numbers[1:, :2])
        return found, [group], None
    except FormatError:
        return None


def _group(source: Source, kind: str, lines: list[int] | None, numbers: Array, usual: int) -> Group:
    """The simplices in rows of one width, where most rows have the `usual` width."""
    width, values = numbers.shape[1], np.zeros(len(numbers))
    if kind == "edges" and (width not in (2, 3) or (width != usual and usual in (2, 3))):
        cause = f"it has {width} cells; edges have two vertices, and all or none a value"
        raise source.error(cause, lines[0] if lines else None)
    if kind == "simplices" and (wrong := (numbers[:, 0] != width - 3) | (width < 3)).any():
        cause = "a line needs a dimension d, then d + 1 vertices, then a value"
        raise source.error(cause, lines[np.argmax(wrong)] if lines else None)
    if kind == "simplices" or (kind, width) == ("edges", 3):
        numbers, values = numbers[:, int(kind == "simplices") : -1], numbers[:, -1]
    return _vertices(source, lines, numbers, MAX_LABEL, kind != "edges"), values


def read_simplices(
    source: Source,
    kind: str | None,
    header: bool | None,
    delimiter: str | None,
    decimal: str | None,
) -> tuple[str, list[Group], list[str] | None]:
    """A file's format, its simplices, and any names of its vertices.

    Edges keep their loops, which stand for vertices.
    """
    if kind in (None, "facets") and (facets := facets_in(source)) is not None:
        by_size = itertools.groupby(sorted(facets, key=len), len)
        blocks = [np.array(list(some), np.int32) for _, some in by_size]
        return "vertices", [(rows, np.zeros(len(rows))) for rows in blocks], None
    if kind == "facets":
        raise source.error("it is no list of facets such as [[1, 2, 3], [3, 4]]")
    if kind in _NAMES:
        return *_read_known(source, _NAMES[kind], True), None
    name = identify(source)
    if kind and name not in (*_NAMES.values(), "OFF") and is_text(source.content[:400]):
        name = None  # the format that was asked for overrules a guess
    if name in _EDGE_LISTS:
        name, kind = None, kind or "edges"
    if name is None and kind is None and is_phylip(source):
        name = "PHYLIP"
    if name is None and (kind == "off" or (kind is None and is_bare_off(source))):
        name = "OFF"
    if name is not None:
        return *_read_known(source, name), None
    if not source.content.strip():
        raise source.error("it is empty")
    if (implied := format_by_suffix(source.name)) == "off" and kind is None:
        return *_read_known(source, "OFF"), None
    guessed = kind is None and implied != "simplices"
    if guessed and header is None and (error := layout_error(source, "format=")):
        raise error
    if (plain := without_attributes(source)) is not source:
        source, kind = plain, kind or "edges"
    kind = kind or (None if implied in MESHES else implied)
    if clean := _clean_rows(source, kind, header, delimiter, decimal):
        return clean
    require_memory_for_rows(source)
    table = cells_of(source, delimiter, decimal)
    if next(table.rows(), None) is None:  # only comments, as written for the empty complex
        return "vertices", [], None
    rows, kind, names = listing_of(table, kind, header)
    tables = _by_length(rows, converter_for(table, decimal))
    kind = kind or _guess(source, tables)
    usual = max(tables, key=lambda table: len(table[0]))[1].shape[1]
    groups = [
        _group(source, kind, [line for line, _ in some], numbers, usual) for some, numbers in tables
    ]
    check_comments(table)
    if delimiter is None and decimal is None:
        check_thousands(table)
    if header is None and names is None and (kind == "edges" or (guessed and kind == "vertices")):
        some, numbers = tables[-1]
        if len(some) >= len(rows) - 1 and numbers.shape[1] in (2, 3):
            _check_counts(source, rows[0], numbers[len(tables) == 1 :, :2])
    return kind, groups, names
