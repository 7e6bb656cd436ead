"""The search for long bars, forced on every class, against the reduction and the definition."""

import math

import hostile
import numpy as np
import pytest
from bars import bars, check_cycles, fields
from forcing import forced, searching
from helpers import plain
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform

import arraytrie as at
from arraytrie.homology.vietoris.search import rounds
from arraytrie.homology.vietoris.sweep import handover


@pytest.fixture
def searched(monkeypatch):
    """How many classes each search was given."""
    counts, relations = [], rounds.Search.relations

    def spy(search, field, lanes, words):
        counts.append(lanes)
        return relations(search, field, lanes, words)

    monkeypatch.setattr(rounds.Search, "relations", spy)
    return counts


@pytest.mark.parametrize("engine", ["local", "matrix"])
@given(st.integers(0, 2**32), fields, st.sampled_from([0, 0, 300]), st.data())
def test_hostile_clouds_equal_the_reduction(engine, seed, field, work, data):
    kinds = hostile.SHAPES, [None, *hostile.GAPS], hostile.SCALES
    drawn = (data.draw(st.sampled_from(some)) for some in kinds)
    points = hostile.cloud(seed, 2 + seed % 3, *drawn, most=90)
    radius = data.draw(st.sampled_from([math.inf, math.inf, 0.6])) * (np.abs(points).max() or 1)
    with forced("reduction"):
        expected = bars(at.rips_persistence(points, radius, 1, field))
    with forced(engine), searching(work):
        assert bars(at.rips_persistence(points, radius, 1, field)) == expected


@pytest.mark.parametrize("field", [2, 3, 65521])
@pytest.mark.parametrize("levels", [3, 10**6])
def test_a_matrix_need_be_no_metric(levels, field, searched):
    random = np.random.default_rng(field)
    entries = random.integers(levels, size=50 * 49 // 2) * 1.0
    matrix = squareform(np.where(random.random(len(entries)) < 0.4, np.inf, entries + levels // 9))
    complex_ = dict(at.rips_complex(matrix, metric="precomputed").items())
    rips = at.Rips(matrix, metric="precomputed")
    with forced("matrix"), searching():
        check_cycles(found := rips.cycles(1, field), complex_, 1, field)
    assert bars(found[:1]) == bars(rips.to_tree().persistence(1, field)[1:])
    assert searched


@pytest.mark.parametrize("engine", ["local", "matrix"])
@pytest.mark.parametrize(("field", "work"), [(2, 0), (5, 0), (5, 200), (65521, 0)])
def test_pairs_and_cycles_are_true_whatever_the_threads(engine, field, work, searched):
    points = at.datasets.torus(110, noise=0.02, seed=field)
    rips = (
        at.Rips(squareform(pdist(points)), 1.1, "precomputed")
        if engine == "matrix"
        else at.Rips(points, 1.1)
    )
    tree = rips.to_tree()
    with forced(engine), searching(work):
        pairs, cycles = rips.persistence_pairs(1, field), rips.cycles(1, field)
        assert plain(rips.cycles(1, field, n_jobs=5)) == plain(cycles)
    assert bars(some.diagram for some in pairs) == bars(tree.persistence(1, field))
    for (birth, death), born, dying in zip(*pairs[1][:3], strict=True):
        assert tree.filtration(born) == birth
        assert (tree.filtration(dying) if dying[0] >= 0 else math.inf) == death
    check_cycles(cycles, dict(tree.items()), 1, field)
    assert searched


def shapes():
    random = np.random.default_rng(0)
    torus = at.datasets.torus(2500, noise=0.02, seed=0)
    yield "noisy torus", torus
    yield "turned in 7 axes", torus @ np.linalg.qr(random.normal(size=(7, 7)))[0][:3]
    yield "two components", np.vstack((torus, at.datasets.torus(1500, seed=1) / 50 + 9))
    angles = np.linspace(0, 2 * np.pi - 0.4, 3000)
    yield "born at a middle scale", np.column_stack((np.cos(angles), np.sin(angles), 0 * angles))
    grid = np.argwhere(np.ones((50, 50, 4)))
    yield "thick grid with a hole", grid[np.hypot(*(grid[:, :2] - 24.5).T) > 22]


SHAPES = dict(shapes())


@pytest.mark.one_in(3)
@pytest.mark.parametrize("name", SHAPES)
def test_long_bars_are_searched_for_unasked(name, searched, monkeypatch):
    found = bars(at.rips_persistence(SHAPES[name], field=3))
    assert searched
    monkeypatch.setattr(handover, "FEWEST_POINTS", math.inf)
    with forced("matrix"):
        assert bars(at.rips_persistence(SHAPES[name], field=3)) == found


def test_a_matrix_of_a_shape_is_searched_unasked(searched):
    points = at.datasets.torus(2500, seed=0)
    found = at.rips_persistence(pdist(points), metric="precomputed")
    assert searched
    assert bars(found) == bars(at.rips_persistence(points))
