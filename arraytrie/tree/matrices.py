"""The boundary operators and Laplacians of a tree, as sparse matrices."""

import functools
import operator
from typing import Any

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import Columns, level
from arraytrie.tree.packing import Order, packed
from arraytrie.tree.store import Store
from arraytrie.tree.sweeps import sweep_level

_ROUNDING = 1e-15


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


def hodge_laplacian(store: Store, dimension: int, part: str, runner: Runner) -> Any:
    """B(d)ᵀ B(d), which is "down"; B(d + 1) B(d + 1)ᵀ, which is "up"; or their sum."""
    factors = []
    with store.lock:
        if part != "up":
            factors.append(_boundary_matrix(store.columns, dimension, runner).tocsr())
        if part != "down":
            factors.append(_boundary_matrix(store.columns, dimension + 1, runner).T)
    entries = sum(np.square(np.diff(factor.indptr), dtype=float).sum() for factor in factors)
    require_memory(32 * entries, "the Laplacian", "apply the boundary matrices in turn instead")
    return functools.reduce(operator.add, (factor.T @ factor for factor in factors)).tocsr()


def harmonic_basis(columns: Columns, dimension: int, count: int, runner: Runner) -> Array:
    """Orthonormal columns that span the Laplacian's kernel, which is known to have that dimension.

    Random vectors lose their other parts, by conjugate gradients. A second round removes what
    making them orthonormal has magnified.
    """
    from scipy.linalg import qr
    from scipy.sparse.linalg import LinearOperator, cg

    down, up = (_boundary_matrix(columns, d, runner) for d in (dimension, dimension + 1))
    size, left, right = up.shape[0], down.T, up.T
    require_memory(24 * size * count, f"a basis of {count:,} vectors", "simplify the complex first")
    degrees = (np.bincount(matrix.indices).max(initial=0) for matrix in (down, up))
    floor = _ROUNDING * (dimension + 2) * (1 + sum(degrees))

    def laplacian(vector: Array) -> Array:
        if runner.stop[0]:
            raise KeyboardInterrupt
        return left @ (down @ vector) + up @ (right @ vector)

    def project(vector: Array) -> None:
        vector /= np.linalg.norm(vector)
        system = LinearOperator((size, size), laplacian, dtype=np.float64)
        part, has_failed = cg(system, laplacian(vector), rtol=1e-12, atol=floor, maxiter=50 * size)
        if has_failed:
            raise ValueError("the Laplacian is too ill-conditioned for a harmonic basis in floats")
        vector -= part

    basis = np.random.default_rng(0).standard_normal((count, size)).T
    for _ in range(2 if count else 0):
        runner.map("harmonic basis", project, [*zip(basis.T)], open_ended=True)
        basis = qr(basis, overwrite_a=True, mode="economic")[0]
    return basis * np.sign(basis[np.abs(basis).argmax(axis=0), range(count)]) if count else basis
