"""Reading a point cloud from any of the usual files."""

import numpy as np

from arraytrie.core.checks import as_switch
from arraytrie.core.jit import Array
from arraytrie.io.atomic import PathLike
from arraytrie.io.binary import read_array
from arraytrie.io.cells import cells_of
from arraytrie.io.meshes import first_word, is_obj, is_off, read_obj, read_off, read_ply
from arraytrie.io.table import ColumnChoice, chosen_columns, read_table
from arraytrie.io.text import open_source


def read_points(
    path: PathLike,
    *,
    columns: ColumnChoice = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    variable: str | None = None,
) -> Array:
    """Read CSV, TSV, whitespace text, OFF, nOFF, PLY, OBJ, .npy or .mat, compressed or not.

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
    header = as_switch(header, "header")
    source, names = open_source(path), None
    if (points := read_array(source, variable)) is not None:
        points = points.reshape(-1, 1) if points.ndim == 1 else points
        if points.ndim != 2:
            raise source.error(f"it holds an array of shape {points.shape}, not (n, d)")
    elif is_off(source):
        points = read_off(source)[0]
    elif is_obj(source):
        points = read_obj(source)
    elif first_word(source).lower() == "ply":
        points, names = read_ply(source)
        columns = [axis for axis in "xyz" if axis in names] if columns is None else columns
    else:
        points, columns = read_table(cells_of(source, delimiter), columns, header, decimal), None
    if columns is not None:
        points = np.ascontiguousarray(
            points[:, chosen_columns(source, columns, names, points.shape[1])]
        )
    if not (finite := np.isfinite(points)).all():
        row, column = np.argwhere(~finite)[0]
        raise source.error(f"point {row} has {points[row, column]} as its coordinate {column}")
    return points
