"""GUDHI's cubical complexes. It numbers pixels in Fortran order, so arrays are kept transposed."""

import math
from typing import Any

import numpy as np

from arraytrie.core.arguments.checks import as_labels, as_numbers, as_real
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.homology.cells.pairs import each_dimension
from arraytrie.homology.request import Request, as_field
from arraytrie.homology.sources.cubical.cells import CubicalCells
from arraytrie.homology.sources.cubical.images import Images, PixelPairs, refuse_nan
from arraytrie.homology.sources.cubical.pairs import sorted_pairs
from arraytrie.interop.gudhi.intervals import Bar, by_length, listed_bars
from arraytrie.interop.gudhi.pairing import longer, paired_positions
from arraytrie.io.atomic import PathLike
from arraytrie.io.formats.perseus import read_perseus
from arraytrie.io.text import open_source
from arraytrie.tree.columns import NONE

__all__ = ["CubicalComplex", "PeriodicCubicalComplex"]


def _every_pair(images: Images, request: Request) -> list[PixelPairs]:
    """Also those of length zero, and those with cells at inf, which GUDHI counts as cells."""
    cells, found = CubicalCells(images), []
    for dimension, paired in enumerate(each_dimension(cells, request)):
        births, deaths = paired_positions(paired, True)
        pixels = np.column_stack((cells.pixels(dimension)[births], deaths))
        if (dying := deaths != NONE).any():
            pixels[dying, 1] = cells.pixels(dimension + 1)[deaths[dying]]
        found.append(PixelPairs(np.append(cells.levels, np.inf)[pixels], pixels))
    return found


def _trimmed(arrays: list[Array]) -> list[Array]:
    while arrays and len(arrays[-1]) == 0:
        arrays.pop()
    return arrays


