"""Growing a witness complex one dimension at a time, as in the simplex tree paper."""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from arraytrie.builders.witness.batches import NODE_BYTES, REMEDY, WitnessBatches, relaxations
from arraytrie.builders.witness.sweep import (
    NewLevel,
    SweepSpace,
    Trie,
    new_sweep_space,
    sweep_vertices,
)
from arraytrie.core.arguments.checks import narrowed
from arraytrie.core.kernel.intrinsics import WINDOW, choose, unsigned, wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import (
    MAX_NODES,
    MAX_VERTICES,
    Meter,
    require_memory,
    require_nodes,
    too_many_nodes,
)
from arraytrie.core.memory.pages import (
    FEW_ENTRIES,
    LASTING_SPARE,
    PASSING_SPARE,
    joined,
    paged_together,
)
from arraytrie.core.running.forecast import Estimate, Lookout, by_items
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.landmarks.proximity import Proximity
from arraytrie.tree.columns import NONE, Columns, Nodes, node_bytes, packed_columns

_BUFFER = 170_000  # simplices, which fill most of a huge page


class _Level(NamedTuple):
    """The simplices of one dimension, in order. Node n has ``counts[n + 2]`` of them."""

    label: list[Array]  # in pieces
    value: list[Array]
    counts: Array


def _vertices(batches: WitnessBatches, relaxation: float, landmarks: int) -> Trie:
    earliest = np.full(landmarks, np.inf)
    for batch in range(len(batches)):
        lists = batches.lists(batch, 1)
        np.minimum.at(earliest, lists.landmarks, relaxations(lists))
    labels = np.flatnonzero((earliest <= relaxation) & (earliest < np.inf)).astype(np.int32)
    starts = np.array([0, len(labels)], np.int32)
    return Trie(np.append(labels, np.zeros(WINDOW, np.int32)), earliest[labels], starts)


def _top_nodes_by_vertex(trie: Trie, size: int) -> Array:
    """How many simplices of the trie's largest `size` start at each vertex."""
    bounds = np.arange(trie.starts[1] + 1)
    for _ in range(size - 1):
        bounds = trie.starts[bounds + 1]
    return np.diff(bounds)


def _witnessed_by(
    trie: Trie, batches: WitnessBatches, batch: int, size: int, runner: Runner
) -> _Level:
    """The simplices of `size` vertices that one batch witnesses, and whose facets are there."""
    witnesses, counts = (
        batches.active_witnesses(batch, size),
        np.zeros(len(trie.value) + 2, np.int32),
    )
    still_active, meter = np.zeros(len(witnesses.outside), bool), Meter(NODE_BYTES, None, REMEDY)
    meter.add(len(trie.value))
    lookout, spare = Lookout(meter), PASSING_SPARE * (len(trie.value) > FEW_ENTRIES)

    def estimate(space: SweepSpace, limit: float) -> Estimate:
        unused = np.zeros(len(counts), np.int32), np.zeros(len(still_active), bool)

        def output(vertex: int, room: int) -> int:
            new = NewLevel(np.empty(room, np.int32), np.empty(room), *unused)
            done, written = sweep_vertices(trie, witnesses, vertex, vertex + 1, new, space)
            return written if done > vertex else room

        by_vertex = by_items(limit, _top_nodes_by_vertex(trie, size - 1), output)
        return lambda random: len(trie.value) + by_vertex(random)

    def sweep(
        first: int, last: int, workspace: tuple[SweepSpace, list[Array]]
    ) -> list[tuple[Array, Array]]:
        """Results stay where they are written. `unused` is the rest of the thread's buffers."""
        parts, room, (space, unused) = [], _BUFFER, workspace
        while first < last and not runner.stop[0]:
            if is_fresh := not unused:
                unused += paged_together([(room, np.int32), (room, np.float64)], spare)
            new = NewLevel(unused[0], unused[1], counts, still_active)
            done, written = sweep_vertices(trie, witnesses, first, last, new, space)
            meter.add(written)
            if done == first and is_fresh:
                meter.check(room)
                room *= 4
            lookout.look(room, functools.partial(estimate, space))
            parts.append((new.label[:written], new.value[:written]))
            unused[:] = (new.label[written:], new.value[written:]) if done == last else ()
            first = done
        return parts

    followers = 32 * size * witnesses.spans.max() * runner.threads
    require_memory(followers, "following the witnesses", REMEDY)
    spans = witnesses.spans[trie.label[: trie.starts[1]]]
    chunks = runner.split_by_cost(spans * 4.0 * size**2 + 10)
    groups = runner.map(
        f"dimension {size - 1}",
        sweep,
        chunks,
        lambda: (new_sweep_space(witnesses, runner.stop), []),
        open_ended=spans.max() > 16,
    )
    batches.keep(batch, still_active)
    labels, values = zip(*itertools.chain.from_iterable(groups), strict=True)
    return _Level(list(labels), list(values), counts)


