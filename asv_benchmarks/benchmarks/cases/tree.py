"""Queries and edits of a simplex tree.

Both sides have their structure, with any index, before the clock starts. Routes named for GUDHI
ask its tree, which can be edited; the others ask a table of every simplex, made for that question.
"""

from array import array
from collections import defaultdict
from itertools import combinations

import numpy as np

import arraytrie as at

from .answers import digest, from_arrays, from_pairs
from .base import DATA, Case, gudhi_rips, public


class Query(Case):
    """Questions about random simplices of the Klein bottle at r = 0.16."""

    edited, threaded, read_only = False, False, True

    def points(self):
        return public("Kl.off")[: self.size(None, 200)]

    def packed(self):
        tree = at.rips_complex(self.points(), 0.16, 24)
        self.queries = self.choose(tree, self.size(self.count, 20), np.random.default_rng(0))
        return tree

    def tree(self):
        tree, count = self.packed(), len(self.points())
        if self.edited:  # take out a quarter of the simplices, and put them back one by one
            for vertex in np.random.default_rng(1).permutation(count)[: count // 20]:
                star = tree.star((vertex,))
                tree.remove((vertex,))
                for simplex, value in star:
                    tree.insert(simplex, value)
        return tree

    def gudhi_tree(self):
        self.packed()
        return gudhi_rips(self.points(), 0.16, 24)

    def choose(self, tree, count, random):
        return [list(tree.simplex(node)) for node in random.integers(len(tree), size=count)]

    def loop(self, ask):
        ask(self.queries[0])  # links our depth lists
        return lambda: [ask(simplex) for simplex in self.queries]


def _half_absent(tree, rows, random):
    """In every other row, swap a vertex for one near in space, so that the simplex is absent."""
    edges = tree.simplices(1)[0]
    edges = np.concatenate((edges, edges[:, ::-1]))
    edges = edges[np.argsort(edges[:, 0])]
    starts = np.searchsorted(edges[:, 0], np.arange(edges.max() + 2))
    left = np.arange(0, len(rows), 2)
    while len(left):  # a random walk
        column = random.integers(rows.shape[1], size=len(left))
        old = rows[left, column]
        new = edges[random.integers(starts[old], starts[old + 1]), 1]
        fresh = (rows[left] != new[:, None]).all(axis=1)
        rows[left[fresh], column[fresh]] = new[fresh]
        left = left[tree.find_many(rows[left]) >= 0]
    return np.sort(rows)


class Contains(Query):
    count, routes = 50_000, ("set", "gudhi")

    def choose(self, tree, count, random):
        simplices = super().choose(tree, count, random)
        if self.tiny:
            return simplices
        sizes, queries = np.array([*map(len, simplices)]), []
        for size in np.unique(sizes):
            rows = np.array([simplices[index] for index in np.flatnonzero(sizes == size)])
            if size == 1:
                rows[::2] += len(self.points())
            queries += (rows if size == 1 else _half_absent(tree, rows, random)).tolist()
        return [queries[index] for index in random.permutation(count)]

    def answer(self, found):
        return {"members": np.asarray(found, bool)}

    def ours(self, n_jobs):
        tree = self.tree()
        return lambda: [simplex in tree for simplex in self.queries]

    def peer_gudhi(self):
        find = self.gudhi_tree().find
        return lambda: [find(simplex) for simplex in self.queries]

    def peer_set(self):
        table = set(self.packed())
        return lambda: [tuple(sorted(simplex)) in table for simplex in self.queries]


class FindMany(Contains):
    count, routes, threaded = 500_000, ("sorted_keys", "gudhi"), True

    def choose(self, tree, count, random):
        rows = tree.simplices(min(4, tree.dimension))[0]
        rows = rows[random.integers(len(rows), size=count)]
        self.rows = rows if self.tiny else random.permutation(_half_absent(tree, rows, random))
        return self.rows.tolist()

    def ours(self, n_jobs):
        tree = self.tree()
        return lambda: tree.find_many(self.rows, n_jobs=n_jobs) >= 0

    def peer_sorted_keys(self):
        """Binary search among 64-bit hashes, which do not depend on the order of the vertices."""
        table = self.packed().simplices(self.rows.shape[1] - 1)[0]
        codes = np.random.default_rng(0).integers(2**64, size=len(self.points()), dtype=np.uint64)
        keys = np.sort(codes[table].sum(axis=1))

        def run():
            asked, found = (
                sum(codes[column] for column in self.rows.T),
                np.empty(len(self.rows), bool),
            )
            asked = asked[order := np.argsort(asked)]
            found[order] = keys.take(np.searchsorted(keys, asked), mode="clip") == asked
            return found

        return run


class Cofaces(Query):
    """GUDHI's `get_cofaces` and `get_star` walk the whole tree, for seconds, and are left out."""

    count, routes = 500, ("gudhi_neighbours",)

    def answer(self, lists):
        return digest(map(from_pairs, lists))

    def ours(self, n_jobs):
        tree = self.tree()
        return self.loop(lambda simplex: tree.cofaces(simplex, 1))

    def gudhi_graph(self):
        tree, neighbours = self.gudhi_tree(), defaultdict(set)
        for simplex, _ in tree.get_skeleton(1):
            if len(simplex) == 2:
                neighbours[simplex[0]].add(simplex[1]), neighbours[simplex[1]].add(simplex[0])
        return tree.filtration, neighbours

    def peer_gudhi_neighbours(self):
        """Look up the simplex with each common neighbour of its vertices."""
        value_of, neighbours = self.gudhi_graph()

        def cofaces(simplex):
            common = set.intersection(*(neighbours[vertex] for vertex in simplex))
            larger = ([*simplex, vertex] for vertex in common)
            return [(coface, value) for coface in larger if (value := value_of(coface)) < np.inf]

        return self.loop(cofaces)


class EdgeStar(Cofaces):
    routes = ("incidence", "gudhi_neighbours")

    def choose(self, tree, count, random):
        return random.choice(tree.simplices(1)[0], count).tolist()

    def ours(self, n_jobs):
        return self.loop(self.tree().star)

    def peer_gudhi_neighbours(self):
        value_of, neighbours = self.gudhi_graph()

        def grow(simplex, common, star):
            if (value := value_of(simplex)) < np.inf:
                star.append((simplex, value))
                while common:
                    vertex = common.pop()
                    grow([*simplex, vertex], common & neighbours[vertex], star)
            return star

        return self.loop(lambda edge: grow(edge, neighbours[edge[0]] & neighbours[edge[1]], []))

    def peer_incidence(self):
        """Intersect two columns of SciPy's matrix of simplices by vertices."""
        from scipy.sparse import csr_array

        tree = self.packed()
        arrays = [tree.simplices(dimension) for dimension in range(tree.dimension + 1)]
        pairs = [
            p for rows, values in arrays for p in zip(rows.tolist(), values.tolist(), strict=True)
        ]
        vertices = np.concatenate([rows.ravel() for rows, _ in arrays])
        starts = np.cumsum([0, *(len(simplex) for simplex, _ in pairs)])
        matrix = csr_array((np.ones(len(vertices), bool), vertices, starts)).tocsc()
        columns = np.split(matrix.indices, matrix.indptr[1:-1])

        def star(edge):
            both = np.intersect1d(columns[edge[0]], columns[edge[1]], assume_unique=True)
            return [pairs[index] for index in both.tolist()]

        return self.loop(star)


class AllSimplices(Query):
    count, threaded = 0, True

    def answer(self, arrays):
        return digest([from_arrays(arrays)])

    def ours(self, n_jobs):
        tree = self.tree()

        def run():
            if self.edited:  # so that no repeat profits from the order that the last one kept
                tree.insert((0,), 0.0)
            return [tree.simplices(d, n_jobs=n_jobs) for d in range(tree.dimension + 1)]

        return run

    def peer_gudhi(self):
        """Streamed into arrays, so that the lists never pile up."""
        tree = self.gudhi_tree()

        def run():
            columns = [(array("i"), array("d")) for _ in range(tree.dimension() + 1)]
            for simplex, value in tree.get_simplices():
                vertices, values = columns[len(simplex) - 1]
                vertices.fromlist(simplex), values.append(value)
            return [
                (np.reshape(flat, (len(values), -1)), np.asarray(values))
                for flat, values in columns
            ]

        return run


class InsertBatch(Case):
    count, routes, memory = 500_000, ("gudhi_sorted",), 6e8

    def tetrahedra(self):
        random = np.random.default_rng(0)
        rows = random.integers(100_000, size=(self.size(self.count, 50) + 1000, 4))
        rows = rows[(np.diff(np.sort(rows)) > 0).all(axis=1)][: self.size(self.count, 50)]
        return rows, random.random(len(rows))

    def ours(self, n_jobs):
        tree, (rows, values) = at.SimplexTree(), self.tetrahedra()
        return lambda: (tree.insert_many(rows, values, n_jobs=n_jobs), tree)[1]

    def peer_gudhi_sorted(self):
        """In the order of their least vertices, which is kinder to the cache."""
        import gudhi

        tree, (rows, values) = gudhi.SimplexTree(), self.tetrahedra()

        def run():
            order = np.argsort(rows.min(axis=1))
            tree.insert_batch(rows[order].T, values[order])
            return tree

        return run


class InsertOneByOne(InsertBatch):
    count, routes, threaded, memory = 100_000, ("gudhi",), False, 2e8

    def one_by_one(self, tree):
        rows, values = (array.tolist() for array in self.tetrahedra())

        def run():
            for row, value in zip(rows, values, strict=True):
                tree.insert(row, value)
            return tree

        return run

    def ours(self, n_jobs):
        return self.one_by_one(at.SimplexTree())

    def peer_gudhi(self):
        import gudhi

        return self.one_by_one(gudhi.SimplexTree())


class InsertOverFacets(Case):
    """The simplices of 9 vertices among 16, in filtration order, over all of their faces."""

    routes, threaded = ("gudhi",), False

    def over_facets(self, tree):
        vertices, size = range(self.size(16, 6)), self.size(9, 4)
        for facet in combinations(vertices, size - 1):
            tree.insert(facet, 0.0)
        rows = [*combinations(vertices, size)]

        def run():
            for value, row in enumerate(rows):
                tree.insert(row, value)
            return tree

        return run

    def ours(self, n_jobs):
        return self.over_facets(at.SimplexTree())

    def peer_gudhi(self):
        import gudhi

        return self.over_facets(gudhi.SimplexTree())


class ContractAll(Case):
    """Points on a sphere with 8 neighbours each, to dimension 3. No peer contracts from Python."""

    routes, threaded, memory = (), False, 5e8

    def ours(self, n_jobs):
        count = self.size(200_000, 300)
        tree = at.rips_complex(at.datasets.sphere(count, seed=0), (32 / count) ** 0.5, 3)
        return lambda: (tree.contract_all(), tree)[1]


class InsertWithData(InsertOneByOne):
    routes = ()

    def ours(self, n_jobs):
        return self.one_by_one(with_data(at.SimplexTree()))


def with_data(tree):
    tree.data.add("tag"), tree.data.add("weight", float)
    return tree


class MeshEdits(Case):
    """Of 2,000 triangles of a mesh, remove and insert an edge, and contract another."""

    routes, threaded = (), False

    def mesh(self):
        public("rocker-arm.obj")
        return at.read_complex(DATA / "rocker-arm.obj")

    def ours(self, n_jobs):
        mesh = self.mesh()
        triangles = mesh.simplices(2)[0][::10].tolist()

        def run():
            for a, b, c in triangles:
                if (a, b, c) in mesh:
                    mesh.remove((a, b)), mesh.insert((a, b, c), 1.0), mesh.contract_edge(a, c)
            return mesh

        return run


class MeshEditsWithData(MeshEdits):
    def mesh(self):
        return with_data(super().mesh())


class MeshToTheEnd(MeshEdits):
    def ours(self, n_jobs):
        mesh = self.mesh()
        return lambda: (mesh.contract_all(), mesh)[1]


class MeshShortestFirst(MeshEdits):
    """To 1,000 vertices, with a column of data."""

    def ours(self, n_jobs):
        mesh, points = self.mesh(), public("rocker-arm.obj")
        mesh.data.add("tag")
        return lambda: (mesh.contract_all(vertex_count=1000, points=points), mesh)[1]


QUERIES = [Contains, FindMany, Cofaces, EdgeStar, AllSimplices]
AFTER_EDITS = [
    type(f"{name}Edited", (query,), {"edited": True, "peers_of": name, "threaded": False})
    for query in QUERIES
    for name in [query.__name__]
]
CASES = [*QUERIES, *AFTER_EDITS, InsertBatch, InsertOneByOne, InsertOverFacets, ContractAll]
CASES += [InsertWithData, MeshEdits, MeshEditsWithData, MeshToTheEnd, MeshShortestFirst]
