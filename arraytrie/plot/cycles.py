"""Pictures of representative cycles, over their points."""

from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_labels, as_numbers
from arraytrie.plot.canvas import axes, colour
from arraytrie.plot.complexes import Places


def plot_cycles(points: Any, cycles: Any, *, ax: Any = None) -> Any:
    """Draw cycles of dimension 0, 1 or 2 over their points.

    Cycle i has the colour that ``highlight=`` gives row i in `plot_diagram` and `plot_barcode`.

    Parameters
    ----------
    points : (n, 2) or (n, 3) array, or a dict by vertex
    cycles : list of arrays
        As `rips_cycles` and `SimplexTree.cycles` return them.
    ax : matplotlib.axes.Axes, optional
    """
    places, shapes = Places(points), []
    for index, cycle in enumerate(cycles):
        rows = as_numbers(cycle, f"cycles[{index}]")
        if rows.ndim != 2 or not 2 <= rows.shape[1] <= 4:
            raise ValueError(
                f"cycles[{index}] has shape {rows.shape}; give a list of cycles of dimension 0 to "
                "2, each with rows of vertices and a coefficient"
            )
        shapes.append(places.of(as_labels(rows[:, :-1], f"cycles[{index}]")))
    points = places.points
    flat = points.shape[1] == 2
    ax = axes(ax, (5, 5), None if flat else "3d")
    from matplotlib.collections import LineCollection, PolyCollection
    from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

    size = float(np.clip(300 / np.sqrt(len(points) + 1), 0.5, 12))
    ax.scatter(*points.T, s=size, color="#888888", alpha=0.7, linewidths=0)
    add = ax.add_collection if flat else ax.add_collection3d
    style: dict[str, Any]
    shape: Any
    for index, shape in enumerate(shapes):
        if shape.shape[1] == 1:
            ax.scatter(*shape[:, 0].T, s=40, color=colour(index), zorder=3)
        elif shape.shape[1] == 2:
            style = {"colors": colour(index), "linewidths": 2.2, "capstyle": "round", "zorder": 3}
            add((LineCollection if flat else Line3DCollection)(shape, **style))
        else:
            style = {"facecolors": colour(index), "alpha": 0.3, "linewidths": 0}
            add((PolyCollection if flat else Poly3DCollection)(shape, **style))
    ax.set_aspect("equal")
    return ax
