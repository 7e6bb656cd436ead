"""Rips diagrams straight from points or distances.

Ripser and giotto-ph were behind GUDHI's `RipsPersistence` on every input tried, and are left out.
Without a threshold, GUDHI and holos are far behind RedZeD in H1, except on small clouds. With one,
RedZeD and holos are far behind GUDHI.
"""

import functools

import numpy as np
from scipy.spatial.distance import pdist, squareform

import arraytrie as at

from .answers import bars
from .base import Case, public


class Points(Case):
    radius, last, metric = np.inf, 1, "euclidean"
    routes, single_precision = ("redzed",), ("redzed", "gudhi")
    collapses = 0  # GUDHI's best number of them

    def inputs(self):
        return [self.data(self.size(self.count, 40), np.random.default_rng(0))]

    def each(self, diagrams):
        inputs = self.inputs()
        return lambda: [diagrams(data) for data in inputs]

    def answer(self, results):
        return bars(diagram for diagrams in results for diagram in diagrams)

    def ours(self, n_jobs):
        options = {"metric": self.metric, "n_jobs": n_jobs}
        return self.each(lambda data: at.rips_persistence(data, self.radius, self.last, **options))

    def peer_redzed(self):
        from redzed_tda import rips

        distances = pdist if self.metric == "euclidean" else np.asarray
        return self.each(lambda data: rips(distances(data), self.last, self.radius))

    def peer_gudhi(self):
        from gudhi.sklearn.rips_persistence import RipsPersistence

        inputs, dimensions = self.inputs(), list(range(self.last + 1))
        peer = RipsPersistence(
            dimensions, self.radius, num_collapses=self.collapses, homology_coeff_field=2
        )
        return functools.partial(peer.fit_transform, inputs)

    def peer_holos(self):
        from holos_tda import rips_points

        def diagrams(points):
            found = rips_points(points, self.last, threads=1 if self.count <= 100 else 2)
            return [[bar[1:] for bar in found if bar[0] == d] for d in range(self.last + 1)]

        return self.each(diagrams)

    def peer_geoph(self):
        from geoph import ripsPersistenceDiagram2

        return self.each(lambda points: ripsPersistenceDiagram2(points, reduced_homology=False))


class PointsDragon(Points):
    file, count = "dragon_2000.txt", 2000

    def data(self, count, random):
        return public(self.file)[:count]


class PointsTorus(Points):
    count, memory = 2000, 4e8

    def data(self, count, random):
        return at.datasets.torus(count, radius=2, tube=1, seed=0)


class PointsTorus10k(PointsTorus):
    count, memory, routes = 10_000, 2e9, ()  # RedZeD does not end in 90 s


class PointsTorus10kMatrix(PointsTorus10k):
    metric, routes = "precomputed", ()

    def data(self, count, random):
        return squareform(pdist(super().data(count, random)))


class PointsRocker(PointsDragon):
    file, count, routes = "rocker-arm.obj", None, ()


class PointsTorus100k(PointsTorus):
    """No peer can hold the distances of these."""

    count, routes = 100_000, ()


class PointsTorus1M(PointsTorus100k):
    count, threaded, memory = 1_000_000, False, 1e9


class PointsFlatTorus(PointsTorus100k):
    count = 30_000

    def data(self, count, random):
        circles = np.hstack([at.datasets.sphere(count, 1, seed=seed) for seed in (0, 1)])
        return circles @ np.linalg.qr(random.normal(size=(12, 12)))[0][:4]


class PointsCosine(Points):
    """H0 of embeddings. SciPy is given a matrix product, since its own cosines are slower."""

    count, last, metric, routes, single_precision = 5000, 0, "cosine", ("scipy",), ()

    def data(self, count, random):
        return random.normal(size=(count, 384))

    def peer_scipy(self):
        from scipy.cluster.hierarchy import linkage

        def diagrams(points):
            rows = points / np.linalg.norm(points, axis=1, keepdims=True)
            deaths = linkage(1 - squareform(rows @ rows.T, checks=False), "single")[:, 2]
            return [np.column_stack((np.zeros(len(rows)), np.append(deaths, np.inf)))]

        return self.each(diagrams)


class PointsCircle(Points):
    count, routes = 1500, ("geoph", "redzed")

    def data(self, count, random):
        angles = random.uniform(0, 2 * np.pi, count)
        return np.column_stack((np.cos(angles), np.sin(angles))) + random.normal(
            0, 0.05, (count, 2)
        )


class PointsCircleMatrix(PointsCircle):
    metric, routes = "precomputed", ("redzed",)

    def data(self, count, random):
        return squareform(pdist(super().data(count, random)))


class PointsGaussian50(Points):
    count, axes = 2000, 50

    def data(self, count, random):
        return random.normal(size=(count, self.axes))


