"""How far the Rips diagrams of a sample can be from those of all the points.

Send each point to its nearest in the sample. If that changes the value of no vertex or edge by more
than ε, the two filtrations are ε-interleaved, so their diagrams are within ε in the bottleneck
distance (Chazal, de Silva and Oudot, *Persistence stability for geometric complexes*). Under the
triangle inequality, ε is at most twice the distance within which the sample covers the points.
"""

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.forms import Measured, bands
from arraytrie.geometry.pairs.late_vertices import delayed
from arraytrie.geometry.pairs.neighbourhood import Neighbourhood

_TRUE_METRICS = ("euclidean", "cityblock", "chebyshev", "seuclidean", "hamming")


def _values(near: Neighbourhood, some: Array, others: Array) -> Array:
    """Those of edges, cut off at the limit. A vertex stands for the edge to itself."""
    values = near.distances.between(some, others)
    if near.late is not None:
        values = delayed(values, some[:, None], others, near.late)
    return np.minimum(values, near.radius)


def sample_error(near: Neighbourhood, rows: Array, cover: float, runner: Runner) -> float:
    """A bound for the sample `rows`, which has a point within `cover` of each."""
    given, everyone = near.distances, np.arange(near.distances.count)
    is_named = isinstance(given, Measured) and given.measure.is_named
    if is_named and near.late is None and given.measure.name in _TRUE_METRICS:  # type: ignore[attr-defined]
        return 2 * cover

    def nearest(start: int, stop: int) -> Array:
        return given.between(everyone[start:stop], rows).argmin(axis=1)

    places = np.concatenate(runner.map("finding the nearest", nearest, bands(given.count)))
    places[rows] = np.arange(len(rows))

    def largest_change(start: int, stop: int) -> float:
        before = _values(near, everyone[start:stop], everyone[start:])
        after = _values(near, rows[places[start:stop]], rows)[:, places[start:]]
        differ = before != after
        return float(np.abs(before[differ] - after[differ]).max(initial=0))

    return max(2 * cover, *runner.map("bounding the error", largest_change, bands(given.count)))
