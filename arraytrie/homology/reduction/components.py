"""Dimension 0 of a flag filtration, which a minimum spanning forest decides."""

from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import Graph
from arraytrie.core.algorithms.union_find import ages_of, killing_edges
from arraytrie.core.kernel.jit import Array
from arraytrie.homology.reduction.pairs import Pairs, listed_pairs
from arraytrie.tree.columns import NONE


class Forest(NamedTuple):
    """Edges in the order of their values, among which is a minimum spanning forest."""

    ends: Array
    values: Array


def ordered_forest(ends: Array, values: Array) -> Forest:
    """The same for edges in any order."""
    order = np.argsort(values, kind="stable")
    return Forest(ends[order], values[order])


def forest_of(graph: Graph) -> Forest:
    """All the edges of a graph."""
    return ordered_forest(np.column_stack((graph.sources(), graph.targets)), graph.weights)


def component_pairs(forest: Forest, births: Array) -> Pairs:
    """Of two components that meet, the one born later ends; in a tie, that of the larger vertex."""
    vertices, ends = np.arange(len(births)), np.ascontiguousarray(forest.ends, np.int32)
    killers = killing_edges(ages_of(births), ends)
    bars = np.column_stack((births, np.append(forest.values, np.inf)[killers]))
    return listed_pairs(bars, vertices[:, None], np.vstack((ends, (NONE, NONE)))[killers])
