"""The f-vector of some simplices' faces, which are counted and not listed.

Each simplex counts its new faces: the sets that meet all its gaps. A frame with c chosen vertices,
f free ones and no gap has C(f, k - c) faces of k vertices, so only such frames are tallied. The
largest gap is set aside, and the faces that miss it are subtracted. Splitting on a vertex instead,
as the matching does, took over twenty times as long on Rips and witness complexes.

Example: 0123 has the one gap {0, 1}. Its new faces are the 16 subsets, less the 4 of {2, 3}.
"""

import numpy as np

from arraytrie.compact.simplices import REMEDY, Simplices
from arraytrie.core.kernel.intrinsics import is_raised, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.growing import enlarged
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.homology.sources.critical.frames import (
    BELOW,
    CHOSEN,
    FREE,
    GAPS,
    NOTE,
    SPARE,
    Frame,
    choose_forced,
    copy_words,
    first_frame,
    reject,
    set_at,
)
from arraytrie.homology.sources.critical.inclusions import Inclusions, inclusions_of
from arraytrie.homology.sources.critical.overlaps import Slots, enter, members, new_slots, start_at
from arraytrie.homology.sources.critical.owners import Ordered, ordered


@inline
def _set_aside(sets: Array, frame: Frame) -> Frame:
    """Drop a frame's last gap. Stack and return the frame of the faces that miss it, negated."""
    start = frame.stop - frame.words
    copy_words(sets, start, set_at(frame, SPARE), frame.words)
    copy_words(sets, frame.start, start, start - frame.start)
    sets[start + NOTE], sets[start + BELOW] = -sets[frame.start + NOTE], frame.start
    return reject(sets, Frame(start, 2 * start - frame.start, frame.words), SPARE)


@inline
def _tally_frames(sets: Array, frame: Frame, tally: Array, stop: Array) -> bool:
    """Add the sign of each frame without gaps to ``tally[free, chosen]``, unless room runs out."""
    words, sets[NOTE] = frame.words, 1
    while not is_raised(stop):
        if 2 * frame.stop - frame.start > len(sets):
            return False
        frame = choose_forced(sets, frame)
        gaps = (frame.stop - set_at(frame, GAPS)) // words
        if gaps and members(sets, set_at(frame, GAPS), words):
            frame = _set_aside(sets, frame)
            continue
        if gaps == 0:
            free, chosen = (
                members(sets, set_at(frame, FREE), words),
                members(sets, set_at(frame, CHOSEN), words),
            )
            tally[free, chosen] += sets[frame.start + NOTE]
        if frame.start == 0:
            break
        frame = Frame(sets[frame.start + BELOW], frame.start, words)
    return True


@kernel
def _count(
    given: Ordered,
    inclusions: Inclusions,
    slots: Slots,
    first: int,
    last: int,
    sets: Array,
    tally: Array,
    stop: Array,
) -> bool:
    for simplex in range(first, last):
        frame = first_frame(given, slots, simplex, wide(inclusions.absorbed[simplex]), sets)
        if frame.stop == 0 or not _tally_frames(sets, frame, tally, stop):
            return False
        enter(given, inclusions, slots, simplex)
    return True


def count_faces(simplices: Simplices, runner: Runner) -> tuple[int, ...]:
    """How many faces of each dimension some simplices have, exact however many."""
    # Large simplices first leave the small ones few and small gaps.
    given = ordered(simplices._replace(values=-simplices.sizes().astype(float)))
    sizes, inclusions = np.diff(given.offsets), inclusions_of(given, runner)
    largest = int(sizes.max(initial=0))
    require_memory(8 * (runner.threads + 1) * (largest + 1) ** 2, "counting the faces", REMEDY)

    def count(first: int, last: int, slots: Slots) -> tuple[Array, ...]:
        sets = np.empty(2**12 + (len(sizes) + 8) * (largest // 64 + 1), np.int64)
        while True:
            start_at(given, inclusions, first, slots)
            tally = np.zeros((sizes[first:last].max(initial=0) + 1,) * 2, np.int64)
            if _count(given, inclusions, slots, first, last, sets, tally, runner.stop):
                return *np.nonzero(tally), tally[tally != 0]
            sets = enlarged(sets, "counting the faces", REMEDY)

    chunks, slots = runner.split_by_cost(100.0 * sizes), lambda: new_slots(given, largest)
    tally = np.zeros((largest + 1, largest + 1), np.int64)
    for free, chosen, times in runner.map(
        "counting faces", count, chunks, slots, open_ended=largest > 8
    ):
        tally[free, chosen] += times
    counts = np.zeros(largest + 1, object)  # the coefficients of a polynomial, by Horner's rule
    for row in tally[::-1]:
        counts[1:] = counts[1:] + counts[:-1]
        counts += row.astype(object)
    return tuple(counts[1:].tolist())
