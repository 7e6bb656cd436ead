"""Life inside other programs: threads and processes."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import run_python

import arraytrie as at
from arraytrie.core.running.threads import Runner


def test_independent_builds_from_many_threads():
    def build(seed):
        points = at.datasets.torus(700, seed=seed % 2)
        return (
            at.rips_complex(points, 0.35, 4),
            at.witness_complex(points, points[:90], 0.1),
            at.CriticalSimplexDiagram.rips(points, 0.35),
            at.rips_persistence(points, 0.5)[1].tolist(),
        )

    expected = [build(0), build(1)]
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(build, range(16))) == expected * 8


def test_concurrent_readers_of_one_tree():
    tree = at.rips_complex(at.datasets.torus(700, seed=0), 0.35, 3)
    edges, twin = tree.simplices(1)[0], tree.copy()

    def read(some):
        return some.cofaces_many(edges)[1].tolist(), some.star((5,)), some.persistence()[1].tolist()

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(read, [tree] * 16)) == [read(twin)] * 16


@pytest.mark.one_in(2)
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_processes_after_a_threaded_build(method):
    code = """
    import functools, multiprocessing, sys
    import arraytrie as at
    build = functools.partial(at.rips_complex, max_edge_length=0.3, max_dimension=4, n_jobs=2)
    points = at.datasets.torus(1500, seed=0)
    tree = build(points)
    with multiprocessing.get_context(sys.argv[1]).Pool(2) as pool:
        print(len(tree) > 10**5, pool.map(build, [points] * 2) == [tree] * 2)
    """
    assert run_python(code, method).stdout == "True True\n"


def test_importing_is_quiet():
    code = """
    import os, signal, sys, threading, warnings
    import numpy as np
    def settings():
        handler = signal.getsignal(signal.SIGINT)
        return dict(os.environ), list(warnings.filters), np.geterr(), handler
    before = settings()
    import arraytrie
    assert settings() == before
    assert threading.active_count() == 1
    heavy = "numba matplotlib pynndescent sklearn dask tqdm gudhi networkx scipy llvmlite.binding"
    assert not set(heavy.split()) & set(sys.modules)
    """
    run_python(code)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ValueError])
def test_the_caller_shares_brief_work_and_its_error_stops_the_rest(error):
    caller, runner, done = threading.current_thread(), Runner(2), []

    def task(index):
        if threading.current_thread() is caller:
            raise error
        while not runner.stop[0] and time.monotonic() < given_up:
            time.sleep(0.001)
        done.append(index)

    given_up = time.monotonic() + 10
    with pytest.raises(error):
        runner.map("work", task, [(index,) for index in range(50)], is_short=True)
    assert len(done) <= 1
