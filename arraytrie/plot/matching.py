"""A picture of how the bars of two diagrams are matched."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from arraytrie.api.distances import wasserstein_distance
from arraytrie.core.arguments.checks import as_numbers
from arraytrie.core.kernel.jit import Array
from arraytrie.core.messages.extras import require
from arraytrie.core.messages.quoting import quoted
from arraytrie.diagrams.checks import as_diagram
from arraytrie.plot.canvas import INK, axes, colour
from arraytrie.plot.plane import Plane


def _as_matching(matching: Any, sizes: tuple[int, int]) -> Array:
    remedy = "pass the second result of a distance with matching=True"
    if isinstance(matching, tuple) and matching and isinstance(matching[0], float):
        raise TypeError(f"matching is a distance and a matching; {remedy}")
    rows = as_numbers(matching, "matching")
    if rows.size and (rows.shape[1:] != (2,) or rows.dtype.kind not in "iu"):
        raise ValueError(f"matching must be rows of two indices; {remedy}")
    rows = rows.reshape(-1, 2).astype(int)
    if (wrong := ((rows < -1) | (rows >= sizes)).any(axis=1)).any():
        raise ValueError(
            f"matching[{np.argmax(wrong)}] is {rows[np.argmax(wrong)].tolist()}, but the diagrams "
            f"have {sizes[0]} and {sizes[1]} bars"
        )
    return rows


def plot_matching(
    a: Any, b: Any, matching: Any = None, *, labels: Sequence[str] = ("a", "b"), ax: Any = None
) -> Any:
    """Draw two diagrams, with a line for each move. Moves to the diagonal are fainter.

    Parameters
    ----------
    a, b : (k, 2) array or Bars
    matching : (m, 2) array of int, optional
        As a distance with ``matching=True`` gives it; by default `wasserstein_distance`.
    labels : two strings
        The diagrams' names in the legend.
    ax : matplotlib.axes.Axes, optional
    """
    diagrams = [as_diagram(a, "a"), as_diagram(b, "b")]
    if isinstance(labels, str) or len(labels) != 2:
        raise ValueError(f"labels must be two names, not {quoted(labels)}")
    if matching is None:
        matching = wasserstein_distance(a, b, matching=True)[1]
    rows = _as_matching(matching, (len(diagrams[0]), len(diagrams[1])))
    plane = Plane.of(ax := axes(ax, (4.5, 4.5)))
    first, second = shown = [*map(plane.include(np.concatenate(diagrams)).shown, diagrams)]
    paired = rows[(rows >= 0).all(axis=1)]
    alone = np.concatenate(
        [shown[own][rows[(rows[:, own] >= 0) & (rows[:, 1 - own] < 0), own]] for own in (0, 1)]
    )
    feet = (alone / 2).sum(axis=1, keepdims=True).repeat(2, axis=1)
    lines = require("matplotlib.collections", "matplotlib", "plotting").LineCollection
    ax.add_collection(lines(np.stack((alone, feet), axis=1), color="#BBBBBB", linewidth=0.8))
    moves = np.stack((first[paired[:, 0]], second[paired[:, 1]]), axis=1)
    ax.add_collection(lines(moves, color=INK, linewidth=1))
    style = {"s": 20, "alpha": 0.75, "zorder": 3}
    marks = [plane.scatter(diagrams[i], color=colour(i), marker="os"[i], **style) for i in (0, 1)]
    ax.legend(
        marks, labels, loc="upper left" if (first[:, 0] > first[:, 1]).any() else "lower right"
    )
    return ax
