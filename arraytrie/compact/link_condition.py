"""Whether Lk(a) ∩ Lk(b) = Lk(ab), from the stored simplices around a and b alone."""

from typing import NamedTuple

import numpy as np

from arraytrie.compact.simplices import Simplices, concatenated, filtered, taken
from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.running.threads import Runner

_WITH_A, _WITH_B, _WITH_BOTH = range(3)


class Stars(NamedTuple):
    """The stored simplices with a only, b only, and both, cut down to the common neighbours.

    Those of a kind that have vertex v are ``holders[starts[k]:starts[k + 1]]``, for k = 3v + kind.
    """

    offsets: Array
    vertices: Array
    starts: Array
    holders: Array


@kernel
def _is_covered(stars: Stars, face: Array) -> bool:
    """Whether a simplex that has both a and b contains a face. Its rarest vertex lists them."""
    key = 3 * wide(face[0]) + _WITH_BOTH
    for vertex in face:
        other = 3 * wide(vertex) + _WITH_BOTH
        if (
            stars.starts[other + 1] - stars.starts[other]
            < stars.starts[key + 1] - stars.starts[key]
        ):
            key = other
    for holder in stars.holders[stars.starts[key] : stars.starts[key + 1]]:
        index, low, high = 0, stars.offsets[holder], stars.offsets[holder + 1]
        while index < len(face) and len(face) - index <= high - low:
            if stars.vertices[unsigned(low)] > face[index]:
                break
            index, low = index + (stars.vertices[unsigned(low)] == face[index]), low + 1
        if index == len(face):
            return True
    return False


@kernel
def _meet_within_the_link(
    stars: Stars, first: int, last: int, owner: Array, met: Array, shared: Array
) -> bool:
    """Whether simplices `first` to `last`, which have a, meet those with b only within Lk(ab).

    A face of both links lies in some A around a and some B around b, so it is enough that each
    A ∩ B is in Lk(ab). With a-1-2, b-1-2, a-b-1 and a-b-2, the edge 1-2 is not. `owner` has the
    last A that had each vertex, and `met` the last that met each B.
    """
    for one in range(first, last):
        own = stars.vertices[stars.offsets[one] : stars.offsets[one + 1]]
        if _is_covered(stars, own):
            continue
        for vertex in own:
            owner[vertex] = one
        for vertex in own:
            key = 3 * wide(vertex) + _WITH_B
            for other in stars.holders[stars.starts[key] : stars.starts[key + 1]]:
                if met[other] == one:
                    continue
                met[other], size = one, 0
                for candidate in stars.vertices[stars.offsets[other] : stars.offsets[other + 1]]:
                    shared[size] = candidate
                    size += owner[candidate] == one
                if not _is_covered(stars, shared[:size]):
                    return False
    return True


def holds(around_a: Simplices, around_b: Simplices, a: int, b: int) -> bool:
    """The link condition of an edge, given simplices that generate the star of each end."""
    common = np.intersect1d(around_a.vertices, around_b.vertices)
    only_b = taken(around_b, around_b.overlaps(a) == 0)
    has_b = around_a.overlaps(b) > 0
    parts = taken(around_a, ~has_b), only_b, taken(around_a, has_b)
    kinds = np.repeat((_WITH_A, _WITH_B, _WITH_BOTH), [part.number for part in parts])
    stored = concatenated(parts)._replace(values=kinds)  # so that they are cut along with the rest
    numbers = np.searchsorted(common, stored.vertices).astype(np.int32)
    kept = common.take(numbers, mode="clip") == stored.vertices
    kept &= (stored.vertices != a) & (stored.vertices != b)
    cut = filtered(stored._replace(vertices=numbers), kept)
    owners = cut.owners()
    keys = 3 * cut.vertices.astype(np.int64) + cut.values.astype(np.int64)[owners]
    starts = offsets_of(np.bincount(keys, minlength=3 * len(common)))
    stars = Stars(cut.offsets, cut.vertices, starts, owners[np.argsort(keys, kind="stable")])
    owner, met = np.full(len(common), -1, np.int32), np.full(cut.number, -1, np.int32)
    shared, count = np.empty(len(common), np.int32), int(np.count_nonzero(cut.values == _WITH_A))
    return all(  # in chunks, between which Ctrl-C is taken
        _meet_within_the_link(stars, first, last, owner, met, shared)
        for first, last in Runner(1).split(count, 10 * len(keys))
    )
