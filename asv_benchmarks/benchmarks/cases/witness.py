"""Witness complexes. GUDHI is given its table of nearest landmarks; we search for ours."""

import numpy as np

import arraytrie as at

from .base import Case, f_vector, public


class WitnessWeak(Case):
    kind, relaxation, gudhi_class = "weak", 0.05, "WitnessComplex"

    def clouds(self):
        points = public("nk300c30Dct.mat")[: self.size(None, 150)]
        return points, points[::15]

    def answer(self, tree):
        return f_vector(tree)

    def ours(self, n_jobs):
        clouds = self.clouds()
        return lambda: at.witness_complex(*clouds, self.relaxation, 5, self.kind, n_jobs=n_jobs)

    def peer_gudhi(self):
        import gudhi
        from scipy.spatial import cKDTree

        witnesses, landmarks = self.clouds()
        distances, indices = cKDTree(landmarks).query(witnesses, min(len(landmarks), 100))
        table = [
            list(zip(*row, strict=True))
            for row in zip(indices.tolist(), distances.tolist(), strict=True)
        ]
        builder = getattr(gudhi, self.gudhi_class)(table)
        return lambda: builder.create_simplex_tree(self.relaxation, 5)


class WitnessStrong(WitnessWeak):
    kind, gudhi_class = "strong", "StrongWitnessComplex"


class WitnessSphere(WitnessWeak):
    relaxation, memory, peer_gudhi = 0.06, 8e9, None

    def clouds(self):
        points = at.datasets.sphere(self.size(200_000, 200), 4, seed=0)
        return points, points[::4]


class AddLandmark(Case):
    """Twenty landmarks added to 1,000, against a rebuild after each."""

    def clouds(self):
        points = public("nk300c30Dct.mat")[: self.size(None, 150)]
        return points, points[::15], points[7::750]

    def answer(self, tree):
        return f_vector(tree)

    def ours(self, n_jobs):
        witnesses, landmarks, added = self.clouds()
        grown = at.DynamicWitnessComplex(witnesses, landmarks, 5, n_jobs=n_jobs)
        return lambda: [grown.add_landmark(point) for point in added] and grown.tree

    def peer_rebuild(self):
        witnesses, landmarks, added = self.clouds()
        stages = [np.vstack((landmarks, added[: count + 1])) for count in range(len(added))]
        return lambda: [at.witness_complex(witnesses, stage, 0, 5) for stage in stages][-1]


CASES = [WitnessWeak, WitnessStrong, WitnessSphere, AddLandmark]
