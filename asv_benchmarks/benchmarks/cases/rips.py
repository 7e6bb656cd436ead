"""Building Rips complexes from points."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

import arraytrie as at

from .base import Case, f_vector, gudhi_rips, public


class Rips(Case):
    max_dimension = 24

    def clouds(self):
        return [self.points()[: self.size(None, 30)]]

    def each(self, build):
        clouds = self.clouds()
        return lambda: [build(points, self.radius, self.max_dimension) for points in clouds]

    def answer(self, trees):
        return np.sum([(f_vector(tree) + [0] * 32)[:32] for tree in trees], axis=0).tolist()

    def ours(self, n_jobs):
        return self.each(lambda *arguments: at.rips_complex(*arguments, n_jobs=n_jobs))

    def peer_gudhi_batch(self):
        return self.each(gudhi_rips)

    def peer_gudhi_rips_complex(self):
        import gudhi

        return self.each(
            lambda points, radius, dimension: gudhi.RipsComplex(
                points=points, max_edge_length=radius
            ).create_simplex_tree(dimension)
        )

    def floor(self):
        """Allocate columns of the same size, and fill them with a constant on two threads."""
        sizes = [
            sum(at.rips_f_vector(points, self.radius, self.max_dimension))
            for points in self.clouds()
        ]

        def fill(size, pool):
            columns = [np.empty(size, kind) for kind in "iiiid"]
            halves = [
                [column[: size // 2] for column in columns],
                [column[size // 2 :] for column in columns],
            ]
            list(
                (pool.map if size > 10**5 else map)(
                    lambda half: [part.fill(1) for part in half], halves
                )
            )
            return columns

        def run():
            with ThreadPoolExecutor(2) as pool:
                return [fill(size, pool) for size in sizes]

        return run


class DenseRips(Rips):
    max_dimension = 2

    def peer_gudhi_array(self):
        import gudhi
        from scipy.spatial.distance import cdist

        def build(points, radius, dimension):
            tree = gudhi.SimplexTree.create_from_array(cdist(points, points), max_filtration=radius)
            tree.expansion(dimension)
            return tree

        return self.each(build)


class RipsKlein(Rips):
    radius = 0.18

    def points(self):
        return public("Kl.off")


class RipsCycloOctane(Rips):
    radius = 0.4

    def points(self):
        return public("pointsCycloOctane.csv")


class RipsSphere(Rips):
    radius, max_dimension, memory = 0.28, 5, 17e9

    def points(self):
        return at.datasets.sphere(50_000, 4, seed=0)


class RipsDragon(DenseRips):
    radius = np.inf

    def points(self):
        return public("dragon_2000.txt")[:400]


class RipsManySmall(DenseRips):
    radius = 0.35

    def clouds(self):
        return list(np.random.default_rng(0).random((self.size(1000, 1), 100, 3)))


class RipsManyAxes(DenseRips):
    radius, max_dimension = 5.6, 3

    def points(self):
        return np.random.default_rng(0).random((8000, 256))

    def clouds(self):
        return [self.points()[: self.size(None, 300)]]

    peer_gudhi_batch = None  # a k-d tree is hopeless here


CASES = [RipsKlein, RipsCycloOctane, RipsSphere, RipsDragon, RipsManySmall, RipsManyAxes]
