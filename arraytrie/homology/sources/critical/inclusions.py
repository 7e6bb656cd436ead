"""When each simplex stops being maximal."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.hashing import scramble
from arraytrie.core.algorithms.sorting import NEVER
from arraytrie.core.kernel.intrinsics import is_raised, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.running.threads import Runner
from arraytrie.homology.sources.critical.owners import Ordered, span
from arraytrie.tree.columns import NONE


class _Filed(NamedTuple):
    """The maximal simplices so far, each under its rarest vertex, in the layout of `holders`."""

    stops: Array
    simplices: Array
    signatures: Array  # a bit for each vertex, which rules out most subsets at a glance
    marks: Array  # the last simplex at each vertex


@inline
def _is_marked(given: Ordered, simplex: int, marks: Array, mark: int) -> bool:
    for vertex in given.vertices[span(given, simplex)]:
        if marks[unsigned(wide(vertex))] != mark:
            return False
    return True


class Inclusions(NamedTuple):
    """Which simplices stop being maximal when."""

    absorber: Array  # the first later simplex that contains each, or NEVER
    absorbed: Array  # the largest of those whose absorber it is, or NONE
    sibling: Array  # links that one to the others


@inline
def _size(given: Ordered, simplex: int) -> int:
    return given.offsets[simplex + 1] - given.offsets[simplex]


@inline
def _note_inclusion(given: Ordered, found: Inclusions, face: int, simplex: int) -> None:
    found.absorber[face], largest = simplex, wide(found.absorbed[simplex])
    if largest == NONE or _size(given, face) > _size(given, largest):
        found.absorbed[simplex], found.sibling[face] = face, largest
    else:
        found.sibling[largest], found.sibling[face] = face, found.sibling[largest]


@kernel
def _absorb(given: Ordered, filed: _Filed, found: Inclusions, stop: Array) -> None:
    starts = given.starts
    for simplex in range(len(found.absorber)):
        own = given.vertices[span(given, simplex)]
        signature, rarest = 0, own[0]
        for vertex in own:
            filed.marks[vertex] = simplex
            signature |= 1 << (scramble(wide(vertex)) >> 57)
            if starts[vertex + 1] - starts[vertex] < starts[rarest + 1] - starts[rarest]:
                rarest = vertex
        for vertex in own:
            for place in range(filed.stops[vertex] - 1, starts[vertex] - 1, -1):
                if filed.signatures[unsigned(place)] & ~signature == 0 and _is_marked(
                    given, filed.simplices[place], filed.marks, simplex
                ):
                    _note_inclusion(given, found, filed.simplices[place], simplex)
                    filed.stops[vertex] = last = filed.stops[vertex] - 1
                    filed.simplices[place] = filed.simplices[last]
                    filed.signatures[place] = filed.signatures[last]
        place, filed.stops[rarest] = filed.stops[rarest], filed.stops[rarest] + 1
        filed.simplices[place], filed.signatures[place] = simplex, signature
        if is_raised(stop):
            return


def inclusions_of(given: Ordered, runner: Runner) -> Inclusions:
    """One quick pass, after which ranges of simplices can be treated apart."""
    room, count = len(given.holders), len(given.values)
    found = Inclusions._make(np.full(count, start, np.int32) for start in (NEVER, NONE, NONE))
    marks = np.full(len(given.starts), NONE, np.int32)
    filed = _Filed(given.starts.copy(), np.empty(room, np.int32), np.empty(room, np.int64), marks)
    runner.inner().map("", _absorb, [(given, filed, found, runner.stop)], open_ended=count > 10**4)
    return found
