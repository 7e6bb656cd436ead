"""The commands that print a diagram, or compare the structures."""

import argparse
import contextlib
import json
import math
import os
import sys
import threading
from collections.abc import Iterator
from typing import Any

import arraytrie as at
from arraytrie.cli import options
from arraytrie.core.jit import Array
from arraytrie.core.limits import format_bytes
from arraytrie.io.container import is_saved
from arraytrie.io.simplex_lists import format_by_suffix
from arraytrie.sharded.folder import MANIFEST

_PATIENCE_SECONDS = 5.0


def _complex(arguments: argparse.Namespace, listed: str | None = None) -> Any:
    """The complex that the input holds, saved or `listed` as text; None if it holds points."""
    name = arguments.input
    if os.path.isfile(os.path.join(name, MANIFEST)):
        raise ValueError(f"{name} is a sharded complex; save its to_tree(max_dimension) first")
    if is_saved(name):
        structure = at.load(name, mmap=True)
    elif listed or format_by_suffix(name) in ("simplices", "edges"):
        reading = {key: getattr(arguments, key) for key in ("header", "delimiter", "decimal")}
        structure = at.read_complex(name, None if listed == "auto" else listed, **reading)
    else:
        return None
    if arguments.max_edge_length < math.inf:
        raise ValueError(f"--max-edge-length is for points or distances, and {name} has a complex")
    if options.wants_births(arguments):
        raise ValueError(
            f"births and weights are for points or distances, and {name} has a complex"
        )
    return structure


@contextlib.contextmanager
def _advice_if_slow(arguments: argparse.Namespace) -> Iterator[None]:
    ways = "a lower --max-homology, or " * (arguments.max_homology > 1)
    ways += "a lower -r R" if arguments.max_edge_length < math.inf else "-r R"
    note = (
        f"arraytrie: note: this may take long; {ways}, which ends the filtration at R, is quicker"
    )
    timer = threading.Timer(_PATIENCE_SECONDS, print, [note], {"file": sys.stderr})
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _alpha_diagrams(arguments: argparse.Namespace) -> list[Array]:
    if arguments.vertex_values or arguments.dtm or arguments.complex:
        raise ValueError("--alpha takes points and --weights, not births or a listed complex")
    points = options.read_input(arguments)
    wanted = options.alpha(arguments, points) | options.running(arguments)
    return at.alpha_persistence(
        points, max_homology=arguments.max_homology, field=arguments.field, **wanted
    )


def _diagrams(arguments: argparse.Namespace) -> list[Array]:
    options.check_alpha(arguments)
    if arguments.alpha:
        return _alpha_diagrams(arguments)
    arguments.max_homology = 1 if arguments.max_homology is None else arguments.max_homology
    wanted = {"max_homology": arguments.max_homology, "field": arguments.field}
    wanted |= options.running(arguments)
    if (structure := _complex(arguments, arguments.complex)) is None:
        points, radius = options.read_input(arguments), arguments.max_edge_length
        births = options.births(arguments, points)
        with _advice_if_slow(arguments):
            return at.rips_persistence(points, radius, metric=arguments.metric, **births, **wanted)
    if not hasattr(structure, "persistence"):
        raise ValueError(f"a {type(structure).__name__} holds no values, and so has no persistence")
    return structure.persistence(**wanted)


def _persistence(arguments: argparse.Namespace) -> None:
    options.prepare_outputs(arguments)
    diagrams = [diagram.tolist() for diagram in _diagrams(arguments)]
    if options.wants_json(arguments):
        finite = [
            [[v if math.isfinite(v) else None for v in bar] for bar in bars] for bars in diagrams
        ]
        text = json.dumps({"field": arguments.field, "diagrams": finite})
    else:
        rows = (
            f"{d},{birth!r},{death!r}" for d, bars in enumerate(diagrams) for birth, death in bars
        )
        text = "\n".join(("dimension,birth,death", *rows))
    options.write(arguments, text)
    if arguments.plot:
        at.plot.plot_diagram(diagrams).figure.savefig(arguments.plot, dpi=150)


def _compare(arguments: argparse.Namespace) -> None:
    options.prepare_outputs(arguments)
    if (data := _complex(arguments)) is None:
        data = options.read_input(arguments)
    rows = at.compare_structures(
        data,
        arguments.max_edge_length,
        arguments.metric,
        seed=arguments.seed,
        **options.running(arguments),
    )
    if arguments.plot:
        at.plot.plot_comparison(rows).figure.savefig(arguments.plot, dpi=150)
    if arguments.json:
        print(json.dumps(rows))
        return
    print(f"{'structure':<24}{'values':>8}{'memory':>10}{'build':>12}{'query':>11}")
    for row in rows:
        start = f"{row['structure']:<24}{'yes' if row['values'] else 'no':>8}"
        if row["refused"]:
            print(f"{start}  too large: {row['refused'].partition(';')[0]}")
        else:
            times = f"{row['build_seconds']:>10.3f} s{1e6 * row['query_seconds']:>8.1f} us"
            print(f"{start}{format_bytes(row['bytes']):>10}{times}")


def add_commands(commands: Any) -> None:
    """Register ``persistence`` and ``compare``."""
    summary = "write the persistence diagrams of points, distances or a saved complex, as CSV"
    persistence = options.add_command(commands, "persistence", summary, _persistence)
    options.add_max_edge_length(persistence)
    options.add_births(persistence)
    persistence.add_argument(
        "--max-homology",
        type=int,
        metavar="D",
        help="its last dimension (default: 1; all with --alpha)",
    )
    persistence.add_argument(
        "--complex",
        choices=("auto", "off", "edges", "simplices", "vertices"),
        help="the file lists a complex, in this format",
    )
    options.add_homology(persistence)

    summary = "measure a Rips complex, or a saved one, in all five structures"
    compare = options.add_command(commands, "compare", summary, _compare)
    options.add_max_edge_length(compare)
    for parser, figure in ((persistence, "the diagram"), (compare, "the sizes")):
        options.add_plot(parser, figure)
        options.add_json(parser)
        options.add_input(parser)
