"""Counting the cliques among some vertices of a large graph.

Candidate sets that are large and sparse, such as a hub's neighbours, are split by their first
vertex as sorted lists. Once a set is small or dense it goes to bit sets and pivoting.
"""

import math
from typing import NamedTuple

import numpy as np

from arraytrie.builders.cliques.intersect import (
    Matches,
    intersect,
    mark,
    need_marks,
    new_matches,
    same_run,
)
from arraytrie.builders.cliques.pivoting import (
    ABANDONED,
    MAX_HELD,
    CliqueCount,
    count_by_pivoting,
    record,
)
from arraytrie.core.kernel.intrinsics import WINDOW, is_raised, stack_array, unsigned
from arraytrie.core.kernel.jit import Array, inline, kernel

_ALWAYS_DENSE = 512


class CliqueSpace(NamedTuple):
    """One thread's workspace for `count_cliques`."""

    matches: Matches
    lists: Array  # a stack of candidate sets, from index 1
    marks_before: Array  # the mark that each entry of `lists` replaces, but for the first set
    rows: Array
    sets: Array


def new_clique_space(
    vertex_count: int, edge_count: int, most_candidates: int, max_size: int
) -> tuple[CliqueSpace, Array]:
    """A workspace and an empty tally. Most of their pages are never touched."""
    depth = min(max_size, most_candidates + 2, MAX_HELD + 1) + 1
    dense = min(most_candidates, max(_ALWAYS_DENSE, 8 * math.isqrt(edge_count) + 8))
    dense *= max_size > 3
    words = (dense + 63) // 64
    entries = min(depth * most_candidates, most_candidates + depth * edge_count) + 2 + WINDOW
    space = CliqueSpace(
        new_matches(vertex_count, most_candidates),
        np.empty(entries, np.int32),
        np.zeros(entries, np.int32),
        np.empty(dense * words, np.int64),
        np.empty(2 * words * depth, np.int64),
    )
    return space, np.zeros((depth + 2, dense + 1), np.int64)


@inline
def _suits_bit_sets(offsets: Array, lists: Array, start: int, stop: int) -> bool:
    """Whether an adjacency matrix would have no more words than the rows have entries."""
    if stop - start <= _ALWAYS_DENSE:
        return True
    entries = 0
    for index in range(start, stop):
        entries += offsets[lists[index] + 1] - offsets[lists[index]]
    return (stop - start) * (stop - start) <= 64 * entries


@inline
def _later_neighbours(
    offsets: Array,
    targets: Array,
    ranks: Array,
    bound: int,
    index: int,
    stop: int,
    space: CliqueSpace,
) -> int:
    """`intersect` for the candidate at `index`, keeping only edges ranked below `bound`."""
    vertex, matches = unsigned(space.lists[unsigned(index)]), space.matches
    low, high = offsets[vertex], offsets[unsigned(vertex + 1)]
    count = intersect(targets, low, high, space.lists, index + 1, stop, matches)
    if len(ranks) == 0:
        return count
    kept = 0
    for match in range(count):
        matches.in_candidates[unsigned(kept)] = matches.in_candidates[unsigned(match)]
        kept += ranks[unsigned(matches.in_row[unsigned(match)])] < bound
    return kept


@inline
def _load_rows(
    offsets: Array,
    targets: Array,
    ranks: Array,
    bound: int,
    start: int,
    stop: int,
    space: CliqueSpace,
) -> None:
    """Fill `space.rows` with the adjacency bit sets of the marked candidates."""
    rows, size = space.rows, stop - start
    words = (size + 63) >> 6
    for word in range(size * words):
        rows[unsigned(word)] = 0
    for one in range(size - 1):
        for match in range(
            _later_neighbours(offsets, targets, ranks, bound, start + one, stop, space)
        ):
            other = space.matches.in_candidates[unsigned(match)] - start
            rows[unsigned(one * words + (other >> 6))] |= 1 << (other & 63)
            rows[unsigned(other * words + (one >> 6))] |= 1 << (one & 63)


@inline
def _count_edges(
    offsets: Array,
    targets: Array,
    ranks: Array,
    bound: int,
    start: int,
    stop: int,
    space: CliqueSpace,
) -> int:
    """The number of edges among the marked candidates."""
    edges = 0
    for index in range(start, stop - 1):
        vertex = space.lists[unsigned(index)]
        low, high = offsets[unsigned(vertex)], offsets[unsigned(vertex + 1)]
        if len(ranks) == 0 and same_run(targets, low, high, space.lists, index + 1, stop):
            edges += high - low
        else:
            edges += _later_neighbours(offsets, targets, ranks, bound, index, stop, space)
    return edges


@kernel
def count_cliques(
    offsets: Array,
    targets: Array,
    ranks: Array,
    bound: int,
    size: int,
    held: int,
    space: CliqueSpace,
    counter: CliqueCount,
) -> int:
    """Tally the cliques made of `held` vertices and any of ``space.lists[1:1 + size]``.

    Where `ranks` is not empty, only edges ranked below `bound` count. Returns a lower bound on
    the number of cliques, or `ABANDONED` and more.
    """
    lists, matches = space.lists, space.matches
    # The set at `depth` is lists[bounds[depth]:bounds[depth + 1]], split up to cursors[depth].
    bounds, cursors = stack_array(), stack_array()
    bounds[0], bounds[1], cursors[0] = 1, 1 + size, 0
    depth = found = 0
    while depth >= 0:
        start, stop, room = bounds[depth], bounds[depth + 1], counter.max_size - held - depth
        if cursors[depth] == 0:
            cursors[depth] = stop
            mark(matches, lists, start, stop)
            if found > counter.allowance:
                pass
            elif held + depth > MAX_HELD or is_raised(counter.stop):
                found = ABANDONED
            elif room <= 2 or stop - start <= 2:
                last = stop if room >= 2 else start
                edges = _count_edges(offsets, targets, ranks, bound, start, last, space)
                found += record(counter, held + depth, 0, stop - start, edges)
            elif _suits_bit_sets(offsets, lists, start, stop):
                _load_rows(offsets, targets, ranks, bound, start, stop, space)
                found += count_by_pivoting(
                    space.rows, stop - start, space.sets, held + depth, counter
                )
            else:
                found += record(counter, held + depth, 0, 0, 0)
                cursors[depth] = start
        index = cursors[depth]
        if index == stop or found > counter.allowance:
            for entry in range(start, stop if need_marks(lists, start, stop) else start):
                before = space.marks_before[entry] if depth else 0
                matches.position[unsigned(lists[unsigned(entry)])] = before
            depth -= 1
            continue
        cursors[depth] += 1
        count = _later_neighbours(offsets, targets, ranks, bound, index, stop, space)
        for match in range(count):
            source = matches.in_candidates[unsigned(match)]
            lists[stop + match], space.marks_before[stop + match] = lists[unsigned(source)], source
        depth += 1
        bounds[depth + 1], cursors[depth] = stop + count, 0
    return found
