"""The words that contain a simplex or lie within one, and so those that an edit changes.

Kernels write words end to end, the last letter of each complemented, from ``out[used]`` on. They
return where the next would go, and stop as soon as that is past `out`.
"""

import numpy as np

from arraytrie.compact.automaton.signatures import bit_of
from arraytrie.compact.automaton.states import LEAF
from arraytrie.compact.maximal_trie.arrays import HEIGHT, LETTERS, ROOT, SPREAD, Trie
from arraytrie.compact.simplices import Simplices, from_marked_ends
from arraytrie.core.algorithms.sorting import lower_bound
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel

NOTHING = np.empty(0, np.int32)
# Columns of the stack of a search. At each depth: the next cell, the end of its node's cells, and
# how far along the simplex the search is. By vertex: the signature of the simplex from there on.
_NEXT, _STOP, _MATCHED, _WANTED = range(4)


@inline
def _enter(trie: Trie, path: Array, depth: int, node: int, matched: int) -> None:
    path[depth, _NEXT], path[depth, _STOP] = trie.start[node], trie.stop[node]
    path[depth, _MATCHED] = matched


@inline
def _write(trie: Trie, path: Array, depth: int, out: Array, used: int) -> int:
    if used + depth > len(out):
        return len(out) + 1
    for level in range(depth):
        out[used + level] = trie.label[path[level, _NEXT] - 1]
    out[used + depth - 1] = ~out[used + depth - 1]
    return used + depth


@inline
def _passes_through(trie: Trie, path: Array, depth: int, simplex: Array) -> bool:
    matched = 0
    for level in range(depth):
        if matched < len(simplex) and trie.label[path[level, _NEXT] - 1] == simplex[matched]:
            matched += 1
    return matched == len(simplex)


@kernel
def _around(trie: Trie, simplex: Array, avoided: Array, path: Array, out: Array) -> int:
    """Write the words that contain `simplex` but not `avoided`, if that has any vertices."""
    path[len(simplex), _WANTED] = 0
    for index in range(len(simplex) - 1, -1, -1):
        path[index, _WANTED] = path[index + 1, _WANTED] | bit_of(simplex[index])
    depth = used = 0
    _enter(trie, path, 0, ROOT, 0)
    if len(simplex):
        lowest = simplex[-1] - trie.counts[SPREAD]
        path[0, _NEXT] = lower_bound(trie.label, path[0, _NEXT], path[0, _STOP], lowest)
    while depth >= 0 and used <= len(out):
        place, stop, matched = path[depth, _NEXT], path[depth, _STOP], path[depth, _MATCHED]
        bits = path[matched, _WANTED]
        limit = wide(simplex[matched]) if matched < len(simplex) else 2**32
        while (
            place < stop
            and trie.label[unsigned(place)] <= limit
            and trie.signature[unsigned(place)] & bits != bits
        ):
            place += 1
        if place == stop or trie.label[place] > limit:
            depth -= 1
            continue
        node, matched = trie.target[place], matched + (trie.label[place] == limit)
        path[depth, _NEXT] = place + 1
        if node != LEAF:
            depth += 1
            _enter(trie, path, depth, node, matched)
        elif matched == len(simplex) and not (
            len(avoided) and _passes_through(trie, path, depth + 1, avoided)
        ):
            used = _write(trie, path, depth + 1, out, used)
    return used


@inline
def _within(trie: Trie, simplex: Array, path: Array, out: Array, used: int) -> int:
    """Write the words that are faces of a simplex. Only edges with its labels are followed."""
    depth = 0
    _enter(trie, path, 0, ROOT, 0)
    while depth >= 0 and used <= len(out):
        place, stop, index = path[depth, _NEXT], path[depth, _STOP], path[depth, _MATCHED]
        if place == stop or index == len(simplex):
            depth -= 1
        elif trie.label[place] < simplex[index]:
            path[depth, _NEXT] = lower_bound(trie.label, place, stop, simplex[index])
        elif trie.label[place] > simplex[index]:
            path[depth, _MATCHED] = lower_bound(simplex, index, len(simplex), trie.label[place])
        else:
            path[depth, _NEXT] = place + 1
            if trie.target[place] == LEAF:
                used = _write(trie, path, depth + 1, out, used)
            else:
                depth += 1
                _enter(trie, path, depth, trie.target[place], index + 1)
    return used


@inline
def _is_outdone(new: Simplices, simplex: int) -> bool:
    """Whether another of the list contains this one. Of equal ones, the first stays."""
    start, stop = new.offsets[simplex], new.offsets[simplex + 1]
    for other in range(len(new.values)):
        place, low, high = start, new.offsets[other], new.offsets[other + 1]
        if high - low < stop - start + (other >= simplex):
            continue
        while place < stop and stop - place <= high - low:
            if new.vertices[low] > new.vertices[place]:
                break
            place, low = place + (new.vertices[low] == new.vertices[place]), low + 1
        if place == stop:
            return True
    return False


@kernel
def _plan(trie: Trie, doomed: Array, new: Simplices, path: Array, kept: Array, out: Array) -> int:
    """Mark those of `new` that will be maximal, and write the words that will not."""
    used = _around(trie, doomed, doomed[:0], path, out) if len(doomed) else 0
    for index in range(len(kept)):
        simplex = new.vertices[new.offsets[index] : new.offsets[index + 1]]
        kept[index] = not (_is_outdone(new, index) or _around(trie, simplex, doomed, path, out[:0]))
        if kept[index]:
            used = _within(trie, simplex, path, out, used)
    return used


def _stack(trie: Trie, vertices: int) -> Array:
    return np.empty((max(int(trie.counts[HEIGHT]), vertices) + 1, 4), np.int64)


def is_in_a_word(trie: Trie, simplex: Array) -> bool:
    """Whether a word has all the vertices of a simplex."""
    return _around(trie, simplex, NOTHING, _stack(trie, len(simplex)), NOTHING) > 0


def words_around(trie: Trie, simplex: Array) -> Simplices:
    """The words that contain a simplex, in lexicographic order."""
    out = np.empty(trie.counts[LETTERS], np.int32)
    used = _around(trie, simplex, NOTHING, _stack(trie, len(simplex)), out)
    return from_marked_ends(out[:used])


def changes(trie: Trie, doomed: Array, new: Simplices) -> tuple[Simplices, Array] | None:
    """The words that go in `Form.rewrite`, and marks for those of `new` that come.

    A word may be listed more than once. None if that makes the list longer than all the words.
    """
    out, kept = np.empty(trie.counts[LETTERS] + 4096, np.int32), np.empty(new.number, bool)
    used = _plan(trie, doomed, new, _stack(trie, len(doomed) + len(new.vertices)), kept, out)
    return (from_marked_ends(out[:used]), kept) if used <= len(out) else None
