"""The reduction where no cell has more than two cofaces, as in the top dimension of a manifold.

A column is then an edge of the dual graph, and reducing it is union-find, from the last cell
back. Each coface is linked, with a sign, to a later one that it equals modulo the finished columns,
or to nothing if it is zero modulo them, as the outside of an alpha complex is. A column's pivot is
the earlier of its two roots. Equal roots cancel, unless the manifold cannot be oriented there and
the field is not Z/2.
"""

import numpy as np

from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel
from arraytrie.homology.cells.coboundaries import POSITION, Stored, apparent_facet
from arraytrie.tree.columns import NONE


@inline
def _root(links: Array, signed: int) -> int:
    """A signed coface is its position, complemented if negative. The outside is the last one."""
    while True:
        sign = signed >> 63
        link = wide(links[unsigned(signed ^ sign)])
        if link == signed ^ sign:
            return signed
        link = wide(links[unsigned(link ^ (link >> 63))]) ^ (link >> 63)
        links[unsigned(signed ^ sign)], signed = link, link ^ sign


@inline
def _end(source: Stored, cell: int, which: int) -> int:
    place = source.offsets[unsigned(cell)] + which
    inside = place < source.offsets[unsigned(cell + 1)]
    return wide(source.cofaces[unsigned(place)]) if inside else len(source.coface_keys)


@inline
def _link(source: Stored, links: Array, one: int, other: int, field: int) -> int:
    """Finish the column with these signed cofaces, and return its pivot or `NONE`."""
    outside, keys = len(source.coface_keys), source.coface_keys
    a, b = one ^ (one >> 63), other ^ (other >> 63)
    if a == b:
        if a == outside or one != other or field == 2:
            return NONE
        links[a] = outside
    else:
        if a == outside or (b != outside and keys[b] < keys[a]):
            a, b = b, a
        links[a] = ~b ^ (one ^ other) >> 63
    return keys[a]


@kernel
def _join(source: Stored, births: Array, field: int, links: Array, deaths: Array) -> None:
    for cell in range(len(source.keys)):
        first = source.earliest[cell]
        has_cofaces = source.offsets[cell] < source.offsets[cell + 1]
        if has_cofaces and apparent_facet(source, first)[0] == source.keys[cell]:
            _link(source, links, _end(source, cell, 0), _end(source, cell, 1), field)
    for column in range(len(births) - 1, -1, -1):
        cell = births[column] & POSITION
        one, other = _root(links, _end(source, cell, 0)), _root(links, _end(source, cell, 1))
        deaths[column] = _link(source, links, one, other, field)


def dual_deaths(source: Stored, births: Array, field: int) -> Array:
    """The pivots of the increasing keys `births`, as `reduce` finds them."""
    links, deaths = np.arange(len(source.coface_keys) + 1, dtype=np.int32), np.empty_like(births)
    _join(source, births, field, links, deaths)
    return deaths
