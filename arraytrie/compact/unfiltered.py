"""Building the three compact structures that hold no values."""

import math
import warnings
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.builders.flag import FilteredGraph, filtered_graph
from arraytrie.builders.rips import rips_graph
from arraytrie.compact import simplices as lists
from arraytrie.compact import sources
from arraytrie.compact.base import Compact
from arraytrie.compact.edge_deletion import critical_cliques
from arraytrie.compact.stars.search import reduced
from arraytrie.compact.words.pool import minimised_tree
from arraytrie.compact.words.workshop import Workshop
from arraytrie.core.threads import Runner
from arraytrie.geometry.metrics import Metric, MetricOptions
from arraytrie.geometry.neighbourhood import Neighbourhood
from arraytrie.tree.columns import Columns
from arraytrie.tree.simplex_tree import SimplexTree


class Unfiltered(Compact):
    """A compact structure that is defined by its maximal simplices."""

    def __init__(self, simplices: Iterable[Iterable[int]] = (), **options: Any) -> None:
        runner = Runner(None, None)
        self._hold(reduced(lists.as_simplices(simplices), runner), runner, **options)

    @classmethod
    def from_tree(
        cls,
        tree: SimplexTree,
        *,
        drop_values: bool = False,
        n_jobs: int | None = None,
        **options: Any,
    ) -> Self:
        """The simplices of a tree, without their values.

        Parameters
        ----------
        tree : SimplexTree
        drop_values : bool
            Do not warn if the tree has values other than 0, which are lost.
        n_jobs : int, optional
        **options
            The constructor's keywords.
        """
        cls(**options)  # checks them before the work
        columns, runner = sources.packed_tree(tree), Runner(n_jobs, None)
        if not drop_values and columns.filtration.any():
            warnings.warn(
                f"filtration values are lost, since a {cls._kind} holds none; pass "
                "drop_values=True if that is meant, or use a CriticalSimplexDiagram",
                stacklevel=2,
            )
        return cls._of_columns(columns, runner, **options)

    @classmethod
    def _of_columns(cls, columns: Columns, runner: Runner, **options: Any) -> Self:
        # Through the automaton, equal subtrees are searched once.
        pool, root = minimised_tree(columns.label, columns.parent)
        return cls._of(Workshop(pool).maximal(root), runner, **options)

    @classmethod
    def _of_graph(cls, filtered: FilteredGraph, runner: Runner, **options: Any) -> Self:
        cls(**options)  # checks them before the work
        graph = filtered.graph._replace(weights=np.zeros(len(filtered.graph.targets)))
        level = FilteredGraph(graph, np.zeros(graph.vertex_count), filtered.labels)
        return cls._of(critical_cliques(level, runner).simplices, runner, **options)

    @classmethod
    def flag(
        cls,
        edges: ArrayLike,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
        **options: Any,
    ) -> Self:
        """The flag complex of an (m, 2) array of edges, straight from its maximal cliques."""
        return cls._of_graph(filtered_graph(edges, 0.0, None), Runner(n_jobs, progress), **options)

    @classmethod
    def rips(
        cls,
        points: Any,
        max_edge_length: float = math.inf,
        metric: Metric = "euclidean",
        *,
        metric_options: MetricOptions = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
        **options: Any,
    ) -> Self:
        """The complex of `rips_complex` in all dimensions, without values or a simplex tree."""
        near, runner = (
            Neighbourhood(points, max_edge_length, metric, metric_options),
            Runner(n_jobs, progress),
        )
        return cls._of_graph(rips_graph(near, runner), runner, **options)
