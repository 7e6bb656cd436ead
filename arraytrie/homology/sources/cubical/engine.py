"""The bars of images of up to three axes, from their critical cells alone.

The steps take pixels as vertices. Pixels that are top cells are the dual of that (Bleile, Garin,
Heiss, Maggs and Robins, 2022): negate the values, and let the margin and all that is left out come
before every pixel and count for nothing. A cell of dimension k then stands for one of dimension
d - k, and a bar's two cells change places.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from arraytrie.core.errors import TooLargeError
from arraytrie.core.kernel.intrinsics import unsigned, wide
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import MAX_NODES, Meter, format_bytes, require_memory
from arraytrie.core.memory.pages import PASSING_SPARE, joined, paged
from arraytrie.core.running.threads import Runner
from arraytrie.homology.request import Request
from arraytrie.homology.sources.cubical.basins import mergers
from arraytrie.homology.sources.cubical.images import REMEDY, Images, PixelPairs
from arraytrie.homology.sources.cubical.saddles import loop_pivots
from arraytrie.homology.sources.cubical.stars import (
    Critical,
    Grid,
    SlabSpace,
    critical_in_slab,
    fill_margins,
    new_grid,
    slab_space,
)
from arraytrie.tree.columns import NONE

_SLAB = 2**17  # pixels, so that its float64 copy stays in the processor's cache
_BYTES_FOR_A_CRITICAL_CELL = 45


def _padded(images: Images) -> tuple[int, ...]:
    return len(images.array), *(length + 2 for length in images.shape)


def _slab(images: Images, start: int, stop: int, buffer: Array) -> tuple[Array, Array]:
    """The levels of some layers with a margin all round; and the same with nothing wrapped."""
    absent, length = -np.inf if images.are_cells else np.inf, images.shape[0]
    count, _, *others = _padded(images)
    shape = count, stop - start + 2, *others
    levels, inner = buffer[: math.prod(shape)].reshape(shape), [slice(1, -1)] * len(others)

    def copy(first: int, last: int, to: int) -> None:
        target = levels[:, to : to + last - first, *inner]
        images.part(np.s_[:, first:last]).levels(target, images.are_cells)

    fill_margins(levels, absent)
    copy(max(start - 1, 0), min(stop + 1, length), int(start == 0))
    if not any(images.periodic):
        return levels, levels
    centres = levels.copy()
    if images.periodic[0]:
        copy((start - 1) % length, (start - 1) % length + 1, 0)
        copy(stop % length, stop % length + 1, shape[1] - 1)
    for axis in range(2, len(shape)):
        if images.periodic[axis - 1]:
            layers = np.moveaxis(levels, axis, 0)
            layers[0], layers[-1] = layers[-2], layers[1]
    return levels, centres


def _link_periodic_sides(grid: Grid, images: Images) -> None:
    words, stride = grid.words.reshape(_padded(images)), 1
    for axis in range(words.ndim - 1, 0, -1):
        length = words.shape[axis]
        if images.periodic[axis - 1]:
            for margin, source in ((0, length - 2), (length - 1, 1)):
                layers = grid.words.reshape(-1, length, stride)
                positions = (np.arange(len(layers))[:, None] * length + source) * stride
                linked = layers[:, source]
                layers[:, margin] = np.where(linked < 0, linked, ~(positions + np.arange(stride)))
        stride *= length


def _critical_cells(images: Images, runner: Runner) -> tuple[Grid, list[Critical]]:
    """A stack of several images is one slab."""
    count, length, *others = shape = _padded(images)
    size, layer = math.prod(shape), math.prod(others)
    depth = length if count > 1 else max(_SLAB // layer, 4)
    slab, what = count * min(depth + 2, length) * layer, f"an array of shape {images.shape}"
    if size > MAX_NODES:
        raise TooLargeError(
            f"{what} ({format_bytes(8 * size)} or more) is past the {MAX_NODES:,} pixels that "
            f"32-bit positions allow; {REMEDY}"
        )
    require_memory(8 * size + 24 * slab * min(runner.threads, -(-length // depth)), what, REMEDY)
    grid = new_grid(shape)
    meter = Meter(_BYTES_FOR_A_CRITICAL_CELL, what + ", with {:,} critical cells so far,", REMEDY)

    def find(start: int, space: SlabSpace) -> list[Critical]:
        levels = _slab(images, start, min(start + depth, length - 2), space.levels)
        absent = -np.inf if images.are_cells else np.inf
        cells = critical_in_slab(grid, *levels, absent, start * layer, space)
        meter.add(sum(len(some.bits) for some in cells))
        return cells

    starts = runner.spread([(start,) for start in range(0, length - 2, depth)])
    found = runner.map(
        "comparing pixels",
        find,
        starts,
        lambda: slab_space(slab),
        is_short=size < 2**23,
    )
    _link_periodic_sides(grid, images)
    parts = [cells for _, cells in sorted(zip(starts, found, strict=True), key=lambda x: x[0])]
    return grid, [
        some[0]
        if len(some) == 1
        else Critical(*(joined(each, PASSING_SPARE) for each in zip(*some, strict=True)))
        for some in zip(*parts, strict=True)
    ]


def at_once(
    step: Callable[[int, Runner], Any], dimensions: Iterable[int], cells: int, runner: Runner
) -> list[Any]:
    """A step's result for some dimensions, on threads if there are enough cells to repay them."""
    chunks = [(dimension, runner.inner()) for dimension in dimensions]
    if cells < 2**14 or (runner.threads == 1 and cells < 2**21):
        return [step(*chunk) for chunk in chunks]
    return runner.map("pairing", step, chunks, open_ended=True, is_short=cells < 2**21)


