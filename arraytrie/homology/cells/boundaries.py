"""Boundaries from a table of facets, for the reduction that finds cycles."""

from typing import NamedTuple

from arraytrie.core.kernel.jit import Array, inline
from arraytrie.homology.cells.coboundaries import POSITION


class Boundaries(NamedTuple):
    """A stored dimension and the next. A coface goes by its position."""

    keys: Array
    facets: Array
    earliest: Array  # as in `Stored`


@inline
def boundary(source: Boundaries, coface: int, keys: Array) -> int:
    """Write the key of each facet of a coface, and return how many."""
    for omitted in range(source.facets.shape[1]):
        keys[omitted] = source.keys[source.facets[coface, omitted]]
    return source.facets.shape[1]


@inline
def first_coface(source: Boundaries, key: int) -> int:
    """The coface of a cell that is in an apparent pair with one."""
    return source.earliest[key & POSITION] & POSITION
