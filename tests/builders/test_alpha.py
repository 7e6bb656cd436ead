"""Alpha complexes against their definition in rational numbers, and against GUDHI's exact mode."""

import math
from fractions import Fraction
from unittest import mock

import gudhi
import model
import numpy as np
import pytest
from bars import bars, gudhi_diagrams
from exact import hard_clouds, smallest_sphere, sphere_power
from helpers import check_invariants, gudhi_items

import arraytrie as at
from arraytrie.homology.sources import alpha


def exact_values(simplices, points, weights):
    """Of the spheres of a simplex and its cofaces that hold no point, the smallest."""
    points = [[*map(Fraction, point)] for point in points]
    weights = [*map(Fraction, np.zeros(len(points)) if weights is None else weights)]
    values = {}
    for simplex in simplices:
        sphere = smallest_sphere([points[v] for v in simplex], [weights[v] for v in simplex])
        if all(sphere_power(sphere, *site) >= 0 for site in zip(points, weights, strict=True)):
            for face in model.faces(simplex):
                values[face] = min(values.get(face, math.inf), sphere[1])
    return values


@pytest.mark.one_in(3)
@pytest.mark.parametrize("seed", range(4))
def test_values_follow_the_definition(seed):
    for name, points, weights in hard_clouds(seed, 11):
        tree = at.alpha_complex(points, weights=weights)
        found = check_invariants(tree)
        expected = exact_values(found, points, weights)
        assert tree.is_monotone(), name
        for simplex, value in found.items():
            square = Fraction(value) * abs(Fraction(value))
            assert abs(square - expected[simplex]) <= abs(square) / 10**10, (name, simplex)


@pytest.mark.one_in(5)
@pytest.mark.parametrize("seed", range(12))
def test_degenerate_clouds_give_a_ball_and_the_same_diagrams_both_ways(seed):
    for name, points, weights in hard_clouds(seed, 20 + 15 * seed):
        options = {"weights": weights, "squared": seed % 3 == 0}
        tree = at.alpha_complex(points, **options)
        assert tree.betti_numbers() == [1] + [0] * tree.dimension, name
        assert tree == at.alpha_complex(points, n_jobs=1, **options), name
        if weights is None:
            firsts = np.unique(points + 0.0, axis=0, return_index=True)[1]
            assert tree.simplices(0)[0].ravel().tolist() == sorted(firsts), name
        middle = float(np.median(tree.simplices(min(tree.dimension, 1))[1]))
        radius = math.copysign(abs(middle) ** 0.5, middle) if options["squared"] else middle
        for limit in (math.inf, radius):
            part = at.alpha_complex(points, limit, **options)
            tree.prune_above_value(limit * abs(limit) if options["squared"] else limit)
            assert check_invariants(part) == dict(tree.items()), name
            found = at.alpha_persistence(points, limit, 4, 3, **options)
            assert bars(found) == bars(part.persistence(4, 3)), name


@pytest.mark.one_in(5)
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("shape", [(60, 1), (3000, 2), (1500, 3), (100, 4), (25, 6), (4, 30)])
def test_complexes_and_diagrams_are_gudhis(shape, weighted):
    random = np.random.default_rng(0)
    points = random.random(shape)
    weights = random.random(len(points)) * len(points) ** (-2 / shape[1]) if weighted else None
    theirs = gudhi.AlphaComplex(points=points, weights=weights, precision="exact")
    expected = gudhi_items(theirs.create_simplex_tree())
    tree = at.alpha_complex(points, weights=weights, squared=True, n_jobs=3)
    assert dict(tree.items()) == pytest.approx(dict(expected), rel=1e-10, abs=0)
    found = at.alpha_persistence(points, weights=weights, squared=True)
    assert len(found) == min(shape[1], 12)
    assert bars(found) == gudhi_diagrams(tree, len(found) - 1, 2)


@pytest.mark.one_in(3)
@pytest.mark.parametrize("seed", range(12))
def test_going_down_from_the_top_cells_gives_the_same_pairs(seed, monkeypatch):
    def pairs(few_edges, *filtration, **options):
        monkeypatch.setattr(alpha, "_FEW_EDGES", few_edges)
        found = at.Alpha(*filtration, **options).persistence_pairs(1 + seed // 6)
        return [sorted(np.hstack(own[:3]).tolist()) for own in found]

    monkeypatch.setattr(alpha, "downward_pairs", spy := mock.Mock(wraps=alpha.downward_pairs))
    plain = np.random.default_rng(seed).normal(size=(300, 2 + seed % 2))
    clouds = [*hard_clouds(seed, 40 + 15 * seed), ("squares overflow", plain * 3e154, None)]
    for name, points, weights in clouds:
        options = {"weights": weights, "squared": seed % 3 == 0}
        for limit in (math.inf, 0.12, 0.2, 0.8):
            assert pairs(0, points, limit, **options) == pairs(1e9, points, limit, **options), name
    assert spy.call_count > 15


@pytest.mark.parametrize("step", [1, 0.1, 1e-200, 1e200])
def test_a_grid_has_no_bars_but_its_own(step):
    grid = np.stack(np.meshgrid(*[np.arange(7) * step] * 3), axis=-1).reshape(-1, 3)
    _, loops, voids = at.alpha_persistence(grid)
    assert loops / step == pytest.approx(np.tile((1 / 2, 2**0.5 / 2), (3 * 6 * 49 - 342, 1)))
    assert voids / step == pytest.approx(np.tile((2**0.5 / 2, 3**0.5 / 2), (216, 1)))


def test_an_outlier_of_any_size_leaves_a_loop_alone():
    circle = at.datasets.sphere(100, 1, seed=0)
    loops = at.alpha_persistence(np.vstack((circle, (1e300, 0))))[1]
    assert loops[0, 1] == pytest.approx(1)
    assert len(at.alpha_complex(np.empty((0, 3)))) == 0
    assert bars(at.alpha_persistence(np.empty((0, 2)))) == [[], []]


def test_what_cannot_be_triangulated_is_refused(memory):
    random = np.random.default_rng(0)
    with pytest.raises(ValueError, match="more than 12 dimensions"):
        at.alpha_complex(random.random((50, 20)))
    with pytest.raises(ValueError, match=r"weights\[1\] is inf"):
        at.alpha_complex([[0], [1]], weights=[0, math.inf])
    memory(5e7)
    with pytest.raises(at.TooLargeError, match="fewer points"):
        at.alpha_persistence(random.random((20_000, 6)))
