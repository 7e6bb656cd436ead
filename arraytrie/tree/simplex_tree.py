"""The public simplex tree, and its few methods that call on the packages above this one."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from arraytrie.core.checks import as_max_size
from arraytrie.core.jit import Array
from arraytrie.core.threads import Runner
from arraytrie.tree.api.filtration import TreeFiltration

if TYPE_CHECKING:
    from arraytrie.homology.bars import Bars
    from arraytrie.homology.extended import ExtendedDiagrams


class SimplexTree(TreeFiltration, public=True):
    """A filtered simplicial complex, as a trie in flat NumPy columns.

    A simplex is any iterable of distinct integers from 0 to 2^31 - 1, and comes back as a sorted
    tuple. Iteration runs by dimension and then lexicographically. Two trees are equal when they
    hold the same simplices at the same values.

    Parameters
    ----------
    simplices : iterable of simplices, optional
        They are inserted with their faces, all at value 0.
    dtype : float64 or float32
        The type of the values.

    Examples
    --------
    >>> tree = SimplexTree([(0, 1, 2), (2, 3)])
    >>> len(tree), tree.f_vector, (2, 0) in tree
    (9, (4, 4, 1), True)
    """

    def expand(
        self, max_dimension: int | None, *, n_jobs: int | None = None, progress: bool | None = None
    ) -> None:
        """Add the cliques of the tree's graph, each at the latest value among its faces.

        The simplices already there keep their values. Nodes are renumbered.

        Parameters
        ----------
        max_dimension : int or None
            The largest dimension to add; None for no bound.
        n_jobs, progress
            As for `rips_complex`.
        """
        from arraytrie.builders.flag import expand_in_place

        expand_in_place(self._store, as_max_size(max_dimension), Runner(n_jobs, progress))

    def persistence(
        self,
        max_homology: int | None = 1,
        field: int = 2,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> list[Array]:
        """The persistence diagrams of the filtration, which must be monotone.

        Parameters
        ----------
        max_homology : int or None
            The last dimension of homology; None for the tree's dimension. Only simplices up to
            one dimension higher are read. A tree cut off at dimension d has true diagrams below d.
        field : int
            A prime below 2^16.
        n_jobs, progress
            As for `rips_complex`.

        Returns
        -------
        list of (k, 2) arrays
            For each dimension, sorted rows of birth and death, with inf for a class that never
            dies. Bars of length zero are left out.

        Examples
        --------
        >>> SimplexTree([(0, 1), (1, 2), (0, 2)]).persistence()
        [array([[ 0., inf]]), array([[ 0., inf]])]
        """
        from arraytrie.homology.trees import diagrams

        return diagrams(self._store, max_homology, field, Runner(n_jobs, progress))

    def persistence_pairs(
        self,
        max_homology: int | None = 1,
        field: int = 2,
        *,
        cocycles: bool = False,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> "list[Bars]":
        """`persistence`, with the simplices of each bar and, on request, its cocycle."""
        from arraytrie.homology.trees import pairs

        return pairs(self._store, max_homology, field, cocycles, Runner(n_jobs, progress))

    def betti_numbers(
        self, max_homology: int | None = None, field: int = 2, *, n_jobs: int | None = None
    ) -> list[int]:
        """The ranks of the homology of the whole complex over Z/`field`, whatever its values."""
        from arraytrie.homology.trees import betti_numbers

        return betti_numbers(self._store, max_homology, field, Runner(n_jobs, None))

    def extended_persistence(
        self,
        vertex_values: ArrayLike | Mapping[int, float] | None = None,
        max_homology: int | None = None,
        field: int = 2,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> "ExtendedDiagrams":
        """The extended persistence of a function on the vertices.

        Parameters
        ----------
        vertex_values : array indexed by vertex, or dict, optional
            By default the tree's own values of its vertices.
        max_homology, field, n_jobs, progress
            As for `persistence`.
        """
        from arraytrie.homology.extended import extended

        return extended(
            self._packed(), vertex_values, max_homology, field, Runner(n_jobs, progress)
        )


def require_tree(tree: object) -> SimplexTree:
    """Check an argument that must be a native tree."""
    if isinstance(tree, SimplexTree):
        return tree
    remedies = {"to_tree": "its to_tree()", "tree": "its .tree", "get_simplices": "from_gudhi"}
    remedy = next((f"; use {text}" for name, text in remedies.items() if hasattr(tree, name)), "")
    raise TypeError(f"tree must be an arraytrie.SimplexTree, not {type(tree)}{remedy}")
