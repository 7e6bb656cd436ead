"""The packed tree of all faces of many simplices: count, allocate once, fill.

A node is a group of places in the rows: those where its last vertex stands, in the rows that
contain it. The vertices after those places, sorted, group into its children.
"""

import numpy as np

from arraytrie.core.algorithms.hash_tables import first_equal_rows
from arraytrie.core.algorithms.sorting import sort_distinct
from arraytrie.core.arguments.checks import repeated_vertex
from arraytrie.core.kernel.intrinsics import (
    choose,
    is_raised,
    prefetch,
    stack_array,
    unsigned,
    wide,
)
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import (
    MAX_NODES,
    face_count,
    memory_budget,
    require_memory,
    require_nodes,
    too_many_nodes,
)
from arraytrie.core.memory.pages import paged
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import (
    NONE,
    Columns,
    Nodes,
    allocate_nodes,
    first_nodes,
    node_bytes,
    packed_columns,
)
from arraytrie.tree.growth import REMEDY
from arraytrie.tree.search import sort_into

_PLACE = 0xFFFFFFFF
_FACE_COST = 10
_ALWAYS_ALLOWED = 2**18
_LEAST_TO_HALVE = 2**18
_LEAST_TO_COMPARE = 5  # a shorter row costs about as much to hash as to close
_AHEAD = 32
# Most groups are one place with few vertices after it. Up to this many need no grouping.
_TAIL = 2


@kernel
def _sort_rows(rows: Array, ordered: Array) -> int:
    vertices = stack_array()
    for row in range(len(rows)):
        if not sort_into(vertices, rows[row]):
            return row
        for index in range(rows.shape[1]):
            ordered[row, index] = vertices[index]
    return NONE


def sorted_rows(rows: Array, dtype: np.dtype, runner: Runner, name: str = "vertices") -> Array:
    """Each row in increasing order, once it is known that a row's faces can fit in a tree."""
    require_nodes(face_count(rows.shape[1], rows.shape[1]), node_bytes(dtype), REMEDY)
    ordered = paged(rows.shape, rows.dtype)

    def sort(start: int, stop: int) -> None:
        if (row := _sort_rows(rows[start:stop], ordered[start:stop])) != NONE:
            raise repeated_vertex(rows, start + row, name)

    runner.map("sorting", sort, runner.split(len(rows), 4 * rows.shape[1]))
    return ordered


def without_repeats(rows: Array, values: Array | None) -> tuple[Array, Array | None]:
    """Each sorted row once, at its least value; unless rows are too short for repeats to matter."""
    if rows.shape[1] < _LEAST_TO_COMPARE or len(rows) < 2:
        return rows, values
    require_memory(16 * len(rows) + rows.nbytes, "comparing the simplices", REMEDY)
    firsts = first_equal_rows(rows)
    if (kept := firsts == np.arange(len(rows))).all():
        return rows, values
    if values is None:
        return rows[kept], None
    np.minimum.at(least := values.copy(), firsts, values)
    return rows[kept], least[kept]


@kernel
def _write_keys(flat: Array, keys: Array) -> None:
    for place in range(len(flat)):
        keys[place] = wide(flat[place]) << 32 | place


@kernel
def _find_groups(keys: Array, bounds: Array) -> int:
    """Write where each label starts among sorted keys, and where the last ends; count those."""
    count, label = 0, NONE
    for index in range(len(keys)):
        bounds[unsigned(count)] = index
        count += keys[index] >> 32 != label
        label = keys[index] >> 32
    bounds[count] = len(keys)
    return count + 1


