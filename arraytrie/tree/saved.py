"""Turning a tree into the arrays of a file, and trusting such arrays only after a full check."""

from typing import Any

import numpy as np

from arraytrie.core.errors import FormatError
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import MAX_NODES, MAX_VERTICES
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import NONE, Columns, Nodes, is_packed, nodes_of, packed_columns
from arraytrie.tree.packing import level_sizes, packed_copy
from arraytrie.tree.store import Store
from arraytrie.tree.sweeps import sweep
from arraytrie.tree.user_data import take_from_arrays


def to_arrays(store: Store) -> tuple[dict[str, Array], dict[str, Any]]:
    """The named arrays that a file holds, and the attributes that describe them."""
    if not is_packed(store.columns):
        store = store.derived(packed_copy(store.columns))
    arrays = nodes_of(store.columns)._asdict()
    if store.data is None:
        return arrays, {}
    more, listing = store.data.to_arrays(store.columns)
    return arrays | more, {"data": listing}


@kernel
def _first_flaw(nodes: Nodes) -> int:
    """The first node that breaks the packed layout, or `NONE`."""
    label, parent, count = nodes.label, nodes.parent, len(nodes.label)
    for node in range(count):
        above, eldest = parent[node], nodes.first_child[node]
        if not (NONE <= above < node and label[node] >= 0) or np.isnan(nodes.filtration[node]):
            return node
        if above != NONE and label[above] >= label[node]:
            return node
        if node and parent[node - 1] == above:
            if label[node - 1] >= label[node]:
                return node
        elif node and (parent[node - 1] > above or nodes.first_child[above] != node):
            return node
        followed = node + 1 < count and parent[node + 1] == above
        if nodes.next_sibling[node] != (node + 1 if followed else NONE):
            return node
        if eldest != NONE and not (node < eldest < count and parent[eldest] == node):
            return node
    return NONE


def _invalid(source: str, cause: str) -> FormatError:
    return FormatError(f"{source} does not hold a valid simplex tree: {cause}")


def checked_layout(arrays: dict[str, Array], source: str) -> Columns:
    """The packed trie that `arrays` describe, which is safe to search but may lack faces."""
    if set(arrays) != set(Nodes._fields):
        raise _invalid(source, f"its arrays are {sorted(arrays)}")
    nodes = Nodes(**arrays)
    if any(column.dtype != np.int32 for column in nodes[:4]) or nodes.filtration.dtype.kind != "f":
        raise _invalid(source, "a column has the wrong type")
    if len(set(map(len, nodes))) != 1 or len(nodes.label) > MAX_NODES:
        raise _invalid(source, "its columns have the wrong lengths")
    if (flaw := _first_flaw(nodes)) != NONE:
        raise _invalid(source, f"node {flaw} has a wrong label, link or value")
    f_vector = level_sizes(nodes.parent)
    if len(f_vector) > MAX_VERTICES:
        raise _invalid(source, f"a simplex has over {MAX_VERTICES} vertices")
    return packed_columns(nodes, f_vector)


def from_arrays(arrays: dict[str, Array], source: str) -> Columns:
    """The packed tree that `arrays` describe, if they describe one."""

    def require_facets(nodes: Array, facets: Array) -> None:
        if facets.min() == NONE:
            raise _invalid(source, f"node {nodes[np.argmin(facets.min(axis=1))]} lacks a facet")

    columns = checked_layout(arrays, source)
    sweep(columns, require_facets, Runner(None, None))
    return columns


def to_store(arrays: dict[str, Array], attributes: dict[str, Any], source: str) -> Store:
    """`from_arrays`, with the user's columns."""
    data = take_from_arrays(arrays := dict(arrays), attributes.get("data", ()), source)
    return Store(from_arrays(arrays, source), data)
