import sys
import types

import numpy as np
import pytest
from helpers import check_invariants
from scipy.spatial.distance import cdist

import arraytrie as at


@pytest.mark.slow
@pytest.mark.filterwarnings("default")
def test_approximate_neighbours_give_valid_and_repeatable_complexes(capsys):
    points = np.random.default_rng(0).random((2000, 10))
    exact, rough = (
        at.rips_complex(points, 0.7),
        at.rips_complex(points, 0.7, neighbors="approximate"),
    )
    assert "compiles on first use" in capsys.readouterr().err
    assert set(rough.items()) <= set(exact.items())
    assert rough.f_vector[1] > 0.95 * exact.f_vector[1]
    arguments = points, points[:400], 0.05, 3, "weak"
    exact, rough = at.witness_complex(*arguments), at.witness_complex(*arguments, "approximate")
    assert len(set(check_invariants(rough).items()) & set(exact.items())) > 0.9 * len(exact)
    assert rough.is_monotone()
    assert rough == at.witness_complex(*arguments, "approximate")
    for metric in ("seuclidean", "mahalanobis"):
        exact, rough = (
            at.rips_complex(points * np.arange(1, 11), 2.4, 1, metric, neighbors=how, n_jobs=1)
            for how in ("exact", "approximate")
        )
        np.testing.assert_allclose(
            exact.filtration_many(rough.simplices(1)[0]), rough.simplices(1)[1]
        )
        assert len(rough) > 0.95 * len(exact)


@pytest.mark.parametrize(
    ("metric", "options"),
    [
        ("cityblock", {}),
        ("cityblock", {"w": [1, 30, 0.1]}),
        ("minkowski", {"w": [1, 30, 0.1], "p": 3}),
        ("cheb", {}),
        ("sqeuclidean", {}),
        ("seuclidean", {}),
        ("mahalanobis", {}),
        ("cosine", {}),
    ],
)
def test_pynndescent_is_asked_for_the_order_of_the_exact_search(metric, options, monkeypatch):
    import numba

    threads = set()

    class Exhaustive:
        """Stands in for pynndescent, which would compile for minutes for each metric."""

        def __init__(self, data, metric, metric_kwds, n_jobs, **_):
            self.data, self.metric = data, metric.replace("manhattan", "cityblock")
            self.options = dict(zip("p", metric_kwds.values(), strict=False))  # by position
            threads.add(n_jobs)

        def prepare(self):
            threads.add(numba.get_num_threads())

        def query(self, points, count, _):
            threads.add(numba.get_num_threads())
            return [np.argsort(cdist(points, self.data, self.metric, **self.options))[:, :count]]

    names = types.SimpleNamespace(named_distances="euclidean manhattan chebyshev minkowski cosine")
    monkeypatch.setitem(
        sys.modules, "pynndescent", types.SimpleNamespace(NNDescent=Exhaustive, distances=names)
    )
    points = np.random.default_rng(0).normal(size=(600, 3)) * (1, 40, 0.02) + (
        0,
        0,
        1e5 * (metric != "cosine"),
    )
    shared = {"metric": metric, "metric_options": options, "n_jobs": 1}
    exact, rough = (
        at.witness_complex(points, points[:200] * (1, 0.5, 1), neighbors=how, **shared)
        for how in ("exact", "approximate")
    )
    assert (rough, threads) == (exact, {1})
