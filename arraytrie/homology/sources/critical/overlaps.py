"""How a simplex meets those before it.

For each earlier simplex, the vertices that it lacks of the new one are a *gap*. A face of the new
simplex is new exactly if it has a vertex in every gap, so only the minimal gaps matter, and only
the earlier simplices that are still maximal. Those are kept in *slots*, listed under each vertex.
A gap is a bit set over the new simplex's own vertices, `words` long.

Example: 0123 after 012 and 23. The gaps are {3} and {0, 1}, and the new faces contain 03 or 13.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.compact.simplices import REMEDY
from arraytrie.core.algorithms.bit_sets import word_count
from arraytrie.core.algorithms.sorting import NEVER, lower_bound
from arraytrie.core.kernel.intrinsics import popcount, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.homology.sources.critical.inclusions import Inclusions
from arraytrie.homology.sources.critical.owners import Ordered, owner_of, span
from arraytrie.tree.columns import NONE

# A vertex is a hub if its list is this many times as long as all the shorter ones, and more.
_HUB_RATIO, _SHORTEST_HUB = 16, 256


class Slots(NamedTuple):
    """The maximal simplices so far. An emptied slot may linger in the lists, which is harmless."""

    stops: Array  # of each vertex's list, in the layout of `holders`
    emptied: Array  # how many in each list are
    lists: Array
    holder: Array  # the simplex in each slot, or NONE
    of_simplex: Array
    shared: Array  # for each slot, its vertices in the current simplex; zero between uses
    met: Array  # the slots for which that is not zero
    hubs: Array
    cursors: Array
    used: Array


def new_slots(given: Ordered, largest: int) -> Slots:
    """Room for one thread, for simplices of up to `largest` vertices."""
    count, vertices = len(given.values), len(given.starts)
    cells = count * word_count(largest) + 1
    require_memory(
        4 * len(given.holders) + 8 * cells + 12 * count + 16 * vertices, "the overlaps", REMEDY
    )
    return Slots(
        np.empty(vertices, np.int64),
        np.empty(vertices, np.int64),
        np.empty(len(given.holders), np.int32),
        np.empty(count, np.int32),
        np.empty(count, np.int32),
        np.zeros(cells, np.int64),
        np.empty(count + 1, np.int32),
        np.empty(largest, np.int32),
        np.empty(largest, np.int64),
        np.zeros(1, np.int64),
    )


@inline
def _append(slots: Slots, vertex: int, slot: int) -> None:
    slots.lists[slots.stops[vertex]] = slot
    slots.stops[vertex] += 1


@kernel
def start_at(given: Ordered, inclusions: Inclusions, first: int, slots: Slots) -> None:
    """Fill the slots with the maximal simplices among those before `first`."""
    slot = 0
    for vertex in range(len(given.starts)):
        slots.stops[vertex], slots.emptied[vertex] = given.starts[vertex], 0
    for simplex in range(first):
        if inclusions.absorber[simplex] >= first:
            for vertex in given.vertices[span(given, simplex)]:
                _append(slots, vertex, slot)
            slots.holder[slot], slots.of_simplex[simplex] = simplex, slot
            slot += 1
    slots.used[0] = slot


@inline
def _length(given: Ordered, slots: Slots, vertex: int) -> int:
    return slots.stops[vertex] - given.starts[vertex]


@kernel
def _hub_face(given: Ordered, slots: Slots, simplex: int, own: Array) -> int:
    """List the hubs, and return how many; 0 unless they span an earlier face."""
    scanned, before, hubs = NEVER, NONE, 0
    for vertex in own:
        scanned = min(scanned, _length(given, slots, vertex))
    while scanned > before:
        longest, before, scanned, hubs = _HUB_RATIO * scanned + _SHORTEST_HUB, scanned, 0, 0
        for vertex in own:
            if _length(given, slots, vertex) > longest:
                slots.hubs[hubs], hubs = vertex, hubs + 1
            else:
                scanned += _length(given, slots, vertex)
    return hubs if hubs and owner_of(given, slots.hubs[:hubs], 0, slots.cursors) < simplex else 0


@inline
def _drop_emptied(given: Ordered, slots: Slots, vertex: int) -> None:
    kept = given.starts[vertex]
    for place in range(given.starts[vertex], slots.stops[vertex]):
        slots.lists[unsigned(kept)] = slot = slots.lists[unsigned(place)]
        kept += slots.holder[unsigned(wide(slot))] != NONE
    slots.stops[vertex], slots.emptied[vertex] = kept, 0


@inline
def _meet(given: Ordered, slots: Slots, vertex: int, index: int, met: int, words: int) -> int:
    """Note a vertex in all the slots that have it, and return the new length of `met`."""
    for place in range(given.starts[vertex], slots.stops[vertex]):
        slots.met[unsigned(met)] = slot = wide(slots.lists[unsigned(place)])
        anything = 0
        for word in range(words):
            anything |= slots.shared[unsigned(slot * words + word)]
        slots.shared[unsigned(slot * words + (index >> 6))] |= 1 << (index & 63)
        met += anything == 0
    return met


@inline
def _add_to_met(given: Ordered, slots: Slots, vertex: int, index: int, words: int) -> None:
    """Note a vertex in those of its slots that were met."""
    for place in range(given.starts[vertex], slots.stops[vertex]):
        slot, anything = wide(slots.lists[unsigned(place)]), 0
        for word in range(words):
            anything |= slots.shared[unsigned(slot * words + word)]
        slots.shared[unsigned(slot * words + (index >> 6))] |= wide(anything != 0) << (index & 63)


@inline
def _add_hub(given: Ordered, slots: Slots, hub: int, index: int, met: int, words: int) -> None:
    for slot in slots.met[:met]:
        if slots.holder[slot] != NONE:
            own = given.vertices[span(given, slots.holder[slot])]
            place = lower_bound(own, 0, len(own), hub)
            if place < len(own) and own[place] == hub:
                slots.shared[slot * words + (index >> 6)] |= 1 << (index & 63)


@inline
def everything(size: int, word: int) -> int:
    """One word of the set of all of a simplex's vertices."""
    return -1 if size >= 64 * word + 64 else ~(-1 << (size & 63))


