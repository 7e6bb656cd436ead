"""Reading a point cloud from any of the usual files."""

from __future__ import annotations

import numpy as np

from arraytrie.core.arguments.checks import as_choice, as_optional_switch
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.io.atomic import PathLike
from arraytrie.io.formats.binary import read_array
from arraytrie.io.formats.cells import read_cells
from arraytrie.io.formats.clouds import read_pcd, read_vtk, read_xyz, without_arff_header
from arraytrie.io.formats.detection import NAMED, identify, refusal
from arraytrie.io.formats.market import read_market
from arraytrie.io.formats.meshes import is_bare_off, read_obj, read_off, read_stl
from arraytrie.io.formats.phylip import is_phylip
from arraytrie.io.formats.ply import read_ply
from arraytrie.io.table.layouts import layout_error
from arraytrie.io.table.reading import ColumnChoice, chosen_columns, read_table
from arraytrie.io.text import Source, open_source

POINT_FORMATS = ("table", *NAMED)
_FEW_ROWS, _MANY_COLUMNS = 4, 50


def _warn_of_shape(source: Source, points: Array) -> None:
    """Of a table that is seldom meant as a row for each point."""
    (count, axes), otherwise = points.shape, "otherwise pass format='table'"
    if 0 < count <= _FEW_ROWS and axes >= _MANY_COLUMNS:
        source.warn(
            f"it is read as {count} points in {axes:,} axes; if it has a column for each point, "
            f"take the transpose; {otherwise}"
        )
    is_unit = (
        1 < count == axes and np.allclose(points.diagonal(), 1) and np.abs(points).max() < 1.001
    )
    if is_unit and np.allclose(points, points.T) and not np.isin(points, (0, 1)).all():
        source.warn(
            "it is read as points; if it is a matrix of correlations, their distances are 1 minus "
            f"it; {otherwise}"
        )


def _read_known(source: Source, name: str, is_certain: bool) -> tuple[Array, list[str] | None]:
    """The numbers for each point in a known format, and their names if it has any."""
    match name:
        case "OFF":
            return read_off(source, with_faces=False)[0], None
        case "OBJ":
            return read_obj(source), None
        case "STL":
            return read_stl(source)[0], None
        case "XYZ":
            return read_xyz(source), None
        case "VTK":
            return read_vtk(source), None
        case "PLY":
            return read_ply(source)
        case "PCD":
            return read_pcd(source)
        case "VTK XML" | "Gmsh" | "Medit":
            return read_cells(source, name)[0], None
        case "Matrix Market":
            matrix = read_market(source, square=False)
            if matrix.sparse and matrix.shape[0] == matrix.shape[1] and not is_certain:
                cause = "a square sparse Matrix Market file is a graph; open it with read_complex"
                raise source.error(f"{cause}, or pass format='market' for a point in each row")
            return matrix.dense(), None
    raise refusal(source, name)


def _guessed(source: Source) -> str | None:
    name = identify(source) or ("OFF" if is_bare_off(source) else None)
    return name or ("PHYLIP" if is_phylip(source) else None)


@budgeted
def read_points(
    path: PathLike,
    *,
    format: str | None = None,
    columns: ColumnChoice = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    variable: str | None = None,
) -> Array:
    """Read CSV, TSV, text, OFF, PLY, OBJ, STL, PCD, XYZ, VTK, .npy or .mat, compressed or not.

    The content decides the format. Titles, headers, comments, and columns of text or row numbers
    are left out. Where a file can be read in two ways, the error says which option settles it.

    Parameters
    ----------
    path : str or Path
    format : str, optional
        It overrules what the content suggests: "table", "off", "ply", "obj", "stl", "pcd", "xyz",
        "vtk", "arff" or "market"; or with meshio "vtu", "gmsh" or "medit".
    columns : sequence of int or str, optional
        The columns to read, by position from 0 or by name.
    header : bool, optional
        Whether a first row of numbers names the columns.
    delimiter : str, optional
        The character between cells; " " is any white space.
    decimal : {".", ","}, optional
    variable : str, optional
        The matrix to take from a .mat file that has several.

    Returns
    -------
    (n, d) array of float64

    Raises
    ------
    FormatError
        With the line and the cause.
    """
    header = as_optional_switch(header, "header")
    format = None if format is None else as_choice(format, "format", POINT_FORMATS)
    source, names, is_guessed = open_source(path), None, format is None and columns is None
    if (points := read_array(source, variable)) is not None:
        points = points.reshape(-1, 1) if points.ndim == 1 else points
        if points.ndim != 2:
            raise source.error(f"it holds an array of shape {points.shape}, not (n, d)")
    elif (name := NAMED.get(format) if format else _guessed(source)) in (None, "ARFF"):
        if is_guessed and header is None and (error := layout_error(source, "format='table'")):
            raise error
        table = without_arff_header(source) if name else source
        points, columns = read_table(table, columns, header, delimiter, decimal), None
    else:
        points, names = _read_known(source, str(name), format is not None)
        if names and columns is None:
            columns = [axis for axis in "xyz" if axis in names]
    if columns is not None:
        points = np.ascontiguousarray(
            points[:, chosen_columns(source, columns, names, points.shape[1])]
        )
    if not (finite := np.isfinite(points)).all():
        row, column = np.argwhere(~finite)[0]
        raise source.error(f"point {row} has {points[row, column]} as its coordinate {column}")
    if is_guessed:
        _warn_of_shape(source, points)
    return points
