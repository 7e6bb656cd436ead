"""The commands that build a complex, or describe a saved one."""

import argparse
import json
import time
from collections.abc import Callable
from typing import Any

import arraytrie as at
from arraytrie.cli import options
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
            dtype=arguments.dtype,
            **options.running(arguments),
        ),
    )


def _info(arguments: argparse.Namespace) -> None:
    _describe(at.load(arguments.file, mmap=True), arguments.json)


def _add_result_options(parser: argparse.ArgumentParser) -> None:
    options.add_max_dimension(parser)
    parser.add_argument(
        "--dtype", choices=("float64", "float32"), default="float64", help="of the values"
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="save the complex, for arraytrie.load"
    )
    options.add_json(parser)
    options.add_input(parser)


def add_commands(commands: Any) -> None:
    """Register ``rips`` and ``info``."""
    rips = options.add_command(commands, "rips", "build a Rips complex and print its size", _rips)
    options.add_max_edge_length(rips)
    _add_result_options(rips)

    info = options.add_command(commands, "info", "check and describe a saved file", _info)
    info.add_argument("file", metavar="FILE")
    options.add_json(info)
