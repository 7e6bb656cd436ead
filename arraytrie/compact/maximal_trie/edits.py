"""Adding and dropping words in place (2015 paper, §4, Table 1).

Only the nodes on those words change. In a compressed trie, where they may be on other words too,
they are copied first, and afterwards each copy is merged with its equal if there is one. So the
trie stays minimal. Nodes and cells that fall out of use stay behind until the store rebuilds.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.compact.automaton.signatures import bit_of
from arraytrie.compact.automaton.states import LEAF
from arraytrie.compact.maximal_trie.arrays import (
    CELLS,
    ENDS,
    HEIGHT,
    LETTERS,
    NODES,
    ROOT,
    SPREAD,
    Trie,
    require_cells,
)
from arraytrie.compact.simplices import REMEDY, Simplices
from arraytrie.core.algorithms.hashing import first_slot, next_slot, scramble
from arraytrie.core.algorithms.sorting import lower_bound
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.tree.columns import NONE

_FREE = -1  # the label of a cell that the node just before it may grow into
_LAYING, _MARKING, _TIDYING = range(3)


class Ledger(NamedTuple):
    """What only edits need. A trie gets it, and its spare room, at the first."""

    lengths: Array  # int64: how many words have each length
    slots: Array  # int32: a hash table of a compressed trie's nodes; empty for a plain one


@inline
def _place_for(trie: Trie, node: int, letter: int) -> int:
    return lower_bound(trie.label, wide(trie.start[node]), wide(trie.stop[node]), letter)


@inline
def _copy_cell(trie: Trie, source: int, place: int) -> None:
    trie.label[unsigned(place)] = trie.label[unsigned(source)]
    trie.target[unsigned(place)] = trie.target[unsigned(source)]
    trie.signature[unsigned(place)] = trie.signature[unsigned(source)]


@kernel
def _house(trie: Trie, node: int, model: int, spare: int) -> bool:
    """Give a node new cells with the edges of `model`, which may be itself; if there is room."""
    start, first = wide(trie.start[model]), trie.counts[CELLS]
    degree = trie.stop[model] - start
    if first + degree + spare > len(trie.label):
        return False
    for index in range(degree):
        _copy_cell(trie, start + index, first + index)
        if node == model:
            trie.label[start + index] = _FREE
    trie.start[node], trie.stop[node] = first, first + degree
    trie.counts[CELLS] = first + degree + spare
    return True


@inline
def _add_edge(trie: Trie, node: int, letter: int) -> int:
    """The cell of a new edge, at which no word ends yet; or `NONE` for want of room."""
    stop = wide(trie.stop[node])
    cramped = stop == trie.counts[CELLS] or trie.label[stop] != _FREE
    if cramped and not _house(trie, node, node, 1 + (stop - trie.start[node]) // 2):
        return NONE
    place = _place_for(trie, node, letter)
    for later in range(trie.stop[node], place, -1):
        _copy_cell(trie, later - 1, later)
    trie.label[place], trie.target[place], trie.signature[place] = letter, LEAF, 0
    trie.stop[node] += 1
    return place


@inline
def _drop_edge(trie: Trie, node: int, place: int) -> None:
    trie.stop[node] -= 1
    for later in range(place, trie.stop[node]):
        _copy_cell(trie, later + 1, later)
    trie.label[trie.stop[node]] = _FREE


@kernel
def _lay(trie: Trie, word: Array, private: int) -> bool:
    """Make a path for a word, through nodes numbered `private` or more; if there is room."""
    node = wide(ROOT)
    for depth in range(len(word)):
        place = _place_for(trie, node, word[depth])
        if place == trie.stop[node] or trie.label[place] != word[depth]:
            place = _add_edge(trie, node, word[depth])
            if place == NONE:
                return False
        node = wide(trie.target[place])
        if node < private and depth + 1 < len(word):
            model, node = node, trie.counts[NODES]
            if node == len(trie.start) or not _house(trie, node, model, wide(1)):
                return False
            trie.target[place], trie.counts[NODES] = node, node + 1
    return True


@kernel
def _trace(trie: Trie, word: Array, cells: Array) -> int:
    """Write the cells along a word, as far as it has a path, and return their number."""
    node = wide(ROOT)
    for depth in range(len(word)):
        place = _place_for(trie, node, word[depth])
        if place == trie.stop[node] or trie.label[place] != word[depth]:
            return depth
        cells[depth], node = place, wide(trie.target[place])
    return len(word)


@kernel
def _mark(trie: Trie, ledger: Ledger, word: Array, change: int, cells: Array) -> None:
    """Let a word that has a path be present (`change` 1) or absent (-1), unless it is already."""
    last = cells[_trace(trie, word, cells) - 1]
    if (trie.signature[last] < 0) == (change > 0):
        return
    trie.signature[last] ^= ENDS
    ledger.lengths[len(word)] += change
    trie.counts[LETTERS] += change * len(word)
    trie.counts[SPREAD] = max(trie.counts[SPREAD], word[-1] - word[0])
    trie.counts[HEIGHT] = max(trie.counts[HEIGHT], len(word))


@kernel
def _tidy(trie: Trie, word: Array, cells: Array) -> None:
    """Going up a word, drop the edges that lead to the end of none, and sign the others anew."""
    for depth in range(_trace(trie, word, cells) - 1, -1, -1):
        place, below = cells[depth], 0
        node = trie.target[place]
        for cell in range(trie.start[node], trie.stop[node]):
            below |= trie.signature[unsigned(cell)]
        ends = trie.signature[place] & ENDS
        trie.signature[place] = ends | bit_of(word[depth]) | (below & ~ENDS)
        if trie.start[node] == trie.stop[node]:
            trie.target[place] = LEAF
            if not ends:
                _drop_edge(trie, wide(trie.target[cells[depth - 1]]) if depth else ROOT, place)


@inline
def _redirect(trie: Trie, place: int) -> None:
    """A node that was merged has no `stop`, and its equal in `start`."""
    if trie.stop[trie.target[place]] == NONE:
        trie.target[place] = trie.start[trie.target[place]]


@inline
def _are_equal(trie: Trie, one: int, other: int) -> bool:
    shift = wide(trie.start[other]) - trie.start[one]
    if trie.stop[other] - trie.stop[one] != shift:
        return False
    for place in range(trie.start[one], trie.stop[one]):
        twin = place + shift
        if trie.label[place] != trie.label[twin] or trie.target[place] != trie.target[twin]:
            return False
    return True


@kernel
def _merge(trie: Trie, slots: Array, first: int) -> None:
    """Enter each node from `first` on in the table, or merge it with its equal there.

    A copy is made after its parent's, so going backwards its children are settled before it.
    """
    for node in range(trie.counts[NODES] - 1, first - 1, -1):
        if trie.stop[node] <= trie.start[node]:
            continue
        key = 0
        for place in range(trie.start[node], trie.stop[node]):
            _redirect(trie, place)
            key = scramble(key ^ (wide(trie.label[place]) << 32 | trie.target[place]))
        slot = first_slot(key, len(slots))
        while slots[slot] != NONE and not _are_equal(trie, node, slots[slot]):
            slot = next_slot(slot, len(slots))
        if slots[slot] == NONE:
            slots[slot] = node
        else:
            trie.start[node], trie.stop[node] = slots[slot], NONE


@kernel
def replace(
    trie: Trie, ledger: Ledger, old: Simplices, new: Simplices, kept: Array, cells: Array
) -> bool:
    """Drop the `old` words and add the `kept` ones of `new`; or, for want of room, do neither.

    A word is present when its last edge has the bit `ENDS`. First all the paths are laid, which
    takes room but changes no word. Only if that succeeds do the bits change, which takes none.
    Then whatever leads to no end is pruned. To replace 1-3-4 by 1-3 and 1-4: lay the edge 4 below
    1; move the bit from 1-3-4 to the other two; prune the edge 4 below 1-3.
    """
    compressed, count = len(ledger.slots) > 0, len(old.values)
    private, total = trie.counts[NODES] if compressed else wide(ROOT), count + len(kept)
    fits = True
    for step in (_LAYING, _MARKING, _TIDYING):
        for index in range(total):
            if index >= count and not kept[index - count]:
                continue
            words, row = (old, index) if index < count else (new, index - count)
            word = words.vertices[words.offsets[row] : words.offsets[row + 1]]
            if step == _LAYING:
                fits = fits and _lay(trie, word, private)
            elif step == _TIDYING:
                _tidy(trie, word, cells)
            elif fits:
                _mark(trie, ledger, word, -1 if index < count else 1, cells)
    while trie.counts[HEIGHT] and ledger.lengths[trie.counts[HEIGHT]] == 0:
        trie.counts[HEIGHT] -= 1
    if compressed:
        _merge(trie, ledger.slots, private)
        for index in range(total):  # the root is not among the merged nodes
            words, row = (old, index) if index < count else (new, index - count)
            if _trace(trie, words.vertices[words.offsets[row] : words.offsets[row] + 1], cells):
                _redirect(trie, cells[0])
    return fits


def _padded(array: Array, length: int, filler: int = 0) -> Array:
    return np.append(array, np.full(length - len(array), filler, array.dtype))


def grown(trie: Trie, lengths: Array, compressed: bool, longest: int) -> tuple[Trie, Ledger]:
    """A copy with more room, and its ledger, which can count words of `longest` letters."""
    nodes, cells = (len(array) * 5 // 4 + longest + 256 for array in (trie.start, trie.label))
    require_cells(max(2 * nodes, cells))
    require_memory(16 * (nodes + cells), "editing the maximal simplex tree", REMEDY)
    trie = Trie(
        _padded(trie.start, nodes),
        _padded(trie.stop, nodes),
        _padded(trie.label, cells, _FREE),
        _padded(trie.target, cells),
        _padded(trie.signature, cells),
        trie.counts.copy(),
    )
    slots = np.full(2 * nodes if compressed else 0, NONE, np.int32)
    if compressed:
        _merge(trie, slots, ROOT + 1)
    return trie, Ledger(_padded(lengths, max(len(lengths), 2 * longest + 1)), slots)
