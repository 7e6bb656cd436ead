"""Forks, exits, resource limits and worker pools of the program around us."""

import inspect
import os
import re
import signal
import subprocess
import sys
import tracemalloc

import joblib
import numpy as np
import pytest
from dask.sizeof import sizeof
from helpers import ROOT, public_callables, run_python

import arraytrie as at
import arraytrie.interop.gudhi as gudhi
from arraytrie.core.memory import machine
from arraytrie.core.running.threads import Runner
from arraytrie.interop.gudhi.sklearn import RipsPersistence
from arraytrie.interop.sklearn import PersistenceTransformer
from arraytrie.io.atomic import replacing

linux = pytest.mark.skipif(sys.platform != "linux", reason="it sets Linux's limits")
FORKING = """
import os, signal, threading, time, warnings
import numpy as np, arraytrie as at
warnings.simplefilter("ignore")
def child_works(work):
    if not (child := os.fork()):
        signal.alarm(120)
        os._exit(0 if work() else 1)
    return os.waitpid(child, 0)[1] == 0
"""
LIMITING = """
import resource, sys, numpy as np, arraytrie as at
def leave(megabytes, kind=resource.RLIMIT_AS, field="VmSize:"):
    used = 1024 * int(open("/proc/self/status").read().split(field)[1].split()[0])
    resource.setrlimit(kind, (used + int(megabytes * 2**20), resource.RLIM_INFINITY))
"""


def test_every_lock_comes_from_the_one_place():
    made = re.compile(r"(?<!watched\()(?<!always_awaited\(threading\.)\bR?Lock\(\)|Condition\(")
    paths = [path for path in (ROOT / "arraytrie").rglob("*.py") if path.name != "locks.py"]
    assert [path.name for path in paths if made.search(path.read_text())] == []


@linux
def test_a_fork_during_the_first_calls_of_another_thread():
    code = """
def first_calls():
    points = at.datasets.torus(400, seed=0)
    tree = at.rips_complex(points, 0.5, metric="cityblock")
    return at.rips_persistence(points), at.alpha_persistence(points), tree.persistence()
(thread := threading.Thread(target=first_calls)).start()
children = []
while thread.is_alive() and len(children) < 4:
    time.sleep(0.01)
    children.append(child_works(first_calls))
print(len(children) > 0 and all(children))
"""
    assert run_python(FORKING + code).stdout == "True\n"


@linux
def test_a_fork_lets_an_awaited_import_make_its_logger(tmp_path):
    (tmp_path / "slow.py").write_text(
        "import logging, time; time.sleep(0.3); logging.getLogger('a')"
    )
    code = """
import sys; sys.path.append(".")
def first_call():
    return at.rips_complex(np.eye(2), 3, metric=lambda a, b: bool(__import__("slow")) * 1.0)
threading.Thread(target=first_call).start()
while "slow" not in sys.modules:
    time.sleep(0.001)
print(child_works(lambda: (signal.alarm(15), first_call())))
"""
    assert run_python(FORKING + code, cwd=tmp_path).stdout == "True\n"


@linux
def test_an_import_cannot_begin_just_before_a_fork():
    # An earlier handler runs later, so this one lets the thread start after our last look.
    early = """
import os, threading, time
started = threading.Event()
os.register_at_fork(before=lambda: (started.set(), time.sleep(0.03)))
"""
    code = """
def first_call():
    started.wait()
    return at.rips_complex(np.eye(3), 3, metric="cityblock")
threading.Thread(target=first_call).start()
print(child_works(lambda: (signal.alarm(15), started.set(), first_call())))
"""
    assert run_python(early + FORKING + code).stdout == "True\n"


@pytest.mark.slow
@linux
def test_a_fork_while_other_threads_read_and_edit():
    code = """
points = at.datasets.torus(1500, seed=0)
tree, diagram = at.rips_complex(points, 0.3), at.CriticalSimplexDiagram.rips(points, 0.3)
tree.insert((0, 2000))
edges, size, done = tree.simplices(1)[0], len(tree), threading.Event()
def again(work):
    while not done.is_set():
        work()
def edit():
    tree.insert(range(3000, 3014)), [tree.remove((v,)) for v in range(3000, 3014)]
def whole():
    tree.insert((1, 2000))
    return len(list(tree)) == len(tree) > size and diagram.contains_many(edges[:9]).all()
edit()
for work in (lambda: tree.cofaces_many(edges), lambda: diagram.contains_many(edges), edit):
    threading.Thread(target=again, args=(work,)).start()
children = [child_works(whole) for _ in range(5)]
done.set()
def hold():
    with tree._store.lock, diagram._lock:
        held.set(), forked.wait()
held, forked = threading.Event(), threading.Event()
threading.Thread(target=hold).start(), held.wait()
print(all(children), child_works(whole))
forked.set()
"""
    assert run_python(FORKING + code).stdout == "True True\n"


