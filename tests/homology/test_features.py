"""Features, the sliced distance, means and significance, against definitions and peers."""

import itertools
import math

import numpy as np
import persim
import pytest
from gudhi import representations as gudhi
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform
from scipy.stats import entropy, norm

import arraytrie as at
from arraytrie import features

ends = st.integers(-6, 6).map(lambda n: n / 2)
diagram_lists = st.lists(st.lists(st.tuples(ends, ends), max_size=7), max_size=4)
grids = st.lists(st.integers(-13, 13).map(lambda n: n / 4), min_size=1, max_size=9)


def random_diagrams(count=6, seed=0):
    random = np.random.default_rng(seed)
    return [np.sort(random.normal(size=(random.integers(1, 250), 2))) for _ in range(count)]


def tent(bar, place):
    return max(min(place - min(bar), max(bar) - place), 0)


@given(diagram_lists, grids)
def test_curves_follow_their_definitions(diagrams, grid):
    counts, silhouettes = (
        features.betti_curves(diagrams, grid),
        features.silhouettes(diagrams, grid, 2),
    )
    landscapes = features.landscapes(diagrams, grid, 3)
    assert landscapes.shape == (len(diagrams), 3, len(grid))
    for (row, bars), (column, t) in itertools.product(enumerate(diagrams), enumerate(grid)):
        heights, weights = [tent(bar, t) for bar in bars], [(d - b) ** 2 for b, d in bars]
        assert counts[row, column] == sum(b <= t < d or d < t <= b for b, d in bars)
        assert landscapes[row, :, column].tolist() == sorted([*heights, 0, 0, 0], reverse=True)[:3]
        assert silhouettes[row, column] == pytest.approx(
            np.dot(heights, weights) / (sum(weights) or 1)
        )