class CubicalComplex:
    """A grid of cubes, from the values of its top cells or vertices, or from a Perseus file.

    A flat list with `dimensions` is in Fortran order.
    """

    def __init__(
        self,
        *,
        top_dimensional_cells: Any = None,
        vertices: Any = None,
        dimensions: Any = None,
        perseus_file: PathLike = "",
    ) -> None:
        self._set(top_dimensional_cells, vertices, dimensions, None, perseus_file)
        if any(self._images.periodic):
            raise ValueError(f"{perseus_file} has periodic axes; use PeriodicCubicalComplex")

    def _set(self, cells: Any, vertices: Any, shape: Any, periodic: Any, file: PathLike) -> None:
        if (cells is not None) + (vertices is not None) + bool(file) != 1:
            raise ValueError("give one of top_dimensional_cells, vertices and perseus_file")
        name = "top_dimensional_cells" if vertices is None else "vertices"
        if file:
            array, periodic = read_perseus(open_source(file))
        else:
            array = as_numbers(vertices if cells is None else cells, name)
        if shape is not None:
            shape = as_labels(shape, "dimensions").ravel().tolist()
            if array.shape != (math.prod(shape),):
                raise ValueError(f"{name} must be a flat list of {math.prod(shape)} values")
            array = array.reshape(shape, order="F")
        if array.ndim == 0 or array.size == 0:
            raise ValueError(f"{name} must be an array with at least one value")
        periodic = [False] * array.ndim if periodic is None else [*map(bool, periodic)]
        if len(periodic) != array.ndim:
            raise ValueError(
                f"periodic_dimensions must have one entry for each of {array.ndim} axes"
            )
        given = Images(array[None], None, tuple(periodic[::-1]), vertices is None, False)
        refuse_nan(given, name, False)
        self._images = given._replace(array=np.array(array.T[None], np.float64, order="C"))
        self._found: list[PixelPairs] | None = None

    def dimension(self) -> int:
        """The number of axes."""
        return len(self._images.shape)

    def _fine_shape(self) -> list[int]:
        axes, ends = (
            zip(self._images.shape, self._images.periodic, strict=True),
            self._images.are_cells,
        )
        return [2 * length + (0 if wraps else 1 if ends else -1) for length, wraps in axes]

    def num_simplices(self) -> int:
        """The number of cubes of all dimensions."""
        return math.prod(self._fine_shape())

    def all_cells(self) -> Array:
        """A copy of every cube's value. A cube extends along the axes on which its index is odd."""
        cells = CubicalCells(self._images)
        return cells.levels[cells.owners[tuple(map(slice, self._fine_shape()))]].T

    def top_dimensional_cells(self) -> Array:
        """The values of the top cubes."""
        return self.all_cells()[(slice(1, None, 2),) * self.dimension()]

    def vertices(self) -> Array:
        """The values of the vertices."""
        return self.all_cells()[(slice(0, None, 2),) * self.dimension()]

    def compute_persistence(
        self, homology_coeff_field: int = 11, min_persistence: float = 0
    ) -> None:
        """Compute the pairs that the other methods report: those longer than `min_persistence`."""
        request = Request(
            self.dimension(), as_field(homology_coeff_field), False, Runner(None, None)
        )
        shortest, self._found = as_real(min_persistence, "min_persistence"), []
        is_plain = shortest >= 0 and self._images.array.max() < np.inf
        for bars, pixels, _ in (
            sorted_pairs(self._images, request, True)
            if is_plain
            else _every_pair(self._images, request)
        ):
            assert pixels is not None
            kept = np.flatnonzero(longer(bars, shortest) | (lasts := pixels[:, 1] == NONE))
            kept = kept[np.lexsort((bars[kept, 1], lasts[kept]))]
            self._found.append(PixelPairs(bars[kept], pixels[kept]))

    def _computed(self) -> list[Any]:
        if self._found is None:
            raise RuntimeError("compute_persistence() must be called first")
        return self._found

    def persistence(self, homology_coeff_field: int = 11, min_persistence: float = 0) -> list[Bar]:
        """`compute_persistence`, and the bars by decreasing dimension and length."""
        self.compute_persistence(homology_coeff_field, min_persistence)
        bars = list[Bar]()
        for dimension, found in reversed(list(enumerate(self._computed()))):
            bars += listed_bars([dimension] * len(found.bars), by_length(found.bars)[0])
        return bars

    def persistence_intervals_in_dimension(self, dimension: int) -> Array:
        """The (k, 2) bars of one dimension, by death."""
        found = self._computed()
        return found[dimension].bars.copy() if 0 <= dimension < len(found) else np.empty((0, 2))

    def betti_numbers(self) -> list[int]:
        """The classes that never die, by dimension. Cubes at inf count as part of the complex."""
        return [int(np.sum(found.pixels[:, 1] == NONE)) for found in self._computed()]

    def persistent_betti_numbers(self, from_value: float, to_value: float) -> list[int]:
        """The classes born by `from_value` that outlive `to_value`, by dimension."""
        return [
            int(np.sum((bars[:, 0] <= from_value) & ((bars[:, 1] > to_value) | (ends[:, 1] < 0))))
            for bars, ends, _ in self._computed()
        ]

    def _pixels(self, are_cells: bool) -> list[list[Array]]:
        if are_cells != self._images.are_cells:
            other = "vertices" if are_cells else "cofaces"
            raise RuntimeError(f"this complex's pairs are given by {other}_of_persistence_pairs()")
        pairs = [found.pixels for found in self._computed()]
        return [
            _trimmed([rows[rows[:, 1] != NONE] for rows in pairs]),
            _trimmed([rows[rows[:, 1] == NONE, 0] for rows in pairs]),
        ]

    def cofaces_of_persistence_pairs(self) -> list[list[Array]]:
        """The top cells of the bars that end, and of the others, by dimension. In Fortran order."""
        return self._pixels(True)

    def vertices_of_persistence_pairs(self) -> list[list[Array]]:
        """`cofaces_of_persistence_pairs`, for a complex that was made from its vertices."""
        return self._pixels(False)


class PeriodicCubicalComplex(CubicalComplex):
    """A `CubicalComplex` whose opposite sides are glued along the `periodic_dimensions`."""

    def __init__(
        self,
        dimensions: Any = None,
        top_dimensional_cells: Any = None,
        vertices: Any = None,
        periodic_dimensions: Any = None,
        perseus_file: PathLike = "",
    ) -> None:
        if periodic_dimensions is None and not perseus_file:
            raise ValueError("give periodic_dimensions: True or False for each axis")
        self._set(top_dimensional_cells, vertices, dimensions, periodic_dimensions, perseus_file)
