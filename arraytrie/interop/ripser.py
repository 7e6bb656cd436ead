"""ripser.py's names on this engine: ``from arraytrie.interop.ripser import ripser, Rips``.

ripser.py itself is never imported. docs/ripser.md lists the differences.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from arraytrie.api import rips_filtration as native
from arraytrie.api.filtration import Filtration
from arraytrie.api.flag import Flag
from arraytrie.api.landmarks import farthest_point_landmarks
from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.arguments.checks import as_integer, as_numbers, as_points, as_real
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.memory.sizes import HoldsArrays
from arraytrie.geometry.distances.forms import as_distances, bands
from arraytrie.geometry.distances.metrics import Metric
from arraytrie.interop.lazy_dict import Later, LazyDict
from arraytrie.interop.ripser_plot import plot_diagrams
from arraytrie.process.notices import warn

__all__ = ["Rips", "correlation_to_distance", "lower_star_img", "ripser"]
__version__ = "0.6.15"  # of the interface, for scripts that check it
_CORRELATION_SLACK = 1e-2


class _Graph(NamedTuple):
    edges: Array
    values: Array
    births: Array


def _upper_graph(matrix: Any, thresh: float) -> _Graph:
    """The entries above the diagonal, and the births on it."""
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(np.triu(~(matrix > thresh), 1))  # a NaN stays, to be refused
        return _Graph(np.column_stack((rows, columns)), matrix[rows, columns], matrix.diagonal())
    stored = matrix.tocoo()
    kept = (stored.row < stored.col) & ~(stored.data > thresh)
    edges = np.column_stack((stored.row[kept], stored.col[kept]))
    return _Graph(edges, stored.data[kept], stored.diagonal())


def _upper_run(matrix: Array) -> Array:
    """A copy of the upper triangle, condensed."""
    require_memory(4 * matrix.size, "the distances", "pass n_perm, or a sparse matrix")
    return np.concatenate([np.empty(0), *(row[at + 1 :] for at, row in enumerate(matrix))])


def _rows(points: Array, metric: Metric, some: Array) -> Array:
    require_memory(8 * len(some) * len(points), "dperm2all", "leave that key unread")
    return as_distances(points, metric).rows(some)


def _edge_count(data: Array, metric: Metric, thresh: float) -> int:
    """Without a threshold, ripser.py stops where one point is first joined to all the others."""
    given = as_distances(data, metric)
    blocks = [np.arange(*band) for band in bands(given.count)]
    if thresh == math.inf:
        thresh = min((given.rows(some).max(axis=1).min() for some in blocks), default=0)
    within = sum(int(np.count_nonzero(given.rows(some) <= thresh)) for some in blocks)
    return max(within - given.count, 0) // 2


def _listed(found: list[Any], labels: Array, has_cocycles: bool) -> dict[str, Any]:
    """Components go by death, and the rest from the latest birth back. Vertices decrease."""
    diagrams = [bars.diagram if has_cocycles else bars for bars in found]
    components = diagrams[0][np.argsort(diagrams[0][:, 1], kind="stable")]
    cocycles = [
        [
            np.column_stack((labels[rows[:, -2::-1]], rows[:, -1]))
            for rows in (bars.cocycles[::-1] if has_cocycles else ())
        ]
        for bars in found[1:]
    ]
    later = [diagram[::-1].copy() for diagram in diagrams[1:]]
    return {"dgms": [components, *later], "cocycles": [[], *cocycles]}


def _as_input(X: Any, is_matrix: bool) -> Any:
    X = unwrapped(X)
    if is_matrix:
        matrix = X if hasattr(X, "tocoo") else as_numbers(X, "X")
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"a distance matrix must be square, not of shape {matrix.shape}")
        return matrix
    points = as_points(X.toarray() if hasattr(X, "tocoo") else X, "X").copy()
    if 0 < len(points) <= points.shape[1]:
        square = len(points) == points.shape[1]
        doubt = "is square: is distance_matrix=True missing?" if square else "is wide: transposed?"
        warn(f"X is read as a row for each point, but it {doubt}")
    return points


def _subsample(X: Any, metric: Metric, n_perm: int) -> tuple[Array, float]:
    if hasattr(X, "tocoo"):
        raise ValueError("n_perm cannot be used with a sparse distance matrix")
    if as_integer(n_perm, "n_perm") > len(X):
        raise ValueError(f"n_perm is {n_perm}, but there are only {len(X)} points")
    data = _upper_run(X) if metric == "precomputed" else X
    rows, radii = farthest_point_landmarks(data, n_perm, metric, first=0)
    return rows, float(radii[-1])


def ripser(
    X: Any,
    maxdim: int = 1,
    thresh: float = math.inf,
    coeff: int = 2,
    distance_matrix: bool = False,
    do_cocycles: bool = False,
    metric: Metric = "euclidean",
    n_perm: int | None = None,
) -> dict[str, Any]:
    """ripser.py's `ripser`: Rips diagrams up to dimension `maxdim`, over Z/`coeff`.

    Parameters
    ----------
    X : (n, d) array, or with `distance_matrix` a dense or sparse (n, n) one
        Of a matrix, the upper triangle has the edges and the diagonal the vertices' births.
    thresh : float
        The longest edge.
    do_cocycles : bool
    metric : str or callable
        As for `arraytrie.rips_complex`.
    n_perm : int, optional
        Use only that many points, chosen farthest first from row 0.

    Returns
    -------
    dict
        "dgms", "cocycles", "num_edges", "dperm2all", "idx_perm" and "r_cover". The edges are
        counted, and the distances of points measured, only when their keys are read.
    """
    metric, thresh = "precomputed" if distance_matrix else metric, as_real(thresh, "thresh")
    is_matrix, options = metric == "precomputed", (as_integer(maxdim, "maxdim"), coeff)
    data = X = _as_input(X, is_matrix)
    rows, cover = _subsample(X, metric, n_perm) if n_perm else (np.arange(X.shape[0]), 0.0)
    if n_perm:
        data = X[np.ix_(rows, rows)] if is_matrix else X[rows]
    filtration: Filtration
    if is_matrix and (hasattr(data, "tocoo") or data.diagonal().any() or data.min(initial=0) < 0):
        graph = _upper_graph(data, thresh)
        edge_count: Any = len(graph.edges)
        filtration = Flag(*graph)
    else:
        data = _upper_run(data) if is_matrix else data
        edge_count = Later(lambda: _edge_count(data, metric, thresh))
        filtration = native.Rips._borrowing(native.RipsInput(data, max(thresh, 0), metric, None))
    found: list[Any] = (
        filtration.persistence_pairs(*options, cocycles=True)
        if do_cocycles
        else filtration.persistence(*options)
    )
    distances = (X[rows] if n_perm else X) if is_matrix else Later(lambda: _rows(X, metric, rows))
    return LazyDict(
        _listed(found, rows, bool(do_cocycles)),
        num_edges=edge_count,
        dperm2all=distances,
        idx_perm=rows.copy(),
        r_cover=cover,
    )


def lower_star_img(img: Any) -> Array:
    """The diagram of the components of an image's sublevel sets. Pixels have eight neighbours."""
    image = as_numbers(img, "img").astype(float)
    if image.ndim != 2:
        raise ValueError(f"img must have two axes, not the shape {image.shape}")
    present = image < np.inf
    names = np.pad(
        np.where(present, present.cumsum().reshape(image.shape) - 1, -1),
        1,
        "constant",
        constant_values=-1,
    )
    others = names[1:-1, 2:], names[2:, :-2], names[2:, 1:-1], names[2:, 2:]
    edges = np.column_stack((np.tile(names[1:-1, 1:-1].ravel(), 4), np.ravel(others)))
    edges = edges[(edges[:, 0] >= 0) & (edges[:, 1] >= 0)]
    bars = Flag(edges, None, image[present]).persistence(0)[0]
    return bars[np.argsort(bars[:, 1], kind="stable")]


