"""Each fast engine decides ties and near ties as the general reduction of a stored tree does."""

import math

import hostile
import numpy as np
import pytest
from bars import bars, fields
from forcing import forced
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import cdist, pdist

import arraytrie as at


def general(tree, last, field=2):
    return bars(some.diagram for some in tree.persistence_pairs(last, field))


def compare(engine, points, share, last, field):
    """Returns the engine that answered."""
    lengths = np.sort(at.rips_complex(points, math.inf, 1).simplices(1)[1])
    radius = math.inf if share is None else lengths[int(share * len(lengths))]
    with forced(engine) as answered:
        found = at.rips_persistence(points, radius, last, field)
    assert bars(found) == general(at.rips_complex(points, radius, last + 1), last, field)
    return answered[-1]


SHARES = st.none() | st.sampled_from([0.1, 0.3, 0.6])


@pytest.mark.parametrize(
    ("engine", "last"),
    [("local", 1), ("matrix", 1), ("matrix", 2), ("graph", 1), ("graph", 2), ("reduction", 2)],
)
@given(hostile.clouds(hostile.ANY_AXES), SHARES, fields)
def test_the_sweeps(engine, last, points, share, field):
    assert compare(engine, points, None if engine == "matrix" else share, last, field) == engine


@given(hostile.clouds(hostile.ANY_AXES), SHARES)
def test_the_spanning_forest(points, share):
    assert compare("matrix", points, share, 0, 2) == "forest"


@given(hostile.clouds(st.integers(1, 5) | st.just(512)), SHARES, fields)
def test_the_kernel_for_small_clouds(points, share, field):
    needs_scaling = not 1e-100 < np.abs(points).max() < 1e100 and points.any()
    assert compare("small", points, share, 1, field) == "small" or needs_scaling


@pytest.mark.parametrize("gap", [None, *hostile.GAPS])
def test_the_planar_engine(gap):
    answered = [
        compare("planar", hostile.cloud(seed, 2, kind, gap, scale), share, 1, 2)
        for kind in hostile.SHAPES
        for seed, scale in enumerate(hostile.SCALES * 2)
        for share in [None, 0.3][: 1 + seed % 2]
    ]
    # It declines where twins are tied as seen from a third point, as those an ulp apart always are.
    assert answered.count("planar") > {0: 0.8, 1e-9: 0.2, 1e-8: 0.2}.get(gap, 0) * len(answered)


def test_twins_in_the_plane_are_joined_to_the_rest():
    points = [(0, 0), (3e-17, -3e-17), (0.2, 0.6), (0.3, -0.1), *((50 + i, 0) for i in range(260))]
    found = at.rips_persistence(points)
    assert bars(found) == bars(at.rips_persistence(pdist(points), metric="precomputed"))
    assert (found[0][:, 1] == math.inf).sum() == 1
    assert bars([at.rips_cycles(points)[0]]) == bars(found[1:])


def test_the_planar_engine_keeps_clouds_whose_twins_tie_nothing():
    random = np.random.default_rng(0)
    points = random.random((2000, 2))
    points = np.vstack((points, points[:20] + 1e-9 * random.normal(size=(20, 2)), [(1e2, 2e2)]))
    with forced("planar") as answered:
        found = at.rips_persistence(points)
    assert answered == ["planar"]
    assert bars(found) == bars(at.rips_persistence(pdist(points), metric="precomputed"))


@pytest.mark.parametrize("engine", ["graph", "reduction"])
@given(st.integers(0, 2**32), st.integers(0, 2), fields)
def test_graphs_with_infinite_and_extreme_values(engine, seed, last, field):
    random = np.random.default_rng(seed)
    edges = np.argwhere(np.triu(random.random((18, 18)) < random.uniform(0.1, 0.6), 1))
    values, births = (random.choice(hostile.VALUES, count) for count in (len(edges), 18))
    with forced(engine) as answered:
        found = at.flag_persistence(edges, values, births, last, field)
    assert answered == [engine if last else "forest"]
    assert bars(found) == general(at.flag_complex(edges, values, births, last + 1), last, field)


def test_a_path_that_ends_at_infinity():
    arguments = [(v, v + 1) for v in range(15)], None, [*range(15), math.inf]
    assert bars(at.flag_persistence(*arguments)) == general(at.flag_complex(*arguments), 1)


@pytest.mark.parametrize("axes", [1023, 1024, 2000])
def test_many_axes(axes):
    points = np.random.default_rng(0).normal(size=(300, axes))
    deaths = at.rips_persistence(points, max_homology=0)[0][:-1, 1]
    assert deaths == pytest.approx(linkage(points, "single")[:, 2], rel=1e-13)
    nearest = np.sort(cdist(points, points))[:, :4]
    assert at.distance_to_measure(points, 4) == pytest.approx(np.sqrt((nearest**2).mean(axis=1)))


@pytest.mark.parametrize("axes", [5, 32])
def test_a_large_cloud_in_middling_axes_takes_the_local_sweep(axes, memory):
    random = np.random.default_rng(0)
    flat = random.random((12_500, 2))
    placed = np.zeros((len(flat), axes))
    placed[:, [1, axes - 1]] = flat
    expected = bars(at.rips_persistence(flat))
    memory(3e8)  # a matrix would take 1.25 GB
    assert bars(at.rips_persistence(placed)) == expected


@pytest.mark.parametrize("metric", ["cosine", "correlation"])
def test_equal_rows_are_at_distance_zero(metric):
    rows = np.random.default_rng(0).normal(size=(100, 384)).astype(np.float32)
    twice = np.vstack((rows, rows))
    for last in (0, 1):
        assert len(at.rips_persistence(twice, max_homology=last, metric=metric)[0]) == 100
    assert at.rips_complex(twice, 0, metric=metric).f_vector == (200, 100)
    assert not at.distance_to_measure(twice, 2, metric).any()


@pytest.mark.parametrize("far", [1e170, 1e200, 1e290])
def test_alpha_values_survive_rescaling(far):
    line = np.array([[0], [1], [far], [2 * far], [3 * far]])
    assert at.alpha_complex(line, squared=True).filtration((0, 1)) == 0.25
    assert at.alpha_complex(line).filtration((0, 1)) == 0.5
    assert at.alpha_persistence(line, squared=True)[0][0].tolist() == [0, 0.25]
    assert at.alpha_complex(line / far, squared=True).filtration((2, 3)) == pytest.approx(0.25)
    tiny = np.array([[0], [1 / far], [2 / far], [3 / far], [4.0]])
    assert at.alpha_complex(tiny, squared=True).filtration((3, 4)) == 4
