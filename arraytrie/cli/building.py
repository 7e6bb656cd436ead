"""The commands that build a complex, or describe a saved one."""

import argparse
import json
import time
from collections.abc import Callable
from typing import Any

import arraytrie as at
from arraytrie.cli import options
from arraytrie.cli.streams import suffix_of
from arraytrie.compiler.dispatch import compiling_seconds
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import format_bytes
from arraytrie.io.simplex_lists import format_by_suffix

_STRUCTURES: dict[str, Any] = {
    "tree": at.SimplexTree,
    "csd": at.CriticalSimplexDiagram,
    "maximal-tree": at.MaximalSimplexTree,
    "array-list": at.SimplexArrayList,
    "automaton": at.SimplexAutomaton,
}


def _describe(structure: Any, as_json: bool, **facts: Any) -> None:
    facts = {"structure": type(structure).__name__, **facts, "dimension": structure.dimension}
    if hasattr(structure, "__len__"):  # the others would have to count, which can take long
        counts = structure.f_vector
        facts |= {"simplices": sum(counts), "f_vector": list(counts)}
    if hasattr(structure, "stats"):
        facts |= structure.stats() | {"values": hasattr(structure, "filtration")}
    facts |= (
        {"bytes": structure.nbytes}
        if hasattr(structure, "nbytes")
        else {"shards": structure.n_shards}
    )
    if as_json:
        print(json.dumps(facts))
        return
    for name, fact in facts.items():
        if name == "f_vector":
            for dimension, count in enumerate(fact):
                print(f"  dimension {dimension:<4}{count:>16,}")
        elif name == "bytes":
            print(f"{'memory':<16}{format_bytes(fact):>16}")
        elif name == "seconds":
            print(f"{'time':<16}{fact:>14.3f} s")
        elif name == "compile_seconds":
            print(*[f"{'compiling, once':<16}{fact:>14.3f} s\n"] * bool(fact), end="")
        elif name == "values":
            print(f"{name:<16}{'kept' if fact else 'not kept':>16}")
        else:
            print(f"{name:<16}{format(fact, ',') if isinstance(fact, int) else fact!s:>16}")


def _build(arguments: argparse.Namespace, build: Callable[[Array], tuple[Any, Array]]) -> None:
    """`build` returns a structure, and the places of its vertices."""
    if arguments.plot and arguments.metric == "precomputed":
        raise ValueError("--plot draws a complex over its points, and distances have none")
    if arguments.levels and arguments.structure != "csd":
        raise ValueError("--levels needs --structure csd")
    name = arguments.output or ""
    if name == "-" or format_by_suffix(name) or suffix_of(name) in (".npy", ".npz"):
        raise ValueError("--output writes arraytrie's own format, not text; end its name in .atrie")
    options.prepare_outputs(arguments)
    points = options.read_input(arguments)
    started, before = time.perf_counter(), compiling_seconds()
    structure, places = build(points)
    compiling = compiling_seconds() - before
    seconds = time.perf_counter() - started - compiling
    if arguments.output:
        structure.save(arguments.output)
    if arguments.plot:
        at.plot.plot_complex(structure, options.drawn(places)).figure.savefig(
            arguments.plot, dpi=150
        )
    _describe(
        structure, arguments.json, points=len(points), seconds=seconds, compile_seconds=compiling
    )


def _rips(arguments: argparse.Namespace) -> None:
    radius, metric, running = (
        arguments.max_edge_length,
        arguments.metric,
        options.running(arguments),
    )

    if arguments.structure != "tree" and options.wants_births(arguments):
        raise ValueError("--vertex-values, --weights and --dtm need --structure tree")

    def build(points: Array) -> tuple[Any, Array]:
        if arguments.structure != "tree":
            levels = {"levels": arguments.levels} if arguments.levels else {}
            return _STRUCTURES[arguments.structure].rips(
                points, radius, metric, **levels, **running
            ), points
        search = {
            "neighbors": arguments.neighbors,
            "seed": arguments.seed,
            "dtype": arguments.dtype,
            **options.births(arguments, points),
        }
        return at.rips_complex(
            points, radius, arguments.max_dimension, metric, **search, **running
        ), points

    _build(arguments, build)


