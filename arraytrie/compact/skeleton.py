"""Walking the faces of stored simplices up to a size, each face once.

The simplices around a first vertex go, earliest first, in groups of 64. A face carries, for each
group, a bit set of those that contain it: heavy overlap then costs a word, not a visit each.
"""

from typing import NamedTuple

import numpy as np

from arraytrie.compact.simplices import Simplices
from arraytrie.core.algorithms.graph import offsets_of, renumbered
from arraytrie.core.algorithms.sorting import sort_distinct
from arraytrie.core.kernel.intrinsics import is_raised, lowest_bit, popcount, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import (
    MAX_NODES,
    Meter,
    face_count,
    memory_budget,
    require_memory,
    require_nodes,
)
from arraytrie.core.running.forecast import require_faces
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import (
    NONE,
    Columns,
    Nodes,
    allocate_nodes,
    empty_columns,
    first_nodes,
    node_bytes,
)
from arraytrie.tree.packing import completed

REMEDY = "lower max_dimension"
_FLOAT64 = np.dtype(np.float64)
_LABEL, _BITS, _END = 0, 1, 2  # columns of `_Space.entries`
_ENTRY, _NEXT, _GROUP = 0, 2, 3  # with _BITS, columns of `_Space.holders`


class _ByVertex(NamedTuple):
    """For each vertex, the simplices that contain it, earliest first, and its place in each."""

    simplices: Simplices
    labels: Array
    offsets: Array
    owners: Array
    places: Array


class _Space(NamedTuple):
    entries: Array  # each group's later vertices, with the simplices that have them
    holders: Array  # lists of the groups that hold a face
    waiting: Array  # a stack of rows (vertex, holders, depth, holders in use)
    marks: Array  # for each vertex; 0 between uses
    touched: Array


@kernel
def _list_places(by_vertex: _ByVertex, order: Array, cursors: Array, spans: Array) -> None:
    offsets, vertices, _ = by_vertex.simplices
    for simplex in order:
        for place in range(offsets[simplex], offsets[simplex + 1]):
            vertex = unsigned(wide(vertices[place]))
            by_vertex.owners[cursors[vertex]] = simplex
            by_vertex.places[cursors[vertex]] = place - offsets[simplex]
            cursors[vertex] += 1
            spans[vertex] += offsets[simplex + 1] - place


@inline
def _open(by_vertex: _ByVertex, vertex: int, space: _Space) -> int:
    """Fill the entries of a first vertex, and its holders from row 1. Returns the last holder."""
    offsets, vertices, _ = by_vertex.simplices
    used = holder = 0
    for group in range(by_vertex.offsets[vertex], by_vertex.offsets[vertex + 1], 64):
        count = 0
        for member in range(group, min(group + 64, by_vertex.offsets[vertex + 1])):
            simplex = by_vertex.owners[member]
            for place in range(offsets[simplex] + by_vertex.places[member], offsets[simplex + 1]):
                later = unsigned(wide(vertices[unsigned(place)]))
                space.touched[unsigned(count)] = later
                count += space.marks[later] == 0
                space.marks[later] |= 1 << (member - group)
        sort_distinct(space.touched, 0, count)
        for index in range(count):
            entry, later = space.entries[used + index], unsigned(space.touched[index])
            entry[_LABEL], entry[_BITS], entry[_END] = later, space.marks[later], used + count
            space.marks[later] = 0
        holder += 1
        row = space.holders[holder]
        row[_ENTRY], row[_BITS] = used, space.entries[used, _BITS]
        row[_NEXT], row[_GROUP] = holder - 1, group
        used += count
    return holder


@inline
def _extend(space: _Space, holder: int, depth: int, used: int, height: int) -> int:
    """Stack the children of a face, the least on top, and return the new height."""
    entries, holders, count = space.entries, space.holders, 0
    while holder:
        old = holders[unsigned(holder)]
        start, bits, holder, group = old[_ENTRY], old[_BITS], old[_NEXT], old[_GROUP]
        for index in range(start + 1, entries[unsigned(start), _END]):
            shared = bits & entries[unsigned(index), _BITS]
            if shared:
                later, new = unsigned(entries[unsigned(index), _LABEL]), holders[unsigned(used)]
                new[_ENTRY], new[_BITS], new[_NEXT], new[_GROUP] = (
                    index,
                    shared,
                    space.marks[later],
                    group,
                )
                space.touched[unsigned(count)] = later
                count += space.marks[later] == 0
                space.marks[later], used = used, used + 1
    sort_distinct(space.touched, 0, count)
    for index in range(count):
        row, later = space.waiting[height + index], unsigned(space.touched[count - 1 - index])
        row[0], row[1], row[2], row[3] = later, space.marks[later], depth + 1, used
        space.marks[later] = 0
    return height + count


