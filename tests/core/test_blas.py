"""Work in our threads holds BLAS to one, so that `n_jobs` bounds the cores in use."""

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import arraytrie as at
from arraytrie.core.running.threads import Runner

RING = [[0, 1], [1, 2], [0, 2]]
CALLS = {
    "images": lambda: at.features.images([[[0, 1]]], n_jobs=1),
    "harmonic basis": lambda: at.SimplexTree(RING).harmonic_basis(1, n_jobs=1),
}


def fewest_blas_threads():
    pools = [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
    return min(pools, default=None)


@pytest.mark.skipif(not fewest_blas_threads(), reason="this BLAS has no limit to set")
@pytest.mark.parametrize("step", CALLS)
def test_blas_is_held_to_one_thread_and_then_let_go(step, monkeypatch):
    seen, run = {}, Runner.map

    def watched(runner, name, *arguments, **options):
        seen[name] = fewest_blas_threads()
        return run(runner, name, *arguments, **options)

    CALLS[step]()  # loads every library that the limit below must reach
    monkeypatch.setattr(Runner, "map", watched)
    with threadpool_limits(2, "blas"):
        CALLS[step]()
        assert (seen[step], fewest_blas_threads()) == (1, 2)
