"""A Fréchet mean of diagrams (Turner, Mileyko, Mukherjee and Harer, 2014).

Match the candidate with each diagram, and move each of its bars to the mean of its partners, the
diagonal among them. A bar without a partner in the candidate gives it a new one. Neither step
raises the sum of squared distances, so the candidate settles at a local minimum.
"""

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.distances.comparison import (
    Measure,
    distance_and_matching,
    distance_matrix,
    finite_rows,
    infinite_bars,
)

_MEASURE = Measure(2.0, 2.0, 0.0)
_STARTS_TRIED = 8
_LEAST_GAIN = 1e-12


def _pulled_to_diagonal(means: Array, shares: Array) -> Array:
    """Where bars stand whose partners have these means, and are these shares of all."""
    middles = (means / 2).sum(axis=1, keepdims=True)
    return np.where(shares == 1, means, middles + shares * (means - middles))


def _moved(mean: Array, diagrams: list[Array], matchings: list[Array]) -> Array:
    sums, counts, new = np.zeros_like(mean), np.zeros((len(mean), 1)), []
    for diagram, matching in zip(diagrams, matchings, strict=True):
        own, other = matching[(matching >= 0).all(axis=1)].T
        sums[own] += diagram[other] - mean[own]
        counts[own] += 1
        new.append(diagram[matching[matching[:, 0] < 0, 1]])
    kept, unmatched = counts[:, 0] > 0, np.concatenate(new)
    means = np.concatenate((mean[kept] + sums[kept] / counts[kept], unmatched))
    counts = np.concatenate((counts[kept], np.ones((len(unmatched), 1))))
    return _pulled_to_diagonal(means, counts / len(diagrams))


def _of_finite_bars(diagrams: list[Array], runner: Runner) -> Array:
    tried = diagrams[:: -(-len(diagrams) // _STARTS_TRIED)]
    costs = np.hypot.reduce(distance_matrix(tried, diagrams, _MEASURE, runner), axis=1)
    mean, least, inner = tried[int(np.argmin(costs))], np.inf, runner.inner(serial=True)
    while True:
        tasks = [(mean, diagram, _MEASURE, True, inner) for diagram in diagrams]
        distances, matchings = zip(*runner.map("mean", distance_and_matching, tasks), strict=True)
        if not (cost := np.hypot.reduce(distances)) < least * (1 - _LEAST_GAIN):
            return mean
        mean, least = _moved(mean, diagrams, list(matchings)), cost


def mean_of(diagrams: list[Array], runner: Runner) -> Array:
    """Infinite bars are averaged in the order of their finite ends."""
    parts = [infinite_bars(diagram) for diagram in diagrams]
    for place, (kinds, _, _) in enumerate(parts):
        if kinds != parts[0][0]:
            raise ValueError(
                f"diagrams[0] and diagrams[{place}] differ in their infinite bars, so no diagram "
                "is near both; leave those bars out, or cut them with np.minimum(diagram, limit)"
            )
    endless = np.mean([d[rows] for d, (_, _, rows) in zip(diagrams, parts, strict=True)], axis=0)
    finite = [diagram[finite_rows(diagram)] for diagram in diagrams]
    bars = np.concatenate((_of_finite_bars(finite, runner), endless))
    bars = bars[bars[:, 0] != bars[:, 1]]
    falls = (bars[:, 0] > bars[:, 1]).all()
    return bars[np.lexsort((-bars if falls else bars).T[::-1])]
