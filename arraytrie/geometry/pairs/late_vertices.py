"""Rips filtrations whose vertices are not all there from the start."""

from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import Graph, offsets_of
from arraytrie.core.arguments.checks import as_choice, as_values, as_vertex_values, positions_in
from arraytrie.core.kernel.intrinsics import unsigned
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.forms import Distances
from arraytrie.geometry.pairs.full_matrix import by_rows, full_matrix, mirror, new_matrix

_FLOAT64 = np.dtype(np.float64)


class LateVertices(NamedTuple):
    """An edge ab comes at ``max(d + weights[a] + weights[b], births[a], births[b])``."""

    births: Array
    weights: Array


def as_late_vertices(vertex_values: Any, weights: Any, distances: Distances) -> LateVertices:
    """Check ``vertex_values=`` or ``weights=``."""
    count = distances.count
    if vertex_values is not None and weights is not None:
        raise ValueError("give vertex_values or weights, not both: a weight w is a birth at 2w")
    if isinstance(vertex_values, str):
        as_choice(vertex_values, "vertex_values, if it is a word,", ("diagonal",))
        if distances.diagonal is None:
            raise ValueError(
                "vertex_values='diagonal' needs a square or sparse matrix, and metric='precomputed'"
            )
        vertex_values = as_values(distances.diagonal, count, _FLOAT64, "the diagonal")
    name, given = (
        ("weights", weights) if vertex_values is None else ("vertex_values", vertex_values)
    )
    if hasattr(given, "keys"):
        labels, given = as_vertex_values(given, _FLOAT64, name)
        given = given[positions_in(labels, np.arange(count), name)]
    values = as_values(given, count, _FLOAT64, name)
    if vertex_values is not None:
        return LateVertices(values, np.zeros(count))
    if not (np.abs(values) < np.finfo(float).max / 4).all():
        raise ValueError("weights must be finite, and small enough to be added")
    return LateVertices(2 * values, values)


def search_radius(late: LateVertices, limit: float) -> float:
    """A length past which no edge can come by `limit`."""
    least = float(late.weights.min(initial=0))
    # Adding in another order can round differently.
    return limit if least == 0 else limit - 2 * least + 1e-12 * (abs(limit) - least)


def delayed(lengths: Array, first: Array, second: Array, late: LateVertices) -> Array:
    """The values of the edges between those vertices. Weights are added lesser vertex first."""
    first, second = np.minimum(first, second), np.maximum(first, second)
    with np.errstate(over="ignore"):
        values = lengths + late.weights[first] + late.weights[second]
    return np.maximum(values, np.maximum(late.births[first], late.births[second]))


def delayed_graph(graph: Graph, late: LateVertices, limit: float) -> Graph:
    """The graph with each edge at its value, without those that come after `limit`."""
    second = graph.targets
    values = delayed(graph.weights, graph.sources(), second, late)
    kept = (values <= limit) & (values < np.inf)
    return Graph(offsets_of(kept)[graph.offsets], second[kept], values[kept])


@kernel
def _delay_rows(matrix: Array, late: LateVertices, values: Array, first: int, last: int) -> None:
    for a in range(first, last):
        for b in range(a + 1, len(matrix)):
            value = matrix[a, unsigned(b)] + late.weights[a] + late.weights[unsigned(b)]
            values[a, unsigned(b)] = max(value, late.births[a], late.births[unsigned(b)])


def delayed_matrix(given: Distances, late: LateVertices, runner: Runner) -> Array:
    """`full_matrix`, with each edge at its value."""
    matrix = full_matrix(given, runner)
    own = given.square is None or not np.may_share_memory(matrix, given.square)
    values = matrix if own else new_matrix(given.count)
    by_rows(
        "measuring", lambda *rows: _delay_rows(matrix, late, values, *rows), given.count, 2, runner
    )
    return mirror(values, runner)
