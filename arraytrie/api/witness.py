"""Witness complexes from points, from distances, or from lists of nearest landmarks."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from arraytrie.api.simplex_tree import SimplexTree
from arraytrie.builders.witness.levels import witness_columns
from arraytrie.core.arguments.checks import as_choice, as_max_size, as_real, as_value_dtype
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.metrics import Metric, MetricOptions
from arraytrie.geometry.landmarks.approximate import Approximate
from arraytrie.geometry.landmarks.proximity import Listed, Proximity, exact_proximity
from arraytrie.geometry.search.approximate import is_approximate, worth_indexing
from arraytrie.process.notices import warn


def warn_if_only_vertices(relaxation: float, has_only_vertices: bool) -> None:
    """For a strong witness complex, which at the default relaxation needs ties to have an edge."""
    if relaxation == 0 and has_only_vertices:
        warn(
            "the landmarks are isolated vertices, since at relaxation 0 a strong witness must be "
            "equally near to both ends of an edge; pass a relaxation, such as the covering radius "
            "that farthest_point_landmarks gives"
        )


def _build(
    proximity: Proximity,
    relaxation: float,
    max_dimension: int | None,
    kind: str,
    dtype: DTypeLike,
    runner: Runner,
) -> SimplexTree:
    strong = as_choice(kind, "kind", ("weak", "strong")) == "strong"
    bounds = as_real(relaxation, "relaxation", 0), as_max_size(max_dimension)
    columns = witness_columns(proximity, *bounds, strong, as_value_dtype(dtype), runner)
    tree = SimplexTree._wrap(columns, max_dimension)
    warn_if_only_vertices(bounds[0], strong and bounds[1] > 1 and len(tree) > 1 > tree.dimension)
    return tree


@budgeted
def witness_complex(
    witnesses: Any,
    landmarks: Any = None,
    relaxation: float = 0.0,
    max_dimension: int | None = 2,
    kind: str = "weak",
    neighbors: str = "exact",
    *,
    metric: Metric = "euclidean",
    metric_options: MetricOptions = None,
    seed: int | None = 0,
    dtype: DTypeLike = np.float64,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> SimplexTree:
    """The simplices of landmarks that are witnessed, each at the least relaxation that it needs.

    At relaxation ρ, a point w weakly witnesses σ if d(w, x) - d(w, y) ≤ ρ for every landmark x in
    σ and y outside it, and strongly if that holds for every y at all. A simplex is in the complex
    when it and all its faces are witnessed. Distances are plain, not squared.

    Parameters
    ----------
    witnesses : (n, d) array
        With ``metric="precomputed"``, the (n, m) distances from witnesses to landmarks.
    landmarks : (m, d) array
        Row i becomes vertex i, if anything witnesses it.
    relaxation : float
        The largest ρ; 0 gives the standard complex.
    max_dimension : int or None
    kind : "weak" or "strong"
        The strong complex is the relaxed Delaunay complex.
    neighbors, seed, metric, metric_options, dtype, n_jobs, progress
        As for `rips_complex`.

    Returns
    -------
    SimplexTree

    Raises
    ------
    TooLargeError
        As soon as it is certain that the complex cannot be held.

    Examples
    --------
    >>> list(witness_complex([[0.0], [0.75], [3.0]], [[0.0], [1.0], [3.0]]))
    [(0,), (1,), (2,), (0, 1), (1, 2)]
    """
    runner = Runner(n_jobs, progress)
    proximity: Proximity | None = None
    if is_approximate(neighbors, metric, metric_options, seed):
        proximity = Approximate(witnesses, landmarks, metric, metric_options, seed)
        if not (proximity.witness_count and worth_indexing(proximity.landmark_count)):
            proximity = None
    proximity = proximity or exact_proximity(witnesses, landmarks, metric, metric_options, runner)
    return _build(proximity, relaxation, max_dimension, kind, dtype, runner)


@budgeted
def witness_complex_from_neighbors(
    indices: ArrayLike,
    distances: ArrayLike,
    relaxation: float = 0.0,
    max_dimension: int | None = 2,
    kind: str = "weak",
    *,
    n_landmarks: int | None = None,
    dtype: DTypeLike = np.float64,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> SimplexTree:
    """`witness_complex` from the nearest landmarks of each witness.

    Parameters
    ----------
    indices, distances : (n, k) arrays
        Each row lists the k nearest landmarks of a witness, in any order. An entry at distance
        inf is padding, and says that the row is complete.
    relaxation, max_dimension, kind, dtype, n_jobs, progress
        As for `witness_complex`.
    n_landmarks : int, optional
        By default one more than the largest index. A row that long is complete.

    Returns
    -------
    SimplexTree

    Raises
    ------
    ValueError
        If a landmark past the end of a row could change the result. It could be tied with the
        last one, so even at relaxation 0 a row needs ``max_dimension + 2`` entries.
    """
    proximity, runner = Listed(indices, distances, n_landmarks), Runner(n_jobs, progress)
    return _build(proximity, relaxation, max_dimension, kind, dtype, runner)
