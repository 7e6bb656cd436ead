"""Reading a point cloud from any of the usual files."""

from __future__ import annotations

import numpy as np

from arraytrie.core.arguments.checks import as_optional_switch
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.io.atomic import PathLike
from arraytrie.io.formats.binary import read_array
from arraytrie.io.formats.clouds import read_pcd, read_vtk, read_xyz, without_arff_header
from arraytrie.io.formats.detection import identify, refusal
from arraytrie.io.formats.market import read_market
from arraytrie.io.formats.meshes import is_bare_off, read_obj, read_off, read_stl
from arraytrie.io.formats.phylip import is_phylip
from arraytrie.io.formats.ply import read_ply
from arraytrie.io.table.layouts import layout_error
from arraytrie.io.table.reading import ColumnChoice, chosen_columns, read_table
from arraytrie.io.text import Source, open_source


def _read_known(source: Source, name: str) -> tuple[Array, list[str] | None]:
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
        case "Matrix Market" if not (matrix := read_market(source, square=False)).sparse:
            return matrix.dense(), None
    raise refusal(source, name)


@budgeted
def read_points(
    path: PathLike,
    *,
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
    source, names = open_source(path), None
    if (points := read_array(source, variable)) is not None:
        points = points.reshape(-1, 1) if points.ndim == 1 else points
        if points.ndim != 2:
            raise source.error(f"it holds an array of shape {points.shape}, not (n, d)")
    elif (
        name := identify(source) or ("OFF" if is_bare_off(source) else None)
    ) is None and is_phylip(source):
        raise refusal(source, "PHYLIP")
    elif name is None or name == "ARFF":
        if header is None and columns is None and (error := layout_error(source, "header=")):
            raise error
        table = without_arff_header(source) if name else source
        points, columns = read_table(table, columns, header, delimiter, decimal), None
    else:
        points, names = _read_known(source, name)
        if names and columns is None:
            columns = [axis for axis in "xyz" if axis in names]
    if columns is not None:
        points = np.ascontiguousarray(
            points[:, chosen_columns(source, columns, names, points.shape[1])]
        )
    if not (finite := np.isfinite(points)).all():
        row, column = np.argwhere(~finite)[0]
        raise source.error(f"point {row} has {points[row, column]} as its coordinate {column}")
    return points
