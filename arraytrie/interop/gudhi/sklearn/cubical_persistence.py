"""GUDHI's `CubicalPersistence`."""

from typing import Any

import numpy as np

from arraytrie.api.cubical import cubical_persistence_many
from arraytrie.core.arguments.checks import as_choice, as_list, as_real
from arraytrie.core.kernel.jit import Array
from arraytrie.interop.gudhi.cubical_complex import CubicalComplex
from arraytrie.interop.gudhi.pairing import longer
from arraytrie.interop.gudhi.sklearn.base import DiagramTransformer
from arraytrie.interop.jobs import estimator_jobs

__all__ = ["CubicalPersistence"]


class CubicalPersistence(DiagramTransformer):
    """GUDHI's transformer from images to diagrams."""

    def __init__(
        self,
        homology_dimensions: Any,
        input_type: str = "top_dimensional_cells",
        homology_coeff_field: int = 11,
        min_persistence: float = 0.0,
        n_jobs: int | None = None,
    ) -> None:
        self.homology_dimensions = homology_dimensions
        self.input_type = input_type
        self.homology_coeff_field = homology_coeff_field
        self.min_persistence = min_persistence
        self.n_jobs = n_jobs

    def _with_instant_bars(self, image: Any, last: int) -> list[Array]:
        whole = CubicalComplex(**{self.input_type: image})
        whole.compute_persistence(self.homology_coeff_field, self.min_persistence)
        return [*map(whole.persistence_intervals_in_dimension, range(last + 1))]

    def _diagrams(self, X: Any, last: int) -> list[list[Array]]:
        kind = as_choice(self.input_type, "input_type", ("top_dimensional_cells", "vertices"))
        if (shortest := as_real(self.min_persistence, "min_persistence")) < 0:
            return [self._with_instant_bars(image, last) for image in as_list(X, "X", "images")]
        found = cubical_persistence_many(
            X,
            last,
            self.homology_coeff_field,
            pixels="vertices" if kind == "vertices" else "cells",
            n_jobs=estimator_jobs(self.n_jobs or None),
        )
        if shortest:
            found = [[bars[longer(bars, shortest)] for bars in own] for own in found]
        # GUDHI's order differs from route to route, but the bars that never die come last.
        return [
            [first[np.argsort(first[:, 1], kind="stable")], *others] for first, *others in found
        ]
