"""Hypergraphs, integer homology and zigzags."""

import itertools

import numpy as np

import arraytrie as at

from .answers import bars
from .base import DATA, Case


class NetworkZigzag(Case):
    """Rips 2-skeletons at r 0.05 of 1,000 points that walk by steps of 0.005."""

    routes, read_only = ("dionysus",), True
    answer = staticmethod(bars)

    def trees(self):
        random, count = np.random.default_rng(0), self.size(1000, 30)
        steps = random.normal(0, 0.005, (20, count, 2))
        return [at.rips_complex(p, 0.05) for p in random.random((count, 2)) + steps.cumsum(axis=0)]

    def ours(self, n_jobs):
        trees = self.trees()
        return lambda: at.zigzag_persistence(trees, n_jobs=n_jobs)

    def peer_dionysus(self):
        """Its lists of times are made before the clock starts."""
        import dionysus

        times = {}
        for step, tree in enumerate(self.trees()):
            for simplex in tree:
                own = times.setdefault(simplex, [])
                own[-1:] = (
                    [step + 1] if own[-1:] == [step] else [*own[-1:], max(step - 0.5, 0), step + 1]
                )
        given = dionysus.Filtration([*map(list, times)]), list(times.values())
        return lambda: [
            [(p.birth, np.inf if p.death == 20 else p.death) for p in own]
            for own in dionysus.zigzag_homology_persistence(*given)[1][:2]
        ]


class NetworkIntegers(Case):
    """A 3-torus of a million simplices, with its vertices in random order."""

    routes, read_only = ("field",), True

    def tree(self):
        side = self.size(34, 3)
        labels = np.random.default_rng(0).permutation(side**3).reshape((side,) * 3)
        paths = [
            np.stack(
                [np.roll(labels, 1, axes[:count]) if count else labels for count in range(4)], -1
            )
            for axes in itertools.permutations(range(3))
        ]
        return at.SimplexTree(np.reshape(paths, (-1, 4)))

    def answer(self, ranks):
        return {"ranks": np.array(ranks)}

    def ours(self, n_jobs):
        tree = self.tree()
        return lambda: [rank for rank, _ in tree.homology(n_jobs=n_jobs)]

    def peer_field(self):
        return self.tree().betti_numbers


class NetworkHarmonic(NetworkIntegers):
    routes = ()

    def ours(self, n_jobs):
        tree = self.tree()
        return lambda: tree.harmonic_basis(1, n_jobs=n_jobs).shape


class NetworkUnion(NetworkIntegers):
    routes, threaded = (), False

    def ours(self, n_jobs):
        tree = self.tree()
        part = tree.induced(tree.vertices()[::2])
        return lambda: (len(tree.union(part)), len(tree.intersection(part)))


class NetworkNames(Case):
    """NDC-classes, from names to the 3-skeleton and its boundary matrices."""

    routes, threaded, read_only = ("python",), False, True

    def sets(self):
        if not (DATA / "NDC-classes").exists():
            raise NotImplementedError("NDC-classes is not in ../shared/data")
        sets = at.read_hypergraph(DATA / "NDC-classes")[0][: self.size(None, 200)]
        return [[f"class {vertex}" for vertex in own] for own in sets]

    def answer(self, matrices):
        return {"sizes": np.array([(*m.shape, np.count_nonzero(m.data)) for m in matrices])}

    def ours(self, n_jobs):
        sets = self.sets()

        def run():
            tree = at.SimplexTree(at.number_vertices(sets)[0], max_dimension=3)
            return [tree.boundary_matrix(dimension) for dimension in (1, 2, 3)]

        return run

    def faces(self, sets):
        """The peers would list all 90 million faces of the sets themselves."""
        distinct = {tuple(sorted(own)) for own in sets}
        return {face for own in distinct for face in itertools.combinations(own, min(4, len(own)))}

    def peer_toponetx(self):
        from toponetx import SimplicialComplex

        sets = self.sets()
        return lambda: [*map(SimplicialComplex(self.faces(sets)).incidence_matrix, (1, 2, 3))]

    def peer_python(self):
        from scipy.sparse import csc_array

        sets = self.sets()

        def run():
            distinct, numbers, matrices = {tuple(sorted(own)) for own in sets}, [], []
            for size in range(1, 5):
                faces = {face for own in distinct for face in itertools.combinations(own, size)}
                if numbers:
                    rows = [
                        numbers[f] for face in faces for f in itertools.combinations(face, size - 1)
                    ]
                    signs = np.tile((-1.0) ** np.arange(size)[::-1], len(faces))
                    starts = np.arange(0, len(rows) + 1, size)
                    matrices.append(csc_array((signs, rows, starts), (len(numbers), len(faces))))
                numbers = {face: place for place, face in enumerate(faces)}
            return matrices

        return run


class NetworkNamesLibrary(NetworkNames):
    """XGI's boundary matrices are dense, and would not fit."""

    routes = ("toponetx",)


CASES = [
    NetworkNamesLibrary,
    NetworkZigzag,
    NetworkIntegers,
    NetworkHarmonic,
    NetworkUnion,
    NetworkNames,
]
