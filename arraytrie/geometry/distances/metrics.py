"""Distances under SciPy's metrics, or a user's own, a block of rows at a time."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.messages.quoting import quoted
from arraytrie.geometry.distances.magnitudes import euclidean_block
from arraytrie.geometry.distances.twins import first_twins
from arraytrie.process.locks import new_lock

Metric: TypeAlias = str | Callable[[Array, Array], float]
MetricOptions: TypeAlias = Mapping[str, Any] | None
BLOCK_ENTRIES = 2**19
_SLIGHT = 1e-9
_OTHER_NAMES = {
    "chebyshev": "chebychev cheby cheb ch",
    "cityblock": "cblock cb c l1 manhattan",
    "correlation": "co",
    "cosine": "cos",
    "euclidean": "euclid eu e l2",
    "hamming": "matching hamm ha h",
    "jaccard": "jacc ja j",
    "jensenshannon": "js",
    "mahalanobis": "mahal mah",
    "minkowski": "mi m pnorm",
    "seuclidean": "se s",
    "sqeuclidean": "sqe sqeuclid",
}
_ALIASES = {alias: name for name, aliases in _OTHER_NAMES.items() for alias in aliases.split()}


def canonical(metric: Metric) -> Metric:
    """The one name of a metric, also where it is given as SciPy's own function."""
    if isinstance(metric, str):
        return _ALIASES.get(lowered := metric.lower(), lowered)
    if not callable(metric):
        raise TypeError(f"metric must be a name or a function of two points, not {quoted(metric)}")
    if getattr(metric, "__module__", None) == "scipy.spatial.distance":
        return canonical(metric.__name__) if hasattr(metric, "__name__") else metric
    return metric


def metric_name(metric: Metric, options: MetricOptions) -> str:
    """'euclidean' or 'precomputed' where we measure for ourselves, and otherwise 'other'."""
    name = canonical(metric)
    if options is not None and not isinstance(options, Mapping):
        raise TypeError(f"metric_options must be a dict, not {quoted(options)}")
    if name == "precomputed" and options:
        raise ValueError("metric_options cannot be used with metric='precomputed'")
    return str(name) if name in ("euclidean", "precomputed") and not options else "other"


def _fitted(name: str, options: MetricOptions, points: Array) -> dict[str, Any]:
    """The options, with those that SciPy would estimate from each block taken from all points."""
    fitted = dict(options or {})
    if name == "seuclidean" and fitted.get("V") is None and len(points):
        fitted["V"] = np.var(points, axis=0, ddof=min(len(points) - 1, 1))
    if name == "mahalanobis" and fitted.get("VI") is None and len(points):
        try:
            if len(points) <= points.shape[1]:
                raise np.linalg.LinAlgError
            fitted["VI"] = np.linalg.inv(np.atleast_2d(np.cov(points.T))).T
        except np.linalg.LinAlgError:
            raise ValueError(
                "mahalanobis needs more points than coordinates, and no coordinate that follows "
                "from the others; drop such columns, or give VI in metric_options"
            ) from None
    return fitted


def near_one(points: Array) -> Array:
    """Each row times a power of two, which changes no angle and keeps its squares in range."""
    return np.ldexp(points, -np.frexp(np.abs(points).max(axis=1, keepdims=True, initial=0))[1])


def _with_equal_rows_at_zero(block: Array, some: Array, others: Array) -> Array:
    """One less a rounded quotient can leave a last bit between a row and its copy."""
    slight = (block > 0) & (block < _SLIGHT)
    rows, columns = np.flatnonzero(slight.any(axis=1)), np.flatnonzero(slight.any(axis=0))
    if len(rows):
        twins = first_twins(np.concatenate((some[rows], others[columns])))
        own, far = np.nonzero(twins[: len(rows), None] == twins[len(rows) :])
        block[rows[own], columns[far]] = 0
    return block


