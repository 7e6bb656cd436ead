"""Telling the rounding errors in a distance matrix from real asymmetry and a real diagonal."""

import numpy as np

from arraytrie.core.kernel.jit import Array

_SAMPLE = 1000


def _off_diagonal_sample(entries: Array) -> Array:
    """Some finite, positive entries in order, from places that follow no period of the array."""
    places = np.arange(min(entries.size, _SAMPLE))
    if entries.size > _SAMPLE:
        places = (places * 0.6180339887498949 % 1 * entries.size).astype(np.int64)
    if entries.ndim == 2:
        places = places[places % (len(entries) + 1) != 0]
    sample = entries.flat[places].astype(np.float64)
    return np.sort(sample[np.isfinite(sample) & (sample > 0)])


def _were_single(sample: Array) -> bool:
    """Whether float64 values use the last bits of a float32, and none beyond."""
    bits = sample.view(np.int64)
    return not (bits & 2**29 - 1).any() and bool((bits >> 29 & 15).any())


class Rounding:
    """What two computations of one distance may differ by, judged from a matrix's entries.

    Unless `by_type`, float32 values that were widened are still taken as float32.
    """

    def __init__(self, entries: Array, *, by_type: bool = False) -> None:
        sample, inexact = _off_diagonal_sample(entries), entries.dtype.kind == "f"
        width = min(entries.dtype.itemsize, 4 if not by_type and _were_single(sample) else 8)
        self._relative = {2: 1e-2, 4: 1e-5}.get(width, 1e-6) if inexact else 0.0
        self._epsilon = float(np.finfo(np.float32 if width < 8 else np.float64).eps)
        self._typical = float(sample[len(sample) // 2]) if len(sample) else 0.0
        # A distance from a Gram matrix is the root of a rounding error where it should be 0.
        root = min(64 * self._epsilon**0.5 * max(self._typical, 1), self._typical / 100)
        self._root = root if inexact else 0.0

    def _differ_under_a_root(self, least: Array, most: Array) -> Array:
        """Whether the squares are a few last bits of 1 apart, as in sqrt(2 (1 - correlation))."""
        with np.errstate(over="ignore", invalid="ignore"):
            bits = (most - least) * (most + least) * (8 / self._epsilon)
            return (bits > 0.5) & (bits < 513) & (np.abs(bits - np.rint(bits)) < 0.01)

    def first_disagreement(self, least: Array, most: Array) -> int | None:
        """The first flat position at which two readings differ by more than rounding."""
        differing = np.flatnonzero(least != most)
        least, most = least.take(differing), most.take(differing)
        apart = (least == -np.inf) | (
            most - least > self._relative * np.maximum(np.abs(least), self._typical)
        )
        apart &= ~self._differ_under_a_root(least, most)
        apart &= (least < 0) | (most > np.hypot(least, self._root))
        return int(differing[np.argmax(apart)]) if apart.any() else None

    def require_zero_diagonal(self, vertices: Array, diagonal: Array, name: str) -> None:
        """Raise unless each entry is 0 but for rounding, or is inf."""
        size = np.abs(diagonal.astype(np.float64))
        fine = (size <= self._root) | (diagonal == np.inf)
        fine |= self._differ_under_a_root(np.zeros_like(size), size)
        if not fine.all():
            vertex, value = vertices[np.argmin(fine)], float(diagonal[np.argmin(fine)])
            raise ValueError(
                f"{name}[{vertex}, {vertex}] is {'NaN' if np.isnan(value) else value}, a "
                "self-loop; the diagonal must be 0: clear it with np.fill_diagonal(d, 0), or "
                "d.setdiag(0) if sparse; if it holds births, pass vertex_values='diagonal'"
            )
