"""The critical simplices of a relaxed Delaunay filtration, by matrix parsing (2018 paper, §5).

A witness generates its *prefixes*: its nearest landmarks, up to each distance. One is critical
unless another witness has all of it as early. To find such a rival, the witnesses that share their
nearest landmark, a *cell*, form a binary tree. Each node lists, for every landmark, the least
relaxation at which a witness below it has that landmark, so a search leaves most nodes unopened.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.builders.witness.batches import relaxations, shortlists
from arraytrie.compact.array_list.arrays import DROPPED, INNER, MAXIMAL
from arraytrie.compact.critical_diagram.levels import rounded
from arraytrie.compact.simplices import Simplices, concatenated
from arraytrie.core.algorithms.graph import offsets_of, ragged_indices
from arraytrie.core.algorithms.sorting import lower_bound
from arraytrie.core.kernel.intrinsics import is_raised, stack_array, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.growing import enlarged
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.landmarks.proximity import Proximity

_WHAT, _REMEDY = "the list of witnessed simplices", "lower relaxation, or pass fewer levels"
_SORTED_BY = 4  # nearest landmarks, by which alike witnesses become neighbours in a tree
_LATEST = float(np.finfo(np.float64).max)


class Forest(NamedTuple):
    """The trees of all cells. Their lists follow those of the witnesses, which are the leaves.

    Cell c has the m witnesses ``members[cells[c]:cells[c + 1]]``. Its node i, from 1 to 2m - 1, has
    the children 2i and 2i + 1, or from m on is a witness. Its list is ``spans[2 * cells[c] + i]``.
    """

    cells: Array
    members: Array
    spans: Array  # rows (start, stop) in the two arrays below
    landmarks: Array  # increasing within a list
    needed: Array


class _Work(NamedTuple):
    """One thread's view of one witness, by rank."""

    rank: Array  # of each landmark, from 1; 0 if the witness lacks it
    landmarks: Array
    limits: Array  # the value of each prefix that may yet be critical, and otherwise -1
    bounds: Array  # what a node needs for each landmark, from place 1


@kernel
def _sort_lists(offsets: Array, distances: Array, first: int, last: int, by_rank: Array) -> None:
    """Write each witness's entries from the nearest on. Counting has no branch to mispredict."""
    for witness in range(first, last):
        start, stop = offsets[witness], offsets[witness + 1]
        for entry in range(start, stop):
            place = start
            for other in range(start, entry):
                place += distances[unsigned(other)] <= distances[entry]
            for other in range(entry + 1, stop):
                place += distances[unsigned(other)] < distances[entry]
            by_rank[place] = entry


@kernel
def _merge_lists(forest: Forest, progress: Array) -> bool:
    """Write the inner nodes' lists from `progress`, a cell and a length. False if out of room."""
    spans, landmarks, needed = forest.spans, forest.landmarks, forest.needed
    for cell in range(progress[0], len(forest.cells) - 1):
        base, used = 2 * forest.cells[cell], progress[1]
        for node in range(forest.cells[cell + 1] - forest.cells[cell] - 1, 0, -1):
            left, right = spans[base + 2 * node, 0], spans[base + 2 * node + 1, 0]
            left_stop, right_stop = spans[base + 2 * node, 1], spans[base + 2 * node + 1, 1]
            if used + left_stop - left + right_stop - right > len(landmarks):
                return False
            spans[base + node, 0] = used
            while left < left_stop or right < right_stop:
                one = wide(landmarks[left]) if left < left_stop else 2**32
                other = wide(landmarks[right]) if right < right_stop else 2**32
                least = needed[left] if one <= other else np.inf
                needed[used] = min(least, needed[right]) if other <= one else least
                landmarks[used], used = min(one, other), used + 1
                left, right = left + (one <= other), right + (other <= one)
            spans[base + node, 1] = used
        progress[0], progress[1] = cell + 1, used
    return True


