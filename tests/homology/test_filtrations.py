"""What the filtration classes do beyond their questions: copies, samples, matrices and batches."""

import pickle
from unittest import mock

import hostile
import numpy as np
import pytest
from helpers import plain
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import arraytrie as at
from arraytrie.api import alpha

SQUARE = np.array([[0.0, 0], [3, 0], [3, 4], [0, 4]])


def test_later_edits_of_the_input_change_nothing():
    points, matrix, numbers = SQUARE.copy(), squareform(pdist(SQUARE)), np.arange(4.0) / 9
    edges, stored = np.array([(0, 1), (1, 2), (2, 3), (0, 3)]), sparse.csr_array(matrix)
    made = [
        at.Rips(points, weights=numbers),
        at.Rips(points, metric="seuclidean", metric_options={"V": numbers[1:3]}),
        at.Rips(matrix, metric="precomputed", vertex_values=numbers),
        at.Rips(stored, metric="precomputed"),
        at.Alpha(points, weights=numbers),
        at.Flag(edges, numbers, numbers),
        at.Flag.from_matrix(matrix),
    ]
    before = plain(at.persistence_many(made))
    points[:] = matrix[:] = numbers[:] = stored.data[:] = np.nan
    edges[:] = 2**30
    assert plain(at.persistence_many(made)) == before
    assert plain(at.persistence_many(pickle.loads(pickle.dumps(made)))) == before


def test_a_pickle_names_no_inner_module():
    made = at.Rips(SQUARE).subsample(3), at.Alpha(SQUARE), at.Flag([(0, 1)], 1, [0, np.inf])
    content = pickle.dumps(made)
    assert b"arraytrie." not in content
    sample, _, late = pickle.loads(content)
    assert (sample.rows.tolist(), sample.error) == (made[0].rows.tolist(), 6)
    assert late.to_tree() == made[2].to_tree()


def test_wrong_input_is_refused_when_it_is_given():
    lopsided = squareform(pdist(SQUARE)) + np.eye(4, k=1)
    with pytest.raises(ValueError, match="distances is not symmetric"):
        at.Rips(lopsided, metric="precomputed")
    with pytest.raises(ValueError, match=r"matrix is not symmetric: \[0, 1\] is 4"):
        at.Flag.from_matrix(lopsided, descending=True)
    with pytest.raises(TypeError, match=r"filtrations\[1\] is a ndarray; pass Rips"):
        at.persistence_many([at.Rips(SQUARE), SQUARE])
    with pytest.raises(TypeError, match=r"SimplexArrayList; pass its to_tree"):
        at.persistence_many([at.SimplexArrayList([(0, 1)])], pairs=True)
    with pytest.raises(ValueError, match=r"in filtrations\[1\]: .*cosine"):
        at.persistence_many([at.Rips(SQUARE), at.Rips(SQUARE, metric="cosine")])
    with pytest.raises(ValueError, match="sparse"):
        at.Rips(sparse.csr_array((4, 4)), metric="precomputed").subsample(2)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_diagonal_of_zeros_delays_no_edge(form):
    weights = np.array([[0, 9, 2, 6], [9, 0, 8, 1], [2, 8, 0, 7], [6, 1, 7, 0]])
    components, loops = at.Flag.from_matrix(form(weights), descending=True).persistence()
    assert (components.tolist(), loops.tolist()) == ([[9, -np.inf]], [[6, 2]])


def test_descending_bars_can_be_compared_and_drawn():
    values = [np.corrcoef(np.random.default_rng(seed).normal(size=(20, 9))) for seed in (0, 1)]
    down = [at.Flag.from_matrix(matrix, descending=True).persistence() for matrix in values]
    up = [at.Rips(1 - matrix, metric="precomputed").persistence() for matrix in values]
    for distance in (at.bottleneck_distance, at.wasserstein_distance):
        for dimension in (0, 1):
            expected = distance(up[0][dimension], up[1][dimension])
            assert distance(down[0][dimension], down[1][dimension]) == pytest.approx(expected)
    for plot in (at.plot.plot_diagram, at.plot.plot_barcode):
        low, high = plot(down[0]).get_xlim()
        assert -2 < low < down[0][1].min() < 1 < high < 3


