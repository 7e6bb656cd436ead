"""Inputs on which rounding, ties and scales decide, for the fast paths to be compared on."""

import math

import numpy as np
from hypothesis import strategies as st

GAPS = [0.0, 1e-17, 3e-17, 1e-16, 1e-15, 1e-12, 1e-9, 1e-8, 3e-8]
SCALES = [1.0, 1.0, 1.0, 0.1, 1e-30, 1e30, 1e-200, 1e200]


def _shape(kind, random, count, axes):
    angles = 2 * np.pi * np.arange(count) / count
    ring = np.column_stack([np.cos(angles), np.sin(angles), *[0 * angles] * axes])[:, :axes]
    return {
        "uniform": random.uniform(-1, 1, (count, axes)),
        "grid": random.integers(-2, 3, (count, axes)) / 1.0,
        "decimal grid": random.integers(-3, 4, (count, axes)) / 10,
        "triangular": random.integers(-2, 3, (count, axes)) @ (np.tri(axes) / 2 + np.eye(axes) / 3),
        "ring": ring,
        "rounded ring": (ring + random.normal(0, 0.05, ring.shape)).round(1),
        "far": random.random((count, axes)) + 1e8 * random.integers(0, 2, (count, 1)),
    }[kind]


SHAPES = ["uniform", "grid", "decimal grid", "triangular", "ring", "rounded ring", "far"]


def cloud(seed, axes, kind, gap, scale=1.0, most=24):
    """A shape, in which some points have twins at about `gap`, or in the next floats."""
    random = np.random.default_rng(seed)
    points = _shape(kind, random, random.integers(3, most), axes)
    twins = points[random.integers(len(points), size=random.integers(0, len(points)))]
    steps = random.integers(-1, 2, twins.shape) if seed % 2 else random.normal(size=twins.shape)
    twins = (
        np.nextafter(twins, twins + steps * (twins != 0)) if gap is None else twins + gap * steps
    )
    return scale * random.permutation(np.vstack((points, twins)))


def clouds(axes):
    return st.builds(
        cloud,
        st.integers(0, 2**32),
        axes,
        st.sampled_from(SHAPES),
        st.sampled_from([None, *GAPS]),
        st.sampled_from(SCALES),
    )


ANY_AXES = st.integers(1, 5) | st.sampled_from([12, 41, 300, 1024, 2000])
VALUES = [
    -math.inf,
    -1.7e308,
    -1.0,
    0.0,
    5e-324,
    1e-300,
    1.0,
    math.nextafter(1, 2),
    1.7e308,
    math.inf,
]
