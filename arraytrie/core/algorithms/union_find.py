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


@inline
def unite(parents: Array, a: int, b: int) -> bool:
    """Merge the sets of two vertices under the smaller root, and return whether they differed."""
    one, other = root(parents, a), root(parents, b)
    if one != other:
        parents[unsigned(max(one, other))] = min(one, other)
    return one != other


@kernel
def _merge(keys: Array, ends: Array, parents: Array, killers: Array, elders: Array) -> None:
    merges = 0
    for edge in range(len(ends)):
        elder, younger = root(parents, wide(ends[edge, 0])), root(parents, wide(ends[edge, 1]))
        if elder != younger:
            if keys[younger] < keys[elder]:
                elder, younger = younger, elder
            parents[younger], killers[younger], elders[younger] = elder, edge, elder
            merges += 1
            if merges == len(keys) - 1:
                return


def ages_of(births: Array) -> Array:
    """The rank of each vertex by birth, and then by number."""
    return np.argsort(np.argsort(births, kind="stable")) if births.any() else np.arange(len(births))


def elder_rule(keys: Array, ends: Array) -> tuple[Array, Array]:
    """For each vertex, the first of the ordered edges that joins it to a vertex with a lower key.

    Also the eldest vertex that it then meets. Both are `NONE` for the eldest of a component.
    """
    killers, elders = np.full(len(keys), NONE, np.int64), np.full(len(keys), NONE, np.int32)
    _merge(keys, ends, np.arange(len(keys), dtype=np.int32), killers, elders)
    return killers, elders


def killing_edges(keys: Array, ends: Array) -> Array:
    """The edges of `elder_rule`."""
    return elder_rule(keys, ends)[0]


@kernel
def _label(offsets: Array, members: Array, parents: Array, labels: Array) -> None:
    for run in range(len(offsets) - 1):
        for place in range(offsets[run] + 1, offsets[run + 1]):
            unite(parents, wide(members[place - 1]), wide(members[place]))
    count = 0
    for vertex in range(len(labels)):
        is_least = parents[vertex] == vertex
        labels[vertex] = count if is_least else labels[parents[vertex]]
        count += is_least


def component_labels(count: int, offsets: Array, members: Array) -> Array:
    """Join each run of `members`, and number the sets from 0 in the order of their least."""
    labels = np.empty(count, np.int32)
    _label(offsets, members, np.arange(count, dtype=np.int32), labels)
    return labels
