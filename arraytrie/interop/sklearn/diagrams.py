"""A scikit-learn transformer from point clouds or images to persistence diagrams."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np

from arraytrie.api.alpha import Alpha
from arraytrie.api.cubical import cubical_persistence_many
from arraytrie.api.filtration import answers_of_many
from arraytrie.api.rips_persistence import rips_persistence_many
from arraytrie.api.witness import witness_complex
from arraytrie.core.arguments.checks import (
    as_choice,
    as_integer,
    as_list,
    as_real,
    as_seed,
    as_switch,
)
from arraytrie.core.kernel.jit import Array
from arraytrie.core.messages.extras import require
from arraytrie.core.messages.quoting import quoted
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.forms import as_distances
from arraytrie.geometry.distances.metrics import Measure, Metric, metric_name
from arraytrie.geometry.landmarks.selection import farthest_first
from arraytrie.homology.request import as_field, as_max_homology
from arraytrie.homology.sources.cubical.images import as_periodic
from arraytrie.interop.jobs import estimator_jobs
from arraytrie.process.notices import warn

_base = require("sklearn.base", "scikit-learn", "arraytrie.interop.sklearn")
_Mixin: Any = _base.TransformerMixin
_Estimator: Any = _base.BaseEstimator
_USED_BY = {"max_edge_length": "rips", "max_radius": "alpha"}
_USED_BY |= dict.fromkeys(("n_landmarks", "relaxation", "kind"), "witness")
_USED_BY |= dict.fromkeys(("pixels", "descending", "periodic"), "cubical")


class PersistenceTransformer(_Mixin, _Estimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Turn each of a list of clouds or images into its persistence diagrams. It learns nothing.

    Parameters
    ----------
    homology_dimensions : int or sequence of int
        One number gives a (k, 2) array for each cloud, as `gudhi.representations` takes. A
        sequence gives a list of arrays for each, as persim takes.
    complex : "rips", "alpha", "witness" or "cubical"
        The last takes images, volumes or signals in place of clouds.
    max_edge_length : float
        For Rips.
    max_radius : float
        For alpha complexes, which need the Euclidean metric.
    n_landmarks, relaxation, kind, seed
        For witness complexes, whose landmarks are farthest points.
    pixels, descending, periodic
        For images, as for `Cubical`.
    infinity : float or None
        The death to give classes that never die; None leaves them out.
    field, metric
        As for `rips_persistence`.
    n_jobs : int, optional
        Clouds at once, a thread each. As in scikit-learn, -1 is every core, and None is 1 unless
        `joblib.parallel_config` says otherwise.
    """

    # For pickles from before these were parameters.
    max_radius, pixels, descending = math.inf, "cells", False
    periodic: Any = False

    def __init__(
        self,
        homology_dimensions: int | Sequence[int] = (0, 1),
        *,
        complex: str = "rips",
        max_edge_length: float = math.inf,
        max_radius: float = math.inf,
        n_landmarks: int = 50,
        relaxation: float = math.inf,
        kind: str = "weak",
        seed: int | None = 0,
        pixels: str = "cells",
        descending: bool = False,
        periodic: bool | Sequence[bool] = False,
        infinity: float | None = math.inf,
        field: int = 2,
        metric: Metric = "euclidean",
        n_jobs: int | None = None,
    ) -> None:
        self.homology_dimensions = homology_dimensions
        self.complex = complex
        self.max_edge_length = max_edge_length
        self.max_radius = max_radius
        self.n_landmarks = n_landmarks
        self.relaxation = relaxation
        self.kind = kind
        self.seed = seed
        self.pixels = pixels
        self.descending = descending
        self.periodic = periodic
        self.infinity = infinity
        self.field = field
        self.metric = metric
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        tags.transformer_tags.preserves_dtype = []
        return tags

    def _checked_dimensions(self) -> list[int]:
        """Check every parameter, and return the dimensions that are wanted."""
        as_choice(self.complex, "complex", ("rips", "alpha", "witness", "cubical"))
        as_choice(self.pixels, "pixels", ("cells", "vertices"))
        as_switch(self.descending, "descending")
        as_periodic(self.periodic, np.size(self.periodic))
        as_choice(self.kind, "kind", ("weak", "strong"))
        as_real(self.max_edge_length, "max_edge_length", 0)
        as_real(self.max_radius, "max_radius", 0)
        as_real(self.relaxation, "relaxation", 0)
        as_real(0 if self.infinity is None else self.infinity, "infinity")
        as_integer(self.n_landmarks, "n_landmarks", 1)
        as_seed(self.seed), as_field(self.field), Runner(self.n_jobs)
        if self.complex == "alpha" and metric_name(self.metric, None) != "euclidean":
            raise ValueError(f"complex='alpha' needs metric='euclidean', not {quoted(self.metric)}")
        if metric_name(self.metric, None) == "other":
            Measure(self.metric, None, np.vstack((np.eye(2), np.zeros(2))))
        wanted: Any = self.homology_dimensions
        listed = wanted if isinstance(wanted, Iterable) else [wanted]
        return [as_max_homology(as_integer(d, "homology_dimensions")) for d in listed]

    def _warn_of_unused(self) -> None:
        defaults = PersistenceTransformer()
        for name, owner in _USED_BY.items():
            if owner != self.complex and getattr(self, name) != getattr(defaults, name):
                own = " and ".join(key for key, kind in _USED_BY.items() if kind == self.complex)
                warn(f"{name} is ignored, since complex={self.complex!r} is set by {own}")

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters. Nothing is learnt."""
        self._checked_dimensions()
        return self

    def set_output(self, *, transform: str | None = None) -> Self:
        """Accept a pipeline's choice of container. Diagrams differ in length, and stay lists."""
        if transform is not None:
            as_choice(transform, "transform", ("default", "pandas", "polars"))
        return self

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """A name for each diagram of a cloud: H0, H1 and so on."""
        return np.array([f"H{dimension}" for dimension in self._checked_dimensions()], object)

    def _witness_diagrams(self, cloud: Any, last: int) -> list[Array]:
        serial: Any = {"n_jobs": 1, "progress": False}
        given = as_distances(cloud, self.metric)
        count = min(self.n_landmarks, given.count)
        rows = farthest_first(given, count, None, self.seed, Runner(**serial))[0]
        points = given.points
        many, few = (given.rows(rows).T, None) if points is None else (points, points[rows])
        tree = witness_complex(
            many, few, self.relaxation, last + 1, self.kind, metric=self.metric, **serial
        )
        return tree.persistence(last, self.field, **serial)

    def _finite(self, diagram: Array) -> Array:
        if self.infinity == math.inf:
            return diagram
        lasts = np.isinf(diagram[:, 1])
        if self.infinity is None:
            return diagram[~lasts]
        death = as_real(self.infinity, "infinity")
        births, ends = diagram[lasts].T
        if len(late := births[np.where(ends > 0, births > death, births < death)]):
            raise ValueError(
                f"infinity is {death}, but a class that never dies is born at {late[-1]}"
            )
        return np.column_stack((diagram[:, 0], np.where(lasts, death, diagram[:, 1])))

    def transform(self, X: Iterable[Any]) -> list[Any]:
        """The diagrams of each cloud in `X`."""
        dimensions = self._checked_dimensions()
        self._warn_of_unused()
        single = not isinstance(self.homology_dimensions, Iterable)
        last, threads = max(dimensions, default=0), estimator_jobs(self.n_jobs)
        if self.complex == "rips":
            options = self.max_edge_length, last, self.field, self.metric
            found = rips_persistence_many(X, *options, n_jobs=threads, progress=False)
        elif self.complex == "alpha":
            alphas = [Alpha(cloud, self.max_radius) for cloud in as_list(X, "X", "clouds")]
            found = answers_of_many(alphas, "X", last, self.field, False, Runner(threads))
        elif self.complex == "cubical":
            chosen = {name: getattr(self, name) for name in ("pixels", "descending", "periodic")}
            found = cubical_persistence_many(X, last, self.field, **chosen, n_jobs=threads)
        else:  # each tree is dropped before the next is built
            tasks = [(cloud, last) for cloud in as_list(X, "X", "clouds")]
            found = Runner(threads).map("", self._witness_diagrams, tasks)
        found = [[self._finite(diagrams[d]) for d in dimensions] for diagrams in found]
        return [diagrams[0] for diagrams in found] if single else found
