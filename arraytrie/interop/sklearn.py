"""A scikit-learn transformer from point clouds to persistence diagrams."""

import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np

from arraytrie.builders.witness.static import witness_complex
from arraytrie.core.checks import as_choice, as_integer, as_numbers, as_real
from arraytrie.core.extras import require
from arraytrie.core.jit import Array
from arraytrie.core.threads import Runner
from arraytrie.geometry.landmarks import farthest_point_landmarks
from arraytrie.geometry.metrics import Metric
from arraytrie.homology.rips import rips_persistence

__all__ = ["PersistenceTransformer"]

_base = require("sklearn.base", "scikit-learn", "arraytrie.interop.sklearn")


class PersistenceTransformer(_base.TransformerMixin, _base.BaseEstimator):  # type: ignore[name-defined]
    """Turn each of a list of point clouds into its persistence diagrams. It learns nothing.

    Parameters
    ----------
    homology_dimensions : int or sequence of int
        One number gives a (k, 2) array for each cloud, as `gudhi.representations` takes. A
        sequence gives a list of arrays for each, as persim takes.
    complex : "rips" or "witness"
    max_edge_length : float
        For Rips.
    n_landmarks, relaxation, kind, seed
        For witness complexes, whose landmarks are farthest points.
    infinity : float or None
        The death to give classes that never die; None leaves them out.
    field, metric
        As for `rips_persistence`.
    n_jobs : int, optional
        Clouds at once, a thread each. As in scikit-learn, None is 1 and -1 is every core.
    """

    def __init__(
        self,
        homology_dimensions: int | Sequence[int] = (0, 1),
        *,
        complex: str = "rips",
        max_edge_length: float = math.inf,
        n_landmarks: int = 50,
        relaxation: float = math.inf,
        kind: str = "weak",
        seed: int | None = 0,
        infinity: float | None = math.inf,
        field: int = 2,
        metric: Metric = "euclidean",
        n_jobs: int | None = None,
    ) -> None:
        self.homology_dimensions = homology_dimensions
        self.complex = complex
        self.max_edge_length = max_edge_length
        self.n_landmarks = n_landmarks
        self.relaxation = relaxation
        self.kind = kind
        self.seed = seed
        self.infinity = infinity
        self.field = field
        self.metric = metric
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:
        """Return the transformer unchanged."""
        return self

    def _diagrams(self, cloud: Any, last: int) -> list[Array]:
        serial: Any = {"n_jobs": 1, "progress": False}
        if as_choice(self.complex, "complex", ("rips", "witness")) == "rips":
            return rips_persistence(
                cloud, self.max_edge_length, last, self.field, self.metric, **serial
            )
        cloud = as_numbers(cloud, "each cloud")
        count = min(as_integer(self.n_landmarks, "n_landmarks", 1), len(cloud))
        rows = farthest_point_landmarks(cloud, count, self.metric, seed=self.seed, progress=False)[
            0
        ]
        many, few = (cloud[:, rows], None) if self.metric == "precomputed" else (cloud, cloud[rows])
        tree = witness_complex(
            many, few, self.relaxation, last + 1, self.kind, metric=self.metric, **serial
        )
        return tree.persistence(last, self.field, **serial)

    def _finite(self, diagram: Array) -> Array:
        if self.infinity is None:
            return diagram[diagram[:, 1] < math.inf]
        death = as_real(self.infinity, "infinity")
        if (birth := diagram[diagram[:, 1] == math.inf, 0].max(initial=-math.inf)) > death:
            raise ValueError(f"infinity is {death}, but a class that never dies is born at {birth}")
        return np.where(diagram == math.inf, death, diagram)

    def transform(self, X: Iterable[Any]) -> list[Any]:
        """The diagrams of each cloud in `X`."""
        wanted: Any = self.homology_dimensions
        single = isinstance(wanted, numbers.Integral)
        dimensions = [
            as_integer(d, "homology_dimensions") for d in ([wanted] if single else wanted)
        ]

        def convert(cloud: Any) -> Any:
            diagrams = self._diagrams(cloud, max(dimensions, default=0))
            chosen = [self._finite(diagrams[dimension]) for dimension in dimensions]
            return chosen[0] if single else chosen

        runner = Runner(1 if self.n_jobs is None else self.n_jobs)
        return runner.map("diagrams", convert, [(cloud,) for cloud in X])
