"""The command that compiles whichever kernels did not come with the package."""

import argparse
import time
from pathlib import Path
from typing import Any

from arraytrie.cli import options
from arraytrie.compiler import signatures
from arraytrie.compiler.build import build
from arraytrie.core.memory import machine

# The packages whose kernels each part can call.
_PARTS = {
    "rips": ("core", "geometry", "builders.cliques", "builders.flag", "builders.rips"),
    "alpha": ("core", "geometry", "builders.alpha"),
    "tree": ("core", "tree"),
    "witness": ("core", "geometry", "builders.witness", "tree"),
    "compact": ("core", "geometry", "compact", "tree"),
    "persistence": ("core", "geometry", "homology", "diagrams", "tree"),
}


def _warm_up(arguments: argparse.Namespace) -> None:
    started, parts = time.perf_counter(), arguments.only or list(_PARTS)
    packages = tuple(package for part in arguments.only or () for package in _PARTS[part])
    listed = signatures.listed(starred=arguments.common)
    tasks = [task for task in listed if task[0].startswith(packages or "")]
    cores = machine.usable_cores() if arguments.portable else machine.default_threads()
    compiled = build(tasks, cores, machine.available_memory(), arguments.portable)
    seconds = time.perf_counter() - started
    print(f"{', '.join(parts)}: compiled {compiled} of {len(tasks)} kernels in {seconds:.1f} s")


def add_commands(commands: Any) -> None:
    """Register ``warmup``."""
    summary = "compile any kernels that did not come with the package, so that runs start at once"
    parser = options.add_command(commands, "warmup", summary, _warm_up)
    parser.add_argument("--only", nargs="+", choices=_PARTS, help="(default: all)")
    parser.add_argument("--dtype", choices=("float64", "float32"), help="(both are compiled)")
    # For building the package: into a folder, and perhaps only what most people use first.
    parser.add_argument("--common", action="store_true", help=argparse.SUPPRESS)
    parser.add_argument("--portable", type=Path, help=argparse.SUPPRESS)
