"""Dimension 0, by union-find."""

import numpy as np

from arraytrie.core.intrinsics import unsigned, wide
from arraytrie.core.jit import Array, inline, kernel
from arraytrie.tree.columns import NONE


@inline
def _root(parents: Array, vertex: int) -> int:
    while parents[unsigned(vertex)] != vertex:
        parents[unsigned(vertex)] = parents[parents[unsigned(vertex)]]
        vertex = wide(parents[unsigned(vertex)])
    return vertex


@kernel
def _merge(keys: Array, ends: Array, parents: Array, killers: Array) -> None:
    merges = 0
    for edge in range(len(ends)):
        elder, younger = _root(parents, wide(ends[edge, 0])), _root(parents, wide(ends[edge, 1]))
        if elder != younger:
            if keys[younger] < keys[elder]:
                elder, younger = younger, elder
            parents[younger], killers[younger], merges = elder, edge, merges + 1
            if merges == len(keys) - 1:
                return


def killing_edges(keys: Array, ends: Array) -> Array:
    """For each vertex, the first of the ordered edges that joins it to an elder; or `NONE`."""
    killers = np.full(len(keys), NONE, np.int64)
    _merge(keys, ends, np.arange(len(keys), dtype=np.int32), killers)
    return killers