class PointsRandomMatrix(Points):
    count, metric = 500, "precomputed"

    def data(self, count, random):
        return squareform(random.random(count * (count - 1) // 2))


class PointsCube8k(Points):
    count, axes, memory = 8000, 3, 1.7e9

    def data(self, count, random):
        return random.random((count, self.axes))


class PointsCube8kCut(PointsCube8k):
    """The peers are told a threshold just past the last death, which a user must find by trial."""

    routes = "gudhi", "redzed"

    def __init__(self, tiny=False):
        super().__init__(tiny)
        self.radius = 1.01 * at.rips_persistence(self.inputs()[0])[1].max()

    def ours(self, n_jobs):
        return self.each(lambda points: at.rips_persistence(points, n_jobs=n_jobs))


class PointsCube100kCut(PointsCube8kCut):
    count, routes = 100_000, ("gudhi",)


class PointsCube100k(PointsCube8k):
    count, routes, memory = 100_000, (), 1e9  # the peers need every distance


class PointsCube1M(PointsCube100k):
    count, threaded = 1_000_000, False


class PointsSquare1M(PointsCube8k):
    count, axes, routes, memory = 1_000_000, 2, ("geoph",), 1e9


class PointsComponents(PointsGaussian50):
    """H0 alone, from a minimum spanning tree. fast_hdbscan's takes four times as long."""

    count, axes, last, routes = 200_000, 9, 0, ("quitefastmst",)

    def peer_quitefastmst(self):
        from quitefastmst import mst_euclid

        def diagrams(points):
            lengths = mst_euclid(points, algorithm="single_kd_tree", max_leaf_size=64)[0]
            return [np.column_stack((np.zeros(len(points)), np.append(lengths, np.inf)))]

        return self.each(diagrams)


class PointsSphere(Points):
    count, last, routes, memory = 400, 2, ("gudhi", "redzed"), 1e9

    def data(self, count, random):
        return at.datasets.sphere(count, seed=0)


class PointsSevenAxes(PointsCube8k):
    """On 300 such points, RedZeD and holos are a little behind GUDHI."""

    count, axes, last, routes, collapses = 1300, 7, 2, ("gudhi_told", "gudhi"), 1
    single_precision = routes

    def peer_gudhi_told(self):
        """With a threshold just past the last death."""
        self.radius = 1.01 * np.vstack(at.rips_persistence(self.inputs()[0], np.inf, 2)[1:]).max()
        return self.peer_gudhi()


class PointsCycloOctane(PointsDragon):
    file, count, radius, last = "pointsCycloOctane.csv", 6040, 0.4, 2
    routes, collapses = ("gudhi",), 2


class PointsO3(PointsCycloOctane):
    file, count, radius, last = "o3_1024.txt", 1024, 1.8, 3


class PointsLoop20(Points):
    """Many clouds in the unit cube, one call for each."""

    clouds, count, routes, threaded = 2000, 20, ("redzed", "holos"), False

    def inputs(self):
        return list(np.random.default_rng(0).random((self.size(self.clouds, 4), self.count, 3)))


class PointsLoop100(PointsLoop20):
    clouds, count = 1000, 100


class PointsMany20(PointsLoop20):
    """The same clouds in one call."""

    peers_of, threaded = "PointsLoop20", True

    def ours(self, n_jobs):
        clouds = self.inputs()
        return lambda: at.rips_persistence_many(clouds, n_jobs=n_jobs)


class PointsMany100(PointsMany20):
    clouds, count, peers_of = 1000, 100, "PointsLoop100"


def _with_cycles(case):
    class Cycles(case):
        """The cycles of the ten longest bars. The peer is our own diagram."""

        routes, single_precision, threaded = ("diagram",), (), False

        def answer(self, results):
            found = results[0][0] if isinstance(results[0], tuple) else results[0][1]
            return bars([found[np.argsort(found[:, 0] - found[:, 1])[:10]]])

        def ours(self, n_jobs):
            options = {"metric": self.metric, "longest": 10, "n_jobs": n_jobs}
            return self.each(lambda data: at.rips_cycles(data, **options))

        def peer_diagram(self):
            return case.ours(self, None)

    Cycles.__name__ = case.__name__.replace("Points", "Cycles")
    return Cycles


CASES = [
    PointsDragon,
    PointsTorus,
    PointsCircleMatrix,
    PointsGaussian50,
    PointsRandomMatrix,
    PointsCube8k,
    PointsCube8kCut,
    PointsTorus10k,
    PointsTorus10kMatrix,
    PointsRocker,
    PointsTorus100k,
    PointsTorus1M,
    PointsFlatTorus,
    PointsCosine,
    PointsCube100k,
    PointsCube100kCut,
    PointsCube1M,
    PointsComponents,
    PointsSquare1M,
    PointsCircle,
    PointsSphere,
    PointsSevenAxes,
    PointsCycloOctane,
    PointsO3,
    PointsLoop20,
    PointsLoop100,
    PointsMany20,
    PointsMany100,
]
CASES += map(_with_cycles, (*CASES[:6], PointsCube100k, PointsSquare1M, PointsCircle))