def _merged(one: _Level, other: _Level) -> _Level:
    """The simplices of either, each at its earlier value."""
    require_memory(48 * sum(map(len, one.label + other.label)), "merging the simplices", REMEDY)
    slots = np.arange(len(one.counts))
    keys = np.concatenate([np.repeat(slots, level.counts) for level in (one, other)]) << 32
    keys |= np.concatenate(one.label + other.label)
    order = np.argsort(keys, kind="stable")
    keys, values = keys[order], np.concatenate(one.value + other.value)[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    counts = np.bincount(keys[starts] >> 32, minlength=len(slots)).astype(np.int32)
    return _Level([keys[starts].astype(np.int32)], [np.minimum.reduceat(values, starts)], counts)


def _extended(trie: Trie, level: _Level) -> Trie:
    total, known, starts = len(trie.value), len(trie.starts), level.counts
    if (count := total + sum(map(len, level.label))) > MAX_NODES:
        raise too_many_nodes(count, NODE_BYTES, 0, REMEDY)
    starts[:known] = trie.starts
    np.cumsum(starts[known - 1 :], out=starts[known - 1 :])
    label = joined((trie.label[:total], *level.label, trie.label[total:]), PASSING_SPARE)
    return Trie(label, joined((trie.value, *level.value), PASSING_SPARE), starts)


def _grown(trie: Trie, batches: WitnessBatches, size: int, runner: Runner) -> Trie | None:
    """The trie with one more dimension; None if that is empty."""
    found = (_witnessed_by(trie, batches, batch, size, runner) for batch in range(len(batches)))
    level = functools.reduce(_merged, found)
    return _extended(trie, level) if any(map(len, level.label)) else None


@kernel
def _link(starts: Array, parent: Array, first_child: Array, next_sibling: Array) -> None:
    """Mark each eldest child with its parent, and then spread the marks to the younger ones."""
    for node in range(len(parent)):
        parent[node], first_child[node], next_sibling[node] = NONE, NONE, node + 1
    for node in range(len(starts) - 2):
        low, high = wide(starts[node + 1]), wide(starts[node + 2])
        first_child[node] = choose(low < high, low, NONE)
        next_sibling[unsigned(high - 1)] = NONE
        if low < len(parent):  # a childless node's mark is overwritten by the next one's
            parent[unsigned(low)] = node
    latest = wide(NONE)
    for node in range(len(parent)):
        parent[node] = latest = max(latest, wide(parent[node]))
    if len(parent):
        next_sibling[starts[1] - 1] = NONE


def _columns(trie: Trie, sizes: list[int], labels: Array | None, dtype: np.dtype) -> Columns:
    label = trie.label[: len(trie.value)]
    require_nodes(len(label), node_bytes(dtype) - 12, REMEDY)
    parent, first_child, next_sibling = paged_together([(len(label), np.int32)] * 3, LASTING_SPARE)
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
    """The weak or strong witness complex."""
    max_size = min(max_size, max(proximity.landmark_count, 1), MAX_VERTICES + 1)
    batches = WitnessBatches(proximity, relaxation, max_size, strong, runner)
    trie = _vertices(batches, relaxation, proximity.landmark_count)
    sizes = [0, len(trie.value)]
    for size in range(2, min(max_size, len(trie.value), MAX_VERTICES) + 1):
        if (grown := _grown(trie, batches, size, runner)) is None:
            break
        trie = grown
        sizes.append(len(trie.value))
    return _columns(trie, sizes, proximity.labels, dtype)
