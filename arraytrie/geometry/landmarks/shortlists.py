"""The landmarks that matter to each witness: its k nearest, and all within a slack of the k-th."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.algorithms.sorting import sort_distinct
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.geometry.distances.magnitudes import GENEROUS

_BUFFER = 2**16


class Shortlists(NamedTuple):
    """Witness w has ``landmarks[offsets[w]:offsets[w + 1]]``, increasing, at those `distances`."""

    offsets: Array
    landmarks: Array
    distances: Array
    nearest: Array  # [witness, rank]: its k least distances in order, padded with inf


class Candidates(NamedTuple):
    """One thread's workspace: the candidates of one witness, and the finished lists."""

    slack: float
    keys: Array  # a landmark above its place in `offered`
    offered: Array
    landmarks: Array
    distances: Array


def new_candidates(slack: float, longest: int) -> Candidates:
    """A workspace for witnesses that have at most `longest` candidates."""
    finished = np.empty(longest + _BUFFER, np.int32), np.empty(longest + _BUFFER)
    return Candidates(slack, np.empty(longest + 1, np.int64), np.empty(longest + 1), *finished)


@inline
def offer(
    candidates: Candidates, nearest: Array, count: int, landmark: int, distance: float
) -> float:
    """Make a landmark candidate number `count`; return the distance past which none can matter."""
    candidates.keys[unsigned(count)] = wide(landmark) << 32 | count
    candidates.offered[unsigned(count)] = distance
    if distance < nearest[len(nearest) - 1]:
        for rank in range(len(nearest)):
            held = nearest[rank]
            nearest[rank], distance = min(held, distance), max(held, distance)
    return (nearest[len(nearest) - 1] + candidates.slack) * GENEROUS


@kernel
def finish(candidates: Candidates, last_nearest: float, count: int, used: int) -> int:
    """Append the candidates that matter to the finished lists, and return how many they are."""
    keys, kept = candidates.keys, 0
    for index in range(count):
        keys[unsigned(kept)] = keys[index]
        kept += candidates.offered[index] - last_nearest <= candidates.slack
    sort_distinct(keys, 0, kept)
    for index in range(kept):
        candidates.landmarks[used + index] = keys[index] >> 32
        candidates.distances[used + index] = candidates.offered[keys[index] & 0xFFFFFFFF]
    return kept


@inline
def is_full(candidates: Candidates, used: int) -> bool:
    """Whether another witness might not fit."""
    return used > _BUFFER


@kernel
def shortlist_rows(
    distances: Array, landmarks: Array, nearest: Array, lengths: Array, candidates: Candidates
) -> tuple[int, int]:
    """Shortlist rows of distances to `landmarks`, which has a row for each, or one for all.

    Like every such search, it fills `nearest` and `lengths` until the lists are full, and
    returns how many witnesses and entries are done.
    """
    used = 0
    for row in range(len(distances)):
        count, reach, named = 0, np.inf, landmarks[min(row, len(landmarks) - 1)]
        for column in range(distances.shape[1]):
            if distances[row, column] <= reach and distances[row, column] < np.inf:
                reach = offer(
                    candidates, nearest[row], count, named[column], distances[row, column]
                )
                count += 1
        lengths[row] = finish(candidates, nearest[row, -1], count, used)
        used += lengths[row]
        if is_full(candidates, used):
            return row + 1, used
    return len(distances), used


Search = Callable[[int, Array, Array, Candidates], tuple[int, int]]


def collect(
    search: Search,
    witnesses: int,
    count: int,
    candidates: Candidates,
    found: Callable[[Shortlists], None],
) -> list[Shortlists]:
    """Call ``search(first, nearest, lengths, candidates)`` until every witness is done."""
    nearest, lengths = np.full((witnesses, count), np.inf), np.empty(witnesses, np.int64)
    parts, first = [], 0
    while first < witnesses:
        done, used = search(first, nearest[first:], lengths[first:], candidates)
        entries = candidates.landmarks[:used].copy(), candidates.distances[:used].copy()
        rows = slice(first, first + done)
        parts.append(Shortlists(offsets_of(lengths[rows]), *entries, nearest[rows]))
        found(parts[-1])
        first += done
    return parts


def joined(parts: list[Shortlists], count: int) -> Shortlists:
    """The lists of consecutive groups of witnesses, as one."""
    none = Shortlists(
        np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0), np.empty((0, count))
    )
    offsets, *entries = zip(none, *parts, strict=True)
    lengths = np.concatenate([np.diff(part) for part in offsets])
    return Shortlists(offsets_of(lengths), *map(np.concatenate, entries))
