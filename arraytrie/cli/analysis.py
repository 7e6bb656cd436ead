"""The commands that print a diagram, or compare the structures."""

import argparse
import contextlib
import json
import math
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import arraytrie as at
from arraytrie.api.rips_filtration import RipsInput
from arraytrie.api.significance import OfPoints
from arraytrie.cli import options, streams
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import format_bytes
from arraytrie.io.saved.container import is_saved
from arraytrie.sharded.folder import MANIFEST

_PATIENCE_SECONDS = 5.0


def _complex(arguments: argparse.Namespace) -> tuple[Any, list[str] | None]:
    """The complex that the input holds, saved or as text, and its names; None if it has points."""
    name = arguments.input
    if os.path.isfile(os.path.join(name, MANIFEST)):
        raise ValueError(f"{name} is a sharded complex; save its to_tree(max_dimension) first")
    if is_saved(name):
        if getattr(arguments, "flag", False):
            raise ValueError(f"--flag is for a list of edges, and {name} has a saved complex")
        structure, names = at.load(name, mmap=True), None
    elif options.lists_complex(arguments):
        last = getattr(arguments, "max_homology", None)
        structure, names = options.read_listed(
            arguments, name, None if last is None else max(last, 0) + 1
        )
    else:
        return None, None
    if arguments.max_edge_length < math.inf:
        raise ValueError(f"--max-edge-length is for points or distances, and {name} has a complex")
    if options.wants_births(arguments):
        raise ValueError(
            f"births and weights are for points or distances, and {name} has a complex"
        )
    return structure, names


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


def _alpha(arguments: argparse.Namespace) -> Any:
    if arguments.vertex_values or arguments.dtm or arguments.complex or arguments.flag:
        raise ValueError("--alpha takes points and --weights, not births or a listed complex")
    points = options.read_input(arguments)
    return at.Alpha(points, **options.alpha(arguments, points))


def _witness(arguments: argparse.Namespace) -> Any:
    others = (
        arguments.alpha,
        arguments.complex,
        arguments.flag,
        arguments.names,
        options.wants_births(arguments),
    )
    if any(others) or arguments.metric != "euclidean" or arguments.max_edge_length < math.inf:
        raise ValueError("--landmarks takes Euclidean points, and no option of another filtration")
    given = options.read_input(arguments), arguments.landmarks, arguments.relaxation
    witness = at.Witness(*given, seed=arguments.seed, **options.running(arguments))
    print(f"arraytrie: note: {repr(witness).strip('<>')}", file=sys.stderr)
    return witness


def _filtration(arguments: argparse.Namespace) -> Any:
    """What the options name. It also settles the default of ``--max-homology``."""
    options.check_alpha(arguments)
    if arguments.max_homology is None and not arguments.alpha:
        arguments.max_homology = 2 if arguments.landmarks else 1
    if arguments.landmarks or arguments.alpha:
        return _witness(arguments) if arguments.landmarks else _alpha(arguments)
    if (structure := _complex(arguments)[0]) is None:
        points, radius = options.read_input(arguments), arguments.max_edge_length
        births = options.births(arguments, points)
        return at.Rips._borrowing(RipsInput(points, radius, arguments.metric, None, **births))
    if not hasattr(structure, "persistence"):
        raise ValueError(f"a {type(structure).__name__} holds no values, and so has no persistence")
    return structure


def _thresholds(
    arguments: argparse.Namespace, filtration: Any, diagrams: list[Array]
) -> list[float]:
    """Print, for each dimension, the length that noise reaches and how many bars exceed it."""
    wanted = {key: getattr(arguments, key) for key in ("confidence", "resamples", "field", "seed")}
    found = []
    for dimension, bars in enumerate(diagrams):
        own = at.significance_threshold(
            filtration, dimension, **wanted, **options.running(arguments)
        )
        count = (bars[:, 1].clip(max=filtration._extent()[1]) - bars[:, 0] > own).sum()
        print(
            f"H{dimension}: significance threshold {own:.4g}, passed by {count} of {len(bars)}",
            file=sys.stderr,
        )
        found.append(own)
    return found


