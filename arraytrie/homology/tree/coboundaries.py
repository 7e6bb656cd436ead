"""Coboundaries from a table of facets. A key is a rank above a position within the dimension."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.intrinsics import unsigned, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.tree.columns import NONE

SHIFT = 32
POSITION = 0xFFFFFFFF


class Stored(NamedTuple):
    """The simplices of one dimension, and those of the next."""

    shift: int
    coface_shift: int
    last_rank: int
    keys: Array
    coface_keys: Array
    offsets: Array  # the cofaces of each simplex
    cofaces: Array  # their positions, complemented where the incidence is negative
    latest: Array  # the last facet of each coface, complemented likewise
    earliest: Array  # the key of the first coface of each simplex


@inline
def coboundary(source: Stored, key: int, low: int, high: int, keys: Array, signs: Array) -> int:
    """List the cofaces with keys from `low` to `high`, each with its sign. Returns how many."""
    count = 0
    for place in range(source.offsets[key & POSITION], source.offsets[(key & POSITION) + 1]):
        entry = wide(source.cofaces[unsigned(place)])
        keys[unsigned(count)] = coface = source.coface_keys[unsigned(entry ^ (entry >> 63))]
        signs[unsigned(count)] = entry >> 63 | 1
        count += (low <= coface) & (coface <= high)
    return count


@inline
def apparent_facet(source: Stored, coface: int) -> tuple[int, int]:
    """The last facet of a coface and its sign, if the coface is its first; or `NONE`."""
    entry = wide(source.latest[coface & POSITION])
    facet = entry ^ (entry >> 63)
    return (source.keys[facet] if source.earliest[facet] == coface else NONE), entry >> 63 | 1


@kernel
def find_latest(facets: Array, keys: Array, latest: Array, ranks: Array) -> None:
    """Fill `Stored.latest` for some cofaces, and the rank of that facet."""
    for coface in range(len(facets)):
        best = 0
        for omitted in range(facets.shape[1]):
            best = max(best, keys[unsigned(wide(facets[coface, omitted]))] << 1 | omitted & 1)
        latest[coface], ranks[coface] = (best >> 1 & POSITION) ^ -(best & 1), best >> SHIFT + 1


@kernel
def _tally(facets: Array, coface_keys: Array, counts: Array, earliest: Array) -> None:
    for coface in range(len(facets)):
        for omitted in range(facets.shape[1]):
            facet = unsigned(wide(facets[coface, omitted]))
            counts[facet] += 1
            earliest[facet] = min(earliest[facet], coface_keys[coface])


@kernel
def _transpose(facets: Array, cursors: Array, cofaces: Array) -> None:
    for coface in range(len(facets)):
        for omitted in range(facets.shape[1]):
            facet = unsigned(wide(facets[coface, omitted]))
            cofaces[unsigned(cursors[facet])] = coface ^ -(omitted & 1)
            cursors[facet] += 1


def stored(keys: Array, coface_keys: Array, facets: Array, latest: Array, ranks: int) -> Stored:
    """The source for one dimension. A simplex without cofaces has the largest `earliest`."""
    cursors, earliest = np.zeros(len(keys) + 2, np.int64), np.full(len(keys), 2**63 - 1)
    _tally(facets, coface_keys, cursors[2:], earliest)
    np.cumsum(cursors, out=cursors)
    cofaces = np.empty(facets.size, np.int32)
    _transpose(facets, cursors[1:], cofaces)
    return Stored(
        SHIFT, SHIFT, ranks - 1, keys, coface_keys, cursors[:-1], cofaces, latest, earliest
    )
