"""Life inside other programs: threads, processes, and the kernel cache."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from helpers import run_python

import arraytrie as at

pytestmark = pytest.mark.slow
# The quickest kernel to compile that has a callee in another file.
ONE_KERNEL = """
import numpy as np
from arraytrie.core.graph import from_edges, both_ways, _mirror
graph = from_edges(2, np.array([0]), np.array([1]), np.zeros(1))[0]
print(both_ways(graph).neighbours.tolist(), sum(_mirror.stats.cache_misses.values()))
"""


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
    import gc, os, signal, sys, threading, warnings
    import numba, numpy as np
    def settings():
        handler, config = signal.getsignal(signal.SIGINT), dict(vars(numba.config))
        return dict(os.environ), list(warnings.filters), np.geterr(), handler, config
    import numba.extending, numba.np.arrayobj
    before = settings()
    import arraytrie
    assert settings() == before
    assert threading.active_count() == 1
    kernels = [k for k in gc.get_objects() if type(k) is numba.core.registry.CPUDispatcher]
    assert len(kernels) > 50 and not any(kernel.signatures for kernel in kernels)
    heavy = "matplotlib pynndescent sklearn dask tqdm gudhi networkx scipy.sparse scipy.spatial"
    assert not set(heavy.split()) & set(sys.modules)
    """
    run_python(code)


def test_eight_processes_on_an_empty_cache(tmp_path):
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}}
    command = [sys.executable, "-c", ONE_KERNEL]
    started = [subprocess.Popen(command, stdout=subprocess.PIPE, **options) for _ in range(8)]
    assert {process.communicate()[0][:6] for process in started} == {b"[1, 0]"}
    assert run_python(ONE_KERNEL, **options).stdout == "[1, 0] 0\n"
    (file,) = tmp_path.glob("arraytrie/*")
    file.write_bytes(file.read_bytes()[:-100])
    assert run_python(ONE_KERNEL, **options).stdout == "[1, 0] 1\n"


@pytest.fixture
def install(tmp_path):
    """A copy of the package, and how to run Python on it."""
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(at.__file__).parent, tmp_path / "arraytrie", ignore=ignored)
    unset = "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"
    environment = {key: value for key, value in os.environ.items() if key not in unset}
    return {"cwd": tmp_path, "env": environment | {"HOME": str(tmp_path / "home")}}


def test_an_upgrade_of_a_callee_never_runs_stale_code(install, tmp_path):
    assert [run_python(ONE_KERNEL, **install).stdout for _ in range(2)] == [
        "[1, 0] 1\n",
        "[1, 0] 0\n",
    ]
    callee = tmp_path / "arraytrie" / "core" / "intrinsics.py"
    callee.write_text(
        callee.read_text().replace("wide: Any = np.int64", "wide: Any = np.int64  # new")
    )
    assert run_python(ONE_KERNEL, **install).stdout == "[1, 0] 1\n"


def test_a_read_only_install_and_home(install, tmp_path):
    # Files in the place of the folders stop every write, even by root.
    (tmp_path / "arraytrie" / "__pycache__").touch()
    assert [run_python(ONE_KERNEL, **install).stdout[-2] for _ in range(2)] == ["1", "0"]
    shutil.rmtree(tmp_path / "home")
    (tmp_path / "home").touch()
    done = run_python(ONE_KERNEL, **install)
    assert (done.stdout, done.stderr) == ("[1, 0] 1\n", "")


def test_after_a_warm_up_nothing_compiles():
    code = """
    import numpy as np
    from numba.core import event
    import arraytrie as at
    from arraytrie.cli import main
    assert main(["warmup"]) == 0
    points = at.datasets.torus(2000, seed=1)
    with event.install_recorder("numba:compile") as compiled:
        at.rips_complex(points, 0.25, 3).persistence(2)
        at.witness_complex(points, points[:200], 0.1, 3, "strong")
        at.CriticalSimplexDiagram.rips(points, 0.25).filtration((0,))
        at.rips_persistence(points, 0.3, 2)
    assert not compiled.buffer, compiled.buffer[0][1].data
    """
    assert "persistence" in run_python(code).stdout
