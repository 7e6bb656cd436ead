import math

import gudhi
import model
import numpy as np
import pandas as pd
import pytest
from helpers import check_invariants, gudhi_items
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import cdist, pdist, squareform

import arraytrie as at

CLOUD = np.random.default_rng(1).integers(0, 6, (30, 3)).astype(float)
SQUARE = cdist(CLOUD, CLOUD)


def assert_same_edges(tree, distances, radius):
    expected = np.argwhere(np.triu(distances <= radius, 1))
    edges, values = tree.simplices(1)
    np.testing.assert_array_equal(edges, expected)
    np.testing.assert_allclose(values, distances[tuple(expected.T)], rtol=1e-13, atol=0)


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), max_size=9),
    st.sampled_from([0, 1, math.sqrt(2), 2, math.sqrt(5), math.inf]),
    st.sampled_from([0, 1, 2, 3, None]),
)
def test_grids_with_ties_and_repeated_points(points, radius, max_dimension):
    distances = [[math.sqrt((a - c) ** 2 + (b - d) ** 2) for c, d in points] for a, b in points]
    expected = model.rips(distances, radius, max_dimension)
    for progress in (False, True):  # with a bar, even a small cloud takes the general route
        tree = at.rips_complex(points, radius, max_dimension, progress=progress)
        assert check_invariants(tree) == expected
    assert at.rips_f_vector(points, radius, max_dimension) == model.f_vector(expected)
    steps, curve = at.rips_euler_curve(points, radius, max_dimension)
    assert (steps.tolist(), curve.tolist()) == model.euler_curve(expected)


@pytest.mark.parametrize(
    ("count", "axes", "radius"), [(60, 2, 0.3), (700, 3, 0.16), (400, 24, 1.5), (600, 60, 2.65)]
)
def test_simplices_and_values_equal_gudhi(count, axes, radius):
    points = np.random.default_rng(count).random((count, axes))
    peer = gudhi.RipsComplex(points=points, max_edge_length=radius).create_simplex_tree(5)
    tree = at.rips_complex(points, radius, 5)
    assert tree.dimension >= 3
    assert dict(tree.items()) == gudhi_items(peer)


@pytest.mark.parametrize("axes", [1, 3, 30, 100])
@pytest.mark.parametrize(("shift", "scale"), [(0, 1), (1e9, 1), (0, 2.0**-600), (0, 2.0**600)])
def test_a_distance_at_the_threshold_is_an_edge_wherever_the_points_lie(axes, shift, scale):
    points = np.random.default_rng(axes).integers(0, 40 if axes < 9 else 2, (1100, axes)) * 1.0
    points[:3] += 1e7  # outliers spoil centring
    distances = cdist(points, points)
    radius = np.quantile(distances, 0.02, method="nearest")
    tree = at.rips_complex((points + shift) * scale, radius * scale, 1)
    assert_same_edges(tree, distances * scale, radius * scale)


@pytest.mark.parametrize(
    ("metric", "options"),
    [
        ("cityblock", {}),
        ("cosine", {}),
        ("seuclidean", {}),
        ("mahalanobis", {}),
        ("minkowski", {"p": 3}),
        ("euclidean", {"w": [1, 2, 3]}),
    ],
)
def test_scipy_metrics(metric, options):
    points = np.random.default_rng(0).normal(size=(1200, 3))
    distances = pdist(points, metric, **options)
    radius = np.quantile(distances, 0.01)
    tree = at.rips_complex(points, radius, 1, metric, metric_options=options)
    np.testing.assert_allclose(tree.simplices(1)[1], distances[distances <= radius], atol=1e-12)


def test_a_function_as_the_metric():
    tree = at.rips_complex(CLOUD, 2, metric=lambda a, b: np.abs(a - b).max())
    assert tree == at.rips_complex(CLOUD, 2, metric="chebyshev")


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


