"""Geometry in rational numbers, and clouds that floating point gets wrong."""

from fractions import Fraction

import numpy as np


def determinant(rows):
    if not rows:
        return 1
    return sum(
        (-1) ** column * entry * determinant([row[:column] + row[column + 1 :] for row in rows[1:]])
        for column, entry in enumerate(rows[0])
        if entry
    )


def dot(one, other):
    return sum(x * y for x, y in zip(one, other, strict=True))


def smallest_sphere(points, weights=None):
    """The point of their affine hull with one power to all the points, and that power."""
    weights = weights or [0] * len(points)
    edges = [[x - y for x, y in zip(point, points[0], strict=True)] for point in points[1:]]
    gram = [[2 * dot(a, b) for b in edges] for a in edges]
    lifts = [dot(a, a) - weight + weights[0] for a, weight in zip(edges, weights[1:], strict=True)]
    shares = [
        Fraction(determinant([*gram[:row], lifts, *gram[row + 1 :]])) / determinant(gram)
        for row in range(len(edges))
    ]
    offset = [dot(shares, [a[axis] for a in edges]) for axis in range(len(points[0]))]
    centre = [x + y for x, y in zip(points[0], offset, strict=True)]
    return centre, dot(offset, offset) - weights[0]


def sphere_power(sphere, point, weight=0):
    """Negative inside."""
    offset = [x - y for x, y in zip(point, sphere[0], strict=True)]
    return dot(offset, offset) - weight - sphere[1]


def hard_clouds(seed, count):
    """Names, points and weights."""
    random, axes = np.random.default_rng(seed), 2 + seed % 2
    lattice, plain = random.integers(0, 4, (count, axes)) * 1.0, random.random((count, axes))
    normal = random.normal(size=(count, axes))
    yield "uniform", plain, None
    yield "lattice with repeats", lattice, None
    yield "rounded lattice", lattice * 0.1 + 0.7, None
    yield "far away", lattice + 2.0**50, None
    yield "sphere", normal / np.linalg.norm(normal, axis=1, keepdims=True), None
    yield "tilted plane", lattice[:, :2] @ [[1, 2, 0], [0, 1, 3]], None
    yield "nearly a plane", plain[:, :2] @ random.random((2, 3)), None
    yield "line", np.outer(lattice[:, 0], (0, 2, -1)), None
    yield "nearly a line", np.outer(plain[:, 0], random.random(axes)), None
    yield "plane in five axes", lattice[:, :2] @ random.integers(-2, 3, (2, 5)), None
    yield "lattice in four axes", random.integers(0, 3, (count // 2 + 3, 4)) / 3, None
    yield "all scales", normal * 10.0 ** random.integers(-140, 140, (count, 1)), None
    yield "thin", plain * [1e-90, 1e40, 1][:axes], None
    yield "a few", plain[: 1 + seed % 3], None
    yield "one place", np.ones((3, axes)), np.array([1.0, 2.0, 2.0])
    yield "weighted", plain, random.random(count) / 5
    yield "weighted lattice", lattice, random.integers(-1, 3, count) * 1.0
