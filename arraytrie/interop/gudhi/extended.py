"""Extended persistence as GUDHI encodes it: a cone whose values are rescaled to [-3, 2]."""

import numpy as np

import arraytrie.api.simplex_tree as native
from arraytrie.core.kernel.jit import Array
from arraytrie.interop.gudhi.pairing import Pairing
from arraytrie.tree.columns import NONE


def cone_of(tree: native.SimplexTree) -> tuple[native.SimplexTree, tuple[float, float]]:
    """The cone, and the least and largest value of a vertex."""
    vertices, values = tree.simplices(0)
    labels, apex = vertices[:, 0], int(vertices.max(initial=-1)) + 1
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    scaled = (values.astype(float) - low) * (1 / (high - low) if high > low else 0.0)
    coned = native.SimplexTree()
    coned.insert((apex,), -3.0)
    for dimension in range(tree.dimension + 1):
        rows = tree.simplices(dimension)[0]
        heights = scaled[np.searchsorted(labels, rows)]
        coned.insert_many(rows, -2 + heights.max(axis=1))
        coned.insert_many(
            np.column_stack((rows, np.full(len(rows), apex))), 2 - heights.min(axis=1)
        )
    return coned, (low, high)


def decoded(
    found: Pairing, low: float, high: float, min_persistence: float
) -> list[tuple[Array, Array]]:
    """The dimensions and bars of the ordinary, relative, extended+ and extended- classes."""
    dying = found.deaths != NONE
    coded, dimensions = found.bars[dying], found.dimensions[dying]
    bars = np.where(coded < 0, low + (high - low) * (coded + 2), low - (high - low) * (coded - 2))
    mixed = np.where(bars[:, 0] < bars[:, 1], 2, 3)
    groups = np.select([coded[:, 1] < 0, coded[:, 0] > 0], [0, 1], mixed)
    groups[np.abs(bars[:, 0] - bars[:, 1]) <= min_persistence] = NONE
    return [(dimensions[groups == group], bars[groups == group]) for group in range(4)]