@pytest.mark.one_in(3)
@pytest.mark.parametrize(
    "kind", ["euclidean", "sqeuclidean", "cosine", "mahalanobis", "matrix", "weights", "births"]
)
@pytest.mark.parametrize("limit", [np.inf, 1.0])
def test_a_sample_is_within_its_error(kind, limit):
    random = np.random.default_rng(0)
    points = at.datasets.torus(150, seed=0)
    given, options = {
        "matrix": (pdist(points) ** 4, {"metric": "precomputed"}),
        "weights": (points, {"weights": random.random(150) ** 9 / 2}),
        "births": (points, {"vertex_values": random.random(150) ** 9}),
    }.get(kind, (points, {"metric": kind}))
    whole = at.Rips(given, limit, **options)
    for count in (1, 7, 40, 150):
        sample = whole.subsample(count, seed=count)
        tree = whole.to_tree(1).skeleton(1)
        for edge, value in sample.to_tree(1).items():
            assert tree.filtration(sample.rows[list(edge)]) == pytest.approx(value)
        for own, all_ in zip(sample.persistence(), whole.persistence(), strict=True):
            assert (
                at.bottleneck_distance(own.clip(max=limit), all_.clip(max=limit))
                <= sample.error + 1e-12
            )
        assert (sample.error < 1e-12) == (count == 150)
    if kind == "euclidean":
        rows, radii = at.farthest_point_landmarks(points, 40, seed=3)
        sample = whole.subsample(40, 3)
        assert (sample.rows.tolist(), sample.error) == (rows.tolist(), 2 * radii[-1])


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize(
    "options", [{}, {"max_radius": 0.3}, {"squared": True, "weights": True}], ids=str
)
def test_alpha_clouds_together_equal_each_alone(axes, options):
    """Near ties, repeats, grids, flat clouds and extreme scales, in one batch."""
    random, made = np.random.default_rng(axes), []
    for seed in range(240):
        gap, scale = random.choice(hostile.GAPS), random.choice([1, 1, 1, 1e5, 1e-5, 1e100, 1e-100])
        points = hostile.cloud(seed, axes, random.choice(hostile.SHAPES), gap, scale)
        weights = {"weights": random.random(len(points)) * scale**2 / 50}
        made.append(at.Alpha(points, **options | (weights if "weights" in options else {})))
    answered = []

    def together(*arguments, real=alpha.diagrams_together):
        answered.extend(found := real(*arguments))
        return found

    with mock.patch.object(alpha, "diagrams_together", together):
        found = at.persistence_many(made, axes, 3)
    assert 100 < sum(diagrams is not None for diagrams in answered) < len(answered)
    assert plain(found) == plain([one.persistence(axes, 3) for one in made])


@pytest.mark.slow
def test_filtrations_go_to_other_processes():
    import joblib

    made = at.Rips(SQUARE), at.Alpha(SQUARE), at.Flag.from_matrix(squareform(pdist(SQUARE)))
    found = joblib.Parallel(2)(joblib.delayed(one.persistence)() for one in made)
    assert [loops.tolist() for _, loops in found] == [[[4, 5]], [[2, 2.5]], [[4, 5]]]


@pytest.mark.parametrize("count", [0, 1, 2])
def test_filtrations_of_next_to_nothing(count):
    points = SQUARE[:count]
    matrix = np.linalg.norm(points[:, None] - points, axis=2)
    for one in at.Rips(points), at.Alpha(2 * points), at.Flag.from_matrix(matrix):
        expected = [[0, 3], [0, np.inf]][2 - count :]
        assert plain(one.persistence(2)) == [expected, [], []]
        assert one.persistence(None)[0].tolist() == one.cycles(0)[0].tolist() == expected
        assert [len(some.births) for some in one.persistence_pairs(cocycles=True)] == [count, 0]
        assert plain(one.cycles()) == plain(one.cycles(2)) == [[], []]
        assert f"{count} " in repr(one)
    assert at.persistence_many([]) == []
