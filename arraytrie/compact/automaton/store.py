"""A minimal automaton that is edited by adding states and moving its start."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import Self

import numpy as np

from arraytrie.compact import simplices as lists
from arraytrie.compact.automaton import paths
from arraytrie.compact.automaton.editor import Editor
from arraytrie.compact.automaton.operations import CONE, DELETE
from arraytrie.compact.automaton.signatures import signatures_of
from arraytrie.compact.automaton.start import Start
from arraytrie.compact.automaton.states import (
    Automaton,
    StateTable,
    automaton_of,
    empty_table,
    minimised,
    table_of,
)
from arraytrie.compact.form import Form
from arraytrie.compact.simplices import Simplices, as_vertices
from arraytrie.compact.skeleton import REMEDY
from arraytrie.core.errors import FormatError
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_nodes
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import NONE, Columns, allocate_nodes
from arraytrie.tree.packing import completed

_GROWTH = 0.25


def few_maximal(automaton: Automaton, max_size: int) -> Simplices | None:
    """`Form.maximal_unless_more_than_faces`: an automaton can have exponentially many."""
    faces = sum(paths.path_counts(automaton, max_size))
    return Editor(table_of(automaton)).maximal_up_to(len(automaton.starts) - 2, faces)


class AutomatonStore(Form):
    """A table of states, and the one among them that is the start."""

    def __init__(self, table: StateTable, root: int) -> None:
        self._become(automaton_of(table, root))

    def _become(self, automaton: Automaton) -> None:
        editor = Editor(table_of(automaton), _GROWTH)
        start = Start(editor, len(automaton.starts) - 2)
        self._editor, self._start, self._needed = editor, start, len(automaton.label)

    @property
    def root(self) -> int:
        """The start. Asking may grow the table."""
        return self._start.whole()

    @classmethod
    def closure(cls, simplices: Simplices) -> Self:
        """The automaton of some simplices and their faces."""
        editor = Editor(empty_table())
        root = editor.closure(simplices)
        return cls(editor.table, root)

    @classmethod
    def from_arrays(cls, arrays: dict[str, Array], source: str) -> Self:
        """The automaton in a file, if its arrays describe a simplicial complex."""
        invalid = FormatError(f"{source} does not hold a valid simplex automaton")
        if set(arrays) != set(Automaton._fields):
            raise invalid
        starts, label, target = automaton = Automaton(**arrays)
        if not lists.is_ragged_and_increasing(starts, label) or len(starts) < 2:
            raise invalid
        if target.dtype != np.int32 or len(target) != len(label):
            raise invalid
        owners = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        if ((target < 0) | (target >= owners)).any():
            raise invalid
        table, root = minimised(automaton)
        if not Editor(table).is_closed():
            raise invalid
        return cls(table, root)

    def automaton(self) -> Automaton:
        """The states that are in use."""
        root = self.root
        return automaton_of(self._editor.table, root)

    @contextlib.contextmanager
    def _editing(self) -> Iterator[Editor]:
        """The editor, whose table is cleared afterwards if unused states outweigh the rest."""
        yield self._editor
        table, self._editor.scratch = self._editor.table, None
        if table.starts[table.used[0]] > 3 * self._needed + 4096:
            self._become(self.automaton())

    def copy(self) -> Self:
        root = self.root
        return type(self)(self._editor.table, root)

    def arrays(self) -> Iterable[Array]:
        return (*self._editor.table, *self._start.arrays())

    def accepts(self, rows: Array, runner: Runner) -> Array:
        """`has` for each sorted row."""
        with self._editing() as editor:
            accepted, root = np.empty(len(rows), bool), self.root
            runner.map(
                "searching",
                lambda a, b: paths.accept_rows(editor.table, root, rows[a:b], accepted[a:b]),
                runner.split(len(rows), 30 * rows.shape[1]),
            )
        return accepted

    def has(self, simplex: Array) -> bool:
        accepted, (state, word) = np.empty(1, bool), self._start.entry(simplex)
        paths.accept_rows(self._editor.table, state, word[None], accepted)
        return bool(accepted[0])

    def critical(self) -> Simplices:
        return Editor(table_of(automaton := self.automaton())).maximal(len(automaton.starts) - 2)

    def maximal_unless_more_than_faces(self, max_size: int) -> Simplices | None:
        return few_maximal(self.automaton(), max_size)

    def dimension(self) -> int:
        return signatures_of(self.automaton())[1] - 1

    def _link(self, simplex: Array) -> int:
        return self._editor.link(self._start.part(self._start.sources(simplex[0])), simplex)

    def link(self, simplex: Array) -> Self:
        """The link of a simplex that is present."""
        with self._editing() as editor:
            root = self._link(simplex)
            return type(self)(editor.table, root)

    def cofaces(self, simplex: Array) -> Simplices:
        link = self.link(simplex).critical()
        if link.number == 0:
            return lists.single(simplex)
        own = np.tile(simplex, link.number)
        joined = np.insert(link.vertices, np.repeat(link.offsets[1:], len(simplex)), own)
        return lists.renamed(lists.from_sizes(link.sizes() + len(simplex), joined), joined)

    def span(self, simplex: Array) -> Array:
        return np.union1d(self.link(simplex).automaton().label, simplex)

    def link_condition(self, edge: Array) -> bool:
        """By counting, since even the maximal simplices may be too many to list.

        Lk(ab) lies in both links, so it is their intersection if it is as large.
        """
        with self._editing() as editor:
            one, other = self._link(edge[:1]), self._link(edge[1:])
            states = [one, other, editor.union([one, other]), editor.link(one, edge[1:])]
            in_one, in_other, in_either, in_edge = paths.path_totals(editor.table, states)
        return in_one + in_other - in_either == in_edge

    def rewrite(self, doomed: Array | None, new: Simplices) -> None:
        with self._editing() as editor:
            self._exchange(doomed, editor.closure(new))

    def _exchange(self, doomed: Array | None, added: int) -> None:
        """Remove a simplex with its cofaces, and then add the complex of a state."""
        editor, start = self._editor, self._start
        vertices = editor.transitions(added)[0]
        if doomed is None:
            kept = [part := start.part(vertices)]
        else:
            part = start.part(np.concatenate((start.sources(doomed[0]), vertices)))
            kept = [editor.at_vertex(part, vertex, DELETE) for vertex in doomed]
        start.replace(part, editor.union([*kept, added]))

    def remove(self, simplex: Array) -> None:
        self.rewrite(simplex, lists.concatenated([]))

    def contract(self, keep: int, drop: int) -> None:
        with self._editing() as editor:
            vertex = as_vertices((drop,))
            self._exchange(vertex, editor.at_vertex(self._link(vertex), keep, CONE))

    def skeleton(self, max_size: int, runner: Runner) -> Columns:
        automaton = self.automaton()
        counts = paths.path_counts(automaton, max_size)
        require_nodes(sum(counts), 24 + 32 * max(counts, default=0) / max(sum(counts), 1), REMEDY)
        nodes, above, start = allocate_nodes(sum(counts), np.dtype(np.float64), REMEDY), NONE, 0
        nodes.filtration.fill(0)
        for label, parent in paths.levels(automaton, max_size):
            stop = start + len(label)
            nodes.label[start:stop], nodes.parent[start:stop] = label, above + parent
            above, start = start, stop
        return completed(nodes, counts)
