import math
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import gudhi
import model
import numpy as np
import pytest
from helpers import check_invariants, gudhi_items
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

import arraytrie as at
from arraytrie.builders.witness import batches

kinds = st.sampled_from(["weak", "strong"])
relaxations = st.sampled_from([0.0, 0.0, 0.5, 1.0, 2.0, math.inf])
dimensions = st.sampled_from([0, 1, 2, 3, None])


def grid_points(max_size, min_size=0):
    point = st.tuples(st.integers(0, 4), st.integers(0, 3))
    rows = st.lists(point, min_size=min_size, max_size=max_size)
    return rows.map(lambda points: np.array(points, float).reshape(-1, 2))


@given(
    grid_points(9),
    grid_points(7),
    relaxations,
    dimensions,
    kinds,
    st.sampled_from(["euclidean", "cityblock"]),
)
def test_grids_follow_the_definition(witnesses, landmarks, rho, dimension, kind, metric):
    tree = at.witness_complex(witnesses, landmarks, rho, dimension, kind, metric=metric)
    distances = cdist(witnesses, landmarks, metric).tolist()
    assert check_invariants(tree) == model.witness(distances, rho, dimension, kind)


@given(st.data(), relaxations, dimensions, kinds)
def test_matrices_and_lists_follow_the_definition(data, rho, dimension, kind):
    entry, width = (
        st.sampled_from([0.0, 0.5, 1.0, 1.5, 2.0, 4.0, math.inf]),
        data.draw(st.integers(1, 7)),
    )
    row = st.lists(entry, min_size=width, max_size=width)
    matrix = np.array(data.draw(st.lists(row, min_size=1, max_size=8)))
    expected = model.witness(matrix.tolist(), rho, dimension, kind)
    tree = at.witness_complex(matrix, None, rho, dimension, kind, metric="precomputed")
    assert check_invariants(tree) == expected

    indices = np.argsort(matrix)[:, : data.draw(st.integers(1, width))]
    lists = indices, np.take_along_axis(matrix, indices, 1), rho, dimension, kind
    try:
        listed = dict(at.witness_complex_from_neighbors(*lists, n_landmarks=width).items())
    except ValueError as error:
        listed = "too short" in str(error) and indices.shape[1] < width and expected
    assert listed == expected


@pytest.mark.parametrize(
    ("axes", "scale"), [(2, 1), (9, 1), (60, 1), (3, 2.0**600), (60, 2.0**-600)]
)
@pytest.mark.parametrize("kind", ["weak", "strong"])
def test_every_search_gives_the_complex_of_the_matrix(axes, scale, kind):
    points = np.random.default_rng(axes).integers(0, 400, (2500, axes)) + 1e9
    rho = 8 * scale
    matrix = cdist(points, points[:300]) * scale
    expected = at.witness_complex(matrix, None, rho, 4, kind, metric="precomputed", n_jobs=1)
    assert expected.dimension >= 2
    assert at.witness_complex(points * scale, points[:300] * scale, rho, 4, kind) == expected


@pytest.mark.parametrize("kind", ["weak", "strong"])
def test_float32_values_are_the_rounded_float64_ones(kind):
    points = np.random.default_rng(0).random((60, 2))
    wide, narrow = (
        at.witness_complex(points, points[:12], 0.2, 2, kind, dtype=t) for t in (float, np.float32)
    )
    assert narrow.dtype == np.float32
    assert dict(narrow.items()) == {s: float(np.float32(value)) for s, value in wide.items()}


def test_high_dimensions_equal_gudhi():
    points = np.random.default_rng(1).random((200, 6))
    distances = cdist(points, points[:14])
    table = [sorted(enumerate(row), key=lambda pair: pair[1]) for row in distances.tolist()]
    theirs = gudhi_items(gudhi.WitnessComplex(table).create_simplex_tree(0.3))
    ours = at.witness_complex(points, points[:14], 0.3, None)
    assert ours.dimension > 9
    assert dict(ours.items()) == pytest.approx(theirs)


def test_neighbour_lists_from_a_k_d_tree():
    points = at.datasets.torus(3000, seed=0)
    distances, indices = cKDTree(points[:200]).query(points, 4)
    assert at.witness_complex_from_neighbors(indices, distances) == at.witness_complex(
        points, points[:200]
    )
    with pytest.raises(ValueError, match=r"too short.*witness \d+"):
        at.witness_complex_from_neighbors(indices, distances, 0.2)
    far = at.witness_complex_from_neighbors([[2**31 - 1, 5, 9]], [[1, 2, np.inf]], 1)
    assert dict(far.items()) == {(5,): 1, (2**31 - 1,): 0, (5, 2**31 - 1): 1}


