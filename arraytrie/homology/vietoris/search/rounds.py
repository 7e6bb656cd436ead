"""Guess the word of every edge, look for a triangle that refutes the guess, and learn from it.

The true words of that triangle's edges, from their paths, either add up to a relation that is new
or earlier, or correct the guess. When no triangle is left, the relations are all that there are.
"""

from typing import Any

import numpy as np

from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.search.balls import Cells
from arraytrie.homology.algebra.annotations import REMEDY
from arraytrie.homology.vietoris.search import blocks as division
from arraytrie.homology.vietoris.search.blocks import DEEPEST, PIN, Blocks
from arraytrie.homology.vietoris.search.paths import Paths, edge_value
from arraytrie.homology.vietoris.search.triangles import Referee
from arraytrie.homology.vietoris.search.words import (
    Span,
    empty_span,
    fill_span,
    minus,
    plus,
    zero_from,
)
from arraytrie.tree.columns import NONE

_FEWEST_CELLS, _FIRST_ROOM = 16, 1024
_SIDES = np.array([[0, 1], [1, 2], [0, 2]])


@inline
def _word(span: Span, words: Array, reference: int) -> int:
    word = wide(words[unsigned(abs(reference))])
    return word if reference >= 0 else minus(span, wide(0), word)


@kernel
def _add_up(span: Span, parts: Array, first: int, words: Array) -> None:
    for row in range(first, len(parts)):
        there, back = _word(span, words, parts[row, 0]), _word(span, words, parts[row, 1])
        words[row] = plus(span, there, back)


@kernel
def _write_shifts(span: Span, words: Array, steps: Array, references: Array, shifts: Array) -> None:
    for step in range(len(steps)):
        along = _word(span, words, references[step])
        shifts[steps[step, 1]] = plus(span, shifts[steps[step, 0]], along)


@kernel
def _write_words(span: Span, words: Array, shifts: Array, references: Array, pins: Array) -> None:
    for index in range(len(pins)):
        pin = pins[index]
        word = plus(span, shifts[pin.a], _word(span, words, references[index]))
        pin.word = minus(span, word, shifts[pin.b])


@kernel
def _write_values(space: Any, edges: Array, values: Array) -> None:
    for edge in range(len(edges)):
        values[edge] = edge_value(space, wide(edges[edge, 0]), wide(edges[edge, 1]))


def _values(space: Any, edges: Array) -> Array:
    values = np.empty(len(edges))
    _write_values(space, np.ascontiguousarray(edges, np.int32), values)
    return values


@kernel
def _write_relations(span: Span, sides: Array, relations: Array) -> None:
    for index in range(len(relations)):
        detour = plus(span, sides[3 * index].word, sides[3 * index + 1].word)
        relations[index] = minus(span, detour, sides[3 * index + 2].word)


@kernel
def _write_bounds(span: Span, words: Array, bounds: Array) -> None:
    for index in range(len(words)):
        bounds[index] = zero_from(span, wide(words[index]))


def _central_steps(cells: Cells) -> Array:
    """The edges from the central point of each cell to that of its other child, from the top."""
    nodes = np.arange(2, len(cells.starts))
    steps = np.column_stack((cells.centrals[nodes >> 1], cells.centrals[nodes]))
    return steps[(steps[:, 0] != steps[:, 1]) & (cells.starts[2:] < cells.stops[2:])]


