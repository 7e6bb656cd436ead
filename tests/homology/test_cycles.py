"""Each cycle's four properties, by linear algebra."""

import math

import model
import numpy as np
import pytest
from bars import bars, check_cycles, fields, padded
from forcing import ENGINES, forced
from helpers import tree_of
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import pdist, squareform

import arraytrie as at


@given(model.filtrations(max_size=4, max_simplices=30), fields, st.data())
def test_cycles_of_trees(complex_, field, data):
    complex_ = model.monotone({s: v + data.draw(st.integers(0, 3)) for s, v in complex_.items()})
    tree = tree_of(complex_, data.draw(st.sampled_from([np.float32, np.float64])))
    for dimension, expected in enumerate(padded(model.diagram(complex_, field), 4)):
        found = tree.cycles(dimension, field)
        assert bars(found[:1]) == [expected]
        check_cycles(found, complex_, dimension, field)


@pytest.mark.parametrize("field", [2, 3, 7])
@pytest.mark.parametrize("seed", range(3))
def test_cycles_of_random_complexes_with_torsion(seed, field):
    random = np.random.default_rng(seed)
    words = "012 023 034 045 015 124 235 134 245 135"
    simplices = [tuple(map(int, word)) for word in words.split()]
    simplices += [(5 + random.choice(14, size, replace=False)) for size in [3] * 60 + [4] * 25]
    complex_ = model.monotone({s: float(random.integers(9)) for s in at.SimplexTree(simplices)})
    for dimension in (1, 2):
        found = tree_of(complex_).cycles(dimension, field)
        assert np.isinf(found[0]).any() or dimension == 1
        check_cycles(found, complex_, dimension, field)


def inputs():
    random = np.random.default_rng(0)
    yield at.datasets.sphere(36, 1, noise=0.1, seed=0), "euclidean"
    yield random.integers(0, 7, (36, 2)) * 1e-200, "euclidean"
    yield random.integers(0, 4, (32, 3)), "euclidean"
    yield at.datasets.torus(40, seed=0), "cityblock"
    yield squareform(random.integers(0, 30, 28 * 27 // 2) * 1.0), "precomputed"
    yield sparse.triu(squareform(pdist(random.random((36, 3)))), 1), "precomputed"


@pytest.mark.one_in(7)
@pytest.mark.parametrize("engine", ENGINES[1:])
@pytest.mark.parametrize("field", [2, 5])
def test_loops_from_every_engine(engine, field):
    for data, metric in inputs():
        lengths = at.rips_complex(data, math.inf, 1, metric).simplices(1)[1]
        for radius in (math.inf, np.quantile(lengths, 0.2)):
            tree = at.rips_complex(data, radius, 2, metric)
            with forced(engine):
                found = at.rips_cycles(data, radius, 1, field, metric)
            assert bars(found[:1]) == bars(tree.persistence(1, field)[1:])
            check_cycles(found, dict(tree.items()), 1, field)


@pytest.mark.parametrize(
    ("dimension", "radius"), [(0, 0.5), (2, math.inf), (2, 1.5), (3, 1.8), (3, 9)]
)
def test_cycles_of_other_dimensions_from_points(dimension, radius):
    axes = np.eye(max(dimension, 2) + 1)
    points = np.vstack((axes, -axes, np.round(at.datasets.sphere(9, len(axes) - 1, seed=0), 1)))
    tree = at.rips_complex(points, radius - 0.3 * (dimension == 3), dimension + 1)
    found = at.rips_cycles(points, radius - 0.3 * (dimension == 3), dimension, 3)
    assert bars(found[:1]) == bars(tree.persistence(dimension, 3)[-1:]) != [[]]
    check_cycles(found, dict(tree.items()), dimension, 3)


def test_only_the_longest():
    points = np.random.default_rng(0).random((150, 3))
    tree = at.alpha_complex(points)
    for dimension in range(3):
        found, everything = tree.cycles(dimension, 3, longest=4), tree.persistence(2, 3)[dimension]
        assert np.diff(found[0]).ravel().tolist() == sorted(np.diff(everything).ravel())[:-5:-1]
        check_cycles(found, dict(tree.items()), dimension, 3)
    assert at.rips_cycles(points, longest=0)[1] == at.rips_cycles([])[1] == []


def test_a_loop_is_nearly_the_shortest_that_exists_at_its_birth():
    points = np.random.default_rng(0).uniform((-2, -2, 0), (2, 2, 0.3), (2000, 3))
    points = points[np.hypot(*points.T[:2]) > 1]
    matrix = squareform(pdist(points))
    for ((birth, _),), (cycle,) in (
        at.rips_cycles(points, longest=1),
        at.rips_cycles(matrix, metric="precomputed", longest=1),
        at.rips_cycles(points, 0.6, longest=1),
    ):
        lengths = matrix[tuple(cycle[:, :2].T)]
        start, end, _ = cycle[np.argmax(lengths)]
        shortest = birth + dijkstra(matrix * (matrix < birth), indices=start)[end]
        assert lengths.sum() < 1.1 * shortest
    tree = at.alpha_complex(points)
    ((birth, _),), (cycle,) = tree.cycles(longest=1)
    edges, values = tree.simplices(1)
    earlier = sparse.coo_array((values[values < birth], edges[values < birth].T), matrix.shape)
    start, end = edges[values == birth][0]
    assert len(cycle) < 1.1 * (1 + dijkstra(earlier, False, start, unweighted=True)[end])
