"""Building Rips complexes from points.

GUDHI's `RipsComplex` looks at every pair of points, so it is a route only where they are few.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.spatial import cKDTree

import arraytrie as at

from .answers import digest, from_tree
from .base import Case, gudhi_flag, gudhi_rips, public


class Rips(Case):
    max_dimension, routes, memory = 24, ("gudhi_batch",), 9e8

    def clouds(self):
        return [self.points()[: self.size(None, 30)]]

    def each(self, build):
        clouds = self.clouds()
        return lambda: [build(points, self.radius, self.max_dimension) for points in clouds]

    def answer(self, trees):
        return digest(map(from_tree, trees))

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
    max_dimension, memory = 2, 4e8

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
    radius, max_dimension, memory = 0.28, 5, 15e9

    def answer(self, trees):
        """The f-vector, and every simplex at the first 100 vertices: GUDHI lists all too slowly."""
        (tree,) = trees
        counts = tree.f_vector if hasattr(tree, "f_vector") else tree.num_simplices_by_dimension()
        return digest([from_tree(tree, below=100)]) | {"f-vector": np.array(counts, np.int64)}

    def points(self):
        return at.datasets.sphere(50_000, 4, seed=0)


class RipsSurface100k(Rips):
    """Named by about how many simplices it has."""

    radius, max_dimension, memory = 0.095, 3, 1e8

    def points(self):
        return at.datasets.torus(5000, seed=0)


class RipsSurface1M(RipsSurface100k):
    radius = 0.152


class RipsOrthogonal(Rips):
    radius, max_dimension, memory, answer = 1.2, 4, 3.5e9, RipsSphere.answer

    def points(self):
        from scipy.stats import ortho_group

        return ortho_group.rvs(3, size=4000, random_state=0).reshape(-1, 9)


class RipsShuffled(Rips):
    """Eight neighbours each, and near points have unrelated numbers."""

    count, max_dimension, memory = 2_000_000, 3, 3e9
    radius, answer = (32 / count) ** 0.5, RipsSphere.answer

    def points(self):
        return at.datasets.sphere(self.size(self.count, 30), seed=0)


class RipsInSpatialOrder(RipsShuffled):
    routes = ()

    def points(self):
        points = super().points()
        return points[cKDTree(points).indices]


class RipsDragon(DenseRips):
    radius, routes = np.inf, ("gudhi_array", "gudhi_batch")

    def points(self):
        return public("dragon_2000.txt")[:400]


class RipsManySmall(DenseRips):
    radius, routes = 0.35, ("gudhi_array", "gudhi_rips_complex", "gudhi_batch")
    threaded = False

    def clouds(self):
        return list(np.random.default_rng(0).random((self.size(1000, 1), 100, 3)))


class RipsManyAxes(DenseRips):
    """Nearly all search. A k-d tree, `cdist` and `RipsComplex` take over ten times as long."""

    radius, max_dimension, routes = 5.6, 3, ("sklearn", "numpy")

    def points(self):
        return np.random.default_rng(0).random((8000, 256))

    def clouds(self):
        return [self.points()[: self.size(None, 300)]]

    def peer_sklearn(self):
        from sklearn.neighbors import radius_neighbors_graph

        def build(points, radius, dimension):
            graph = radius_neighbors_graph(points, radius, mode="distance").tocoo()
            upper = graph.row < graph.col
            pairs = np.column_stack((graph.row, graph.col))[upper]
            return gudhi_flag(len(points), pairs, graph.data[upper], dimension)

        return self.each(build)

    def peer_numpy(self):
        """Half the products in single precision, and exact lengths for the pairs that pass."""

        def build(points, radius, dimension):
            rough, found = (points - points.mean(axis=0)).astype(np.float32), []
            half = (rough**2).sum(axis=1) / 2 - 1.001 * radius**2 / 4
            left = np.column_stack((rough, -half, -np.ones_like(half)))
            right = np.column_stack((rough, np.ones_like(half), half))
            for start in range(0, len(points), 512):
                near = left[start : start + 512] @ right[start:].T > 0
                found.append(np.column_stack(divmod(np.flatnonzero(near), near.shape[1])) + start)
            pairs = np.concatenate([some[some[:, 0] < some[:, 1]] for some in found])
            parts = np.array_split(pairs, len(pairs) // 256 + 1)
            lengths = np.hstack(
                [np.linalg.norm(points[a] - points[b], axis=1) for a, b in map(np.transpose, parts)]
            )
            kept = lengths <= radius
            return gudhi_flag(len(points), pairs[kept], lengths[kept], dimension)

        return self.each(build)


CASES = [
    RipsKlein,
    RipsCycloOctane,
    RipsSphere,
    RipsSurface100k,
    RipsSurface1M,
    RipsOrthogonal,
    RipsShuffled,
    RipsInSpatialOrder,
    RipsDragon,
    RipsManySmall,
    RipsManyAxes,
]