class Measure:
    """A metric, fitted once to some points, that threads may share.

    Attributes
    ----------
    name
        SciPy's name for it, or that of a user's function.
    options
        With the variances or the inverse covariance filled in.
    """

    def __init__(self, metric: Metric, options: MetricOptions, points: Array) -> None:
        metric = canonical(metric)
        self.is_named = isinstance(metric, str)
        # SciPy fits even a user's function, if it has the name of one of its own.
        name = metric if isinstance(metric, str) else getattr(metric, "__name__", "")
        self.name = _ALIASES.get(name, name).removeprefix("test_")
        self.options = _fitted(self.name, options, points)
        self.is_euclidean = metric == "euclidean" and not options
        self._block: Callable[[Array, Array], Array] = euclidean_block
        if self.is_euclidean:
            return
        self._lock = new_lock()
        from scipy.spatial.distance import cdist

        self._block = functools.partial(cdist, metric=metric, **self.options)
        if self.is_named:
            try:
                self._block(points[:0], points[:0])
            except (TypeError, ValueError) as error:
                cause = str(error).splitlines()[0]
                raise ValueError(
                    f"metric {quoted(metric)} cannot be used ({cause[:100]}); give 'precomputed', "
                    "or a metric and metric_options that scipy.spatial.distance.cdist accepts"
                ) from None

    def unchecked(self, some: Array, others: Array) -> Array:
        """The distance from each of some points to each of the others."""
        if not self.is_named:
            with self._lock:  # a user's function need not be safe for threads
                return self._block(some, others)
        if self.name not in ("cosine", "correlation"):
            return self._block(some, others)
        some, others = near_one(some), near_one(others)
        return _with_equal_rows_at_zero(self._block(some, others), some, others)

    def checked(
        self, block: Array, some: Array, others: Array, names: Callable[[int, int], tuple[str, str]]
    ) -> Array:
        """`require_distances` for a block. `names` says what a row and a column are to the user."""

        def place(row: int, column: int) -> str:
            return "the distance between {} and {}".format(*names(row, column))

        def cause(row: int, column: int) -> str:
            return self._why_undefined(some[row], others[column], names(row, column))

        return require_distances(block, place, cause)

    def __call__(
        self, some: Array, others: Array, names: Callable[[int, int], tuple[str, str]]
    ) -> Array:
        return self.checked(self.unchecked(some, others), some, others, names)

    def _why_undefined(self, one: Array, other: Array, names: tuple[str, str]) -> str:
        if not self.is_named:
            return "the metric must return a number, or inf for 'no edge'"
        if self.name == "seuclidean" and not np.all(self.options["V"]):
            return f"column {np.argmin(self.options['V'])} has no variance; drop it"
        for point, name in zip((one, other), names, strict=True):
            if not point.any():
                return f"{name} is all zeros, which {self.name!r} cannot measure; drop it"
            if self.name == "correlation" and (point == point[0]).all():
                return f"{name} is constant, which 'correlation' cannot measure; drop it"
        return f"{self.name!r} is not defined for them; rescale or drop one, or change the metric"


def require_distances(
    block: Array,
    place: Callable[[int, int], str],
    cause: Callable[[int, int], str] = lambda *_: "use inf for 'no edge'",
    signed: bool = False,
) -> Array:
    """`block`, unless an entry is NaN or, if not `signed`, negative by more than rounding."""
    least = block.min(initial=0)
    if least >= (-np.inf if signed else 0):
        return block
    # The scale is capped, since a huge entry may only stand for "far".
    scale = min(block.max(initial=0, where=np.isfinite(block)), 1)
    wrong = ~(block >= (-np.inf if signed else -1e-6 * scale - 1e-14))
    if not wrong.any():
        return np.maximum(block, 0)
    row, column = np.argwhere(wrong)[0].tolist()
    if np.isnan(block[row, column]):
        raise ValueError(f"{place(row, column)} is NaN; {cause(row, column)}")
    raise ValueError(
        f"{place(row, column)} is {block[row, column]}, but distances cannot be negative"
    )
