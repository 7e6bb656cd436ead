"""The persistence of a complex that changes."""

from __future__ import annotations

from collections.abc import Iterable

from arraytrie.api.simplex_tree import SimplexTree, require_tree
from arraytrie.core.arguments.checks import as_list
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.homology.request import Request, as_field, as_max_homology
from arraytrie.homology.sources.zigzag import zigzag_diagrams


@budgeted
def zigzag_persistence(
    trees: Iterable[SimplexTree],
    max_homology: int | None = 1,
    field: int = 2,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[Array]:
    """The bars of a sequence of complexes, in which simplices may leave as well as arrive.

    Tree i stands at time i, and its union with the next at i + 0.5. The trees' values play no part.

    Parameters
    ----------
    trees : list of SimplexTree
        To follow one tree through its edits, pass a `copy` of each state.
    max_homology, field, n_jobs, progress
        As for `SimplexTree.persistence`.

    Returns
    -------
    list of (k, 2) arrays
        For each dimension, the first time at which a class is there, and the first at which it is
        gone; inf if the last tree has it.

    Examples
    --------
    >>> ring, path = SimplexTree([(0, 1), (1, 2), (0, 2)]), SimplexTree([(0, 1), (1, 2)])
    >>> zigzag_persistence([ring, path, ring])[1].tolist()
    [[0.0, 1.0], [1.5, inf]]
    """
    if isinstance(trees, SimplexTree):
        raise TypeError("trees must be a list of trees, one for each time")
    listed = [
        require_tree(tree, f"trees[{place}]")
        for place, tree in enumerate(as_list(trees, "trees", "trees"))
    ]
    top = max([0, *(tree.dimension for tree in listed)])
    last = top if max_homology is None else as_max_homology(max_homology)
    request = Request(last, as_field(field), False, Runner(n_jobs, progress))
    return zigzag_diagrams((tree._packed() for tree in listed), len(listed), request)
