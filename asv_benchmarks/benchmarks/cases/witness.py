"""Witness complexes. Our times include the search for the nearest landmarks."""

from collections import Counter
from itertools import combinations

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

import arraytrie as at

from .answers import digest, from_pairs
from .base import Case, public


class WitnessWeak(Case):
    """Listing the witnessed choices of landmarks in NumPy is no faster than GUDHI."""

    kind, relaxation = "weak", 0.05

    def clouds(self):
        points = public("nk300c30Dct.mat")[: self.size(None, 150)]
        return points, points[::15]

    def ours(self, n_jobs):
        clouds = self.clouds()
        return lambda: at.witness_complex(*clouds, self.relaxation, 5, self.kind, n_jobs=n_jobs)

    def peer_gudhi(self):
        """Given its table of nearest landmarks."""
        import gudhi

        witnesses, landmarks = self.clouds()
        distances, indices = cKDTree(landmarks).query(witnesses, min(len(landmarks), 100))
        table = [
            list(zip(*row, strict=True))
            for row in zip(indices.tolist(), distances.tolist(), strict=True)
        ]
        builder = gudhi.WitnessComplex(table)
        return lambda: builder.create_simplex_tree(self.relaxation, 5)


class WitnessStrong(WitnessWeak):
    """GUDHI's `StrongWitnessComplex` takes two minutes, and is left out."""

    kind, routes = "strong", ("gudhi_batch",)

    def peer_gudhi_batch(self):
        """Insert each landmark in a witness's reach with every five of the nearer ones."""
        import gudhi

        witnesses, landmarks = self.clouds()

        def run():
            tree, search = gudhi.SimplexTree(), cKDTree(landmarks)
            distances, nearest = search.query(witnesses, min(len(landmarks), 24), workers=-1)
            for last, excess in enumerate((distances - distances[:, :1]).T):
                if not (reached := excess <= self.relaxation).any():
                    break
                choices = [(*some, last) for some in combinations(range(last), min(last, 5))]
                rows = np.sort(nearest[reached][:, choices].reshape(-1, len(choices[0])))
                keys = rows @ len(landmarks) ** np.arange(rows.shape[1])[::-1]
                order = np.argsort(keys)  # to insert each simplex once, at its least value
                starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
                values = np.repeat(excess[reached], len(choices))[order]
                tree.insert_batch(rows[order[starts]].T, np.minimum.reduceat(values, starts))
            return tree

        return run


class WitnessSphere(WitnessWeak):
    relaxation, memory, routes = 0.06, 5.5e9, ()

    def clouds(self):
        points = at.datasets.sphere(self.size(200_000, 200), 4, seed=0)
        return points, points[::4]


class AddLandmark(Case):
    """Twenty landmarks added to 1,000, against local updates in Python and our own rebuilds."""

    routes, threaded = ("python_sets", "rebuild"), False

    def answer(self, result):
        if isinstance(result, dict):
            return digest([from_pairs((simplex, 0.0) for simplex in result if simplex)])
        return super().answer(result)

    def clouds(self):
        points = public("nk300c30Dct.mat")[: self.size(None, 150)]
        return points, points[::15], points[7::750]

    def ours(self, n_jobs):
        witnesses, landmarks, added = self.clouds()
        grown = at.DynamicWitnessComplex(witnesses, landmarks, 5, n_jobs=n_jobs)
        return lambda: [grown.add_landmark(point) for point in added] and grown.tree

    def peer_rebuild(self):
        witnesses, landmarks, added = self.clouds()
        stages = [np.vstack((landmarks, added[: count + 1])) for count in range(len(added))]
        return lambda: [at.witness_complex(witnesses, stage, 0, 5) for stage in stages][-1]

    def peer_python_sets(self):
        """Count each simplex's witnesses, and revisit only those that the new landmark is near."""
        witnesses, landmarks, added = self.clouds()
        distances, nearest = cKDTree(landmarks).query(witnesses, 6)
        counts, cofacets = Counter(), {(): []}

        def witnessed(rows):
            return [tuple(s) for k in range(1, 7) for s in np.sort(nearest[rows, :k]).tolist()]

        def admit(simplices):
            counts.update(simplices)
            for simplex in simplices:
                if simplex not in cofacets:
                    facets = [*combinations(simplex, len(simplex) - 1)]
                    if all(facet in cofacets for facet in facets):
                        cofacets[simplex] = []
                        for facet in facets:
                            cofacets[facet].append(simplex)

        def run():
            for label, point in enumerate(added, len(landmarks)):
                new = cdist([point], witnesses)[0]
                rows = np.flatnonzero(new < distances[:, -1])
                counts.subtract(old := witnessed(rows))
                distances[rows, -1], nearest[rows, -1] = new[rows], label
                order = rows[:, None], np.argsort(distances[rows])
                distances[rows], nearest[rows] = distances[order], nearest[order]
                admit(witnessed(rows))
                lost = [simplex for simplex in old if not counts[simplex]]
                while lost:
                    lost += cofacets.pop(lost.pop(), ())
            return cofacets

        admit(witnessed(slice(None)))
        return run


class RelaxedDelaunay(Case):
    """The diagram of 400 landmarks on a torus. No peer can hold the complex."""

    routes, witnesses, relaxation = (), 5000, 0.7

    def answer(self, result):
        return result.stats()

    def ours(self, n_jobs):
        points = at.datasets.torus(self.size(self.witnesses, 200), seed=0)
        given = points, at.datasets.torus(self.size(400, 20), seed=1), self.relaxation
        return lambda: at.CriticalSimplexDiagram.relaxed_delaunay(*given, n_jobs=n_jobs)


class RelaxedDelaunayFew(RelaxedDelaunay):
    relaxation = 0.4


class RelaxedDelaunayMany(RelaxedDelaunayFew):
    witnesses = 40_000


class ChosenRelaxation(Case):
    """From cyclo-octane to its Betti numbers. No peer chooses a relaxation."""

    routes = ()

    def answer(self, result):
        return {"betti": result}

    def ours(self, n_jobs):
        points = public("pointsCycloOctane.csv")[: self.size(None, 200)]
        given = points, self.size(400, 20), self.size(None, 0.1)
        return lambda: at.Witness(*given, n_jobs=n_jobs).betti_numbers(n_jobs=n_jobs)


CASES = [
    WitnessWeak,
    WitnessStrong,
    WitnessSphere,
    AddLandmark,
    RelaxedDelaunay,
    RelaxedDelaunayFew,
    RelaxedDelaunayMany,
    ChosenRelaxation,
]
