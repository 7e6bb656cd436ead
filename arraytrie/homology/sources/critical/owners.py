"""The *owner* of a face: the first simplex that contains it, in the order of their values."""

from typing import NamedTuple

import numpy as np

from arraytrie.compact.simplices import REMEDY, Simplices, taken
from arraytrie.core.algorithms.graph import offsets_of, renumbered
from arraytrie.core.algorithms.sorting import first_in_all
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.core.memory.limits import require_memory


class Ordered(NamedTuple):
    """Simplices by increasing value, on the vertices 0 to n - 1."""

    offsets: Array
    vertices: Array
    values: Array
    starts: Array  # of each vertex's run in `holders`
    holders: Array  # the simplices that contain the vertex, in order


@kernel
def _list_holders(simplices: Simplices, cursors: Array, holders: Array) -> None:
    for simplex in range(len(simplices.values)):
        for place in range(simplices.offsets[simplex], simplices.offsets[simplex + 1]):
            vertex = unsigned(wide(simplices.vertices[unsigned(place)]))
            holders[unsigned(cursors[vertex])] = simplex
            cursors[vertex] += 1


def ordered(simplices: Simplices) -> Ordered:
    """Sort and index some simplices."""
    needed = 24 * len(simplices.vertices) + 64 * simplices.number
    require_memory(needed, "indexing the critical simplices", REMEDY)
    simplices = taken(simplices, np.argsort(simplices.values, kind="stable"))
    vertices = renumbered(simplices.vertices)[1].astype(np.int32, copy=False)
    starts, holders = offsets_of(np.bincount(vertices)), np.empty(len(vertices), np.int32)
    simplices = simplices._replace(vertices=vertices)
    _list_holders(simplices, starts.copy(), holders)
    return Ordered(*simplices, starts, holders)


@inline
def span(given: Ordered, simplex: int) -> slice:
    """Where a simplex stands in `Ordered.vertices`."""
    return slice(given.offsets[simplex], given.offsets[simplex + 1])


@kernel
def owner_of(given: Ordered, face: Array, earliest: int, cursors: Array) -> int:
    """The first simplex from `earliest` on that contains a face, or `NEVER`."""
    return first_in_all(given.starts, given.holders, face, earliest, cursors)
