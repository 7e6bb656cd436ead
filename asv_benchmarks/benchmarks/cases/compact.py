"""Building the compact structures, against GUDHI's whole tree."""

import arraytrie as at

from .base import Case, gudhi_rips, public


class DiagramKlein(Case):
    kind, radius = "CriticalSimplexDiagram", 0.18

    def points(self):
        return public("Kl.off")[: self.size(None, 300)]

    def answer(self, structure):
        if hasattr(structure, "num_simplices"):
            return structure.num_simplices()
        return len(structure.to_tree())

    def ours(self, n_jobs):
        points = self.points()
        return lambda: getattr(at, self.kind).rips(points, self.radius, n_jobs=n_jobs)

    def peer_gudhi(self):
        points = self.points()
        return lambda: gudhi_rips(points, self.radius, 24)


class DiagramDimension44(DiagramKlein):
    radius, peer_gudhi = 0.3, None

    def answer(self, structure):
        return structure.stats()


class MaximalTreeKlein(DiagramKlein):
    kind = "MaximalSimplexTree"


class ArrayListKlein(DiagramKlein):
    kind = "SimplexArrayList"


class AutomatonKlein(DiagramKlein):
    kind = "SimplexAutomaton"


class MaximalTreeFromTree(MaximalTreeKlein):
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
