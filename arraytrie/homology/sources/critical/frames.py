"""The stack of a search through the new faces of one simplex.

A *frame* stands for the faces that have all its chosen vertices, and any of its free ones that meet
every gap that is left. It is a note for the caller, where the frame below starts, and bit sets.
"""

from typing import NamedTuple

from arraytrie.core.kernel.intrinsics import lowest_bit, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.homology.sources.critical.overlaps import (
    Slots,
    everything,
    keep_minimal,
    members,
    write_gaps,
)
from arraytrie.homology.sources.critical.owners import Ordered

NOTE, BELOW, _SETS = range(3)
FREE, CHOSEN, SPARE, BEST, GAPS = range(5)


class Frame(NamedTuple):
    """Where a frame lies in the stack, and the length of its bit sets."""

    start: int
    stop: int
    words: int


@inline
def set_at(frame: Frame, which: int) -> int:
    """Where one of a frame's sets starts."""
    return frame.start + _SETS + which * frame.words


@inline
def has(sets: Array, start: int, member: int) -> bool:
    """Whether the set at `start` has a member."""
    return sets[unsigned(start + (member >> 6))] >> (member & 63) & 1 != 0


@inline
def copy_words(sets: Array, source: int, target: int, count: int) -> None:
    """Copy within the stack, to a lower place or one that does not overlap."""
    for word in range(count):
        sets[unsigned(target + word)] = sets[unsigned(source + word)]


@kernel
def choose(sets: Array, frame: Frame) -> Frame:
    """Say yes to the spare set's vertices, which settles the gaps that have one."""
    spare, kept = set_at(frame, SPARE), set_at(frame, GAPS)
    for word in range(frame.words):
        sets[set_at(frame, CHOSEN) + word] |= sets[spare + word]
        sets[set_at(frame, FREE) + word] &= ~sets[spare + word]
    for gap in range(set_at(frame, GAPS), frame.stop, frame.words):
        met = 0
        for word in range(frame.words):
            met |= sets[unsigned(gap + word)] & sets[unsigned(spare + word)]
        copy_words(sets, gap, kept, frame.words)
        kept += frame.words * (met == 0)
    return Frame(frame.start, kept, frame.words)


@kernel
def reject(sets: Array, frame: Frame, which: int) -> Frame:
    """Say no to the vertices of one of the frame's sets."""
    for word in range(frame.words):
        left = ~sets[set_at(frame, which) + word]
        sets[set_at(frame, FREE) + word] &= left
        for gap in range(set_at(frame, GAPS), frame.stop, frame.words):
            sets[unsigned(gap + word)] &= left
    stop = keep_minimal(sets, set_at(frame, GAPS), frame.stop, frame.words)
    return Frame(frame.start, stop, frame.words)


@inline
def choose_forced(sets: Array, frame: Frame) -> Frame:
    """Every face has the vertex of a gap that has only one, so there is no need to ask."""
    for word in range(frame.words):
        sets[set_at(frame, SPARE) + word] = 0
    for gap in range(set_at(frame, GAPS), frame.stop, frame.words):
        if members(sets, gap, frame.words) == 1:
            for word in range(frame.words):
                sets[set_at(frame, SPARE) + word] |= sets[gap + word]
    return choose(sets, frame)


@inline
def next_question(sets: Array, frame: Frame) -> tuple[int, bool]:
    """The vertex whose gaps share most others, with those as the best set, and True; or, if none
    share any, the vertex in most gaps, and False."""
    spare, best, best_score = set_at(frame, SPARE), 0, 0
    for outer in range(frame.words):
        rest = sets[set_at(frame, FREE) + outer]
        while rest:
            vertex, rest, degree = 64 * outer + lowest_bit(rest), rest & (rest - 1), 0
            for word in range(frame.words):
                common = -1
                for gap in range(set_at(frame, GAPS), frame.stop, frame.words):
                    inside = sets[unsigned(gap + outer)] >> (vertex & 63) & 1
                    common, degree = (
                        common & (sets[unsigned(gap + word)] | inside - 1),
                        degree + inside,
                    )
                sets[spare + word] = common
            sets[spare + outer] ^= 1 << (vertex & 63)
            score = members(sets, spare, frame.words) << 40 | degree
            if score > best_score:
                best, best_score = vertex, score
                copy_words(sets, spare, set_at(frame, BEST), frame.words)
    return best, best_score >> 40 != 0


@kernel
def first_frame(given: Ordered, slots: Slots, simplex: int, absorbed: int, sets: Array) -> Frame:
    """The frame of all the new faces of a simplex. It ends at 0 if `sets` may be too short."""
    size = given.offsets[simplex + 1] - given.offsets[simplex]
    words = (size + 63) >> 6
    start = _SETS + GAPS * words
    if start + words * (slots.used[0] + 1) > len(sets):
        return Frame(wide(0), wide(0), words)
    if words == 1:  # a constant, for which the compiler removes the loops over words
        stop = write_gaps(given, slots, simplex, absorbed, 1, sets, start)
    else:
        stop = write_gaps(given, slots, simplex, absorbed, words, sets, start)
    frame = Frame(wide(0), stop, words)
    for word in range(words):
        sets[set_at(frame, FREE) + word] = everything(size, word)
        sets[set_at(frame, CHOSEN) + word] = 0
    return frame


@inline
def split_on(sets: Array, frame: Frame, vertex: int) -> Frame:
    """Make a frame that of the faces with a vertex. That of the others is stacked and returned."""
    length = frame.stop - frame.start
    for word in range(frame.words):
        sets[set_at(frame, SPARE) + word] = 1 << (vertex & 63) if word == vertex >> 6 else 0
    copy_words(sets, frame.start, frame.stop, length)
    start = choose(sets, frame).stop
    copy_words(sets, frame.stop, start, length)
    sets[start + BELOW] = frame.start
    return reject(sets, Frame(start, start + length, frame.words), SPARE)
