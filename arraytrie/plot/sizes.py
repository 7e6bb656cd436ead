"""A picture of `compare_structures`."""

from typing import Any

from arraytrie.core.memory.limits import format_bytes
from arraytrie.plot.canvas import axes, colour


def plot_comparison(rows: list[dict[str, Any]], *, ax: Any = None) -> Any:
    """Draw the bytes of each structure, on a logarithmic scale.

    Parameters
    ----------
    rows : list of dict
        As `compare_structures` returns them.
    ax : matplotlib.axes.Axes, optional
    """
    if not (isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows)):
        raise TypeError("rows must be the list that compare_structures returns")
    ax, sizes = axes(ax, (6.5, 3)), [row["bytes"] for row in rows if row["bytes"]] or [1]
    for valued, label in ((True, "keeps values"), (False, "no values")):
        drawn = [
            (row["bytes"], y)
            for y, row in enumerate(rows)
            if row["bytes"] and row["values"] == valued
        ]
        ax.scatter(
            [x for x, _ in drawn],
            [y for _, y in drawn],
            s=60,
            color=colour(not valued),
            label=label,
            zorder=3,
        )
    for y, row in enumerate(rows):
        text = format_bytes(row["bytes"]) if row["bytes"] else "too large to build"
        ax.annotate(
            text,
            (row["bytes"] or max(sizes), y),
            (8, 0),
            textcoords="offset points",
            va="center",
            backgroundcolor="white",
        )
    ax.set_yticks(range(len(rows)), [row["structure"] for row in rows])
    ax.set(
        xscale="log",
        xlim=(min(sizes) / 2, max(sizes) * 6),
        ylim=(len(rows) - 0.5, -0.5),
        xlabel="bytes",
    )
    ax.grid(axis="y", color="#dddddd")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return ax
