"""Alpha complexes and their diagrams. GUDHI runs in its `fast` mode, which is not exact."""

import multiprocessing

import numpy as np

import arraytrie as at

from .answers import bars, digest, from_tree
from .base import Case


def gudhi_diagrams(points):
    import gudhi

    tree = gudhi.DelaunayCechComplex(points=points, precision="fast").create_simplex_tree()
    tree.compute_persistence(2)
    return [tree.persistence_intervals_in_dimension(d) for d in range(points.shape[1])]


class AlphaSquare(Case):
    count, axes, memory = 100_000, 2, 6e8
    single_precision = ("gudhi",)  # what its slivers allow

    def data(self, count, random):
        return random.random((count, self.axes))

    def points(self):
        return self.data(self.size(self.count, 100), np.random.default_rng(0))

    def answer(self, tree):
        # The huge spheres of slivers on the hull differ in GUDHI's first digits.
        return digest(
            [((rows, sizes, np.minimum(values, 1)) for rows, sizes, values in from_tree(tree))]
        )

    def ours(self, n_jobs):
        points = self.points()
        return lambda: at.alpha_complex(points, squared=True, n_jobs=n_jobs)

    def peer_gudhi(self):
        import gudhi

        points = self.points()
        return lambda: gudhi.AlphaComplex(points=points, precision="fast").create_simplex_tree()


class AlphaCube(AlphaSquare):
    axes = 3


class AlphaTorus(AlphaSquare):
    memory = 1.2e9

    def data(self, count, random):
        return at.datasets.torus(count, seed=0)


class AlphaClusters(AlphaSquare):
    def data(self, count, random):
        cluster = random.integers(0, 100, count)
        spread = 10 ** random.uniform(-3, -1, (100, 1))
        return random.random((100, 3))[cluster] + spread[cluster] * random.normal(size=(count, 3))


class AlphaDiagramsSquare(AlphaSquare):
    """The peer's Delaunay-Čech filtration has the same diagrams, and is quicker than its alpha."""

    answer = staticmethod(bars)

    def ours(self, n_jobs):
        points = self.points()
        return lambda: at.alpha_persistence(points, squared=True, n_jobs=n_jobs)

    def peer_gudhi(self):
        points = self.points()
        return lambda: gudhi_diagrams(points)


class AlphaDiagramsCube(AlphaDiagramsSquare):
    axes = 3


class AlphaDiagramsTorus(AlphaDiagramsSquare, AlphaTorus):
    pass


class AlphaDiagramsCube1M(AlphaDiagramsCube):
    count, routes, threaded, memory = 1_000_000, (), False, 3e9


class AlphaManySquares(AlphaDiagramsSquare):
    """1,000 clouds of 30 points, in one call. GUDHI keeps the GIL, so it gets two processes too."""

    routes, memory = ("gudhi", "gudhi_forked"), 1e8

    def points(self):
        return np.random.default_rng(0).random((self.size(1000, 4), 30, self.axes))

    def answer(self, results):
        return bars(diagram for diagrams in results for diagram in diagrams)

    def ours(self, n_jobs):
        clouds = self.points()
        return lambda: at.persistence_many(
            [at.Alpha(cloud, squared=True) for cloud in clouds], self.axes - 1, n_jobs=n_jobs
        )

    def peer_gudhi(self):
        clouds = self.points()
        return lambda: list(map(gudhi_diagrams, clouds))

    def peer_gudhi_forked(self):
        clouds = self.points()
        gudhi_diagrams(clouds[0])  # so that no worker pays for the import

        def run():
            with multiprocessing.get_context("fork").Pool() as pool:
                return pool.map(gudhi_diagrams, clouds)

        return run


class AlphaManyCubes(AlphaManySquares):
    axes = 3


CASES = [
    AlphaSquare,
    AlphaCube,
    AlphaTorus,
    AlphaClusters,
    AlphaDiagramsSquare,
    AlphaDiagramsCube,
    AlphaDiagramsTorus,
    AlphaDiagramsCube1M,
    AlphaManySquares,
    AlphaManyCubes,
]
