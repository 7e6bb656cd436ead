"""Lists of simplices of any sizes. Each stands for its faces too, no later than its value."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.arguments.checks import (
    Simplex,
    as_rows,
    as_simplex,
    normalised,
    repeated_vertex,
)
from arraytrie.core.errors import FormatError
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.memory.pages import joined
from arraytrie.tree.given import laid_end_to_end, simplices_and_values
from arraytrie.tree.lookups import PYTHON_SIMPLEX_BYTES

REMEDY = "keep fewer edges or simplices"


class Simplices(NamedTuple):
    """Simplex i is the increasing ``vertices[offsets[i]:offsets[i + 1]]``, at ``values[i]``."""

    offsets: Array  # int64
    vertices: Array  # int32
    values: Array  # float64

    @property
    def number(self) -> int:
        return len(self.values)

    def sizes(self) -> Array:
        """How many vertices each has."""
        return np.diff(self.offsets)

    def owners(self) -> Array:
        """The simplex of each entry of `vertices`."""
        return np.repeat(np.arange(self.number, dtype=np.int32), self.sizes())

    def overlaps(self, vertices: Any) -> Array:
        """How many of some vertices each simplex has."""
        return np.diff(offsets_of(np.isin(self.vertices, vertices))[self.offsets])

    def tuples(self) -> list[Simplex]:
        """Each simplex as a tuple."""
        needed = PYTHON_SIMPLEX_BYTES * self.number + 40 * len(self.vertices)
        require_memory(needed, "the list of simplices", REMEDY)
        flat = tuple(self.vertices.tolist())
        return [flat[start:stop] for start, stop in itertools.pairwise(self.offsets.tolist())]


def from_sizes(sizes: Any, vertices: Array, values: Any = 0.0) -> Simplices:
    """Simplices laid end to end."""
    return Simplices(offsets_of(sizes), vertices, np.full(len(sizes), values, np.float64))


def from_rows(rows: Array, values: Any = 0.0) -> Simplices:
    """The simplices in the sorted rows of an array."""
    return from_sizes(np.full(len(rows), rows.shape[1]), rows.reshape(-1), values)


def from_marked_ends(marked: Array) -> Simplices:
    """Simplices as kernels write them: end to end, the last vertex of each complemented."""
    lasts, vertices = np.flatnonzero(marked < 0), marked.copy()
    vertices[lasts] = ~vertices[lasts]
    return Simplices(np.append(0, lasts + 1), vertices, np.zeros(len(lasts)))


def single(simplex: Any, value: float = 0.0) -> Simplices:
    """One checked simplex."""
    return Simplices(np.array((0, len(simplex))), np.array(simplex, np.int32), np.array((value,)))


def concatenated(parts: Sequence[Simplices]) -> Simplices:
    """Several lists as one."""
    parts = [from_rows(np.empty((0, 1), np.int32)), *parts]
    columns = zip(*((part.sizes(), part.vertices, part.values) for part in parts), strict=True)
    return from_sizes(*map(joined, columns))


@kernel
def _gather(source: Simplices, rows: Array, target: Simplices) -> None:
    for row in range(len(rows)):
        start = source.offsets[rows[row]] - target.offsets[row]
        for place in range(target.offsets[row], target.offsets[row + 1]):
            target.vertices[place] = source.vertices[start + place]


def taken(simplices: Simplices, which: Array) -> Simplices:
    """Those that an array of marks, or of positions, picks."""
    rows = np.flatnonzero(which) if which.dtype == bool else which.astype(np.int64)
    offsets = offsets_of(simplices.offsets[rows + 1] - simplices.offsets[rows])
    require_memory(4 * offsets[-1], "a list of simplices", REMEDY)
    chosen = Simplices(offsets, np.empty(offsets[-1], np.int32), simplices.values[rows])
    _gather(simplices, rows, chosen)
    return chosen


def filtered(simplices: Simplices, kept: Array) -> Simplices:
    """Without the entries of `vertices` that are not marked, and the simplices left empty."""
    sizes = np.diff(offsets_of(kept)[simplices.offsets])
    return from_sizes(sizes[sizes > 0], simplices.vertices[kept], simplices.values[sizes > 0])


def renamed(simplices: Simplices, vertices: Array) -> Simplices:
    """With each entry of `vertices` replaced. Two that become one are merged."""
    keys = np.sort(simplices.owners().astype(np.int64) << 32 | vertices)
    return filtered(
        simplices._replace(vertices=keys.astype(np.int32)), np.diff(keys, prepend=-1) > 0
    )


def split_by(cofaces: Simplices, simplex: Any) -> Simplices:
    """What is left of simplices that contain `simplex`, once it is removed."""
    require_memory(32 * len(simplex) * len(cofaces.vertices), "the simplices that remain", REMEDY)
    copies = taken(cofaces, np.repeat(np.arange(cofaces.number), len(simplex)))
    return filtered(
        copies, copies.vertices != np.repeat(np.tile(simplex, cofaces.number), copies.sizes())
    )


def contracted(cofaces: Simplices, keep: int, drop: int) -> Simplices:
    """With `drop` replaced by `keep`."""
    return renamed(cofaces, np.where(cofaces.vertices == drop, keep, cofaces.vertices))


def as_sorted_rows(data: Any, name: str = "vertices") -> Array:
    """An (m, k) array of distinct, increasing vertices."""
    given = as_rows(data, name)
    if (given[:, 1:] > given[:, :-1]).all():
        return given
    rows = np.sort(given)
    if (repeats := rows[:, 1:] == rows[:, :-1]).any():
        raise repeated_vertex(given, int(np.argmax(repeats.any(axis=1))), name)
    return rows


def as_simplices(simplices: Any) -> Simplices:
    """Check a constructor's argument. Simplices that come without values get 0."""
    given, values = simplices_and_values(simplices)
    if isinstance(given, np.ndarray):
        return from_rows(as_sorted_rows(given, "simplices").copy())
    checked = from_sizes(*laid_end_to_end(given))
    return checked if values is None else checked._replace(values=values)


def is_ragged_and_increasing(offsets: Array, entries: Array) -> bool:
    """Whether untrusted arrays cut non-negative int32 entries into increasing runs."""
    if offsets.dtype != np.int64 or entries.dtype != np.int32 or len(offsets) == 0:
        return False
    if offsets[0] != 0 or offsets[-1] != len(entries) or (offsets[1:] < offsets[:-1]).any():
        return False
    rises = np.concatenate(([True], entries[1:] > entries[:-1], [True]))
    rises[offsets] = True
    return bool(rises.all() and entries.min(initial=0) >= 0)


def from_arrays(arrays: dict[str, Array], source: str, *, valued: bool) -> Simplices:
    """The simplices in a file, if its arrays describe some."""
    names = Simplices._fields[: 2 + valued]
    if set(arrays) == set(names) and is_ragged_and_increasing(
        arrays["offsets"], arrays["vertices"]
    ):
        arrays = {name: normalised(array, array.dtype) for name, array in arrays.items()}
        values = arrays.get("values", np.zeros(len(arrays["offsets"]) - 1))
        simplices = Simplices(arrays["offsets"], arrays["vertices"], values)
        fitting = values.dtype == np.float64 and len(values) == len(simplices.offsets) - 1
        if fitting and simplices.sizes().all() and not np.isnan(values).any():
            return simplices
    raise FormatError(f"{source} does not hold a valid list of simplices")


def as_vertices(simplex: Iterable[int], name: str = "simplex") -> Array:
    """`as_simplex`, as an array."""
    return np.frombuffer(as_simplex(simplex, name), np.int32)