class Search:
    """The search in one space, among the edges before the value `end`."""

    # What `relations` knows so far.
    _span: Span
    _found: tuple[Array, ...]  # the value, the word and the triangle of each relation
    _words: Array  # by row of the paths, for the first `_known_rows`
    _known_rows: int
    _shifts: Array  # by point
    _pins: Array

    def __init__(
        self, space: Any, paths: Paths, generators: Array, end: float, runner: Runner
    ) -> None:
        self._space, self._paths, self._generators = space, paths, np.sort(generators)
        self._generator_paths = paths.of(self._generators)
        self._end, self._runner, self._room = end, runner.inner(), _FIRST_ROOM
        self._steps = _central_steps(space.cells)
        is_edge = _values(space, self._steps) < end
        self._step_paths = paths.of(np.where(is_edge[:, None], self._steps, 0))

    def _words_of_rows(self) -> Array:
        parts, known = self._paths.parts, self._known_rows
        if len(self._words) < len(parts):
            self._words = np.resize(self._words, len(parts) + len(parts) // 4)
        _add_up(self._span, parts, known, self._words)
        self._known_rows = len(parts)
        return self._words

    def _pins_at(self, edges: Array, references: Array | None = None) -> Array:
        """The true words of some increasing edges."""
        references = self._paths.of(edges) if references is None else references
        pins = np.empty(len(edges), PIN)
        pins["a"], pins["b"], pins["value"] = *edges.T, _values(self._space, edges)
        _write_words(self._span, self._words_of_rows(), self._shifts, references, pins)
        return pins

    def _serially(self, task: Any, *arguments: Any) -> Any:
        chunk, is_long = (self._space, self._span, *arguments), self._room + len(self._pins) > 10**4
        return self._runner.map("", task, [chunk], open_ended=is_long)[0]

    def _suspect_triples(self) -> Array:
        """Make the guess, and list the triples of cells that may refute it."""
        horizon = min(self._end, float(self._span.since.max()))
        coarsest = max(len(self._shifts) // _FEWEST_CELLS, 64)
        while True:
            require_memory(104 * self._room, "the search for long bars", REMEDY)
            table = np.full((2 * self._room, 3), NONE)
            shapes = (self._room, 3), (self._room, 4), (DEEPEST, 6)
            samples, triples, stack = (np.empty(shape, np.int64) for shape in shapes)
            blocks = Blocks(table, samples, triples, stack, coarsest, horizon, self._runner.stop)
            if (count := self._serially(division.divide, self._pins, blocks)) != NONE:
                samples = samples[:count]
                samples = samples[_values(self._space, samples[:, :2]) < self._end]
                pins = self._pins_at(samples[:, :2])
                table[samples[:, 2], 2], self._pins = pins["word"], np.append(self._pins, pins)
                if (count := self._serially(division.list_triples, blocks)) != NONE:
                    return triples[:count]
            self._room *= 4

    def _zero_from(self, words: Array) -> Array:
        _write_bounds(self._span, np.ascontiguousarray(words), bounds := np.empty(len(words)))
        return bounds.clip(max=self._end)

    def _learn(self, triples: Array, referee: Referee, groups: Array) -> bool:
        """Take in triangles that refute the guess, one a group. Returns whether it may stand."""
        cells, guessed = np.ascontiguousarray(triples[:, :3]), triples[:, 3]
        found, found_values, triangles = referee.winners(cells, self._zero_from(guessed), groups)
        sides = self._pins_at(triangles[:, _SIDES].reshape(-1, 2))
        _write_relations(self._span, sides, relations := np.empty(len(found), np.int64))
        new = found_values, relations, triangles
        values, words, triangles = map(np.concatenate, zip(self._found, new, strict=True))
        order, is_new = np.argsort(values, kind="stable"), np.empty(len(values), bool)
        self._span = empty_span(self._span.field, len(self._span.rows))
        fill_span(self._span, words[order], values[order], is_new)
        self._found = tuple(array[order[is_new]] for array in (values, words, triangles))
        is_wrong = self._zero_from(guessed[found]) > found_values
        self._pins = np.append(self._pins, sides[np.repeat(is_wrong, 3)])
        return not is_wrong.any()

    def relations(self, field: int, lanes: int, words: Array) -> tuple[Array, Array]:
        """The values and the vertices of the triangles that end some classes, earliest first.

        `words` has the empty path's, and then each generator's.
        """
        self._span, self._words, self._known_rows = empty_span(field, lanes), words, len(words)
        self._found = np.empty(0), np.empty(0, np.int64), np.empty((0, 3), np.int32)
        # Adding a coboundary changes no relation. This one makes the words zero within most cells.
        self._shifts = np.zeros(self._space.cells.stops[1], np.int64)
        _write_shifts(
            self._span, self._words_of_rows(), self._steps, self._step_paths, self._shifts
        )
        self._pins = self._pins_at(self._generators, self._generator_paths)
        # Most wrong guesses show at a glance, which spares them an exhaustive search.
        glance = Referee(self._space, 32 + len(self._shifts) // 128, self._runner)
        proof = Referee(self._space, 2**62, self._runner)
        while True:
            triples = self._suspect_triples()
            by_word = np.unique(triples[:, 3], return_inverse=True)[1]
            may_stand = self._learn(triples, glance, np.arange(len(triples)))
            if may_stand and self._learn(triples, proof, by_word):
                return self._found[0], self._found[2]