def test_work_in_a_finaliser_at_exit_runs_in_the_caller():
    code = """
    import arraytrie as at
    class Last:
        def __init__(self):
            self.points, self.work = at.datasets.torus(3000, seed=0), at.alpha_persistence
            self.expected = len(self.work(self.points)[1])
        def __del__(self):
            print(len(self.work(self.points)[1]) == self.expected)
    last = Last()
    """
    assert run_python(code).stdout == "True\n"


@pytest.mark.slow
@linux
@pytest.mark.parametrize("warm", [False, True])
def test_little_address_space_gives_an_answer_or_a_memory_error(warm):
    code = f"""
import os
points, wide = at.datasets.torus(3000, seed=0), np.random.default_rng(0).random((900, 60))
if {warm}:
    at.alpha_persistence(points[:50], n_jobs=1), at.rips_complex(wide[:9], 1, n_jobs=1)
for megabytes in [*range(8, 26), 40, 60, 170, 210]:
    if not (child := os.fork()):
        __import__("signal").alarm(60)
        leave(megabytes)
        for work in (lambda: at.alpha_persistence(points), lambda: at.rips_complex(wide, 2.2)):
            try:
                work()
            except MemoryError:
                pass
        os._exit(0)
    print(os.waitpid(child, 0)[1], end="")
"""
    assert run_python(LIMITING + code).stdout == "0" * 22


@linux
def test_a_mapped_file_takes_no_room_for_data_until_it_is_edited(tmp_path):
    big, small = tmp_path / "big", tmp_path / "small"
    at.rips_complex(at.datasets.klein_bottle(), 0.17, None).save(big)
    at.SimplexTree([(0, 1, 2), (2, 3)]).save(small)
    code = """
(0, 1) in at.load(sys.argv[2])
edits = [
    lambda t: t.set_filtration((0, 1), 2.0), lambda t: t.set_filtration_many([(0, 1)], 2.0),
    lambda t: [t.set_filtration((0, 1), v / 2) for v in range(20)], lambda t: t.insert((0, 1), -1),
    lambda t: t.insert_many([(0, 1)], -1), lambda t: t.remove((3,)), lambda t: t.repack(),
    lambda t: t.set_lower_star([1, 2, 3, 4]), lambda t: t.expand(3), lambda t: t.betti_numbers(),
    lambda t: (t.columns, t.set_filtration((0,), 9), t.make_monotone()), lambda t: t.collapse_all(),
    lambda t: t.contract_all(), lambda t: t.contract_edge(2, 3), lambda t: t.prune_above_value(0),
]
trees = [at.load(sys.argv[2]) for _ in edits]
[edit(tree) for edit, tree in zip(edits, trees)]
leave(40, resource.RLIMIT_DATA, "VmData:")
tree = at.load(sys.argv[1], mmap=True)
print(tree.nbytes > 80e6, (0, 1) in tree)
try:
    tree.insert((0, 1, 99999))
except MemoryError:
    print("refused")
mapped = [at.load(sys.argv[2], mmap=True) for _ in edits]
[edit(tree) for edit, tree in zip(edits, mapped)]
print(mapped == trees)
"""
    assert run_python(LIMITING + code, big, small).stdout == "True True\nrefused\nTrue\n"


@linux
def test_mapped_files_are_not_kept_open(tmp_path):
    at.SimplexTree([(0, 1)]).save(tmp_path / "tree")
    at.load(tmp_path / "tree", mmap=True)
    before = len(os.listdir("/proc/self/fd"))
    trees = [at.load(tmp_path / "tree", mmap=True) for _ in range(300)]
    assert len(os.listdir("/proc/self/fd")) < before + 10
    assert all((0, 1) in tree for tree in trees)
    del trees
    with open("/proc/self/maps") as maps:
        assert maps.read().count(str(tmp_path)) < 300


@pytest.mark.parametrize("width", [2, 3, 4])
def test_a_long_list_of_bare_numbers_is_read_in_little_memory(width, tmp_path):
    rows = np.random.default_rng(0).integers(0, 9, (60_000, width)) + 9 * np.arange(width)
    (path := tmp_path / "list.txt").write_text("\n".join(" ".join(map(str, row)) for row in rows))
    kind = "vertices" if width == 3 else None
    at.read_complex(path, kind)
    tracemalloc.start()
    tree, peak = at.read_complex(path, kind), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert tree == at.SimplexTree(rows)
    assert peak < 25e6  # the rows as strings alone take more


