"""The command that compares two files of diagrams."""

import argparse
import json
import math
from typing import Any

import numpy as np

import arraytrie as at
from arraytrie.cli import options
from arraytrie.core.kernel.jit import Array
from arraytrie.core.messages.extras import require
from arraytrie.io.diagrams import DIAGRAM_FORMATS, by_dimension, diagrams_in
from arraytrie.io.text import open_source
from arraytrie.plot.canvas import literal

_MOST_PANELS = 6
_NO_BARS = np.empty((0, 2))


def _measure(arguments: argparse.Namespace) -> tuple[str, dict[str, float]]:
    """The metric's name, and the keywords of `wasserstein_distance` that give it."""
    metric = arguments.metric or ("bottleneck" if arguments.order is None else "wasserstein")
    order = arguments.order
    if order is None:
        order = math.inf if metric == "bottleneck" else 1.0
    elif metric == "bottleneck" and order != math.inf:
        raise ValueError("the bottleneck distance has no --order; pass --metric wasserstein")
    return metric, {"order": order, "ground": arguments.ground, "error": arguments.error}


def _pairs(arguments: argparse.Namespace) -> dict[int, list[Array]]:
    """The two diagrams of each dimension. CSV cannot tell an empty one from one that is absent."""
    if arguments.dimension is not None and arguments.dimension < 0:
        raise ValueError(f"--dimension must be at least 0, not {arguments.dimension}")
    reading = arguments.format, arguments.delimiter, arguments.decimal
    read = [
        diagrams_in(open_source(name), *reading) for name in (arguments.first, arguments.second)
    ]
    if arguments.dimension is None and len({isinstance(own, list) for own in read}) > 1:
        raise ValueError("only one of the files gives its bars' dimensions; pass --dimension")
    files = [by_dimension(own, arguments.dimension or 0) for own in read]
    every = range(max(1, *map(len, files)))
    return {
        dimension: [some[dimension] if dimension < len(some) else _NO_BARS for some in files]
        for dimension in (every if arguments.dimension is None else [arguments.dimension])
    }


def _plot(arguments: argparse.Namespace, pairs: dict[int, list[Array]], rows: list[Any]) -> None:
    pyplot = require("matplotlib.pyplot", "matplotlib", "--plot")
    names = [literal(name) for name in (arguments.first, arguments.second)]
    figure = pyplot.figure(figsize=(4.5 * len(rows), 4.8), layout="constrained")
    for ax, row in zip(figure.subplots(1, len(rows), squeeze=False)[0], rows, strict=True):
        a, b = pairs[row["dimension"]]
        at.plot.plot_matching(a, b, row["matching"], labels=names, ax=ax)
        ax.set_title(f"$H_{{{row['dimension']}}}$: {row['distance']:.4g}")
    figure.savefig(arguments.plot, dpi=150)


def _or_null(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _distance(arguments: argparse.Namespace) -> None:
    for name in (arguments.first, arguments.second):
        options.prepare_outputs(argparse.Namespace(input=name, plot=arguments.plot))
    if arguments.matching and not arguments.json:
        raise ValueError("--matching needs --json")
    (metric, measure), pairs = _measure(arguments), _pairs(arguments)
    if arguments.plot and len(pairs) > _MOST_PANELS:
        raise ValueError(f"{len(pairs)} dimensions are too many to plot; choose a --dimension")
    rows = []
    for dimension, (a, b) in pairs.items():
        distance, matching = at.wasserstein_distance(a, b, matching=True, **measure)
        rows.append({"dimension": dimension, "distance": distance, "matching": matching})
    if arguments.json:
        listed = [
            {"dimension": row["dimension"], "distance": _or_null(row["distance"])}
            | ({"matching": row["matching"].tolist()} if arguments.matching else {})
            for row in rows
        ]
        stated = {name: _or_null(value) for name, value in measure.items()}
        print(json.dumps({"metric": metric, **stated, "distances": listed}))
    else:
        print(
            "dimension,distance", *(f"{r['dimension']},{r['distance']!r}" for r in rows), sep="\n"
        )
    if arguments.plot:
        _plot(arguments, pairs, rows)


def add_commands(commands: Any) -> None:
    """Register ``distance``."""
    summary = "compare two files of diagrams"
    parser = options.add_command(commands, "distance", summary, _distance)
    parser.add_argument(
        "first", metavar="A", help="diagrams as CSV, JSON or .npy, or from GUDHI or Ripser"
    )
    parser.add_argument("second", metavar="B", help="another")
    parser.add_argument(
        "-d",
        "--dimension",
        type=options.dimension,
        metavar="D",
        help="only this one (default: all)",
    )
    parser.add_argument(
        "--metric",
        choices=("bottleneck", "wasserstein"),
        help="(default: bottleneck; wasserstein with --order)",
    )
    parser.add_argument("--order", type=float, metavar="P", help="from 1 to inf (default: 1)")
    parser.add_argument(
        "--ground",
        type=float,
        default=math.inf,
        metavar="Q",
        help="the plane's norm (default: inf)",
    )
    parser.add_argument(
        "--error", type=float, default=0.0, metavar="E", help="the relative error (default: 0)"
    )
    options.add_json(parser)
    parser.add_argument("--matching", action="store_true", help="add the matching to the JSON")
    options.add_plot(parser, "the matching")
    reading = parser.add_argument_group("reading a file (each is detected by default)")
    reading.add_argument("--format", choices=DIAGRAM_FORMATS, help="the order of the columns")
    reading.add_argument("--delimiter", metavar="C", help="the character between cells")
    reading.add_argument("--decimal", choices=".,", metavar="C", help="the decimal mark")
