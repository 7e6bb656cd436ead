"""The arguments that several commands share, and the input that they name."""

import argparse
import math
import os
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from arraytrie import datasets
from arraytrie.api.files import read_complex
from arraytrie.api.landmarks import distance_to_measure
from arraytrie.cli.streams import check_output
from arraytrie.core.kernel.jit import Array
from arraytrie.core.messages.extras import require
from arraytrie.geometry.distances.forms import warn_if_distances
from arraytrie.io.atomic import as_path
from arraytrie.io.distances import DISTANCE_FORMATS, read_distances
from arraytrie.io.formats.hypergraphs import hypergraph_files
from arraytrie.io.points import POINT_FORMATS, read_points
from arraytrie.io.simplex_lists import READ_FORMATS, format_by_suffix
from arraytrie.process.notices import warn
from arraytrie.tree.cut_off import has_hollow_simplex

_SAMPLES: dict[str, Callable[[int | None, int], Array]] = {
    "circle": lambda count, seed: datasets.sphere(count or 200, 1, seed=seed),
    "sphere": lambda count, seed: datasets.sphere(count or 1000, seed=seed),
    "torus": lambda count, seed: datasets.torus(count or 1000, seed=seed),
    "klein": lambda count, _: datasets.klein_bottle(math.isqrt(count or 10_000)),
}
_SAMPLES["klein-bottle"] = _SAMPLES["klein_bottle"] = _SAMPLES["klein"]


def add_command(
    commands: Any, name: str, summary: str, run: Callable[..., None]
) -> argparse.ArgumentParser:
    """A subcommand that calls ``run(arguments)``."""
    parser = commands.add_parser(
        name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
    )
    parser.set_defaults(run=run)
    return parser


def dimension(text: str) -> int | None:
    """A bound on dimension, or none."""
    return None if text.lower() in ("none", "all") else int(text)


def positive(text: str) -> int:
    """A count of at least 1."""
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def column_names(text: str) -> list[int | str]:
    """Names, or positions, with commas between them."""
    names = [name.strip() for name in text.split(",")]
    return [int(name) if name.lstrip("-").isdigit() else name for name in names]


def add_progress(parser: argparse.ArgumentParser) -> None:
    """The switch for a bar."""
    parser.add_argument(
        "--progress", action=argparse.BooleanOptionalAction, help="default: only in a terminal"
    )


def add_running(parser: argparse.ArgumentParser) -> None:
    """The threads, and the switch for a bar."""
    parser.add_argument("--n-jobs", type=int, metavar="N", help="threads (default: every core)")
    add_progress(parser)


def add_input(parser: argparse.ArgumentParser) -> None:
    """The file or sample, how to read it, and how to run."""
    parser.add_argument(
        "input",
        metavar="FILE",
        help="a file of points, - for standard input, or a sample: circle, sphere, torus or klein",
    )
    parser.add_argument(
        "--metric",
        default="euclidean",
        help="any of SciPy's, or precomputed for a file of distances (default: euclidean)",
    )
    add_running(parser)
    reading = parser.add_argument_group("reading a file (each is detected by default)")
    formats = dict.fromkeys((*POINT_FORMATS, *DISTANCE_FORMATS))
    reading.add_argument("--format", choices=formats, metavar="F", help=", ".join(formats))
    reading.add_argument("--transpose", action="store_true", help="each column is a point")
    reading.add_argument(
        "--columns", type=column_names, metavar="A,B", help="names, or positions from 0"
    )
    reading.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether a first row of numbers is one",
    )
    reading.add_argument("--delimiter", metavar="C", help="the character between cells")
    reading.add_argument("--decimal", choices=".,", metavar="C", help="the decimal mark")
    reading.add_argument("--variable", metavar="NAME", help="the matrix to take from a .mat file")
    reading.add_argument(
        "--triangle", choices=("lower", "upper"), help="for distances that are all in one run"
    )
    reading.add_argument(
        "--diagonal", action=argparse.BooleanOptionalAction, help="whether a triangle includes it"
    )
    sampling = parser.add_argument_group("generating a sample")
    sampling.add_argument("--count", type=positive, metavar="N", help="its number of points")
    sampling.add_argument("--seed", type=int, default=0, help="for anything random (default: 0)")