def test_the_memory_limit_holds_for_a_whole_call(tmp_path):
    (path := tmp_path / "named.txt").write_text("".join(f"a{v} b{v}\n" for v in range(400_000)))
    code = """
    import os, sys, numpy as np, arraytrie as at
    points = np.random.default_rng(0).random((80_000, 3))
    at.alpha_persistence(points[:99])
    os.environ["ARRAYTRIE_MEMORY"] = "100MB"
    for work in (lambda: at.read_complex(sys.argv[1]), lambda: at.alpha_persistence(points)):
        try:
            work()
        except at.TooLargeError:
            print("refused")
    held = [at.rips_complex(points[:200]) for _ in range(5)]
    print(sum(tree.nbytes for tree in held) > 150e6)
    """
    assert run_python(code, path).stdout == "refused\nrefused\nTrue\n"


def test_every_bulk_call_has_one_budget():
    for name, (_, entry) in public_callables().items():
        if inspect.isfunction(entry) and ".interop." not in name and ".SimplicialC" not in name:
            is_bulk = {"n_jobs", "progress"} & set(inspect.signature(entry).parameters)
            assert hasattr(entry, "__wrapped__") or not is_bulk, name


def test_structures_report_their_size():
    points = at.datasets.torus(2000, seed=0)
    tree = at.rips_complex(points, 0.4)
    diagram, grown = (
        at.CriticalSimplexDiagram.from_tree(tree),
        at.DynamicWitnessComplex(points, points[:200]),
    )
    for holder, least in [
        (tree, tree.nbytes),
        (diagram, diagram.nbytes),
        (grown, grown.tree.nbytes + points.nbytes),
        (gudhi.SimplexTree(tree), tree.nbytes),
        (gudhi.RipsComplex(points=points), points.nbytes),
    ]:
        assert least <= sizeof(holder) == sys.getsizeof(holder) < 20 * least


@pytest.mark.parametrize("transformer", [PersistenceTransformer(), RipsPersistence(1)], ids=repr)
def test_the_transformers_obey_joblib(transformer, monkeypatch):
    counts, run = [], Runner._run
    monkeypatch.setattr(Runner, "_run", lambda *given: counts.append(given[2]) or run(*given))
    clouds = np.random.default_rng(0).random((40, 100, 3))
    transformer.transform(clouds)
    with joblib.parallel_config(n_jobs=2):
        transformer.transform(clouds)
    assert counts == [1, 2]


@pytest.mark.parametrize(
    ("entry", "files", "memory", "cores"),
    [
        ("0::/my job", {"my job/memory.max": "5000", "my job/cpu.max": "100 100"}, 5000, 1),
        (
            "4:memory:/hidden/job",
            {
                "memory/memory.limit_in_bytes": "9223372036854771712",
                "memory/memory.stat": "hierarchical_memory_limit 5000",
            },
            5000,
            8,
        ),
        (
            "3:cpuacct,cpu:/",
            {"cpu,cpuacct/cpu.cfs_quota_us": "300", "cpu,cpuacct/cpu.cfs_period_us": "100"},
            99 * 1024,
            3,
        ),
    ],
)
def test_unusual_control_groups(entry, files, memory, cores, tmp_path, monkeypatch, request):
    for name, text in {
        "self/cgroup": f"{entry}\n",
        "meminfo": "MemAvailable: 99 kB",
        **files,
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_PROC", tmp_path)
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine.sys, "platform", "linux")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    machine._core_quota.cache_clear(), request.addfinalizer(machine._core_quota.cache_clear)
    assert (machine.available_memory(), machine.usable_cores()) == (memory, cores)


@linux
def test_the_next_save_clears_the_drafts_of_dead_writers_only(tmp_path):
    code = """
import os, sys, arraytrie as at
os.fsync = lambda _: os.kill(os.getpid(), 9)
at.SimplexTree().save(sys.argv[1])
"""
    path = tmp_path / "tree.atrie"
    with replacing(path) as living:
        for _ in range(2):
            assert subprocess.run([sys.executable, "-c", code, path]).returncode == -signal.SIGKILL
        at.SimplexTree().save(path)
        assert len(list(tmp_path.iterdir())) == 2
        living.write(b"whole")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"whole")
