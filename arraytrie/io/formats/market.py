"""Matrix Market files: a dense array, or the entries of a sparse matrix."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_LABEL, require_memory
from arraytrie.io.formats.meshes import whole_numbers
from arraytrie.io.table.cells import Numbers
from arraytrie.io.text import Source, lines_of

_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


class Market(NamedTuple):
    """The entries that a file lists, counted from 0."""

    shape: tuple[int, int]
    places: Array
    values: Array | None  # None for a pattern
    mirror: int  # the factor between an entry and its unlisted transpose, or 0
    sparse: bool

    def dense(self, absent: float = 0.0) -> Array:
        """The whole matrix. A pattern's entries are 1."""
        require_memory(18 * self.shape[0] * self.shape[1], "the dense matrix", "use read_complex")
        matrix, (rows, columns) = np.full(self.shape, absent), self.places.T
        np.fill_diagonal(matrix, 0)
        values = np.ones(len(rows)) if self.values is None else self.values
        if self.mirror or absent:  # a distance that is listed one way holds both ways
            matrix[columns, rows] = (self.mirror or 1) * values
        matrix[rows, columns] = values
        return matrix


def read_market(source: Source, *, square: bool) -> Market:
    """The entries of a real, integer or pattern matrix."""
    lines = [(line, words) for line, words in enumerate(map(str.split, lines_of(source))) if words]
    lines = lines or [(0, [])]
    match " ".join(lines[0][1]).lower().lstrip("% ").split():
        case [
            _,
            "matrix",
            "coordinate" | "array" as form,
            "real" | "double" | "integer" | "unsigned-integer" | "pattern" as field,
            *rest,
        ] if (symmetry := " ".join(rest) or "general") in _MIRRORS:
            sparse, mirror = form == "coordinate", _MIRRORS[symmetry]
        case _:
            cause = "of Matrix Market files, only a real, integer or pattern matrix is read"
            raise source.error(f"{cause}; correct this banner, or save real numbers", lines[0][0])
    rows = [row for row in lines if not row[1][0].startswith("%")]
    if not rows or len(rows[0][1]) != 2 + sparse:
        raise source.error(
            f"Matrix Market needs a line of {2 + sparse} sizes", (rows or lines)[0][0]
        )
    (line, words), *rows = rows
    height, width, *listed = whole_numbers(source, line, words, "sizes")
    if max(height, width) > MAX_LABEL or (height != width and (square or mirror)):
        cause = f"this Matrix Market matrix is {height} by {width}"
        raise source.error(f"{cause}; it must be square, with at most {MAX_LABEL:,} rows", line)
    cells = 2 + (field != "pattern") if sparse else 1
    for place, words in rows if sparse else ():
        if len(words) != cells:
            raise source.error(f"an entry needs {cells} numbers, not {len(words)}", place)
    numbers = Numbers(source).convert(rows).reshape(-1, cells)
    count = listed[0] if sparse else height * (height + mirror) // 2 if mirror else height * width
    if len(numbers) != count:
        raise source.error(f"it promises {count:,} entries but has {len(numbers):,}", line)
    if not sparse:  # column by column
        across = (
            np.triu_indices(height, mirror < 0)
            if mirror
            else np.divmod(np.arange(count), max(height, 1))
        )
        return Market((height, width), np.column_stack(across[::-1]), numbers[:, 0], mirror, False)
    places = numbers[:, :2]
    if (
        wrong := ((places < 1) | (places > (height, width)) | (places != np.floor(places))).any(
            axis=1
        )
    ).any():
        cause = f"rows run from 1 to {height}, and columns from 1 to {width}"
        raise source.error(cause, rows[np.argmax(wrong)][0])
    values = numbers[:, 2] if cells == 3 else None
    return Market((height, width), places.astype(np.int32) - 1, values, mirror, True)
