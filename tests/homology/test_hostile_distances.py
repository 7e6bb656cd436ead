"""Distances between diagrams with near ties, repeats and extreme scales, against SciPy."""

import math

import hostile
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import arraytrie as at


def moves(a, b, ground):
    lengths = np.zeros((len(a) + len(b),) * 2)
    lengths[: len(a), : len(b)] = np.linalg.norm(a[:, None] - b, ground, axis=2)
    lengths[: len(a), len(b) :] = abs(np.diff(a)) * 2 ** (1 / ground - 1)
    lengths[len(a) :, : len(b)] = abs(np.diff(b)).T * 2 ** (1 / ground - 1)
    return lengths


def assigned(a, b, order, ground):
    lengths = moves(a, b, ground)
    steps, low = np.unique(lengths), 0
    high = len(steps) - 1
    while low < high:
        too_long = lengths > steps[middle := (low + high) // 2]
        fails = too_long[linear_sum_assignment(too_long)].any()
        low, high = (middle + 1, high) if fails else (low, middle)
    if order == math.inf or steps[low] == 0:
        return steps[low]
    # No best matching has a dearer move, and without the cap the solver itself would lose digits.
    costs = np.minimum(lengths / steps[low], len(lengths)) ** order
    return steps[low] * math.fsum(costs[linear_sum_assignment(costs)]) ** (1 / order)


@settings(max_examples=max(400, settings().max_examples))
@given(
    st.integers(0, 2**32),
    st.sampled_from(hostile.SHAPES),
    st.sampled_from([None, *hostile.GAPS]),
    st.sampled_from([1, 2, 3.5, math.inf, math.inf]),
    st.sampled_from([1, 2, 2, 3.5, math.inf]),
    st.sampled_from([0, 0, -900, 900]),
    st.sampled_from([(0, 0), (1.2, 16)]),
)
def test_against_an_assignment_solver(seed, kind, gap, order, ground, exponent, shift):
    points = hostile.cloud(seed, 2, kind, gap, most=60) + shift
    a, b = np.split(points, [len(points) // 2 - seed % 2])
    found = at.wasserstein_distance(
        np.ldexp(a, exponent), np.ldexp(b, exponent), order, ground=ground
    )
    assert math.ldexp(found, -exponent) == pytest.approx(assigned(a, b, order, ground), 1e-12, 0)


@pytest.mark.parametrize("ground", [2, 1.5, 3, 7])
def test_a_box_is_never_farther_than_its_points(ground):
    for birth in np.arange(1, 40) / 10:
        below = math.nextafter(birth, 0)
        a = np.array([(birth, 16.3), (below, 16.8)])
        b = np.array([(0, 16), (below, 16.8), (0, 15)])
        found = at.wasserstein_distance(a, b, math.inf, ground=ground)
        assert found == pytest.approx(assigned(a, b, math.inf, ground), 1e-13)


@pytest.mark.parametrize("birth", [0, 0.5])
@pytest.mark.parametrize(("order", "length"), [(2, 3.2e-5), (2, 1e-6), (1, 5e-10), (3, 1e-3)])
@pytest.mark.parametrize("count", [300, 10_000])
def test_many_short_bars_cost_no_digits(count, order, length, birth):
    shared = [*[(birth, birth + length)] * count, (0, 100)]
    found = at.wasserstein_distance([*shared, (0, 10)], [*shared, (0, 11)], order)
    assert found == pytest.approx(1, rel=1e-12)


@pytest.mark.one_in(2)
@pytest.mark.parametrize("death", [1e-4, 50])
def test_many_bars_that_nearly_tie_cost_no_digits(death):
    random = np.random.default_rng(0)
    a, b = (2e-5 * random.random((2, 900, 2)) + (0, death)).tolist()
    small = assigned(np.array(a), np.array(b), 2, 2)
    found, rows = at.wasserstein_distance(
        [*a, (0, 400), (0, 10)], [*b, (0, 400), (0, 11)], 2, ground=2, matching=True
    )
    assert found == pytest.approx(math.hypot(1, small), rel=1e-12)
    assert [901, 901] in rows.tolist()
