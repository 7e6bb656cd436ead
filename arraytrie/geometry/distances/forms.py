"""Every form in which a caller can say how far apart some points are, behind one interface.

`as_distances` is the only way in, so that a matrix means the same to every function.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from arraytrie.core.algorithms.graph import (
    Adjacency,
    Graph,
    both_ways,
    edgeless,
    from_edges,
    offsets_of,
    ragged_indices,
    subgraph,
)
from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.arguments.checks import as_numbers, as_points
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_LABEL, require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.magnitudes import require_finite, safe_scale
from arraytrie.geometry.distances.metrics import (
    BLOCK_ENTRIES,
    Measure,
    Metric,
    MetricOptions,
    metric_name,
    require_distances,
)
from arraytrie.geometry.distances.rounding import Rounding
from arraytrie.process.notices import warn

# What a matrix may hold: distances; any values off the diagonal; or any on it too.
Entries = Literal["distances", "values", "values and births"]
Found = Callable[[int], None]
_NAME = "distances"
_TILE, _CORNER = 256, 32


def bands(count: int) -> list[tuple[int, int]]:
    """Ranges of rows of a square matrix, each of which is a modest block."""
    step = max(BLOCK_ENTRIES // max(count, 1), 1)
    return [(start, min(start + step, count)) for start in range(0, count, step)]


def graph_from_bands(
    count: int, band: Callable[[int, int], Array], radius: float, found: Found, runner: Runner
) -> Graph:
    """The graph whose weights come from ``band(start, stop)``: those rows, from column `start`."""
    limit = np.float64(min(radius, np.finfo(float).max))

    def search(start: int, stop: int) -> tuple[Array, Array, Array]:
        distances = band(start, stop)
        close = distances <= limit
        close[:, : stop - start] &= ~np.tri(stop - start, dtype=bool)
        places = np.flatnonzero(close)
        found(len(places))
        rows, columns = np.divmod(places.astype(np.int32), np.int32(count - start))
        degrees = np.bincount(rows, minlength=stop - start)
        return degrees, columns + np.int32(start), distances.take(places).astype(np.float64)

    if count == 0:
        return edgeless(0)
    parts = runner.map("measuring distances", search, bands(count))
    degrees, targets, weights = map(np.concatenate, zip(*parts, strict=True))
    return Graph(offsets_of(degrees), targets, weights)


class Distances(ABC):
    """Symmetric float64 distances among `count` points, with inf for "no edge".

    Attributes
    ----------
    points
        None if the distances are given.
    scale
        For Euclidean points that the fast searches can take, their `safe_scale`.
    all_finite
        Whether it is certain, without measuring, that every pair is at a finite distance.
    is_sparse
        Whether a sparse matrix was given.
    square
        The square array that was given, if one was.
    diagonal
        That of a matrix, if it was allowed to have one.
    """

    count: int
    points: Array | None = None
    scale: float | None = None
    all_finite = is_sparse = False
    square: Array | None = None
    diagonal: Array | None = None

    @abstractmethod
    def band(self, start: int, stop: int) -> Array:
        """Those rows from column `start` on, checked. Only entries above the diagonal count."""

    @abstractmethod
    def rows(self, some: Array) -> Array:
        """Whole rows. Given distances must have passed `check`."""

    def between(self, some: Array, others: Array) -> Array:
        """Those `rows`, in some columns only."""
        parts = np.array_split(some, 1 + len(some) * self.count // BLOCK_ENTRIES)
        return np.concatenate([self.rows(part)[:, others] for part in parts])

    def check(self, runner: Runner) -> None:
        """Raise what `graph` would for given distances, where only some rows will be read."""
        if self.points is None:
            runner.map("checking", lambda *rows: len(self.band(*rows)), bands(self.count))

    def graph(self, radius: float, found: Found, runner: Runner) -> Graph:
        """Join the points whose distance is finite and at most `radius`."""
        return graph_from_bands(self.count, self.band, radius, found, runner)


class Measured(Distances):
    """Points and a metric."""

    points: Array

    def __init__(self, points: Array, metric: Metric, options: MetricOptions) -> None:
        self.points, self.count = points, len(points)
        self.measure, scale = Measure(metric, options, points), safe_scale(points)
        self._euclidean = self.measure.is_euclidean
        self.scale = scale if self._euclidean else None
        bounded = self.measure.is_named and not options and self.measure.name != "jensenshannon"
        self.all_finite = self._euclidean or (bounded and scale == 1)

    def _checked(self, block: Array, some: Array, others: Array) -> Array:
        if self._euclidean or block.min(initial=0) >= 0:
            return block
        return self.measure.checked(
            block,
            self.points[some],
            self.points[others],
            lambda row, column: (f"row {some[row]}", f"row {others[column]}"),
        )

    def band(self, start: int, stop: int) -> Array:
        block = self.measure.unchecked(self.points[start:stop], self.points[start:])
        block[:, : stop - start][np.tri(stop - start, dtype=bool)] = 0
        return self._checked(block, np.arange(start, stop), np.arange(start, self.count))

    def between(self, some: Array, others: Array) -> Array:
        block = self.measure.unchecked(self.points[some], self.points[others])
        block[some[:, None] == others] = 0
        return self._checked(block, some, others)

    def rows(self, some: Array) -> Array:
        block = self.measure.unchecked(self.points[some], self.points)
        block[np.arange(len(some)), some] = 0
        block = self._checked(block, some, np.arange(self.count))
        return require_finite(block) if self._euclidean else block

    def graph(self, radius: float, found: Found, runner: Runner) -> Graph:
        if self._euclidean and radius == math.inf:
            return graph_from_bands(
                self.count, lambda *rows: require_finite(self.band(*rows)), radius, found, runner
            )
        return super().graph(radius, found, runner)


def _is_lower_triangle(matrix: Array) -> bool:
    return not any(np.triu(matrix[a:b, a:], 1).any() for a, b in bands(len(matrix)))


def _only_triangle(matrix: Array) -> Array | None:
    """The view whose upper triangle has the distances, if the other triangle is all zeros."""
    for upper in (matrix, matrix.T):
        if not upper[1:, :1].any() and _is_lower_triangle(upper.T):
            return upper
    return None


class _Square(Distances):
    """Both triangles, of which the lesser entry counts; or one triangle above zeros or below."""

    def __init__(self, matrix: Array, entries: Entries, name: str) -> None:
        self._name = name
        self._matrix, self.count, self._rounding = matrix, len(matrix), Rounding(matrix)
        self.square, self._signed = matrix, entries != "distances"
        if entries == "values and births":
            self.diagonal = matrix.diagonal()
        else:
            self._rounding.require_zero_diagonal(
                np.arange(self.count), matrix.diagonal(), self._name
            )
        self._triangle = _only_triangle(matrix)

    def _half(self, view: Array, start: int, stop: int) -> Array:
        half, flipped = np.empty((stop - start, self.count - start)), view is not self._matrix
        for left in range(0, half.shape[1], _TILE):  # so that a transpose stays in the cache
            half[:, left : left + _TILE] = view[start:stop, start + left : start + left + _TILE]
        np.fill_diagonal(half, 0)

        def place(row: int, column: int) -> str:
            row, column = (column, row) if flipped else (row, column)
            return f"{self._name}[{start + row}, {start + column}]"

        return require_distances(half, place, signed=self._signed)

    def band(self, start: int, stop: int) -> Array:
        if self._triangle is not None:
            return self._half(self._triangle, start, stop)
        upper, lower = (self._half(view, start, stop) for view in (self._matrix, self._matrix.T))
        if np.array_equal(upper, lower):
            return upper
        least = np.minimum(upper, lower)
        place = self._rounding.first_disagreement(least, np.maximum(upper, lower))
        if place is not None:
            row, column = (start + index for index in divmod(place, upper.shape[1]))
            raise ValueError(
                f"{self._name} is not symmetric: [{row}, {column}] is {self._matrix[row, column]}, "
                f"but [{column}, {row}] is {self._matrix[column, row]}; pass np.maximum(d, d.T)"
            )
        return least

    def rows(self, some: Array) -> Array:
        own, mirrored = self._matrix[some], self._matrix[:, some].T
        rows = np.minimum(own, mirrored) if self._triangle is None else np.where(own, own, mirrored)
        rows = rows.astype(np.float64, order="C")
        rows[np.arange(len(some)), some] = 0
        return rows if self._signed else np.maximum(rows, 0, out=rows)


class _Condensed(Distances):
    """The upper triangle in one run, as `scipy.spatial.distance.pdist` gives it."""

    def __init__(self, vector: Array, entries: Entries) -> None:
        self._signed = entries != "distances"
        self._vector, self.count = vector, (1 + math.isqrt(1 + 8 * len(vector))) // 2
        if math.comb(self.count, 2) != len(vector):
            raise ValueError(
                f"{_NAME} has {len(vector)} entries, but a condensed matrix has n(n - 1)/2 of them"
            )

    def _position(self, row: Any, column: Any) -> Any:
        return row * (2 * self.count - row - 1) // 2 + column - row - 1

    def band(self, start: int, stop: int) -> Array:
        rows = np.zeros((stop - start, self.count - start))
        run = slice(self._position(start, start + 1), self._position(stop, stop + 1))
        rows[~np.tri(*rows.shape, dtype=bool)] = self._vector[run]

        def place(row: int, column: int) -> str:
            row, column = start + row, start + column
            return f"{_NAME}[{self._position(row, column)}], for points {row} and {column},"

        return require_distances(rows, place, signed=self._signed)

    def rows(self, some: Array) -> Array:
        own, others = some.astype(np.int64)[:, None], np.arange(self.count)
        rows, apart = np.zeros((len(some), self.count)), own != others
        places = self._position(np.minimum(own, others), np.maximum(own, others))
        rows[apart] = self._vector[places[apart]]
        return rows if self._signed else np.maximum(rows, 0, out=rows)


def _stored_entries(matrix: Any, name: str = _NAME) -> tuple[Array, Array, Array]:
    """Rows, columns and values as SciPy means them: repeats add up, and padding is no entry."""
    require_memory(24 * max(matrix.shape) + 64 * matrix.nnz, "the sparse matrix", "pass less")
    entries = matrix.tocoo(copy=True)
    for indices, length in zip((entries.row, entries.col), matrix.shape, strict=True):
        if len(indices) and not 0 <= indices.min() <= indices.max() < length:
            raise ValueError(f"{name} has an index outside its shape {matrix.shape}")
    if not getattr(matrix, "has_canonical_format", False):
        entries.sum_duplicates()
    # These formats fill whole diagonals or blocks with zeros, which cannot be told from edges.
    if matrix.format == "dia" or getattr(matrix, "blocksize", (1, 1)) != (1, 1):
        entries.eliminate_zeros()
    return entries.row, entries.col, as_numbers(entries.data, name)


def _checked_entries(
    rows: Array, columns: Array, values: Array, signed: bool = False, name: str = _NAME
) -> Array:
    block = values.astype(np.float64)[None]
    return require_distances(block, lambda _, i: f"{name}[{rows[i]}, {columns[i]}]", signed=signed)[
        0
    ]


def _dense_rows(offsets: Array, some: Array, width: int) -> tuple[Array, Array, Array]:
    """Rows of inf, and for the stored entries of some sparse rows: their row there, their place."""
    starts, places = ragged_indices(offsets[some], offsets[some + 1])
    owners = np.repeat(np.arange(len(some)), np.diff(starts))
    return np.full((len(some), width), np.inf), owners, places


class _Sparse(Distances):
    """Any of SciPy's formats. An entry in either triangle is an edge, even if it is 0."""

    is_sparse = True

    def __init__(self, matrix: Any, entries: Entries, name: str) -> None:
        self.count = matrix.shape[0]
        rows, columns, values = _stored_entries(matrix, name)
        rounding, loops = Rounding(values), rows == columns
        if entries == "values and births":
            self.diagonal = np.zeros(self.count)
            self.diagonal[rows[loops]] = values[loops]
        else:
            rounding.require_zero_diagonal(rows[loops], values[loops], name)
        rows, columns, values = rows[~loops], columns[~loops], values[~loops]
        values = _checked_entries(rows, columns, values, entries != "distances", name)
        graph, most = from_edges(self.count, rows, columns, values)
        if (edge := rounding.first_disagreement(graph.weights, most)) is not None:
            raise ValueError(
                f"{name} is not symmetric: the entries for [{graph.sources()[edge]}, "
                f"{graph.targets[edge]}] are {graph.weights[edge]} and {most[edge]}; keep one"
            )
        self._graph = subgraph(graph, graph.weights < np.inf)
        self._adjacency: Adjacency | None = None

    def check(self, runner: Runner) -> None:
        """The entries were checked on arrival."""

    def band(self, start: int, stop: int) -> Array:
        return self.rows(np.arange(start, stop))[:, start:]

    def rows(self, some: Array) -> Array:
        self._adjacency = adjacency = self._adjacency or both_ways(self._graph)
        rows, owners, places = _dense_rows(adjacency.offsets, some, self.count)
        rows[owners, adjacency.neighbours[places]] = self._graph.weights[adjacency.edges[places]]
        rows[np.arange(len(some)), some] = 0
        return rows

    def graph(self, radius: float, found: Found, runner: Runner) -> Graph:
        graph = subgraph(self._graph, self._graph.weights <= radius)
        found(len(graph.targets))
        return graph


