"""Pictures of persistence: diagrams and barcodes."""

import math
from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_finite, as_integer, as_real
from arraytrie.core.kernel.jit import Array
from arraytrie.diagrams.checks import as_diagram
from arraytrie.plot.canvas import FAINT, axes, colour
from arraytrie.plot.plane import Extent, Plane, extent_of
from arraytrie.plot.series import Series, as_series

_MOST_POINTS, _CELLS, _CROWDED, _STANDING_OUT = 3000, 150, 3, 10
_BAND = "#E4E4E4"


def _checked(
    diagrams: Any, highlight: Any, threshold: Any, max_value: Any
) -> tuple[list[Series], Array, Array, Any, Any]:
    """The series, all their bars, the bars to mark, and the two numbers or None."""
    series = as_series(diagrams)
    every = np.concatenate([np.empty((0, 2)), *(one.bars for one in series)])
    marked = as_diagram([] if highlight is None else highlight, "highlight")
    threshold = None if threshold is None else as_finite(threshold, "threshold")
    end = math.inf if max_value is None else as_real(max_value, "max_value")
    return series, every, marked, threshold, end if math.isfinite(end) else None


def _longest(bars: Array, count: int) -> Array:
    """The rows of that many bars, whether they rise or fall."""
    with np.errstate(invalid="ignore"):
        return np.argsort(-np.abs(bars[:, 0] / 2 - bars[:, 1] / 2), kind="stable")[:count]


def _draw_crowds(bars: Array, extent: Extent, paint: str, ax: Any) -> Array:
    """Outline each tenfold density where bars are too many to see. Returns the others."""
    from scipy.ndimage import gaussian_filter

    edges = np.linspace(*extent.limits, _CELLS + 1)
    finite = np.isfinite(bars).all(axis=1)
    counts = gaussian_filter(np.histogram2d(bars[finite, 0], bars[finite, 1], edges)[0], 0.7)
    if counts.max() <= _CROWDED:
        return bars
    levels = _CROWDED * 10.0 ** np.arange(math.log10(counts.max() / _CROWDED))
    grid = (middles := (edges[1:] + edges[:-1]) / 2), middles, counts.T
    ax.contourf(*grid, [_CROWDED, np.inf], colors=paint, alpha=0.2, zorder=4)
    ax.contour(*grid, levels, colors=paint, linewidths=1.1, zorder=5)
    cells = (np.searchsorted(edges, bars) - 1).clip(0, _CELLS - 1)
    return bars[~finite | (counts[cells[:, 0], cells[:, 1]] <= _CROWDED)]


