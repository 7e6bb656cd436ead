"""Pairing off the new faces of each simplex, by a decision tree (Forman; Jonsson).

A node asks whether a face has a vertex. The faces that reach it are those with the `chosen`
vertices, and any of the `free` ones that meet every remaining gap. If a free vertex w is in no gap,
they pair off, each with or without w, and the node is the leaf *toggle w*. If no vertex is free,
one face is left: a cell. Otherwise the node asks about the vertices that lie in all the gaps that
have some w, since "yes" then leads straight to that toggle; failing that, about the vertex in most
gaps. With "no" before "yes", the leaves are in an order in which no face comes after a coface.

Example: the gaps {3} and {0, 1} in 0123 leave 2 in no gap, so 03 pairs with 023, 13 with 123 and
013 with 0123. Nothing changes in homology. That is how most simplices end.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.kernel.intrinsics import is_raised, lowest_bit, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.growing import retried
from arraytrie.core.memory.limits import Meter
from arraytrie.core.running.threads import Runner
from arraytrie.homology.sources.critical import overlaps
from arraytrie.homology.sources.critical.frames import (
    BELOW,
    BEST,
    CHOSEN,
    FREE,
    GAPS,
    NOTE,
    Frame,
    choose_forced,
    first_frame,
    has,
    next_question,
    reject,
    set_at,
    split_on,
)
from arraytrie.homology.sources.critical.inclusions import Inclusions, inclusions_of
from arraytrie.homology.sources.critical.overlaps import (
    Slots,
    enter,
    members,
    start_at,
)
from arraytrie.homology.sources.critical.owners import Ordered, span

REMEDY = "lower max_homology"
# A node is three entries: its vertex, and two branches. A branch is the distance to a later node,
# or 0 if nothing is paired there, or the complement of the vertex to toggle. A tree starts with
# one branch.
VERTEX, YES, NO, NODE = range(4)
# A cell is its owner, its size, and then its vertices.
OWNER, SIZE, HEADER = range(3)
_SHORT_OF = {1: "sets", 2: "nodes", 3: "cells"}
_SHORT_OF_SETS, _SHORT_OF_NODES, _SHORT_OF_CELLS = _SHORT_OF
_NODES_USED, _CELLS_USED = range(2)


class Matching(NamedTuple):
    """The trees of all the simplices, and the cells in filtration order."""

    roots: Array
    nodes: Array
    cells: Array
    sizes: Array  # how many cells have each number of vertices


class _Work(NamedTuple):
    inclusions: Inclusions
    max_size: int
    sets: Array  # a stack of frames, each noting where its branch goes
    nodes: Array
    cells: Array
    used: Array
    stop: Array


@inline
def _in_no_gap(sets: Array, frame: Frame) -> int:
    """A free vertex that can be toggled, or -1."""
    for word in range(frame.words):
        left = sets[set_at(frame, FREE) + word]
        for gap in range(set_at(frame, GAPS), frame.stop, frame.words):
            left &= ~sets[unsigned(gap + word)]
        if left:
            return 64 * word + lowest_bit(left)
    return -1


@inline
def _ask(work: _Work, frame: Frame, vertex: int) -> int:
    """Put a node at the frame's branch, which moves on to the node's "no"."""
    node, branch = work.used[_NODES_USED], work.sets[frame.start + NOTE]
    work.used[_NODES_USED], work.nodes[branch] = node + NODE, node - branch
    work.nodes[node + VERTEX], work.nodes[node + YES], work.nodes[node + NO] = vertex, 0, 0
    work.sets[frame.start + NOTE] = node + NO
    return node


@inline
def _split(work: _Work, frame: Frame, own: Array, index: int) -> Frame:
    """Ask about one vertex. The frame becomes "yes", and "no" is stacked on it and returned."""
    node, without = _ask(work, frame, own[index]), split_on(work.sets, frame, index)
    work.sets[frame.start + NOTE] = node + YES
    return without


@inline
def _write_cell(work: _Work, frame: Frame, simplex: int, own: Array) -> None:
    start = work.used[_CELLS_USED]
    stop = start + HEADER
    for index in range(len(own)):
        if has(work.sets, set_at(frame, CHOSEN), index):
            work.cells[stop], stop = own[index], stop + 1
    work.cells[start + OWNER], work.cells[start + SIZE] = simplex, stop - start - HEADER
    work.used[_CELLS_USED] = stop


@kernel
def _grow_tree(work: _Work, frame: Frame, simplex: int, own: Array) -> int:
    """Write the tree and the cells from a first frame. Returns 0, or what ran short."""
    sets, words = work.sets, frame.words
    while not is_raised(work.stop):
        if 2 * frame.stop - frame.start > len(sets):
            return _SHORT_OF_SETS
        if work.used[_NODES_USED] + NODE * len(own) > len(work.nodes):
            return _SHORT_OF_NODES
        if work.used[_CELLS_USED] + HEADER + len(own) > len(work.cells):
            return _SHORT_OF_CELLS
        frame = choose_forced(sets, frame)
        has_gaps, toggled = frame.stop > set_at(frame, GAPS), _in_no_gap(sets, frame)
        too_large = members(sets, set_at(frame, CHOSEN), words) + has_gaps > work.max_size
        if too_large or (has_gaps and members(sets, set_at(frame, GAPS), words) == 0):
            pass  # no face that matters comes here
        elif toggled >= 0:
            work.nodes[sets[frame.start + NOTE]] = ~own[toggled]
        elif not has_gaps:
            _write_cell(work, frame, simplex, own)
        else:
            index, dominates = next_question(sets, frame)
            for other in range(len(own) if dominates else 0):
                if has(sets, set_at(frame, BEST), other):
                    work.nodes[_ask(work, frame, own[other]) + YES] = ~own[index]
            frame = reject(sets, frame, BEST) if dominates else _split(work, frame, own, index)
            continue
        if frame.start == 0:
            break
        frame = Frame(sets[frame.start + BELOW], frame.start, words)
    return 0


@kernel
def _match(
    given: Ordered, slots: Slots, work: _Work, first: int, last: int, roots: Array
) -> tuple[int, int]:
    """Match the faces of some simplices. Returns the first not done, and what ran short."""
    sets, used = work.sets, work.used
    for simplex in range(first, last):
        own, root, cells = (
            given.vertices[span(given, simplex)],
            used[_NODES_USED],
            used[_CELLS_USED],
        )
        if root == len(work.nodes):
            return simplex, _SHORT_OF_NODES
        frame = first_frame(given, slots, simplex, wide(work.inclusions.absorbed[simplex]), sets)
        if frame.stop == 0:
            return simplex, _SHORT_OF_SETS
        roots[simplex] = sets[NOTE] = root
        work.nodes[root], used[_NODES_USED] = 0, root + 1
        trouble = _grow_tree(work, frame, simplex, own)
        if trouble or is_raised(work.stop):
            used[_NODES_USED], used[_CELLS_USED] = root, cells
            return simplex, trouble
        enter(given, work.inclusions, slots, simplex)
    return last, 0


@kernel
def _tally(cells: Array, sizes: Array) -> None:
    place = 0
    while place < len(cells):
        sizes[cells[place + SIZE]] += 1
        place += HEADER + cells[place + SIZE]


def matching_of(given: Ordered, max_size: int, runner: Runner) -> Matching:
    """Match the faces of up to `max_size` vertices."""
    sizes, roots = np.diff(given.offsets), np.empty(len(given.values), np.int64)
    largest, inclusions = int(sizes.max(initial=0)), inclusions_of(given, runner)
    meter = Meter(12, "a matching of at least {:,} entries", REMEDY)

    def match(first: int, last: int, slots: Slots) -> tuple[Array, Array]:
        start_at(given, inclusions, first, slots)
        tables = np.empty(2**12, np.int64), np.empty(2**12, np.int32), np.empty(2**12, np.int32)
        work = _Work(inclusions, max_size, *tables, np.zeros(2, np.int64), runner.stop)

        def attempt(work: _Work) -> str | None:
            nonlocal first
            first, trouble = _match(given, slots, work, first, last, roots)
            return None if runner.stop[0] else _SHORT_OF.get(trouble)

        work = retried(attempt, work, "the matching", REMEDY)
        meter.add(int(work.used.sum()))
        return work.nodes[: work.used[_NODES_USED]].copy(), work.cells[
            : work.used[_CELLS_USED]
        ].copy()

    chunks = runner.split_by_cost(100.0 * sizes)
    parts = runner.map(
        "matching faces",
        match,
        chunks,
        lambda: overlaps.new_slots(given, largest),
        open_ended=largest > 8,
    )
    trees, cells = zip(*parts, strict=True)
    for (first, last), start in zip(chunks, offsets_of(np.array([*map(len, trees)])), strict=False):
        roots[first:last] += start
    found = Matching(
        roots, np.concatenate(trees), np.concatenate(cells), np.zeros(largest + 2, np.int64)
    )
    _tally(found.cells, found.sizes)
    return found


@inline
def leaf_of(matching: Matching, owner: int, face: Array) -> tuple[int, int]:
    """The vertex that a face's leaf toggles, or -1; and a number that rises with the leaves."""
    branch, rank, weight = matching.roots[owner], 0, 1 << 61
    while matching.nodes[branch] > 0:
        node = branch + matching.nodes[branch]
        yes = _contains(face, matching.nodes[node + VERTEX])
        branch, rank, weight = node + (YES if yes else NO), rank + weight * yes, weight >> 1
    return wide(~matching.nodes[branch]), rank


@inline
def toggled_vertex(matching: Matching, owner: int, face: Array) -> int:
    """The vertex with which a face makes its partner; -1 if it is a cell, or the larger of two."""
    vertex = leaf_of(matching, owner, face)[0]
    return -1 if _contains(face, vertex) else vertex


@inline
def _contains(face: Array, vertex: int) -> bool:
    found = False
    for index in range(len(face)):
        found |= face[unsigned(index)] == vertex
    return found
