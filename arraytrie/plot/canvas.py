"""The axes to draw on, and the colours that all figures share."""

from typing import Any

from arraytrie.core.messages.extras import require

# Okabe and Ito's palette, which stays distinct under colour blindness.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
INK, FAINT = "#333333", "#999999"


def literal(text: Any) -> str:
    """A user's name for a label. Between dollar signs, Matplotlib would see a formula."""
    return str(text).replace("$", r"\$")


def colour(dimension: int) -> str:
    """The colour of a dimension."""
    return _COLOURS[dimension % len(_COLOURS)]


def axes(ax: Any, size: tuple[float, float], projection: str | None = None) -> Any:
    """The given axes, or those of a new figure."""
    if ax is None:
        pyplot = require("matplotlib.pyplot", "matplotlib", "plotting")
        return pyplot.figure(figsize=size, layout="constrained").add_subplot(projection=projection)
    if not hasattr(ax, "add_collection"):
        raise TypeError(f"ax must be Matplotlib axes, not {type(ax).__name__}")
    if projection and ax.name != projection:
        raise ValueError(f"these points need axes made with projection={projection!r}")
    return ax
