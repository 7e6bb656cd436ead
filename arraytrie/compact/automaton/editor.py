"""Running the operations on a table, which grows as they need."""

import math
from collections.abc import Callable

import numpy as np

from arraytrie.compact.automaton import operations as operations
from arraytrie.compact.automaton.forecast import require_room
from arraytrie.compact.automaton.states import LEAF, StateTable, with_growth
from arraytrie.compact.simplices import REMEDY, Simplices, from_marked_ends
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.memory.pages import untouched_zeros
from arraytrie.tree.columns import NONE

_PAIRS_BETWEEN_PAUSES = 2**14


class Editor:
    """A table that may hold states which are no longer needed."""

    def __init__(self, table: StateTable, growth: float = 1) -> None:
        self.table, self._growth = table, growth
        self.scratch: operations.Scratch | None = None

    def _run(self, attempt: Callable[[StateTable], int]) -> int:
        self.table, state = with_growth(self.table, attempt, self._growth)
        return int(state)

    def _scratch(self, table: StateTable) -> operations.Scratch:
        if self.scratch is None or len(self.scratch.frames) != len(table.starts):
            self.scratch = operations.new_scratch(table)
        return self.scratch

    def _unite_pairs(self, states: Array) -> Array:
        united = np.full((len(states) + 1) // 2, NONE, np.int32)
        self._run(lambda table: operations.unite_pairs(table, self._scratch(table), states, united))
        return united

    def union(self, states: Array | list[int]) -> int:
        """The union of complexes. Neighbours in the list are united first."""
        states, step = np.array(states, np.int32), _PAIRS_BETWEEN_PAUSES
        while len(states) > 1:
            parts = (states[start : start + step] for start in range(0, len(states), step))
            states = np.concatenate([self._unite_pairs(part) for part in parts])
        return int(states[0]) if len(states) else LEAF

    def closure(self, simplices: Simplices) -> int:
        """The complex of some simplices and their faces."""
        sizes = simplices.sizes().astype(float)
        require_memory(4 * sizes.max(initial=0) ** 2, "the automaton of one simplex", REMEDY)
        require_room(simplices)
        states = np.full(simplices.number, NONE, np.int32)
        self._run(lambda table: operations.add_simplices(table, simplices, states))
        return self.union(
            states[np.argsort(simplices.vertices[simplices.offsets[:-1]], kind="stable")]
        )

    def at_vertex(self, state: int, vertex: int, operation: int) -> int:
        """See `operations.at_vertex`. Unless coning, the vertex must be in the complex."""
        work = untouched_zeros(state + 1, np.int32), np.empty((state + 1, 2), np.int64)
        given = state, int(vertex), operation
        return self._run(lambda table: operations.at_vertex(table, *given, *work))

    def add_state(self, labels: Array, targets: Array) -> int:
        """The state that has these transitions."""
        return self._run(lambda table: operations.add_state(table, labels, targets))

    def transitions(self, state: int) -> tuple[Array, Array]:
        """The labels and the targets of a state."""
        start, stop = self.table.starts[state : state + 2].tolist()
        return self.table.label[start:stop], self.table.target[start:stop]

    def link(self, state: int, simplex: Array) -> int:
        """The link of a simplex that is present."""
        for vertex in simplex:
            state = self.at_vertex(state, vertex, operations.LINK)
        return state

    def is_closed(self) -> bool:
        """Whether every state is a simplicial complex."""
        count = int(self.table.used[0])
        return (
            self._run(lambda table: operations.check_closed(table, self._scratch(table), count))
            == LEAF
        )

    def maximal(self, state: int) -> Simplices:
        """The maximal simplices of a complex, in lexicographic order."""
        found = self.maximal_up_to(state, math.inf)
        assert found is not None
        return found

    def maximal_up_to(self, state: int, most: float) -> Simplices | None:
        """`maximal`; or None, once they are known to have more than `most` vertices in all."""
        path = np.empty((state + 1, 3), np.int64)
        rivals, out = np.empty(len(self.table.label), np.int32), np.empty(2**20, np.int32)

        def attempt(table: StateTable) -> int:
            return operations.list_maximal(table, self._scratch(table), state, path, rivals, out)

        while (used := self._run(attempt)) > len(out):
            if len(out) > most:
                return None
            require_memory(
                64 * len(out), "the list of maximal simplices", "query the automaton instead"
            )
            out = np.empty(4 * len(out), np.int32)
        return from_marked_ends(out[:used])
