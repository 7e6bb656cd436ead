"""Distances between the H1 diagrams of alpha complexes of uniform points in a square."""

import itertools
import multiprocessing

import numpy as np

import arraytrie as at

from .base import Case


def gudhi_bottleneck(a, b):
    import gudhi

    return gudhi.bottleneck_distance(a, b)  # exact to the last bits, and quicker than with e=0


def hera_bottleneck(a, b):
    import gudhi.hera

    return gudhi.hera.bottleneck_distance(a, b, delta=0)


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


class Bottleneck2k(Case):
    points, count, dimension = 2000, 2, 1
    routes, threaded, read_only = ("gudhi", "hera"), False, True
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

    def peer_hera(self):
        return self.each_pair(hera_bottleneck)


class Bottleneck20k(Bottleneck2k):
    points = 20_000


class BottleneckAllPairs(Bottleneck2k):
    points, count, threaded = 300, 100, True


class Wasserstein2k(Bottleneck2k):
    routes, options = ("pot",), {"metric": "wasserstein"}

    def peer_pot(self):
        return self.each_pair(pot_wasserstein)

    def peer_hera(self):
        return self.each_pair(hera_wasserstein)


class WassersteinComponents2k(Wasserstein2k):
    dimension = 0


class WassersteinApproximate20k(Wasserstein2k):
    points, routes, options = 20_000, ("hera",), {"metric": "wasserstein", "error": 0.01}


class WassersteinAllPairs(WassersteinApproximate20k):
    """Within 1%, which lets Hera take part. POT is exact."""

    points, count, threaded, routes = 300, 100, True, ("pot", "hera")


CASES = [
    Bottleneck2k,
    Bottleneck20k,
    BottleneckAllPairs,
    Wasserstein2k,
    WassersteinComponents2k,
    WassersteinApproximate20k,
    WassersteinAllPairs,
]
