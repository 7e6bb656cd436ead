"""The questions of `SimplexTree` about simplices, for checked arguments, under the lock."""

from typing import Any

import numpy as np

from arraytrie.core.algorithms.union_find import component_labels
from arraytrie.core.arguments.checks import Simplex, as_simplex, positions_in
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_VERTICES, require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.tree import lookups, sweeps
from arraytrie.tree.columns import NONE, Columns, empty_columns, f_vector_of, is_packed, level
from arraytrie.tree.edit_kernels import copy_link, meets_link_condition
from arraytrie.tree.growth import with_room
from arraytrie.tree.incidence import collect_cofaces, write_facets
from arraytrie.tree.listing import rows_and_values, rows_of_level
from arraytrie.tree.lookups import PYTHON_SIMPLEX_BYTES, coface_nodes, node_of
from arraytrie.tree.packing import packed_copy
from arraytrie.tree.store import Store


def find_many(store: Store, rows: Array, runner: Runner) -> Array:
    """The node of each row, or `NONE`."""
    with store.reading() as columns:
        return lookups.find_many(columns, rows, runner)


def nodes(store: Store, size: int) -> Array:
    """The nodes of the simplices with `size` vertices, in lexicographic order."""
    with store.lock:
        return store.order(size).nodes(*level(store.columns, size)).copy()


def simplices(store: Store, size: int, runner: Runner) -> tuple[Array, Array]:
    """The vertices and values of those `nodes`."""
    with store.reading() as columns:
        first, last = level(columns, size)
        require_memory((4 * size + 12) * (last - first), "the simplices", "prune the tree first")
        listed = (
            range(first, last)
            if is_packed(columns)
            else store.order(size, runner).nodes(first, last)
        )
        return rows_and_values(columns, listed, size, runner)


def vertices_of(store: Store, numbers: Array) -> tuple[Array, Array]:
    """Offsets and vertices for node numbers that are not yet trusted."""
    if numbers.ndim != 1 or (numbers.size and numbers.dtype.kind not in "iu"):
        raise TypeError("nodes must be a flat array of integer node numbers")
    with store.reading() as columns:
        valid = (numbers >= 0) & (numbers < len(columns.label))
        if valid.all():
            numbers = numbers.astype(np.int32)
            valid = columns.label[numbers] != NONE
        if not valid.all():
            raise KeyError(f"no simplex is at node {numbers[np.argmin(valid)]}")
        needed = 4 * len(numbers) * (len(f_vector_of(columns)) + 2)
        require_memory(needed, "the vertices", "ask for fewer")
        return lookups.ragged_vertices(columns, numbers)


def facets(store: Store, simplex: Any) -> list[tuple[Simplex, float]]:
    """The facet without each vertex in turn."""
    found = np.empty(MAX_VERTICES, np.int32)
    with store.lock:
        columns = store.columns
        count = write_facets(columns, node_of(columns, simplex), found)
        return lookups.described(columns, found[:count])


def facets_many(store: Store, rows: Array, runner: Runner) -> Array:
    """The nodes of the `facets` of each row."""
    with store.reading() as columns:
        listed, size = lookups.nodes_of_rows(columns, rows, runner), rows.shape[1]
        if size == 1 or len(rows) == 0:
            return np.empty((len(rows), size if size > 1 else 0), np.int32)
        tables = runner.map(
            "finding facets",
            lambda start, stop: sweeps.facet_table(columns, listed[start:stop], size),
            runner.split(len(listed), sweeps.FACET_COST * size * size),
        )
    return np.concatenate(tables)


def cofaces(store: Store, simplex: Any, least: int, most: int) -> list[tuple[Simplex, float]]:
    """The cofaces of codimension `least` to `most`."""
    with store.lock:
        columns = store.linked()
        return lookups.described_cofaces(columns, node_of(columns, simplex), least, most)


def cofaces_many(
    store: Store, rows: Array, least: int, most: int, runner: Runner
) -> tuple[Array, Array]:
    """Offsets, and the nodes of the `cofaces` of each row."""
    with store.reading(linked=True) as columns:
        listed = lookups.nodes_of_rows(columns, rows, runner)
        return lookups.cofaces_many(columns, listed, least, most, runner)


def link(store: Store, simplex: Any) -> Store:
    """The link of a simplex, packed."""
    with store.lock:
        columns = store.linked()
        proper = coface_nodes(columns, node_of(columns, simplex), least=1)
        result = with_room(empty_columns(columns.filtration.dtype), len(proper), len(proper))
        copy_link(columns, simplex, proper, result)
        return store.derived(packed_copy(result))


def components(store: Store) -> Array:
    """The component of each vertex."""
    with store.lock:
        vertices, edges = (simplices(store, size, Runner())[0] for size in (1, 2))
    ends = positions_in(vertices[:, 0], edges).astype(np.int32).reshape(-1)
    return component_labels(len(vertices), np.arange(0, len(ends) + 1, 2), ends)


def maximal_rows(columns: Columns, runner: Runner) -> list[Array]:
    """The maximal simplices of a packed tree, as an array for each dimension."""
    marks, groups = sweeps.maximal_marks(columns, runner), []
    needed = PYTHON_SIMPLEX_BYTES * int(np.count_nonzero(marks))
    require_memory(needed, "the list of maximal simplices", "use simplices() for arrays")
    for size in range(1, len(f_vector_of(columns)) + 1):
        first, last = level(columns, size)
        listed = (first + np.flatnonzero(marks[first:last])).astype(np.int32)
        groups.append(rows_of_level(columns, listed, size, runner))
    return groups


def is_free_pair(store: Store, face: Any, coface: Any) -> bool:
    """Whether `coface` is the only proper coface of `face`."""
    found = np.empty(1, np.int32)
    with store.lock:
        columns = store.linked()
        node, above = node_of(columns, face), node_of(columns, coface)
        return collect_cofaces(columns, node, 1, 1, found, 1) == 1 and int(found[0]) == above


def link_condition(store: Store, a: int, b: int) -> bool:
    """Whether Lk(a) ∩ Lk(b) = Lk(ab), for an edge that must be present."""
    with store.lock:
        columns = store.linked()
        node_of(columns, as_simplex((a, b), "the edge"))
        centre, star = lookups.smaller_star(columns, a, b)
        return meets_link_condition(columns, star, centre, a + b - centre)
