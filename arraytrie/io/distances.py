"""Reading a matrix of distances."""

import itertools
import math
import struct

import numpy as np

from arraytrie.core.checks import as_choice
from arraytrie.core.jit import Array
from arraytrie.core.limits import require_memory
from arraytrie.io.atomic import PathLike
from arraytrie.io.binary import read_array
from arraytrie.io.cells import (
    Cells,
    Numbers,
    Row,
    cells_of,
    is_missing,
    is_number,
    without_headings,
)
from arraytrie.io.indexes import column_of, run_start
from arraytrie.io.text import DIPHA_MAGIC, Source, open_source

_DIPHA = struct.Struct("<3q")  # magic, kind of content, number of points
_DIPHA_DISTANCES = 7


def _read_dipha(source: Source) -> Array:
    _, kind, count = _DIPHA.unpack(source.content[: _DIPHA.size].ljust(_DIPHA.size, b"\0"))
    if kind != _DIPHA_DISTANCES:
        raise source.error(f"it is a DIPHA file of kind {kind}, not a distance matrix (kind 7)")
    if count < 0 or len(source.content) != _DIPHA.size + 8 * count * count:
        raise source.error(f"its {len(source.content):,} bytes do not fit {count:,} points")
    return (
        np.frombuffer(source.content, "<f8", offset=_DIPHA.size).reshape(count, count).astype(float)
    )


def _unlabelled(table: Cells) -> list[Row]:
    """The rows of numbers, without the names or numbers of rows and columns."""
    rows = without_headings(table)[1]
    if (upper := _unindented(rows)) is not rows:
        return upper
    corner, *labels = map(str.strip, rows[0][1])
    if len(rows) > 1 and not corner and all(c.isdigit() or not is_number(c) for c in labels):
        return [(line, cells[1:]) for line, cells in rows[1:] if cells[1:]]
    if not any(is_number(cells[0]) or is_missing(cells[0]) for _, cells in rows):
        return [(line, cells[1:]) for line, cells in rows]
    count, widths = len(rows), [len(cells) for _, cells in rows]
    numbered = count > 2 and run_start(rows[0][1]) in (0, 1) and widths[0] == count - 1
    if numbered and set(widths) == {count - 1}:
        return rows[1:]
    if numbered and set(widths[1:]) == {count} and run_start(column_of(rows[1:], 0)) in (0, 1):
        return [(line, cells[1:]) for line, cells in rows[1:]]  # R leaves the corner out
    first = run_start(column_of(rows, 0))
    diagonal = any(cells[-1].strip(" 0.,") for _, cells in rows)
    triangle = first == 0 and count > 2 and diagonal and widths == list(range(1, count + 1))
    if triangle or (first in (0, 1) and set(widths) == {count + 1} != {2}):
        return [(line, cells[1:]) for line, cells in rows if cells[1:]]
    return rows


def _unindented(rows: list[Row]) -> list[Row]:
    """An upper triangle without the empty cells that a spreadsheet leaves below it."""
    blanks = [len(list(itertools.takewhile(is_missing, cells))) for _, cells in rows]
    if len(rows) < 2 or blanks != list(range(blanks[0], blanks[0] + len(rows))):
        return rows
    return [(line, cells[blank:]) for (line, cells), blank in zip(rows, blanks, strict=True)]


def _from_triangle(source: Source, flat: Array, lower: bool, diagonal: bool = False) -> Array:
    side = (math.isqrt(8 * len(flat) + 1) - 1) // 2
    if side * (side + 1) // 2 != len(flat):
        raise source.error(f"{len(flat):,} numbers do not make a triangle")
    count = side + (not diagonal)
    require_memory(18 * count * count, "the square matrix", "use fewer points")
    matrix, filled = np.zeros((count, count)), np.tri(count, k=diagonal - 1, dtype=bool)
    matrix[filled if lower else filled.T] = flat
    return matrix + matrix.T


def _from_run(source: Source, flat: Array, triangle: str | None) -> Array:
    if triangle is None and len(flat) > 3:
        raise source.error(
            "its distances are in one run, which may be either triangle row by row; pass "
            "triangle='lower' (Ripser's order) or triangle='upper' (SciPy's)"
        )
    return _from_triangle(source, flat, triangle != "upper")


def _read_text(table: Cells, decimal: str | None, triangle: str | None) -> Array:
    source, rows = table.source, _unindented(_unlabelled(table))
    if not rows:
        raise source.error("it holds no distances")
    converter = Numbers(source, table.delimiter, decimal)
    parts = [converter.convert([row]) for row in rows]
    converter.finish()
    flat, lengths, count = np.concatenate(parts), list(map(len, parts)), len(parts)
    if lengths == [1] and flat[0] == 0:
        return np.zeros((1, 1))
    if count == 1 or set(lengths) == {1}:
        return _from_run(source, flat, triangle)
    shapes = {
        "a square matrix": [count] * count,
        "a lower triangle": list(range(1, count + 1)),
        "an upper triangle": list(range(count, 0, -1)),
    }
    name = max(shapes, key=lambda name: np.sum(np.equal(shapes[name], lengths)))
    if lengths != shapes[name]:
        row = int(np.argmin(np.equal(shapes[name], lengths)))
        cause = f"it has {lengths[row]} cells, but in {name} it needs {shapes[name][row]}"
        raise source.error(cause, rows[row][0])
    if lengths[0] == lengths[1]:
        return flat.reshape(count, count)
    lower = lengths[0] == 1
    return _from_triangle(source, flat, lower, not any(part[-1 if lower else 0] for part in parts))


def read_distances(
    path: PathLike,
    *,
    triangle: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    variable: str | None = None,
) -> Array:
    """Read a square or triangular matrix from text, DIPHA, .npy or .mat, compressed or not.

    Titles, and the names of rows and columns, are left out. A triangle may have its diagonal.

    Parameters
    ----------
    path : str or Path
    triangle : {"lower", "upper"}, optional
        Which one a file lists, row by row, if it has all its distances in a single run.
    delimiter, decimal, variable
        As for `read_points`.

    Returns
    -------
    (n, n) array of float64
        For ``metric="precomputed"``, which checks that it is symmetric.

    Raises
    ------
    FormatError
        With the line and the cause.
    """
    if triangle is not None:
        as_choice(triangle, "triangle", ("lower", "upper"))
    source = open_source(path)
    if source.content.startswith(DIPHA_MAGIC):
        matrix = _read_dipha(source)
    elif (array := read_array(source, variable)) is None:
        matrix = _read_text(cells_of(source, delimiter), decimal, triangle)
    elif array.ndim == 1 or (array.ndim == 2 and min(array.shape) == 1 < array.size):
        matrix = _from_run(source, array.ravel(), triangle or "upper")
    else:
        matrix = array
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise source.error(f"it holds an array of shape {matrix.shape}, not a square one")
    if (missing := np.isnan(matrix)).any():
        row, column = np.argwhere(missing)[0]
        raise source.error(f"the distance between points {row} and {column} is NaN")
    one_sided = not np.triu(matrix).any() or not np.tril(matrix).any()
    return matrix + matrix.T if one_sided else matrix
