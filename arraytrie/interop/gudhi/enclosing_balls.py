"""The squared radius of the least ball around each simplex of a triangulation.

That ball is the circumscribed one if its centre lies in the simplex, and otherwise a facet's. For
any convex weights on the vertices, their variance is at most the squared radius, with equality at
the centre's weights. So the rounding in a flat simplex cannot make its value too large.
"""

import numpy as np

from arraytrie.builders.alpha.filtration import Triangulation
from arraytrie.core.kernel.jit import Array

_BATCH = 2**13
_ROUNDING = 1 + 2**-48


def _circumscribed(corners: Array) -> Array:
    """For corners indexed [axis, vertex, simplex]; 0 where the centre is outside."""
    sides = corners[:, 1:] - corners[:, :1]
    gram = np.einsum("ais,ajs->ijs", sides, sides)
    squares = np.einsum("iis->is", gram).copy()
    weights = squares / 2
    for pivot in range(len(gram)):  # Gauss-Jordan, in all simplices at once
        factors = gram[:, pivot] / gram[pivot, pivot]
        factors[pivot] = 0
        gram -= factors[:, None] * gram[pivot]
        weights -= factors * weights[pivot]
    weights /= np.einsum("iis->is", gram)
    centres = np.einsum("ais,is->as", sides, weights)
    variances = (weights * squares).sum(axis=0) - (centres * centres).sum(axis=0)
    return np.where((weights.min(axis=0) >= 0) & (weights.sum(axis=0) <= 1), variances, 0)


def with_cech_values(alpha: Triangulation, points: Array) -> Triangulation:
    """The same simplices at those values."""
    axes, levels = np.ascontiguousarray(points[alpha.rows].T), alpha.levels[:1]
    for level in alpha.levels[1:]:
        values = np.empty(len(level.values))
        for start in range(0, len(values), _BATCH):
            some = slice(start, start + _BATCH)
            with np.errstate(all="ignore"):
                own = _circumscribed(axes.take(level.vertices[some].T, axis=1))
            inherited = levels[-1].values.take(level.facets[some].T).max(axis=0)
            values[some] = np.where(own > inherited * _ROUNDING, own, inherited)
        levels.append(level._replace(values=values))
    return alpha._replace(levels=levels)
