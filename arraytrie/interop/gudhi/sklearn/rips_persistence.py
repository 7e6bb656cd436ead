"""GUDHI's `RipsPersistence`."""

import math
from typing import Any

import numpy as np

from arraytrie.api.flag import Flag
from arraytrie.api.rips_filtration import Rips
from arraytrie.api.rips_persistence import rips_persistence_many
from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.arguments.checks import as_choice, as_list
from arraytrie.core.kernel.jit import Array
from arraytrie.interop.gudhi.complexes import lower_triangle
from arraytrie.interop.gudhi.sklearn.base import DiagramTransformer
from arraytrie.interop.jobs import estimator_jobs

__all__ = ["RipsPersistence"]
_INPUTS = "point cloud", "full distance matrix", "lower distance matrix", "distance coo_matrix"


class RipsPersistence(DiagramTransformer):
    """GUDHI's transformer from clouds or matrices to diagrams. `num_collapses` is not needed."""

    def __init__(
        self,
        homology_dimensions: Any,
        threshold: float = math.inf,
        input_type: str = "point cloud",
        num_collapses: int | str = "auto",
        homology_coeff_field: int = 11,
        n_jobs: int | None = None,
    ) -> None:
        self.homology_dimensions = homology_dimensions
        self.threshold = threshold
        self.input_type = input_type
        self.num_collapses = num_collapses
        self.homology_coeff_field = homology_coeff_field
        self.n_jobs = n_jobs

    def _of_matrix(self, matrix: Any) -> Flag | Rips:
        if self.input_type != "distance coo_matrix":
            return Rips(lower_triangle(matrix), self.threshold, "precomputed")
        matrix = unwrapped(matrix).tocoo()
        return Flag(np.column_stack(matrix.coords), matrix.data, np.zeros(max(matrix.shape)))

    def _diagrams(self, X: Any, last: int) -> list[list[Array]]:
        field, n_jobs = self.homology_coeff_field, estimator_jobs(self.n_jobs or None)
        if as_choice(self.input_type, "input_type", _INPUTS) == "point cloud":
            found = rips_persistence_many(X, self.threshold, last, field, n_jobs=n_jobs)
        else:
            found = [
                self._of_matrix(matrix).persistence(last, field, n_jobs=n_jobs)
                for matrix in as_list(X, "X", "matrices")
            ]
        # Above dimension 0, GUDHI lists the latest birth first.
        return [[first, *(bars[::-1].copy() for bars in others)] for first, *others in found]
