"""Coboundaries from a table of facets. A key is a rank above a position within the dimension."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.tree.columns import NONE

SHIFT = 32
POSITION = 0xFFFFFFFF
# The reduction has a list for each rank. Stored columns are short, so it is shown only a few.
_RANK_BITS = 9


class Stored(NamedTuple):
    """The cells of one dimension, and those of the next."""

    shift: int
    coface_shift: int
    last_rank: int
    keys: Array
    coface_keys: Array
    offsets: Array  # the cofaces of each cell
    cofaces: Array  # their positions, complemented where the incidence is negative
    latest: Array  # the last facet of each coface, complemented likewise
    earliest: Array  # the key of the first coface of each cell

    @property
    def cell_count(self) -> int:
        return len(self.keys)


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
def _transpose(facets: Array, source: Stored, cursors: Array) -> int:
    """Fill the lists of cofaces, and return the length of the longest."""
    longest = 0
    for coface in range(len(facets)):
        for omitted in range(facets.shape[1]):
            facet = unsigned(wide(facets[coface, omitted]))
            cursors[facet + unsigned(2)] += 1
            source.earliest[facet] = min(source.earliest[facet], source.coface_keys[coface])
    for place in range(2, len(cursors)):
        longest = max(longest, cursors[place])
        cursors[place] += cursors[place - 1]
    for coface in range(len(facets)):
        for omitted in range(facets.shape[1]):
            facet = unsigned(wide(facets[coface, omitted]) + 1)
            source.cofaces[unsigned(cursors[facet])] = coface ^ -(omitted & 1)
            cursors[facet] += 1
    return longest


def stored(
    keys: Array, coface_keys: Array, facets: Array, latest: Array, ranks: int
) -> tuple[Stored, int]:
    """The source for one dimension, and the most cofaces that a cell has.

    A cell without any has the largest `earliest`.
    """
    cursors, earliest = np.zeros(len(keys) + 2, np.int64), np.full(len(keys), 2**63 - 1)
    cofaces, coarser = np.empty(facets.size, np.int32), max(ranks.bit_length() - _RANK_BITS, 0)
    shifts = SHIFT + coarser, SHIFT + coarser, (ranks - 1) >> coarser
    source = Stored(*shifts, keys, coface_keys, cursors[:-1], cofaces, latest, earliest)
    return source, _transpose(facets, source, cursors)


@kernel
def pair_apparently(
    source: Stored, cleared: Array, killers: Array, listed: Array
) -> tuple[int, int]:
    """Mark the cofaces of apparent pairs in `killers`, and sort out the cells not `cleared`.

    The keys of those in no such pair are listed from the front, and those whose pair has a length
    from the back. Returns where the former end and the latter start.
    """
    front, back = 0, len(listed)
    for cell in range(len(cleared)):
        key, first = source.keys[cell], source.earliest[cell]
        has_cofaces = source.offsets[cell] < source.offsets[cell + 1]
        entry = wide(source.latest[unsigned(first & POSITION)]) if has_cofaces else 0
        if has_cofaces and entry ^ (entry >> 63) == cell:
            killers[unsigned(first & POSITION)] = True
            listed[unsigned(back - 1)] = key
            back -= key >> SHIFT != first >> SHIFT
        else:
            listed[unsigned(front)] = key
            front += not cleared[cell]
    return front, back
