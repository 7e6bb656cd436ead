"""Machine code is compiled at most once, and never loaded where it does not belong."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, run_python

import arraytrie as at
from arraytrie.compiler import cache, target

# The quickest kernel to compile that depends on another file.
ONE_KERNEL = """
import numpy as np
from arraytrie.compiler.dispatch import compiling_seconds
from arraytrie.core.algorithms.graph import from_edges, both_ways
graph = from_edges(2, np.array([0]), np.array([1]), np.zeros(1))[0]
print(both_ways(graph).neighbours.tolist(), "compiled" if compiling_seconds() else "loaded")
"""
COMPILED, LOADED = "[1, 0] compiled\n", "[1, 0] loaded\n"


@pytest.fixture
def install(tmp_path):
    """A copy of the package without machine code, and how to run Python on it."""
    ignored = shutil.ignore_patterns("__pycache__", "prebuilt")
    shutil.copytree(Path(at.__file__).parent, tmp_path / "arraytrie", ignore=ignored)
    unset = "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "ARRAYTRIE_RECORD", "ARRAYTRIE_PRECOMPILE"
    environment = {key: value for key, value in os.environ.items() if key not in unset}
    return {"cwd": tmp_path, "env": environment | {"HOME": str(tmp_path / "home")}}


@pytest.fixture
def prebuilt(install, tmp_path):
    """That copy, as a build leaves it, with one kernel."""
    if not target.has_build_numba():
        pytest.skip("object files are made only under the build's own Numba")
    listed = tmp_path / "arraytrie/compiler/signatures.txt"
    lines = listed.read_text().splitlines(keepends=True)
    listed.write_text("".join(line for line in lines if "graph._mirror " in line))
    folder = tmp_path / "arraytrie/compiler/prebuilt"
    command = sys.executable, "-m", "arraytrie", "warmup", "--portable", folder
    subprocess.run(command, check=True, **install)
    cache.proof_in(folder).touch()
    return install


@pytest.fixture(params=["object files", "ordinary numba"])
def either_cache(request, install, tmp_path):
    """The copy without kernels, on a platform where the loader has or has not proved itself."""
    if request.param == "object files":
        (folder := tmp_path / "arraytrie/compiler/prebuilt").mkdir()
        cache.proof_in(folder).touch()
    return install


def outputs(code, install, runs=2):
    return [run_python(code, **install).stdout for _ in range(runs)]


@pytest.mark.slow
def test_several_processes_on_an_empty_cache_and_then_a_damaged_one(either_cache, tmp_path):
    either_cache["env"]["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")
    command = [sys.executable, "-c", ONE_KERNEL]
    started = [subprocess.Popen(command, stdout=subprocess.PIPE, **either_cache) for _ in range(3)]
    assert {process.communicate()[0][:6] for process in started} == {b"[1, 0]"}
    assert run_python(ONE_KERNEL, **either_cache).stdout == LOADED
    for file in filter(Path.is_file, tmp_path.glob("cache/**/*")):
        file.write_bytes(file.read_bytes()[:-100])
    assert run_python(ONE_KERNEL, **either_cache).stdout == COMPILED


@pytest.mark.slow
def test_a_read_only_install_and_home(either_cache, tmp_path):
    # Files in the place of the folders stop every write, even by root.
    for folder in ("", "core/algorithms"):
        (tmp_path / "arraytrie" / folder / "__pycache__").touch()
    assert outputs(ONE_KERNEL, either_cache) == [COMPILED, LOADED]
    shutil.rmtree(tmp_path / "home")
    (tmp_path / "home").touch()
    done = run_python(ONE_KERNEL, **either_cache)
    assert (done.stdout, done.stderr) == (COMPILED, "")


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


@pytest.mark.slow
def test_an_edit_of_a_callee_or_of_the_compiler_is_seen(either_cache, tmp_path):
    assert run_python(ONE_KERNEL, **either_cache).stdout == COMPILED
    edit(tmp_path / "arraytrie/core/kernel/intrinsics.py", "WINDOW = 16", "WINDOW = 16  # a remark")
    assert run_python(ONE_KERNEL, **either_cache).stdout == LOADED
    edit(tmp_path / "arraytrie/core/kernel/intrinsics.py", "Any = np.int64", "Any = np.longlong")
    assert run_python(ONE_KERNEL, **either_cache).stdout == COMPILED
    edit(tmp_path / "arraytrie/compiler/loader.py", "    None,\n", "    None,\n    Ellipsis,\n")
    assert outputs(ONE_KERNEL, either_cache) == [COMPILED, LOADED]


@pytest.mark.slow
def test_prebuilt_code_is_loaded_beside_any_numba_and_only_where_it_fits(prebuilt):
    quiet = ONE_KERNEL + "import sys; assert 'numba' not in sys.modules"
    assert run_python(quiet, **prebuilt).stdout == LOADED
    for version in ("0.60.0", "0.69.0"):
        other = f"import llvmlite, numba; llvmlite.__version__ = numba.__version__ = {version!r}"
        assert run_python(other + ONE_KERNEL, **prebuilt).stdout == LOADED
    start = "from arraytrie.compiler import loader, target\n"
    for number, other in enumerate(
        (
            "import importlib.machinery as m, numpy; m.EXTENSION_SUFFIXES.insert(0, '.other.so')",
            start + "llvm = target.llvm(); llvm.get_host_cpu_features = llvm.targets.FeatureMap",
            start + "loader.ARRAY_NDIM += 8",  # so the probe of the objects' layout fails
            start + "loader._engine = lambda: target.llvm().an_engine_that_was_removed",
        )
    ):
        prebuilt["env"]["NUMBA_CACHE_DIR"] = str(prebuilt["cwd"] / f"cache{number}")
        assert run_python(other + ONE_KERNEL, **prebuilt).stdout == COMPILED, other


@pytest.mark.slow
def test_compiling_is_announced_once_on_a_terminal_and_timed_apart(either_cache):
    code = """
    import sys
    from arraytrie.cli import main
    sys.stderr.isatty = lambda: True
    main(["rips", "circle", "-r", "0.1", "-d", "0", "--no-progress"])
    """
    first, second = (run_python(code, **either_cache) for _ in range(2))
    assert (first.stderr.count("\n"), "arraytrie warmup" in first.stderr) == (1, True)
    assert "compiling" in first.stdout
    assert ("compiling" in second.stdout, second.stderr) == (False, "")


@pytest.mark.slow
def test_under_an_unknown_numba_kernels_are_ordinary_and_cached(install):
    code = "import numba; numba.__version__ = '9.9.0'" + ONE_KERNEL
    code += "import sys; assert 'arraytrie.compiler.backend' not in sys.modules"
    assert outputs(code, install) == [COMPILED, LOADED]


@pytest.mark.slow
def test_disabling_the_jit_reaches_only_the_users_own_functions(either_cache):
    code = """
    import numba, numpy as np, arraytrie as at
    tree = at.rips_complex([[0], [1], [2]], 1)
    own = numba.njit(lambda columns: at.kernels.dimension(columns, 4))
    print((0, 1) in tree, tree.f_vector, own(tree.columns), type(own).__name__)
    print({(0, 2) in tree for _ in range(20)}, np.arange(2) in tree, tree.facets((1, 2)))
    """
    either_cache["env"]["NUMBA_DISABLE_JIT"] = "1"
    expected = "True (3, 2) 1 function\n{False} True [((2,), 0.0), ((1,), 0.0)]\n"
    assert run_python(code, **either_cache).stdout == expected


@pytest.mark.parametrize(
    "variables",
    [
        {"NUMBA_ENABLE_AVX": "0"},
        {"NUMBA_CPU_FEATURES": "+sse2,-avx2"},
        {"NUMBA_CPU_NAME": "generic"},
        {"NUMBA_CPU_NAME": "ivybridge"},
    ],
    ids=str,
)
def test_numbas_variables_limit_the_instructions(variables, monkeypatch):
    if target.processor() != "x86-64-v3":
        pytest.skip("this processor has no AVX2")
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert target.processor.__wrapped__() in ("x86-64", "x86-64-v2")


@pytest.fixture
def project(install, tmp_path):
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    return install


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "old", "new"),
    [
        ("compiler/backend.py", "import collections", "raise ImportError"),
        ("compiler/target.py", 'BUILD_NUMBA = "', 'BUILD_NUMBA = "9'),
        ("compiler/loader.py", "    engine = _engine()", "    ctypes.string_at(0)"),
        (None, "", ""),
    ],
    ids=["compiling fails", "another numba", "loading crashes", "switched off"],
)
def test_a_wheel_is_built_without_kernels_and_says_so(project, tmp_path, module, old, new):
    listed = tmp_path / "arraytrie/compiler/signatures.txt"
    listed.write_text("".join(re.findall(r".*_exponent_range .*\n", listed.read_text())))
    if module:
        edit(tmp_path / "arraytrie" / module, old, new)
    project["env"]["ARRAYTRIE_NO_PRECOMPILE"] = str(int(not module))
    done = run_python("from hatchling.build import build_wheel; print(build_wheel('.'))", **project)
    assert done.stdout.endswith("py3-none-any.whl\n")
    assert ("on first use" in done.stderr) == bool(module)


@pytest.mark.slow
def test_a_build_does_not_insist_on_a_numba_that_cannot_be_had(project, tmp_path):
    (tmp_path / "constraints.txt").write_text("numba>=9")
    project["env"] |= {"PIP_CONSTRAINT": str(tmp_path / "constraints.txt"), "PIP_NO_INDEX": "1"}
    code = "from hatchling.build import *; print(get_requires_for_build_wheel())"
    assert re.findall(r"numba[^']*", run_python(code, **project).stdout) == ["numba>=0.60"]
