"""The limits of containers and worker pools."""

import itertools

import numpy as np
import pytest

import arraytrie as at
from arraytrie.core.memory import limits, machine
from arraytrie.core.running.threads import Runner

GB = 10**9


@pytest.mark.parametrize(
    ("entry", "limit", "usage", "statistic"),
    [
        ("0::/", "memory.max", "memory.current", "active_file"),
        ("0::/", "memory.high", "memory.current", "inactive_file"),
        ("0::/", "memory.max", "memory.current", "slab_reclaimable"),
        ("4:memory:/", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_active_file"),
    ],
)
def test_cache_that_can_be_reclaimed_counts_as_available(
    tmp_path, monkeypatch, entry, limit, usage, statistic
):
    group = tmp_path / ("memory" if "memory" in entry else "")
    (tmp_path / "self").mkdir(), group.mkdir(exist_ok=True)
    (tmp_path / "self/cgroup").write_text(entry)
    for name, text in {
        limit: 4 * GB,
        usage: 4 * GB,
        "memory.stat": f"{statistic} {3 * GB}",
    }.items():
        (group / name).write_text(str(text))
    monkeypatch.setattr(machine, "_PROC", tmp_path)
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine.sys, "platform", "linux")
    assert machine.available_memory() == 3 * GB


def test_the_user_can_override_the_estimate_of_memory(memory, monkeypatch):
    memory(0)
    edges = list(itertools.combinations(range(20), 2))
    with pytest.raises(at.TooLargeError, match="ARRAYTRIE_MEMORY"):
        at.flag_complex(edges, max_dimension=None)
    for text, size in {"2e9": 2 * GB, "512 MiB": 2**29, "1.5GB": 1.5 * GB}.items():
        monkeypatch.setenv("ARRAYTRIE_MEMORY", text)
        assert limits.memory_budget() == size
    assert len(at.flag_complex(edges, max_dimension=None)) == 2**20 - 1
    monkeypatch.setenv("ARRAYTRIE_MEMORY", "plenty")
    with pytest.raises(ValueError, match="a size such as 8GB"):
        limits.memory_budget()


@pytest.mark.parametrize("variable", ["OMP_NUM_THREADS", "NUMBA_NUM_THREADS"])
def test_the_default_threads_obey_a_worker_pool(variable, monkeypatch):
    monkeypatch.setattr(machine, "usable_cores", lambda: 8)
    for name in machine._THREAD_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    for text, threads in {"1": 1, "3,2": 3, "64": 8, "": 8, "many": 8, "0": 8}.items():
        monkeypatch.setenv(variable, text)
        assert (Runner().threads, Runner(-1).threads, Runner(4).threads) == (threads, 8, 4)


def test_one_job_never_runs_two_threads(monkeypatch):
    counts, run = [], Runner._run
    monkeypatch.setattr(Runner, "_run", lambda *given: counts.append(given[2]) or run(*given))
    points = np.random.default_rng(0).random((140_000, 2))
    at.farthest_point_landmarks(points, 3, n_jobs=1)
    at.sparse_rips_complex(points[:1500], 0.9, n_jobs=1)
    assert set(counts) == {1}
