"""Extended persistence, as the ordinary persistence of a cone over the complex."""

from typing import Any

import numpy as np

from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.arguments import checks
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.bars import ExtendedDiagrams
from arraytrie.homology.cells.pairs import cell_pairs
from arraytrie.homology.reduction.pairs import diagrams_of
from arraytrie.homology.request import Request
from arraytrie.homology.sources.extended_graph import graph_bars
from arraytrie.homology.sources.tree import TreeCells
from arraytrie.tree.columns import COUNTS, NONE, Columns, allocate_nodes, f_vector_of, level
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


def values_of_vertices(columns: Columns, vertex_values: Any) -> Array:
    """Check a ``vertex_values`` argument for a packed tree, and put it in its order."""
    count = int(columns.state[COUNTS + 1])
    if vertex_values is None:
        return columns.filtration[:count].astype(np.float64)
    is_plain = type(vertex_values) is np.ndarray and vertex_values.dtype == np.float64
    if (
        is_plain
        and vertex_values.shape == (count,)
        and count
        and columns.label[count - 1] == count - 1
        and not np.isnan(vertex_values).any()
    ):
        return vertex_values
    labels, given = checks.as_vertex_values(vertex_values, np.dtype(np.float64))
    return given[checks.positions_in(labels, columns.label[:count])]


def needs_cone(columns: Columns, last: int) -> bool:
    """Whether triangles bear on the dimensions up to `last`."""
    return last > 0 and bool(columns.state[COUNTS + 3])


def _read(
    found: list[Array], steps: Array, firsts: Array, lasts: list[int]
) -> list[ExtendedDiagrams]:
    """The diagrams of trees whose `steps` start at `firsts`, from bars in steps there and back."""
    results = [ExtendedDiagrams([], [], []) for _ in lasts]
    for dimension in range(max(lasts) + 1):
        bars = found[dimension] if dimension < len(found) else np.empty((0, 2), np.int64)
        is_down = bars >= len(steps)
        places = np.where(is_down, 2 * len(steps) - 1 - bars, bars)
        kinds = np.array((0, 2, 1))[is_down.sum(axis=1)]  # the fields of `ExtendedDiagrams`
        for kind in range(3):
            # Steps increase within a tree, so this sorts by tree, birth and death.
            keys = np.sort(places[kinds == kind] @ (len(steps), 1))
            bounds = np.searchsorted(keys, firsts * len(steps)).tolist()
            values = steps[np.column_stack(np.divmod(keys, max(len(steps), 1)))]
            for index, last in enumerate(lasts):
                if dimension <= last:
                    results[index][kind].append(values[bounds[index] : bounds[index + 1]])
    return results


def of_graphs(
    trees: list[Columns], values: list[Array], lasts: list[int], runner: Runner
) -> list[ExtendedDiagrams]:
    """The diagrams of the graphs of some packed trees, which are taken as one."""
    counts = np.array([tree.state[COUNTS + 1 : COUNTS + 3] for tree in trees])
    starts, parts = offsets_of(counts[:, 0]), list(zip(trees, counts.tolist(), strict=True))
    owners, edge_owners = (np.repeat(np.arange(len(trees)), column) for column in counts.T)
    names = owners << 32 | np.concatenate([tree.label[:v] for tree, (v, _) in parts])
    tails = np.concatenate([tree.parent[v : v + e] for tree, (v, e) in parts]) + starts[edge_owners]
    heads = edge_owners << 32 | np.concatenate([tree.label[v : v + e] for tree, (v, e) in parts])
    ends = np.column_stack((tails, np.searchsorted(names, heads))).astype(np.int32)
    distinct, ranks = np.unique(np.concatenate(values), return_inverse=True)
    keys, up = np.unique(owners << 32 | ranks, return_inverse=True)
    found = graph_bars(ends, up, 2 * len(keys) - 1 - up, runner)
    firsts = np.searchsorted(keys, np.arange(len(trees) + 1) << 32)
    return _read(found, distinct[keys & 0xFFFFFFFF], firsts, lasts)


def extended(columns: Columns, values: Array, request: Request) -> ExtendedDiagrams:
    """`SimplexTree.extended_persistence`. It works on ranks, so no value is ever rounded."""
    if not needs_cone(columns, last := request.last):
        return of_graphs([columns], [values], [last], request.runner)[0]
    steps, ranks = np.unique(values, return_inverse=True)
    coned = cone(columns, ranks, 2 * len(steps) - 1 - ranks, -1, last + 2)
    diagrams = diagrams_of(cell_pairs(TreeCells(coned, request.runner), request), last)
    found = [bars[bars[:, 0] >= 0].astype(np.int64) for bars in diagrams]
    return _read(found, steps, np.array([0, len(steps)]), [last])[0]
