"""The command that writes representative cycles."""

import argparse
import math
from typing import Any

import arraytrie as at
from arraytrie.cli import options, streams
from arraytrie.io.saved.container import is_saved


def _write(
    arguments: argparse.Namespace, bars: list[Any], cycles: list[Any], names: list[str] | None
) -> None:
    found = {"field": arguments.field, "diagram": streams.with_nulls(bars), "cycles": cycles}
    places = range(arguments.dimension + 1)
    header = ["bar", "birth", "death", *(f"vertex{place}" for place in places), "coefficient"]
    header += [f"name{place}" for place in places if names]
    rows = (
        (number, *bar, *row, *(names[vertex] for vertex in row[:-1] if names))
        for number, (bar, cycle) in enumerate(zip(bars, cycles, strict=True))
        for row in cycle
    )
    streams.write(arguments, header, rows, lambda: found | ({"names": names} if names else {}))


def _cycles(arguments: argparse.Namespace) -> None:
    options.prepare_outputs(arguments)
    options.check_alpha(arguments)
    saved = is_saved(arguments.input)
    listed, names = not saved and options.lists_complex(arguments), None
    if arguments.plot and (saved or listed or arguments.metric == "precomputed"):
        raise ValueError(f"--plot draws cycles over their points, and {arguments.input} has none")
    if arguments.weights and not arguments.alpha:
        raise ValueError("--weights needs --alpha")
    running = options.running(arguments)
    wanted = {key: getattr(arguments, key) for key in ("dimension", "field", "longest")} | running
    if saved:
        tree = at.load(arguments.input, mmap=True)
        if (
            not isinstance(tree, at.SimplexTree)
            or arguments.alpha
            or arguments.max_edge_length < math.inf
        ):
            raise ValueError("of saved complexes only a tree has cycles, with no -r or --alpha")
        diagram, cycles = tree.cycles(**wanted)
    elif listed:
        if arguments.alpha or arguments.max_edge_length < math.inf:
            raise ValueError(f"-r and --alpha are for points, and {arguments.input} has a complex")
        tree, names = options.read_listed(
            arguments, arguments.input, max(arguments.dimension, 0) + 1
        )
        diagram, cycles = tree.cycles(**wanted)
    elif arguments.alpha:
        points = options.read_input(arguments)
        diagram, cycles = at.Alpha(points, **options.alpha(arguments, points)).cycles(**wanted)
    else:
        points, names = options.read_named_input(arguments)
        diagram, cycles = at.rips_cycles(
            points, arguments.max_edge_length, metric=arguments.metric, **wanted
        )
    _write(arguments, diagram.tolist(), [cycle.tolist() for cycle in cycles], names)
    if arguments.plot:
        at.plot.plot_cycles(options.drawn(points), cycles).figure.savefig(arguments.plot, dpi=150)


def add_commands(commands: Any) -> None:
    """Register ``cycles``."""
    summary = "write a cycle for each bar of points, distances or a complex, as CSV"
    parser = options.add_command(commands, "cycles", summary, _cycles)
    parser.add_argument("-d", "--dimension", type=int, default=1, metavar="D", help="(default: 1)")
    parser.add_argument(
        "--longest", type=options.positive, metavar="K", help="only of that many bars"
    )
    options.add_max_edge_length(parser)
    options.add_complex(parser)
    options.add_homology(parser)
    parser.add_argument("--weights", metavar="FILE", help="a column of squared radii, for --alpha")
    options.add_plot(parser, "the cycles over the first three coordinates")
    options.add_json(parser)
    options.add_input(parser)
