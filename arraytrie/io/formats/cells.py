"""Meshes that list cells of any dimension, through meshio: VTK's grids, VTU, Gmsh and Medit."""

import contextlib
import importlib
import io
import tempfile
import warnings
from pathlib import Path

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.io.formats.meshes import Faces
from arraytrie.io.text import Source

MESHIO = {"VTK": "vtk", "VTK XML": "vtu", "Gmsh": "gmsh", "Medit": "medit"}
_POLYGONS = ("vertex", "line", "triangle", "quad", "polygon")


def read_cells(source: Source, name: str) -> tuple[Array, Faces, list[Array]]:
    """The points, the polygons with any edges, and the tetrahedra."""
    try:
        reader = importlib.import_module(f"meshio.{MESHIO[name]}")
    except ImportError:
        cause = f"its format is {name}, whose cells need meshio; run: pip install 'meshio'"
        raise source.error(cause) from None
    require_memory(20 * len(source.content), f"reading {source.name}", "split the file")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        (path := Path(folder, "copy.mesh")).write_bytes(source.content)
        try:
            with contextlib.redirect_stderr(io.StringIO()) as complaints:
                mesh = reader.read(str(path))
            if (
                complaints.getvalue()
            ):  # it only prints that cells were skipped, or an end is lacking
                raise ValueError(" ".join(complaints.getvalue().split()))
            points = np.array(mesh.points, np.float64).reshape(len(mesh.points), -1)
        except Exception as error:  # meshio lets every kind through
            cause = f"its format is {name}, but meshio cannot read it ({str(error)[:100]})"
            raise source.error(f"{cause}; convert it to PLY or OFF") from None
    if other := {block.type for block in mesh.cells} - {*_POLYGONS, "tetra"}:
        raise source.error(f"its cells of type {min(other)} are not read; cut them into tetrahedra")
    faces: Faces = [(None, block.data) for block in mesh.cells if block.type in _POLYGONS]
    return points, faces, [block.data for block in mesh.cells if block.type == "tetra"]
