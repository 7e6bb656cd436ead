"""Generated point clouds whose topology is known."""

from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_finite, as_integer, as_seed
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory

__all__ = ["klein_bottle", "sphere", "torus"]


def _checked_count(count: int, axes: int) -> int:
    count = as_integer(count, "count")
    require_memory(32 * count * axes, f"a cloud of {count:,} points", "ask for fewer")
    return count


def _blurred(points: Array, noise: float, random: "np.random.Generator") -> Array:
    return points + random.normal(0, noise, points.shape) if as_finite(noise, "noise") else points


def sphere(count: int, dimension: int = 2, *, noise: float = 0.0, seed: Any = None) -> Array:
    """Uniform points on the unit sphere.

    Parameters
    ----------
    count : int
    dimension : int
        That of the sphere itself: 1 is the circle.
    noise : float
        The standard deviation of Gaussian noise added to each coordinate.
    seed : int or numpy.random.Generator, optional

    Returns
    -------
    (count, dimension + 1) array
    """
    axes, random = as_integer(dimension, "dimension") + 1, as_seed(seed)
    points = random.standard_normal((_checked_count(count, axes), axes))
    return _blurred(points / np.linalg.norm(points, axis=1, keepdims=True), noise, random)


def torus(
    count: int, *, radius: float = 1.0, tube: float = 0.4, noise: float = 0.0, seed: Any = None
) -> Array:
    """Points on a torus around the z axis, uniform by area.

    Parameters
    ----------
    count : int
    radius, tube : float
        From the axis to the centre of the tube, and from there to the surface.
    noise, seed
        As for `sphere`.

    Returns
    -------
    (count, 3) array
    """
    count, random = _checked_count(count, 3), as_seed(seed)
    if not 0 < as_finite(tube, "tube") <= as_finite(radius, "radius"):
        raise ValueError(f"tube must be positive and at most radius, not {tube} with {radius}")
    angles = np.empty(0)
    while len(angles) < count:  # the outside of the tube has more area than the inside
        drawn = random.uniform(0, 2 * np.pi, count)
        kept = random.uniform(0, radius + tube, count) < radius + tube * np.cos(drawn)
        angles = np.concatenate((angles, drawn[kept]))[:count]
    around, reach = random.uniform(0, 2 * np.pi, count), radius + tube * np.cos(angles)
    points = np.column_stack(
        (reach * np.cos(around), reach * np.sin(around), tube * np.sin(angles))
    )
    return _blurred(points, noise, random)


def klein_bottle(side: int = 100) -> Array:
    """A grid on a Klein bottle in five dimensions.

    The default is, within 7e-6, the data set of the papers on compact structures and on the
    critical simplex diagram.

    Parameters
    ----------
    side : int
        The number of steps in each of the two angles.

    Returns
    -------
    (side * side, 5) array
    """
    side = as_integer(side, "side", 1)
    u, v = np.array(np.divmod(np.arange(_checked_count(side * side, 5)), side)) * (2 * np.pi / side)
    reach = 0.5 + np.cos(u / 2) * np.sin(v) - np.sin(u / 2) * np.sin(2 * v)
    height = np.sin(u / 2) * np.sin(v) + np.cos(u / 2) * np.sin(2 * v)
    return np.column_stack((reach * np.cos(u), reach * np.sin(u), height, np.sin(u), np.cos(v)))