def as_matrix(data: Any, has_births: bool = False, name: str = _NAME) -> Any:
    """A sparse matrix as it is; anything else as an array, a ragged triangle padded with zeros."""
    if hasattr(data := unwrapped(data), "tocoo"):
        return data
    if isinstance(data, np.ndarray) and data.ndim == 1 and data.dtype == object:
        data = list(data)  # a Series of rows
    if isinstance(data, list | tuple) and data and all(hasattr(row, "__len__") for row in data):
        lengths, steps = np.array([len(row) for row in data]), np.arange(len(data))
        for lower, above in ((True, lengths - steps), (False, lengths[::-1] - steps)):
            if len(data) > 1 and above[0] in (0, 1) and (above == above[0]).all():
                return _padded_triangle(data, lower, bool(above[0]), has_births, name)
    return as_numbers(data, name)


def _padded_triangle(
    rows: Any, lower: bool, has_diagonal: bool, has_births: bool, name: str
) -> Array:
    values = as_numbers([value for row in rows for value in row], name)
    # Rows of 1, 2, 3... entries without zeros at their ends have left out the diagonal, and a row.
    ends = [row[-1 if lower else 0] for row in rows] if has_diagonal and not has_births else [0]
    count = len(rows) + all(ends)
    kept = np.tri(count, k=0 if has_diagonal and not all(ends) else -1, dtype=bool)
    matrix = np.zeros((count, count), values.dtype)
    matrix[kept if lower else kept.T] = values
    return matrix


