"""Every form of distances, and every metric, means the same to every function."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial import distance
from scipy.spatial.distance import pdist, squareform

import arraytrie as at
from arraytrie.interop.sklearn import PersistenceTransformer

RING = at.datasets.sphere(30, 1, noise=0.02, seed=0)
SQUARE = squareform(pdist(RING))
GIVEN = {"metric": "precomputed"}


def listed(diagrams):
    return [diagram.tolist() for diagram in diagrams]


USES = {
    "rips": lambda d: at.rips_complex(d, 1.0, **GIVEN),
    "sparse rips": lambda d: at.sparse_rips_complex(d, 0.1, **GIVEN),
    "landmarks": lambda d: listed(at.farthest_point_landmarks(d, 4, first=0, **GIVEN)),
    "f-vector": lambda d: at.rips_f_vector(d, 1.0, **GIVEN),
    "euler": lambda d: listed(at.rips_euler_curve(d, 1.0, **GIVEN)),
    "persistence": lambda d: listed(at.rips_persistence(d, **GIVEN)),
    "diagram": lambda d: at.CriticalSimplexDiagram.rips(d, 1.0, **GIVEN),
    "automaton": lambda d: at.SimplexAutomaton.rips(d, 1.0, **GIVEN),
    "transformer": lambda d: listed(
        PersistenceTransformer(complex="witness", n_landmarks=8, **GIVEN).transform([d])[0]
    ),
}
FORMS = {
    "lower": np.tril,
    "upper": np.triu,
    "condensed": squareform,
    "ragged lower": lambda d: [row[:i].tolist() for i, row in enumerate(d)],
    "ragged lower without its empty row": lambda d: [r[:i] for i, r in enumerate(d)][1:],
    "ragged lower with a diagonal": lambda d: [row[: i + 1] for i, row in enumerate(d)],
    "ragged upper": lambda d: [row[i + 1 :] for i, row in enumerate(d)],
    "np.matrix": lambda d: sparse.csr_matrix(d).todense(),
    "masked": np.ma.masked_array,
    "frame": pd.DataFrame,
    "fortran": np.asfortranarray,
    "sparse lower": lambda d: sparse.csr_matrix(np.tril(d)),
    **{
        kind: lambda d, kind=kind: sparse.coo_array(d).asformat(kind)
        for kind in ("coo", "csr", "csc", "lil", "dok", "dia", "bsr")
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_each_function_the_answer_of_the_square_matrix(form):
    for name, use in USES.items():
        assert use(FORMS[form](SQUARE)) == use(SQUARE), name


def changed(index, value):
    matrix = SQUARE.copy()
    matrix[index] = value
    return matrix


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (changed((21, 17), 9), r"not symmetric.*\[17, 21\]"),
        (changed((21, 17), np.nan), r"\[21, 17\] is NaN"),
        (changed((21, 17), -1), "cannot be negative"),
        (changed((21, 21), 0.001), "self-loop.*fill_diagonal"),
        (changed((21, 21), 0.25) * 1e-8, "self-loop"),
        (SQUARE[:9], r"shape \(9, 30\)"),
    ],
)
def test_each_function_refuses_the_same_matrices(form, matrix, message):
    for use in USES.values():
        with pytest.raises(ValueError, match=message):
            use(form(matrix))


@pytest.mark.parametrize(
    "padded", [sparse.dia_array, lambda d: sparse.bsr_array(d, blocksize=(3, 3))]
)
def test_the_zeros_that_fill_a_block_or_a_diagonal_are_no_edges(padded):
    assert at.rips_complex(padded(SQUARE * (SQUARE <= 1)), **GIVEN) == USES["rips"](SQUARE)


def test_repeated_sparse_entries_add_up_as_in_scipy():
    matrix = sparse.coo_array(([1.0, 2.0], ([0, 0], [1, 1])), (2, 2))
    assert at.rips_complex(matrix, **GIVEN).filtration((0, 1)) == matrix.toarray()[0, 1] == 3
    assert matrix.nnz == 2


def test_witnesses_take_every_form_too():
    near = np.where(SQUARE[:, :9] < 1.2, SQUARE[:, :9] + 1, np.inf)
    stored = sparse.coo_array(np.where(near < np.inf, near, 0))
    for build in (at.witness_complex, at.CriticalSimplexDiagram.relaxed_delaunay):
        for form in (np.tril, squareform, FORMS["ragged lower"]):
            assert build(form(SQUARE), None, 0.2, **GIVEN) == build(SQUARE, None, 0.2, **GIVEN)
        assert build(stored, None, 0.2, **GIVEN) == build(near, None, 0.2, **GIVEN)


@pytest.mark.parametrize("noise", [1e-2, 1e-4, 1e-6, 1e-8])
def test_rounding_under_a_root_is_neither_a_loop_nor_asymmetry(noise):
    random = np.random.default_rng(0)
    series = random.normal(size=200) + noise * random.normal(size=(30, 200))
    matrix = np.sqrt(2 * (1 - np.corrcoef(series)))
    assert matrix.diagonal().any()
    clean = np.minimum(matrix, matrix.T) * (1 - np.eye(30))
    assert USES["persistence"](matrix) == USES["persistence"](clean)


@pytest.mark.parametrize("name", ["seuclidean", "mahalanobis"])
def test_a_fitted_metric_is_fitted_once_also_when_given_as_a_function(name):
    points = np.random.default_rng(0).normal(size=(800, 2)) * np.linspace(1, 9, 800)[:, None]
    expected = pdist(points, name)

    def own(u, v, **fitted):
        return getattr(distance, name)(u, v, *fitted.values()) if u[0] > 15 else np.inf

    own.__name__ = name
    values = at.rips_complex(points, math.inf, 1, getattr(distance, name)).simplices(1)[1]
    np.testing.assert_allclose(values, expected)
    edges, values = at.rips_complex(points, math.inf, 1, own).simplices(1)
    np.testing.assert_allclose(values, squareform(expected)[tuple(edges.T)])


def test_a_metric_that_gives_inf_is_not_taken_for_a_clique():
    def ring(a, b):
        return 1.0 if abs(a[0] - b[0]) in (1, 39) else math.inf

    assert at.rips_complex(np.arange(40)[:, None], math.inf, None, ring).f_vector == (40, 40)


@pytest.mark.parametrize(
    ("metric", "row", "message"),
    [
        ("cosine", (0, 0, 0), "7 is all zeros"),
        ("correlation", (2, 2, 2), "7 is constant"),
        (lambda a, b: np.nan, (1, 2, 3), "must return a number"),
    ],
)
def test_an_undefined_distance_names_its_cause(metric, row, message):
    points = np.random.default_rng(0).random((12, 3))
    points[7] = row
    for build in (
        lambda: at.rips_complex(points, metric=metric),
        lambda: at.farthest_point_landmarks(points, 3, metric),
        lambda: at.witness_complex(points, points[:3], metric=metric),
    ):
        with pytest.raises(ValueError, match=message):
            build()


@pytest.mark.parametrize(
    ("metric", "message"), [("seuclidean", "column 1 has no"), ("mahalanobis", "drop such col")]
)
def test_a_constant_column_is_named_where_a_metric_divides_by_it(metric, message):
    with pytest.raises(ValueError, match=message):
        at.rips_complex(RING * (1, 0), metric=metric)


@pytest.mark.one_in(3)
@pytest.mark.parametrize("axes", [2, 50])
@pytest.mark.parametrize(
    ("size", "outlier"), [(1, 1e300), (1e-200, 1), (1e-300, 1e300), (1, 1e200)]
)
def test_one_far_point_does_not_erase_the_lengths_among_the_others(size, outlier, axes):
    ring = np.pad(at.datasets.sphere(300, 1, seed=0), ((0, 0), (0, axes - 2)))
    points = np.vstack((ring * size, np.eye(1, axes) * outlier))
    distances = np.array([[math.dist(a, b) for b in points] for a in points])

    def assert_close(tree, expected):
        assert list(tree) == list(expected)
        np.testing.assert_allclose(tree.columns.filtration, expected.columns.filtration, 1e-9)

    for count in (100, 301):
        expected = at.rips_complex(distances[-count:, -count:], 0.2 * size, **GIVEN)
        assert_close(at.rips_complex(points[-count:], 0.2 * size), expected)
    expected = at.witness_complex(distances[:-1, ::30], None, 0.1 * size, **GIVEN)
    assert_close(at.witness_complex(points[:-1], points[::30], 0.1 * size), expected)
    expected = at.sparse_rips_complex(distances, 0.5, size, 1, first=0, **GIVEN)
    assert_close(at.sparse_rips_complex(points, 0.5, size, 1, first=0), expected)
    radii = at.farthest_point_landmarks(distances, 9, first=0, **GIVEN)[1]
    np.testing.assert_allclose(at.farthest_point_landmarks(points, 9, first=0)[1], radii)
    grown = at.DynamicWitnessComplex(points[:-1], points[::30])
    grown.add_landmark(points[7])
    assert grown.tree == at.witness_complex(points[:-1], grown.landmarks)


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_angles_do_not_depend_on_magnitude(size):
    values = at.rips_complex(RING * size, 3, 1, "cosine").simplices(1)[1]
    np.testing.assert_allclose(values, pdist(RING, "cosine"), atol=1e-14)
