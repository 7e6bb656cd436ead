"""Alpha complexes and their diagrams. GUDHI runs in its `fast` mode, which is not exact."""

import numpy as np

import arraytrie as at

from .answers import bars, digest, from_tree
from .base import Case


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
        import gudhi

        points = self.points()

        def run():
            tree = gudhi.DelaunayCechComplex(points=points, precision="fast").create_simplex_tree()
            tree.compute_persistence(2)
            return [tree.persistence_intervals_in_dimension(d) for d in range(points.shape[1])]

        return run


class AlphaDiagramsCube(AlphaDiagramsSquare):
    axes = 3


class AlphaDiagramsTorus(AlphaDiagramsSquare, AlphaTorus):
    pass


class AlphaDiagramsCube1M(AlphaDiagramsCube):
    count, routes, threaded, memory = 1_000_000, (), False, 3e9


CASES = [
    AlphaSquare,
    AlphaCube,
    AlphaTorus,
    AlphaClusters,
    AlphaDiagramsSquare,
    AlphaDiagramsCube,
    AlphaDiagramsTorus,
    AlphaDiagramsCube1M,
]
