"""An alpha filtration as a source of cells, and the diagrams of many small ones at once."""

import itertools
from collections.abc import Sequence

import numpy as np

from arraytrie.builders.alpha.faces import Level
from arraytrie.builders.alpha.filtration import Balls, Triangulation, triangulation_of
from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.kernel.jit import Array
from arraytrie.diagrams.bars import lasting_in_order
from arraytrie.geometry.delaunay.sites import prepared_together
from arraytrie.homology.cells.coboundaries import POSITION
from arraytrie.homology.cells.contract import Cells
from arraytrie.homology.cells.downward import downward_pairs
from arraytrie.homology.cells.pairs import cell_pairs
from arraytrie.homology.reduction.pairs import Pairs, unsorted_bars
from arraytrie.homology.request import Request
from arraytrie.tree.columns import NONE

# Within this range of sizes a cloud is not rescaled, so it can share its arithmetic with others.
_SMALLEST, _LARGEST = 2.0**-20, 2.0**20
_FEW_EDGES = 2**12  # too few to repay starting the threads of `downward_pairs`


def _up_to(levels: list[Level], limit: float) -> list[Level]:
    kept_levels, places = list[Level](), np.empty(0, np.int32)
    for level in levels:
        if (kept := level.values <= limit).any():
            facets = places[level.facets[kept]] if kept_levels else level.facets
            kept_levels.append(Level(level.vertices[kept], level.values[kept], facets))
            places = np.cumsum(kept, dtype=np.int32) - np.int32(1)
    return kept_levels


class AlphaCells(Cells):
    """The simplices of a triangulation up to its limit, without a tree."""

    def __init__(self, whole: Triangulation) -> None:
        self._levels = whole.levels if whole.limit == np.inf else _up_to(whole.levels, whole.limit)
        self._rows, self.dimension = whole.rows, len(self._levels) - 1
        self._span = len(whole.levels) - 1

    def values(self, dimension: int) -> Array:
        return self._levels[dimension].values

    def facets(self, dimension: int) -> Array:
        return self._levels[dimension].facets

    def vertices(self, positions: Array, dimension: int) -> Array:
        return self._rows[self._levels[dimension].vertices[positions]]

    def first_sites(self, positions: Array, dimension: int) -> Array:
        """The first vertex of each of some simplices, as the triangulation numbers it."""
        return self._levels[dimension].vertices[:, 0][positions]

    def pairs(self, request: Request) -> list[Pairs]:
        """`cell_pairs`, without the dimensions that can have no bar."""
        last = min(request.last, max(self._span - 1, 0))  # full cells enclose nothing
        is_region = self._span in (2, 3) and self.dimension == self._span
        is_plain = last > 0 and request.field == 2 and not request.cocycles
        goes_down = is_region and is_plain and len(self.values(1)) > _FEW_EDGES
        return (downward_pairs if goes_down else cell_pairs)(self, request._replace(last=last))


def _by_cloud(cells: AlphaCells, pairs: Pairs, dimension: int, cloud_of: Array) -> list[Array]:
    bars = unsorted_bars(pairs, dimension)
    kept = lasting_in_order(bars)
    clouds = cloud_of[cells.first_sites(pairs.births[kept] & POSITION, dimension)]
    bars = bars.take(kept[np.argsort(clouds, kind="stable")], axis=0)
    starts = offsets_of(np.bincount(clouds, minlength=int(cloud_of[-1]) + 1)).tolist()
    return [bars[start:stop] for start, stop in itertools.pairwise(starts)]


def diagrams_together(clouds: Sequence[Balls], request: Request) -> list[list[Array] | None]:
    """The diagrams of small clouds that differ only in their points and weights.

    The clouds become the components of one complex, so that each step is taken once for them all.
    One that is flat, or needs rescaling, gets None.
    """
    bounds = offsets_of(np.array([len(cloud.points) for cloud in clouds]))
    points = np.concatenate([cloud.points for cloud in clouds])
    weights = [cloud.weights for cloud in clouds if cloud.weights is not None]
    union = clouds[0]._replace(points=points, weights=np.concatenate(weights) if weights else None)
    sizes = np.maximum.reduceat(np.abs(points).ravel(), bounds[:-1] * points.shape[1])
    if (usable := (sizes > _SMALLEST) & (sizes < _LARGEST)).all():
        given = prepared_together(points, union.weights, bounds)
        usable = given.first_cells[:, -1] != NONE
    if not usable.all():
        rest = list(itertools.compress(clouds, usable))
        theirs = iter(diagrams_together(rest, request) if rest else ())
        return [next(theirs) if is_usable else None for is_usable in usable]
    cells = AlphaCells(triangulation_of(union, request.runner, given))
    # NumPy sorts short integers in linear time.
    numbers = np.arange(len(clouds), dtype=np.min_scalar_type(len(clouds)))
    cloud_of, pairs = np.repeat(numbers, np.diff(bounds)), cells.pairs(request)
    found = [_by_cloud(cells, some, dimension, cloud_of) for dimension, some in enumerate(pairs)]
    found += [[np.empty((0, 2)) for _ in clouds] for _ in range(request.last + 1 - len(found))]
    return list(map(list, zip(*found, strict=True)))
