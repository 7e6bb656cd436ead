"""GUDHI's files of distances and of persistence intervals."""

from pathlib import Path

import numpy as np

from arraytrie.core.errors import FormatError
from arraytrie.core.kernel.jit import Array
from arraytrie.io.atomic import PathLike

__all__ = [
    "read_lower_triangular_matrix_from_csv_file",
    "read_persistence_intervals_grouped_by_dimension",
    "read_persistence_intervals_in_dimension",
]


def _lines(path: PathLike) -> list[str]:
    return Path(path).read_text("utf-8-sig", "replace").splitlines()


def _numbers(cells: list[str], path: PathLike, line: int) -> list[float]:
    try:
        return [*map(float, cells)]
    except ValueError as error:
        raise FormatError(f"{path}, line {line}: {error}") from None


def read_lower_triangular_matrix_from_csv_file(
    csv_file: PathLike = "", separator: str = ";"
) -> list[list[float]]:
    """Row i is the first i numbers of line i, from 0. They need not be distances.

    So the first line is never read, unlike in `arraytrie.read_distances`.
    """
    rows: list[list[float]] = [[]]
    for number, line in enumerate(_lines(csv_file)[1:], 2):
        if cells := line.replace(separator, " ").split()[: len(rows)]:
            rows.append(_numbers(cells, csv_file, number))
    return rows


def read_persistence_intervals_grouped_by_dimension(
    persistence_file: PathLike = "",
) -> dict[int, list[tuple[float, float]]]:
    """From lines "[[field] dimension] birth death". Those without a dimension go under -1."""
    groups: dict[int, list[tuple[float, float]]] = {}
    for dimension, bar in _intervals(persistence_file):
        groups.setdefault(dimension, []).append(bar)
    return dict(sorted(groups.items()))


def read_persistence_intervals_in_dimension(
    persistence_file: PathLike = "", only_this_dim: int = -1
) -> Array:
    """The (k, 2) bars of one dimension, or with -1 of all, in the file's order."""
    return np.array(
        [bar for own, bar in _intervals(persistence_file) if only_this_dim in (-1, own)]
    )


def _intervals(path: PathLike) -> list[tuple[int, tuple[float, float]]]:
    found = []
    for number, line in enumerate(_lines(path), 1):
        if cells := _numbers(line.partition("#")[0].split(), path, number):
            *before, dimension = -1.0, *cells[:-2]
            if len(cells) < 2 or len(before) > 2 or not dimension.is_integer():
                raise FormatError(f"{path}, line {number}: not '[[field] dimension] birth death'")
            found.append((int(dimension), (cells[-2], cells[-1])))
    return found
