"""GUDHI's plots. Each returns its axes.

`persistence` is a list of (dimension, (birth, death)), one (k, 2) array, or a list of such arrays.
A `persistence_file` replaces it. `max_intervals` keeps the longest bars, and 0 keeps all.
"""

from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.arguments.array_likes import unwrapped_throughout
from arraytrie.core.arguments.checks import as_integer
from arraytrie.core.kernel.jit import Array
from arraytrie.core.messages.extras import require
from arraytrie.core.messages.quoting import quoted
from arraytrie.diagrams.checks import as_diagram, as_diagrams
from arraytrie.interop.gudhi.reader_utils import read_persistence_intervals_grouped_by_dimension
from arraytrie.plot import canvas
from arraytrie.process.notices import warn

__all__ = ["plot_persistence_barcode", "plot_persistence_density", "plot_persistence_diagram"]


class _Shown(NamedTuple):
    dimensions: Array
    bars: Array
    legend_title: str | None  # None if no dimensions were given


def _read(persistence: Any, path: Any) -> _Shown:
    if path:
        groups = read_persistence_intervals_grouped_by_dimension(path)
        persistence = [(dimension, bar) for dimension, bars in groups.items() for bar in bars]
    persistence = unwrapped_throughout(persistence, 1)
    first = persistence[0] if len(persistence) else (0, 0)
    if not hasattr(first, "__len__"):
        raise ValueError(
            f"persistence must be a list of bars or of diagrams, but has {quoted(first)}"
        )
    if len(first) == 0 or np.ndim(first[0]):
        diagrams = as_diagrams(persistence, "persistence")
        dimensions = np.repeat(np.arange(len(diagrams)), [*map(len, diagrams)])
        return _Shown(dimensions, np.concatenate(diagrams), "Range")
    if np.ndim(first[-1]):
        own, bars = zip(*persistence, strict=True)
        return _Shown(np.array(own, int), as_diagram(bars, "persistence"), "Dimension")
    return _Shown(np.zeros(len(persistence), int), as_diagram(persistence, "persistence"), None)


def _some(shown: _Shown, rows: Array) -> _Shown:
    return _Shown(shown.dimensions[rows], shown.bars[rows], shown.legend_title)


def _longest(shown: _Shown, max_intervals: int) -> _Shown:
    if not 0 < as_integer(max_intervals, "max_intervals") < len(shown.bars):
        return shown
    warn(
        f"only the longest {max_intervals} of {len(shown.bars)} bars are used; raise max_intervals"
    )
    with np.errstate(invalid="ignore"):
        order = np.argsort(shown.bars[:, 0] - shown.bars[:, 1], kind="stable")
    return _some(shown, order[:max_intervals])


def _extent(bars: Array, inf_delta: float, band: float = 0) -> tuple[float, float, float]:
    """Where the axes start, where infinity is drawn, and the margin that sets both."""
    finite = bars[np.isfinite(bars)]
    low, high = (finite.min(), finite.max() + max(band, 0)) if len(finite) else (0.0, 1.0)
    high = high if high > low else low + 1
    margin = (high - low) * inf_delta
    return low - margin, high + margin, margin


def _colours(axes: Any, shown: _Shown, colormap: Any, legend: bool | None, corner: str) -> Array:
    """That of each bar. This also draws the legend."""
    from matplotlib import colormaps, colors, patches

    palette = colors.to_rgba_array(colormaps["Set1"](range(9)) if colormap is None else colormap)
    if shown.legend_title is not None if legend is None else legend:
        handles = [
            patches.Patch(color=palette[dimension % len(palette)], label=str(dimension))
            for dimension in np.unique(shown.dimensions)
        ]
        axes.legend(handles=handles, title=shown.legend_title, loc=corner)
    return palette[shown.dimensions % len(palette), :3]


def _frame(axes: Any, low: float, high: float, greyblock: bool, title: str, fontsize: int) -> None:
    axes.plot([low, high], [low, high], color="black", linewidth=1)
    if greyblock:
        axes.fill([low, high, high], [low, low, high], color="lightgrey", zorder=1)
    axes.set_xlabel("Birth", fontsize=fontsize)
    axes.set_ylabel("Death", fontsize=fontsize)
    axes.set_title(title, fontsize=fontsize)


def _axes(axes: Any) -> Any:
    # Without a layout engine, which would conflict with a script's own adjustments.
    pyplot = require("matplotlib.pyplot", "matplotlib", "plotting")
    return pyplot.subplots()[1] if axes is None else canvas.axes(axes, (0, 0))


