"""Rows and columns of numbers that may be no points or coordinates: counts, totals and colours."""

import re
from collections.abc import Sequence

import numpy as np

from arraytrie.core.jit import Array
from arraytrie.io.cells import Row, is_number
from arraytrie.io.indexes import is_whole
from arraytrie.io.text import Source

_SUMMARY = re.compile(
    r"\s*((grand |sub|col(umn)? )?totals?|totale|sum(me|a)?|somme|gesamt"
    r"|all|mean|average|avg)\s*:?\s*",
    re.IGNORECASE,
)
_ATTRIBUTES = {"red", "green", "blue", "rgb", "intensity", "nx", "ny", "nz"}


def is_summary(name: str) -> bool:
    """Whether a row's name is like Total or Mean."""
    return _SUMMARY.fullmatch(name) is not None


def sums_up(points: Array, cells: Sequence[str]) -> bool:
    """Whether the numbers among some cells are the sums or means of the columns, as printed."""
    given = [
        (column, cell.strip().replace(",", "."))
        for column, cell in enumerate(cells)
        if is_number(cell)
    ]
    stated = np.array([float(cell.lower().replace("d", "e")) for _, cell in given])
    digit = np.array([10.0 ** -len(cell.partition(".")[2]) for _, cell in given])
    with np.errstate(all="ignore"):
        sums = points[:, [column for column, _ in given]].sum(axis=0)
        return any(
            (np.abs(found - stated) <= digit + 1e-3 * np.abs(stated)).all()
            for found in (sums, sums / len(points))
        )


def check_counts(source: Source, rows: Sequence[Row], count: int) -> None:
    """Doubt a first row like the counts of an OFF file that has no keyword, or of a .node file."""
    line, cells = rows[0]
    if len(cells) < 2 or count < 3 or not all(map(is_whole, cells)) or int(cells[0]) != count - 1:
        return
    rest, below = list(map(int, cells[1:])), [cell for _, row in rows[1:] for cell in row]
    if rest not in ([0], [0, 0], [len(cells)], [len(cells) - 1, 0, 0]):
        return
    cause = "this row may be a point, or count the points as OFF does; pass header=True or False"
    if rest == [0, 0] and not all(map(is_whole, below)):
        raise source.error(cause, line)
    if count > 5 or not all(map(is_whole, below)):
        source.warn(cause, line)


def _are_colours(columns: Array) -> bool:
    return bool(columns.min() >= 0 and 1 < columns.max() <= 255 and (columns % 1 == 0).all())


def check_attributes(source: Source, points: Array, names: Sequence[str], kept: list[int]) -> None:
    """Warn of a scanner's colours or normals after x, y and z."""
    if (
        not 4 <= points.shape[1] <= 11
        or not np.isfinite(sample := points[:: len(points) // 999 + 1]).all()
    ):
        return
    extra = {names[column].lower() for column in kept[3:] if column < len(names)}
    triples = [sample[:, first : first + 3] for first in range(3, points.shape[1] - 2)]
    measured = bool((sample[:, :3] % 1).any())
    colours = measured and any(map(_are_colours, triples))
    if extra & _ATTRIBUTES or extra >= set("rgb") or colours:
        source.warn(
            f"all {len(kept)} columns are read as coordinates, but some look like colours or "
            f"normals; pass columns={kept[:3]} to leave them out, or columns={kept} to keep them"
        )
