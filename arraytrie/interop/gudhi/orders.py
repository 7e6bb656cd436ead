"""The orders in which GUDHI lists the nodes of a tree, for a packed one of ours."""

import itertools
from collections.abc import Iterator

import numpy as np

from arraytrie.core.jit import Array
from arraytrie.core.limits import require_memory
from arraytrie.core.objects import valued_simplices
from arraytrie.tree.columns import NONE, Columns, f_vector_of, level
from arraytrie.tree.lookups import ragged_vertices

_BATCH = 512
_REMEDY = "use the native tree, in the attribute tree"


def children_first(columns: Columns, max_size: int) -> Array:
    """The nodes of up to `max_size` vertices, depth first, each after its subtree."""
    levels = [
        slice(*level(columns, size + 1)) for size in range(min(max_size, len(f_vector_of(columns))))
    ]
    count = levels[-1].stop if levels else 0
    require_memory(56 * count, "ordering the simplices", _REMEDY)
    # The last entry is the root's, at index -1.
    sizes, starts = np.ones(count + 1, np.int64), np.zeros(count + 1, np.int64)
    for nodes in levels[::-1]:
        np.add.at(sizes, columns.parent[nodes], sizes[nodes].copy())
    for nodes in levels:
        parents, before = columns.parent[nodes], np.cumsum(sizes[nodes]) - sizes[nodes]
        starts[nodes] = starts[parents] + before - before[np.searchsorted(parents, parents)]
    order = np.empty(count, np.int32)
    order[(starts + sizes - 1)[:-1]] = np.arange(count)
    return order


def by_filtration(columns: Columns) -> Array:
    """By value, and then by vertices from the largest down, a face before what extends it."""
    require_memory(80 * len(columns.label), "ordering the simplices", _REMEDY)
    ranks, above = np.append(columns.label.astype(np.int64) + 1, 0), np.append(columns.parent, NONE)
    while above.max() != NONE:  # each round doubles the vertices compared
        ranks, above = np.unique(ranks << 31 | ranks[above], return_inverse=True)[1], above[above]
    values = np.unique(columns.filtration, return_inverse=True)[1]
    return np.argsort(values << 32 | ranks[:-1]).astype(np.int32)


def vertex_lists(columns: Columns, nodes: Array) -> Iterator[list[int]]:
    """The increasing vertices of each node; none for `NONE`."""
    for start in range(0, len(nodes), _BATCH):
        offsets, flat = ragged_vertices(columns, nodes[start : start + _BATCH].astype(np.int32))
        vertices = flat.tolist()
        yield from (vertices[low:high] for low, high in itertools.pairwise(offsets.tolist()))


def listed(columns: Columns, nodes: Array) -> Iterator[tuple[list[int], float]]:
    """Pairs of vertices and value. Later edits do not reach them."""
    require_memory(48 * len(nodes), "the list of values", _REMEDY)
    values = columns.filtration[nodes]

    def batch(start: int) -> list[tuple[list[int], float]]:
        some = slice(start, start + _BATCH)
        return valued_simplices(*ragged_vertices(columns, nodes[some]), values[some], True)

    return itertools.chain.from_iterable(map(batch, range(0, len(nodes), _BATCH)))
