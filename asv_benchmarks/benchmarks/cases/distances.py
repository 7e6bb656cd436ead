"""Distances between the H1 diagrams of alpha complexes of uniform points in a square.

Hera's exact bottleneck distance was behind GUDHI's on every input tried, and is left out.
"""

import bisect
import functools
import itertools
import multiprocessing

import numpy as np

import arraytrie as at

from .base import Case


def gudhi_bottleneck(a, b):
    import gudhi

    return gudhi.bottleneck_distance(a, b)  # exact to the last bits, and quicker than with e=0


def pot_wasserstein(a, b):
    """One dense problem with a row and a column for the diagonal."""
    import ot
    from scipy.spatial.distance import cdist

    costs = np.zeros((len(a) + 1, len(b) + 1))
    costs[:-1, :-1] = cdist(a, b, "chebyshev")
    costs[:-1, -1], costs[-1, :-1] = np.diff(a)[:, 0] / 2, np.diff(b)[:, 0] / 2
    supply, demand = np.append(np.ones(len(a)), len(b)), np.append(np.ones(len(b)), len(a))
    return ot.emd2(supply, demand, costs, numItermax=10**9)


def hera_wasserstein(a, b):
    import gudhi.hera

    return gudhi.hera.wasserstein_distance(a, b, order=1, delta=0.01)


def scipy_wasserstein(a, b):
    """An assignment, on what each pair of bars saves over going to the diagonal."""
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    own, far = np.diff(a) / 2, np.diff(b).T / 2
    savings = cdist(a, b, "chebyshev")
    savings -= own
    savings -= far
    np.minimum(savings, 0, out=savings)
    return own.sum() + far.sum() + savings[linear_sum_assignment(savings)].sum()


def edit_wasserstein(a, b):
    """Bars that are all born together match in order: an edit distance, a row at a time."""
    deaths = np.sort(b[:, 1])
    dropped = np.append(0, np.cumsum(deaths / 2))
    row = dropped
    for death in np.sort(a[:, 1]):
        step = row + death / 2
        np.minimum(step[1:], row[:-1] + np.abs(deaths - death), out=step[1:])
        row = np.minimum.accumulate(step - dropped) + dropped
    return row[-1]


def scipy_bottleneck(a, b):
    """Bisection. A radius will do if the longer bars of each side can be matched in the other."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching
    from scipy.spatial.distance import cdist

    def longest_first(bars):
        halves = np.diff(bars)[:, 0] / 2
        return bars[order := np.argsort(-halves)], halves[order]

    def will_do(radius):
        for costs, halves in sides:
            close = costs[: np.count_nonzero(halves > radius)] <= radius
            if not close.any(axis=1).all():
                return False
            if (maximum_bipartite_matching(csr_array(close), "column") < 0).any():
                return False
        return True

    (a, own), (b, far) = longest_first(a), longest_first(b)
    # Sorted lengths give a lower bound, and no bar below it needs a row of costs.
    low = np.abs(own[: len(far)] - far[: len(own)]).max() / 2
    tall = [(a, own, b), (b, far, a)]
    sides = [(cdist(bars[h > low], other, "chebyshev"), h[h > low]) for bars, h, other in tall]
    for costs, halves in sides:
        low = max(low, np.minimum(costs.min(axis=1), halves).max(initial=0))
    if will_do(low):
        return low
    sides = [(costs[halves > low], halves[halves > low]) for costs, halves in sides]
    radii = [own, far, *(costs[costs < halves[:, None]] for costs, halves in sides)]
    radii = np.unique(np.concatenate(radii))
    radii = radii[radii > low]
    return radii[bisect.bisect_left(radii, True, key=will_do)]


def kdtree_bottleneck(a, b):
    """The same bisection, on as few of each bar's nearest neighbours as settle the matter."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching
    from scipy.spatial import cKDTree

    @functools.cache
    def nearest(side, count):
        bars, halves, tree = sides[side]
        return halves[halves > low], *tree.query(bars[halves > low], count, p=np.inf)

    def is_matched(side, radius, count=8):
        halves, lengths, near = nearest(side, count)
        long = halves > radius
        close = lengths[long] <= radius
        rows = near[long][close], np.append(0, np.cumsum(close.sum(axis=1)))
        graph = csr_array((close[close], *rows), (len(close), sides[side][2].n))
        if (maximum_bipartite_matching(graph, "column") >= 0).all():
            return True
        return close[:, -1].any() and is_matched(side, radius, 4 * count)

    def will_do(radius):
        return is_matched(0, radius) and is_matched(1, radius)

    own, far = np.diff(a)[:, 0] / 2, np.diff(b)[:, 0] / 2
    sides = [(a, own, cKDTree(b, balanced_tree=False)), (b, far, cKDTree(a, balanced_tree=False))]
    low = 0.0
    for share in 0.99, 0:  # the longest bars raise the bound, which spares most of the others
        for bars, halves, tree in sides:
            long = halves > max(low, np.quantile(halves, share))
            low = np.minimum(tree.query(bars[long], p=np.inf)[0], halves[long]).max(initial=low)
    if will_do(low):
        return low
    high = 1.3 * low or own.max()
    while not will_do(high):
        high *= 1.3
    radii = [own, far]
    for bars, halves, tree in sides:
        pairs = cKDTree(bars[halves > low]).sparse_distance_matrix(tree, high, np.inf, "ndarray")
        radii.append(pairs["v"])
    radii = np.unique(np.concatenate(radii))
    radii = radii[(low < radii) & (radii <= high)]
    return radii[bisect.bisect_left(radii, True, key=will_do)]


