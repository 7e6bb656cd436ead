"""Queries and edits of a simplex tree."""

import numpy as np

import arraytrie as at

from .base import Case, f_vector, gudhi_rips, public


class Query(Case):
    """Questions about random simplices of the Klein bottle at r = 0.16."""

    edited = False

    def trees(self, peer=False):
        points = public("Kl.off")[: self.size(None, 200)]
        tree, random = at.rips_complex(points, 0.16, 24), np.random.default_rng(0)
        self.queries = self.choose(tree, random)
        if self.edited:  # take out a quarter of the simplices, and put them back one by one
            for vertex in random.permutation(len(points))[: len(points) // 20 if not peer else 0]:
                star = tree.star((vertex,))
                tree.remove((vertex,))
                for simplex, value in star:
                    tree.insert(simplex, value) if len(simplex) < 4 else tree.insert(simplex)
        return gudhi_rips(points, 0.16, 24) if peer else tree

    def choose(self, tree, random):
        return [list(tree.simplex(node)) for node in random.integers(len(tree), size=self.count)]

    def loop(self, ask):
        ask(self.queries[0])  # links our depth lists
        return lambda: [ask(simplex) for simplex in self.queries]


class Contains(Query):
    count = 50_000

    def answer(self, found):
        return int(np.sum(found))

    def ours(self, n_jobs):
        tree = self.trees()
        return lambda: [simplex in tree for simplex in self.queries]

    def peer_gudhi(self):
        return self.loop(self.trees(peer=True).find)


class FindMany(Contains):
    count = 500_000

    def choose(self, tree, random):
        rows = tree.simplices(min(4, tree.dimension))[0]
        self.rows = rows[random.integers(len(rows), size=self.count)]
        return self.rows.tolist()

    def ours(self, n_jobs):
        tree = self.trees()
        return lambda: tree.find_many(self.rows, n_jobs=n_jobs) >= 0


class Cofaces(Query):
    count = 500

    def answer(self, lists):
        return sum(map(len, lists))

    def ours(self, n_jobs):
        tree = self.trees()
        return self.loop(lambda simplex: tree.cofaces(simplex, 1))

    def peer_gudhi(self):
        tree = self.trees(peer=True)
        return self.loop(lambda simplex: tree.get_cofaces(simplex, 1))


class EdgeStar(Cofaces):
    def choose(self, tree, random):
        return random.choice(tree.simplices(1)[0], self.count).tolist()

    def ours(self, n_jobs):
        return self.loop(self.trees().star)

    def peer_gudhi(self):
        return self.loop(self.trees(peer=True).get_star)


class AllSimplices(Query):
    count = 0

    def answer(self, result):
        return sum(len(rows) for rows, _ in result) if isinstance(result, tuple) else len(result)

    def ours(self, n_jobs):
        tree = self.trees()
        return lambda: tuple(tree.simplices(d, n_jobs=n_jobs) for d in range(tree.dimension + 1))

    def peer_gudhi(self):
        tree = self.trees(peer=True)
        return lambda: list(tree.get_simplices())


class InsertBatch(Case):
    count = 500_000
    answer = staticmethod(f_vector)

    def tetrahedra(self):
        random = np.random.default_rng(0)
        rows = random.integers(100_000, size=(self.size(self.count, 50) + 1000, 4))
        rows = rows[(np.diff(np.sort(rows)) > 0).all(axis=1)][: self.size(self.count, 50)]
        return rows, random.random(len(rows))

    def ours(self, n_jobs):
        tree, (rows, values) = at.SimplexTree(), self.tetrahedra()
        return lambda: (tree.insert_many(rows, values, n_jobs=n_jobs), tree)[1]

    def peer_gudhi(self):
        import gudhi

        tree, (rows, values) = gudhi.SimplexTree(), self.tetrahedra()
        columns = np.ascontiguousarray(rows.T)
        return lambda: (tree.insert_batch(columns, values), tree)[1]


class InsertOneByOne(InsertBatch):
    count = 100_000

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


QUERIES = [Contains, FindMany, Cofaces, EdgeStar, AllSimplices]
AFTER_EDITS = [type(f"{query.__name__}Edited", (query,), {"edited": True}) for query in QUERIES]
CASES = [*QUERIES, *AFTER_EDITS, InsertBatch, InsertOneByOne]
