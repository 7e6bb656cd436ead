"""GUDHI's OFF files of points."""

from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_points
from arraytrie.core.kernel.jit import Array
from arraytrie.io.atomic import PathLike, replacing
from arraytrie.io.points import read_points

__all__ = ["read_points_from_off_file", "write_points_to_off_file"]


def read_points_from_off_file(off_file: PathLike = "") -> Array:
    """The (n, d) points of an OFF or nOFF file."""
    return read_points(off_file)


def write_points_to_off_file(fname: Any, points: Any) -> None:
    """Write OFF for three axes, and otherwise nOFF, to a path or an open file."""
    points = as_points(points)
    count, axes = points.shape
    header = f"OFF\n{count} 0 0" if axes == 3 else f"nOFF\n{axes} {count} 0 0"
    if hasattr(fname, "write"):
        np.savetxt(fname, points, header=header, comments="")
    else:
        with replacing(fname) as stream:
            np.savetxt(stream, points, header=header, comments="")
