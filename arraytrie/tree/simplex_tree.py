"""The public simplex tree, and its few methods that call on the packages above this one."""

from arraytrie.core.checks import as_max_size
from arraytrie.core.threads import Runner
from arraytrie.tree.api.filtration import TreeFiltration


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
