"""The plane of birth and death, whose range grows with all that is drawn on the same axes."""

from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.plot.canvas import FAINT, INK


class Extent(NamedTuple):
    """The places that stand for -inf and inf, if they are needed, and the limits of an axis."""

    low: float
    high: float
    limits: tuple[float, float]

    def shown(self, bars: Array) -> Array:
        """With places for the infinite ends."""
        return bars.clip(self.low, self.high)


def extent_of(values: Array, max_value: float | None = None) -> Extent:
    """Room for some values. Infinite ones stand at `max_value`, or a little past the rest."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    span, falls = high - low or abs(high) or 1.0, (values == -np.inf).any()
    rises = (values == np.inf).any() or not falls
    if rises:
        high = max_value if max_value is not None and max_value >= high else high + 0.1 * span
    if falls:
        low = max_value if max_value is not None and max_value <= low else low - 0.1 * span
    margin = 0.04 * (high - low or span)
    return Extent(low, high, (low - margin, high + margin))


class Plane:
    """The diagonal and the lines for infinity. Points move as the range grows."""

    def __init__(self, ax: Any) -> None:
        self._ax, self._values, self._max_value = ax, np.empty(0), None
        self._marks: list[tuple[Any, Array]] = []
        self._guides: list[Any] = []
        self.colours_used = 0

    @classmethod
    def of(cls, ax: Any) -> "Plane":
        """That of some axes, unless they have been cleared since."""
        plane = getattr(ax, "_arraytrie_plane", None)
        if plane is None or not any(guide in ax.lines for guide in plane._guides):
            plane = ax._arraytrie_plane = cls(ax)
        return plane

    def include(self, bars: Array, max_value: Any = None) -> Extent:
        """Widen the range to some bars."""
        finite, ax = bars[np.isfinite(bars)], self._ax
        ends = (finite.min(), finite.max()) if len(finite) else ()
        self._values = np.concatenate((self._values, ends, np.unique(bars[np.isinf(bars)])))
        self._max_value = self._max_value if max_value is None else max_value
        extent = self._extent = extent_of(self._values, self._max_value)
        for guide in self._guides:
            guide.remove()
        self._guides = ax.plot(extent.limits, extent.limits, color=FAINT, linewidth=1)
        for end, place, sign in ((np.inf, extent.high, "∞"), (-np.inf, extent.low, "−∞")):
            if end in self._values:
                beside = {"transform": ax.get_yaxis_transform(), "va": "center", "color": INK}
                self._guides.append(ax.axhline(place, color=FAINT, linewidth=1, linestyle="--"))
                self._guides.append(ax.text(1.01, place, sign, size="large", **beside))
        for marks, own in self._marks:
            marks.set_offsets(extent.shown(own))
        ax.set(xlim=extent.limits, ylim=extent.limits, xlabel="birth", ylabel="death")
        ax.set_aspect("equal")
        if ax.get_xscale() == "linear":
            ax.locator_params(nbins=5)  # more would collide, at the five digits of 16-bit pixels
        return extent

    def scatter(self, bars: Array, **style: Any) -> Any:
        """Draw bars that have been included."""
        marks = self._ax.scatter(*self._extent.shown(bars).T, linewidths=0, **style)
        self._marks.append((marks, bars))
        return marks
