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
from arraytrie.plot.persistence import _extent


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
    ax, (low, top, margin) = axes(ax, (4.5, 4.5)), _extent(diagrams)
    bottom = low - 2 * margin if any((bars == -np.inf).any() for bars in diagrams) else low
    limits = (bottom - margin, top + margin)
    ax.plot(limits, limits, color="#999999", linewidth=1)
    ax.axhline(top, color="#999999", linewidth=1, linestyle="--")
    ax.text(
        1.01, top, "∞", transform=ax.get_yaxis_transform(), va="center", color=INK, size="large"
    )
    if bottom < low:
        ax.axvline(bottom, color="#999999", linewidth=1, linestyle="--")
        ax.text(bottom, 1.01, "−∞", transform=ax.get_xaxis_transform(), ha="center", color=INK)

    first, second = shown = [np.clip(bars, bottom, top) for bars in diagrams]
    paired = rows[(rows >= 0).all(axis=1)]
    alone = np.concatenate(
        [shown[own][rows[(rows[:, own] >= 0) & (rows[:, 1 - own] < 0), own]] for own in (0, 1)]
    )
    feet = (alone / 2).sum(axis=1, keepdims=True).repeat(2, axis=1)
    lines = require("matplotlib.collections", "matplotlib", "plotting").LineCollection
    ax.add_collection(lines(np.stack((alone, feet), axis=1), color="#BBBBBB", linewidth=0.8))
    moves = np.stack((first[paired[:, 0]], second[paired[:, 1]]), axis=1)
    ax.add_collection(lines(moves, color=INK, linewidth=1))
    style = {"s": 20, "alpha": 0.75, "linewidths": 0, "zorder": 3}
    marks = [ax.scatter(*shown[i].T, color=colour(i), marker="os"[i], **style) for i in (0, 1)]
    ax.set(xlim=limits, ylim=limits, xlabel="birth", ylabel="death", aspect="equal")
    ax.legend(marks, labels, loc="lower right")
    return ax
