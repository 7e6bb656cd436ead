"""The vertices of many simplices of one dimension, as rows of an array.

Nodes that follow one another mostly share their ancestors. So a block of nodes climbs to the root
together, keeping one entry for each run of equal parents. On the way down, each row is then a copy
of its parent's row and one more label. No step has a branch that depends on the tree.
"""

import numpy as np

from arraytrie.core.kernel.intrinsics import copy_eight, stack_array, unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.memory.pages import PASSING_SPARE, paged_together
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import NONE, Columns

_BLOCK = 512
_OVERSHOOT = 8  # entries that a copy may write past its row
_NO_NODES = np.empty(0, np.int32)


@inline
def _climb(parent: Array, count: int, nodes: Array, slots: Array, above: Array) -> int:
    """List the parents of some nodes, a run once, and the slot of each node's among them."""
    last, previous = -1, wide(NONE)
    for index in range(count):
        node = wide(parent[unsigned(wide(nodes[index]))])
        last += node != previous
        above[unsigned(last)], slots[index], previous = node, last, node
    return last + 1


@inline
def _descend(
    label: Array, count: int, nodes: Array, slots: Array, size: int, above: Array, rows: Array
) -> None:
    """Write flat rows of `size` vertices, given those of the parents."""
    for index in range(count):
        start, source = index * size, slots[index] * (size - 1)
        if size <= _OVERSHOOT + 1 and start + _OVERSHOOT <= len(rows):
            copy_eight(rows, start, above, source)
        else:
            for place in range(size - 1):
                rows[unsigned(start + place)] = above[unsigned(source + place)]
        rows[unsigned(start + size - 1)] = label[unsigned(wide(nodes[index]))]


@kernel
def _read_level(
    columns: Columns, first: int, listed: Array, size: int, rows: Array, values: Array, work: Array
) -> None:
    """Write flat `rows`, and any `values`, for the nodes `listed` or else those from `first`."""
    counts, total, room = stack_array(), len(rows) // size, _BLOCK * size + _OVERSHOOT
    nodes, slots = work[2 * room :], work[3 * room :]  # of each size, a block apart
    for start in range(0, total, _BLOCK):
        counts[size] = count = min(_BLOCK, total - start)
        top = nodes[(size - 1) * _BLOCK :]
        for index in range(count):
            top[index] = listed[unsigned(start + index)] if len(listed) else first + start + index
        for index in range(count if len(values) else 0):
            values[unsigned(start + index)] = columns.filtration[unsigned(wide(top[index]))]
        for depth in range(size - 1, 0, -1):
            at = depth * _BLOCK
            counts[depth] = _climb(
                columns.parent, counts[depth + 1], nodes[at:], slots[at:], nodes[at - _BLOCK :]
            )
        for index in range(counts[1]):
            slots[index] = 0
        for depth in range(size):
            at, above = depth * _BLOCK, work[(depth & 1) * room :]
            target = rows[start * size :] if depth == size - 1 else work[(~depth & 1) * room :]
            _descend(
                columns.label, counts[depth + 1], nodes[at:], slots[at:], depth + 1, above, target
            )


def _read(
    columns: Columns, nodes: Array | range, size: int, valued: bool, runner: Runner
) -> tuple[Array, Array]:
    require_memory((4 * size + 8) * len(nodes), "the vertices and values", "prune the tree first")
    kinds = ((len(nodes), size), np.int32), (len(nodes) * valued, columns.filtration.dtype)
    rows, values = paged_together(kinds, PASSING_SPARE)
    first, listed = (nodes.start, _NO_NODES) if isinstance(nodes, range) else (0, nodes)

    def read(start: int, stop: int, work: Array) -> None:
        some = rows[start:stop].reshape(-1), values[start:stop]
        _read_level(columns, first + start, listed[start:stop], size, *some, work)

    def workspace() -> Array:
        return np.empty(4 * (_BLOCK * size + _OVERSHOOT), np.int32)

    if len(nodes):
        runner.map(
            "listing simplices",
            read,
            runner.spread(runner.split(len(nodes), 4 + size)),
            workspace,
            is_short=len(nodes) < 2**25,
        )
    return rows, values


def rows_of_level(columns: Columns, nodes: Array, size: int, runner: Runner) -> Array:
    """The vertices of nodes that have `size` of them."""
    return _read(columns, nodes, size, False, runner)[0]


def rows_and_values(
    columns: Columns, nodes: Array | range, size: int, runner: Runner
) -> tuple[Array, Array]:
    """`rows_of_level`, and their values."""
    return _read(columns, nodes, size, True, runner)
