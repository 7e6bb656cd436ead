"""The boundary operators and Laplacians of a tree, as sparse matrices."""

import functools
import operator
from typing import Any

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.process.blas import serial_blas
from arraytrie.tree.columns import Columns, level
from arraytrie.tree.packing import Order, packed
from arraytrie.tree.store import Store
from arraytrie.tree.sweeps import sweep_level

_PRODUCTS_AT_ONCE, _MOST_COLUMNS_AT_ONCE = 2**32, 64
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


def _make_orthonormal(basis: Array) -> None:
    """In place, with each column's largest entry positive. A few at a time, for Ctrl-C's sake."""
    from scipy.linalg import qr

    width = min(max(_PRODUCTS_AT_ONCE // basis.size, 1), _MOST_COLUMNS_AT_ONCE)
    for first in range(0, basis.shape[1], width):
        done, some = basis[:, :first], basis[:, first : first + width]
        for _ in range(2):  # once leaves a trace of the earlier columns where few digits survive
            some[...] = qr(some - done @ (done.T @ some), mode="economic")[0]
        some *= np.sign(some[np.abs(some).argmax(axis=0), range(some.shape[1])])


def harmonic_basis(columns: Columns, dimension: int, count: int, runner: Runner) -> Array:
    """Orthonormal columns that span the Laplacian's kernel, which is known to have that dimension.

    Random vectors lose their other parts, by conjugate gradients. A second round removes what
    making them orthonormal has magnified.
    """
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

    def project(column: int, is_new: bool) -> None:
        vector = basis[:, column]
        if is_new:
            np.random.default_rng(column).standard_normal(out=vector)
        vector /= np.linalg.norm(vector)
        system = LinearOperator((size, size), laplacian, dtype=np.float64)
        part, has_failed = cg(system, laplacian(vector), rtol=1e-12, atol=floor, maxiter=50 * size)
        if has_failed:
            raise ValueError("the Laplacian is too ill-conditioned for a harmonic basis in floats")
        vector -= part

    basis = np.empty((count, size)).T
    for is_new in (True, False) if count else ():
        columns_left = [(column, is_new) for column in range(count)]
        with serial_blas():
            runner.map("harmonic basis", project, columns_left, open_ended=True)
        _make_orthonormal(basis)
    return basis
