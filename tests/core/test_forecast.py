"""Random samples refuse hopeless work early, and never work that fits."""

import math

import numpy as np
import pytest

import arraytrie as at
from arraytrie.builders.witness import batches
from arraytrie.compact.automaton import operations
from arraytrie.compact.automaton.forecast import least_bytes
from arraytrie.compact.simplices import from_rows
from arraytrie.core.memory.limits import Meter
from arraytrie.core.running import forecast

BUDGET, EACH = 2**30, 16
LIMIT = 0.95 * BUDGET / EACH


@pytest.fixture
def meter(memory):
    memory(BUDGET)
    return Meter(EACH, None, "ask for less")


def foresee(meter, outputs, guesses):
    def estimate(limit):
        return forecast.by_items(limit, guesses, lambda item, room: min(int(outputs[item]), room))

    forecast.Lookout(meter).look(int(LIMIT / 64), estimate)


@pytest.mark.parametrize("spread", [0, 1, 3, 6])
@pytest.mark.parametrize("seed", range(5))
def test_work_that_just_fits_is_not_refused_however_wrong_the_guesses(meter, spread, seed):
    random = np.random.default_rng(seed)
    outputs = random.lognormal(0, spread, 5000)
    foresee(meter, 0.99 * LIMIT * outputs / outputs.sum(), random.lognormal(0, 1, 5000))
    with pytest.raises(at.TooLargeError):
        foresee(meter, np.full(5000, 3 * LIMIT / 5000), np.ones(5000))


def test_a_forecast_gives_the_size_and_the_remedy(meter):
    with pytest.raises(at.TooLargeError, match=r"about 191,2\d\d,\d+ simplices.*ask for less"):
        foresee(meter, np.full(5000, 3 * LIMIT / 5000), np.ones(5000))


def test_a_trifle_gets_no_forecast_and_other_work_only_one(meter):
    asked, lookout = [], forecast.Lookout(meter)

    def estimate(limit):
        asked.append(limit)
        return lambda _: 0.0

    lookout.look(1000, estimate)
    assert asked == []
    for _ in range(3):
        lookout.look(int(LIMIT / 2), estimate)
    assert asked == [pytest.approx(LIMIT)]


def test_shared_faces_count_once(meter):
    size, copies = 25, 40
    assert math.exp2(size) < LIMIT < math.exp2(size) * copies / 4
    offsets, apart = size * np.arange(copies + 1), np.arange(size * copies)
    forecast.require_faces(meter, offsets, apart % size, size)
    with pytest.raises(at.TooLargeError, match="judging by random samples"):
        forecast.require_faces(meter, offsets, apart, size)
    forecast.require_faces(meter, offsets, apart, 5)


def cloud(*shape):
    return np.random.default_rng(0).random(shape)


def witness_complex(kind):
    points = cloud(60_000, 8)
    return at.witness_complex(points[20_000:], points[:20_000], 0.08, 4, kind=kind)


HOPELESS = {
    "strong witness": lambda: witness_complex("strong"),
    "weak witness": lambda: witness_complex("weak"),
    "critical simplices": lambda: at.CriticalSimplexDiagram.rips(cloud(3000, 12), 1.15),
    "faces": lambda: at.SimplexArrayList(cloud(300, 3000).argsort()[:, :20]).to_tree(),
}


@pytest.mark.parametrize("work", HOPELESS)
def test_hopeless_work_is_refused_before_it_fills_the_memory(memory, work):
    memory(BUDGET // 2)
    with pytest.raises(at.TooLargeError, match="judging by random samples"):
        HOPELESS[work]()


def test_the_sweep_of_weak_witnesses_has_a_forecast_of_its_own(memory, monkeypatch):
    monkeypatch.setattr(batches, "require_faces", lambda *_: None)
    memory(BUDGET // 2)
    with pytest.raises(at.TooLargeError, match="judging by random samples"):
        witness_complex("weak")


@pytest.mark.parametrize(("count", "size", "vertices"), [(300, 9, 14), (40_000, 12, 30)])
def test_the_forecast_of_an_automaton_is_a_little_below_its_first_table(count, size, vertices):
    random = np.random.default_rng(count)
    rows = np.sort(random.random((count, vertices)).argsort()[:, :size]).astype(np.int32)
    suffixes = {tuple(row[start:]) for row in rows.tolist() for start in range(size)}
    table = 80 * len(suffixes) + 30 * sum(map(len, suffixes))
    assert 0.7 * table < least_bytes(from_rows(rows)) < 0.9 * table


def test_a_hopeless_automaton_is_refused_before_any_state_is_made(memory, monkeypatch):
    rows = np.random.default_rng(0).random((3000, 400)).argsort()[:, :60]
    memory(80e6)
    at.SimplexAutomaton(rows[:2])
    monkeypatch.delattr(operations, "add_simplices")
    with pytest.raises(at.TooLargeError, match=r"random samples, the automaton needs 1\d\d MB"):
        at.SimplexAutomaton(rows)
