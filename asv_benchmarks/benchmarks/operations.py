"""Single operations on each structure, as the dimension grows.

The complex is a band of 40 simplices, each two vertices on from the last, at random values.
"""

import numpy as np

import arraytrie as at

STRUCTURES = [
    "SimplexTree",
    "CriticalSimplexDiagram",
    "MaximalSimplexTree",
    "SimplexArrayList",
    "SimplexAutomaton",
]
CALLS = 10


def band(structure, dimension):
    simplices = [range(2 * start, 2 * start + dimension + 1) for start in range(40)]
    diagram = at.CriticalSimplexDiagram(simplices, np.random.default_rng(0).random(40))
    if structure == "SimplexTree":
        return diagram.to_tree()
    return diagram if structure == "CriticalSimplexDiagram" else getattr(at, structure)(simplices)


def _insert(structure, top, **options):
    value = 2.0 if hasattr(structure, "filtration") else None
    structure.insert((*top[1:], 1000 + top[0]), value, **options)


def _collapse(structure, top):
    structure.collapse(top[:1] + top[2:], top)


# Each takes the structure and one of its maximal simplices, and names the method that it needs.
OPERATIONS = {
    "membership": ("__contains__", lambda structure, top: top[1:] in structure),
    "value": ("filtration", lambda structure, top: structure.filtration(top[1:])),
    "facets": ("facets", lambda structure, top: structure.facets(top)),
    "cofaces": ("cofaces", lambda structure, top: structure.cofaces(top[:2], 1)),
    "lazy insertion": ("clean_up", lambda structure, top: _insert(structure, top, lazy=True)),
    "insertion": ("insert", _insert),
    "removal": ("remove", lambda structure, top: structure.remove(top[:2])),
    "collapse": ("collapse", _collapse),
    "link condition": ("link_condition", lambda structure, top: structure.link_condition(*top[:2])),
    "contraction": ("contract_edge", lambda structure, top: structure.contract_edge(*top[:2])),
}


class Operations:
    params = STRUCTURES, list(OPERATIONS), [2, 6, 10, 14]
    param_names = ["structure", "operation", "dimension"]
    number, repeat, rounds, warmup_time = 1, 3, 1, 0

    def setup(self, structure, operation, dimension):
        needed, self.call = OPERATIONS[operation]
        if not hasattr(getattr(at, structure), needed):
            raise NotImplementedError
        self.structure = band(structure, dimension)
        *self.tops, spare = self.structure.maximal_simplices()[: 3 * CALLS + 1 : 3]
        self.call(self.structure, spare)  # compiles, and makes a tree editable

    def time_ten_calls(self, structure, operation, dimension):
        for top in self.tops:
            self.call(self.structure, top)


class MaximalTreeEdits:
    """The same edits as the band gets longer, which should not slow them."""

    params = ["insertion", "removal", "collapse", "contraction"], [40, 40_000], [False, True]
    param_names = ["operation", "simplices", "compressed"]
    number, repeat, rounds, warmup_time = 1, 3, 1, 0

    def setup(self, operation, simplices, compressed):
        rows = 2 * np.arange(simplices)[:, None] + np.arange(11)
        self.structure = at.MaximalSimplexTree(rows, compressed=compressed)
        self.call = OPERATIONS[operation][1]
        *self.tops, spare = map(tuple, rows[:: simplices // (CALLS + 1)][: CALLS + 1].tolist())
        self.call(self.structure, spare)  # compiles, and adds the spare room

    def time_ten_calls(self, operation, simplices, compressed):
        for top in self.tops:
            self.call(self.structure, top)
