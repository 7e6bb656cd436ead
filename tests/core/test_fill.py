"""Large arrays are written in steps, between which Python can take Ctrl-C."""

import numpy as np
import pytest

from arraytrie.core.memory import pages
from arraytrie.core.memory.growing import enlarged


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    monkeypatch.setattr(pages, "_LARGEST_WRITE", 64)


@pytest.mark.parametrize("shape", [(0,), (8,), (9,), (101,), (33, 3), (5, 20)])
@pytest.mark.parametrize("is_number", [False, True])
def test_no_write_is_larger_than_a_step_or_a_row(shape, is_number):
    written = []

    class Watched(np.ndarray):
        def __setitem__(self, where, what):
            written.append(self[where].nbytes)
            super().__setitem__(where, what)

    source = 7.0 if is_number else np.random.default_rng(0).random(shape)
    target = np.zeros(shape)
    pages.fill(target.view(Watched), source)
    assert (target == source).all()
    assert max(written) <= max(64, target[:1].nbytes)


def test_joined_and_enlarged_arrays_keep_every_entry():
    parts = np.split(np.arange(100), [0, 3, 3, 60])
    assert pages.joined(parts).tolist() == list(range(100))
    records = np.array([(row, -row) for row in range(50)], "i8,i4")
    assert enlarged(records, "rows", "use fewer")[:50].tolist() == records.tolist()
