"""Reading a matrix of distances."""

import itertools
import math
import re
import struct
from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_choice, as_optional_switch, as_switch
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted, require_memory
from arraytrie.geometry.distances.rounding import Rounding
from arraytrie.io.atomic import PathLike
from arraytrie.io.formats.binary import read_array
from arraytrie.io.formats.detection import identify, refusal
from arraytrie.io.formats.market import read_market
from arraytrie.io.formats.phylip import read_phylip
from arraytrie.io.table.ambiguities import check_comments, check_marks
from arraytrie.io.table.cells import Numbers, Row, cells_of, converter_for
from arraytrie.io.table.clean import clean_numbers
from arraytrie.io.table.layouts import layout_error
from arraytrie.io.table.matrix_labels import split_matrix
from arraytrie.io.text import DIPHA_MAGIC, Source, open_source

_DIPHA = struct.Struct("<3q")  # magic, kind of content, number of points
_DIPHA_DISTANCES = 7
DISTANCE_FORMATS = ("table", "phylip", "market", "dipha")
Named = tuple[Array, list[str] | None]


def _read_dipha(source: Source) -> Array:
    _, kind, count = _DIPHA.unpack(source.content[: _DIPHA.size].ljust(_DIPHA.size, b"\0"))
    if kind != _DIPHA_DISTANCES:
        raise source.error(f"it is a DIPHA file of kind {kind}, not a distance matrix (kind 7)")
    if count < 0 or len(source.content) != _DIPHA.size + 8 * count * count:
        raise source.error(f"its {len(source.content):,} bytes do not fit {count:,} points")
    return (
        np.frombuffer(source.content, "<f8", offset=_DIPHA.size).reshape(count, count).astype(float)
    )


def _from_triangle(source: Source, flat: Array, lower: bool, diagonal: bool = False) -> Array:
    side = (math.isqrt(8 * len(flat) + 1) - 1) // 2
    if side * (side + 1) // 2 != len(flat):
        raise source.error(f"{len(flat):,} numbers do not make a triangle")
    count = side + (not diagonal)
    require_memory(18 * count * count, "the square matrix", "use fewer points")
    matrix, filled = np.zeros((count, count)), np.tri(count, k=diagonal - 1, dtype=bool)
    matrix[filled if lower else filled.T] = flat
    return np.where(filled if lower else filled.T, matrix, matrix.T) + 0.0


def _from_run(source: Source, flat: Array, triangle: str | None, diagonal: bool | None) -> Array:
    if triangle is None and len(flat) > 3:
        raise source.error(
            "its distances are in one run, which may be either triangle row by row; pass "
            "triangle='lower' (Ripser's order) or triangle='upper' (SciPy's)"
        )
    return _from_triangle(source, flat, triangle != "upper", bool(diagonal))


def _has_diagonal(source: Source, line: int, ends: Array, flat: Array) -> bool:
    """Whether the `ends` of a triangle's rows are its diagonal."""
    sizes = np.abs(flat[np.isfinite(flat)])
    if not ends.any():
        return True
    tiny = np.abs(ends).max() < 1e-6 * sizes.max(initial=0)
    if tiny and not ends.all():
        return True  # zeros, some of them off by rounding
    greatest = len(ends) > 2 and np.allclose(ends, flat.max(), 1e-6, 0) and flat.min() < ends.min()
    if (tiny and len(ends) > 2) or greatest or 2 * np.count_nonzero(ends) < len(ends):
        cause = "the ends of its rows may be distances, or a diagonal that is not zero"
        raise source.error(f"{cause}; pass diagonal=True or False", line)
    return False


