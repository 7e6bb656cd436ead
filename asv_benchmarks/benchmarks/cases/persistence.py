"""Persistence of a stored complex. Both sides reduce it, whatever it came from."""

import pickle

import numpy as np

import arraytrie as at

from .answers import bars
from .base import Case, gudhi_rips, public
from .rips import RipsSurface1M, RipsSurface100k
from .witness import WitnessWeak


class TreePersistence(Case):
    """A subclass gives `tree` or `gudhi_tree`, and the other is converted from it."""

    field, last = 2, 2
    answer = staticmethod(bars)

    def tree(self):
        return at.interop.from_gudhi(self.gudhi_tree())

    def gudhi_tree(self):
        return at.interop.to_gudhi(self.tree())

    def ours(self, n_jobs):
        tree = self.tree()
        return lambda: tree.persistence(self.last, self.field, n_jobs=n_jobs)

    def peer_gudhi(self):
        tree = self.gudhi_tree()
        with_top = tree.dimension() <= self.last

        def run():
            tree.compute_persistence(self.field, persistence_dim_max=with_top)
            return [tree.persistence_intervals_in_dimension(d) for d in range(self.last + 1)]

        return run


class TreeKleinZ2(TreePersistence):
    file, radius = "Kl.off", 0.18

    def points(self):
        return public(self.file)[: self.size(None, 30)]

    def tree(self):
        return at.rips_complex(self.points(), self.radius, 3)

    def gudhi_tree(self):
        return gudhi_rips(self.points(), self.radius, 3)


class TreeKleinZ3(TreeKleinZ2):
    field, threaded = 3, False


class TreeCycloOctaneZ2(TreeKleinZ2):
    file, radius = "pointsCycloOctane.csv", 0.4


class TreeCycloOctaneZ3(TreeCycloOctaneZ2):
    field, threaded = 3, False


class TreeSurface100k(TreeKleinZ2):
    radius = RipsSurface100k.radius

    def points(self):
        return RipsSurface100k().points()[: self.size(None, 1000)]


class TreeSurface1M(TreeSurface100k):
    radius = RipsSurface1M.radius


class TreeWitness(TreePersistence):
    """The weak witness complex of the image patches, to dimension 5."""

    last = 4

    def tree(self):
        return WitnessWeak(self.tiny).ours(None)()


class TreeAlpha(TreePersistence):
    """20,000 points in the unit cube: 570,000 simplices."""

    def gudhi_tree(self):
        import gudhi

        points = np.random.default_rng(0).random((self.size(20_000, 50), 3))
        return gudhi.AlphaComplex(points=points, precision="fast").create_simplex_tree()


class TreeLowerStar(TreePersistence):
    """Waves and noise on a 400 × 400 mesh of the torus: 960,000 simplices."""

    def tree(self):
        side, tree = self.size(400, 8), at.SimplexTree()
        grid = np.arange(side**2).reshape(side, side)
        for axis in (0, 1):
            corners = grid, np.roll(grid, 1, axis), np.roll(grid, (1, 1), (0, 1))
            tree.insert_many(np.stack(corners, axis=-1).reshape(-1, 3))
        wave = np.sin(np.linspace(0, 6 * np.pi, side, endpoint=False))
        noise = np.random.default_rng(0).normal(0, 0.1, side**2)
        tree.set_lower_star(np.outer(wave, wave).ravel() + noise)
        tree.repack()
        return tree


class ExtendedGraphs(Case):
    """2,000 graphs of 15 to 40 vertices, with three edges to a vertex, built before the clock."""

    def graphs(self):
        random = np.random.default_rng(0)
        for size in random.integers(15, 41, self.size(2000, 3)):
            pairs = random.permutation(np.argwhere(np.tri(size, k=-1)))[: 3 * size]
            yield pairs, random.random(size)

    def answer(self, result):
        """The ends of the bars that have a length."""
        if isinstance(result[0], at.ExtendedDiagrams):
            found = [np.vstack([*a, *b, *c]) for a, b, c in result]
        else:
            found = [np.array([bar for part in parts for _, bar in part]) for parts in result]
        return bars(some[np.abs(some[:, 0] - some[:, 1]) > 1e-9] for some in found)

    def ours(self, n_jobs):
        trees, values = [], []
        for pairs, own in self.graphs():
            trees.append(at.SimplexTree([*pairs.tolist(), *zip(range(len(own)))]))
            values.append(own)
        return lambda: at.extended_persistence_many(trees, values, n_jobs=n_jobs)

    def peer_gudhi(self):
        import gudhi

        trees = []
        for pairs, own in self.graphs():
            trees.append(tree := gudhi.SimplexTree())
            tree.insert_batch(np.arange(len(own))[None], own)
            tree.insert_batch(pairs.T, own[pairs].max(axis=1))
        return lambda: [t.extend_filtration() or t.extended_persistence(2, 0) for t in trees]


class CriticalKlein(Case):
    """A diagram of dimension 44 that was saved and loaded, to H5. No peer can hold its complex."""

    routes, last, memory, read_only = (), 5, 5e8, True
    answer = staticmethod(bars)

    def diagram(self):
        return at.CriticalSimplexDiagram.rips(public("Kl.off")[: self.size(None, 30)], 0.3)

    def ours(self, n_jobs):
        diagram = pickle.loads(pickle.dumps(self.diagram()))
        return lambda: diagram.persistence(self.last, n_jobs=n_jobs)


class CriticalKleinH1(CriticalKlein):
    last = 1


class CriticalKleinCycles(CriticalKlein):
    def ours(self, n_jobs):
        diagram = self.diagram()
        return lambda: [diagram.cycles(longest=10, n_jobs=n_jobs)[0]]


class CriticalKleinFaces(CriticalKlein):
    threaded = False

    def answer(self, result):
        return {"counts": np.array(result, float)}

    def ours(self, n_jobs):
        diagram = self.diagram()
        return lambda: diagram.f_vector


class CriticalPatchesH5(CriticalKlein):
    """The relaxed Delaunay diagram of the image patches, of dimension 86."""

    def diagram(self):
        points = public("nk300c30Dct.mat")[: self.size(None, 150)]
        return at.CriticalSimplexDiagram.relaxed_delaunay(points, points[::15], 0.2)


class CriticalPatchesH2(CriticalPatchesH5):
    last = 2


CASES = [
    TreeKleinZ2,
    TreeKleinZ3,
    TreeCycloOctaneZ2,
    TreeCycloOctaneZ3,
    TreeSurface100k,
    TreeSurface1M,
    TreeWitness,
    TreeAlpha,
    TreeLowerStar,
    ExtendedGraphs,
    CriticalKlein,
    CriticalKleinH1,
    CriticalKleinCycles,
    CriticalKleinFaces,
    CriticalPatchesH2,
    CriticalPatchesH5,
]
