"""Machine code is compiled at most once, and never loaded where it does not belong."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import run_python

import arraytrie as at

pytestmark = pytest.mark.slow
# The quickest kernel to compile that depends on another file.
ONE_KERNEL = """
import numpy as np
from arraytrie.compiler.dispatch import compiling_seconds
from arraytrie.core.graph import from_edges, both_ways
graph = from_edges(2, np.array([0]), np.array([1]), np.zeros(1))[0]
print(both_ways(graph).neighbours.tolist(), "compiled" if compiling_seconds() else "loaded")
"""
COMPILED, LOADED = "[1, 0] compiled\n", "[1, 0] loaded\n"


@pytest.fixture
def install(tmp_path):
    """A copy of the package without machine code, and how to run Python on it."""
    ignored = shutil.ignore_patterns("__pycache__", "prebuilt")
    shutil.copytree(Path(at.__file__).parent, tmp_path / "arraytrie", ignore=ignored)
    unset = "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "ARRAYTRIE_RECORD"
    environment = {key: value for key, value in os.environ.items() if key not in unset}
    return {"cwd": tmp_path, "env": environment | {"HOME": str(tmp_path / "home")}}


@pytest.fixture
def prebuilt(install, tmp_path):
    """That copy, built as the package is, with one kernel."""
    listed = tmp_path / "arraytrie/compiler/signatures.txt"
    lines = listed.read_text().splitlines(keepends=True)
    listed.write_text("".join(line for line in lines if "graph._mirror " in line))
    command = "-m", "arraytrie", "warmup", "--portable", "arraytrie/compiler/prebuilt"
    subprocess.run([sys.executable, *command], check=True, **install)
    return install


def test_several_processes_on_an_empty_cache_and_then_a_damaged_one(install, tmp_path):
    install["env"]["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")
    command = [sys.executable, "-c", ONE_KERNEL]
    started = [subprocess.Popen(command, stdout=subprocess.PIPE, **install) for _ in range(3)]
    assert {process.communicate()[0][:6] for process in started} == {b"[1, 0]"}
    assert run_python(ONE_KERNEL, **install).stdout == LOADED
    (file,) = tmp_path.glob("cache/arraytrie/*")
    file.write_bytes(file.read_bytes()[:-100])
    assert run_python(ONE_KERNEL, **install).stdout == COMPILED


def test_a_read_only_install_and_home(install, tmp_path):
    # Files in the place of the folders stop every write, even by root.
    (tmp_path / "arraytrie" / "__pycache__").touch()
    assert [run_python(ONE_KERNEL, **install).stdout for _ in range(2)] == [COMPILED, LOADED]
    shutil.rmtree(tmp_path / "home")
    (tmp_path / "home").touch()
    done = run_python(ONE_KERNEL, **install)
    assert (done.stdout, done.stderr) == (COMPILED, "")


def test_prebuilt_code_is_loaded_only_where_it_fits(prebuilt, tmp_path):
    quiet = ONE_KERNEL + "import sys; assert 'numba' not in sys.modules"
    assert run_python(quiet, **prebuilt).stdout == LOADED
    target = "from arraytrie.compiler import target\n"
    for other in (
        "import numba; numba.__version__ += '.post1'",
        "import llvmlite; llvmlite.__version__ += '.post1'",
        "import importlib.machinery as m, numpy; m.EXTENSION_SUFFIXES.insert(0, '.other.so')",
        target + "llvm = target.llvm(); llvm.get_host_cpu_features = llvm.targets.FeatureMap",
    ):
        assert run_python(other + ONE_KERNEL, **prebuilt).stdout == COMPILED, other
    callee = tmp_path / "arraytrie" / "core" / "intrinsics.py"
    callee.write_text(callee.read_text() + "# new\n")
    assert [run_python(ONE_KERNEL, **prebuilt).stdout for _ in range(2)] == [COMPILED, LOADED]


def test_compiling_is_announced_once_on_a_terminal_and_timed_apart(install):
    code = """
    import sys
    from arraytrie.cli import main
    sys.stderr.isatty = lambda: True
    main(["rips", "circle", "-r", "0.1"])
    """
    first, second = (run_python(code, **install) for _ in range(2))
    assert (first.stderr.count("\n"), "arraytrie warmup" in first.stderr) == (1, True)
    assert "compiling" in first.stdout
    assert ("compiling" in second.stdout, second.stderr) == (False, "")


@pytest.mark.parametrize(
    ("start", "variables"),
    [("", {"NUMBA_DISABLE_JIT": "1"}), ("import numba; numba.__version__ = '9.9.0'", {})],
    ids=["jit disabled", "unknown numba"],
)
def test_kernels_work_without_the_usual_route(install, start, variables):
    code = f"""
    {start}
    import numba, numpy as np, arraytrie as at
    tree = at.rips_complex([[0], [1], [2]], 1)
    own = numba.njit(lambda columns: at.kernels.dimension(columns, 4))
    print((0, 1) in tree, tree.f_vector, own(tree.columns))
    print({{(0, 2) in tree for _ in range(20)}}, np.arange(2) in tree, tree.facets((1, 2)))
    """
    install["env"] |= variables
    expected = "True (3, 2) 1\n{False} True [((2,), 0.0), ((1,), 0.0)]\n"
    assert run_python(code, **install).stdout == expected


@pytest.mark.parametrize("broken", [False, True], ids=["switched off", "failing"])
def test_a_wheel_is_built_without_kernels_and_says_so(install, tmp_path, broken):
    from helpers import ROOT

    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "arraytrie/compiler/backend.py").write_text("raise ImportError")
    install["env"]["ARRAYTRIE_NO_PRECOMPILE"] = str(int(not broken))
    done = run_python("from hatchling.build import build_wheel; print(build_wheel('.'))", **install)
    assert done.stdout.endswith("py3-none-any.whl\n")
    assert ("on first use" in done.stderr) == broken
