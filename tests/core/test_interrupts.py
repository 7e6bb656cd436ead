"""Interrupts, failed allocations and kills leave structures and files whole."""

import itertools
import signal
import subprocess
import sys

import numpy as np
import pytest
from helpers import check_invariants

import arraytrie as at

SIMPLICES = [(0, 1, 2, 3), (3, 4), (4, 5, 6)]
EDITS = {
    "insert": lambda structure: structure.insert((1, 2, 6, 7)),
    "remove": lambda structure: structure.remove((1, 2)),
    "collapse": lambda structure: structure.collapse((5, 6), (4, 5, 6)),
    "contract": lambda structure: structure.contract_edge(4, 3),
}
KINDS = [
    at.SimplexTree,
    at.CriticalSimplexDiagram,
    at.MaximalSimplexTree,
    at.SimplexArrayList,
    at.SimplexAutomaton,
]


def fail_at_call(number, error, action):
    """Raise an error at the start of the n-th call, to Python or C, made inside the package."""
    calls = itertools.count()

    def profile(frame, event, function):
        inside = "arraytrie" in frame.f_globals.get("__name__", "")
        # No signal or allocation comes between taking a lock and entering its block.
        unlocking = getattr(function, "__name__", "") == "__exit__"
        if inside and event in ("call", "c_call") and not unlocking and next(calls) == number:
            raise error

    sys.setprofile(profile)
    try:
        action()
    except error:
        return True
    finally:
        sys.setprofile(None)
    return False


def content(structure):
    return check_invariants(
        structure if isinstance(structure, at.SimplexTree) else structure.to_tree()
    )


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("kind", KINDS)
def test_an_edit_happens_whole_or_not_at_all(kind, edit):
    original, done = kind(SIMPLICES), kind(SIMPLICES)
    EDITS[edit](done)
    before, after, failures = content(original), content(done), 0
    for number in range(0, 1500, 3):
        structure, error = original.copy(), (KeyboardInterrupt, MemoryError)[number % 2]
        if not fail_at_call(number, error, lambda: EDITS[edit](structure)):  # noqa: B023
            break
        failures += 1
        if content(structure) == before:
            EDITS[edit](structure)
        assert content(structure) == after
    assert failures > 5


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_interrupted_landmark_is_added_or_not():
    points = np.random.default_rng(0).random((200, 2))
    grown = at.DynamicWitnessComplex(points, points[:5])
    grown.add_landmark(points[5])
    for number, point in enumerate(points[6:130]):
        fail_at_call(number, KeyboardInterrupt, lambda: grown.add_landmark(point))  # noqa: B023
        assert grown.tree == at.witness_complex(points, grown.landmarks)
    assert 6 < len(grown.landmarks) < 130


@pytest.mark.slow
def test_a_kill_during_save_leaves_the_earlier_file(tmp_path):
    at.SimplexTree(SIMPLICES).save(path := tmp_path / "tree.atrie")
    code = (
        "import os, sys, arraytrie as at; os.fsync = lambda _: os.kill(os.getpid(), 9); "
        "at.SimplexTree().save(sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", code, path]).returncode == -signal.SIGKILL
    assert at.load(path) == at.SimplexTree(SIMPLICES)
