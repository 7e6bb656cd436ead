"""A hub's neighbours are split as lists, and must leave no trace for the vertices after it."""

import gudhi
import numpy as np
import pytest

import arraytrie as at


def test_a_larger_hub_after_a_smaller_one_invents_no_triangle():
    spokes = {0: range(100, 613), 1: range(1000, 1514), 2: range(700, 720)}
    edges = [(100, 101), (700, 1513), *((hub, end) for hub in spokes for end in spokes[hub])]
    assert at.flag_f_vector(edges, max_dimension=3, n_jobs=1) == (1050, 1049, 1)
    assert at.flag_complex(edges, max_dimension=3, n_jobs=1).simplices(2)[0].tolist() == [
        [0, 100, 101]
    ]


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_random_graphs_with_hubs_have_gudhis_counts(seed, n_jobs):
    random = np.random.default_rng(seed)
    spokes = [
        np.column_stack((np.full(size, hub), random.choice(range(5, 3000), size, replace=False)))
        for hub, size in enumerate(np.sort(random.integers(600, 1200, 5)))
    ]
    edges = np.unique(
        np.sort(np.concatenate((*spokes, random.integers(3000, size=(9000, 2))))), axis=0
    )
    edges = edges[edges[:, 0] < edges[:, 1]]
    theirs = gudhi.SimplexTree().insert_batch(edges.T, np.zeros(len(edges)))
    theirs.expansion(3)
    expected = tuple(theirs.num_simplices_by_dimension().tolist())
    assert at.flag_f_vector(edges, max_dimension=3, n_jobs=n_jobs) == expected
    values, characteristic = at.flag_euler_curve(
        edges, np.ones(len(edges)), max_dimension=3, n_jobs=n_jobs
    )
    assert (values[-1], characteristic[-1]) == (1, theirs.euler_characteristic())