@inline
def members(sets: Array, start: int, words: int) -> int:
    """The size of the bit set at `start`."""
    count = 0
    for word in range(words):
        count += popcount(sets[unsigned(start + word)])
    return count


@inline
def keep_minimal(sets: Array, start: int, stop: int, words: int) -> int:
    """Reduce ``sets[start:stop]`` to those that contain no other, and return their new end."""
    while start + words < stop:
        least = NEVER << 32
        for row in range(start, stop, words):
            least = min(least, members(sets, row, words) << 32 | row)
        for word in range(words):
            one, other = unsigned(start + word), unsigned((least & 0xFFFFFFFF) + word)
            sets[one], sets[other] = sets[other], sets[one]
        kept = start + words
        for row in range(start + words, stop, words):
            missing = 0
            for word in range(words):
                sets[unsigned(kept + word)] = bits = sets[unsigned(row + word)]
                missing |= sets[unsigned(start + word)] & ~bits
            kept += words * (missing != 0)
        start, stop = start + words, kept
    return stop


@inline
def write_gaps(
    given: Ordered, slots: Slots, simplex: int, absorbed: int, words: int, sets: Array, start: int
) -> int:
    """Write the minimal gaps, for which a row for each slot is enough, and return their end.

    One earlier face is known beforehand. Only the slots with a vertex outside it can have gaps
    that do not contain its gap, so only they are met.
    """
    own, met, place = given.vertices[span(given, simplex)], 0, 0
    hubs = _hub_face(given, slots, simplex, own)
    face = slots.hubs[:hubs] if hubs or absorbed == NONE else given.vertices[span(given, absorbed)]
    for word in range(words):
        sets[start + word] = everything(len(own), word)
    for index in range(len(own)):
        if place < len(face) and face[place] == own[index]:
            sets[start + (index >> 6)] ^= 1 << (index & 63)
            place += 1
        else:
            met = _meet(given, slots, own[index], index, met, words)
    for index in range(len(own)):
        if sets[start + (index >> 6)] >> (index & 63) & 1:
            continue
        if hubs:
            _add_hub(given, slots, own[index], index, met, words)
        else:
            _add_to_met(given, slots, own[index], index, words)
    stop = start + words
    for index in range(met):
        for word in range(words):
            cell = unsigned(wide(slots.met[unsigned(index)]) * words + word)
            sets[unsigned(stop + word)] = everything(len(own), word) ^ slots.shared[cell]
            slots.shared[cell] = 0
        stop += words
    return keep_minimal(sets, start, stop, words)


@kernel
def enter(given: Ordered, inclusions: Inclusions, slots: Slots, simplex: int) -> None:
    """Give a simplex the slot of the largest that it absorbs, whose lists it is then in."""
    heir = wide(inclusions.absorbed[simplex])
    other = NONE if heir == NONE else wide(inclusions.sibling[heir])
    while other != NONE:
        slots.holder[slots.of_simplex[other]] = NONE
        for vertex in given.vertices[span(given, other)]:
            slots.emptied[vertex] += 1
            if 8 * slots.emptied[vertex] > _length(given, slots, vertex):
                _drop_emptied(given, slots, vertex)
        other = wide(inclusions.sibling[other])
    slot = slots.used[0] if heir == NONE else wide(slots.of_simplex[heir])
    listed, place = slots.hubs[:0] if heir == NONE else given.vertices[span(given, heir)], 0
    for vertex in given.vertices[span(given, simplex)]:
        if place < len(listed) and listed[place] == vertex:
            place += 1
        else:
            _append(slots, vertex, slot)
    slots.holder[slot], slots.of_simplex[simplex] = simplex, slot
    slots.used[0] += heir == NONE
