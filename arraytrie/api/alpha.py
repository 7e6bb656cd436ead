"""Alpha complexes, and their persistence."""

from __future__ import annotations

import math
from typing import Any

from numpy.typing import ArrayLike

from arraytrie.api.simplex_tree import SimplexTree
from arraytrie.builders.alpha.filtration import alpha_columns, alpha_filtration
from arraytrie.core.arguments.checks import as_points
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.delaunay.sites import MOST_SPAN
from arraytrie.homology.options import as_field, as_max_homology
from arraytrie.homology.sources.tree.alpha import alpha_diagrams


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
    runner = Runner(n_jobs, progress)
    alpha = alpha_filtration(points, max_radius, weights, squared, runner)
    return SimplexTree._wrap(alpha_columns(alpha, runner))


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
    runner, points, prime = Runner(n_jobs, progress), as_points(points), as_field(field)
    last = max(min(points.shape[1], MOST_SPAN) - 1, 0)
    last = last if max_homology is None else as_max_homology(max_homology)
    alpha = alpha_filtration(points, max_radius, weights, squared, runner)
    return alpha_diagrams(alpha, last, prime, runner)
