"""Growing a witness complex one dimension at a time, as in the simplex tree paper."""

import numpy as np

from arraytrie.builders.witness.sweep import SweepSpace, Trie, new_sweep_space, sweep_vertices
from arraytrie.builders.witness.testimony import ENTRY, Testimony, testimony
from arraytrie.core.checks import narrowed
from arraytrie.core.graph import offsets_of
from arraytrie.core.intrinsics import WINDOW
from arraytrie.core.jit import Array, kernel
from arraytrie.core.limits import MAX_VERTICES, Meter, face_count, require_memory, require_nodes
from arraytrie.core.threads import Runner
from arraytrie.geometry.proximity import Proximity
from arraytrie.geometry.shortlists import Shortlists
from arraytrie.tree.columns import NONE, Columns, Nodes, node_bytes, packed_columns

REMEDY = "lower relaxation or max_dimension, or use fewer landmarks"
_FIRST_SEARCH = 8
_LIST_ENTRY_BYTES = 24 + ENTRY.itemsize
_NODE_BYTES = 30
_BUFFER = 2**18


def relaxations(lists: Shortlists) -> Array:
    """How much farther each entry is than the nearest landmark of its witness."""
    return lists.distances - np.repeat(lists.nearest[:, 0], np.diff(lists.offsets))


def shortlists(
    proximity: Proximity, rows: Array, count: int, relaxation: float, max_size: int, runner: Runner
) -> Shortlists:
    """Search, and refuse as soon as the lists, or the simplex that one spans, cannot fit."""
    meter = Meter(_LIST_ENTRY_BYTES, "a table of at least {:,} near landmarks", REMEDY)

    def found(part: Shortlists) -> None:
        meter.add(len(part.landmarks))
        if face_count(int(np.diff(part.offsets).max()), max_size) > _BUFFER:
            spanned = np.diff(offsets_of(relaxations(part) <= relaxation)[part.offsets])
            require_nodes(face_count(int(spanned.max()), max_size), _NODE_BYTES, REMEDY)

    return proximity.shortlists(rows, count, relaxation, found, runner)


def require_complete(proximity: Proximity, rows: Array, reference: Array, slack: float) -> None:
    """Raise if a landmark that was not listed could lie within `slack` of `reference`."""
    if proximity.horizon is not None:
        horizon = proximity.horizon[rows]
        finite = horizon < np.inf
        short = horizon[finite] - reference[finite] <= slack
        if short.any():
            row = np.flatnonzero(finite)[np.argmax(short)]
            raise ValueError(
                f"the neighbour lists are too short to decide the complex: that of witness "
                f"{rows[row]} ends at distance {horizon[row]:g}, and a further landmark could "
                "still count; give more columns, or lower relaxation or max_dimension"
            )


def _vertices(lists: Shortlists, relaxation: float, landmarks: int) -> Trie:
    earliest = np.full(landmarks, np.inf)
    np.minimum.at(earliest, lists.landmarks, relaxations(lists))
    labels = np.flatnonzero((earliest <= relaxation) & (earliest < np.inf)).astype(np.int32)
    starts = np.array([0, len(labels)], np.int32)
    return Trie(np.append(labels, np.zeros(WINDOW, np.int32)), earliest[labels], starts)


def _extended(trie: Trie, evidence: Testimony, active: Array, runner: Runner) -> Trie | None:
    """The trie with one more dimension; None if that is empty."""
    total, known = len(trie.value), len(trie.starts)
    starts = np.zeros(total + 2, np.int32)
    meter = Meter(_NODE_BYTES, None, REMEDY)
    meter.add(total)

    def sweep(first: int, last: int, space: SweepSpace) -> list[tuple[Array, Array]]:
        parts, room = [], _BUFFER
        while first < last and not runner.stop[0]:
            new = Trie(np.empty(room, np.int32), np.empty(room), starts)
            done, written = sweep_vertices(
                trie, evidence, first, last, new, active, space, runner.stop
            )
            meter.add(written)
            if done == first:
                meter.check(room)
                room *= 4
            parts.append((new.label[:written].copy(), new.value[:written].copy()))
            first = done
        return parts

    require_memory(32 * evidence.spans.max() * runner.threads, "following the witnesses", REMEDY)
    spans = evidence.spans[trie.label[: trie.starts[1]]]
    chunks = runner.split_by_cost(spans * 4.0 * evidence.size**2 + 10)
    description, space = f"dimension {evidence.size - 1}", lambda: new_sweep_space(evidence)
    groups = runner.map(description, sweep, chunks, space, open_ended=spans.max() > 16)
    parts = [part for group in groups for part in group if len(part[0])]
    if not parts:
        return None
    starts[:known] = trie.starts
    np.cumsum(starts[known - 1 :], out=starts[known - 1 :])
    labels, values = zip(*parts, strict=True)
    label = np.concatenate((trie.label[:total], *labels, trie.label[total:]))
    return Trie(label, np.concatenate((trie.value, *values)), starts)


@kernel
def _link(starts: Array, parent: Array, first_child: Array, next_sibling: Array) -> None:
    for node in range(NONE, len(starts) - 2):
        low, high = starts[node + 1], starts[node + 2]
        if node != NONE:
            first_child[node] = low if low < high else NONE
        for child in range(low, high):
            parent[child], first_child[child] = node, NONE
            next_sibling[child] = child + 1 if child + 1 < high else NONE


def _columns(trie: Trie, sizes: list[int], labels: Array | None, dtype: np.dtype) -> Columns:
    label = trie.label[: len(trie.value)]
    require_nodes(len(label), node_bytes(dtype) - 12, REMEDY)
    parent, first_child, next_sibling = (np.empty(len(label), np.int32) for _ in range(3))
    _link(trie.starts, parent, first_child, next_sibling)
    values = narrowed(trie.value, dtype, "the filtration")
    named = label if labels is None else labels[label]
    nodes = Nodes(named, parent, first_child, next_sibling, values)
    return packed_columns(nodes, np.diff(sizes).tolist())


def witness_columns(
    proximity: Proximity,
    relaxation: float,
    max_size: int,
    strong: bool,
    dtype: np.dtype,
    runner: Runner,
) -> Columns:
    """The weak or strong witness complex. A witness that falls silent is never asked again."""
    max_size = min(max_size, max(proximity.landmark_count, 1), MAX_VERTICES + 1)
    rows = np.arange(proximity.witness_count if proximity.landmark_count else 0)
    count = 1 if strong else min(max_size, _FIRST_SEARCH)
    lists = shortlists(proximity, rows, count, relaxation, max_size, runner)
    require_complete(proximity, rows, lists.nearest[:, 0], relaxation)
    trie, active = _vertices(lists, relaxation, proximity.landmark_count), np.arange(len(rows))
    sizes = [0, len(trie.value)]
    for size in range(2, min(max_size, len(trie.value), MAX_VERTICES) + 1):
        if not strong:
            if size > count:
                rows, count = rows[active], min(2 * count, max_size)
                lists = shortlists(proximity, rows, count, relaxation, max_size, runner)
                active = np.arange(len(rows))
            require_complete(proximity, rows[active], lists.nearest[active, size - 1], relaxation)
        evidence = testimony(lists, active, size, relaxation, strong, proximity.landmark_count)
        spoke = np.zeros(len(rows), bool)
        if (grown := _extended(trie, evidence, spoke, runner)) is None:
            break
        trie, active = grown, np.flatnonzero(spoke)
        sizes.append(len(trie.value))
    return _columns(trie, sizes, proximity.labels, dtype)
