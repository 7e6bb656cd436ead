"""Alpha complexes, and their persistence."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.api.filtration import CellFiltration
from arraytrie.api.significance import OfPoints
from arraytrie.api.simplex_tree import SimplexTree
from arraytrie.builders.alpha.filtration import Balls, alpha_columns, as_balls, triangulation_of
from arraytrie.core.arguments.checks import as_max_size, own_copy
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.memory.sizes import HoldsArrays
from arraytrie.core.running.threads import Runner, balanced_bounds
from arraytrie.geometry.delaunay.sites import MOST_SPAN, is_small
from arraytrie.homology.reduction.pairs import Pairs
from arraytrie.homology.request import Request
from arraytrie.homology.sources.alpha import AlphaCells, diagrams_together

# Enough to spread the cost of a batch's steps, and few enough to stay in the processor's cache.
_POINTS_IN_A_BATCH = 8000


class Alpha(CellFiltration, OfPoints, HoldsArrays):
    """The alpha filtration of some points. It keeps a copy of them, and computes only when asked.

    Parameters
    ----------
    points, max_radius, weights, squared
        As for `alpha_complex`. A class that outlives `max_radius` dies at inf.

    Examples
    --------
    >>> diagram, cycles = Alpha([[0, 0], [6, 0], [6, 8], [0, 8]]).cycles()
    >>> diagram.tolist(), cycles[0][:, :2].tolist()
    ([[4.0, 5.0]], [[0, 1], [0, 3], [1, 2], [2, 3]])
    """

    def __init__(
        self,
        points: Any,
        max_radius: float = math.inf,
        *,
        weights: ArrayLike | None = None,
        squared: bool = False,
    ) -> None:
        balls = as_balls(points, max_radius, weights, squared)
        self._balls = Balls(own_copy(balls.points), *balls[1:])

    @classmethod
    def _borrowing(cls, *arguments: Any) -> Self:
        """One that is asked at once, and so needs no copy."""
        alpha = cls.__new__(cls)
        alpha._balls = as_balls(*arguments)
        return alpha

    def __getstate__(self) -> dict[str, Any]:
        return self._balls._asdict()

    def __setstate__(self, state: dict[str, Any]) -> None:
        Alpha.__init__(self, **state)

    def __repr__(self) -> str:
        (count, axes), radius = self._balls.points.shape, self._balls.max_radius
        return f"<Alpha: {count:,} points in {axes} axes, max_radius {radius:g}>"

    def _top_dimension(self, runner: Runner) -> int:
        return max(min(self._balls.points.shape[1], MOST_SPAN) - 1, 0)

    def _cells(self, request: Request) -> AlphaCells:
        return AlphaCells(triangulation_of(self._balls, request.runner))

    def _pairs(self, request: Request) -> list[Pairs]:
        return self._cells(request).pairs(request)

    def _extent(self) -> tuple[int, float]:
        return len(self._balls.points), self._balls.limit

    def _of_rows(self, rows: Array) -> Alpha:
        points, radius, weights, squared = self._balls
        return self._borrowing(
            points[rows], radius, weights if weights is None else weights[rows], squared
        )

    def _batch_key(self) -> Hashable:
        points, radius, weights, squared = self._balls
        return (
            (points.shape[1], radius, weights is None, squared) if is_small(*points.shape) else None
        )

    @classmethod
    def _batch(cls, alike: list[Self], request: Request, pairs: bool) -> Sequence[Any]:
        if pairs:
            return super()._batch(alike, request, pairs)
        clouds, runner = [alpha._balls for alpha in alike], request.runner
        sizes, inner = np.array([len(c.points) for c in clouds]), runner.inner(serial=True)
        bounds = balanced_bounds(sizes, int(sizes.sum()) // _POINTS_IN_A_BATCH + 1).tolist()
        chunks = [
            (clouds[a:b], request._replace(runner=inner)) for a, b in itertools.pairwise(bounds)
        ]
        return list(itertools.chain(*runner.map("diagrams", diagrams_together, chunks)))

    @budgeted
    def to_tree(
        self,
        max_dimension: int | None = None,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> SimplexTree:
        """The complex up to a dimension, as `alpha_complex` describes it."""
        max_size, runner = as_max_size(max_dimension), Runner(n_jobs, progress)
        whole = triangulation_of(self._balls, runner)
        columns = alpha_columns(whole._replace(levels=whole.levels[:max_size]), runner)
        return SimplexTree._wrap(columns, max_dimension)


@budgeted
def alpha_complex(
    points: Any,
    max_radius: float = math.inf,
    *,
    weights: ArrayLike | None = None,
    squared: bool = False,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> SimplexTree:
    """The Delaunay simplices, each at the radius at which balls around its vertices first meet
    within their Voronoi cells.

    Parameters
    ----------
    points : (n, d) array
        Row i becomes vertex i. A row that repeats an earlier one is no vertex. The points may lie
        on a line or a plane, and may span up to 12 dimensions.
    max_radius : float
        Later simplices are left out. It is a radius even with `squared`.
    weights : (n,) array, optional
        Squared radii, as of atoms: the ball of a point with weight w has the radius √(r² + w).
        So it appears at r² = -w, and a value below 0 stands for -√(-r²). A point that the others
        hide is no vertex.
    squared : bool
        Give r² instead of r, as GUDHI does by default.
    n_jobs, progress
        As for `rips_complex`.

    Returns
    -------
    SimplexTree
        The simplices are exact. Values are monotone, and within 1e-10 of the true ones, relatively.

    Examples
    --------
    >>> tree = alpha_complex([[0, 0], [6, 0], [0, 8], [9, 9]], max_radius=5)
    >>> tree.f_vector, tree.filtration((0, 1)), tree.filtration((0, 1, 2))
    ((4, 5, 1), 3.0, 5.0)
    """
    alpha = Alpha._borrowing(points, max_radius, weights, squared)
    return alpha.to_tree(n_jobs=n_jobs, progress=progress)


@budgeted
def alpha_persistence(
    points: Any,
    max_radius: float = math.inf,
    max_homology: int | None = None,
    field: int = 2,
    *,
    weights: ArrayLike | None = None,
    squared: bool = False,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[Array]:
    """The persistence diagrams of `alpha_complex`, without building a tree.

    Parameters
    ----------
    points, max_radius, weights, squared, n_jobs, progress
        As for `alpha_complex`.
    max_homology : int or None
        The last dimension of homology. None is the last that can have bars: d - 1, in d axes.
    field : int
        A prime below 2^16.

    Returns
    -------
    list of (k, 2) arrays
        As for `SimplexTree.persistence`. A class that outlives `max_radius` dies at inf.

    Examples
    --------
    >>> alpha_persistence([[0, 0], [6, 0], [6, 8], [0, 8]])[1]
    array([[4., 5.]])
    """
    alpha = Alpha._borrowing(points, max_radius, weights, squared)
    return alpha.persistence(max_homology, field, n_jobs=n_jobs, progress=progress)
