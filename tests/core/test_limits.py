"""Refusals, progress and Ctrl-C."""

import time
from itertools import combinations

import numpy as np
import pytest

import arraytrie as at
from arraytrie.core.memory import machine
from arraytrie.core.running import progress
from arraytrie.core.running.threads import Runner

CLOUD = np.random.default_rng(0).random((5000, 3))


@pytest.mark.parametrize(
    ("radius", "max_dimension"), [(np.inf, None), (9, None), (0.3, None), (9, 2), (0.4, 4)]
)
def test_an_oversized_rips_complex_is_refused(radius, max_dimension):
    with pytest.raises(
        MemoryError, match=r"at least [\d,]+ simplices.*lower max_edge_length or max_dim"
    ):
        at.rips_complex(CLOUD, radius, max_dimension)


def test_node_numbers_limit_a_tree_whatever_the_memory(memory):
    memory(2**60)
    with pytest.raises(at.TooLargeError, match="32-bit node numbers"):
        at.flag_complex(list(combinations(range(32), 2)), max_dimension=None)


def test_memory_limits_a_tree_and_its_graph(memory):
    memory(20_000_000)
    assert len(at.rips_complex(CLOUD[:100])) == 166_750
    with pytest.raises(MemoryError, match="19 MB of memory is available"):
        at.flag_complex(list(combinations(range(21), 2)), max_dimension=None)
    for metric in ("euclidean", "cityblock"):
        with pytest.raises(MemoryError, match=r"edges needs.*lower max_edge_length"):
            at.rips_complex(CLOUD, 1, 1, metric)


@pytest.mark.parametrize(
    ("entry", "files"),
    [
        (
            "0::/pod/job",
            {
                "pod/memory.max": "9000",
                "pod/memory.current": "5000",
                "pod/memory.stat": "inactive_file 1000",
                "pod/job/memory.max": "max",
            },
        ),
        (
            "4:memory:/job",
            {"memory/memory.limit_in_bytes": "6000", "memory/memory.usage_in_bytes": "1000"},
        ),
    ],
)
def test_container_limits_are_seen(tmp_path, monkeypatch, entry, files):
    for name, text in {"self/cgroup": entry, "meminfo": "MemAvailable: 99 kB", **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_PROC", tmp_path)
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine.sys, "platform", "linux")
    assert machine.available_memory() == 5000


@pytest.mark.parametrize(
    ("wanted", "terminal", "shown"),
    [(True, False, True), (None, True, True), (None, False, False), (False, True, False)],
)
def test_progress_shows_where_it_is_wanted(capsys, monkeypatch, wanted, terminal, shown):
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", -1)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    at.rips_complex(CLOUD, 0.08, 3, progress=wanted)
    out, err = capsys.readouterr()
    assert (out, "counting simplices" in err, bool(err)) == ("", shown, shown)


def test_a_bar_shows_during_one_long_kernel(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 0.01)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    runner, shown = Runner(1, None), []

    def wait_for_the_bar():
        for _ in range(2000):
            if "outer step" in capsys.readouterr().err:
                return shown.append(True)
            time.sleep(0.005)

    with progress.Progress("outer step", 10, runner.progress):
        runner.inner().map("", wait_for_the_bar, [()], open_ended=True)
    assert shown
