"""GUDHI's `RipsPersistence`."""

import math
from typing import Any, Self

import numpy as np

from arraytrie.api.flag import Flag
from arraytrie.api.rips_filtration import Rips
from arraytrie.api.rips_persistence import rips_persistence_many
from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.arguments.checks import as_choice, as_integer, as_list
from arraytrie.core.messages.extras import require
from arraytrie.interop.gudhi.complexes import lower_triangle
from arraytrie.interop.jobs import estimator_jobs

_base = require("sklearn.base", "scikit-learn", "RipsPersistence")

__all__ = ["RipsPersistence"]
_INPUTS = "point cloud", "full distance matrix", "lower distance matrix", "distance coo_matrix"


class RipsPersistence(_base.TransformerMixin, _base.BaseEstimator):  # type: ignore[name-defined]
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

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def _dimensions(self) -> list[int]:
        listed = np.atleast_1d(self.homology_dimensions).tolist()
        return [as_integer(dimension, "homology_dimensions") for dimension in listed]

    def fit(self, X: Any, Y: Any = None) -> Self:
        """Check the dimensions. There is nothing to learn."""
        self._dimensions()
        return self

    def _of_matrix(self, matrix: Any) -> Flag | Rips:
        if self.input_type != "distance coo_matrix":
            return Rips(lower_triangle(matrix), self.threshold, "precomputed")
        matrix = unwrapped(matrix).tocoo()
        return Flag(np.column_stack(matrix.coords), matrix.data, np.zeros(max(matrix.shape)))

    def transform(self, X: Any, Y: Any = None) -> list[Any]:
        """For each input a list of diagrams, or one alone if `homology_dimensions` is a number."""
        dimensions, n_jobs = self._dimensions(), estimator_jobs(self.n_jobs or None)
        last, field = max(dimensions, default=0), self.homology_coeff_field
        if as_choice(self.input_type, "input_type", _INPUTS) == "point cloud":
            found = rips_persistence_many(X, self.threshold, last, field, n_jobs=n_jobs)
        else:
            found = [
                self._of_matrix(matrix).persistence(last, field, n_jobs=n_jobs)
                for matrix in as_list(X, "X", "matrices")
            ]
        # Above dimension 0, GUDHI lists the latest birth first.
        chosen = [[own[d][::-1].copy() if d else own[d] for d in dimensions] for own in found]
        return chosen if np.ndim(self.homology_dimensions) else [own[0] for own in chosen]

    def get_feature_names_out(self, input_features: Any = None) -> list[str]:
        """The name of each dimension: "H0", "H1" and so on."""
        return [f"H{dimension}" for dimension in self._dimensions()]
