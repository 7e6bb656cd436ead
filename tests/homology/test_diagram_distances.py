"""Distances between diagrams, against every matching, a dense assignment, and the peers."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import arraytrie as at
from arraytrie.diagrams.distances import line

INF = math.inf


def norm(lengths, order):
    top = max(lengths, default=0)
    if order == INF or top in (0, INF):
        return top
    return top * sum((length / top) ** order for length in lengths) ** (1 / order)


def move(p, q, ground):
    """None is the diagonal."""
    if p is None or q is None:
        birth, death = p or q
        return 0 if birth == death else abs(death - birth) * 2 ** (1 / ground - 1)
    return norm([0 if x == y else abs(x - y) for x, y in zip(p, q, strict=True)], ground)


def length_of(a, b, matching, order, ground):
    a, b = ([*np.reshape(bars, (-1, 2)).tolist(), None] for bars in (a, b))
    for side, bars in enumerate((a, b)):
        assert sorted(row[side] for row in matching if row[side] >= 0) == [*range(len(bars) - 1)]
    return norm([move(a[i], b[j], ground) for i, j in matching], order)


def brute_force(a, b, order, ground):
    def matchings():
        for chosen in itertools.product(range(-1, len(b)), repeat=len(a)):
            if all(j < 0 or chosen.count(j) == 1 for j in chosen):
                yield [*enumerate(chosen), *((-1, j) for j in range(len(b)) if j not in chosen)]

    return min(length_of(a, b, matching, order, ground) for matching in matchings())


def dense(a, b, order, ground):
    costs = np.zeros((len(a) + len(b),) * 2)
    costs[: len(a), : len(b)] = np.linalg.norm(a[:, None] - b, ground, axis=2)
    costs[: len(a), len(b) :] = abs(np.diff(a)) * 2 ** (1 / ground - 1)
    costs[len(a) :, : len(b)] = abs(np.diff(b)).T * 2 ** (1 / ground - 1)
    return (costs**order)[linear_sum_assignment(costs**order)].sum() ** (1 / order)


def sample(kind, count, seed):
    random = np.random.default_rng(seed)
    bars = random.random((count, 2))
    if kind == "alpha":
        return at.alpha_persistence(bars)[1]
    if kind in ("births", "tied births"):
        deaths = bars[:, 1] ** (1 + seed % 3) * (1 + seed % 2)
        return np.column_stack((np.zeros(count), deaths if kind == "births" else deaths.round(1)))
    return {
        "both sides": bars,
        "far": np.add(bars, (0, 5)),
        "grid": random.integers(0, 7, (count, 2)).astype(float),
        "deaths": np.column_stack((bars[:, 0], np.ones(count))),
    }[kind]


KINDS = ["alpha", "births", "tied births", "deaths", "both sides", "far", "grid"]
ENDS = st.integers(0, 5).map(float) | st.floats(-4, 4, width=32)
DIAGRAMS = (
    st.lists(st.tuples(ENDS, ENDS), max_size=4)
    | st.lists(st.tuples(st.just(0.0), ENDS.map(abs)), max_size=4)
    | st.lists(st.tuples(*[ENDS | st.sampled_from([INF, -INF])] * 2), max_size=3)
)


@settings(max_examples=max(300, settings().max_examples))
@given(
    DIAGRAMS, DIAGRAMS, st.sampled_from([1, 2, 2.5, 900, INF]), st.sampled_from([1, 2, 3.5, INF])
)
def test_against_every_matching(a, b, order, ground):
    expected = pytest.approx(brute_force(a, b, order, ground), rel=1e-11, abs=0)
    distance, matching = at.wasserstein_distance(a, b, order, ground=ground, matching=True)
    assert distance == expected
    assert length_of(a, b, matching.tolist(), order, ground) == expected


@pytest.mark.parametrize("kind", KINDS)
def test_against_a_dense_assignment(kind):
    measures = [(1, INF), (2, 2), (1, 1), (3.5, 1.5), (2, INF), (1, 2)]
    for seed, (order, ground) in enumerate(measures):
        a, b = sample(kind, 260, seed), sample(kind, 100 + 40 * seed, seed + 1)
        expected = dense(a, b, order, ground)
        for error in (0, 0.02, 3):
            found, rows = at.wasserstein_distance(
                a, b, order, ground=ground, error=error, matching=True
            )
            assert 1 - 1e-11 <= found / expected <= 1 + error + 1e-11
            assert length_of(a, b, rows.tolist(), order, ground) == pytest.approx(found, rel=1e-11)


@pytest.mark.parametrize("kind", KINDS)
def test_against_the_peers(kind):
    import gudhi.hera
    import gudhi.wasserstein

    for seed in range(3):
        a, b = np.sort(sample(kind, 120, seed)), np.sort(sample(kind, 70 + 50 * seed, seed + 7))
        a, b = np.vstack((a, [0.5, INF])), np.vstack((b, [0.501, INF]))
        distance, rows = at.bottleneck_distance(a, b, matching=True)
        assert distance == pytest.approx(gudhi.bottleneck_distance(a, b, 0), rel=1e-12)
        assert length_of(a, b, rows.tolist(), INF, INF) == distance
        ours = at.wasserstein_distance(a, b, 1 + seed)
        assert ours == pytest.approx(gudhi.wasserstein.wasserstein_distance(a, b, order=1 + seed))
    assert ours == pytest.approx(gudhi.hera.wasserstein_distance(a, b, 3, delta=0.01), rel=0.01)


def test_a_band_without_room_falls_back_on_the_flow(monkeypatch):
    a, b = sample("births", 200, 0), sample("births", 150, 1)
    monkeypatch.setattr(line, "_band_cells", lambda size: 500)
    distance, rows = at.wasserstein_distance(a, b, matching=True)
    assert [distance, length_of(a, b, rows.tolist(), 1, INF)] == pytest.approx(
        [dense(a, b, 1, INF)] * 2
    )


@pytest.mark.parametrize("kind", ["far", "births"])
@pytest.mark.parametrize("order", [1, 2, 40, 1e6, 1e300, INF])
def test_magnitudes_and_high_orders(kind, order):
    a, b = sample(kind, 60, 0), sample(kind, 60, 6)
    plain, longest = (at.wasserstein_distance(a, b, p, ground=2) for p in (order, INF))
    assert longest * (1 - 1e-12) <= plain <= longest * 120 ** (1 / order) * (1 + 1e-12)
    for scale in (2.0**-1000, 2.0**1019):
        scaled = at.wasserstein_distance(a * scale, b * scale, order, ground=2)
        assert scaled / scale == pytest.approx(plain, rel=1e-12)
    huge = [[-1.5e308, 1.5e308]]
    assert at.wasserstein_distance(huge, [], order) == pytest.approx(1.5e308)
    assert at.wasserstein_distance(huge, [], order, ground=1) == INF


def test_small_moves_beside_a_long_bar_are_still_matched_best():
    a, b = sample("alpha", 80, 0) * 1e-30, sample("alpha", 80, 1) * 1e-30
    found = at.wasserstein_distance([*a, (0, 1e9)], [*b, (0, 1e9)], 2)
    assert found == pytest.approx(dense(a, b, 2, INF), rel=1e-11, abs=0)


def test_thousands_of_equal_bars():
    a, b = [(0, 4)] * 5000 + [(1, 9)] * 3000, [(0, 5)] * 4000 + [(2, 9)] * 3000
    distance, rows = at.wasserstein_distance(a, b, matching=True)
    assert distance == pytest.approx(4000 + 3000 + 2 * 1000)
    assert length_of(a, b, rows.tolist(), 1, INF) == pytest.approx(distance)
    assert at.bottleneck_distance(a, b) == 2


def test_forms_of_input():
    points = at.datasets.sphere(30, 1, seed=0)
    bars = at.rips_persistence_pairs(points)[1]
    assert at.bottleneck_distance(bars, bars.diagram.tolist()) == 0
    assert at.bottleneck_distance(np.float32([[0, 3]]), [[Fraction(1, 2), 3]]) == 0.5
    assert at.bottleneck_distance([], np.empty((0, 2)), matching=True)[1].shape == (0, 2)
    for many in (at.rips_persistence(points), [bars, bars], [[[0, 1]], [[0, 2]]], [[], []]):
        with pytest.raises(ValueError, match=r"b is a list of diagrams.*b\[1\]"):
            at.bottleneck_distance([], many)
    with pytest.raises(ValueError, match=r"diagrams\[1\] has NaN in row 1"):
        at.diagram_distances([[], [[0, 1], [0, np.nan]]])
    with pytest.raises(ValueError, match="bottleneck distance has none"):
        at.diagram_distances([[]], order=2)


@pytest.mark.parametrize("options", [{}, {"metric": "wasserstein", "order": 2, "ground": 1}])
def test_the_matrix(options):
    from sklearn.neighbors import KNeighborsClassifier

    diagrams = [sample(kind, 40 + seed, seed) for kind in KINDS for seed in (0, 1)] + [[]]
    matrix = at.diagram_distances(iter(diagrams), n_jobs=3, **options)
    order, ground = options.get("order", INF), options.get("ground", INF)
    each = [
        [at.wasserstein_distance(a, b, order, ground=ground) for b in diagrams] for a in diagrams
    ]
    np.testing.assert_allclose(matrix, each, rtol=1e-11)
    assert (matrix == matrix.T).all()
    across = at.diagram_distances(diagrams[3:5], diagrams, **options)
    np.testing.assert_allclose(across, matrix[3:5], rtol=1e-11)
    model = KNeighborsClassifier(1, metric="precomputed").fit(matrix, np.arange(15) // 2)
    assert model.predict(across).tolist() == [1, 2]
    assert at.diagram_distances([], diagrams, **options).shape == (0, 15)
    assert at.diagram_distances([[[0, INF]], []], **options).tolist() == [[0, INF], [INF, 0]]


def test_landscapes_and_images_take_our_diagrams():
    import persim
    from gudhi import representations

    diagrams = at.rips_persistence(at.datasets.sphere(40, 1, seed=0))
    half = np.diff(diagrams[1]).max() / 2
    exact = persim.PersLandscapeExact(diagrams, hom_deg=1)
    assert max(height for _, height in exact.critical_pairs[0]) == pytest.approx(half)
    imager = persim.PersistenceImager(birth_range=(0, 2), pers_range=(0, 2), pixel_size=0.5)
    assert imager.transform(diagrams[1]).sum() > 0
    landscape = representations.Landscape(1, 101).fit_transform([diagrams[1]])
    assert landscape.max() == pytest.approx(half * 2**0.5, rel=0.02)
    image = representations.PersistenceImage(im_range=[0, 2, 0, 2]).fit_transform([diagrams[1]])
    assert image.sum() > 0
