"""The trie of some words, of which none starts another: the sorted maximal simplices."""

from typing import NamedTuple

import numpy as np

from arraytrie.compact.automaton.signatures import signatures_of
from arraytrie.compact.automaton.states import LEAF, Automaton, automaton_of, minimised
from arraytrie.compact.simplices import REMEDY, Simplices
from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_NODES, too_many_nodes

ROOT = 1
ENDS = -(2**63)  # the bit of a signature that says that a word ends with this edge
# Entries of `Trie.counts`: the nodes and cells handed out; the length of all words and of the
# longest; and a bound on how far a word's last letter is from its first.
NODES, CELLS, LETTERS, HEIGHT, SPREAD = range(5)


class Trie(NamedTuple):
    """The edges that leave node q are the cells ``start[q]:stop[q]``, by increasing label.

    All words end at the one node `LEAF`. In a compressed trie other nodes are shared too.
    """

    start: Array  # int32, by node
    stop: Array  # int32, by node
    label: Array  # int32, by cell
    target: Array  # int32, by cell
    signature: Array  # int64, by cell: a `bit_of` every label from this edge down, and `ENDS`
    counts: Array


def automaton_of_words(words: Simplices) -> Automaton:
    """The trie with a state for each prefix."""
    places, stops = words.offsets[:-1], words.offsets[1:]
    nodes, keys, count = np.zeros(len(places), np.int64), [np.empty(0, np.int64)], 1
    while len(places):
        level, nodes = np.unique(nodes << 32 | words.vertices[places], return_inverse=True)
        going = places + 1 < stops
        nodes, places, stops = nodes[going] + count, places[going] + 1, stops[going]
        keys.append(level)
        count += len(level)
    # Numbered backwards, a node comes after its children and the root is last.
    edges = np.concatenate(keys)
    parents = count - 1 - (edges >> 32)
    order = np.argsort(parents, kind="stable")
    starts = offsets_of(np.bincount(parents, minlength=count))
    return Automaton(starts, edges[order].astype(np.int32), (count - 2 - order).astype(np.int32))


def require_cells(count: int) -> None:
    """Refuse more nodes or cells than can be numbered."""
    if count > MAX_NODES:
        raise too_many_nodes(count, 24, 0, REMEDY)


def trie_of(words: Simplices, compressed: bool) -> Trie:
    """A trie without spare room."""
    automaton = automaton_of_words(words)
    require_cells(len(automaton.starts))
    if compressed:
        automaton = automaton_of(*minimised(automaton))
    starts, (signatures, height) = automaton.starts.astype(np.int32), signatures_of(automaton)
    inner = np.append(np.flatnonzero(np.diff(starts[:-1])), len(starts) - 2)[::-1]
    numbers = np.full(len(starts) - 1, LEAF, np.int32)
    numbers[inner] = np.arange(ROOT, ROOT + len(inner))
    target, none = numbers[automaton.target], starts[:1]
    signatures[target == LEAF] |= ENDS
    spreads = words.vertices[words.offsets[1:] - 1] - words.vertices[words.offsets[:-1]]
    counts = len(inner) + 1, len(target), len(words.vertices), height, spreads.max(initial=0)
    return Trie(
        np.append(none, starts[inner]),
        np.append(none, starts[inner + 1]),
        automaton.label,
        target,
        signatures,
        np.array(counts, np.int64),
    )
