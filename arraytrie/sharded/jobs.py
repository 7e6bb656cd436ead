"""Cutting the work on a flag complex into tasks, for whatever runs them."""

import itertools
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from arraytrie.builders.cliques.euler import curve_of
from arraytrie.builders.flag.graphs import FilteredGraph
from arraytrie.core.errors import TooLargeError
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_NODES, format_bytes
from arraytrie.core.running.threads import balanced_bounds
from arraytrie.sharded import folder, pieces
from arraytrie.tree.columns import node_bytes

_TASKS_PER_THREAD = 4
_FILE_OVERHEAD = 1024


class Executor(NamedTuple):
    """``map(description, task, count, arguments)`` returns the results in order."""

    map: Callable[[str, Callable[..., Any], int, Iterator[tuple[Any, ...]]], list[Any]]
    threads: int


def _over_slices(
    task: Callable[..., Any],
    whole: FilteredGraph,
    max_size: int,
    executor: Executor,
    both_ways: bool = False,
) -> list[Any]:
    """Run a task on ranges of first vertices. Degrees are a guess at their work."""
    graph = whole.graph
    bounds = balanced_bounds(
        (graph.degrees() + 4.0) ** 2, _TASKS_PER_THREAD * executor.threads
    ).tolist()
    sources = graph.sources() if both_ways else None

    def arguments(first: int, last: int) -> tuple[Any, ...]:
        smaller = (
            None if sources is None else sources[(first <= graph.targets) & (graph.targets < last)]
        )
        return pieces.piece_of(whole, first, last, smaller), max_size

    tasks = itertools.starmap(arguments, itertools.pairwise(bounds))
    return executor.map("counting simplices", task, len(bounds) - 1, tasks)


def f_vector(whole: FilteredGraph, max_size: int, executor: Executor) -> tuple[int, ...]:
    """The f-vector, in Python's integers."""
    parts = _over_slices(pieces.count_by_dimension, whole, max_size, executor)
    return tuple(map(sum, itertools.zip_longest(*parts, fillvalue=0)))


def euler_curve(whole: FilteredGraph, max_size: int, executor: Executor) -> tuple[Array, Array]:
    """The distinct values, and the Euler characteristic at each."""
    jumps = np.concatenate(_over_slices(pieces.count_jumps, whole, max_size, executor, True))
    return curve_of(whole.graph, whole.vertex_values, jumps, max_size)


def _plan(whole: FilteredGraph, max_size: int, max_bytes: int, executor: Executor) -> Array:
    """Bounds that balance the counted sizes, with no shard over `max_bytes`."""
    sizes = np.concatenate(_over_slices(pieces.count_by_vertex, whole, max_size, executor))
    each = node_bytes(whole.vertex_values.dtype)
    room = min((max_bytes - _FILE_OVERHEAD) // each, MAX_NODES)
    if len(sizes) and sizes.max() > room:
        raise TooLargeError(
            f"the simplices that start at vertex {whole.labels[np.argmax(sizes)]} need "
            f"{format_bytes(each * sizes.max() + _FILE_OVERHEAD)} or more in one shard; raise "
            "max_shard_bytes, or lower max_dimension or max_edge_length"
        )
    running, bounds = np.append(0, np.cumsum(sizes)), [0]
    share = running[-1] / max(
        math.ceil(running[-1] / max(room, 1)), _TASKS_PER_THREAD * executor.threads
    )
    while bounds[-1] < len(sizes):
        done = running[bounds[-1]]
        fitting = np.searchsorted(running, done + room, "right") - 1
        bounds.append(int(min(np.searchsorted(running, done + share), fitting)))
    return np.array(bounds)


def build(
    whole: FilteredGraph, max_size: int, path: Path, max_bytes: int, executor: Executor
) -> None:
    """Write a folder, or finish one that the same build began."""
    fingerprint = folder.fingerprint_of(whole, max_size)
    if (bounds := folder.earlier_plan(path, fingerprint, len(whole.labels))) is None:
        bounds = _plan(whole, max_size, max_bytes, executor)
        folder.write_plan(path, fingerprint, bounds)
    tasks = (
        (pieces.piece_of(whole, first, last), max_size, folder.shard_path(path, index), fingerprint)
        for index, (first, last) in enumerate(itertools.pairwise(bounds.tolist()))
    )
    f_vectors = executor.map("writing shards", pieces.write_shard, len(bounds) - 1, tasks)
    folder.write_manifest(path, fingerprint, whole, bounds, f_vectors)
