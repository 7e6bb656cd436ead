"""Complexes whose simplices are listed, as in a file."""

from arraytrie.builders.flag.expansion import REMEDY, expand
from arraytrie.builders.flag.graphs import filtered_graph
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.tree.batches import with_groups
from arraytrie.tree.columns import Columns


def graph_with_loops(ends: Array, values: Array) -> Columns:
    """The graph of some edges, among which a loop gives a vertex its value."""
    loops = ends[:, 0] == ends[:, 1]
    graph = filtered_graph(ends[~loops], values[~loops], None)
    return with_groups([(ends[loops, :1], values[loops])], expand(*graph, 2, REMEDY, Runner()))