def given_distances(matrix: Any, entries: Entries = "distances", name: str = _NAME) -> Distances:
    """Those in the result of `as_matrix`, which messages call by `name`."""
    if isinstance(matrix, np.ndarray) and matrix.ndim == 1:
        return _Condensed(matrix, entries)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] > MAX_LABEL:
        context = "with metric='precomputed', " * (name == _NAME)
        raise ValueError(
            f"{context}{name} must be a square, triangular, condensed or "
            f"sparse matrix, not one of shape {matrix.shape}"
        )
    return (_Square if isinstance(matrix, np.ndarray) else _Sparse)(matrix, entries, name)


def warn_if_distances(points: Array, name: str) -> None:
    """Warn of points that look like a matrix of distances, judging by a corner of it."""
    if not 2 < len(points) == points.shape[1]:
        return
    corner = points[:_CORNER, :_CORNER]
    rounding = corner.max() / 1000
    is_hollow = rounding > 0 and max(-corner.min(), corner.diagonal().max()) <= rounding
    if is_hollow and np.abs(corner - corner.T).max() <= rounding:
        warn(f"{name} is read as a row for each point; for distances, pass metric='precomputed'")


def as_distances(
    data: Any, metric: Metric, options: MetricOptions = None, entries: Entries = "distances"
) -> Distances:
    """Check the ``points``, ``metric`` and ``metric_options`` of a public call."""
    if metric_name(metric, options) == "precomputed":
        return given_distances(as_matrix(data, entries == "values and births"), entries)
    warn_if_distances(points := as_points(data), "points")
    return Measured(points, metric, options)


