"""The extended persistence of many trees."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from arraytrie.api.simplex_tree import SimplexTree, packed_tree
from arraytrie.core.arguments.checks import as_list
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.bars import ExtendedDiagrams
from arraytrie.homology.request import Request, as_field, as_max_homology
from arraytrie.homology.sources.extended import extended, needs_cone, of_graphs, values_of_vertices
from arraytrie.tree.columns import f_vector_of

_GRAPHS_IN_A_BATCH = 256


@budgeted
def extended_persistence_many(
    trees: Iterable[SimplexTree],
    vertex_values: Iterable[Any] | None = None,
    max_homology: int | None = None,
    field: int = 2,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[ExtendedDiagrams]:
    """The `SimplexTree.extended_persistence` of each of many trees, with threads across them.

    Small graphs are computed together, many times sooner than in a loop.

    Parameters
    ----------
    trees : list of SimplexTree
    vertex_values : list, optional
        For each tree an array indexed by vertex, a dict, or None for its own values.
    max_homology, field, n_jobs, progress
        As for `SimplexTree.persistence`.

    Examples
    --------
    >>> ring = SimplexTree([(0, 1), (1, 2), (0, 2)])
    >>> found = extended_persistence_many([ring, ring], [[0, 1, 2], [5, 9, 7]])
    >>> [diagrams.extended[1].tolist() for diagrams in found]
    [[[2.0, 0.0]], [[9.0, 5.0]]]
    """
    if isinstance(trees, SimplexTree):
        raise TypeError("trees must be a list; for one tree, call its extended_persistence()")
    listed, prime, runner = (
        as_list(trees, "trees", "trees"),
        as_field(field),
        Runner(n_jobs, progress),
    )
    last = None if max_homology is None else as_max_homology(max_homology)
    given = [None] * len(listed)
    if vertex_values is not None:
        given = as_list(vertex_values, "vertex_values", "arrays or dicts")
    if len(given) != len(listed):
        raise ValueError(
            f"vertex_values has {len(given)} entries, but there are {len(listed)} trees"
        )
    columns, values, lasts = [], [], []
    for place, (tree, own) in enumerate(zip(listed, given, strict=True)):
        try:
            columns.append(packed_tree(tree))
            values.append(values_of_vertices(columns[-1], own))
        except (ValueError, TypeError) as error:
            error.args = (f"in trees[{place}]: {error}",)
            raise
        lasts.append(len(f_vector_of(columns[-1])) - 1 if last is None else last)
    is_coned = list(map(needs_cone, columns, lasts))
    graphs = [place for place, coned in enumerate(is_coned) if not coned]
    batches = [
        graphs[i : i + _GRAPHS_IN_A_BATCH] for i in range(0, len(graphs), _GRAPHS_IN_A_BATCH)
    ]
    batches += [[place] for place, coned in enumerate(is_coned) if coned]
    found: list[Any] = [None] * len(listed)
    inner = runner.inner(serial=len(batches) >= runner.threads)

    def compute(places: list[int]) -> None:
        if is_coned[first := places[0]]:
            found[first] = extended(
                columns[first], values[first], Request(lasts[first], prime, False, inner)
            )
            return
        some = [columns[p] for p in places], [values[p] for p in places], [lasts[p] for p in places]
        for place, diagrams in zip(places, of_graphs(*some, inner), strict=True):
            found[place] = diagrams

    if batches:
        runner.map("diagrams", compute, [(places,) for places in batches])
    return found