@kernel
def _walk(
    by_vertex: _ByVertex,
    first: int,
    last: int,
    cursors: Array,
    nodes: Nodes,
    crowds: Array,
    allowance: int,
    space: _Space,
    stop: Array,
) -> None:
    """Advance ``cursors[depth]`` for each face, and write it if `nodes` has room.

    If `crowds` is not empty, seek instead the most simplices that share a face of each depth.
    """
    faces, waiting = 0, space.waiting
    for vertex in range(first, last):
        holder = _open(by_vertex, vertex, space)
        waiting[0, 0], waiting[0, 1], waiting[0, 2], waiting[0, 3] = vertex, holder, 0, holder + 1
        height = 1
        while height:
            height, faces = height - 1, faces + 1
            if faces > allowance + 1 or is_raised(stop):
                return
            holder, depth = waiting[height, 1], waiting[height, 2]
            earliest, crowd, listed = len(by_vertex.owners), 0, holder
            while listed and len(nodes.label) + len(crowds):
                row = space.holders[unsigned(listed)]
                earliest = min(earliest, row[_GROUP] + lowest_bit(row[_BITS]))
                crowd, listed = crowd + popcount(row[_BITS]), row[_NEXT]
            if len(nodes.label):
                node = cursors[depth]
                nodes.label[node] = by_vertex.labels[waiting[height, 0]]
                nodes.parent[node] = cursors[depth - 1] - 1 if depth else NONE
                nodes.filtration[node] = by_vertex.simplices.values[by_vertex.owners[earliest]]
            cursors[depth] += 1
            if len(crowds):
                crowds[depth] = max(crowds[depth], crowd)
            if depth + 1 < len(cursors) and (len(crowds) == 0 or crowd > crowds[-1]):
                height = _extend(space, holder, depth, waiting[height, 3], height)


class _Walker:
    def __init__(self, simplices: Simplices, max_size: int, runner: Runner) -> None:
        require_memory(16 * len(simplices.vertices), "indexing the simplices", "keep fewer")
        labels, vertices = renumbered(simplices.vertices)
        offsets, spans = offsets_of(np.bincount(vertices)), np.zeros(len(labels), np.int64)
        self.by_vertex = _ByVertex(
            simplices._replace(vertices=vertices.astype(np.int32, copy=False)),
            labels,
            offsets,
            np.empty(len(vertices), np.int32),
            np.empty(len(vertices), np.int32),
        )
        _list_places(self.by_vertex, np.argsort(simplices.values), offsets.copy(), spans)
        self.depths = min(max_size, int(simplices.sizes().max()))
        self._span = int(spans.max())
        require_memory(
            56 * self._span * runner.threads, "walking the faces", "keep fewer simplices"
        )
        self.chunks = runner.split_by_cost(spans * 10.0 * self.depths)
        self.long = len(vertices) > 16

    def workspace(self) -> _Space:
        vertices = len(self.by_vertex.labels)
        return _Space(
            np.empty((self._span, 3), np.int64),
            np.empty((self.depths * self._span + 2, 4), np.int64),
            np.empty((self.depths * min(self._span, vertices), 4), np.int64),
            np.zeros(vertices, np.int64),
            np.empty(vertices + 1, np.int64),
        )


def skeleton(simplices: Simplices, max_size: int, runner: Runner) -> Columns:
    """The packed tree of the faces of up to `max_size` vertices, each as early as it can be."""
    if simplices.number == 0:
        return empty_columns(_FLOAT64)
    each = node_bytes(_FLOAT64)
    require_nodes(face_count(int(simplices.sizes().max()), max_size), each, REMEDY)
    walker, meter = _Walker(simplices, max_size, runner), Meter(each, None, REMEDY)
    require_faces(meter, simplices.offsets, walker.by_vertex.simplices.vertices, max_size)
    nodes, no_crowds = allocate_nodes(0, _FLOAT64, REMEDY), np.empty(0, np.int64)
    allowance = min(MAX_NODES, max(memory_budget() // each, 2**20))

    def walk(first: int, last: int, start: Array, space: _Space) -> Array:
        cursors = start.copy()
        _walk(
            walker.by_vertex, first, last, cursors, nodes, no_crowds, allowance, space, runner.stop
        )
        if len(nodes.label) == 0:
            meter.add(int(cursors.sum()))
        return cursors

    def run(description: str, starts: Array) -> Array:
        chunks = [(*chunk, start) for chunk, start in zip(walker.chunks, starts, strict=True)]
        return np.array(
            runner.map(description, walk, chunks, walker.workspace, open_ended=walker.long)
        )

    counts = run("counting faces", np.zeros((len(walker.chunks), walker.depths), np.int64))
    nodes, allowance = allocate_nodes(int(counts.sum()), _FLOAT64, REMEDY), MAX_NODES
    run("writing faces", first_nodes(counts))
    return completed(nodes, counts.sum(axis=0).tolist())


def gammas(simplices: Simplices, count: int, runner: Runner) -> tuple[int, ...]:
    """For each of the first dimensions, the most of the simplices that share a face of it."""
    if simplices.number == 0:
        return (0,) * count
    walker, nodes = _Walker(simplices, count, runner), allocate_nodes(0, _FLOAT64, REMEDY)

    def walk(first: int, last: int, space: _Space) -> Array:
        crowds, cursors = np.ones(walker.depths, np.int64), np.zeros(walker.depths, np.int64)
        _walk(walker.by_vertex, first, last, cursors, nodes, crowds, 2**62, space, runner.stop)
        return crowds

    found = runner.map(
        "counting cofaces", walk, walker.chunks, walker.workspace, open_ended=walker.long
    )
    return (*np.max(found, axis=0).tolist(), *[0] * (count - walker.depths))
