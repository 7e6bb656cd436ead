"""What `compute_persistence` keeps: the bars from the native engine, and GUDHI's pairs on demand.

GUDHI lists bars by death. Values alone settle that order unless different bars die together, and
only then, or when simplices are asked for, is the `pairing` found.
"""

import numpy as np

from arraytrie.api.simplex_tree import SimplexTree
from arraytrie.core.jit import Array
from arraytrie.core.threads import Runner
from arraytrie.core.value_order import value_order
from arraytrie.homology.diagrams.bars import unsorted_bars
from arraytrie.homology.tree.pairs import snapshot, tree_pairs
from arraytrie.interop.gudhi.pairing import Pairing, longer, pairing
from arraytrie.tree.columns import NONE


def _is_settled(births: Array, *sorted_keys: Array) -> bool:
    """Whether neighbours that agree in all the keys have the same birth."""
    doubtful = births[1:] != births[:-1]
    for keys in sorted_keys:
        doubtful &= keys[1:] == keys[:-1]
    return not doubtful.any()


def _by_length(bars: Array) -> tuple[Array, Array]:
    with np.errstate(invalid="ignore"):
        shortness = bars[:, 0] - bars[:, 1]
    order = np.argsort(shortness, kind="stable")
    return bars.take(order, axis=0), shortness[order]


class Intervals:
    """The persistence of a tree's first `count` dimensions. Later edits do not reach it.

    Attributes
    ----------
    dying, lasting
        For each dimension that the tree has: the bars that end, by death; and the sorted births
        of the others.
    """

    def __init__(self, tree: SimplexTree, count: int, field: int, min_persistence: float) -> None:
        self.count, self._options = max(count, 0), (field, min_persistence)
        self._held = range(min(self.count, tree.dimension + 1))
        self._columns = snapshot(tree._store, max(len(self._held) - 1, 0))[0]
        self._pairing: Pairing | None = None
        self.dying: list[Array] = []
        self.lasting: list[Array] = []
        found = tree_pairs(self._columns, len(self._held) - 1, field, Runner(None, None))
        for dimension, pairs in enumerate(found):
            bars, lasting = unsorted_bars(pairs, dimension), pairs.deaths == NONE
            self.lasting.append(np.sort(bars[lasting, 0]))
            if min_persistence < 0:  # the native engine does not list all bars of length zero
                whole = self.pairing()
                self.dying.append(whole.bars[(whole.dimensions == dimension) & (whole.deaths >= 0)])
            else:
                bars = bars.compress(~lasting & longer(bars, min_persistence), axis=0)
                self.dying.append(bars.take(value_order(bars[:, 1]), axis=0))

    def pairing(self) -> Pairing:
        """The simplices of every pair."""
        if self._pairing is None:
            self._pairing = pairing(self._columns, self._held, *self._options)
        return self._pairing

    def _paired(self, dimension: int) -> Array:
        wanted = range(dimension, dimension + 1)
        found = self._pairing or pairing(self._columns, wanted, *self._options)
        return found.bars[found.dimensions == dimension]

    def _with_lasting(self, dimension: int, dying: Array) -> Array | None:
        """None if the components that never die differ, as they go by vertex."""
        births = self.lasting[dimension]
        if dimension == 0 and births[0] != births[-1]:
            return None
        bars = np.full((len(dying) + len(births), 2), np.inf)
        bars[: len(dying)], bars[len(dying) :, 0] = dying, births
        return bars

    def by_death(self, dimension: int) -> Array:
        """The bars of one dimension."""
        if dimension not in self._held:
            return np.empty((0, 2))
        dying = self.dying[dimension]
        bars = self._with_lasting(dimension, dying)
        return bars if bars is not None and _is_settled(*dying.T) else self._paired(dimension)

    def by_length(self, dimension: int) -> Array:
        """The same from the longest down, and otherwise in that order."""
        dying, shortness = _by_length(self.dying[dimension])
        bars = self._with_lasting(dimension, dying)
        if bars is None or not _is_settled(dying[:, 0], dying[:, 1], shortness):
            bars = self._paired(dimension)
        return _by_length(bars)[0]