def add_complex(parser: argparse.ArgumentParser) -> None:
    """The way to say that a file lists a complex."""
    parser.add_argument(
        "--complex",
        choices=("auto", *READ_FORMATS),
        help="the file lists a complex, in this format",
    )
    parser.add_argument("--flag", action="store_true", help="the file is a graph; fill its cliques")


def add_max_edge_length(parser: argparse.ArgumentParser, what: str = "join points") -> None:
    """The threshold of a Rips complex, or of something else that is done to near points."""
    parser.add_argument(
        "-r",
        "--max-edge-length",
        type=float,
        default=math.inf,
        metavar="R",
        help=f"{what} at most R apart (default: all)",
    )


def add_births(parser: argparse.ArgumentParser) -> None:
    """The ways to say that vertices come late."""
    late = parser.add_argument_group("vertices that are born late").add_mutually_exclusive_group()
    late.add_argument(
        "--vertex-values", metavar="FILE", help="a column of births, or 'diagonal' for a matrix"
    )
    late.add_argument("--weights", metavar="FILE", help="a column of weights")
    late.add_argument(
        "--dtm", type=positive, metavar="K", help="weigh by the distance to the K nearest points"
    )


def wants_births(arguments: argparse.Namespace) -> bool:
    """Whether any option of `add_births` was given."""
    return any(getattr(arguments, name, None) for name in ("vertex_values", "weights", "dtm"))


def births(arguments: argparse.Namespace, points: Array) -> dict[str, Any]:
    """The keyword that the options of `add_births` stand for, if any."""
    if arguments.dtm:
        density = distance_to_measure(points, arguments.dtm, arguments.metric, **running(arguments))
        return {"weights": density}
    if arguments.vertex_values in (None, "diagonal") and not arguments.weights:
        return {"vertex_values": arguments.vertex_values}
    values = _column(arguments.weights or arguments.vertex_values, arguments, points)
    return {"weights" if arguments.weights else "vertex_values": values}


def _column(name: str, arguments: argparse.Namespace, points: Array) -> Array:
    values = read_points(name, decimal=arguments.decimal)
    if values.size != len(points) or min(values.shape) > 1:
        rows, columns = values.shape
        raise ValueError(
            f"{name} has {rows} rows of {columns}; give one number for each of {len(points)} points"
        )
    return values.ravel()


def add_alpha(parser: Any, *short: str) -> None:
    """The options of an alpha complex, but for its weights."""
    parser.add_argument(
        *short, "--max-radius", type=float, default=math.inf, metavar="R", help="(default: none)"
    )
    parser.add_argument("--squared", action="store_true", help="give squared radii, as GUDHI does")


def add_field_and_output(parser: argparse.ArgumentParser) -> None:
    """The field, and the file for the result."""
    parser.add_argument("--field", type=int, default=2, metavar="P", help="a prime (default: 2)")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="a .csv, .tsv, .json or .npy file to write"
    )


def add_homology(parser: argparse.ArgumentParser) -> None:
    """`add_field_and_output`, and the choice of an alpha filtration."""
    add_field_and_output(parser)
    group = parser.add_argument_group("an alpha filtration instead of Rips")
    group.add_argument("--alpha", action="store_true", help="--weights are then squared radii")
    add_alpha(group)


def check_alpha(arguments: argparse.Namespace) -> None:
    """Refuse the options of the filtration that was not chosen."""
    if arguments.alpha and arguments.max_edge_length < math.inf:
        raise ValueError("--alpha ends at a radius, not at an edge length; pass --max-radius")
    if not arguments.alpha and (arguments.squared or arguments.max_radius < math.inf):
        raise ValueError("--max-radius and --squared need --alpha")


def drawn(points: Array) -> Array:
    """Two or three coordinates for a picture."""
    return np.pad(points[:, :3], ((0, 0), (0, points.shape[1] == 1)))


def alpha(arguments: argparse.Namespace, points: Array) -> dict[str, Any]:
    """The keywords of an alpha complex."""
    if arguments.metric != "euclidean":
        raise ValueError(
            f"an alpha complex needs Euclidean points, not --metric {arguments.metric}"
        )
    weights = _column(arguments.weights, arguments, points) if arguments.weights else None
    return {"max_radius": arguments.max_radius, "weights": weights, "squared": arguments.squared}


