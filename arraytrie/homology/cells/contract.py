"""What a source of cells must say, to get diagrams, pairs, cocycles and cycles."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner


class Cells(ABC):
    """A filtered complex, in which a cell is named by its position within its dimension.

    The cells of one dimension all have the same number of facets, and facet i has the sign (-1)^i
    in the boundary. So the facets of an edge are its head and then its tail, and those of a square
    can be its right, left, bottom and top sides. Kernels trust these tables.

    Attributes
    ----------
    dimension
        The largest dimension of a cell; -1 if there is none.
    is_simplicial
        Whether facet i of each cell lacks just its vertex i. Results then have their vertices in
        increasing order, and loops are pulled tight across triangles.
    """

    dimension: int
    is_simplicial = True

    @abstractmethod
    def values(self, dimension: int) -> Array:
        """When each cell enters. None may come before one of its facets."""

    @abstractmethod
    def facets(self, dimension: int) -> Array:
        """A C-ordered int32 row for each cell: the positions of its facets. Not for vertices."""

    @abstractmethod
    def vertices(self, positions: Array, dimension: int) -> Array:
        """A row for each of some cells: the numbers by which the user knows its vertices."""

    def fill(self, facets: Array, below: Array, start: int, stop: int) -> None:  # noqa: B027
        """Write some rows of `facets`, if that left them blank, given the dimension below's."""

    def too_early(self, dimension: int, position: int, facet: int) -> Exception:
        """The error for a cell that comes before a facet."""
        return ValueError("the filtration is not monotone")


def facet_tables(cells: Cells, top: int, runner: Runner) -> Iterator[Array]:
    """The filled `Cells.facets` of each dimension from 1 to `top`."""
    below = np.empty((0, 1), np.int32)
    for dimension in range(1, top + 1):
        count = len(cells.values(dimension))
        require_memory(4 * (dimension + 1) * count, "the boundaries", "lower max_homology")
        facets = cells.facets(dimension)
        chunks = [(facets, below, *chunk) for chunk in runner.split(count, 4 * facets.shape[1])]
        runner.map(f"dimension {dimension}", cells.fill, chunks)
        yield (below := facets)