LAYOUTS = {
    "list": np.ndarray.tolist,
    "frame": pd.DataFrame,
    "nullable frame": lambda a: pd.DataFrame(a).astype("Int64"),
    "integer": lambda a: a.astype(np.uint8),
    "float32": lambda a: a.astype(np.float32),
    "big-endian": lambda a: a.astype(">f8"),
    "fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=1)[:, ::2],
    "read-only": read_only,
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_input_as_it_comes(layout):
    expected = at.rips_complex(CLOUD, 3, metric="cityblock")
    assert at.rips_complex(layout(CLOUD), 3) == at.rips_complex(CLOUD, 3)
    assert (
        at.rips_complex(layout(cdist(CLOUD, CLOUD, "cityblock")), 3, 2, "precomputed") == expected
    )


@pytest.mark.parametrize("radius", [0, 1, 1.5, 2, 3])
@pytest.mark.parametrize("max_dimension", [0, 1, 3, 5])
def test_the_route_for_small_clouds_equals_the_general_one(radius, max_dimension):
    points = np.random.default_rng(0).integers(0, 8, (120, 3)) + 1e6
    tree = at.rips_complex(points, radius, max_dimension)
    check_invariants(tree)
    assert tree == at.rips_complex(points, radius, max_dimension, progress=True)


def test_float32_values_are_the_rounded_float64_ones():
    wide, narrow = (at.rips_complex(CLOUD, math.sqrt(5), 4, dtype=t) for t in (float, np.float32))
    assert dict(narrow.items()) == {s: float(np.float32(value)) for s, value in wide.items()}
    assert wide.nbytes - narrow.nbytes == 4 * len(wide)


@pytest.mark.parametrize("count", [0, 1, 2, 1000])
def test_square_and_condensed_matrices(count):
    points = np.random.default_rng(0).random((count, 2))
    distances = cdist(points, points)
    assert_same_edges(at.rips_complex(distances, 0.6, 1, "precomputed"), distances, 0.6)
    if count:
        assert_same_edges(at.rips_complex(pdist(points), 0.6, 1, "precomputed"), distances, 0.6)


@pytest.mark.parametrize("kind", ["coo", "csr", "csc", "lil", "dok"])
@pytest.mark.parametrize("triangle", [np.less, np.greater, np.not_equal])
def test_sparse_matrices_keep_stored_zeros(kind, triangle):
    stored = (SQUARE <= 2) & triangle(*np.indices(SQUARE.shape))
    rows, columns = np.random.default_rng(0).permutation(np.argwhere(stored)).T
    matrix = sparse.coo_array((SQUARE[rows, columns], (rows, columns)), SQUARE.shape)
    assert 0 in matrix.data
    tree = at.rips_complex(matrix.asformat(kind), metric="precomputed")
    assert tree == at.rips_complex(CLOUD, 2)


def test_infinity_is_no_edge_and_rounding_is_no_asymmetry():
    expected = at.rips_complex(CLOUD, 3)
    distances = np.where(SQUARE <= 3, SQUARE, np.inf)
    assert at.rips_complex(distances, metric="precomputed") == expected
    assert at.rips_complex(squareform(distances), metric="precomputed") == expected
    distances[np.tril_indices(30, -1)] *= 1 + 1e-12
    assert at.rips_complex(distances, metric="precomputed") == expected


def changed(array, index, value):
    array = array.copy()
    array[index] = value
    return array


@pytest.mark.parametrize(
    ("given", "metric", "message"),
    [
        (changed(CLOUD, (4, 1), np.nan), "euclidean", "NaN in row 4, column 1"),
        (changed(CLOUD, (4, 1), np.inf), "euclidean", "inf in row 4, column 1"),
        ([[0, 0], [1, 1], [2]], "euclidean", "ragged: row 2 has 1 entries"),
        ([1.0, 2.0], "euclidean", "reshape"),
        (CLOUD, "nonsense", "metric 'nonsense'"),
        (changed(CLOUD, 7, 0), "cosine", "between row 0 and row 7 is NaN; row 7 is all zeros"),
        (CLOUD, "precomputed", r"shape \(30, 3\)"),
        (np.ones(4), "precomputed", "4 entries"),
        (changed(SQUARE, (9, 2), np.nan), "precomputed", r"\[9, 2\] is NaN"),
        (changed(SQUARE, (9, 2), 99), "precomputed", r"not symmetric: \[2, 9\]"),
        (changed(SQUARE, (9, 2), np.inf), "precomputed", r"not symmetric: \[2, 9\]"),
        (changed(SQUARE, (2, 9), -1), "precomputed", r"\[2, 9\] is -1.0, but .* negative"),
        (changed(SQUARE, (5, 5), 1), "precomputed", r"\[5, 5\] is 1.0, a self-loop"),
        (changed(pdist(CLOUD), 30, np.nan), "precomputed", "points 1 and 3, is NaN"),
        (sparse.csr_array([[0, 1], [2, 0]]), "precomputed", r"not symmetric.*\[0, 1\]"),
        (sparse.csr_array([[0, 1], [0, 3]]), "precomputed", r"\[1, 1\] is 3.0, a self-loop"),
        (sparse.csr_array([[0, np.nan], [0, 0]]), "precomputed", r"\[0, 1\] is NaN"),
    ],
)
def test_bad_input_names_the_place(given, metric, message):
    with pytest.raises(ValueError, match=message):
        at.rips_complex(given, 2, metric=metric)


@pytest.mark.parametrize(
    "options", [{"max_edge_length": np.nan}, {"max_edge_length": -1}, {"n_jobs": 0}, {"dtype": int}]
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        at.rips_complex(CLOUD, **options)


@pytest.mark.one_in(4)
@pytest.mark.parametrize(
    ("radius", "edges", "size", "dimension", "maximal"),
    [
        (0.15, 56_496, 604_572, 10, 24_970),
        (0.16, 64_301, 1_387_022, 13, 25_410),
        (0.17, 72_096, 3_543_582, 15, 27_086),
        (0.18, 79_665, 10_508_486, 17, 27_286),
    ],
)
def test_klein_bottle_reference(data, radius, edges, size, dimension, maximal):
    """All but the edges stand in the tables of Boissonnat, Karthik C. S. and Tavenas (2015).

    They print one simplex fewer at 0.18. That count and the edges were computed independently.
    """
    tree = at.rips_complex(at.read_points(data / "Kl.off"), radius, None)
    assert (tree.f_vector[1], len(tree), tree.dimension) == (edges, size, dimension)
    assert len(tree.maximal_simplices()) == maximal
    assert tree.nbytes < 24.01 * size


def test_cyclo_octane_reference(data):
    """Computed independently.

    Boissonnat and Maria (2014) print the 76,657 edges, and round the total to 13,379,500.
    """
    points = at.read_points(data / "pointsCycloOctane.csv")
    expected = (6040, 76657, 352962, 923584, 1675730, 2348316, 2640193, 2360464, 1641730)
    expected += (872903, 350162, 104389, 22594, 3410, 330, 16)
    assert at.rips_complex(points, 0.4, 24).f_vector == expected
    assert at.rips_f_vector(points, 0.4, None) == expected
    larger = at.rips_f_vector(points, 0.6, None)
    assert (larger[1], len(larger) - 1) == (196_329, 32)


def test_generated_klein_bottle_is_the_published_one(data):
    np.testing.assert_allclose(
        at.datasets.klein_bottle(), at.read_points(data / "Kl.off"), atol=7e-6
    )


def test_generated_shapes():
    sphere = at.datasets.sphere(500, 4, seed=3)
    np.testing.assert_allclose(np.linalg.norm(sphere, axis=1), np.ones(500))
    np.testing.assert_array_equal(sphere, at.datasets.sphere(500, 4, seed=3))
    x, y, z = at.datasets.torus(20_000, radius=2, tube=1, seed=0).T
    np.testing.assert_allclose(np.hypot(np.hypot(x, y) - 2, z), 1)
    assert np.mean(np.hypot(x, y) > 2) == pytest.approx(0.5 + 1 / (2 * np.pi), abs=0.01)


def on_a_log_scale(diagram):
    """Births at 0 become one very early value, which only another such birth is near."""
    return np.log(np.maximum(np.reshape(diagram, (-1, 2)), 1e-30))


@pytest.mark.parametrize("epsilon", [0.1, 0.3, 0.5, 0.8])
@pytest.mark.parametrize("seed", range(3))
def test_sparse_rips_bars_are_within_the_promised_factor(epsilon, seed):
    circle = at.datasets.sphere(20, 1, noise=0.05, seed=seed)
    points = np.vstack((circle, circle[:12] / 8 + 2, circle[:8] / 100 - 1))
    exact = model.rips(cdist(points, points).tolist(), math.inf, 2)
    thinned = check_invariants(at.sparse_rips_complex(points, epsilon, seed=seed))
    assert len(thinned) < len(exact)
    assert all(value >= exact[simplex] * (1 - 1e-12) for simplex, value in thinned.items())
    true = at.rips_persistence(points)
    assert len(true[1])
    for ours, theirs in zip(model.diagram(thinned)[:2], true, strict=True):
        distance = gudhi.bottleneck_distance(on_a_log_scale(ours), on_a_log_scale(theirs))
        assert distance <= -math.log(1 - epsilon) + 1e-9


def test_sparse_rips_keeps_one_of_each_repeated_point():
    tree = at.sparse_rips_complex([[0], [0], [4], [4], [0]], 0.5, first=0)
    assert tree.f_vector == (2, 1)
    assert tree.simplices(1)[1].tolist() == [4]