def add_max_dimension(parser: argparse.ArgumentParser) -> None:
    """The bound on simplices."""
    parser.add_argument(
        "-d",
        "--max-dimension",
        type=dimension,
        default=2,
        metavar="D",
        help="the largest dimension of a simplex, or 'none' (default: 2)",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    """The switch from text to JSON."""
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")


def add_plot(parser: argparse.ArgumentParser, what: str) -> None:
    """The file for a figure."""
    parser.add_argument("--plot", metavar="FILE", help=f"draw {what}, as .png, .pdf or .svg")


def prepare_outputs(arguments: argparse.Namespace) -> None:
    """Fail before the work, not after it, if the results cannot be written."""
    given = vars(arguments)
    inputs = map(given.get, ("input", "vertex_values", "weights", "mask"))
    sources = [source for source in map(as_path, filter(None, inputs)) if source.exists()]
    if "-" in (given.get("plot"), given.get("picture")):
        raise ValueError("a picture needs a file; end its name in .png, .pdf or .svg")
    if "field" in given:  # the commands that write tables
        check_output(given.get("output"))
    for name in filter(None, map(given.get, ("plot", "picture", "output"))):
        target = as_path(name)
        if not target.parent.is_dir():
            raise ValueError(f"{name} cannot be written, since its folder does not exist")
        if target.exists() and any(map(target.samefile, sources)):
            raise ValueError(f"writing {name} would overwrite the input; choose another name")
    if given.get("plot") or given.get("picture"):
        require("matplotlib", "matplotlib", "--plot").use("agg")


def running(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords for threads and progress."""
    return {"n_jobs": arguments.n_jobs, "progress": arguments.progress}


def lists_complex(arguments: argparse.Namespace) -> bool:
    """Whether ``--complex`` or the input's name says that it lists a complex."""
    implied = format_by_suffix(arguments.input) in ("simplices", "edges")
    return (
        implied
        or any(map(vars(arguments).get, ("complex", "flag")))
        or bool(hypergraph_files(arguments.input))
    )


def read_listed(
    arguments: argparse.Namespace, path: str, max_dimension: int | None
) -> tuple[Any, list[str] | None]:
    """The complex that a file lists, and the names of its vertices if they have any."""
    kind = getattr(arguments, "format", None) or getattr(arguments, "complex", None)
    reading = {key: getattr(arguments, key, None) for key in ("header", "delimiter", "decimal")}
    kind = None if kind == "auto" else kind
    tree, names = read_complex(
        path, kind, max_dimension=max_dimension, **reading, return_names=True
    )
    if getattr(arguments, "flag", False):
        tree.expand(max_dimension, **running(arguments))
    elif tree.dimension == 1 != max_dimension and has_hollow_simplex(tree._store, 1):
        warn(f"{path} is read as a bare graph, whose triangles are loops; --flag fills its cliques")
    return tree, names


def read_input(arguments: argparse.Namespace) -> Array:
    """The points or distances that the command line names."""
    return read_named_input(arguments)[0]


def read_named_input(arguments: argparse.Namespace) -> tuple[Array, list[str] | None]:
    """`read_input`, and a matrix's names. A file wins over a sample of the same name."""
    name = arguments.input
    if name in _SAMPLES and not os.path.isfile(name):
        if arguments.metric == "precomputed":
            raise ValueError(f"the sample {name} has points, not precomputed distances")
        return _SAMPLES[name](arguments.count, arguments.seed), None
    if not os.path.exists(os.path.expanduser(name)):
        raise ValueError(f"{name} is neither a file nor a sample (circle, sphere, torus or klein)")
    options = {
        option: getattr(arguments, option)
        for option in ("format", "delimiter", "decimal", "variable")
    }
    if arguments.metric == "precomputed":
        shape = {"triangle": arguments.triangle, "diagonal": arguments.diagonal}
        return read_distances(name, **shape, **options, return_names=True)
    with warnings.catch_warnings():
        if arguments.transpose:
            warnings.filterwarnings("ignore", ".*a column for each point")
        points = read_points(name, columns=arguments.columns, header=arguments.header, **options)
    points = points.T.copy() if arguments.transpose else points
    warn_if_distances(points, "points")
    return points, None