@inline
def _earliest(values: Array, keys: Array, start: int, stop: int, size: int) -> float:
    value = np.inf
    for index in range(start, stop):
        value = min(value, values[np.uint32(keys[unsigned(index)]) // np.uint32(size)])
    return value


@inline
def _row_end(key: int, size: int) -> int:
    place = key & _PLACE
    return place + size - wide(np.uint32(place) % np.uint32(size))


@inline
def _write_node(
    nodes: Nodes, cursors: Array, depth: int, label: int, value: float, last: bool, leaf: bool
) -> None:
    node = unsigned(cursors[depth])
    nodes.label[node], nodes.filtration[node] = label, value
    nodes.parent[node] = cursors[unsigned(depth - 1)] - 1 if depth else NONE
    nodes.next_sibling[node] = choose(last, NONE, cursors[depth] + 1)
    nodes.first_child[node] = choose(leaf, NONE, cursors[unsigned(depth + 1)])
    cursors[depth] += 1


@inline
def _write_tail(
    nodes: Nodes, cursors: Array, depth: int, flat: Array, end: int, count: int, value: float
) -> None:
    """Write every subset of the last `count` vertices of a row: at most `_TAIL`."""
    if count == 2:
        _write_node(nodes, cursors, depth, flat[unsigned(end - 2)], value, False, False)
        _write_node(nodes, cursors, depth + 1, flat[unsigned(end - 1)], value, True, True)
    if count:
        _write_node(nodes, cursors, depth, flat[unsigned(end - 1)], value, True, True)


@kernel
def _walk(
    flat: Array,
    size: int,
    values: Array,
    firsts: Array,
    starts: Array,
    nodes: Nodes,
    keys: Array,
    allowance: int,
    stop_flag: Array,
) -> None:
    """Advance ``starts[depth]`` for each face that starts at one of the sorted keys `firsts`.

    A key is a label above a place in `flat`. Faces are written if `nodes` has room for them.
    """
    # At each depth, keys[heads[depth]:ends[depth]] are yet to be grouped.
    heads, ends, cursors = stack_array(), stack_array(), stack_array()
    for depth in range(size + _TAIL):
        cursors[depth] = starts[depth] if depth < size else 0
    first, faces, writing, shared = 0, 0, len(nodes.label) > 0, len(values) == 1
    while first < len(firsts) and faces <= allowance:
        count = 0
        while first + count < len(firsts) and firsts[first + count] >> 32 == firsts[first] >> 32:
            keys[count] = firsts[first + count]
            ahead = firsts[unsigned(min(first + count + _AHEAD, len(firsts) - 1))] & _PLACE
            prefetch(flat, ahead)
            prefetch(values, wide(np.uint32(ahead) // np.uint32(size)) * writing)
            count += 1
        first += count
        depth, heads[0], ends[0] = 0, 0, count
        while depth >= 0 and faces <= allowance:
            start, end = heads[depth], ends[depth]
            if start == end:
                depth -= 1
                continue
            key, stop = keys[unsigned(start)], start + 1
            while stop < end and keys[unsigned(stop)] >> 32 == key >> 32:
                stop += 1
            heads[depth], top, row_end = stop, end, _row_end(key, size)
            tail = row_end - (key & _PLACE) - 1
            if stop - start > 1 or tail > _TAIL:
                if is_raised(stop_flag):
                    return
                for index in range(start, stop):
                    place = keys[unsigned(index)] & _PLACE
                    for later in range(place + 1, _row_end(place, size)):
                        keys[unsigned(top)] = wide(flat[unsigned(later)]) << 32 | later
                        top += 1
                tail = 0
            if writing:
                value = values[0] if shared else _earliest(values, keys, start, stop, size)
                leaf = (top == end) & (tail == 0)
                _write_node(
                    nodes, cursors, depth, key >> 32, value, (stop == end) & (depth > 0), leaf
                )
                _write_tail(nodes, cursors, depth + 1, flat, row_end, tail, value)
            else:
                cursors[depth] += 1
                cursors[depth + 1] += tail
                cursors[depth + 2] += tail >> 1
            faces += 1 << tail
            if top > end:
                if stop - start > 1:
                    sort_distinct(keys, end, top)
                heads[depth + 1], ends[depth + 1] = end, top
                depth += 1
    for depth in range(size):
        starts[depth] = cursors[depth]


def _sort(keys: Array, runner: Runner) -> None:
    parts = [keys]
    while len(parts) < runner.threads and len(parts[0]) > _LEAST_TO_HALVE:
        runner.map(
            "sorting", lambda part: part.partition(len(part) // 2), [*zip(parts)], is_short=True
        )
        parts = [half for part in parts for half in np.split(part, [len(part) // 2])]
    runner.map("sorting", np.ndarray.sort, [*zip(parts)], is_short=True)


def closure(rows: Array, values: Array, runner: Runner) -> Columns:
    """The faces of sorted rows, each at the earliest value of a row that holds it.

    `values` has one entry for each row, or one for all.
    """
    size, dtype, flat = rows.shape[1], values.dtype, rows.reshape(-1)
    if len(flat) > _PLACE:
        raise ValueError(f"a batch holds at most {_PLACE:,} vertices in all; split it")
    require_memory(24 * len(flat), "sorting the batch", REMEDY)
    firsts = paged(len(flat), np.int64)
    _write_keys(flat, firsts)
    _sort(firsts, runner)
    starts = np.empty(len(flat) + 1, np.int64)  # its unused pages are never touched
    starts = starts[: _find_groups(firsts, starts)]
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
        _walk(flat, size, values, chunk, cursors[part], nodes, keys, left, runner.stop)
        if counting and (so_far := int(cursors.sum())) > allowance:
            raise too_many_nodes(so_far, node_bytes(dtype), allowance * node_bytes(dtype), REMEDY)

    def workspace() -> Array:
        return np.empty(room, np.int64)

    long = most_faces > _ALWAYS_ALLOWED
    runner.map("counting faces", walk, chunks, workspace, open_ended=long)
    f_vector = cursors.sum(axis=0).tolist()
    cursors[:] = first_nodes(cursors)
    nodes = allocate_nodes(sum(f_vector), dtype, REMEDY)
    runner.map("writing faces", walk, runner.spread(chunks), workspace, open_ended=long)
    nodes.next_sibling[f_vector[0] - 1] = NONE
    return packed_columns(nodes, f_vector)
