"""The bars of many small Euclidean clouds, each from start to end inside one kernel."""

import itertools
import sys
from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.algorithms.bit_sets import empty
from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.algorithms.union_find import root, unite
from arraytrie.core.algorithms.value_sort import SortSpace, new_sort_space, sort_by_value
from arraytrie.core.kernel.intrinsics import sqrt, unsigned
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.growing import enlarged
from arraytrie.diagrams.bars import Bars
from arraytrie.geometry.distances.magnitudes import safe_scale
from arraytrie.homology.algebra.annotations import (
    BARS,
    BIRTH,
    DEATH,
    FULL,
    Annotations,
    clear,
    grown,
    new_annotations,
)
from arraytrie.homology.request import Request
from arraytrie.homology.vietoris.sweep.loops import (
    MERGES,
    VERTEX_BITS,
    VERTEX_MASK,
    Loops,
    new_loops,
    sweep_loops,
    table_is_full,
    with_larger_table,
)
from arraytrie.homology.vietoris.sweep.shells import collect_edges, enclosing_radius
from arraytrie.tree.columns import NONE

_MOST_POINTS_TO_KEEP_ROOM = 64


class Clouds(NamedTuple):
    """Cloud i is ``points[offsets[i]:offsets[i + 1]]``."""

    points: Array
    offsets: Array
    limit: float


class _Space(NamedTuple):
    axes: Array  # one cloud, transposed
    matrix: Array
    values: Array
    codes: Array
    sorting: SortSpace


class _Found(NamedTuple):
    bars: Array
    simplices: Array  # for each bar, two columns for the vertices of its birth, and three for death


@inline
def _measure(points: Array, space: _Space) -> None:
    """Fill the matrix, adding the squares in the order of the axes."""
    count, axes, matrix = len(points), space.axes, space.matrix
    for point in range(count):
        for axis in range(len(axes)):
            axes[axis, point] = points[point, axis]
    for a in range(count):
        for b in range(a + 1, count):
            matrix[a, unsigned(b)] = 0.0
        for axis in range(len(axes)):
            own = axes[axis, a]
            for b in range(a + 1, count):
                difference = own - axes[axis, unsigned(b)]
                matrix[a, unsigned(b)] += difference * difference
        for b in range(a + 1, count):
            matrix[a, unsigned(b)] = sqrt(matrix[a, unsigned(b)])
        for b in range(a + 1, count):
            matrix[unsigned(b), a] = matrix[a, unsigned(b)]


@inline
def _reset(loops: Loops, store: Annotations, count: int) -> None:
    clear(store)
    empty(loops.counts)
    for vertex in range(count):
        loops.parents[vertex] = vertex
        empty(loops.adjacent[vertex])
        empty(loops.active[vertex])
    for row in range(len(loops.table)):
        loops.table[row, 0] = NONE


@inline
def _append(found: _Found, start: int, stop: int, birth: float, death: float) -> tuple[int, int]:
    """Add a bar to those from `start`, whose births are no later, in order.

    Returns their new end, which is the old one if it has no length, and its row.
    """
    bars, simplices, place = found.bars, found.simplices, stop
    while place > start and bars[place - 1, 0] == birth and bars[place - 1, 1] > death > birth:
        for column in range(simplices.shape[1]):
            simplices[place, column] = simplices[place - 1, column]
        bars[place, 0], bars[place, 1], place = birth, bars[place - 1, 1], place - 1
    bars[place, 0], bars[place, 1] = birth, death
    return stop + (birth < death), place


@inline
def _write_components(loops: Loops, count: int, found: _Found, start: int) -> int:
    stop, parents = start, loops.parents
    for vertex in range(count):
        parents[vertex] = vertex
    for merge in range(loops.counts[MERGES]):
        a, b = loops.merge_codes[merge] >> VERTEX_BITS, loops.merge_codes[merge] & VERTEX_MASK
        stop, row = _append(found, start, stop, 0.0, loops.merge_values[merge])
        own = found.simplices[row]
        own[0], own[2], own[3] = max(root(parents, a), root(parents, b)), min(a, b), max(a, b)
        unite(parents, a, b)
    for vertex in range(count):
        if parents[vertex] == vertex:
            stop, row = _append(found, start, stop, 0.0, np.inf)
            found.simplices[row, 0], found.simplices[row, 2] = vertex, NONE
    return stop


