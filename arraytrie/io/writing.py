"""Writing tables and meshes as text."""

from collections.abc import Iterator

import numpy as np

from arraytrie.core.algorithms.union_find import component_labels
from arraytrie.core.kernel.jit import Array

MESHES = ("off", "ply", "obj", "stl", "vtk")
_ROWS_AT_ONCE = 2**14
_VTK_TYPES = (1, 3, 5, 10)
_STL_FACET = "facet normal %r %r %r\nouter loop\n" + "vertex %r %r %r\n" * 3 + "endloop\nendfacet"


def lines(template: str, *columns: Array) -> Iterator[bytes]:
    """A line for each row of some arrays, in pieces."""
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        table = np.column_stack(
            [column[start : start + _ROWS_AT_ONCE].astype(object) for column in columns]
        )
        yield (f"{template}\n" * len(table) % tuple(table.flat)).encode()


def _in_unit_box(points: Array) -> Array:
    halves = points / 2 - points[:1] / 2
    return halves / (np.abs(halves).max(initial=0) or 1)


def oriented(triangles: Array, points: Array) -> Array:
    """Sorted triangles, turned to agree across each edge that just two share, and to face outward.

    Each has two sides, and agreeing sides are joined. A surface can be oriented if no triangle's
    sides are then in one piece; any other is left as it is.
    """
    edges = triangles[:, [[1, 2], [0, 2], [0, 1]]].reshape(-1, 2).astype(np.int64)
    order = np.argsort(codes := edges[:, 0] << 32 | edges[:, 1], kind="stable")
    starts = np.flatnonzero(np.diff(codes[order], prepend=-1))
    one, other = order[starts[np.diff(starts, append=len(order)) == 2] + [[0], [1]]]
    sides = np.column_stack((one // 3 * 2, other // 3 * 2 + (one % 3 % 2 == other % 3 % 2)))
    joins = np.vstack((sides, sides ^ 1)).astype(np.int32).ravel()
    pieces = component_labels(2 * len(triangles), np.arange(0, len(joins) + 1, 2), joins)
    front, back = pieces.reshape(-1, 2).T
    turns, pieces = front > back, np.minimum(front, back)
    if points.shape[1] == 3 and len(triangles):
        corners = _in_unit_box(points)[triangles]
        middles = np.zeros((pieces.max() + 1, 3))
        np.add.at(middles, pieces, corners.mean(axis=1) / np.bincount(pieces)[pieces, None])
        volumes = np.linalg.det(corners - middles[pieces, None]) * (1 - 2 * turns)
        turns ^= np.bincount(pieces, volumes)[pieces] < 0
    return np.where(turns[:, None], triangles[:, ::-1], triangles)


def _ply(points: Array, cells: list[Array]) -> Iterator[bytes]:
    header = ["ply", "format ascii 1.0", f"element vertex {len(points)}"]
    header += [f"property double {axis}" for axis in "xyz"]
    header += [f"element face {len(cells[2])}", "property list uchar int vertex_indices"]
    if len(cells[1]):
        header += [f"element edge {len(cells[1])}", "property int vertex1", "property int vertex2"]
    yield "\n".join([*header, "end_header\n"]).encode()
    for template, rows in ("%r %r %r", points), ("3 %d %d %d", cells[2]), ("%d %d", cells[1]):
        yield from lines(template, rows)


def _stl(points: Array, cells: list[Array]) -> Iterator[bytes]:
    corners = _in_unit_box(points)[cells[2]]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    yield b"solid complex\n"
    yield from lines(_STL_FACET, normals, points[cells[2]].reshape(-1, 9))
    yield b"endsolid complex\n"


def _counted(cells: list[Array]) -> Iterator[bytes]:
    for rows in cells:
        yield from lines(f"{rows.shape[1]}{' %d' * rows.shape[1]}", rows)


def _vtk(points: Array, cells: list[Array]) -> Iterator[bytes]:
    count = sum(map(len, cells))
    yield b"# vtk DataFile Version 3.0\ncomplex\nASCII\nDATASET UNSTRUCTURED_GRID\n"
    yield f"POINTS {len(points)} double\n".encode()
    yield from lines("%r %r %r", points)
    yield f"CELLS {count} {count + sum(rows.size for rows in cells)}\n".encode()
    yield from _counted(cells)
    yield f"CELL_TYPES {count}\n".encode()
    yield from (b"%d\n" % kind * len(rows) for kind, rows in zip(_VTK_TYPES, cells, strict=True))


def mesh_lines(kind: str, points: Array, maximal: list[Array]) -> Iterator[bytes]:
    """A mesh of some points, from the sorted rows of its maximal simplices in each dimension."""
    if len(maximal) - 1 > (top := 3 if kind == "vtk" else 2):
        raise ValueError(
            f"{kind.upper()} has no {len(maximal) - 1}-simplices; write tree.skeleton({top})"
        )
    if kind != "off" and points.shape[1] > 3:
        raise ValueError(f"{kind.upper()} has three coordinates; pass points[:, :3], or write OFF")
    cells = maximal + [np.empty((0, size), np.int32) for size in range(len(maximal) + 1, 5)]
    if kind == "stl" and len(cells[0]) + len(cells[1]):
        raise ValueError("STL has only triangles, and would lose the rest of the tree; write PLY")
    points = points if kind == "off" else np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    cells[2], axes = oriented(cells[2], points), points.shape[1]
    if kind == "off":
        keyword = "OFF" if axes == 3 else f"nOFF\n{axes}"
        yield f"{keyword}\n{len(points)} {len(cells[1]) + len(cells[2])} 0\n".encode()
        yield from lines(" ".join(["%r"] * axes), points)
        yield from _counted(cells[1:])
    elif kind == "obj":
        yield from lines("v %r %r %r", points)
        yield from lines("l %d %d", cells[1] + 1)
        yield from lines("f %d %d %d", cells[2] + 1)
    else:
        yield from {"ply": _ply, "stl": _stl, "vtk": _vtk}[kind](points, cells)
