"""The picture of `Rips.plot`, with the arguments of persim's `plot_diagrams`."""

from typing import Any

import numpy as np

from arraytrie.core.messages.extras import require
from arraytrie.diagrams.checks import as_diagrams


def plot_diagrams(
    diagrams: Any,
    plot_only: Any = None,
    title: str | None = None,
    xy_range: Any = None,
    labels: Any = None,
    colormap: str = "default",
    size: float = 20,
    ax_color: Any = "black",
    diagonal: bool = True,
    lifetime: bool = False,
    legend: bool = True,
    show: bool = False,
    ax: Any = None,
) -> None:
    """Draw one diagram or a list of them, by default on the current axes."""
    pyplot = require("matplotlib.pyplot", "matplotlib", "plotting")
    diagrams = as_diagrams(diagrams if isinstance(diagrams, list) else [diagrams], "diagrams")
    if labels is None:
        labels = [f"$H_{{{dimension}}}$" for dimension in range(len(diagrams))]
    labels = [labels] * len(diagrams) if isinstance(labels, str) else labels
    chosen = range(len(diagrams)) if plot_only is None else plot_only
    values = np.concatenate([[], *(diagrams[index].ravel() for index in chosen)])
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 1.0)
    margin = (high - low or 1) / 10
    left, right, bottom, top = (
        (low - margin, high + 2 * margin) * 2 if xy_range is None else xy_range
    )
    if lifetime and xy_range is None:
        bottom, top = -margin / 2, top - bottom - margin / 2
    infinity, ax = top - (top - bottom) / 20, pyplot.gca() if ax is None else ax
    with pyplot.style.context(colormap):
        colours = pyplot.rcParams["axes.prop_cycle"].by_key()["color"]
    if lifetime or diagonal:
        ax.plot([left, right], [0, 0] if lifetime else [left, right], "--", color=ax_color)
    if (values == np.inf).any():
        ax.plot([left, right], [infinity] * 2, "--", color="black", label=r"$\infty$")
    for turn, index in enumerate(chosen):
        births, deaths = diagrams[index].T
        heights = np.where(deaths == np.inf, infinity, deaths - births if lifetime else deaths)
        colour = colours[turn % len(colours)]
        ax.scatter(births, heights, size, color=colour, label=labels[index], edgecolor="none")
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set(xlabel="Birth", ylabel="Lifetime" if lifetime else "Death")
    if title is not None:
        ax.set_title(title)
    if legend:
        ax.legend(loc="lower right")
    if show:
        pyplot.show()
