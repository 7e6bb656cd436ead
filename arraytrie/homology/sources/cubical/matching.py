"""Betti matching (Stucki and others, arXiv:2407.04683): which bars of two images are one feature.

Both images' sublevel sets lie within those of their pointwise minimum, the *comparison*. Reducing
the boundary matrix with its rows in an image's order and its columns in the comparison's pairs a
cell of birth in the image with a cell of death in the comparison (image persistence). Bars of the
two images match if they lead to the same bar of the comparison.

Pixels are vertices. Ties go by a cube's first corner, and then by its axes.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from arraytrie.core.algorithms.value_order import value_order
from arraytrie.core.kernel.intrinsics import unsigned
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.homology.cells.downward import Positions, reduced
from arraytrie.homology.reduction.merging import merged_in_order
from arraytrie.homology.sources.cubical.cells import CubicalCells
from arraytrie.homology.sources.cubical.images import REMEDY, Images
from arraytrie.tree.columns import NONE

_BYTES_FOR_A_PIXEL, _MOST_PIXELS_KEPT = 800, 2**20


class Lattice(NamedTuple):
    """The cubes of a shape, which all images of it share.

    Top cubes are numbered from the last, which is the oldest when the order is reversed.
    """

    facets: list[Array]  # for each dimension; its entry for vertices is unused
    sides: Array  # the two top cubes beside each of their facets; one past the last for none


class Matching(NamedTuple):
    """Bars that end, of all dimensions, as the flat indices of their pixels of birth and death."""

    matched: Array  # (k, 2 images, 2)
    unmatched: list[Array]  # for each image, (k, 2)


def _new_lattice(shape: tuple[int, ...]) -> Lattice:
    blank = Images(np.broadcast_to(0.0, (1, *shape)), None, (False,) * len(shape), False, False)
    cells, facets = CubicalCells(blank), [np.empty((0, 0), np.int32)]
    places = np.arange(len(cells.levels), dtype=np.int32)
    for dimension in range(1, len(shape) + 1):
        table, step = cells.facets(dimension), 1 if dimension == 1 else -1
        corners = cells.vertices(np.arange(len(table)), dimension)[:, 0]
        order = np.arange(len(table))[::step][value_order(corners[::step])]
        order = order[::-1] if dimension == len(shape) > 1 else order
        facets.append(places.take(table.take(order, axis=0)))
        places = np.empty(len(order), np.int32)
        places[order] = np.arange(len(order))
    count, tops = len(facets[-2]) or len(cells.levels), facets[-1]
    sides = np.full((count, 2), len(tops), np.int32)
    for column in range(tops.shape[1]):  # far and near sides alternate as 0, 1, 1, 0, 0, 1
        sides[tops[:, column], (column + 1) // 2 % 2] = np.arange(len(tops))
    return Lattice(facets, sides)


_last_lattice = functools.lru_cache(1)(_new_lattice)


def lattice_of(shape: tuple[int, ...]) -> Lattice:
    """For one to three axes, each of two pixels or more. Training asks for one shape many times."""
    require_memory(_BYTES_FOR_A_PIXEL * math.prod(shape), f"matching images of {shape}", REMEDY)
    return (_last_lattice if math.prod(shape) <= _MOST_PIXELS_KEPT else _new_lattice)(shape)


@kernel
def _later_of_sides(below: Array, facets: Array, values: Array) -> None:
    for cell in range(len(values)):
        values[cell] = max(below[unsigned(facets[cell, 0])], below[unsigned(facets[cell, 1])])


def _split(order: Array, some: Array) -> tuple[Array, Array]:
    """Some cells in an order, and the others in it."""
    is_chosen = np.zeros(len(order), bool)
    is_chosen[some] = True
    is_chosen = is_chosen.take(order)
    return order.compress(is_chosen), order.compress(~is_chosen)


class _Filtered:
    """One image's cubes, and its own pairs.

    Attributes
    ----------
    values
        For each dimension.
    pairs
        For some dimensions, the cubes that start classes and those that end them.
    joining, looping
        In order, the edges that join components, and the others.
    parting, filling
        In order, the facets of top cubes that close voids, and the others.
    """

    def __init__(self, levels: Array, lattice: Lattice, runner: Runner) -> None:
        self._lattice, self._runner, self.values = lattice, runner, [levels]
        for table in lattice.facets[1:]:
            self.values.append(np.empty(len(table)))
            _later_of_sides(self.values[-2], table, self.values[-1])
        edges, top = value_order(self.values[1]), len(self.values) - 1
        self.pairs = {0: self.components(edges)}
        self.joining, self.looping = _split(edges, self.pairs[0][1])
        if top == 2:
            self.parting, self.pairs[1] = self.looping, self.voids(self.looping)
        elif top == 3:
            self.pairs[2] = self.voids(squares := value_order(self.values[2]))
            self.parting, self.filling = _split(squares, self.pairs[2][0])

    def components(self, edges: Array) -> Positions:
        """The pairs of dimension 0, when some edges come in order."""
        return merged_in_order(
            self.values[0], 1, self._lattice.facets[1], edges, REMEDY, self._runner
        )

    def voids(self, facets: Array) -> Positions:
        """The pairs of the last dimension, when some facets come in order."""
        sides = self._lattice.sides
        return merged_in_order(self.values[-1], -1, sides, facets[::-1], REMEDY, self._runner)[::-1]

    def loops(self, squares: Array) -> Positions:
        """The pairs of dimension 1 in a volume, when some squares come in order."""
        count, facets = len(self.values[1]), self._lattice.facets[2]
        return reduced(self.looping, count, squares, facets, REMEDY, self._runner)

    def lasting(self, dimension: int) -> Positions:
        """Its own pairs that have a length."""
        births, deaths = self.pairs[dimension]
        lasts = self.values[dimension].take(births) < self.values[dimension + 1].take(deaths)
        return births.compress(lasts), deaths.compress(lasts)

    def pixels(self, cells: Array, dimension: int) -> Array:
        """Those that give some cubes their values."""
        for own in range(dimension, 0, -1):
            one, other = self._lattice.facets[own].take(cells, axis=0).T[:2]
            below = self.values[own - 1]
            cells = np.asarray(np.where(below[one] > below[other], one, other))
        return cells


def _bars_in(image: _Filtered, comparison: _Filtered, dimension: int) -> tuple[Array, Array]:
    """The pixels of an image's bars, and the comparison's cube at which each one's class ends."""
    if dimension == 0:
        births, deaths = image.components(comparison.joining)
    elif dimension == len(image.values) - 2:
        births, deaths = comparison.voids(image.parting)
    else:
        births, deaths = image.loops(comparison.filling)
    ends: Array = np.empty(len(image.values[dimension]), np.int64)
    ends[births] = deaths
    births, deaths = image.lasting(dimension)
    pixels = image.pixels(births, dimension), image.pixels(deaths, dimension + 1)
    return np.column_stack(pixels), ends.take(births)


