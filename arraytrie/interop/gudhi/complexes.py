"""GUDHI's Rips and witness classes."""

import math
import operator
from typing import Any, ClassVar

import numpy as np

import arraytrie.api.simplex_tree as native
from arraytrie.api.rips import rips_complex, sparse_rips_complex
from arraytrie.api.witness import witness_complex, witness_complex_from_neighbors
from arraytrie.builders.rips.small import small_rips
from arraytrie.core.arguments.array_likes import unwrapped, unwrapped_throughout
from arraytrie.core.arguments.checks import as_list, as_numbers, as_points
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_VERTICES
from arraytrie.core.memory.sizes import HoldsArrays
from arraytrie.interop.gudhi.edits import graph_as_given
from arraytrie.interop.gudhi.simplex_tree import SimplexTree


def lower_triangle(rows: Any) -> Array:
    """A square matrix of what lies below the diagonal, with zeros elsewhere."""
    rows = as_list(unwrapped(rows), "distance_matrix", "rows")
    matrix = np.zeros((len(rows), len(rows)))
    for index, row in enumerate(map(unwrapped, rows)):
        if len(row) < index:
            raise ValueError(f"row {index} of distance_matrix has only {len(row)} entries")
        matrix[index, :index] = as_numbers(row[:index], "distance_matrix")
    return matrix


class RipsComplex(HoldsArrays):
    """GUDHI's `RipsComplex`, from points or from the lower triangle of a matrix."""

    def __init__(
        self,
        *,
        points: Any = (),
        distance_matrix: Any = (),
        max_edge_length: float = math.inf,
        sparse: float | None = None,
    ) -> None:
        distance_matrix = unwrapped(distance_matrix)
        given = distance_matrix is not None and len(distance_matrix) > 0
        self._matrix = lower_triangle(distance_matrix) if given else None
        self._points = as_points(() if given or points is None else points).copy()
        self._radius, self._sparse = max_edge_length, sparse

    def create_simplex_tree(self, max_dimension: int = 1) -> SimplexTree:
        """The complex up to a dimension. It always has its edges."""
        top, matrix = max(operator.index(max_dimension), 1), self._matrix
        radius, top = (0.0, 0) if self._radius < 0 and matrix is None else (self._radius, top)
        if self._sparse:
            data, metric = (
                (self._points, "euclidean")
                if matrix is None
                else (matrix + matrix.T, "precomputed")
            )
            return SimplexTree._wrap(sparse_rips_complex(data, self._sparse, radius, top, metric))
        if matrix is None:
            plain = type(radius) is float and radius >= 0 and top < MAX_VERTICES
            if plain and (columns := small_rips(self._points, radius, top + 1)) is not None:
                return SimplexTree._wrap(native.SimplexTree._wrap(columns))
            return SimplexTree._wrap(rips_complex(self._points, radius, top))
        kept, count = np.tril(matrix <= radius, -1), len(matrix)
        result = SimplexTree._wrap(graph_as_given(np.arange(count), np.zeros(count), kept, matrix))
        result.expansion(top)
        return result


class _Witnessed(HoldsArrays):
    _kind: ClassVar[str] = "weak"

    def _build(self, relaxation: float, max_dimension: int | None) -> Any:
        raise NotImplementedError

    def create_simplex_tree(
        self, max_alpha_square: float = math.inf, limit_dimension: int = -1
    ) -> SimplexTree:
        """The complex up to a relaxation, and up to a dimension unless that is negative."""
        if max_alpha_square < 0:
            return SimplexTree()
        top = None if operator.index(limit_dimension) < 0 else limit_dimension
        return SimplexTree._wrap(self._build(max_alpha_square, top))


class WitnessComplex(_Witnessed):
    """GUDHI's `WitnessComplex`, from each witness's pairs of landmark and distance."""

    def __init__(self, nearest_landmark_table: Any = None) -> None:
        table = () if nearest_landmark_table is None else nearest_landmark_table
        table = unwrapped_throughout(table, 1)
        # The padding at the end of each row says that nothing lies beyond it.
        self._table = np.full((len(table), max(map(len, table), default=0) + 1, 2), np.inf)
        for padded, row in zip(self._table, table, strict=True):
            padded[: len(row)] = as_numbers(row, "nearest_landmark_table").reshape(len(row), 2)

    def _build(self, relaxation: float, max_dimension: int | None) -> Any:
        indices, distances = self._table[..., 0], self._table[..., 1]
        return witness_complex_from_neighbors(
            indices, distances, relaxation, max_dimension, self._kind
        )


class StrongWitnessComplex(WitnessComplex):
    """GUDHI's `StrongWitnessComplex`."""

    _kind = "strong"


class EuclideanWitnessComplex(_Witnessed):
    """GUDHI's `EuclideanWitnessComplex`, whose relaxation is a difference of squared distances."""

    def __init__(self, landmarks: Any = None, witnesses: Any = None) -> None:
        self._landmarks = as_points(() if landmarks is None else landmarks, "landmarks").copy()
        self._witnesses = as_points(() if witnesses is None else witnesses, "witnesses").copy()

    def _build(self, relaxation: float, max_dimension: int | None) -> Any:
        clouds = self._witnesses, self._landmarks
        return witness_complex(*clouds, relaxation, max_dimension, self._kind, metric="sqeuclidean")

    def get_point(self, vertex: int) -> list[float]:
        """The landmark of a vertex; empty if there is none."""
        return self._landmarks[vertex].tolist() if 0 <= vertex < len(self._landmarks) else []


class EuclideanStrongWitnessComplex(EuclideanWitnessComplex):
    """GUDHI's `EuclideanStrongWitnessComplex`."""

    _kind = "strong"
