"""Learning from random samples that some work cannot fit, long before it has filled the memory.

A sample's mean can be far too high, and no variance is known, so the evidence is weighed as a bet.
Each unbiased estimate multiplies a stake by ``(1 + estimate / limit) / 2``. If the truth is within
the limit, the stake does not grow on average, and by Ville's inequality it ever reaches `_ODDS`
with a chance of at most 1 / `_ODDS`, whatever the data.
"""

import itertools
import math
import time
from collections.abc import Callable

import numpy as np

from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.errors import TooLargeError
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_VERTICES, Meter

_TRIFLING_SHARE, _TRIFLING_SECONDS = 1 / 128, 2
_ODDS, _HOPELESS, _MOST_BETS = 1e6, 1 / 64, 200
_CAP = 4  # an estimate counts up to this many limits, so a sample can stop there
_ITEMS_PER_DRAW, _FACES_PER_BET = 2048, 8

Estimate = Callable[["np.random.Generator"], float]


def _require_forecast(meter: Meter, estimate: Estimate) -> None:
    """Refuse if the total is all but certainly past the meter's limit.

    On average, `estimate` must be no more than the total.
    """
    random, stake, estimates = np.random.default_rng(0), 1.0, list[float]()
    while _HOPELESS < stake < _ODDS and len(estimates) < _MOST_BETS:
        estimates.append(estimate(random))
        stake *= (1 + min(estimates[-1] / meter.limit(), _CAP)) / 2
    if stake >= _ODDS:
        refusal = meter.refusal(int(max(np.median(estimates), meter.limit() + 1)))
        raise TooLargeError(f"judging by random samples, {refusal}".replace("at least", "about"))


class Lookout:
    """Makes one forecast, on whichever thread first sees that the work is no trifle."""

    def __init__(self, meter: Meter) -> None:
        self._meter, self._turns = meter, itertools.count()
        self._due = time.monotonic() + _TRIFLING_SECONDS

    def look(self, pending: int, estimate: Callable[[float], Estimate]) -> None:
        """`pending` items are yet to be counted. `estimate` gets the limit."""
        is_due = self._meter.share(pending) > _TRIFLING_SHARE or time.monotonic() > self._due
        if is_due and next(self._turns) == 0:
            _require_forecast(self._meter, estimate(self._meter.limit()))


def by_items(limit: float, guesses: Array, output: Callable[[int, int], int]) -> Estimate:
    """Estimate the output of all items, by trying some in proportion to `guesses` at theirs.

    ``output(item, room)`` may give up, and return `room`, if there is more than that.
    """
    running, draws = np.cumsum(guesses, dtype=np.float64), 1 + len(guesses) // _ITEMS_PER_DRAW

    def estimate(random: "np.random.Generator") -> float:
        total = 0.0
        for item in np.searchsorted(running, running[-1] * (1 - random.random(draws))).tolist():
            if (missing := _CAP * limit - total) <= 0:
                break
            weight = running[-1] / guesses[item] / draws
            total += weight * output(item, int(min(missing / weight, limit / 8)) + 1)
        return total

    return estimate


def require_faces(meter: Meter, offsets: Array, vertices: Array, max_size: int) -> None:
    """Forecast the distinct faces of some simplices, as Karp and Luby estimate a union.

    A face of a random simplex stands for all their faces, divided by how many simplices share it.
    Vertices must be numbered densely.
    """
    sizes = np.diff(offsets)
    tally = np.bincount(sizes, minlength=1)
    faces = np.zeros(
        (len(tally), min(max_size, len(tally) - 1, MAX_VERTICES + 1))
    )  # by simplex and face size
    for size in np.flatnonzero(tally).tolist():
        faces[size] = [float(math.comb(size, 1 + below)) for below in range(faces.shape[1])]
    if meter.share(int(total := tally @ faces.sum(axis=1))) <= 1:
        return
    running = np.cumsum(faces.sum(axis=1)[sizes])
    owners = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)[np.argsort(vertices)]
    starts = offsets_of(np.bincount(vertices))

    def sharing(random: "np.random.Generator") -> int:
        simplex = np.searchsorted(running, running[-1] * (1 - random.random()))
        own = vertices[offsets[simplex] : offsets[simplex + 1]]
        size = 1 + random.choice(faces.shape[1], p=faces[len(own)] / faces[len(own)].sum())
        face = random.choice(own, size, replace=False)
        around = np.concatenate([owners[starts[vertex] : starts[vertex + 1]] for vertex in face])
        return int(np.count_nonzero(np.unique(around, return_counts=True)[1] == size))

    def estimate(random: "np.random.Generator") -> float:
        return total * sum(1 / sharing(random) for _ in range(_FACES_PER_BET)) / _FACES_PER_BET

    _require_forecast(meter, estimate)
