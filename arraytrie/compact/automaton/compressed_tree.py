"""The compressed simplex tree (2015 paper, §3.1): equal labelled subtrees are stored once.

It is the minimal automaton with a node for each state and each label that leads there (§3.2).
Membership walks the nodes. Other work is done on the automaton of the part that it concerns.
"""

import contextlib
import copy
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self

import numpy as np

from arraytrie.compact.automaton.signatures import signatures_of
from arraytrie.compact.automaton.states import REMEDY, Automaton, automaton_of, minimised
from arraytrie.compact.automaton.store import AutomatonStore, few_maximal
from arraytrie.compact.form import Form
from arraytrie.compact.simplices import Simplices
from arraytrie.core.algorithms.graph import ragged_indices
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import NONE, Columns


class CompressedTree(NamedTuple):
    """Node q has the vertex ``label[q]`` and the children ``child[starts[q]:starts[q + 1]]``.

    Children are in the order of their labels, and come before their parents. The root is last.
    """

    starts: Array  # int64
    label: Array  # int32, by node
    child: Array  # int32, by edge


def compressed_tree_of(automaton: Automaton) -> CompressedTree:
    """The smallest tree with the paths of a minimal automaton."""
    require_memory(48 * len(automaton.label), "the compressed simplex tree", REMEDY)
    keys = automaton.target.astype(np.int64) << 32 | automaton.label
    nodes, node_of_transition = np.unique(keys, return_inverse=True)
    states = np.append(nodes >> 32, len(automaton.starts) - 2)
    firsts, lasts = automaton.starts[states], automaton.starts[states + 1]
    require_memory(24 * int((lasts - firsts).sum()), "the compressed simplex tree", REMEDY)
    starts, transitions = ragged_indices(firsts, lasts)
    label = np.append(nodes, NONE).astype(np.int32)
    return CompressedTree(starts, label, node_of_transition.astype(np.int32)[transitions])


@inline
def _child(tree: CompressedTree, node: int, label: int) -> int:
    low, high = tree.starts[unsigned(node)], tree.starts[unsigned(node + 1)]
    while low < high:
        middle = (low + high) >> 1
        child = wide(tree.child[unsigned(middle)])
        if tree.label[unsigned(child)] == label:
            return child
        low, high = (middle + 1, high) if tree.label[unsigned(child)] < label else (low, middle)
    return NONE


@kernel
def _accept_rows(tree: CompressedTree, rows: Array, accepted: Array) -> None:
    for row in range(len(rows)):
        node, column = len(tree.label) - 1, 0
        while node != NONE and column < rows.shape[1]:
            node, column = _child(tree, node, rows[row, column]), column + 1
        accepted[row] = node != NONE


@kernel
def _mark_around(tree: CompressedTree, vertices: Array, marks: Array) -> None:
    """Mark the root, and its subtrees that have any of some vertices.

    Since faces are present, a subtree has a vertex only if its top or a child of that does.
    """
    root = len(marks) - 1
    for top in tree.child[tree.starts[root] :]:
        for vertex in vertices:
            if tree.label[top] == vertex or _child(tree, wide(top), vertex) != NONE:
                marks[top] = True
    for node in range(root - 1, -1, -1):
        if marks[unsigned(node)]:
            for place in range(tree.starts[node], tree.starts[node + 1]):
                marks[tree.child[place]] = True
    marks[root] = True


class CompressedTreeStore(Form):
    """A `CompressedTree`, whose arrays are never written to. An edit makes a new one."""

    def __init__(self, automaton: Automaton) -> None:
        self.tree = compressed_tree_of(automaton)

    @property
    def root(self) -> int:
        """The last node. It is 0, as in an automaton, only if the complex is empty."""
        return len(self.tree.label) - 1

    def _with_labelled_edges(self) -> Automaton:
        starts, label, child = self.tree
        return Automaton(starts, label[child], child)

    def automaton(self) -> Automaton:
        """The minimal automaton of the same complex."""
        return automaton_of(*minimised(self._with_labelled_edges()))

    def _whole(self) -> AutomatonStore:
        return AutomatonStore(*minimised(self._with_labelled_edges()))

    def _around(self, vertices: Array) -> AutomatonStore:
        """A part in which each of some vertices has its whole link."""
        (starts, label, child), marks = self.tree, np.zeros(self.root + 1, bool)
        _mark_around(self.tree, vertices, marks)
        nodes = np.flatnonzero(marks)
        offsets, places = ragged_indices(starts[nodes], starts[nodes + 1])
        children = child[places][marks[child[places]]]  # only the root loses any
        offsets[-1], targets = len(children), np.searchsorted(nodes, children).astype(np.int32)
        return AutomatonStore(*minimised(Automaton(offsets, label[children], targets)))

    @contextlib.contextmanager
    def _editing(self) -> Iterator[AutomatonStore]:
        whole = self._whole()
        yield whole
        self.tree = compressed_tree_of(whole.automaton())

    def copy(self) -> Self:
        return copy.copy(self)

    def arrays(self) -> Iterable[Array]:
        return self.tree

    def accepts(self, rows: Array, runner: Runner) -> Array:
        """`has` for each sorted row."""
        accepted, tree = np.empty(len(rows), bool), self.tree
        runner.map(
            "searching",
            lambda a, b: _accept_rows(tree, rows[a:b], accepted[a:b]),
            runner.split(len(rows), 40 * rows.shape[1]),
        )
        return accepted

    def has(self, simplex: Array) -> bool:
        accepted = np.empty(1, bool)
        _accept_rows(self.tree, simplex[None], accepted)
        return bool(accepted[0])

    def critical(self) -> Simplices:
        return self._whole().critical()

    def maximal_unless_more_than_faces(self, max_size: int) -> Simplices | None:
        return few_maximal(self.automaton(), max_size)

    def dimension(self) -> int:
        return signatures_of(self._with_labelled_edges())[1] - 1

    def link(self, simplex: Array) -> AutomatonStore:
        """The link of a simplex that is present."""
        return self._around(simplex[:1]).link(simplex)

    def cofaces(self, simplex: Array) -> Simplices:
        return self._around(simplex[:1]).cofaces(simplex)

    def span(self, simplex: Array) -> Array:
        return self._around(simplex[:1]).span(simplex)

    def link_condition(self, edge: Array) -> bool:
        return self._around(edge).link_condition(edge)

    def rewrite(self, doomed: Array | None, new: Simplices) -> None:
        with self._editing() as whole:
            whole.rewrite(doomed, new)

    def remove(self, simplex: Array) -> None:
        with self._editing() as whole:
            whole.remove(simplex)

    def contract(self, keep: int, drop: int) -> None:
        with self._editing() as whole:
            whole.contract(keep, drop)

    def skeleton(self, max_size: int, runner: Runner) -> Columns:
        return self._whole().skeleton(max_size, runner)
