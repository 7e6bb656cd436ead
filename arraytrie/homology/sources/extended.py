"""Extended persistence, as the ordinary persistence of a cone over the complex."""

from typing import Any

import numpy as np

from arraytrie.core.arguments import checks
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.diagrams.bars import ExtendedDiagrams
from arraytrie.homology.cells.pairs import cell_pairs
from arraytrie.homology.reduction.pairs import diagrams_of
from arraytrie.homology.request import Request
from arraytrie.homology.sources.tree import TreeCells
from arraytrie.tree.columns import NONE, Columns, allocate_nodes, f_vector_of, level
from arraytrie.tree.packing import completed


def cone(columns: Columns, up: Array, down: Array, apex: float, max_size: int) -> Columns:
    """The cone over a packed tree from a new vertex 0, the others becoming 1, 2 and so on.

    A simplex has the latest of `up` among its vertices, and its cone the latest of `down`.
    """
    counts = f_vector_of(columns)[:max_size]
    total = 1 + sum(counts) + sum(counts[: max_size - 1])
    require_memory(24 * total + 40 * max(counts, default=0), "the cone", "lower max_homology")
    nodes = allocate_nodes(total, np.dtype(np.float64), "lower max_homology")
    nodes.label[0], nodes.parent[0], nodes.filtration[0] = 0, NONE, apex
    # Each dimension has the cones first. `above` is where the parents of a block start.
    start, above = 1, [NONE, 0]
    for size, count in enumerate(counts, 1):
        old = slice(*level(columns, size))
        vertex = checks.positions_in(columns.label[: counts[0]], columns.label[old])
        parent = columns.parent[old] - (level(columns, size - 1)[0] if size > 1 else NONE)
        for side, values in enumerate((up, down)[: 1 + (size < max_size)]):
            new = slice(start, start + count)
            nodes.label[new], nodes.parent[new] = vertex + 1, above[side] + parent
            inherited = nodes.filtration[nodes.parent[new]] if size > 1 else -np.inf
            nodes.filtration[new] = np.maximum(values[vertex], inherited)
            above[side], start = start, start + count
    return completed(nodes)


def extended(columns: Columns, vertex_values: Any, request: Request) -> ExtendedDiagrams:
    """`SimplexTree.extended_persistence`. It works on ranks, so no value is ever rounded."""
    last, count = request.last, level(columns, 1)[1]
    values = columns.filtration[:count].astype(np.float64)
    if vertex_values is not None:
        labels, given = checks.as_vertex_values(vertex_values, values.dtype)
        values = given[checks.positions_in(labels, columns.label[:count])]
    steps, ranks = np.unique(values, return_inverse=True)
    coned = cone(columns, ranks, 2 * len(steps) - 1 - ranks, -1, last + 2)
    there_and_back, result = np.concatenate((steps, steps[::-1])), ExtendedDiagrams([], [], [])
    for diagram in diagrams_of(cell_pairs(TreeCells(coned, request.runner), request), last):
        bars = diagram[diagram[:, 0] >= 0].astype(np.int64)
        descending = (bars >= len(steps)).sum(axis=1)
        for group, ends in zip(result, (0, 2, 1), strict=True):
            chosen = there_and_back[bars[descending == ends]]
            group.append(chosen[np.lexsort(chosen.T[::-1])])
    return result