def correlation_to_distance(C: Any, check_input: bool = True) -> Array:
    """The chordal distances √(2 (1 - C)) of a matrix of correlations."""
    matrix = as_numbers(C, "C").astype(float)
    if check_input:
        if matrix.ndim != 2 or matrix.shape != matrix.T.shape or not np.allclose(matrix, matrix.T):
            raise ValueError("C must be a square, symmetric matrix")
        if (excess := np.abs(matrix).max(initial=0) - 1) > _CORRELATION_SLACK:
            raise ValueError("C must have entries from -1 to 1; is it a matrix of covariances?")
        if excess > 0:
            warn(f"C passes -1 or 1 by {excess:.1g}, and is clipped", RuntimeWarning)
        if not np.allclose(matrix.diagonal(), 1):
            warn("the diagonal of C is not 1, and is ignored", RuntimeWarning)
    distances = np.sqrt(2 * (1 - np.clip(matrix, -1, 1)))
    np.fill_diagonal(distances, 0)
    return distances


class Rips(HoldsArrays):
    """ripser.py's `Rips`, which keeps the options of `ripser` and its last result.

    Attributes
    ----------
    dgms_, cocycles_, num_edges_, dperm2all_, idx_perm_, r_cover_
        The keys of that result.
    """

    def __init__(
        self,
        maxdim: int = 1,
        thresh: float = math.inf,
        coeff: int = 2,
        do_cocycles: bool = False,
        n_perm: int | None = None,
        verbose: bool = True,
    ) -> None:
        self.maxdim, self.thresh, self.coeff = maxdim, thresh, coeff
        self.do_cocycles, self.n_perm, self.verbose = do_cocycles, n_perm, verbose
        self.dgms_: Any = None
        self.cocycles_ = self.idx_perm_ = self.metric_ = None
        self.r_cover_ = 0.0
        self._result: dict[str, Any] = {}
        if verbose:
            options = f"{maxdim=}, {thresh=}, {coeff=}, {do_cocycles=}"
            print(f"Rips({options}, n_perm = {n_perm}, {verbose=})")

    @property
    def num_edges_(self) -> int | None:
        """Counted when first read."""
        return self._result.get("num_edges")

    @property
    def dperm2all_(self) -> Any:
        """Measured when first read."""
        return self._result.get("dperm2all")

    def transform(
        self, X: Any, distance_matrix: bool = False, metric: Metric = "euclidean"
    ) -> list[Array]:
        """The diagrams of `X`."""
        options = self.maxdim, self.thresh, self.coeff
        found = ripser(X, *options, distance_matrix, self.do_cocycles, metric, self.n_perm)
        self._result, self.dgms_ = found, found["dgms"]
        self.idx_perm_, self.r_cover_ = found["idx_perm"], found["r_cover"]
        if self.do_cocycles:
            self.cocycles_ = found["cocycles"]
        return self.dgms_

    def fit_transform(
        self, X: Any, distance_matrix: bool = False, metric: Metric = "euclidean"
    ) -> list[Array]:
        """The same as `transform`."""
        return self.transform(X, distance_matrix, metric)

    def plot(self, diagrams: Any = None, *args: Any, **kwargs: Any) -> None:
        """Draw some diagrams, by default the last, with the arguments of persim's plot."""
        if diagrams is None and self.dgms_ is None:
            raise ValueError("there are no diagrams yet; call fit_transform, or pass some")
        plot_diagrams(self.dgms_ if diagrams is None else diagrams, *args, **kwargs)
