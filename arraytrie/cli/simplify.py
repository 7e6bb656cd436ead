"""The command that makes a mesh smaller, and keeps its shape."""

import argparse
from typing import Any

import arraytrie as at
from arraytrie.cli import options
from arraytrie.io.simplex_lists import format_by_suffix
from arraytrie.io.writing import MESHES


def _simplify(arguments: argparse.Namespace) -> None:
    options.prepare_outputs(arguments)
    points, mesh = at.read_points(arguments.input), at.read_complex(arguments.input, "off")
    before = mesh.f_vector
    mesh.contract_all(
        vertex_count=arguments.vertex_count,
        max_value=arguments.max_edge_length,
        protected=arguments.protect,
        points=points,
        progress=arguments.progress,
    )
    at.write_complex(mesh, arguments.output, points=points)
    print(f"f-vector {before} became {mesh.f_vector}")


def _mesh_file(name: str) -> str:
    if format_by_suffix(name) not in MESHES:
        raise argparse.ArgumentTypeError("end its name in .off, .ply, .obj, .stl or .vtk")
    return name


def add_commands(commands: Any) -> None:
    """Register ``simplify``."""
    summary = "contract a mesh's shortest edges, and keep its homotopy type"
    parser = options.add_command(commands, "simplify", summary, _simplify)
    parser.add_argument("input", metavar="MESH", help="an OFF, PLY, OBJ or STL file")
    parser.add_argument("output", metavar="OUT", type=_mesh_file, help="the same, or VTK")
    parser.add_argument(
        "-n", "--vertex-count", type=options.positive, metavar="N", help="stop at N vertices"
    )
    options.add_max_edge_length(parser, "merge only vertices")
    parser.add_argument(
        "--protect", type=int, nargs="+", default=[], metavar="V", help="vertices that stay, from 0"
    )
    options.add_progress(parser)
    parser.set_defaults(plot=None)