def _forest(offsets: Array, landmarks: Array, needed: Array, by_rank: Array) -> Forest:
    ranks = np.arange(_SORTED_BY)[::-1, None]
    keys = landmarks[by_rank[np.minimum(offsets[:-1] + ranks, offsets[1:] - 1)]]
    members, counts = np.lexsort(keys), np.unique(keys[-1], return_counts=True)[1]
    cells, spans = offsets_of(counts), np.zeros((2 * len(members), 2), np.int64)
    leaves = np.repeat(cells[1:], counts) + np.arange(len(members))
    spans[leaves, 0], spans[leaves, 1] = offsets[members], offsets[members + 1]
    lists, progress = [landmarks, needed], np.array([0, len(needed)])
    while True:
        lists = [enlarged(array, _WHAT, _REMEDY, 3) for array in lists]
        if _merge_lists(forest := Forest(cells, members, spans, *lists), progress):
            return forest


@inline
def _read_bounds(forest: Forest, node: int, count: int, work: _Work) -> None:
    start, stop = forest.spans[unsigned(node), 0], forest.spans[unsigned(node), 1]
    for rank in range(count):
        work.bounds[rank + 1] = np.inf
    if stop - start < 16 * count:
        for place in range(start, stop):
            rank = wide(work.rank[unsigned(wide(forest.landmarks[unsigned(place)]))])
            work.bounds[unsigned(rank)] = forest.needed[unsigned(place)]
        return
    for rank in range(count):
        place = lower_bound(forest.landmarks, start, stop, work.landmarks[rank])
        if place < stop and forest.landmarks[place] == work.landmarks[rank]:
            work.bounds[rank + 1] = forest.needed[place]


@inline
def _has_more(forest: Forest, node: int, value: float, size: int) -> bool:
    count = 0
    for place in range(forest.spans[node, 0], forest.spans[node, 1]):
        count += forest.needed[unsigned(place)] <= value
    return count > size


@kernel
def _strike_out(forest: Forest, cell: int, own: int, count: int, work: _Work) -> int:
    """Clear the `limits` that a witness of a cell meets, and return how far the others reach.

    Of witnesses with the same prefix at the same value, those before the place `own` win.
    """
    first, limits, pending, depth = forest.cells[cell], work.limits, stack_array(), 1
    size, pending[0] = forest.cells[cell + 1] - first, 1
    while depth and count:
        depth -= 1
        node, latest, promising = pending[depth], 0.0, False
        _read_bounds(forest, 2 * first + node, count, work)
        for rank in range(count):
            latest = max(latest, work.bounds[rank + 1])
            promising |= latest <= limits[rank]
        if promising and node < size:
            pending[depth], pending[depth + 1], depth = 2 * node + 1, 2 * node, depth + 2
        elif promising and first + node - size != own:
            latest, wins_ties = 0.0, first + node - size < own
            for rank in range(count):
                latest, limit = max(latest, work.bounds[rank + 1]), limits[rank]
                if latest <= limit and (
                    (limit < _LATEST and (latest < limit or wins_ties))
                    or _has_more(forest, 2 * first + node, limit, rank + 1)
                ):
                    limits[rank] = -1.0
            while count and limits[count - 1] < 0:
                count -= 1
    return count


@inline
def _search(forest: Forest, rivals: Simplices, cell: int, own: int, count: int, work: _Work) -> int:
    """`_strike_out` in a witness's own cell, and then in all that have its nearest landmark."""
    count, nearest = _strike_out(forest, cell, own, count, work), work.landmarks[0]
    for place in range(rivals.offsets[nearest], rivals.offsets[nearest + 1]):
        if count and rivals.vertices[place] != cell:
            count = _strike_out(forest, wide(rivals.vertices[place]), own, count, work)
    return count