def betti_matching(first: Array, second: Array, lattice: Lattice, runner: Runner) -> Matching:
    """Of two flat float64 images."""
    axes, inner, open_ended = len(lattice.facets) - 1, runner.inner(), len(first) > 2**12
    require_memory(_BYTES_FOR_A_PIXEL * len(first), f"matching {len(first):,} pixels", REMEDY)

    def filtered(levels: Array) -> _Filtered:
        own = _Filtered(levels, lattice, inner)
        if axes == 3:
            own.pairs[1] = own.loops(own.filling)
        return own

    tasks = [(levels,) for levels in (first, np.minimum(first, second), second)]
    one, comparison, other = runner.map("pairing", filtered, tasks, open_ended=open_ended)
    couples = [(image, comparison, k) for k in range(axes) for image in (one, other)]
    found = runner.map("matching", _bars_in, couples, open_ended=open_ended)
    matched, unmatched = [], [list[Array](), list[Array]()]
    for dimension in range(axes):
        (pixels, ends), deaths = (
            zip(*found[2 * dimension :][:2], strict=True),
            comparison.lasting(dimension)[1],
        )
        owners = np.full((2, len(comparison.values[dimension + 1])), NONE, np.int32)
        for image in (0, 1):
            owners[image, ends[image]] = np.arange(len(ends[image]))
        both = owners[:, deaths][:, (owners[:, deaths] != NONE).all(axis=0)]
        matched.append(np.stack([pixels[image][both[image]] for image in (0, 1)], axis=1))
        for image in (0, 1):
            unmatched[image].append(np.delete(pixels[image], both[image], axis=0))
    return Matching(np.concatenate(matched), [np.concatenate(some) for some in unmatched])
