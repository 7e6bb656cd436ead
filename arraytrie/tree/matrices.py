"""The boundary operators and Laplacians of a tree, as sparse matrices."""

from typing import Any

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import Columns, level
from arraytrie.tree.packing import Order, packed
from arraytrie.tree.store import Store
from arraytrie.tree.sweeps import sweep_level


def _boundary_matrix(columns: Columns, dimension: int, runner: Runner) -> Any:
    """The signed incidence of the simplices of `dimension` (columns) on their facets (rows)."""
    from scipy.sparse import csc_array

    size = dimension + 1
    columns = packed(columns, size)
    first, last = level(columns, size)
    first_facet = level(columns, dimension)[0] if dimension else 0
    shape = (first - first_facet, last - first)
    if 0 in shape:
        return csc_array(shape)
    entries = size * (last - first)
    require_memory(16 * entries, f"the boundary matrix of dimension {dimension}", "prune the tree")
    index_type = np.int32 if entries < 2**31 else np.int64
    indices = np.empty((last - first, size), index_type)

    def store(nodes: Array, facets: Array) -> None:
        # Leaving out a later vertex gives an earlier facet, and SciPy wants them in order.
        indices[nodes[0] - first : nodes[-1] + 1 - first] = facets[:, ::-1] - first_facet

    sweep_level(columns, Order(columns), size, store, runner)
    signs = np.tile((-1.0) ** np.arange(dimension, -1, -1), last - first)
    pointers = np.arange(0, entries + 1, size, dtype=index_type)
    return csc_array((signs, indices.reshape(-1), pointers), shape=shape)


def boundary_matrix(store: Store, dimension: int, runner: Runner) -> Any:
    """The signed boundary operator on one dimension."""
    with store.reading() as columns:
        return _boundary_matrix(columns, dimension, runner)


def hodge_laplacian(store: Store, dimension: int, runner: Runner) -> Any:
    """B(d)ᵀ B(d) + B(d + 1) B(d + 1)ᵀ."""
    with store.lock:
        down, up = (_boundary_matrix(store.columns, d, runner) for d in (dimension, dimension + 1))
    entries = np.square(np.bincount(down.indices), dtype=float).sum() + (dimension + 2) * up.nnz
    require_memory(32 * entries, "the Laplacian", "apply the boundary matrices in turn instead")
    return (down.T @ down + up @ up.T).tocsr()
