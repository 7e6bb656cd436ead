"""The start of an automaton under edits.

It has a transition for every vertex, so making it anew would cost each edit the whole complex.
An edit therefore works on a *part*: a state that has only the transitions which it can change.
"""

from collections.abc import Iterable

import numpy as np

from arraytrie.compact.automaton.editor import Editor
from arraytrie.core.algorithms.graph import ragged_indices
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.tree.columns import NONE

_FEW_VERTICES = 256  # so few are scanned sooner than a part is made


class Start:
    """A state, and the changes to its transitions that are yet to be made into another."""

    def __init__(self, editor: Editor, state: int) -> None:
        self._editor, self._state = editor, state
        self._changes: dict[int, int] = {}
        # Every edge as (larger << 32 | smaller), listed on first use, and those added since then.
        # Edges that were removed stay in both.
        self._edges: Array | None = None
        self._new_edges: dict[int, set[int]] = {}

    def arrays(self) -> Iterable[Array]:
        """All that takes memory."""
        return () if self._edges is None else (self._edges,)

    def whole(self) -> int:
        """The start as a state of the table."""
        if self._changes:
            changed = np.array(list(self._changes.items()), np.int32).T
            labels, targets = np.hstack((changed, self._editor.transitions(self._state)))
            labels, places = np.unique(labels, return_index=True)
            self._state, self._changes = self._with(labels, targets[places]), {}
        return self._state

    def _with(self, labels: Array, targets: Array) -> int:
        return self._editor.add_state(labels[targets != NONE], targets[targets != NONE])

    def entry(self, simplex: Array) -> tuple[int, Array]:
        """A state and a word that it accepts just if the start accepts `simplex`."""
        if self._changes and (after := self._changes.get(int(simplex[0]))) is not None:
            return after, simplex[1:]
        return self._state, simplex

    def _is_small(self) -> bool:
        return not self._changes and len(self._editor.transitions(self._state)[0]) < _FEW_VERTICES

    def part(self, vertices: Array) -> int:
        """The simplices that start at one of some vertices, and maybe others."""
        if self._is_small():
            return self._state
        vertices, (labels, targets) = np.unique(vertices), self._editor.transitions(self._state)
        places = labels.searchsorted(vertices).clip(max=len(labels) - 1)
        found = np.where(labels[places] == vertices, targets[places], NONE).tolist()
        return self._with(
            vertices, np.array([*map(self._changes.get, vertices.tolist(), found)], np.int32)
        )

    def _all_edges(self) -> Array:
        (labels, targets), table = self._editor.transitions(self.whole()), self._editor.table
        starts, stops = table.starts[targets], table.starts[targets + 1]
        require_memory(
            32 * int((stops - starts).sum()), "the list of edges", "free some memory first"
        )
        larger = table.label[ragged_indices(starts, stops)[1]].astype(np.int64)
        return np.sort(larger << 32 | np.repeat(labels, stops - starts))

    def sources(self, vertex: int) -> Array:
        """The vertices at which a simplex that holds `vertex` can start, for `part`."""
        if self._is_small():
            return np.array([vertex], np.int32)
        if self._edges is None:
            self._edges = self._all_edges()
        vertex = int(vertex)
        start, stop = self._edges.searchsorted((vertex << 32, vertex << 32 | vertex))
        others = np.array([vertex, *self._new_edges.get(vertex, ())], np.int32)
        return np.concatenate((self._edges[start:stop].astype(np.int32), others))

    def replace(self, old: int, new: int) -> None:
        """Put the simplices of `new` in place of those of the `part` that it was made from."""
        if old == self._state and self._is_small():
            self._state, self._edges, self._new_edges = new, None, {}
            return
        transitions = self._editor.transitions
        before, after = (
            dict(zip(*(a.tolist() for a in transitions(state)), strict=True))
            for state in (old, new)
        )
        for vertex, target in after.items() - before.items() if self._edges is not None else ():
            known = set(transitions(before[vertex])[0].tolist()) if vertex in before else ()
            for larger in set(transitions(target)[0].tolist()).difference(known):
                self._new_edges.setdefault(larger, set()).add(vertex)
        self._changes |= dict.fromkeys(before, NONE) | after
