"""GUDHI's Rips complex weighted by the distance to a measure."""

import math
import operator
from typing import Any

import numpy as np

from arraytrie.api.rips import rips_complex
from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.arguments.checks import as_integer, as_numbers, as_points, as_real
from arraytrie.interop.gudhi.simplex_tree import SimplexTree
from arraytrie.interop.gudhi.weighted_rips_complex import WeightedRipsComplex

__all__ = ["DTMRipsComplex"]


class DTMRipsComplex(WeightedRipsComplex):
    """GUDHI's `DTMRipsComplex`: a weight is the `q`-mean of the distances to the `k` nearest.

    From points, no matrix is made.
    """

    def __init__(
        self,
        points: Any = None,
        distance_matrix: Any = None,
        k: int = 1,
        q: float = 2,
        max_filtration: float = math.inf,
    ) -> None:
        from scipy.spatial import cKDTree

        k, q = as_integer(k, "k", 1), as_real(q, "q")
        distance_matrix = unwrapped(distance_matrix)
        self._points = as_points(() if points is None else points).copy()
        count = len(self._points if distance_matrix is None else distance_matrix)
        if k > count > 0:
            raise ValueError(f"k is {k}, but there are only {count} points")
        if count == 0:
            nearest = np.empty((0, k))
        elif distance_matrix is None:
            nearest = cKDTree(self._points).query(self._points, k)[0].reshape(count, k)
        else:
            nearest = np.partition(as_numbers(distance_matrix, "distance_matrix"), k - 1)[:, :k]
        super().__init__(distance_matrix, (nearest**q).mean(axis=1) ** (1 / q), max_filtration)

    def create_simplex_tree(self, max_dimension: int) -> SimplexTree:
        """The complex up to a dimension. It always has its edges."""
        if self.distance_matrix is not None:
            return super().create_simplex_tree(max_dimension)
        top = max(operator.index(max_dimension), 1)
        return SimplexTree._wrap(
            rips_complex(self._points, self.max_filtration, top, weights=self.weights)
        )