@pytest.mark.parametrize(
    ("name", "step", "rho", "dimension", "kind", "expected"),
    [
        ("pointsCycloOctane.csv", 8, 0, 5, "weak", (755, 1715, 535, 4)),
        ("pointsCycloOctane.csv", 8, 0.23, 3, "weak", (755, 8446, 32463, 76385)),
        ("pointsCycloOctane.csv", 8, 0.23, 3, "strong", (755, 8401, 31755, 74221)),
        ("nk300c30Dct.mat", 15, 0, 5, "weak", (1000, 5293, 2947, 152, 1)),
        ("nk300c30Dct.mat", 15, 0.05, 5, "weak", (1000, 18960, 84402, 168776, 218508, 251981)),
        ("nk300c30Dct.mat", 15, 0.05, 5, "strong", (1000, 17631, 66453, 126404, 179092, 231716)),
    ],
)
def test_reference_counts(data, name, step, rho, dimension, kind, expected):
    """The counts were computed independently from the definition, and stand in no paper."""
    points = at.read_points(data / name)
    assert at.witness_complex(points, points[::step], rho, dimension, kind).f_vector == expected


@pytest.mark.parametrize("metric", ["euclidean", "cityblock"])
def test_memory_does_not_hold_all_distances(metric):
    points = np.random.default_rng(0).random((20_000, 3))
    at.witness_complex(points[:50], points[:10], metric=metric)
    tracemalloc.start()
    at.witness_complex(points, points[:4000], metric=metric, n_jobs=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000 * 4000


def test_memory_stays_low_when_every_landmark_is_near():
    points = np.random.default_rng(0).random((100_000, 3))
    at.witness_complex(points[:50], points[:10])
    tracemalloc.start()
    assert len(at.witness_complex(points, points[:400], math.inf, 0)) == 400
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * 100_000 * 400


@pytest.mark.one_in(5)
@pytest.mark.parametrize("kind", ["weak", "strong"])
@pytest.mark.parametrize("rho", [0, 0.5, 2])
def test_witnesses_in_several_batches_give_the_same_complex(kind, rho, monkeypatch):
    points = np.random.default_rng(0).integers(0, 9, (400, 3))
    whole = at.witness_complex(points, points[:30], rho, None, kind)
    monkeypatch.setattr(batches, "_SHORT_LIST", 0)
    monkeypatch.setattr(batches, "_BATCH_ENTRIES", 100)
    assert at.witness_complex(points, points[:30], rho, None, kind) == whole


def test_oversized_complexes_are_refused(memory):
    points = np.random.default_rng(0).random((5000, 3))
    with pytest.raises(at.TooLargeError, match="lower relaxation"):
        at.witness_complex(points, points[:500], 10, None)
    memory(40e6)
    with pytest.raises(at.TooLargeError, match="simplices needs"):
        at.witness_complex(points, points[:500], 0.12, 7)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"landmarks": [[0, 0, 0]]}, ValueError, "2 coordinates.*3"),
        ({"landmarks": None}, TypeError, "give landmarks"),
        ({"landmarks": [[0, np.nan]]}, ValueError, "landmarks has NaN in row 0"),
        ({"relaxation": -1}, ValueError, "relaxation"),
        ({"kind": "lazy"}, ValueError, "'weak' or 'strong'"),
        ({"neighbors": "fast"}, ValueError, "'exact' or 'approximate'"),
        ({"metric": "precomputed"}, ValueError, "no landmarks"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        at.witness_complex([[0, 0]], **{"landmarks": [[1, 1]]} | options)


@given(
    grid_points(10),
    grid_points(3),
    grid_points(5, 1),
    dimensions,
    st.sampled_from(["euclidean", "chebyshev"]),
)
def test_adding_landmarks_follows_the_definition(witnesses, first, later, dimension, metric):
    grown = at.DynamicWitnessComplex(witnesses, first, dimension, metric=metric)
    for count, point in enumerate(later, len(first)):
        assert grown.add_landmark(point) == count
        distances = cdist(witnesses, grown.landmarks, metric).tolist()
        assert check_invariants(grown.tree) == model.witness(distances, 0.0, dimension)


@pytest.mark.parametrize("levels", [12, 10**6])
def test_many_additions_equal_a_rebuild(levels):
    points = np.random.default_rng(0).integers(0, levels, (3000, 3))
    grown = at.DynamicWitnessComplex(points, points[:5], 3)
    tree = grown.tree
    for count in range(5, 400):
        grown.add_landmark(points[count])
        if count % 40 == 39:
            assert tree == at.witness_complex(points, points[: count + 1], 0, 3)
    with pytest.raises(ValueError, match=r"shape \(3,\)"):
        grown.add_landmark([1, 2])
    assert grown.tree is tree
    assert pickle.loads(pickle.dumps(grown)).tree == tree
    tree.remove((0,))
    grown.add_landmark(points[400])
    assert grown.tree == at.witness_complex(points, points[:401], 0, 3)


def test_threads_may_add_landmarks_and_read():
    points = np.random.default_rng(0).random((5000, 3))
    grown = at.DynamicWitnessComplex(points, points[:20])
    with ThreadPoolExecutor(4) as pool:
        added = list(pool.map(lambda p: (grown.add_landmark(p), len(grown.tree)), points[20:220]))
    assert sorted(vertex for vertex, _ in added) == list(range(20, 220))
    assert grown.tree == at.witness_complex(points, grown.landmarks)


def test_a_huge_distance_excuses_no_negative_one():
    with pytest.raises(ValueError, match="cannot be negative"):
        at.witness_complex([[-5, 1, 1e9]], metric="precomputed")
