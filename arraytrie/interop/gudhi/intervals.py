"""What `compute_persistence` keeps: the bars from the native engine, and GUDHI's pairs on demand.

GUDHI lists bars by death. Values alone settle that order unless different bars die together, and
only then, or when simplices are asked for, is the `pairing` found.
"""

import itertools

import numpy as np

from arraytrie.core.algorithms.value_order import value_order
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.homology.cells.pairs import cell_pairs
from arraytrie.homology.reduction.pairs import unsorted_bars
from arraytrie.homology.request import Request
from arraytrie.homology.sources.tree import TreeCells, snapshot
from arraytrie.interop.gudhi.pairing import Pairing, longer, pairing
from arraytrie.tree.columns import NONE, f_vector_of
from arraytrie.tree.store import Store

Bar = tuple[int, tuple[float, float]]


def listed_bars(dimensions: list[int], bars: Array) -> list[Bar]:
    """Bars as GUDHI lists them."""
    return list(zip(dimensions, map(tuple, bars.tolist()), strict=True))


def _is_settled(births: Array, *sorted_keys: Array) -> bool:
    """Whether neighbours that agree in all the keys have the same birth."""
    doubtful = births[1:] != births[:-1]
    for keys in sorted_keys:
        doubtful &= keys[1:] == keys[:-1]
    return not doubtful.any()


def by_length(bars: Array) -> tuple[Array, Array]:
    """The bars from the longest down, and minus their lengths."""
    with np.errstate(invalid="ignore", over="ignore"):
        shortness = bars[:, 0] - bars[:, 1]
    order = np.argsort(shortness, kind="stable")
    return bars.take(order, axis=0), shortness[order]


class Intervals:
    """The bars longer than `min_persistence` in a tree's first `count` dimensions.

    Later edits do not reach them.

    Attributes
    ----------
    dying, lasting
        For each dimension that the tree has: the bars that end, by death; and the births of the
        others.
    """

    def __init__(self, store: Store, count: int, field: int, min_persistence: float) -> None:
        with store.lock:
            held = max(min(count, len(f_vector_of(store.columns))), 0)
            self._columns = columns = snapshot(store, max(held - 1, 0))
        self.count, self._held, self._options = max(count, 0), range(held), (field, min_persistence)
        self._pairing: Pairing | None = None
        self.dying, self.lasting = list[Array](), list[Array]()
        request = Request(held - 1, field, False, Runner(None, None))
        for dimension, pairs in enumerate(cell_pairs(TreeCells(columns, request.runner), request)):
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

    def _by_length(self, dimension: int) -> Array:
        dying, shortness = by_length(self.dying[dimension])
        bars = self._with_lasting(dimension, dying)
        if bars is None or not _is_settled(dying[:, 0], dying[:, 1], shortness):
            bars = self._paired(dimension)
        return by_length(bars)[0]

    def by_length(self) -> list[Bar]:
        """All bars by decreasing dimension and length, and otherwise by death."""
        bars = list[Bar]()
        for dimension in reversed(self._held):
            ends = zip(*self._by_length(dimension).T.tolist(), strict=True)
            bars += zip(itertools.repeat(dimension), ends)
        return bars