class _Morse:
    """The critical cells, and their pairs.

    Attributes
    ----------
    pairs
        For some dimensions k: cells of dimension k, and the cells of k + 1 that end their classes.
    """

    def __init__(self, images: Images, wanted: set[int], request: Request) -> None:
        runner, axes = request.runner, len(images.shape)
        grid, self.cells = _critical_cells(images, runner)
        self.pairs: dict[int, tuple[Array, Array]] = {}
        has_middle = axes == 3 and 1 in wanted
        if 0 in wanted or has_middle:
            self.pairs[0] = mergers(grid, self.cells[0], self.cells[1], False, runner)
        if axes > 1 and (axes - 1 in wanted or has_middle):
            free, facets = self._free_cells(axes - 1)
            tops, killers = mergers(grid, self.cells[axes], facets, True, runner)
            self.pairs[axes - 1] = free.take(killers), tops
        if has_middle:
            self._pair_loops(grid, images, request)

    def free(self, dimension: int) -> Array:
        """The cells that are in no pair so far."""
        count, sides = len(self.cells[dimension].bits), ((dimension, 0), (dimension - 1, 1))
        paired = [self.pairs[k][side] for k, side in sides if k in self.pairs]
        if sum(map(len, paired)) == count:
            return np.empty(0, np.int32)
        is_free = np.ones(count, bool)
        for some in paired:
            is_free[some] = False
        return np.flatnonzero(is_free).astype(np.int32)

    def _free_cells(self, dimension: int) -> tuple[Array, Critical]:
        free = self.free(dimension)
        return free, Critical(*(column.take(free) for column in self.cells[dimension]))

    def _pair_loops(self, grid: Grid, images: Images, request: Request) -> None:
        """Those of a volume, among the edges and squares that union-find left free."""
        dtype = np.dtype(np.float32 if np.can_cast(images.array.dtype, np.float32) else np.float64)
        require_memory(dtype.itemsize * len(grid.words), "the levels of the volume", REMEDY)
        levels, (free, squares) = paged(len(grid.words), dtype), self._free_cells(2)
        inner = levels.reshape(_padded(images))[:, 1:-1, 1:-1, 1:-1]
        request.runner.map(
            "copying levels",
            lambda a, b: images.part(np.s_[:, a:b]).levels(inner[:, a:b], images.are_cells),
            request.runner.split(images.shape[0], len(levels) / images.shape[0]),
        )
        edges = self.cells[1], self.free(1)
        pivots = loop_pivots(grid, levels, *edges, squares, request.field, request.runner)
        self.pairs[1] = pivots[pivots != NONE], free[pivots != NONE]


def _flat(images: Images, positions: Array) -> Array:
    """The index in the stack, of positions in the grid."""
    flat, stride = np.zeros(len(positions), np.int64), 1
    for length in reversed(images.shape):
        rest = positions // (length + 2)
        flat += (positions - rest * (length + 2) - 1) * np.int64(stride)
        positions, stride = rest, stride * length
    return flat + positions * np.int64(stride)


@kernel
def _read_values(
    born: Array, births: Array, dying: Array, deaths: Array, sign: float, bars: Array
) -> None:
    for bar in range(len(births)):
        bars[bar, 0] = sign * born[unsigned(wide(births[bar]))]
        bars[bar, 1] = sign * dying[unsigned(wide(deaths[bar]))] if bar < len(deaths) else np.inf


def morse_pairs(images: Images, request: Request, with_pixels: bool) -> list[PixelPairs]:
    """Ascending bars in no order, for each dimension that is asked for and that the images have.

    With periodic axes, which must have two pixels or more, no two pixels may be equal.
    """
    axes, is_dual = len(images.shape), images.are_cells
    dimensions = range(min(request.last, axes) + 1)
    own = [axes - k if is_dual else k for k in dimensions]
    morse = _Morse(images, {k - is_dual for k in own}, request)

    def read(dimension: int, runner: Runner) -> PixelPairs:
        none, sign = np.empty(0, np.int32), -1 if is_dual else 1
        births, deaths = morse.pairs.get(dimension - is_dual, (none, none))[::sign]
        born, dying = morse.cells[dimension], morse.cells[(dimension + sign) % (axes + 1)]
        if len(lasting := morse.free(dimension)):
            births = np.append(births, lasting)
        bars, pixels, owners = paged((len(births), 2), np.float64, PASSING_SPARE), None, None
        _read_values(born.values, births, dying.values, deaths, float(sign), bars)
        if with_pixels:
            pixels = np.full((len(births), 2), NONE)
            pixels[:, 0] = _flat(images, born.owners.take(births))
            pixels[: len(deaths), 1] = _flat(images, dying.owners.take(deaths))
        if len(images.array) > 1:
            owners = born.owners.take(births) // math.prod(_padded(images)[1:])
        return PixelPairs(bars, pixels, owners)

    return at_once(read, own, len(morse.cells[1].bits), request.runner)