def _named_bars(arguments: argparse.Namespace) -> tuple[list[Array], list[list[Any]]]:
    """The diagrams, and for each bar the names in the simplices of its birth and its death."""
    options.check_alpha(arguments)
    last = arguments.max_homology = 1 if arguments.max_homology is None else arguments.max_homology
    running, (filtration, names) = options.running(arguments), _complex(arguments)
    if filtration is None and arguments.metric == "precomputed" and not arguments.alpha:
        matrix, names = options.read_named_input(arguments)
        births, radius = options.births(arguments, matrix), arguments.max_edge_length
        if names:
            filtration = at.Rips(matrix, radius, "precomputed", **births)
    if not names or arguments.alpha:
        raise ValueError("--names needs a matrix or a complex with named vertices, and no --alpha")
    found = filtration.persistence_pairs(last, arguments.field, **running)
    return [bars.diagram for bars in found], [
        [
            [[names[vertex] for vertex in simplex if vertex >= 0] for simplex in pair]
            for pair in zip(bars.births.tolist(), bars.deaths.tolist(), strict=True)
        ]
        for bars in found
    ]


def write_diagrams(
    arguments: argparse.Namespace,
    arrays: list[Array],
    kind: str = "",
    ends: Any = (),
    *,
    thresholds: Sequence[float] = (),
    max_value: float | None = None,
) -> None:
    """Write diagrams, and draw them if asked. `ends` has two lists of some `kind` for each bar."""
    diagrams = [diagram.tolist() for diagram in arrays]

    def document() -> dict[str, Any]:
        found = {"field": arguments.field, "diagrams": [*map(streams.with_nulls, diagrams)]}
        return found | {key: own for key, own in (("thresholds", thresholds), (kind, ends)) if own}

    header = ["dimension", "birth", "death", *[f"birth_{kind}", f"death_{kind}"] * bool(ends)]
    rows = (
        (d, *bar, *map(streams.joined_names, ends[d][number] if ends else ()))
        for d, bars in enumerate(diagrams)
        for number, bar in enumerate(bars)
    )
    streams.write(arguments, header, rows, document)
    if arguments.plot:
        band = max(thresholds[1:] or thresholds, default=None)  # H0 has a scale of its own
        at.plot.plot_diagram(arrays, threshold=band, max_value=max_value).figure.savefig(
            arguments.plot, dpi=150
        )


def _persistence(arguments: argparse.Namespace) -> None:
    options.prepare_outputs(arguments)
    if arguments.relaxation is not None and not arguments.landmarks:
        raise ValueError("--relaxation needs --landmarks")
    if arguments.names and not arguments.landmarks:
        if arguments.significance:
            raise ValueError("--significance cannot be used with --names")
        diagrams, names = _named_bars(arguments)
        return write_diagrams(arguments, diagrams, "names", names)
    filtration = _filtration(arguments)
    if arguments.significance and not isinstance(filtration, OfPoints):
        raise ValueError(f"--significance resamples points, and {arguments.input} has a complex")
    is_rips = isinstance(filtration, at.Rips)
    with _advice_if_slow(arguments) if is_rips else contextlib.nullcontext():
        wanted = arguments.max_homology, arguments.field
        diagrams = filtration.persistence(*wanted, **options.running(arguments))
    thresholds = _thresholds(arguments, filtration, diagrams) if arguments.significance else []
    end = arguments.max_edge_length if is_rips else None
    end = filtration._extent()[1] if isinstance(filtration, at.Alpha | at.Witness) else end
    return write_diagrams(arguments, diagrams, thresholds=thresholds, max_value=end)


def _compare(arguments: argparse.Namespace) -> None:
    options.prepare_outputs(arguments)
    if (data := _complex(arguments)[0]) is None:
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
        help="its last dimension (default: 1; 2 with --landmarks; all with --alpha)",
    )
    options.add_complex(persistence)
    persistence.add_argument(
        "--names",
        action="store_true",
        help="add the vertices that begin and end each bar, by name; builds the whole complex",
    )
    options.add_homology(persistence)
    add = persistence.add_argument_group("telling bars from noise, by resampling").add_argument
    add("--significance", action="store_true", help="print the length that noise reaches")
    add("--confidence", type=float, default=0.95, metavar="C", help="(default: 0.95)")
    add("--resamples", type=options.positive, default=100, metavar="N", help="(default: 100)")
    witness = persistence.add_argument_group("a witness filtration instead of Rips")
    witness.add_argument("--landmarks", type=options.positive, metavar="N", help="farthest points")
    witness.add_argument("--relaxation", type=float, metavar="RHO", help="(default: chosen)")

    summary = "measure a Rips complex, or a saved one, in all five structures"
    compare = options.add_command(commands, "compare", summary, _compare)
    options.add_max_edge_length(compare)
    for parser, figure in ((persistence, "the diagram"), (compare, "the sizes")):
        options.add_plot(parser, figure)
        options.add_json(parser)
        options.add_input(parser)
