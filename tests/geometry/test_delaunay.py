"""Predicates against rational arithmetic, and triangulations against their definition."""

import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from exact import determinant, hard_clouds, smallest_sphere, sphere_power

from arraytrie.core.running.threads import Runner
from arraytrie.geometry.delaunay import determinants, predicates
from arraytrie.geometry.delaunay.insertion import triangulate
from arraytrie.geometry.delaunay.sites import prepared
from arraytrie.geometry.search.hilbert import hilbert_order


def sign(number):
    return (number > 0) - (number < 0)


@pytest.mark.parametrize("axes", [2, 3, 4])
@pytest.mark.parametrize("scale", [1, 1e-30, 1e-300, 1e290])
def test_predicates_on_nearly_degenerate_points(axes, scale):
    random = np.random.default_rng(axes)
    on_sphere = random.normal(size=(12, axes))
    on_sphere /= np.linalg.norm(on_sphere, axis=1, keepdims=True)
    on_plane = random.random((12, axes - 1)) @ random.random((axes - 1, axes))
    # The last point keeps the others from being rescaled.
    points = np.vstack((scale * (on_sphere + 0.3), scale * on_plane, random.random((30, axes))))
    given = prepared(points, None, Runner())
    sites, scratch, span = given.sites, given.scratch(), axes if axes < 4 else -axes
    site_of = np.argsort(sites.rows).astype(np.int32)
    for trial in range(60):
        rows = 12 * (trial % 2) + random.choice(12, axes + 2, replace=False)
        first, *others = exact = [[*map(Fraction, point)] for point in points[rows]]
        volume = determinant([[x - y for x, y in zip(p, first, strict=True)] for p in others[:-1]])
        cell, last = site_of[rows[:-1]], int(site_of[rows[-1]])
        slot = trial % len(cell)
        found = predicates.orientation(sites, scratch, cell, 0, slot, int(cell[slot]), span)
        assert sign(found) == sign(volume)
        if volume:
            cell[:2] = cell[:2] if volume > 0 else cell[1::-1].copy()
            power = sphere_power(smallest_sphere(exact[:-1]), exact[-1])
            assert power == 0 or predicates.in_conflict(sites, scratch, cell, 0, last, span) == (
                power < 0
            )


def test_big_integers_give_the_digits_of_a_determinant():
    points = np.random.default_rng(0).normal(size=(4, 3)) * [1e-200, 1, 1e100]
    given = prepared(points, None, Runner())
    scratch, exact = given.scratch(), [[*map(Fraction, p[:3])] for p in given.sites.points]
    scratch.chosen[:4] = range(4)
    unit = determinants.compute(given.sites, scratch, determinants.ORIENTATION, 3)
    length, *digits = scratch.registers[7].tolist()
    found = sum(digit << 26 * place for place, digit in enumerate(digits[:length]))
    differences = [[x - y for x, y in zip(p, exact[0], strict=True)] for p in exact[1:]]
    assert found * Fraction(2) ** (3 * unit) == determinant(differences)


@pytest.mark.one_in(2)
@pytest.mark.parametrize("seed", range(6))
def test_no_sphere_holds_a_point_and_the_cells_close_up(seed):
    for name, points, weights in hard_clouds(seed, 14):
        given = prepared(points, weights, Runner())
        if given.span == 0:
            continue
        cells = triangulate(given, Runner())[:, : given.span + 1]
        cells = cells[cells[:, 0] != -2]
        facets = Counter(
            f for cell in cells for f in itertools.combinations(sorted(cell), given.span)
        )
        assert set(facets.values()) == {2}, name
        exact = [[*map(Fraction, point)] for point in points]
        heavy = [*map(Fraction, np.zeros(len(points)) if weights is None else weights)]
        for cell in given.sites.rows[cells[cells.min(axis=1) >= 0]]:
            sphere = smallest_sphere([exact[v] for v in cell], [heavy[v] for v in cell])
            assert min(map(sphere_power, itertools.repeat(sphere), exact, heavy)) == 0, name


@pytest.mark.parametrize("axes", [2, 3])
def test_the_hilbert_order_takes_short_steps_also_beside_an_outlier(axes):
    points = np.random.default_rng(0).random((5000, axes))
    points[0] = 1e9
    order = hilbert_order(points, Runner())
    assert sorted(order) == list(range(5000))
    steps = np.linalg.norm(np.diff(points[order[order != 0]], axis=0), axis=1)
    assert steps.max() < 6 * 5000 ** (-1 / axes)
