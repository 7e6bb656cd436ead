"""GUDHI's weighted Rips complex."""

import math
from typing import Any

import numpy as np

from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.arguments.checks import as_real, as_values
from arraytrie.core.memory.sizes import HoldsArrays
from arraytrie.interop.gudhi.complexes import lower_triangle
from arraytrie.interop.gudhi.edits import graph_of_array
from arraytrie.interop.gudhi.simplex_tree import SimplexTree

__all__ = ["WeightedRipsComplex"]


class WeightedRipsComplex(HoldsArrays):
    """GUDHI's `WeightedRipsComplex`: a vertex at 2w, and an edge at max(d + w + w', 2w, 2w')."""

    def __init__(
        self, distance_matrix: Any, weights: Any = None, max_filtration: float = math.inf
    ) -> None:
        distance_matrix = unwrapped(distance_matrix)
        self.distance_matrix, self.max_filtration = distance_matrix, max_filtration
        self.weights = np.zeros(len(distance_matrix)) if weights is None else unwrapped(weights)

    def create_simplex_tree(self, max_dimension: int) -> SimplexTree:
        """The complex up to a dimension. It always has its edges."""
        values = lower_triangle(self.distance_matrix)
        weights = as_values(self.weights, len(values), values.dtype, "weights")
        values += weights[:, None]
        values += weights
        np.maximum(values, 2 * weights[:, None], out=values)
        np.maximum(values, 2 * weights, out=values)
        limit = as_real(self.max_filtration, "max_filtration")
        tree = SimplexTree._wrap(graph_of_array(values.T, limit))
        tree.expansion(max_dimension)
        return tree