@kernel
def _classify(
    forest: Forest,
    rivals: Simplices,
    by_rank: Array,
    first: int,
    last: int,
    kinds: Array,
    work: _Work,
    halt: Array,
) -> None:
    """Set the kind of each prefix of some `members`, at the place in `by_rank` where it ends."""
    for own in range(first, last):
        if is_raised(halt):
            return
        cell = lower_bound(forest.cells, 0, len(forest.cells), own + 1) - 1
        leaf = forest.spans[forest.cells[cell + 1] + own]
        start, stop, count = leaf[0], leaf[1], leaf[1] - leaf[0]
        for rank in range(count):
            entry = by_rank[start + rank]
            work.landmarks[rank], work.limits[rank] = forest.landmarks[entry], forest.needed[entry]
            work.rank[forest.landmarks[entry]] = rank + 1
            if rank and work.limits[rank - 1] == work.limits[rank]:
                work.limits[rank - 1] = -1.0
        is_whole_critical = _search(forest, rivals, cell, own, count, work) == count
        for rank in range(count):
            kinds[start + rank], work.limits[rank] = (
                INNER if work.limits[rank] >= 0 else DROPPED,
                -1.0,
            )
        work.limits[count - 1] = _LATEST
        if is_whole_critical and _search(forest, rivals, cell, own, count, work):
            kinds[stop - 1] = MAXIMAL
        for rank in range(count):
            work.rank[work.landmarks[rank]] = 0


def _cells_by_landmark(forest: Forest, landmark_count: int) -> Simplices:
    """For each landmark, the cells in which some witness has it."""
    offsets, places = ragged_indices(*forest.spans[2 * forest.cells[:-1] + 1].T)
    cells = np.repeat(np.arange(len(offsets) - 1, dtype=np.int32), np.diff(offsets))
    landmarks = forest.landmarks[places]
    counts = np.bincount(landmarks, minlength=landmark_count)
    return Simplices(offsets_of(counts), cells[np.argsort(landmarks, kind="stable")], np.empty(0))


@kernel
def _write_prefixes(spans: Array, landmarks: Array, needed: Array, out: Simplices) -> None:
    for simplex in range(len(spans)):
        used = out.offsets[simplex]
        for entry in range(spans[simplex, 0], spans[simplex, 1]):
            if needed[unsigned(entry)] <= out.values[simplex]:
                out.vertices[used], used = landmarks[unsigned(entry)], used + 1


def critical_prefixes(
    proximity: Proximity, relaxation: float, levels: int | None, runner: Runner
) -> tuple[Simplices, Array]:
    """The critical simplices, and whether each is `INNER` or `MAXIMAL`."""
    lists = shortlists(proximity, np.arange(proximity.witness_count), 1, relaxation, 1, runner)
    (needed,) = rounded(levels, [relaxations(lists)], relaxation)
    if len(needed) == 0:
        return concatenated([]), np.empty(0, np.int8)
    require_memory(64 * len(needed), _WHAT, _REMEDY)
    offsets, landmarks = np.unique(lists.offsets), lists.landmarks  # without the empty lists
    lengths, longest = np.diff(offsets), int(np.diff(offsets).max())
    by_rank, kinds = np.empty(len(needed), np.int64), np.empty(len(needed), np.int8)
    runner.map(
        "sorting landmarks",
        lambda first, last: _sort_lists(offsets, lists.distances, first, last, by_rank),
        runner.split_by_cost(lengths**2 / 2 + 10),
    )
    forest, count = _forest(offsets, landmarks, needed, by_rank), proximity.landmark_count
    rivals = _cells_by_landmark(forest, count)
    runner.map(
        "comparing witnesses",
        lambda a, b, work: _classify(forest, rivals, by_rank, a, b, kinds, work, runner.stop),
        runner.split_by_cost(lengths[forest.members] ** 2 * 5.0 + 200),
        lambda: _Work(
            np.zeros(count, np.int32), np.empty(longest, np.int32), *np.empty((2, longest + 1))
        ),
    )
    ends = np.flatnonzero(kinds)
    spans = offsets[offsets.searchsorted(ends, "right")[:, None] + (-1, 0)]
    starts = offsets_of(ends + 1 - spans[:, 0])
    require_memory(12 * int(starts[-1]), _WHAT, _REMEDY)
    critical = Simplices(starts, np.empty(starts[-1], np.int32), needed[by_rank[ends]])

    def write(first: int, last: int) -> None:
        some = Simplices(starts[first : last + 1], critical.vertices, critical.values[first:last])
        _write_prefixes(spans[first:last], landmarks, needed, some)

    chunks = runner.split_by_cost(2.0 * (spans[:, 1] - spans[:, 0]))
    runner.map("writing simplices", write, runner.spread(chunks))
    return critical, kinds[ends]
