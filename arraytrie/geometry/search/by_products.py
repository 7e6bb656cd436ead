"""Nearest neighbours in many dimensions: float32 products filter, and exact distances decide."""

from arraytrie.core.kernel.intrinsics import lowest_bit, unsigned
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.kernel.simd import SIMD_WIDTH
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.magnitudes import FAR, squared_distance
from arraytrie.geometry.search.nearest_neighbours import NONE, Neighbours, offer_neighbour
from arraytrie.geometry.search.sketch import TILE, Products, Tile, passing
from arraytrie.process.blas import serial_blas


@kernel
def _offer_tile(
    points: Array, tile: Tile, rows: Array, scale: float, groups: Array, found: Neighbours
) -> None:
    for row in range(len(rows)):
        point = rows[row]
        positions, squares = found.positions[point], found.squares[point]
        for start in range(0, tile.products.shape[1], SIMD_WIDTH):
            passed = passing(tile, row, start, squares[len(squares) - 1] * scale * scale)
            while passed:
                other, passed = tile.left + start + lowest_bit(passed), passed & (passed - 1)
                if groups[unsigned(other)] != groups[point]:
                    square = squared_distance(points, point, points, other)
                    offer_neighbour(positions, squares, other, square)


def list_strangers(
    products: Products, rows: Array, groups: Array, found: Neighbours, runner: Runner
) -> None:
    """Replace the neighbours of some points by their nearest in other groups than their own."""
    found.positions[rows], found.squares[rows] = NONE, FAR

    def search(some: Array, room: Array) -> None:
        for tile in products.tiles(some, 0, room):
            if runner.stop[0]:
                break
            _offer_tile(products.points, tile, some, products.scale, groups, found)

    bands = [(rows[start : start + TILE],) for start in range(0, len(rows), TILE)]
    with serial_blas():
        runner.map("finding neighbours", search, bands, products.workspace)