def plot_persistence_barcode(
    persistence: Any = (),
    persistence_file: Any = "",
    alpha: float = 0.6,
    max_intervals: int = 20000,
    inf_delta: float = 0.1,
    legend: bool | None = None,
    colormap: Any = None,
    axes: Any = None,
    fontsize: int = 16,
) -> Any:
    """Draw the bars from the top down by birth. Infinity is `inf_delta` of their range beyond."""
    shown = _longest(_read(persistence, persistence_file), max_intervals)
    shown, axes = _some(shown, np.argsort(shown.bars[:, 0], kind="stable")), _axes(axes)
    low, top, _ = _extent(shown.bars, inf_delta)
    births, deaths = np.clip(shown.bars, low, top).T
    colours = _colours(axes, shown, colormap, legend, "best")
    if len(births):
        rows = np.arange(len(births))
        axes.barh(rows, deaths - births, left=births, alpha=alpha, color=colours, linewidth=0)
    axes.set_title("Persistence barcode", fontsize=fontsize)
    axes.set(xlim=(low, top), ylim=(len(births), -1), yticks=[])
    return axes


def plot_persistence_diagram(
    persistence: Any = (),
    persistence_file: Any = "",
    alpha: float = 0.6,
    band: float = 0.0,
    max_intervals: int = 1000000,
    inf_delta: float = 0.1,
    legend: bool | None = None,
    colormap: Any = None,
    axes: Any = None,
    fontsize: int = 16,
    greyblock: bool = True,
) -> Any:
    """Draw each bar as a point, and a `band` of that height along the diagonal."""
    shown, axes = _longest(_read(persistence, persistence_file), max_intervals), _axes(axes)
    low, top, margin = _extent(shown.bars, inf_delta, band)
    end = top - margin / 2
    _frame(axes, low, end, greyblock, "Persistence diagram", fontsize)
    colours = _colours(axes, shown, colormap, legend, "lower right")
    axes.scatter(*np.clip(shown.bars, low, top).T, alpha=alpha, c=colours, zorder=3)
    if band > 0:
        sides = np.array([low, end])
        axes.fill_between(sides, sides, sides + band, alpha=alpha, facecolor="red")
    axes.set(xlim=(low, end), ylim=(low, top + margin / 2))
    if (shown.bars[:, 1] == np.inf).any():
        axes.plot([low, end], [top, top], color="black", linewidth=1, alpha=alpha)
        ticks = [tick for tick in axes.get_yticks() if low <= tick < end]
        axes.set_yticks([*ticks, top], [*(f"{tick:.6g}" for tick in ticks), r"$+\infty$"])
    return axes


def plot_persistence_density(
    persistence: Any = (),
    persistence_file: Any = "",
    nbins: int = 300,
    bw_method: Any = None,
    max_intervals: int = 1000,
    dimension: int | None = None,
    cmap: Any = None,
    legend: bool = True,
    axes: Any = None,
    fontsize: int = 16,
    greyblock: bool = False,
) -> Any:
    """Draw SciPy's Gaussian estimate of the finite bars' density, on `nbins` by `nbins` cells."""
    from scipy.stats import gaussian_kde

    shown, nbins = _read(persistence, persistence_file), as_integer(nbins, "nbins", 1)
    wanted: Any = True if dimension is None else shown.dimensions == dimension
    bars = _longest(_some(shown, np.isfinite(shown.bars).all(axis=1) & wanted), max_intervals).bars
    estimate = None
    if len(bars) > 1 and (spread := np.ptp(bars)):
        # SciPy cannot take bars on one line, as those of H0 are. Give them a width.
        if np.linalg.matrix_rank(np.cov(bars.T), 1e-14 * spread**2) < 2 or len(bars) == 2:
            bars = (
                bars[:, None] + np.array([[1, 0], [-1, 0], [0, 1], [0, -1]]) * spread / 50
            ).reshape(-1, 2)
        estimate = gaussian_kde(bars.T, bw_method)
    axes = _axes(axes)
    if estimate is not None:
        grid = np.array(np.meshgrid(*np.linspace(bars.min(0), bars.max(0), nbins).T, indexing="ij"))
        density = estimate(grid.reshape(2, -1)).reshape(nbins, nbins)
        image = axes.pcolormesh(*grid, density, cmap="hot_r" if cmap is None else cmap, zorder=0)
        if legend:
            axes.figure.colorbar(image, ax=axes)
    low, high, _ = _extent(bars, 0)
    _frame(axes, low, high, greyblock, "Persistence density", fontsize)
    return axes
