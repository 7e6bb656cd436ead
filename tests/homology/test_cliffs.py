"""The routes that keep repeats, hubs, far clusters and wide rows from being slow."""

import math

import hostile
import numpy as np
import pytest
from bars import bars, check_cycles
from forcing import forced
from helpers import plain
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import cdist, pdist

import arraytrie as at
from arraytrie.geometry.search.sampling import dimension_and_degree
from arraytrie.homology.sources import extended


@given(hostile.clouds(hostile.ANY_AXES), st.sampled_from([math.inf, 0.5]))
def test_a_forest_by_products_equals_the_trees(points, share):
    radius = share * (np.abs(points).max() or 1)
    expected = bars(at.rips_complex(points, radius, 1).persistence(0))
    with forced("products"):
        assert bars(at.rips_persistence(points, radius, 0)) == expected


@pytest.mark.parametrize("apart", [3, 1e6])
def test_wide_rows_in_clusters(apart):
    random = np.random.default_rng(0)
    points = (
        random.normal(size=(2100, 60)) + apart * random.normal(size=(30, 60))[np.arange(2100) % 30]
    )
    lengths = pdist(points)
    deaths = at.rips_persistence(points, max_homology=0)[0][:-1, 1]
    assert deaths == pytest.approx(linkage(lengths, "single")[:, 2], rel=1e-13)
    edges = at.rips_complex(points, 9.5, 1).simplices(1)[0]
    assert edges.tolist() == np.argwhere(np.triu(cdist(points, points) <= 9.5, 1)).tolist()
    assert dimension_and_degree(points, 1.0, 1.0)[0] > 12


@pytest.mark.parametrize("metric", ["cosine", "correlation"])
@pytest.mark.parametrize("radius", [0.35, math.inf])
def test_angles_equal_scipys(metric, radius):
    points = np.random.default_rng(0).normal(size=(60, 4)) * np.logspace(-100, 100, 60)[:, None]
    lengths, rips = pdist(points, metric), at.Rips(points, radius, metric)
    expected = at.rips_persistence(lengths, radius, 2, metric="precomputed")
    for found, wanted in zip(rips.persistence(2), expected, strict=True):
        np.testing.assert_allclose(found, wanted, rtol=0, atol=3e-15)
    tree = rips.to_tree()
    assert bars(some.diagram for some in rips.persistence_pairs()) == bars(tree.persistence())
    check_cycles(rips.cycles(), dict(tree.items()), 1, 2)
    for edge in np.sort(lengths)[:40]:
        assert at.rips_f_vector(points, edge, 1, metric)[1] == (lengths <= edge).sum()


def test_right_angles_are_exact():
    tree = at.rips_complex([[1, 0], [0, 3], [-2, 0], [5, 0]], metric="cosine", max_dimension=1)
    assert tree.simplices(1)[1].tolist() == [1, 2, 0, 1, 1, 2]


def test_repeats_take_no_memory(memory):
    random = np.random.default_rng(0)
    points, rows = random.random((50, 9)), np.append(np.arange(50), random.integers(50, size=10**4))
    expected = bars(at.rips_persistence(points, max_homology=2))
    memory(1e8)
    assert bars(at.rips_persistence(points[rows], max_homology=2)) == expected


@pytest.mark.parametrize("k", [1, 4, 60])
def test_the_distance_to_measure_counts_repeats(k):
    points = np.random.default_rng(0).random((300, 2))
    points[::2], points[1:9:2] = points[0], points[1]
    nearest = np.sort(cdist(points, points))[:, :k]
    assert at.distance_to_measure(points, k) == pytest.approx(np.sqrt((nearest**2).mean(axis=1)))


@pytest.mark.parametrize("field", [2, 3])
@pytest.mark.parametrize("jitter", [0, 0.3])
def test_the_cycles_of_a_ladder_are_short(jitter, field):
    points = np.argwhere(np.ones((300, 2, 1))) * (1, 1.7, 0)
    points[:, 0] += np.random.default_rng(0).uniform(0, jitter, 600)
    found = at.rips_cycles(points, field=field)
    check_cycles(found, dict(at.rips_complex(points, 3).items()), 1, field)
    assert sum(map(len, found[1])) < 12 * len(found[1])


def test_the_cycles_of_a_wheel():
    rim, random = np.arange(1, 701), np.random.default_rng(0)
    tree = at.SimplexTree(np.column_stack((0 * rim, rim, rim % 700 + 1)))
    for dimension in (1, 2):
        rows = tree.simplices(dimension)[0]
        tree.set_filtration_many(rows, random.random(len(rows)))
    tree.make_monotone()
    check_cycles(found := tree.cycles(), dict(tree.items()), 1, 2)
    assert sum(map(len, found[1])) < 6 * len(found[1])


def test_two_hubs_with_many_common_neighbours():
    random, rim = np.random.default_rng(0), range(2, 300)
    pairs = {tuple(sorted(random.choice(rim, 2, replace=False))) for _ in range(250)}
    edges = [(0, 1), *((hub, v) for hub in (0, 1) for v in rim), *pairs]
    values = np.append(0.9, random.random(len(edges) - 1))
    with forced("reduction"):
        found = at.flag_persistence_pairs(edges, values, max_homology=2)
    expected = at.flag_complex(edges, values, max_dimension=3).persistence(2)
    assert bars(some.diagram for some in found) == bars(expected)
    assert len(expected[2])


def graphs(seed, count):
    random = np.random.default_rng(seed)
    for size in random.integers(30, size=count):
        ends = random.integers(max(size, 1), size=(random.integers(3 * size + 1), 2)) * (
            1 + seed % 2
        )
        tree = at.SimplexTree([*map(set, ends.tolist())])
        scale = random.choice([1e-300, 1, 1e300])
        yield tree, scale * random.integers(-random.choice([2, 10**6]), 2, size=60)


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("last", [None, 0, 2])
def test_graphs_have_the_extended_persistence_of_their_cones(seed, last, monkeypatch):
    trees, values = zip(*graphs(seed, 300 if last is None else 20), strict=True)
    trees += (at.SimplexTree([(0, 1, 2), (2, 3), (0, 3)]),) * 2
    values += ({0: 1, 1: 5, 2: 2, 3: 0}, None)
    found = at.extended_persistence_many(trees, values, last)
    monkeypatch.setattr(extended, "needs_cone", lambda *_: True)
    expected = [t.extended_persistence(v, last) for t, v in zip(trees, values, strict=True)]
    assert plain(found) == plain(expected)


def test_a_wrong_entry_of_a_batch_is_named():
    ring = at.SimplexTree([(0, 1), (1, 2), (0, 2)])
    with pytest.raises(ValueError, match=r"trees\[1\].*NaN"):
        at.extended_persistence_many([ring, ring], [None, np.array([0, np.nan, 1])])
    with pytest.raises(ValueError, match="1 entries, but there are 2 trees"):
        at.extended_persistence_many([ring, ring], [None])
