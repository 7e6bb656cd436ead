"""The diagrams of many small Euclidean clouds, each from start to end inside one kernel."""

import itertools
import sys
from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.bit_sets import empty
from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.algorithms.value_sort import SortSpace, new_sort_space, sort_by_value
from arraytrie.core.kernel.intrinsics import sqrt, unsigned
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.growing import enlarged
from arraytrie.geometry.distances.magnitudes import safe_scale
from arraytrie.homology.algebra.annotations import (
    BARS,
    FULL,
    Annotations,
    clear,
    grown,
    new_annotations,
)
from arraytrie.homology.request import Request
from arraytrie.homology.vietoris.sweep.loops import (
    MERGES,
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
def _append(bars: Array, start: int, stop: int, birth: float, death: float) -> int:
    """Add a bar that has a length to those from `start`, whose births are no later, in order."""
    place = stop
    while place > start and bars[place - 1, 0] == birth and bars[place - 1, 1] > death > birth:
        bars[place, 0], bars[place, 1], place = birth, bars[place - 1, 1], place - 1
    bars[place, 0], bars[place, 1] = birth, death
    return stop + (birth < death)


@kernel
def _sweep_clouds(
    clouds: Clouds,
    first: int,
    loops: Loops,
    store: Annotations,
    space: _Space,
    bars: Array,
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
        if done < edges or start + count + store.state[BARS] >= len(bars):
            return cloud
        stop = start
        for vertex in range(count):
            death = loops.merge_values[vertex] if vertex < loops.counts[MERGES] else np.inf
            stop = _append(bars, start, stop, 0.0, death)
        ends[2 * cloud + 1] = start = stop
        for bar in range(store.state[BARS]):
            stop = _append(bars, start, stop, store.bars[bar, 0], store.bars[bar, 1])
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

    def diagrams(self, clouds: Clouds) -> list[list[Array]]:
        count, done = len(clouds.offsets) - 1, 0
        bars, ends = np.empty((2 * count * self.shape[1] + 1, 2)), np.zeros(2 * count + 1, np.int64)
        while True:
            done = _sweep_clouds(clouds, done, self._loops, self._store, self._space, bars, ends)
            if done == count:
                break
            if self._stop[0]:
                return []
            if self._store.state[FULL]:
                self._store = grown(self._store)
            elif table_is_full(self._loops):
                self._loops = with_larger_table(self._loops)
            else:
                bars = enlarged(bars, "the diagrams", "pass fewer clouds at a time")
        found = [bars[start:end].copy() for start, end in itertools.pairwise(ends.tolist())]
        return [found[place : place + 2] for place in range(0, len(found), 2)]


# The last room for a tiny cloud. A call takes it out, so no two threads share it.
_idle: dict[None, _Sweeper] = {}


def diagrams_of_one(points: Array, limit: float, field: int) -> list[Array]:
    """Dimensions 0 and 1 of a small cloud that needs no scaling."""
    clouds = Clouds(points, np.array((0, len(points))), min(limit, sys.float_info.max))
    shape, sweeper = (points.shape[1], (len(points) + 15) & -16, field), _idle.pop(None, None)
    if sweeper is None or sweeper.shape != shape:
        sweeper = _Sweeper(*shape, np.zeros(1, np.int64))
    found = sweeper.diagrams(clouds)[0]
    if len(points) <= _MOST_POINTS_TO_KEEP_ROOM:
        _idle[None] = sweeper
    return found


def diagrams_of_many(
    clouds: list[Array], limit: float, request: Request
) -> list[list[Array]] | None:
    """`diagrams_of_one` for each cloud; None if any needs scaling, or for higher dimensions."""
    if request.last > 1 or safe_scale(points := np.concatenate(clouds)) != 1:
        return None
    sizes, runner = np.array([len(cloud) for cloud in clouds]), request.runner
    offsets, limit = offsets_of(sizes), min(limit, sys.float_info.max)

    def sweep(first: int, last: int) -> list[list[Array]]:
        some = Clouds(points, offsets[first : last + 1], limit)
        most = int(sizes[first:last].max(initial=0))
        return _Sweeper(points.shape[1], most, request.field, runner.stop).diagrams(some)

    chunks = runner.split_by_cost(1000 + sizes * sizes * (10 + points.shape[1] / 8))
    found = list(itertools.chain(*runner.map("diagrams", sweep, chunks)))
    return found if request.last else [diagrams[:1] for diagrams in found]