def _from_rows(
    source: Source, rows: list[Row], converter: Numbers, triangle: str | None, diagonal: bool | None
) -> Array:
    if not rows:
        raise source.error("it holds no distances")
    parts = [converter.convert([row]) for row in rows]
    converter.finish()
    flat, lengths, count = np.concatenate(parts), list(map(len, parts)), len(parts)
    if lengths == [1] and flat[0] == 0 and diagonal is not False:
        return np.zeros((1, 1))
    if count == 1 or set(lengths) == {1}:
        return _from_run(source, flat, triangle, diagonal)
    shapes = {
        "a square matrix": [count] * count,
        "a lower triangle": list(range(1, count + 1)),
        "an upper triangle": list(range(count, 0, -1)),
    }
    if len(set(lengths)) == 1 and lengths[0] != count:
        cause = f"it has {count:,} rows of {lengths[0]:,} numbers, which make no square or triangle"
        raise source.error(f"{cause}; open points with read_points, and edges with read_complex")
    name = max(shapes, key=lambda name: np.sum(np.equal(shapes[name], lengths)))
    if lengths != shapes[name]:
        row = int(np.argmin(np.equal(shapes[name], lengths)))
        cause = f"it has {lengths[row]} cells, but in {name} it needs {shapes[name][row]}"
        raise source.error(cause, rows[row][0])
    if lengths[0] == lengths[1]:
        return flat.reshape(count, count)
    lower = lengths[0] == 1
    if diagonal is None:
        ends = np.array([part[-1 if lower else 0] for part in parts])
        diagonal = _has_diagonal(source, rows[0][0], ends, flat)
    return _from_triangle(source, flat, lower, diagonal)


def _read_clean(source: Source, delimiter: str | None, decimal: str | None) -> Array | None:
    """A large square of bare numbers, with the zero diagonal that rules out labels."""
    first = re.match(rb"[\d. eE+-]+?([,;\t ])[\d.,;\t eE+-]{200,}[\r\n]", source.content)
    if first is None or decimal is not None or delimiter not in (None, first[1].decode()):
        return None
    mark = first[1].decode()
    matrix = clean_numbers(source, 0, mark, len(first[0].split(None if mark == " " else first[1])))
    if matrix is None or len(matrix) != matrix.shape[1] or matrix.diagonal().any():
        return None
    return matrix


def _read_text(
    source: Source,
    format: str | None,
    triangle: str | None,
    diagonal: bool | None,
    delimiter: str | None,
    decimal: str | None,
) -> Named:
    if (clean := _read_clean(source, delimiter, decimal)) is not None:
        return clean, None
    table = cells_of(source, delimiter, decimal)
    widths = [len(cells) for _, cells in itertools.islice(table.rows(), 9)]
    sloped = set(np.diff(widths)) in ({1}, {-1})  # as a triangle of small integers may fit a layout
    is_guessed = format is None and triangle is None and not sloped
    if is_guessed and (error := layout_error(source, "format='table'")):
        raise error
    phylip = None if format == "table" else read_phylip(source, format == "phylip")
    if format == "phylip" and not phylip:
        raise source.error("a PHYLIP file starts with the number of its rows, on a line of its own")
    if phylip:
        header, labels, rows = phylip[0], phylip[0], [row for row in phylip[1] if row[1]]
        converter = Numbers(source, decimal=decimal)
        if len(labels) == 1 and not rows:
            return np.zeros((1, 1)), labels
    else:
        (header, labels, rows), converter = split_matrix(table), converter_for(table, decimal)
    converter.first_cell += bool(labels)
    if diagonal is None and labels and header[-len(labels) :] == labels:
        diagonal = len(rows) == len(labels)
    matrix = _from_rows(source, rows, converter, triangle, diagonal)
    count = len(matrix)
    if (
        len(set(labels)) == count
        and sorted(header[-count:]) == sorted(labels)
        and len(rows[0][1]) == len(rows[-1][1])
    ):
        places = {name: place for place, name in enumerate(header[-count:])}
        matrix = matrix.take([places[name] for name in labels], axis=1)
    if matrix.diagonal().any() and not np.allclose(matrix, matrix.T, 1e-3, 0, True):
        cause = "it is read as a square, but is not symmetric, and its diagonal is not zero"
        source.warn(f"{cause}; open points with read_points, and edges with read_complex")
    check_comments(table)
    if delimiter is None and decimal is None:
        check_marks(table)
    # A triangle without its diagonal may name all but the first row, and all but the last column.
    choices = labels, header, header[:1] + labels, labels + header[-1:]
    names = next(
        (
            names
            for names in choices
            if len(names) == count
            and (names is labels or len(set(names)) == count)
            and (names is not header or len(header) > 1)
        ),
        None,
    )
    return matrix, None if names == list(map(str, range(count))) else names


