"""Leaving the long bars of a matrix to `search`, where its rows fall into small clusters."""

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.search.clusters import Clusters, clusters_of, leaf_radii, with_bounds
from arraytrie.homology.algebra.annotations import BARS, BIRTH, DEATH, Annotations, set_aside
from arraytrie.homology.vietoris.search.deaths import completed
from arraytrie.tree.columns import NONE

# With fewer points, or fewer edges for each, the sweep is about as quick.
FEWEST_POINTS, FEWEST_EDGES_EACH = 2000, 40
# A bar is long once the sweep has passed this many times its birth, and the search is quick if
# this share of the clusters are smaller than the sweep's value.
LONG, SMALL_SHARE = 1.5, 0.75


def _rename(store: Annotations, names: Array) -> None:
    simplices = store.simplices[: store.state[BARS]]
    simplices[:, BIRTH : BIRTH + 2] = names[simplices[:, BIRTH : BIRTH + 2]]
    dying = simplices[:, DEATH] != NONE
    simplices[dying, DEATH : DEATH + 4] = names[simplices[dying, DEATH : DEATH + 4]]


class Handover:
    """Follows a sweep of dimension 1 over a matrix without negative entries."""

    def __init__(self, matrix: Array) -> None:
        self._matrix, self._edges, self._passed = matrix, 0, 0
        self._clusters: Clusters | None = None

    def after(self, values: Array, store: Annotations) -> None:
        """Set the long bars aside, now that the sweep has taken more edges."""
        self._edges, now, count = self._edges + len(values), float(values[-1]), len(self._matrix)
        if count < FEWEST_POINTS or self._edges < FEWEST_EDGES_EACH * count:
            return
        old = int(np.searchsorted(store.bars[: store.state[BARS], 0], now / LONG))
        if not np.isinf(store.bars[self._passed : old, 1]).any():
            return
        self._clusters = self._clusters or clusters_of(self._matrix)
        if np.mean(leaf_radii(self._clusters) <= now) >= SMALL_SHARE:
            set_aside(store, self._passed, old, now)
            self._passed = old

    def finished(
        self, store: Annotations, forest: Array, limit: float, runner: Runner
    ) -> Annotations:
        """The store with the true deaths of those bars."""
        if self._clusters is None or not self._passed:
            return store
        clusters = with_bounds(self._clusters, runner)
        rows = clusters.order[: len(self._matrix)]
        _rename(store, positions := np.argsort(rows))
        _rename(store := completed(clusters, store, positions[forest], limit, runner), rows)
        return store
