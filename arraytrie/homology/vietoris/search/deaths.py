"""Finishing a sweep that set some classes aside.

A class's death does not depend on older ones. So a sweep may call its oldest living classes zero,
and still find every other death. Those are replayed here with nothing set aside, which leaves each
generator expressed in the classes that were. They are then searched for, youngest first.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import is_raised, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.running.progress import Progress
from arraytrie.core.running.threads import Runner
from arraytrie.homology.algebra.annotations import (
    BARS,
    BIRTH,
    DEATH,
    DEATHS,
    FULL,
    Annotations,
    add_class,
    grown,
    kill,
    new_annotations,
    resolve,
    total,
)
from arraytrie.homology.vietoris.search.paths import Paths
from arraytrie.homology.vietoris.search.rounds import Search
from arraytrie.homology.vietoris.search.words import Span, empty_span, lane_count, minus
from arraytrie.tree.columns import NONE

# A death is the triangle abc and a vertex w, such that the loop a-c-b-w dies.
_LOOP = np.array([[0, 2], [2, 1], [1, 3], [3, 0]])


class _Replay(NamedTuple):
    parts: Array
    annotations: Array  # of the rows of the paths
    loops: Array  # for each death, the references of four paths
    deaths: Array
    values: Array
    done: Array  # rows that are annotated, and deaths
    stop: Array


@kernel
def _add_classes(store: Annotations, values: Array, edges: Array) -> None:
    for edge in range(len(edges)):
        add_class(store, values[edge], wide(edges[edge, 0]), wide(edges[edge, 1]), NONE)


@inline
def _annotation(replay: _Replay, reference: int) -> int:
    own = wide(replay.annotations[abs(reference)])
    return own if reference > 0 else -own


@kernel
def _replay(store: Annotations, replay: _Replay) -> None:
    """Go on until all the deaths are done, or the store is `FULL`."""
    done = replay.done
    while done[1] < len(replay.loops) and not is_raised(replay.stop):
        loop, death = replay.loops[done[1]], replay.deaths[done[1]]
        while done[0] <= max(abs(loop[0]), abs(loop[1]), abs(loop[2]), abs(loop[3])):
            there, back = wide(replay.parts[done[0], 0]), wide(replay.parts[done[0], 1])
            own = total(store, _annotation(replay, there), _annotation(replay, back), 0, 0)
            if store.state[FULL]:
                return
            replay.annotations[done[0]], done[0] = own, done[0] + 1
        first, second = _annotation(replay, loop[0]), _annotation(replay, loop[1])
        third, fourth = _annotation(replay, loop[2]), _annotation(replay, loop[3])
        relation = total(store, first, second, third, fourth)
        if relation == 0:
            return
        if not store.state[FULL]:
            triangle = wide(death[0]), wide(death[1]), wide(death[2]), wide(NONE)
            kill(store, relation, replay.values[done[1]], triangle)
        if store.state[FULL]:
            return
        done[1] += 1


@kernel
def _write_words(store: Annotations, span: Span, units: Array, words: Array) -> None:
    """Express each class that was ever born in those that have `units`, unless the store fills."""
    for node in range(1, len(units)):
        reference = resolve(store, node)
        own, word = abs(reference), 0
        if store.state[FULL]:
            return
        if own and store.bar[own] != NONE:
            word = units[own]
        elif own:
            for term in range(
                store.nodes[own].start, store.nodes[own].start + store.nodes[own].length
            ):
                word += units[store.terms[term, 0]] * store.terms[term, 1]
        words[node] = word if reference >= 0 else minus(span, wide(0), word)


class _Whole:
    """A store in which no class is set aside. Bar i is class i + 1, and that row of the paths."""

    def __init__(self, swept: Annotations, paths: Paths, generators: Array, runner: Runner) -> None:
        count = int(swept.state[BARS])
        self.store, self._paths, self._runner = new_annotations(swept.field, count), paths, runner
        _add_classes(self.store, swept.bars[:count, 0].copy(), generators[:count])
        self._annotations = np.zeros(len(generators) + 1, np.int32)
        self._annotations[: count + 1] = np.arange(count + 1)
        self._done = np.array([len(self._annotations), 0])

    def _until_it_fits(self, task: Any, *arguments: Any) -> None:
        while True:
            chunk, is_long = (self.store, *arguments), len(self._annotations) > 10**5
            self._runner.inner().map("", task, [chunk], open_ended=is_long)
            if not self.store.state[FULL]:
                return
            self.store = grown(self.store)

    def end_classes(self, deaths: Array, values: Array) -> None:
        loops = self._paths.of(deaths[:, _LOOP].reshape(-1, 2)).reshape(-1, 4)
        self._annotations = np.resize(self._annotations, len(self._paths.parts))
        self._done[1], given = 0, (loops, np.ascontiguousarray(deaths), values, self._done)
        replay = _Replay(self._paths.parts, self._annotations, *given, self._runner.stop)
        self._until_it_fits(_replay, replay)
        assert self._done[1] == len(deaths), "a triangle that ended a class ends none in the replay"

    def words(self, bars: Array, generators: int) -> Array:
        span = empty_span(self.store.field, len(bars))
        units = np.zeros(self.store.state[BARS] + 1, np.int64)
        units[bars + 1] = 1 << span.bits * np.arange(len(bars))
        self._until_it_fits(_write_words, span, units, words := np.zeros(generators + 1, np.int64))
        return words


def bars_set_aside(store: Annotations) -> Array:
    """The bars that a sweep ended without a triangle, oldest first."""
    dead = store.dead[: store.state[DEATHS]]
    return dead[store.simplices[dead, DEATH] == NONE].astype(np.int64)


def completed(
    space: Any, swept: Annotations, forest: Array, limit: float, runner: Runner
) -> Annotations:
    """The store that a sweep up to `limit` would have left, had it set nothing aside.

    Vertices are positions in the space.
    """
    births = swept.simplices[: swept.state[BARS], BIRTH : BIRTH + 2]
    generators = np.concatenate((births, forest), dtype=np.int32)
    waiting, dead = bars_set_aside(swept), swept.dead[: swept.state[DEATHS]]
    dead, lanes = dead[swept.simplices[dead, DEATH] != NONE], lane_count(swept.field)
    with Progress("searching for long bars", len(waiting) + 1, runner.progress) as bar:
        paths = Paths(space, generators, runner)
        whole = _Whole(swept, paths, generators, runner)
        whole.end_classes(swept.simplices[dead, DEATH : DEATH + 4], swept.bars[dead, 1])
        search = Search(space, paths, generators, math.nextafter(limit, math.inf), runner)
        for stop in range(len(waiting), 0, -lanes):
            bar.show(1 + len(waiting) - stop)
            bars = waiting[max(stop - lanes, 0) : stop]
            words = whole.words(bars, len(generators))
            values, triangles = search.relations(swept.field, len(bars), words)
            whole.end_classes(triangles[:, [0, 1, 2, 0]], values)
    return whole.store