def _without_single_rounding(matrix: Array) -> Array:
    """Make a matrix of float32 numbers symmetric if it is so in float32, but not in float64."""
    sample = matrix.flat[:: matrix.size // 1000 + 1 | 1]
    with np.errstate(over="ignore", invalid="ignore"):
        single = sample.astype(np.float32)
        printed = all(float(f"{value:.9g}") == value for value in sample.tolist())
        if not (printed or (single == sample).all()) or (sample == np.rint(sample)).all():
            return matrix
        if np.array_equal(matrix, matrix.T) and not matrix.diagonal().any():
            return matrix
        require_memory(5 * matrix.nbytes, "comparing the two triangles", "use fewer points")
        coarse, fine = Rounding(single), Rounding(sample, by_type=True)
        least, most = np.minimum(matrix, matrix.T), np.maximum(matrix, matrix.T)
        if (
            fine.first_disagreement(least, most) is not None
            and coarse.first_disagreement(least, most) is None
        ):
            matrix = least
        if _is_zero(coarse, matrix.diagonal()) and not _is_zero(fine, matrix.diagonal()):
            np.fill_diagonal(matrix, 0)
    return matrix


def _is_zero(rounding: Rounding, diagonal: Array) -> bool:
    try:
        rounding.require_zero_diagonal(np.arange(len(diagonal)), diagonal, "")
    except ValueError:
        return False
    return True


@budgeted
def read_distances(
    path: PathLike,
    *,
    format: str | None = None,
    triangle: str | None = None,
    diagonal: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    variable: str | None = None,
    return_names: bool = False,
) -> Any:
    """Read a square or triangular matrix from text, PHYLIP, Matrix Market, DIPHA, .npy or .mat.

    The file may be compressed. Titles, notes, and the names of rows and columns are left out.

    Parameters
    ----------
    path : str or Path
    format : {"table", "phylip", "market", "dipha"}, optional
        It overrules what the content suggests.
    triangle : {"lower", "upper"}, optional
        Which one a file lists, row by row, if it has all its distances in a single run.
    diagonal : bool, optional
        Whether a triangle includes its diagonal. By default it does if that is zero.
    delimiter, decimal, variable
        As for `read_points`.
    return_names : bool
        Whether to return the names of the points too.

    Returns
    -------
    matrix : (n, n) array of float64
        For ``metric="precomputed"``, which checks that it is symmetric. What a sparse file leaves
        out is inf.
    names : list of str, or None if the file has none
        Only with `return_names`.

    Raises
    ------
    FormatError
        With the line and the cause.
    """
    if format is not None:
        as_choice(format, "format", DISTANCE_FORMATS)
    if triangle is not None:
        as_choice(triangle, "triangle", ("lower", "upper"))
    diagonal, named = (
        as_optional_switch(diagonal, "diagonal"),
        as_switch(return_names, "return_names"),
    )
    source, names = open_source(path), None
    if format == "dipha" or source.content.startswith(DIPHA_MAGIC):
        matrix = _read_dipha(source)
    elif (array := read_array(source, variable)) is None:
        name = identify(source) if format is None else None
        if format == "market" or name == "Matrix Market":
            matrix = read_market(source, square=True).dense(np.inf)
        elif name is None:
            matrix, names = _read_text(source, format, triangle, diagonal, delimiter, decimal)
        else:
            raise refusal(source, name)
    elif array.ndim == 1 or (array.ndim == 2 and min(array.shape) == 1 < array.size):
        matrix = _from_run(source, array.ravel(), triangle or "upper", diagonal)
    else:
        matrix = array
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise source.error(f"it holds an array of shape {matrix.shape}, not a square one")
    if (missing := np.isnan(matrix)).any():
        row, column = np.argwhere(missing)[0]
        raise source.error(f"the distance between points {row} and {column} is NaN")
    one_sided = not np.triu(matrix).any() or not np.tril(matrix).any()
    matrix = matrix + matrix.T if one_sided else _without_single_rounding(matrix)
    return (matrix, names) if named else matrix
