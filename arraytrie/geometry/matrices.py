"""Graphs from distances that are given: square, condensed or sparse."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from arraytrie.core.checks import as_numbers, normalised
from arraytrie.core.graph import Graph, edgeless, from_edges, offsets_of, subgraph
from arraytrie.core.jit import Array
from arraytrie.core.limits import MAX_LABEL, require_memory
from arraytrie.core.threads import Runner
from arraytrie.geometry.metrics import BLOCK_ENTRIES, require_distances

Found = Callable[[int], None]
_TILE = 256


def graph_from_blocks(
    count: int, block: Callable[[int, int], Array], radius: float, found: Found, runner: Runner
) -> Graph:
    """The graph whose weights come from ``block(start, stop)``: those rows, from column `start`."""
    limit, step = (
        np.float64(min(radius, np.finfo(float).max)),
        max(BLOCK_ENTRIES // max(count, 1), 1),
    )

    def search(start: int, stop: int) -> tuple[Array, Array, Array]:
        distances = block(start, stop)
        close = distances <= limit
        close[:, : stop - start] &= ~np.tri(stop - start, dtype=bool)
        places = np.flatnonzero(close)
        found(len(places))
        rows, columns = np.divmod(places.astype(np.int32), np.int32(count - start))
        degrees = np.bincount(rows, minlength=stop - start)
        return degrees, columns + np.int32(start), distances.take(places).astype(np.float64)

    if count == 0:
        return edgeless(0)
    bands = [(start, min(start + step, count)) for start in range(0, count, step)]
    parts = runner.map("measuring distances", search, bands)
    degrees, targets, weights = map(np.concatenate, zip(*parts, strict=True))
    return Graph(offsets_of(degrees), targets, weights)


def _rounding(dtype: np.dtype) -> float:
    """The relative difference that two computations of one distance may show."""
    return {2: 1e-2, 4: 1e-5}.get(dtype.itemsize, 1e-6) if dtype.kind == "f" else 0.0


def _typical(distances: Array) -> float:
    sample = distances.flat[:: max(distances.size // 1000, 1) | 1].astype(np.float64)
    sample = np.sort(sample[np.isfinite(sample) & (sample > 0)])
    return float(sample[len(sample) // 2]) if len(sample) else 0.0


def _first_disagreement(least: Array, most: Array, rounding: float, typical: float) -> int | None:
    differing = np.flatnonzero(least != most)
    least, most = least.take(differing), most.take(differing)
    apart = most - least > rounding * np.maximum(least, typical)
    return int(differing[np.argmax(apart)]) if apart.any() else None


def _require_zero_diagonal(vertices: Array, diagonal: Array, noise: float, name: str) -> None:
    loops = ~((np.abs(diagonal) <= noise) | (diagonal == np.inf))
    if loops.any():
        vertex, value = vertices[np.argmax(loops)], diagonal[np.argmax(loops)]
        raise ValueError(
            f"{name}[{vertex}, {vertex}] is {'NaN' if np.isnan(value) else value}, a self-loop; "
            "the diagonal must be 0 (flag_complex takes values for vertices)"
        )


def _square_blocks(matrix: Array, name: str) -> Callable[[int, int], Array]:
    rounding, typical = _rounding(matrix.dtype), _typical(matrix)
    # A distance from a Gram matrix is the root of a rounding error where it should be 0.
    noise = typical * max(rounding, 1e-2 * (matrix.dtype == np.float32))
    _require_zero_diagonal(np.arange(len(matrix)), matrix.diagonal(), noise, name)

    def block(start: int, stop: int) -> Array:
        upper = matrix[start:stop, start:].astype(np.float64)
        lower = np.empty_like(upper)
        for left in range(0, upper.shape[1], _TILE):
            lower[:, left : left + _TILE] = matrix[
                start + left : start + left + _TILE, start:stop
            ].T
        for half in (upper, lower):
            np.fill_diagonal(half, 0)
        upper = require_distances(upper, lambda r, c: f"{name}[{start + r}, {start + c}]")
        if np.array_equal(upper, lower):
            return upper
        lower = require_distances(lower, lambda r, c: f"{name}[{start + c}, {start + r}]")
        least = np.minimum(upper, lower)
        place = _first_disagreement(least, np.maximum(upper, lower), rounding, typical)
        if place is not None:
            row, column = (start + index for index in divmod(place, upper.shape[1]))
            raise ValueError(
                f"{name} is not symmetric: [{row}, {column}] is {matrix[row, column]}, but "
                f"[{column}, {row}] is {matrix[column, row]}; pass np.maximum(d, d.T)"
            )
        return least

    return block


def _condensed_blocks(vector: Array, count: int, name: str) -> Callable[[int, int], Array]:
    def position(row: int, column: int) -> int:
        return row * (2 * count - row - 1) // 2 + column - row - 1

    def block(start: int, stop: int) -> Array:
        rows = np.zeros((stop - start, count - start))
        rows[~np.tri(*rows.shape, dtype=bool)] = vector[
            position(start, start + 1) : position(stop, stop + 1)
        ]
        return require_distances(
            rows,
            lambda r, c: (
                f"{name}[{position(start + r, start + c)}], for points {start + r} and {start + c},"
            ),
        )

    return block


def _stored_entries(matrix: Any) -> tuple[Array, Array, Array]:
    if matrix.format == "dia":  # its own conversion drops stored zeros
        numbered = matrix.astype(np.float64)
        numbered.data[:] = 1 + np.arange(numbered.data.size).reshape(numbered.data.shape)
        entries = numbered.tocoo()
        return entries.row, entries.col, matrix.data.take(entries.data.astype(np.int64) - 1)
    entries = matrix.tocoo()
    return entries.row, entries.col, entries.data


def _sparse_graph(matrix: Any, radius: float, found: Found, name: str) -> Graph:
    count = matrix.shape[0]
    require_memory(24 * count + 64 * matrix.nnz, "the graph of the sparse matrix", "pass less")
    rows, columns, stored = _stored_entries(matrix)
    if (
        len(rows)
        and not 0 <= min(rows.min(), columns.min()) <= max(rows.max(), columns.max()) < count
    ):
        raise ValueError(f"{name} has an index outside its shape {matrix.shape}")
    rounding, values = _rounding(stored.dtype), normalised(as_numbers(stored, name), np.float64)
    typical, loops = _typical(values), rows == columns
    _require_zero_diagonal(rows[loops], values[loops], rounding * typical, name)
    rows, columns, values = rows[~loops], columns[~loops], values[~loops]
    values = require_distances(values[None], lambda _, i: f"{name}[{rows[i]}, {columns[i]}]")[0]
    graph, largest = from_edges(count, rows, columns, values)
    if (edge := _first_disagreement(graph.weights, largest, rounding, typical)) is not None:
        raise ValueError(
            f"{name} is not symmetric: the entries for [{graph.sources()[edge]}, "
            f"{graph.targets[edge]}] are {graph.weights[edge]} and {largest[edge]}; keep one"
        )
    graph = subgraph(graph, (graph.weights <= radius) & (graph.weights < np.inf))
    found(len(graph.targets))
    return graph


def matrix_graph(data: Any, radius: float, found: Found, runner: Runner, name: str) -> Graph:
    """Join the points whose given distance is finite and at most `radius`."""
    matrix = data if hasattr(data, "tocoo") else as_numbers(data, name)
    if isinstance(matrix, np.ndarray) and matrix.ndim == 1:
        count = (1 + math.isqrt(1 + 8 * len(matrix))) // 2
        if count * (count - 1) // 2 != len(matrix):
            raise ValueError(
                f"{name} has {len(matrix)} entries, but a condensed matrix has n(n - 1)/2 of them"
            )
        return graph_from_blocks(
            count, _condensed_blocks(matrix, count, name), radius, found, runner
        )
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] > MAX_LABEL:
        raise ValueError(
            f"with metric='precomputed', {name} must be a square, condensed or sparse distance "
            f"matrix, not one of shape {matrix.shape}"
        )
    if not isinstance(matrix, np.ndarray):
        return _sparse_graph(matrix, radius, found, name)
    return graph_from_blocks(len(matrix), _square_blocks(matrix, name), radius, found, runner)
