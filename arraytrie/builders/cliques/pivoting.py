"""Counting the cliques of a small or dense graph by pivoting, without visiting each one.

Given candidates P and a pivot u among them, a clique in P either lies in u's neighbourhood, where
adding u is optional, or has a first vertex outside it, which is then *held*. Each branch ends as
`held` required and `optional` free vertices, and stands for C(optional, j) cliques of
``held + j`` vertices. ``tally[held, optional]`` counts such ends.
"""

from typing import NamedTuple

from arraytrie.core.kernel.intrinsics import (
    choose,
    is_raised,
    lowest_bit,
    popcount,
    stack_array,
    unsigned,
)
from arraytrie.core.kernel.jit import Array, inline, kernel

# Cliques past this size outnumber any limit, and the stacks end here.
MAX_HELD = 62
ABANDONED = 2**62


class CliqueCount(NamedTuple):
    """What is being counted, and the count so far."""

    max_size: int
    allowance: int  # give up once more cliques than this are certain
    signed: bool  # only the alternating sum matters, so cones may be left out
    tally: Array
    stop: Array


@inline
def record(counter: CliqueCount, held: int, optional: int, vertices: int, edges: int) -> int:
    """Tally candidates that hold no larger clique than an edge; return a lower bound on cliques."""
    room = counter.max_size - held
    column = unsigned(optional)
    counter.tally[unsigned(held), column] += 1
    counter.tally[unsigned(held + 1), column] += vertices
    counter.tally[unsigned(held + 2), column] += edges
    return (1 << min(min(optional, room), 40)) + vertices * (room > 0) + edges * (room > 1)


@inline
def _scan(
    rows: Array, words: int, sets: Array, candidates: int, size: int
) -> tuple[int, int, int, int]:
    """Find the pivot, and strip the candidates that are adjacent to all others.

    Returns the pivot, how many were stripped, and the vertices and edges that are left.
    """
    best = degrees = stripped = 0
    for word in range(words):
        remaining = sets[unsigned(candidates + word)]
        universal = 0
        while remaining:
            bit = remaining & -remaining
            vertex = 64 * word + lowest_bit(remaining)
            remaining ^= bit
            degree = 0
            for other in range(words):
                row = rows[unsigned(vertex * words + other)]
                degree += popcount(row & sets[unsigned(candidates + other)])
            degrees += degree
            universal |= choose(degree == size - 1, bit, 0)
            best = max(best, choose(degree == size - 1, 0, degree << 32 | vertex))
        sets[unsigned(candidates + words + word)] = universal
        stripped += popcount(universal)
    for word in range(words):
        sets[unsigned(candidates + word)] ^= sets[unsigned(candidates + words + word)]
    left = size - stripped
    edges = (degrees - stripped * (stripped - 1)) // 2 - stripped * left
    return best & 0xFFFFFFFF, stripped, left, edges


@inline
def pop_least(sets: Array, start: int, words: int) -> int:
    """Remove and return the least member of a bit set; -1 if it is empty."""
    for word in range(words):
        members = sets[unsigned(start + word)]
        if members:
            sets[unsigned(start + word)] = members & (members - 1)
            return 64 * word + lowest_bit(members)
    return -1


@inline
def _pivot(rows: Array, words: int, sets: Array, base: int, counter: CliqueCount) -> int:
    """Each level of the stack `sets` has two bit sets: its candidates, and those yet to hold."""
    optionals, pivots = stack_array(), stack_array()
    optionals[0] = depth = found = 0
    fresh = True
    while depth >= 0:
        candidates = 2 * words * depth
        to_hold = candidates + words
        held, optional = base + depth, optionals[unsigned(depth)]
        if fresh:
            fresh = False
            if found > counter.allowance or held > MAX_HELD or is_raised(counter.stop):
                return found if found > counter.allowance else ABANDONED
            size = 0
            for word in range(words):
                size += popcount(sets[unsigned(candidates + word)])
            pivot, stripped, size, edges = _scan(rows, words, sets, candidates, size)
            optional += stripped
            if counter.signed and optional and held + optional + size <= counter.max_size:
                depth -= 1
                continue
            if edges < 3 or held + 2 >= counter.max_size:
                found += record(counter, held, optional, size, edges)
                depth -= 1
                continue
            optionals[unsigned(depth)], pivots[unsigned(depth)] = optional, pivot
            for word in range(words):
                outside = ~rows[unsigned(pivot * words + word)]
                sets[unsigned(to_hold + word)] = sets[unsigned(candidates + word)] & outside
            sets[unsigned(to_hold + (pivot >> 6))] ^= 1 << (pivot & 63)
        fresh = True
        vertex = pop_least(sets, to_hold, words)
        target = candidates
        if vertex < 0:
            vertex = pivots[unsigned(depth)]
            optional += 1
        else:
            sets[unsigned(candidates + (vertex >> 6))] ^= 1 << (vertex & 63)
            depth += 1
            target += 2 * words
        optionals[unsigned(depth)] = optional
        for word in range(words):
            row = rows[unsigned(vertex * words + word)]
            sets[unsigned(target + word)] = sets[unsigned(candidates + word)] & row
    return found


@kernel
def count_by_pivoting(rows: Array, size: int, sets: Array, held: int, counter: CliqueCount) -> int:
    """Tally the cliques of the graph whose `size` adjacency bit sets are `rows`, plus `held`.

    Returns a lower bound on their number, or `ABANDONED`.
    """
    words = (size + 63) >> 6
    for word in range(words):
        sets[word] = -1 if size >= 64 * word + 64 else (1 << (size & 63)) - 1
    # With a constant width the compiler removes every loop over words.
    if words == 1:
        return _pivot(rows, 1, sets, held, counter)
    return _pivot(rows, words, sets, held, counter)


@kernel
def drain_tally(counter: CliqueCount, most_candidates: int, counts: Array) -> float:
    """Move the tally into ``counts[dimension]``, as floats, and return their sum."""
    tally = counter.tally
    total = 0.0
    for held in range(1, min(len(tally), most_candidates + 3)):
        for optional in range(min(tally.shape[1], most_candidates + 1)):
            cliques = float(tally[unsigned(held), unsigned(optional)])
            if cliques:
                tally[held, optional] = 0
                for extra in range(min(optional, counter.max_size - held) + 1):
                    counts[min(held + extra, len(counts)) - 1] += cliques
                    total += cliques
                    cliques = cliques * (optional - extra) / (extra + 1)
    return total
