"""The lists of the active witnesses, prepared for the simplices of one size.

A witness ranks its `size` nearest landmarks, breaking ties by label. The nearest landmark outside
a simplex is then the first rank that the simplex lacks, so a bit set of ranks and the largest
distance decide at which relaxation it is witnessed.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import unsigned
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.pages import PASSING_SPARE, paged_together
from arraytrie.geometry.landmarks.shortlists import Shortlists

END = -1
ENTRY = np.dtype(
    [
        ("distance", np.float64),
        ("landmark", np.int32),  # increasing within a witness, whose entries close with END
        ("witness", np.int32),
        ("rank", np.uint32),  # one bit, or none
        ("needs", np.uint32),  # the ranks that any witnessed simplex with this landmark holds
        ("passed", np.uint32),  # the ranks of this entry and those before it
        ("left", np.int32),  # how many entries follow
    ]
)


class ActiveWitnesses(NamedTuple):
    """The entries of all active witnesses, and those from which a simplex can start."""

    size: int
    relaxation: float
    entries: Array
    outside: Array  # [witness, first missing rank]: the distance to measure the relaxation from
    offsets: Array  # the openings of each landmark
    openings: Array
    spans: Array  # for each landmark, the entries that follow its openings


@kernel
def _write_entries(
    lists: Shortlists,
    active: Array,
    relaxation: float,
    strong: bool,
    entries: Array,
    outside: Array,
    opens: Array,
) -> int:
    size, used = outside.shape[1] - 1, 0
    for witness in active:
        nearest, first, passed = outside[witness], used, 0
        for rank in range(size):
            nearest[rank] = lists.nearest[witness, 0 if strong else rank]
        nearest[size] = nearest[0] if strong else np.inf
        for index in range(lists.offsets[witness], lists.offsets[witness + 1]):
            distance, nearer, needed = lists.distances[unsigned(index)], 0, 0
            if distance - nearest[size - 1] > relaxation:
                continue
            for rank in range(size):
                nearer += nearest[rank] < distance
                needed += distance - nearest[rank] > relaxation
            while passed >> nearer & 1:
                nearer += 1
            bit, needs = (1 << nearer) & ((1 << size) - 1), (1 << needed) - 1
            opens[unsigned(used)] = needs & passed == 0
            passed |= bit
            entry = entries[unsigned(used)]
            entry.distance, entry.landmark = distance, lists.landmarks[unsigned(index)]
            entry.witness, entry.rank, entry.needs, entry.passed = witness, bit, needs, passed
            used += 1
        for index in range(first, used):
            entries[unsigned(index)].left = used - 1 - index
            opens[unsigned(index)] &= used - index >= size
        entries[used].landmark, opens[used] = END, False
        used += 1
    return used


@kernel
def _group(entries: Array, opening: Array, offsets: Array, openings: Array, spans: Array) -> None:
    """Sort by landmark. `offsets` comes as zeros, and has one entry to spare at its end."""
    for index in opening:
        offsets[entries[index].landmark + 2] += 1
    for landmark in range(2, len(offsets)):
        offsets[landmark] += offsets[landmark - 1]
    for index in opening:
        landmark = entries[index].landmark
        openings[offsets[landmark + 1]] = index
        offsets[landmark + 1] += 1
        spans[landmark] += entries[index].left + 1


def active_witnesses(
    lists: Shortlists, active: Array, size: int, relaxation: float, strong: bool, landmarks: int
) -> ActiveWitnesses:
    """Prepare the `active` rows of `lists` for simplices of `size` vertices."""
    room = len(lists.landmarks) + len(active)
    kinds = (room, ENTRY), (room, bool), ((len(lists.nearest), size + 1), np.float64)
    entries, opens, outside = paged_together(kinds, PASSING_SPARE)
    used = _write_entries(lists, active, relaxation, strong, entries, outside, opens)
    opening = np.flatnonzero(opens[:used])
    offsets, spans = np.zeros(landmarks + 2, np.int64), np.zeros(landmarks, np.int64)
    _group(entries, opening, offsets, openings := np.empty_like(opening), spans)
    return ActiveWitnesses(size, relaxation, entries, outside, offsets[:-1], openings, spans)
