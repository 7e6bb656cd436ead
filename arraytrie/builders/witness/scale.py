"""Choosing a relaxation: the middle of a long stretch over which no class is born or dies."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from arraytrie.builders.witness.batches import shortlists
from arraytrie.core.errors import TooLargeError
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.landmarks.proximity import Proximity

# A stretch from a to b is clear if b >= _RATIO * a + _MARGIN * spacing. docs/witness.md has the
# experiment behind these.
_RATIO, _MARGIN = 1.5, 0.35
_STEP = 1.25
_SAMPLE = 256
# The most faces that one trial may visit, over all witnesses; and for each, if they are very many.
_MOST_FACES, _MOST_FACES_EACH = 3e8, 1e4


class Stretch(NamedTuple):
    """Relaxations with the same classes. They stand clear of the noise if `score` is 1 or more."""

    start: float
    stop: float
    score: float


def list_lengths(proximity: Proximity, relaxation: float, rank: int, runner: Runner) -> Array:
    """For a sample of witnesses, how many landmarks lie within `relaxation` of the `rank`-th."""
    rows = np.arange(0, proximity.witness_count, proximity.witness_count // _SAMPLE + 1)
    return np.diff(shortlists(proximity, rows, rank, relaxation, 1, runner.inner()).offsets)


def mean_faces(lengths: Array, size: int) -> float:
    """How many simplices of `size` vertices a witness looks at, at most 10^300."""
    total = sum(math.comb(length, min(size, length // 2)) for length in lengths.tolist())
    return min(total // max(len(lengths), 1), 10**300) * 1.0


def _spacing(proximity: Proximity, runner: Runner) -> float:
    """The covering radius; or, if most witnesses are landmarks, how far those are apart."""
    nearest = shortlists(proximity, np.arange(proximity.witness_count), 2, 0.0, 1, runner).nearest
    seconds = nearest[(nearest[:, 1] > 0) & (nearest[:, 1] < np.inf), 1]
    return float(max(nearest[:, 0].max(), np.median(seconds))) if len(seconds) else 0.0


def _best_stretch(diagrams: list[Array], horizon: float, spacing: float) -> Stretch:
    events = np.unique(np.concatenate([[0.0, horizon], *map(np.ravel, diagrams)]).clip(max=horizon))
    scores = events[1:] / (_RATIO * events[:-1] + _MARGIN * spacing)
    best = int(np.argmax(scores))
    return Stretch(float(events[best]), float(events[best + 1]), float(scores[best]))


def clearest_stretch(
    proximity: Proximity,
    diagrams_up_to: Callable[[float], list[Array]],
    diameter: float,
    max_size: int,
    runner: Runner,
) -> Stretch:
    """Look at ever larger relaxations, until a stretch is clear or the complex too large.

    The search ends at a quarter of the diameter. Later, every shape looks like a point.
    """
    if not (spacing := _spacing(proximity, runner)) or not diameter:
        return Stretch(0.0, 0.0, math.inf)
    allowed = max(_MOST_FACES / proximity.witness_count, _MOST_FACES_EACH)

    def is_affordable(horizon: float) -> bool:
        return mean_faces(list_lengths(proximity, horizon, max_size, runner), max_size) <= allowed

    horizon = min(_MARGIN * _STEP * spacing, diameter / 4)
    while not is_affordable(horizon) and horizon > spacing / 1000:
        horizon /= _STEP
    best = _best_stretch(diagrams_up_to(horizon), horizon, spacing)
    while best.score < 1 and horizon < diameter / 4:
        if not is_affordable(horizon := min(_STEP * horizon, diameter / 4)):
            break
        try:
            best = _best_stretch(diagrams_up_to(horizon), horizon, spacing)
        except TooLargeError:
            break
    return best