def _alpha(arguments: argparse.Namespace) -> None:
    def build(points: Array) -> tuple[Any, Array]:
        wanted = options.alpha(arguments, points) | options.running(arguments)
        return at.alpha_complex(points, **wanted), points

    _build(arguments, build)


def _landmarks(points: Array, arguments: argparse.Namespace) -> Array:
    count, seed = arguments.landmarks or max(len(points) // 10, min(len(points), 1)), arguments.seed
    if count > len(points):
        raise ValueError(f"--landmarks is {count:,}, but there are only {len(points):,} points")
    if arguments.selection == "random":
        return at.random_landmarks(points, count, seed=seed)
    return at.farthest_point_landmarks(
        points, count, arguments.metric, seed=seed, **options.running(arguments)
    )[0]


def _witness(arguments: argparse.Namespace) -> None:
    if arguments.structure == "csd" and arguments.kind != "strong":
        raise ValueError("--structure csd needs --kind strong")
    shared = {"metric": arguments.metric, **options.running(arguments)}

    def build(points: Array) -> tuple[Any, Array]:
        rows, given = _landmarks(points, arguments), arguments.metric == "precomputed"
        many, few = (points[:, rows], None) if given else (points, points[rows])
        if arguments.structure == "csd":
            delaunay = at.CriticalSimplexDiagram.relaxed_delaunay
            return delaunay(
                many, few, arguments.relaxation, levels=arguments.levels, **shared
            ), points[rows]
        bounds = arguments.relaxation, arguments.max_dimension, arguments.kind, arguments.neighbors
        tree = at.witness_complex(
            many, few, *bounds, seed=arguments.seed, dtype=arguments.dtype, **shared
        )
        return tree, points[rows]

    _build(arguments, build)


def _info(arguments: argparse.Namespace) -> None:
    _describe(at.load(arguments.file, mmap=True), arguments.json)


def _add_result_options(parser: argparse.ArgumentParser, structures: list[str]) -> None:
    parser.add_argument(
        "--structure",
        choices=structures,
        default="tree",
        help="csd is the critical simplex diagram. All but the tree hold every dimension, and "
        "only the tree and csd keep values (default: tree)",
    )
    parser.add_argument(
        "--levels", type=options.positive, metavar="T", help="round a csd's values to T steps"
    )
    options.add_max_dimension(parser)
    parser.add_argument(
        "--neighbors", choices=("exact", "approximate"), default="exact", help="(default: exact)"
    )
    parser.add_argument(
        "--dtype", choices=("float64", "float32"), default="float64", help="of the values"
    )
    _add_files(parser)


def _add_files(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="save the complex, for arraytrie.load"
    )
    options.add_plot(parser, "the complex over its first three coordinates")
    options.add_json(parser)
    options.add_input(parser)


def add_commands(commands: Any) -> None:
    """Register ``rips``, ``alpha``, ``witness`` and ``info``."""
    rips = options.add_command(commands, "rips", "build a Rips complex and print its size", _rips)
    options.add_max_edge_length(rips)
    options.add_births(rips)
    _add_result_options(rips, list(_STRUCTURES))

    alpha = options.add_command(
        commands, "alpha", "build an alpha complex and print its size", _alpha
    )
    options.add_alpha(alpha, "-r")
    alpha.add_argument("--weights", metavar="FILE", help="a column of squared radii")
    alpha.set_defaults(levels=None)
    _add_files(alpha)

    summary = "choose landmarks, build their witness complex and print its size"
    witness = options.add_command(commands, "witness", summary, _witness)
    witness.add_argument(
        "-n",
        "--landmarks",
        type=options.positive,
        metavar="N",
        help="(default: a tenth of the points)",
    )
    witness.add_argument(
        "--selection",
        choices=("farthest", "random"),
        default="farthest",
        help="(default: farthest)",
    )
    witness.add_argument(
        "--relaxation", type=float, default=0.0, metavar="RHO", help="a plain distance (default: 0)"
    )
    witness.add_argument(
        "--kind", choices=("weak", "strong"), default="weak", help="(default: weak)"
    )
    _add_result_options(witness, ["tree", "csd"])

    info = options.add_command(commands, "info", "check and describe a saved file", _info)
    info.add_argument("file", metavar="FILE")
    options.add_json(info)
