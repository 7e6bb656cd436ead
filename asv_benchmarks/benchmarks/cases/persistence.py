"""Persistence of a built tree, and straight from points."""

import numpy as np

import arraytrie as at

from .base import Case, gudhi_rips, public


class _Persistence(Case):
    def points(self):
        return public(self.file)[: self.size(None, 30)]

    def answer(self, diagrams):
        """Bars that outlast single precision, and their total length, in each dimension."""
        lengths = [np.diff(np.minimum(np.asarray(d, float), 100)).ravel() for d in diagrams]
        return [[int(np.sum(some > 1e-2)), float(f"{some.sum():.4g}")] for some in lengths]


class TreeKleinZ2(_Persistence):
    file, radius, field = "Kl.off", 0.18, 2

    def ours(self, n_jobs):
        tree = at.rips_complex(self.points(), self.radius, 3)
        return lambda: tree.persistence(2, self.field, n_jobs=n_jobs)

    def peer_gudhi(self):
        tree = gudhi_rips(self.points(), self.radius, 3)

        def run():
            tree.compute_persistence(self.field)
            return [tree.persistence_intervals_in_dimension(dimension) for dimension in range(3)]

        return run


class TreeKleinZ3(TreeKleinZ2):
    field = 3


class TreeCycloOctaneZ2(TreeKleinZ2):
    file, radius = "pointsCycloOctane.csv", 0.4


class TreeCycloOctaneZ3(TreeCycloOctaneZ2):
    field = 3


class PointsO3(_Persistence):
    file, radius, last = "o3_1024.txt", 1.8, 3

    def ours(self, n_jobs):
        points = self.points()
        return lambda: at.rips_persistence(points, self.radius, self.last, n_jobs=n_jobs)

    def peer_gudhi(self):
        from gudhi.sklearn.rips_persistence import RipsPersistence

        dimensions, points = list(range(self.last + 1)), self.points()
        peer = RipsPersistence(dimensions, self.radius, homology_coeff_field=2)
        return lambda: peer.fit_transform([points])[0]

    def peer_ripser(self):
        from ripser import ripser

        points = self.points()
        return lambda: ripser(points, self.last, self.radius)["dgms"]

    def peer_giotto(self):
        from gph import ripser_parallel

        points = self.points()
        return lambda: ripser_parallel(points, self.last, self.radius, n_threads=2)["dgms"]


class PointsCycloOctane(PointsO3):
    file, radius, last = "pointsCycloOctane.csv", 0.4, 2


class PointsDragon(PointsO3):
    file, radius, last = "dragon_2000.txt", np.inf, 1


class PointsSevenAxes(PointsO3):
    radius, last, peer_ripser = np.inf, 2, None  # giotto-ph stands for Ripser here

    def points(self):
        return np.random.default_rng(0).random((self.size(1300, 30), 7))


class PointsTorus(PointsSevenAxes):
    """Two long bars take nearly all the time."""

    last = 1

    def points(self):
        return at.datasets.torus(self.size(2000, 60), seed=0)


CASES = [
    TreeKleinZ2,
    TreeKleinZ3,
    TreeCycloOctaneZ2,
    TreeCycloOctaneZ3,
    PointsO3,
    PointsCycloOctane,
    PointsDragon,
    PointsSevenAxes,
    PointsTorus,
]
