"""Measuring the five structures on one data set."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from arraytrie.api.compact_base import Compact
from arraytrie.api.critical_simplex_diagram import CriticalSimplexDiagram
from arraytrie.api.maximal_simplex_tree import MaximalSimplexTree
from arraytrie.api.rips import rips_complex
from arraytrie.api.simplex_array_list import SimplexArrayList
from arraytrie.api.simplex_automaton import SimplexAutomaton
from arraytrie.api.simplex_tree import SimplexTree
from arraytrie.core.arguments.checks import Simplex, as_integer, as_seed
from arraytrie.core.errors import TooLargeError
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.metrics import Metric

_MOST_QUERIES = 10**6
_COMPACT: tuple[Any, ...] = (
    CriticalSimplexDiagram,
    MaximalSimplexTree,
    SimplexArrayList,
    SimplexAutomaton,
)


def _converted(data: Compact, kind: Any, running: dict[str, Any], **options: Any) -> Any:
    if kind is SimplexTree:
        return data.to_tree(**running)
    with data._lock:
        simplices = data._form.critical() if kind._valued else data._form.maximal()
    if not kind._valued:
        simplices = simplices._replace(values=np.zeros(simplices.number))
    return kind._of(simplices, Runner(**running), **options)


def _builders(
    data: Any, radius: float, metric: Metric, **running: Any
) -> dict[str, Callable[..., Any]]:
    def build(kind: Any, **options: Any) -> Any:
        if isinstance(data, Compact):
            return _converted(data, kind, running, **options)
        if not isinstance(data, SimplexTree):
            if kind is SimplexTree:
                return rips_complex(data, radius, None, metric, **running)
            return kind.rips(data, radius, metric, **running, **options)
        if kind is SimplexTree:
            return data.copy()
        quiet = {} if kind is CriticalSimplexDiagram else {"drop_values": True}
        return kind.from_tree(data, n_jobs=running["n_jobs"], **quiet, **options)

    return {kind.__name__: functools.partial(build, kind) for kind in (SimplexTree, *_COMPACT)}


def _queries(maximal: list[Simplex], count: int, seed: Any) -> list[Simplex]:
    """Random faces, of which every second has a vertex replaced, and so is probably absent."""
    random, queries = as_seed(seed), []
    for index in range(count if maximal else 0):
        one, other = (maximal[row] for row in random.integers(len(maximal), size=2))
        face = random.permutation(one)[: random.integers(len(one)) + 1].tolist()
        queries.append(tuple(sorted({*face[index % 2 :], *other[: index % 2]})))
    return queries


def _seconds_each(structure: Any, queries: list[Simplex]) -> float:
    started = time.perf_counter()
    sum(query in structure for query in queries)
    return (time.perf_counter() - started) / max(len(queries), 1)


@budgeted
def compare_structures(
    data: Any,
    max_edge_length: float = math.inf,
    metric: Metric = "euclidean",
    *,
    queries: int = 2000,
    seed: int | None = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[dict[str, Any]]:
    """Build one complex as each of the five structures, and measure them.

    Parameters
    ----------
    data : points, or any of the five structures
        Points give their Rips complex in all dimensions. A structure is converted.
    max_edge_length, metric, n_jobs, progress
        As for `rips_complex`.
    queries : int
        How many ``in`` tests to time, about half of them for simplices that are present.
    seed : int or None

    Returns
    -------
    list of dict
        A row for each, fit for ``pandas.DataFrame``: ``structure``, ``values`` (whether it keeps
        them), ``bytes``, ``build_seconds`` and ``query_seconds`` (for one test). A structure
        that is too large has None for those three, and the reason in ``refused``.
    """
    if (count := as_integer(queries, "queries", 1)) > _MOST_QUERIES:
        raise ValueError(f"queries must be at most {_MOST_QUERIES:,}, not {count}")
    given = isinstance(data, SimplexTree | Compact)
    small = type(data)([(0, 1, 2)]) if given else np.eye(3).cumsum(axis=0)
    for build in _builders(small, 9.0, "euclidean", n_jobs=1, progress=False).values():
        _seconds_each(build(), [(0, 1)])  # compiling is not to be measured
    builders = _builders(data, max_edge_length, metric, n_jobs=n_jobs, progress=progress)
    asked = _queries(builders["SimplexArrayList"](level=0).maximal_simplices(), count, seed)
    rows = []
    for name, build in builders.items():
        row: dict[str, Any] = {
            "structure": name,
            "values": name in ("SimplexTree", "CriticalSimplexDiagram"),
        }
        row |= dict.fromkeys(("bytes", "build_seconds", "query_seconds", "refused"))
        try:
            started = time.perf_counter()
            structure = build()
            row["build_seconds"], row["bytes"] = time.perf_counter() - started, structure.nbytes
            row["query_seconds"] = _seconds_each(structure, asked)
            del structure
        except TooLargeError as error:
            row["refused"] = str(error)
        rows.append(row)
    return rows