def kdtree_wasserstein(a, b, count=30):
    """An assignment among each bar's nearest: an upper bound, whose error is not known."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching
    from scipy.spatial import cKDTree

    own, far = np.diff(a) / 2, np.diff(b)[:, 0] / 2
    lengths, near = cKDTree(b).query(a, min(count, len(b)), p=np.inf)
    savings = np.hstack([lengths - own - far[near], np.zeros_like(own)])
    columns = np.column_stack([near, len(b) + np.arange(len(a))])  # the last is the diagonal
    kept = savings <= 0
    # The solver takes no weights of zero.
    graph = csr_array((savings[kept] + 1, (kept.nonzero()[0], columns[kept])))
    return own.sum() + far.sum() + (graph[min_weight_full_bipartite_matching(graph)] - 1).sum()


class Bottleneck2k(Case):
    points, count, dimension = 2000, 2, 1
    routes, threaded, read_only = ("kdtree", "scipy", "gudhi"), False, True
    options = {}

    def diagrams(self):
        shape = self.size(self.points, 40), 2
        clouds = (
            np.random.default_rng(seed).random(shape) for seed in range(self.size(self.count, 2))
        )
        return [at.alpha_persistence(cloud)[self.dimension] for cloud in clouds]

    def answer(self, distances):
        if not (error := self.options.get("error")):
            return {"values": np.asarray(distances)}
        exact = np.array(self.ours(None, error=0)())
        within = (exact * (1 - 1e-9) <= distances) & (distances <= exact * (1 + error))
        assert within.all(), "a distance is not within the stated error"
        return {"within": within}

    def ours(self, n_jobs, **changed):
        diagrams, options = self.diagrams(), self.options | changed
        upper = np.triu_indices(len(diagrams), 1)
        return lambda: at.diagram_distances(diagrams, n_jobs=n_jobs, **options)[upper]

    def each_pair(self, distance):
        diagrams = [bars[bars[:, 1] < np.inf] for bars in self.diagrams()]
        pairs = list(itertools.combinations(diagrams, 2))
        if len(pairs) == 1:
            return lambda: np.array([distance(*pairs[0])])

        def on_every_core():  # forked, so that no worker pays for the peer's import
            with multiprocessing.get_context("fork").Pool() as pool:
                return np.array(pool.starmap(distance, pairs))

        return on_every_core

    def peer_gudhi(self):
        return self.each_pair(gudhi_bottleneck)

    def peer_scipy(self):
        return self.each_pair(scipy_bottleneck)

    def peer_kdtree(self):
        return self.each_pair(kdtree_bottleneck)


class Bottleneck20k(Bottleneck2k):
    points, memory = 20_000, 2e9


class BottleneckAllPairs(Bottleneck2k):
    points, count, threaded = 300, 100, True


class Wasserstein2k(Bottleneck2k):
    routes, options = ("scipy", "pot"), {"metric": "wasserstein"}

    def peer_scipy(self):
        return self.each_pair(scipy_wasserstein)

    def peer_pot(self):
        return self.each_pair(pot_wasserstein)

    def peer_hera(self):
        return self.each_pair(hera_wasserstein)


class WassersteinComponents2k(Wasserstein2k):
    dimension, routes = 0, ("edit", "pot")

    def peer_edit(self):
        return self.each_pair(edit_wasserstein)


class WassersteinApproximate20k(Wasserstein2k):
    points, options = 20_000, {"metric": "wasserstein", "error": 0.01}
    routes, memory = ("kdtree", "hera", "scipy"), 6.5e9

    def peer_kdtree(self):
        return self.each_pair(kdtree_wasserstein)


class WassersteinAllPairs(WassersteinApproximate20k):
    """Within 1%, which lets Hera take part. SciPy is exact."""

    points, count, threaded, routes, memory = 300, 100, True, ("scipy", "hera"), 2e8


class WassersteinExactAllPairs(WassersteinAllPairs):
    routes, options = ("scipy",), {"metric": "wasserstein"}


class WassersteinTightGroups(Wasserstein2k):
    """Two groups of long bars, each of which has the same few bars of the other nearest."""

    routes = ("pot", "scipy")

    def diagrams(self):
        random, shape = np.random.default_rng(0), (self.size(2000, 20), 2)
        return [random.normal((1, death), 0.01, shape) for death in (5, 6)]


class BottleneckMoved(Bottleneck2k):
    routes = ("scipy", "gudhi")

    def peer_scipy(self):
        """Nearest bars give a lower bound, which is the distance if they can all be matched."""
        from scipy.sparse.csgraph import maximum_bipartite_matching
        from scipy.spatial import cKDTree

        def distance(a, b):
            lengths, nearest = cKDTree(b).query(a, p=np.inf, workers=-1)
            if len(a) == len(b) and np.bincount(nearest).max() == 1:
                return lengths.max()
            close = cKDTree(a).sparse_distance_matrix(
                cKDTree(b), lengths.max(), np.inf, "coo_matrix"
            )
            matched = maximum_bipartite_matching(close.tocsr())
            return lengths.max() if matched.min() >= 0 else gudhi_bottleneck(a, b)

        return self.each_pair(distance)

    def diagrams(self):
        bars = np.random.default_rng(0).normal((1, 5), 0.01, (self.size(20_000, 20), 2))
        return [bars, bars + 1e-6]


CASES = [
    WassersteinExactAllPairs,
    WassersteinTightGroups,
    BottleneckMoved,
    Bottleneck2k,
    Bottleneck20k,
    BottleneckAllPairs,
    Wasserstein2k,
    WassersteinComponents2k,
    WassersteinApproximate20k,
    WassersteinAllPairs,
]
