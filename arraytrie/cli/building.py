"""The commands that build a complex, or describe a saved one."""

import argparse
import json
import time
from collections.abc import Callable
from typing import Any

import arraytrie as at
from arraytrie.cli import options
from arraytrie.core.jit import Array
from arraytrie.core.limits import format_bytes


def _describe(structure: Any, as_json: bool, **facts: Any) -> None:
    facts = {
        "structure": type(structure).__name__,
        **facts,
        "dimension": structure.dimension,
        "simplices": len(structure),
        "f_vector": list(structure.f_vector),
        "bytes": structure.nbytes,
    }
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
        else:
            print(f"{name:<16}{format(fact, ',') if isinstance(fact, int) else fact!s:>16}")


def _build(arguments: argparse.Namespace, build: Callable[[Any], Any]) -> None:
    points = options.read_input(arguments)
    started = time.perf_counter()
    structure = build(points)
    seconds = time.perf_counter() - started
    if arguments.output:
        structure.save(arguments.output)
    _describe(structure, arguments.json, points=len(points), seconds=seconds)


def _rips(arguments: argparse.Namespace) -> None:
    _build(
        arguments,
        lambda points: at.rips_complex(
            points,
            arguments.max_edge_length,
            arguments.max_dimension,
            arguments.metric,
            neighbors=arguments.neighbors,
            seed=arguments.seed,
            dtype=arguments.dtype,
            **options.running(arguments),
        ),
    )


def _landmarks(points: Array, arguments: argparse.Namespace) -> Array:
    count, seed = arguments.landmarks or max(len(points) // 10, min(len(points), 1)), arguments.seed
    if arguments.selection == "random":
        return at.random_landmarks(points, count, seed=seed)
    return at.farthest_point_landmarks(
        points, count, arguments.metric, seed=seed, progress=arguments.progress
    )[0]


def _witness(arguments: argparse.Namespace) -> None:
    def build(points: Array) -> at.SimplexTree:
        rows = _landmarks(points, arguments)
        precomputed = arguments.metric == "precomputed"
        return at.witness_complex(
            points[:, rows] if precomputed else points,
            None if precomputed else points[rows],
            arguments.relaxation,
            arguments.max_dimension,
            arguments.kind,
            arguments.neighbors,
            metric=arguments.metric,
            seed=arguments.seed,
            dtype=arguments.dtype,
            **options.running(arguments),
        )

    _build(arguments, build)


def _info(arguments: argparse.Namespace) -> None:
    _describe(at.load(arguments.file, mmap=True), arguments.json)


def _add_result_options(parser: argparse.ArgumentParser) -> None:
    options.add_max_dimension(parser)
    parser.add_argument(
        "--neighbors", choices=("exact", "approximate"), default="exact", help="(default: exact)"
    )
    parser.add_argument(
        "--dtype", choices=("float64", "float32"), default="float64", help="of the values"
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="save the complex, for arraytrie.load"
    )
    options.add_json(parser)
    options.add_input(parser)


def add_commands(commands: Any) -> None:
    """Register ``rips``, ``witness`` and ``info``."""
    rips = options.add_command(commands, "rips", "build a Rips complex and print its size", _rips)
    options.add_max_edge_length(rips)
    _add_result_options(rips)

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
    _add_result_options(witness)

    info = options.add_command(commands, "info", "check and describe a saved file", _info)
    info.add_argument("file", metavar="FILE")
    options.add_json(info)
