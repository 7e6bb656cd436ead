"""Pictures of a complex: over its points, and as a trie."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from arraytrie.api.protocol import SimplicialComplex
from arraytrie.api.simplex_tree import SimplexTree, require_tree
from arraytrie.core.arguments.checks import as_labels, as_points, as_real, positions_in
from arraytrie.core.kernel.jit import Array
from arraytrie.plot.canvas import INK, axes, colour
from arraytrie.tree.columns import NONE, level

_MOST_SHAPES = 500_000
_MOST_NODES = 200


def _as_tree(structure: Any, max_dimension: int | None) -> SimplexTree:
    if not isinstance(structure, SimplicialComplex):
        return require_tree(structure)
    return structure if isinstance(structure, SimplexTree) else structure.to_tree(max_dimension)  # type: ignore[attr-defined]


class Places:
    """Where to draw each vertex, from a row for each or from a NetworkX layout."""

    def __init__(self, data: Any) -> None:
        is_layout = isinstance(data, Mapping)
        self.points = as_points(data.values() if is_layout else data)
        if self.points.shape[1] not in (2, 3):
            raise ValueError(
                f"points have {self.points.shape[1]} coordinates; pass 2 or 3, as points[:, :3]"
            )
        self._labels = as_labels(list(data), "the keys of points") if is_layout else None

    def of(self, vertices: Array) -> Array:
        """The places of some vertices, along a new last axis."""
        if self._labels is not None:
            order = np.argsort(self._labels)
            return self.points[order[positions_in(self._labels[order], vertices, "points")]]
        if vertices.max(initial=-1) >= len(self.points):
            raise ValueError(
                f"points has {len(self.points)} rows, but there is a vertex {vertices.max()}"
            )
        return self.points[vertices]


def plot_complex(structure: Any, points: Any, *, value: float = math.inf, ax: Any = None) -> Any:
    """Draw the vertices, edges and triangles of a complex.

    Parameters
    ----------
    structure : any of the five
    points : (n, 2) or (n, 3) array, or dict
        Row i is the place of vertex i. A dict by vertex serves too, as NetworkX's layouts are.
    value : float
        Leave out later simplices, as for an alpha complex at one radius.
    ax : matplotlib.axes.Axes, optional
    """
    tree, places = _as_tree(structure, 2), Places(points)
    value = as_real(value, "value")
    rows = [some[values <= value] for some, values in map(tree.simplices, range(3))]
    if (shapes := sum(map(len, rows))) > _MOST_SHAPES:
        raise ValueError(f"{shapes:,} shapes are too many to draw; prune the complex first")
    (vertices, edges, triangles), flat = map(places.of, rows), places.points.shape[1] == 2
    ax = axes(ax, (5, 5), None if flat else "3d")
    from matplotlib.collections import LineCollection, PolyCollection
    from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

    weight = float(np.clip(12 / np.sqrt(len(edges) + 1), 0.15, 1.2))
    add = ax.add_collection if flat else ax.add_collection3d
    polygons: Any = PolyCollection if flat else Poly3DCollection
    lines: Any = LineCollection if flat else Line3DCollection
    if len(triangles):
        add(polygons(triangles, facecolors=colour(5), alpha=0.25, linewidths=0))
    if len(edges):
        add(lines(edges, colors=colour(0), linewidths=weight))
    size = min(19, 8000 / (len(vertices) + 1))  # an area, so that the dots never hide the rest
    ax.scatter(*vertices[:, 0].T, s=size, color=INK, linewidths=0, zorder=3)
    ax.set_aspect("equal")
    return ax


def plot_trie(structure: Any, *, ax: Any = None) -> Any:
    """Draw the simplex tree of a complex of up to 200 simplices. Each path spells a simplex.

    Parameters
    ----------
    structure : any of the five
    ax : matplotlib.axes.Axes, optional
    """
    tree = _as_tree(structure, 8)
    if len(tree) > _MOST_NODES:
        raise ValueError(
            f"only a trie of up to {_MOST_NODES} simplices is legible; draw a link or a part"
        )
    columns, simplices = tree._packed(), list(tree)
    # Leaves are evenly spaced, and a node stands over the middle of its children. The root is last.
    x, y = np.zeros(len(tree) + 1), -np.array([*map(len, simplices), 0])
    leaves = sorted(np.flatnonzero(columns.first_child == NONE), key=simplices.__getitem__)
    x[leaves] = np.arange(len(leaves))
    for node in range(len(tree) - 1, NONE - 1, -1):
        if len(children := x[:-1][columns.parent == node]):
            x[node] = (children[0] + children[-1]) / 2
    ax = axes(ax, (max(4, 0.42 * len(leaves) + 1.5), 1.4 + 0.7 * len(tree.f_vector)))
    ax.plot([x[:-1], x[columns.parent]], [y[:-1], y[columns.parent]], color="#999999", linewidth=1)
    ax.scatter(x[-1], 0, color=INK, zorder=3)
    for dimension in range(tree.dimension + 1):
        box = {
            "boxstyle": "circle",
            "facecolor": "white",
            "edgecolor": colour(dimension),
            "linewidth": 1.5,
        }
        for node in range(*level(columns, dimension + 1)):
            ax.text(x[node], y[node], columns.label[node], ha="center", va="center", bbox=box)
    depths = np.arange(tree.dimension + 1)
    ax.set_yticks(-1 - depths, [f"dimension {depth}" for depth in depths])
    ax.set(xticks=[], xlim=(-0.8, len(leaves) - 0.2), ylim=(y.min() - 0.5, 0.3), frame_on=False)
    ax.tick_params(length=0)
    return ax
