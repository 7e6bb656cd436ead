"""Complexes whose simplices are listed, as in a file."""

import numpy as np

from arraytrie.builders.flag.expansion import REMEDY, expand
from arraytrie.builders.flag.graphs import filtered_graph
from arraytrie.core.checks import as_rows, as_values
from arraytrie.core.jit import Array
from arraytrie.core.threads import Runner
from arraytrie.io.simplex_lists import Group
from arraytrie.tree.batches import insert_batch
from arraytrie.tree.columns import Columns, empty_columns
from arraytrie.tree.filtration import set_values
from arraytrie.tree.packing import packed
from arraytrie.tree.store import Store

_FLOAT64 = np.dtype(np.float64)


def with_groups(groups: list[Group], start: Columns | None = None) -> Columns:
    """Each listed simplex at its own (least) value, and other faces at their earliest coface's."""
    store, runner = Store(start or empty_columns(_FLOAT64)), Runner(None, None)
    groups = [(as_rows(rows), as_values(values, len(rows), _FLOAT64)) for rows, values in groups]
    for rows, values in sorted(groups, key=lambda group: -group[0].shape[1]):
        insert_batch(store, rows, values, runner)
    for rows, values in groups:
        order = np.argsort(values)[::-1]
        set_values(store, rows[order], values[order], runner)
    return packed(store.columns)


def graph_with_loops(ends: Array, values: Array) -> Columns:
    """The graph of some edges, among which a loop gives a vertex its value."""
    loops = ends[:, 0] == ends[:, 1]
    graph = filtered_graph(ends[~loops], values[~loops], None)
    return with_groups([(ends[loops, :1], values[loops])], expand(*graph, 2, REMEDY, Runner()))
