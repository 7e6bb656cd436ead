"""Disjoint sets, and the elder rule that gives persistence in dimension 0."""

import numpy as np

from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, inline, kernel

NONE = -1


@inline
def root(parents: Array, vertex: int) -> int:
    """The vertex that names a set."""
    while parents[unsigned(vertex)] != vertex:
        parents[unsigned(vertex)] = parents[parents[unsigned(vertex)]]
        vertex = wide(parents[unsigned(vertex)])
    return vertex


@kernel
def _merge(keys: Array, ends: Array, parents: Array, killers: Array) -> None:
    merges = 0
    for edge in range(len(ends)):
        elder, younger = root(parents, wide(ends[edge, 0])), root(parents, wide(ends[edge, 1]))
        if elder != younger:
            if keys[younger] < keys[elder]:
                elder, younger = younger, elder
            parents[younger], killers[younger], merges = elder, edge, merges + 1
            if merges == len(keys) - 1:
                return


def ages_of(births: Array) -> Array:
    """The rank of each vertex by birth, and then by number."""
    return np.argsort(np.argsort(births, kind="stable")) if births.any() else np.arange(len(births))


def killing_edges(keys: Array, ends: Array) -> Array:
    """For each vertex, the first of the ordered edges that joins it to an elder; or `NONE`."""
    killers = np.full(len(keys), NONE, np.int64)
    _merge(keys, ends, np.arange(len(keys), dtype=np.int32), killers)
    return killers
