"""Building the compact structures.

The diagram has values, so its peer is GUDHI's whole tree. The others hold only what a list of
maximal cliques does, and that is their peer: igraph's, which NetworKit does not beat.
"""

import numpy as np

import arraytrie as at

from .answers import digest, from_pairs, from_tree
from .base import Case, close_pairs, gudhi_rips, public


class DiagramKlein(Case):
    kind, radius, memory = "CriticalSimplexDiagram", 0.18, 7e8

    def points(self):
        return public("Kl.off")[: self.size(None, 300)]

    def answer(self, result):
        return digest([from_tree(result.to_tree() if hasattr(result, "to_tree") else result)])

    def ours(self, n_jobs):
        points = self.points()
        return lambda: getattr(at, self.kind).rips(points, self.radius, n_jobs=n_jobs)

    def peer_gudhi(self):
        points = self.points()
        return lambda: gudhi_rips(points, self.radius, 24)


class DiagramDimension44(DiagramKlein):
    radius, routes, memory = 0.3, (), 3e8

    def answer(self, diagram):
        return {"sizes": np.array([*diagram.stats().values()])}


class MaximalTreeKlein(DiagramKlein):
    kind, routes, memory = "MaximalSimplexTree", ("igraph",), 1e8

    def answer(self, result):
        simplices = result if isinstance(result, list) else result.maximal_simplices()
        return digest([from_pairs((simplex, 0.0) for simplex in simplices)])

    def peer_igraph(self):
        import igraph

        points = self.points()
        return lambda: igraph.Graph(len(points), close_pairs(points, self.radius)).maximal_cliques()


class ArrayListKlein(MaximalTreeKlein):
    kind, peers_of = "SimplexArrayList", "MaximalTreeKlein"


class AutomatonKlein(ArrayListKlein):
    kind = "SimplexAutomaton"


class MaximalTreeFromTree(MaximalTreeKlein):
    """No peer starts from a tree: the cliques found from the points give the answer to check."""

    peers_of, threaded, read_only = "MaximalTreeKlein", False, True

    def ours(self, n_jobs):
        tree = at.rips_complex(self.points(), self.radius, None)
        return lambda: getattr(at, self.kind).from_tree(tree, drop_values=True, n_jobs=n_jobs)


class ArrayListFromTree(MaximalTreeFromTree):
    kind = "SimplexArrayList"


class AutomatonFromTree(MaximalTreeFromTree):
    kind = "SimplexAutomaton"


CASES = [
    DiagramKlein,
    DiagramDimension44,
    MaximalTreeKlein,
    ArrayListKlein,
    AutomatonKlein,
    MaximalTreeFromTree,
    ArrayListFromTree,
    AutomatonFromTree,
]
