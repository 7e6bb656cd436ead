"""Distances between persistence diagrams."""

import math
from collections.abc import Iterable
from typing import Any

from arraytrie.core.arguments.checks import as_choice, as_integer, as_real, as_switch
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.checks import as_diagram, as_diagrams
from arraytrie.diagrams.distances.comparison import Measure, distance_and_matching, distance_matrix
from arraytrie.diagrams.distances.sliced import even_angles, sliced_matrix
from arraytrie.diagrams.summaries.mean import mean_of


def _as_measure(order: Any, ground: Any, error: Any) -> Measure:
    return Measure(
        as_real(order, "order", 1), as_real(ground, "ground", 1), as_real(error, "error", 0)
    )


@budgeted
def bottleneck_distance(a: Any, b: Any, *, matching: bool = False) -> Any:
    """The least possible length of the longest move in a matching of two diagrams, exactly.

    A bar moves to a bar of the other diagram, by the greater of the changes in birth and in death;
    or to the diagonal, by half its length.

    Parameters
    ----------
    a, b : (k, 2) array or Bars
        The diagrams of one dimension. Infinite bars match only those that are infinite in the
        same way, and the distance is inf if their numbers differ.
    matching : bool
        Also return a matching that attains the distance.

    Returns
    -------
    distance : float
    matching : (m, 2) array of int, if asked for
        Rows of an index into `a` and one into `b`, with -1 for the diagonal. Each bar is in one
        row, and row i starts with bar i of `a`.

    Examples
    --------
    >>> bottleneck_distance([[0, 10], [2, 3]], [[1, 12]])
    2.0
    """
    return wasserstein_distance(a, b, math.inf, matching=matching)


@budgeted
def wasserstein_distance(
    a: Any,
    b: Any,
    order: float = 1,
    *,
    ground: float = math.inf,
    error: float = 0.0,
    matching: bool = False,
) -> Any:
    """The least possible norm of the lengths of all moves in a matching of two diagrams.

    Parameters
    ----------
    a, b, matching
        As for `bottleneck_distance`, as is the result.
    order : float
        At least 1. The lengths are raised to this power and added, and the root is taken. With
        inf, only the longest counts.
    ground : float
        At least 1: the norm in the plane that gives a move its length. 2 is Euclidean.
    error : float
        The result is from the true distance to ``1 + error`` times that. 0 is exact.

    Examples
    --------
    >>> distance, pairs = wasserstein_distance([[0, 8], [2, 3]], [[1, 6]], matching=True)
    >>> distance, pairs.tolist()
    (2.5, [[0, 0], [1, -1]])
    """
    measure, wanted = _as_measure(order, ground, error), as_switch(matching, "matching")
    found = distance_and_matching(
        as_diagram(a, "a"), as_diagram(b, "b"), measure, wanted, Runner(1)
    )
    return found if wanted else found[0]


@budgeted
def diagram_distances(
    diagrams: Iterable[Any],
    others: Iterable[Any] | None = None,
    metric: str = "bottleneck",
    *,
    order: float | None = None,
    ground: float = math.inf,
    error: float = 0.0,
    directions: int = 10,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Array:
    """The matrix of distances among diagrams, or from each of them to each of the `others`.

    Parameters
    ----------
    diagrams, others : lists of (k, 2) arrays or of Bars
        One diagram for each sample, all of the same dimension.
    metric : "bottleneck", "wasserstein" or "sliced_wasserstein"
        The last is the mean cost of matching the bars' projections onto some lines. It is far
        quicker, and ``exp(-distance)`` of it is a valid kernel.
    order, ground, error
        As for `wasserstein_distance`. `order` is only for that metric, and is 1 by default.
    directions : int
        How many lines, for the sliced distance.
    n_jobs, progress
        As for `rips_complex`.

    Returns
    -------
    (n, m) array
        Without `others` it is symmetric with a zero diagonal, as ``metric="precomputed"`` needs.

    Examples
    --------
    >>> diagram_distances([[[0, 4]], [[0, 5]], []]).tolist()
    [[0.0, 1.0, 2.0], [1.0, 0.0, 2.5], [2.0, 2.5, 0.0]]
    """
    as_choice(metric, "metric", ("bottleneck", "wasserstein", "sliced_wasserstein"))
    is_bottleneck, directions = metric == "bottleneck", as_integer(directions, "directions", 1)
    if order is None:
        order = math.inf if is_bottleneck else 1
    measure, runner = _as_measure(order, ground, error), Runner(n_jobs, progress)
    if is_bottleneck and measure.order < math.inf:
        raise ValueError(f"order is {order}, but the bottleneck distance has none; use wasserstein")
    listed = as_diagrams(diagrams, "diagrams")
    columns = None if others is None else as_diagrams(others, "others")
    if metric != "sliced_wasserstein":
        return distance_matrix(listed, columns, measure, runner)
    if measure[:2] != (1, math.inf):
        raise ValueError("the sliced Wasserstein distance has no order or ground; leave them out")
    return sliced_matrix(listed, columns, even_angles(directions), runner)


@budgeted
def mean_diagram(
    diagrams: Iterable[Any], *, n_jobs: int | None = None, progress: bool | None = None
) -> Array:
    """A diagram that stands for a group: a local minimum of the summed squared distances to them.

    The distance is ``wasserstein_distance(order=2, ground=2)``. A bar that only some diagrams have
    is shortened in proportion. All must have equally many infinite bars.

    Parameters
    ----------
    diagrams, n_jobs, progress
        As for `diagram_distances`.

    Examples
    --------
    >>> mean_diagram([[[0, 4], [6, 8]], [[0, 6]]]).tolist()
    [[0.0, 5.0], [6.5, 7.5]]
    """
    if not (listed := as_diagrams(diagrams, "diagrams")):
        raise ValueError("diagrams is empty, and so has no mean")
    return mean_of(listed, Runner(n_jobs, progress))
