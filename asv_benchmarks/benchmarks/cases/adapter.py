"""Whole scripts for GUDHI and ripser.py, run with only the import changed."""

import importlib

import numpy as np
from scipy.spatial.distance import pdist

from .answers import bars
from .base import Case


def _intervals(tree, count):
    tree.persistence()
    return [tree.persistence_intervals_in_dimension(dimension) for dimension in range(count)]


class _Script(Case):
    threaded = False  # a script has no way to say how many threads
    answer = staticmethod(bars)

    def _with(self, name):
        module, data = importlib.import_module(name), self.data(np.random.default_rng(0))
        return lambda: self.script(module, data)

    def ours(self, n_jobs):
        return self._with(f"arraytrie.interop.{self.routes[-1]}")

    def peer_gudhi(self):
        return self._with("gudhi")

    def peer_ripser(self):
        return self._with("ripser")


class ScriptRips(_Script):
    def data(self, random):
        return random.random((self.size(2000, 100), 3))

    def script(self, gudhi, points):
        rips = gudhi.RipsComplex(points=points, max_edge_length=0.2)
        return _intervals(rips.create_simplex_tree(max_dimension=2), 2)


class ScriptAlpha(_Script):
    name, single_precision = "AlphaComplex", ("gudhi",)

    def data(self, random):
        return random.random((self.size(20_000, 100), 3))

    def script(self, gudhi, points):
        return _intervals(getattr(gudhi, self.name)(points=points).create_simplex_tree(), 3)


class ScriptDelaunayCech(ScriptAlpha):
    name = "DelaunayCechComplex"


class ScriptLowerStar(_Script):
    """A triangulated image, inserted as one batch; each vertex then gets its value by a call."""

    def data(self, random):
        side = self.size(200, 10)
        corners = np.arange(side * side).reshape(side, side)[:-1, :-1].ravel()
        halves = [corners + np.array([[0], [step], [side + 1]]) for step in (1, side)]
        return np.hstack(halves), random.random(side * side).tolist()

    def insert(self, tree, triangles):
        tree.insert_batch(triangles, np.zeros(triangles.shape[1]))

    def script(self, gudhi, data):
        tree = gudhi.SimplexTree()
        self.insert(tree, data[0])
        for vertex, height in enumerate(data[1]):
            tree.assign_filtration([vertex], height)
        tree.make_filtration_non_decreasing()
        return _intervals(tree, 2)


class ScriptLowerStarByCalls(ScriptLowerStar):
    def insert(self, tree, triangles):
        for triangle in triangles.T.tolist():
            tree.insert(triangle)


class ScriptSmall(_Script):
    """Many clouds, each of a few points."""

    count = 30

    def data(self, random):
        return random.random((self.size(100, 2), self.count, 2))

    def script(self, gudhi, clouds):
        trees = (gudhi.RipsComplex(points=points).create_simplex_tree(2) for points in clouds)
        return [diagram for tree in trees for diagram in _intervals(tree, 2)]


class ScriptTiny(ScriptSmall):
    count = 8


class ScriptTinyAlpha(ScriptTiny):
    single_precision = ("gudhi",)

    def script(self, gudhi, clouds):
        trees = (gudhi.AlphaComplex(points=points).create_simplex_tree() for points in clouds)
        return [diagram for tree in trees for diagram in _intervals(tree, 2)]


class ScriptRipser(_Script):
    routes = single_precision = ("redzed", "ripser")

    def data(self, random):
        return random.random((1, self.size(1000, 50), 3))

    def script(self, ripser, clouds):
        return [diagram for points in clouds for diagram in ripser.ripser(points)["dgms"]]

    def peer_redzed(self):
        """The same diagrams from a script that is rewritten for the fastest library."""
        from redzed_tda import rips

        clouds = self.data(np.random.default_rng(0))
        return lambda: [bars for points in clouds for bars in rips(pdist(points), 1, np.inf)]


class ScriptRipserSmall(ScriptRipser):
    def data(self, random):
        return random.random((self.size(100, 2), 30, 2))


CASES = [
    ScriptRips,
    ScriptAlpha,
    ScriptDelaunayCech,
    ScriptLowerStar,
    ScriptLowerStarByCalls,
    ScriptSmall,
    ScriptTiny,
    ScriptTinyAlpha,
    ScriptRipser,
    ScriptRipserSmall,
]