@kernel
def _sweep_clouds(
    clouds: Clouds,
    first: int,
    loops: Loops,
    store: Annotations,
    space: _Space,
    found: _Found,
    ends: Array,
) -> int:
    """Write the bars of the clouds from `first` on, and return the first for which room ran out.

    Those of dimension d of cloud i end at ``ends[2 i + d + 1]``.
    """
    for cloud in range(first, len(clouds.offsets) - 1):
        points = clouds.points[clouds.offsets[cloud] : clouds.offsets[cloud + 1]]
        count, start = len(points), ends[2 * cloud]
        _measure(points, space)
        _reset(loops, store, count)
        limit = enclosing_radius(space.matrix, count, clouds.limit)
        edges = collect_edges(space.matrix, count, -np.inf, limit, space.values, space.codes)
        values, codes = space.values[:edges], space.codes[:edges]
        sort_by_value(values, codes, space.sorting)
        done = sweep_loops(loops, store, values, codes, 0, np.inf)
        if done < edges or start + count + store.state[BARS] >= len(found.bars):
            return cloud
        ends[2 * cloud + 1] = start = stop = _write_components(loops, count, found, start)
        for bar in range(store.state[BARS]):
            stop, row = _append(found, start, stop, store.bars[bar, 0], store.bars[bar, 1])
            for column in range(found.simplices.shape[1]):
                given = BIRTH + column if column < 2 else DEATH + column - 2
                found.simplices[row, column] = store.simplices[bar, given]
        ends[2 * cloud + 2] = stop
    return len(clouds.offsets) - 1


class _Sweeper:
    """Room for clouds of up to `most` points. Making it takes longer than a tiny cloud does."""

    def __init__(self, axes: int, most: int, field: int, stop: Array) -> None:
        edges = most * (most - 1) // 2 + 1
        self.shape, self._stop = (axes, most, field), stop
        self._space = _Space(
            np.empty((axes, most)),
            np.empty((most, most)),
            np.empty(edges),
            np.empty(edges, np.int64),
            new_sort_space(edges),
        )
        self._loops, self._store = new_loops(most, stop), new_annotations(field, most)

    def answers(self, clouds: Clouds, pairs: bool) -> list[list[Any]]:
        """For each cloud, two diagrams or two `Bars`."""
        count, done = len(clouds.offsets) - 1, 0
        rows, ends = 2 * count * self.shape[1] + 1, np.zeros(2 * count + 1, np.int64)
        found = _Found(np.empty((rows, 2)), np.empty((rows, 5), np.int32))
        while True:
            done = _sweep_clouds(clouds, done, self._loops, self._store, self._space, found, ends)
            if done == count:
                break
            if self._stop[0]:
                return []
            if self._store.state[FULL]:
                self._store = grown(self._store)
            elif table_is_full(self._loops):
                self._loops = with_larger_table(self._loops)
            else:
                found = _Found(
                    *(enlarged(own, "the diagrams", "pass fewer clouds") for own in found)
                )
        spans = list(itertools.pairwise(ends.tolist()))
        each: list[Any] = [found.bars[start:end].copy() for start, end in spans]
        for place, (start, end) in enumerate(spans if pairs else ()):
            own, size = found.simplices[start:end], place % 2 + 1
            deaths = np.where(own[:, 2:3] == NONE, np.int32(NONE), np.sort(own[:, 2 : 3 + size]))
            each[place] = Bars(each[place], np.sort(own[:, :size]), deaths, None)
        return [each[place : place + 2] for place in range(0, len(each), 2)]


# The last room for a tiny cloud. A call takes it out, so no two threads share it.
_idle: dict[None, _Sweeper] = {}


def answers_of_one(points: Array, limit: float, field: int, pairs: bool) -> list[Any]:
    """Dimensions 0 and 1 of a small cloud that needs no scaling."""
    clouds = Clouds(points, np.array((0, len(points))), min(limit, sys.float_info.max))
    shape, sweeper = (points.shape[1], (len(points) + 15) & -16, field), _idle.pop(None, None)
    if sweeper is None or sweeper.shape != shape:
        sweeper = _Sweeper(*shape, np.zeros(1, np.int64))
    found = sweeper.answers(clouds, pairs)[0]
    if len(points) <= _MOST_POINTS_TO_KEEP_ROOM:
        _idle[None] = sweeper
    return found


def answers_together(
    clouds: list[Array], limit: float, request: Request, pairs: bool
) -> list[list[Any]] | None:
    """`answers_of_one` for each cloud; None if any needs scaling, or for higher dimensions."""
    if request.last > 1 or safe_scale(points := np.concatenate(clouds)) != 1:
        return None
    sizes, runner = np.array([len(cloud) for cloud in clouds]), request.runner
    offsets, limit = offsets_of(sizes), min(limit, sys.float_info.max)

    def sweep(first: int, last: int) -> list[list[Array]]:
        some = Clouds(points, offsets[first : last + 1], limit)
        most = int(sizes[first:last].max(initial=0))
        return _Sweeper(points.shape[1], most, request.field, runner.stop).answers(some, pairs)

    chunks = runner.split_by_cost(1000 + sizes * sizes * (10 + points.shape[1] / 8))
    found = list(itertools.chain(*runner.map("diagrams", sweep, chunks)))
    return found if request.last else [diagrams[:1] for diagrams in found]