def test_images_integrate_their_gaussians():
    diagrams = [*random_diagrams(), np.empty((0, 2))]
    options = {"sigma": 0.3, "birth_range": (-2, 1), "length_range": (0, 2), "power": 2}
    found = features.images(diagrams, (5, 7), **options, n_jobs=2)
    for image, bars in zip(found, diagrams, strict=True):
        births, lengths = bars[:, :1], np.diff(bars)
        across = np.diff(norm.cdf(np.linspace(-2, 1, 8), births, 0.3))
        up = np.diff(norm.cdf(np.linspace(0, 2, 6), lengths, 0.3))
        np.testing.assert_allclose(image, (up * lengths**2).T @ across, rtol=0, atol=1e-12)
    theirs = persim.PersistenceImager((-2, 1), (0, 2), 0.5, kernel_params={"sigma": 0.09})
    ours = features.images(diagrams[:1], (4, 6), **options | {"power": 1})
    np.testing.assert_allclose(ours[0], theirs.transform(diagrams[0]).T, atol=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
def test_bars_that_never_die_and_ranges_without_width(sign):
    diagrams, grid = [sign * np.array([[0, 1], [0, np.inf]]), [], [[2, 2]]], sign * np.arange(5.0)
    assert features.betti_curves(diagrams, grid).tolist() == [[2, 1, 1, 1, 1], [0] * 5, [0] * 5]
    assert features.landscapes(diagrams, grid, 1)[:, 0].tolist() == [
        [0, 1, 2, 1, 0],
        [0] * 5,
        [0] * 5,
    ]
    assert features.silhouettes(diagrams, grid)[0, 2] == pytest.approx(1.6)
    images = features.images(diagrams, length_range=(0, 4), power=0)
    assert images[0, -1].sum() > 0.3
    assert images.sum(axis=(1, 2)) == pytest.approx([1.5, 0, 0], abs=0.01)
    for some in [[]], [[[3, np.inf]]], [[[-np.inf, np.inf]]], diagrams:
        assert np.isfinite(features.images(some)).all()
        assert np.isfinite(features.silhouettes(some, grid)).all()
    assert features.statistics(diagrams)[:, :3].tolist() == [[1, 1, 1], [0] * 3, [0] * 3]


@pytest.mark.parametrize("scale", [1, 1e200, 1e-200])
def test_statistics(scale):
    diagrams = random_diagrams()
    for row, bars in zip(features.statistics([scale * d for d in diagrams]), diagrams, strict=True):
        lengths, named = np.diff(bars)[:, 0], dict(zip(features.STATISTICS, row, strict=True))
        assert (named["count"], named["entropy"]) == (len(bars), pytest.approx(entropy(lengths)))
        assert row[2:4] / scale == pytest.approx([lengths.sum(), lengths.max()])
        expected = [f(v) for v in (*bars.T, bars.mean(axis=1), lengths) for f in (np.mean, np.std)]
        assert row[5:] / scale == pytest.approx(expected)


def test_delay_embedding():
    series = np.arange(20).reshape(10, 2)
    assert features.delay_embedding(series, 2, 3, 4).tolist() == [[0, 1, 6, 7], [8, 9, 14, 15]]
    with pytest.raises(ValueError, match="spans 11"):
        features.delay_embedding(series, 3, 5)


def sliced(a, b, directions):
    angles = np.pi * (np.arange(directions) / directions - 0.5)
    one, other = (
        np.vstack((own, far.mean(axis=1).repeat(2).reshape(-1, 2)))
        @ [np.cos(angles), np.sin(angles)]
        for own, far in ((a, b), (b, a))
    )
    return np.abs(np.sort(one, axis=0) - np.sort(other, axis=0)).sum() / directions


def test_the_sliced_distance():
    diagrams = [*random_diagrams(), np.empty((0, 2))]
    for directions in 1, 7, 10:
        expected = np.array([[sliced(a, b, directions) for b in diagrams] for a in diagrams])
        options = {"metric": "sliced_wasserstein", "directions": directions}
        np.testing.assert_allclose(at.diagram_distances(diagrams, **options), expected, atol=1e-12)
        found = at.diagram_distances(diagrams[:2], diagrams[1:], **options)
        np.testing.assert_allclose(found, expected[:2, 1:], atol=1e-12)
    theirs = gudhi.SlicedWassersteinDistance(300).fit_transform(diagrams[:3])
    ours = at.diagram_distances(diagrams[:3], metric="sliced_wasserstein", directions=300)
    np.testing.assert_allclose(ours, theirs, rtol=0.01)
    endless = [[[0, np.inf]], [[3, np.inf]], [], [[1, np.inf]]]
    expected = at.diagram_distances(endless)
    assert np.array_equal(at.diagram_distances(endless, metric="sliced_wasserstein"), expected)
    assert np.array_equal(
        at.diagram_distances(endless[:3], endless[1:], "sliced_wasserstein"), expected[:3, 1:]
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_no_small_change_improves_the_mean(sign):
    diagrams = [sign * np.vstack((bars[:12], [bars[0, 0], np.inf])) for bars in random_diagrams(5)]
    diagrams.append(sign * np.array([[0, np.inf]]))

    def cost(mean):
        return (at.diagram_distances([mean], diagrams, "wasserstein", order=2, ground=2) ** 2).sum()

    least, random = cost(mean := at.mean_diagram(diagrams)), np.random.default_rng(0)
    assert least < min(map(cost, diagrams))
    assert all(least < cost(mean + random.normal(0, 1e-5, mean.shape)) for _ in range(30))
    assert sorted(at.mean_diagram([diagrams[0]] * 3).tolist()) == sorted(diagrams[0].tolist())
    with pytest.raises(ValueError, match="infinite bars"):
        at.mean_diagram([diagrams[0], []])


def significant(filtration, dimension=1, end=math.inf, **options):
    lengths = np.diff(filtration.persistence(dimension)[dimension].clip(max=end))
    return (lengths > at.significance_threshold(filtration, dimension, seed=0, **options)).sum()


@pytest.mark.parametrize("kind", [at.Rips, at.Alpha])
def test_noise_seldom_passes_and_circles_do(kind):
    clouds = np.random.default_rng(0).normal(size=(20, 200, 2))
    assert sum(significant(kind(cloud), resamples=50) > 0 for cloud in clouds) <= 1
    circles = [at.datasets.sphere(200, 1, noise=0.1, seed=seed) for seed in range(5)]
    assert [significant(kind(circle), resamples=50) for circle in circles] == [1] * 5


def test_any_filtration_of_points_has_a_threshold():
    circle = at.datasets.sphere(300, 1, noise=0.05, seed=0)
    plain = at.significance_threshold(at.Rips(circle), seed=1, n_jobs=1)
    matrix = at.Rips(squareform(pdist(4 * circle)), metric="precomputed")
    assert at.significance_threshold(matrix, seed=1, n_jobs=3) == pytest.approx(4 * plain)
    assert at.significance_threshold(at.Rips(circle), seed=1, confidence=0.3) < plain
    assert significant(at.Rips(circle, 1.2), end=1.2) == 1
    assert (
        significant(at.Rips(circle, weights=at.distance_to_measure(circle, 5)), resamples=20) == 1
    )
    assert significant(at.Witness(circle, 30, 1.0), end=1.0, resamples=20) == 1
    assert significant(at.Alpha(at.datasets.sphere(400, seed=0)), 2, resamples=20) == 1
