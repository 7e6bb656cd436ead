"""The persistence of an alpha filtration, straight from its levels and without a tree."""

import numpy as np

from arraytrie.builders.alpha.filtration import Alpha
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.bars import cut_at, diagram_of
from arraytrie.homology.reduction.pairs import diagrams_of
from arraytrie.homology.sources.tree.levels import Levels
from arraytrie.homology.sources.tree.pairs import level_pairs


class _AlphaLevels(Levels):
    def __init__(self, alpha: Alpha) -> None:
        self._levels, self._rows = alpha.levels, alpha.rows

    def dimension(self) -> int:
        return len(self._levels) - 1

    def values(self, size: int) -> Array:
        return self._levels[size - 1].values if size <= len(self._levels) else np.empty(0)

    def vertices(self, positions: Array, size: int) -> Array:
        return np.sort(self._rows[self._levels[size - 1].vertices[positions]])

    def facet_table(self, size: int) -> Array:
        if size > len(self._levels):
            return np.empty((0, size), np.int32)
        return self._levels[size - 1].facets


def alpha_diagrams(alpha: Alpha, last: int, field: int, runner: Runner) -> list[Array]:
    """The diagrams up to dimension `last`. The cells fill a convex hull, and so start no class."""
    needed = min(last, max(len(alpha.levels) - 2, 0))
    found = diagrams_of(level_pairs(_AlphaLevels(alpha), needed, field, False, runner), last)
    return found if alpha.limit == np.inf else [diagram_of(cut_at(d, alpha.limit)) for d in found]
