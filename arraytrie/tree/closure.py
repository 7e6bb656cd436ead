"""The packed tree of all faces of many simplices: count, allocate once, fill.

A node is a group of places in the rows: those where its last vertex stands, in the rows that
contain it. The vertices after those places, sorted, group into its children.
"""

import numpy as np

from arraytrie.core.checks import repeated_vertex
from arraytrie.core.intrinsics import is_raised, stack_array, unsigned, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.core.limits import (
    MAX_NODES,
    face_count,
    memory_budget,
    require_memory,
    require_nodes,
    too_many_nodes,
)
from arraytrie.core.sorting import sort_distinct
from arraytrie.core.threads import Runner
from arraytrie.tree.columns import NONE, Columns, Nodes, allocate_nodes, first_nodes, node_bytes
from arraytrie.tree.growth import REMEDY
from arraytrie.tree.packing import completed
from arraytrie.tree.search import sort_into

_PLACE = 0xFFFFFFFF
_FACE_COST = 10
_ALWAYS_ALLOWED = 2**18


@kernel
def _sort_rows(rows: Array, ordered: Array) -> int:
    vertices = stack_array()
    for row in range(len(rows)):
        if not sort_into(vertices, rows[row]):
            return row
        for index in range(rows.shape[1]):
            ordered[row, index] = vertices[index]
    return NONE


def sorted_rows(rows: Array, dtype: np.dtype, name: str = "vertices") -> Array:
    """Each row in increasing order, once it is known that a row's faces can fit in a tree."""
    require_nodes(face_count(rows.shape[1], rows.shape[1]), node_bytes(dtype), REMEDY)
    ordered = np.empty_like(rows)
    if (row := _sort_rows(rows, ordered)) != NONE:
        raise repeated_vertex(rows, row, name)
    return ordered


@inline
def _earliest(values: Array, keys: Array, start: int, stop: int, size: int) -> float:
    value = np.inf
    for index in range(start, stop):
        value = min(value, values[unsigned(keys[unsigned(index)] & _PLACE) // unsigned(size)])
    return value


@kernel
def _walk(
    flat: Array,
    size: int,
    values: Array,
    firsts: Array,
    cursors: Array,
    nodes: Nodes,
    keys: Array,
    allowance: int,
    stop_flag: Array,
) -> None:
    """Advance ``cursors[depth]`` for each face that starts at one of the sorted keys `firsts`.

    A key is a label above a place in `flat`. Faces are written if `nodes` has room for them.
    """
    # At each depth, keys[heads[depth]:ends[depth]] are yet to be grouped.
    heads, ends = stack_array(), stack_array()
    first = faces = 0
    while first < len(firsts):
        count = 0
        while first + count < len(firsts) and firsts[first + count] >> 32 == firsts[first] >> 32:
            keys[count] = firsts[first + count]
            count += 1
        first += count
        depth, heads[0], ends[0] = 0, 0, count
        while depth >= 0:
            start = stop = heads[depth]
            if start == ends[depth]:
                depth -= 1
                continue
            if faces > allowance or is_raised(stop_flag):
                return
            label, top = keys[unsigned(start)] >> 32, ends[depth]
            while stop < ends[depth] and keys[unsigned(stop)] >> 32 == label:
                place = keys[unsigned(stop)] & _PLACE
                row_end = place + size - wide(np.uint32(place) % np.uint32(size))
                for later in range(place + 1, row_end):
                    keys[unsigned(top)] = wide(flat[unsigned(later)]) << 32 | later
                    top += 1
                stop += 1
            heads[depth] = stop
            if len(nodes.label):
                node = unsigned(cursors[depth])
                nodes.label[node] = label
                nodes.parent[node] = cursors[depth - 1] - 1 if depth else NONE
                shared = len(values) == 1
                nodes.filtration[node] = (
                    values[0] if shared else _earliest(values, keys, start, stop, size)
                )
            cursors[depth] += 1
            faces += 1
            if top > ends[depth]:
                if stop - start > 1:
                    sort_distinct(keys, ends[depth], top)
                heads[depth + 1], ends[depth + 1] = ends[depth], top
                depth += 1


def closure(rows: Array, values: Array, runner: Runner) -> Columns:
    """The faces of sorted rows, each at the earliest value of a row that holds it.

    `values` has one entry for each row, or one for all.
    """
    size, dtype, flat = rows.shape[1], values.dtype, rows.reshape(-1)
    if len(flat) > _PLACE:
        raise ValueError(f"a batch holds at most {_PLACE:,} vertices in all; split it")
    require_memory(24 * len(flat), "sorting the batch", REMEDY)
    firsts = flat.astype(np.int64)
    firsts <<= 32
    firsts |= np.arange(len(flat), dtype=np.uint32)
    firsts.sort()
    starts = np.flatnonzero(np.diff(firsts >> 32, prepend=NONE, append=NONE))
    places = np.diff(starts)
    vertex_chunks = runner.split_by_cost(places * (_FACE_COST * 2.0**size / size))
    chunks = [(part, firsts[starts[a] : starts[b]]) for part, (a, b) in enumerate(vertex_chunks)]
    room = int(places.max()) * (1 + size * (size - 1) // 2)
    require_memory(8 * room, "sorting the batch", REMEDY)

    most_faces = len(rows) * 2**size
    allowance = _ALWAYS_ALLOWED
    if most_faces > allowance:
        allowance = max(allowance, min(MAX_NODES, memory_budget() // node_bytes(dtype)))
    cursors, nodes = np.zeros((len(chunks), size), np.int64), allocate_nodes(0, dtype, REMEDY)

    def walk(part: int, chunk: Array, keys: Array) -> None:
        counting = len(nodes.label) == 0
        left = allowance - int(cursors.sum()) if counting else MAX_NODES
        own = cursors[part].copy()  # threads must not write to one cache line
        _walk(flat, size, values, chunk, own, nodes, keys, left, runner.stop)
        cursors[part] = own
        if counting and (so_far := int(cursors.sum())) > allowance:
            raise too_many_nodes(so_far, node_bytes(dtype), allowance * node_bytes(dtype), REMEDY)

    def workspace() -> Array:
        return np.empty(room, np.int64)

    long = most_faces > _ALWAYS_ALLOWED
    runner.map("counting faces", walk, chunks, workspace, open_ended=long)
    f_vector = cursors.sum(axis=0).tolist()
    cursors[:] = first_nodes(cursors)
    nodes = allocate_nodes(sum(f_vector), dtype, REMEDY)
    runner.map("writing faces", walk, chunks, workspace, open_ended=long)
    return completed(nodes, f_vector)
