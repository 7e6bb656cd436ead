"""An image as a source of cells.

The cubes lie on a grid twice as fine as the corners: a cube extends along the axes on which its
index is odd. Those of one dimension are listed by those axes, and then in C order.
"""

import itertools
import math

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_NODES, require_memory
from arraytrie.homology.cells.contract import Cells
from arraytrie.homology.sources.cubical.images import REMEDY, Images

Axes = tuple[int, ...]
_BYTES_FOR_A_CUBE = 50  # with the reduction's


def _spread(owners: Array, levels: Array, axis: int, wraps: bool, are_cells: bool) -> Array:
    """Between neighbours on an axis, put the earlier of two cells or the later of two corners."""
    count = owners.shape[axis]
    places = np.arange(2 * count + (0 if wraps else 1 if are_cells else -1)) - are_cells
    one, other = (
        owners.take(some, axis, mode="wrap" if wraps else "clip")
        for some in (places // 2, (places + 1) // 2)
    )
    return np.where(
        levels[other] < levels[one] if are_cells else levels[other] > levels[one], other, one
    )


class CubicalCells(Cells):
    """Every cube of the first image of a stack. A pixel that is left out enters at inf.

    Attributes
    ----------
    owners
        For each place on the fine grid, the flat index of the pixel that gives its value.
    corners
        The shape of the grid of vertices.
    """

    is_simplicial = False

    def __init__(self, images: Images) -> None:
        cubes = math.prod(2 * length + 1 for length in images.shape)
        size = _BYTES_FOR_A_CUBE * cubes if cubes <= MAX_NODES else math.inf
        require_memory(size, f"listing the {cubes:,} cubes of the array", REMEDY)
        self.levels, self.dimension = images.part(0).levels().ravel(), len(images.shape)
        self.owners = np.arange(len(self.levels), dtype=np.int32).reshape(images.shape)
        for axis, wraps in enumerate(images.periodic):
            if wraps and images.shape[axis] == 1:  # or a cube would be glued to itself
                self.owners = self.owners.repeat(2, axis)
            self.owners = _spread(self.owners, self.levels, axis, wraps, images.are_cells)
        self.corners = self._block(()).shape
        self._values: dict[int, Array] = {}

    def _block(self, axes: Axes) -> Array:
        return self.owners[tuple(slice(int(a in axes), None, 2) for a in range(self.dimension))]

    def _starts(self, dimension: int) -> dict[Axes, int]:
        """The first position of the cubes along each choice of axes."""
        choices = list(itertools.combinations(range(self.dimension), dimension))
        sizes = (self._block(axes).size for axes in choices)
        return dict(zip(choices, itertools.accumulate(sizes, initial=0), strict=False))

    def pixels(self, dimension: int) -> Array:
        """The `owners` of one dimension's cubes."""
        return np.concatenate([self._block(axes).ravel() for axes in self._starts(dimension)])

    def values(self, dimension: int) -> Array:
        if dimension not in self._values:
            self._values[dimension] = self.levels[self.pixels(dimension)]
        return self._values[dimension]

    def facets(self, dimension: int) -> Array:
        below, tables = self._starts(dimension - 1), []
        for axes in self._starts(dimension):
            sides = list[Array]()
            for turn, axis in enumerate(axes):
                rest = axes[:turn] + axes[turn + 1 :]
                block, steps = self._block(rest), np.arange(self._block(axes).shape[axis])
                numbers = below[rest] + np.arange(block.size, dtype=np.int32).reshape(block.shape)
                far, near = (numbers.take(steps + up, axis, mode="wrap").ravel() for up in (1, 0))
                sides += (near, far) if turn % 2 else (far, near)
            tables.append(np.column_stack(sides))
        return np.concatenate(tables)

    def vertices(self, positions: Array, dimension: int) -> Array:
        """Of each cube only its first corner and its last, by their flat indices."""
        rows = np.empty((len(positions), 2), np.int64)
        for axes, start in self._starts(dimension).items():
            block = self._block(axes)
            if (own := (positions >= start) & (positions < start + block.size)).any():
                first = np.array(np.unravel_index(positions[own] - start, block.shape))
                last = first + np.isin(range(self.dimension), axes)[:, None]
                for column, corner in enumerate((first, last)):
                    rows[own, column] = np.ravel_multi_index(tuple(corner), self.corners, "wrap")
        return rows

    def by_axis(self, chain: Array) -> Array:
        """Rows of flat corners and a coefficient, with an index for each axis of both corners."""
        first, last = (np.unravel_index(chain[:, column], self.corners) for column in (0, -2))
        return np.column_stack((*first, *last, chain[:, -1]))