def as_cross_distances(
    data: Any, runner: Runner
) -> tuple[tuple[int, int], Callable[[Array], Array]]:
    """Distances from witnesses to landmarks: their shape, and a function that checks some rows.

    A condensed or triangular matrix makes every point both.
    """
    matrix = as_matrix(data)
    dense, square = isinstance(matrix, np.ndarray), len(set(matrix.shape)) == 1
    triangular = dense and square and matrix.ndim == 2 and len(matrix) > 2
    triangular = triangular and not matrix.diagonal().any() and _only_triangle(matrix) is not None
    if triangular or (dense and matrix.ndim == 1):
        given = given_distances(matrix)
        given.check(runner)
        return (given.count, given.count), given.rows
    if matrix.ndim != 2:
        raise ValueError(
            "with metric='precomputed', give a (witnesses, landmarks) matrix, not one of shape "
            f"{matrix.shape}"
        )
    if dense:
        return matrix.shape, lambda some: require_distances(
            matrix[some].astype(np.float64),
            lambda row, column: f"the distance from witness {some[row]} to landmark {column}",
        )
    owners, columns, values = _stored_entries(matrix)
    order = np.argsort(owners, kind="stable")
    columns, values = columns[order], _checked_entries(owners, columns, values)[order]
    offsets = offsets_of(np.bincount(owners, minlength=matrix.shape[0]))

    def sparse_rows(some: Array) -> Array:
        rows, row_of, places = _dense_rows(offsets, some, matrix.shape[1])
        rows[row_of, columns[places]] = values[places]
        return rows

    return matrix.shape, sparse_rows