def plot_diagram(
    diagrams: Any,
    *,
    highlight: Any = None,
    threshold: float | None = None,
    max_value: float | None = None,
    ax: Any = None,
) -> Any:
    """Draw each bar as a point (birth, death). Those that never die lie on a line marked ∞.

    Where thousands of points crowd, their density is outlined instead. A second call on the same
    axes takes new colours, and widens the range.

    Parameters
    ----------
    diagrams
        One diagram; a list of them by dimension, as `rips_persistence` returns; `ExtendedDiagrams`;
        GUDHI's list of pairs; or a dict from a group's name to its diagram or list of diagrams.
    highlight : (k, 2) array, optional
        Bars to mark in the colours that `plot_cycles` gives their cycles. The rest are then grey.
    threshold : float, optional
        A length, as from `significance_threshold`. Shorter bars lie in a grey band.
    max_value : float, optional
        Where the filtration ended, such as its `max_edge_length`. The line for ∞ is drawn there.
    ax : matplotlib.axes.Axes, optional
    """
    series, every, marked, threshold, end = _checked(diagrams, highlight, threshold, max_value)
    plane = Plane.of(ax := axes(ax, (4.5, 4.5)))
    extent, is_crowded = plane.include(np.vstack((every, marked)), end), len(every) > _MOST_POINTS
    rises, falls = (every[:, 0] < every[:, 1]).any(), (every[:, 0] > every[:, 1]).any()
    for label, bars, number, marker in series:
        paint = colour(plane.colours_used + number) if highlight is None else FAINT
        style = {"color": paint, "marker": "os^Dv"[marker % 5], "label": label, "alpha": 0.75}
        shown = _draw_crowds(bars, extent, paint, ax) if is_crowded else bars
        sizes = np.full(len(shown), 8 if is_crowded else 20)
        sizes[_longest(shown, _STANDING_OUT)] = 20
        plane.scatter(shown, s=sizes if len(sizes) else 20, zorder=3, **style)  # for the legend
    plane.colours_used += max((one.colour + 1 for one in series), default=0)
    if threshold is not None:
        line = np.array(extent.limits)
        sides = line - threshold * falls, line + threshold * (rises or not falls)
        ax.fill_between(line, *sides, color=_BAND, zorder=0, label=f"shorter than {threshold:.3g}")
    if len(marked):
        plane.scatter(marked, s=60, c=[*map(colour, range(len(marked)))], zorder=6)
    # Matplotlib would hide a label that starts with an underscore.
    named = [marks for marks in ax.collections if not marks.get_label().startswith("_child")]
    if named := [marks for marks in named if marks.get_label() and not hasattr(marks, "levels")]:
        place = "best" if rises and falls else "upper left" if falls else "lower right"
        ax.legend(named, [f" {marks.get_label()}" for marks in named], loc=place, handletextpad=0.2)
    return ax


def plot_barcode(
    diagrams: Any,
    *,
    max_bars: int = 30,
    highlight: Any = None,
    threshold: float | None = None,
    max_value: float | None = None,
    ax: Any = None,
) -> Any:
    """Draw each bar as a line. An arrow marks one that never dies.

    Parameters
    ----------
    diagrams, highlight, max_value
        As for `plot_diagram`.
    max_bars : int
        Only that many of each dimension or group are drawn, the longest; the label says so.
    threshold : float, optional
        A length, as from `significance_threshold`. It is drawn in grey behind each bar.
    ax : matplotlib.axes.Axes, optional
    """
    series, every, marked, threshold, end = _checked(diagrams, highlight, threshold, max_value)
    most, ticks, labels, start = as_integer(max_bars, "max_bars", 1), [], [], 0
    ax, extent, special = axes(ax, (6, 4.5)), extent_of(every, end), marked.tolist()
    for label, diagram, number, _ in series:
        bars = diagram[_longest(diagram, most)]
        rows, (births, deaths) = start + np.arange(len(bars)), extent.shown(bars).T
        colours = np.array([colour(number) if highlight is None else FAINT] * len(bars))
        for row, bar in enumerate(bars.tolist()):
            colours[row] = colour(special.index(bar)) if bar in special else colours[row]
        ax.hlines(rows, births, deaths, colors=colours, linewidth=1.8)
        for arrow, own in ((">", bars[:, 1] == np.inf), ("<", bars[:, 1] == -np.inf)):
            if own.any():
                ax.scatter(deaths[own], rows[own], marker=arrow, s=24, c=colours[own])
        if (same := births == deaths).any():
            ax.scatter(births[same], rows[same], s=10, c=colours[same])
        if threshold is not None:
            widths = np.where(bars[:, 0] > bars[:, 1], -threshold, threshold)
            ax.barh(rows, widths, 1, births, color=_BAND, zorder=0)
        omitted = f"\n{len(bars)} of {len(diagram):,}" if len(bars) < len(diagram) else ""
        ticks.append(start + max(len(bars) - 1, 0) / 2)
        labels.append(f"{label}{omitted}".strip())
        start += len(bars) + 3
    ax.set_yticks(ticks, labels)
    ax.tick_params(axis="y", length=0)
    ax.set(xlim=extent.limits, ylim=(start - 1, -2), xlabel="filtration value")
    return ax
