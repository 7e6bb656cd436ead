"""Pictures of persistence: diagrams and barcodes."""

from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_integer, as_numbers
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_VERTICES
from arraytrie.plot.canvas import INK, axes, colour

_FAINT = "#999999"


def _is_lone(diagrams: Any) -> bool:
    """Whether this is one diagram, whose dimension is not known."""
    return getattr(getattr(diagrams, "diagram", diagrams), "ndim", None) == 2


def _is_gudhis(pair: Any) -> bool:
    return isinstance(pair, tuple) and list(map(type, pair)) == [int, tuple]


def _as_diagrams(diagrams: Any) -> list[Array]:
    listed = [diagrams] if _is_lone(diagrams) else list(diagrams)
    if listed and all(map(_is_gudhis, listed)):
        dimensions = range(min(max(listed)[0], MAX_VERTICES) + 1)
        listed = [[bar for own, bar in listed if own == dimension] for dimension in dimensions]
    arrays = [
        as_numbers(getattr(some, "diagram", some), "diagrams").astype(float) for some in listed
    ]
    if any(array.size and (array.ndim != 2 or array.shape[1] != 2) for array in arrays):
        raise ValueError("diagrams must be a (k, 2) array of birth and death for each dimension")
    return [array.reshape(-1, 2) for array in arrays]


def _extent(diagrams: list[Array]) -> tuple[float, float, float]:
    """The least finite value, the place that stands for infinity, and a margin."""
    values = np.concatenate([[], *(diagram.ravel() for diagram in diagrams)])
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 1.0)
    span = high - low or 1.0
    return low, low + 1.1 * span, 0.04 * span


def _highlighted(highlight: Any) -> Array:
    return _as_diagrams([[] if highlight is None else highlight])[0]


def plot_diagram(diagrams: Any, *, highlight: Any = None, ax: Any = None) -> Any:
    """Draw each bar as a point (birth, death). Those that never die lie on a line marked ∞.

    Parameters
    ----------
    diagrams : list of (k, 2) arrays
        As `rips_persistence` returns them; or one such array, or GUDHI's list of pairs.
    highlight : (k, 2) array, optional
        Bars to mark in the colours that `plot_cycles` gives their cycles. The rest are then grey.
    ax : matplotlib.axes.Axes, optional
    """
    lone, diagrams = _is_lone(diagrams), _as_diagrams(diagrams)
    ax, (low, top, margin) = axes(ax, (4.5, 4.5)), _extent(diagrams)
    limits = (low - margin, top + margin)
    ax.plot(limits, limits, color="#999999", linewidth=1)
    ax.axhline(top, color="#999999", linewidth=1, linestyle="--")
    ax.text(
        1.01, top, "∞", transform=ax.get_yaxis_transform(), va="center", color=INK, size="large"
    )
    for dimension, diagram in enumerate(diagrams):
        style = {
            "color": colour(dimension) if highlight is None else _FAINT,
            "marker": "os^Dv"[dimension % 5],
            "label": f"$H_{{{dimension}}}$",
        }
        ax.scatter(
            *np.clip(diagram, limits[0], top).T, s=20, alpha=0.75, linewidths=0, zorder=3, **style
        )
    if len(marked := _highlighted(highlight)):
        colours = [*map(colour, range(len(marked)))]
        ax.scatter(*np.clip(marked, limits[0], top).T, s=60, c=colours, linewidths=0, zorder=4)
    ax.set(xlim=limits, ylim=limits, xlabel="birth", ylabel="death", aspect="equal")
    if diagrams and not lone:
        ax.legend(loc="lower right")
    return ax


def plot_barcode(
    diagrams: Any, *, max_bars: int = 30, highlight: Any = None, ax: Any = None
) -> Any:
    """Draw each bar as a line. An arrow marks one that never dies.

    Parameters
    ----------
    diagrams, highlight
        As for `plot_diagram`.
    max_bars : int
        Only that many of each dimension are drawn, the longest; the label says so.
    ax : matplotlib.axes.Axes, optional
    """
    lone, diagrams = _is_lone(diagrams), _as_diagrams(diagrams)
    most = as_integer(max_bars, "max_bars", 1)
    ax, (low, top, margin) = axes(ax, (6, 4.5)), _extent(diagrams)
    start, ticks, labels, marked = 0, [], [], _highlighted(highlight).tolist()
    for dimension, diagram in enumerate(diagrams):
        bars = diagram[np.argsort(diagram[:, 0] - diagram[:, 1], kind="stable")[:most]]
        rows, lasting = start + np.arange(len(bars)), bars[:, 1] == np.inf
        colours = np.array([colour(dimension) if highlight is None else _FAINT] * len(bars))
        for row, bar in enumerate(bars.tolist()):
            colours[row] = colour(marked.index(bar)) if bar in marked else colours[row]
        ax.hlines(rows, *np.clip(bars, low - margin, top).T, colors=colours, linewidth=1.8)
        ax.scatter(np.full(lasting.sum(), top), rows[lasting], marker=">", s=24, c=colours[lasting])
        omitted = f"\n{len(bars)} of {len(diagram):,}" if len(bars) < len(diagram) else ""
        ticks.append(start + max(len(bars) - 1, 0) / 2)
        labels.append(omitted.strip() if lone else f"$H_{{{dimension}}}${omitted}")
        start += len(bars) + 3
    ax.set_yticks(ticks, labels)
    ax.tick_params(axis="y", length=0)
    ax.set(xlim=(low - margin, top + margin), ylim=(start - 1, -2), xlabel="filtration value")
    return ax
