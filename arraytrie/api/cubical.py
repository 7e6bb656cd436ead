"""Images, volumes and signals as filtrations."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from arraytrie.api.filtration import Filtration, answers_of_many
from arraytrie.core.arguments.checks import as_list, own_copy
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.memory.sizes import HoldsArrays
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.bars import Bars
from arraytrie.homology.cells.pairs import cell_pairs
from arraytrie.homology.cycles.choice import Cycles
from arraytrie.homology.cycles.of_cells import cell_cycles
from arraytrie.homology.request import Request, as_field, as_max_homology
from arraytrie.homology.sources.cubical import pairs as cubical
from arraytrie.homology.sources.cubical.cells import CubicalCells
from arraytrie.homology.sources.cubical.images import Images, PixelPairs, as_images, refuse_nan
from arraytrie.tree.columns import NONE


def _top_dimension(images: Images) -> int:
    return len(images.shape) - (not all(images.periodic))


def _as_bars(found: PixelPairs, shape: tuple[int, ...], cocycles: Any = None) -> Bars:
    assert found.pixels is not None
    indices = np.empty((2, len(found.bars), len(shape)), np.int32)
    if len(found.bars):
        indices.T[...] = np.unravel_index(found.pixels.clip(0), shape)
        indices[1, found.pixels[:, 1] == NONE] = NONE
    return Bars(found.bars, indices[0], indices[1], cocycles)


class Cubical(Filtration, HoldsArrays):
    """The sublevel sets of an image, a volume or a signal. It computes only when asked.

    In its `Bars`, `births` and `deaths` have a row for each bar and a column for each axis: the
    index of the pixel that gives the value. A row of a cycle or a cocycle is a cube: the index of
    its first corner, that of the opposite corner, and a coefficient.

    Parameters
    ----------
    array : array of one to four axes
        Booleans, integers or floats. It is copied in its own type, unless it is an `np.memmap`.
        A pixel at inf never enters.
    pixels : "cells" or "vertices"
        A pixel is a closed square or cube, as in GUDHI, so pixels that share only a corner touch.
        Or it is a vertex, joined to its two neighbours along each axis.
    descending : bool
        Larger values come first, so birth > death, and a class that never dies ends at -inf.
    periodic : bool, or one for each axis
        Whether opposite sides are glued together.
    mask : array of bool, optional
        True where a pixel counts. The others never enter, and may be NaN.

    Examples
    --------
    >>> ring = Cubical([[1, 2, 1], [2, 9, 3], [1, 2, 1]])
    >>> loops = ring.persistence_pairs()[1]
    >>> loops.diagram.tolist(), loops.births.tolist(), loops.deaths.tolist()
    ([[3.0, 9.0]], [[1, 2]], [[1, 1]])
    """

    def __init__(
        self,
        array: ArrayLike,
        *,
        pixels: str = "cells",
        descending: bool = False,
        periodic: bool | Sequence[bool] = False,
        mask: ArrayLike | None = None,
    ) -> None:
        options: Any = {"pixels": pixels, "descending": descending, "periodic": periodic}
        images = as_images(array, "array", False, mask=mask, **options)
        self._is_mapped = isinstance(array, np.memmap)
        self._images = images._replace(
            array=images.array if self._is_mapped else own_copy(images.array),
            mask=None if images.mask is None else own_copy(images.mask),
        )

    @classmethod
    def _borrowing(cls, images: Images) -> Self:
        """One that is asked at once, and so needs no copy."""
        own = cls.__new__(cls)
        own._images, own._is_mapped = images, False
        return own

    def __getstate__(self) -> dict[str, Any]:
        array, mask, periodic, are_cells, descending = self._images.part(0)
        options = {"pixels": "cells" if are_cells else "vertices", "descending": descending}
        return {"array": array, "mask": mask, "periodic": periodic, **options}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Cubical.__init__(self, **state)

    def __repr__(self) -> str:
        images = self._images
        notes = ", descending" * images.descending + ", periodic" * any(images.periodic)
        kind = "cells" if images.are_cells else "vertices"
        return f"<Cubical: {' x '.join(map(str, images.shape))} {images.array.dtype} {kind}{notes}>"

    def _checked(self) -> Images:
        if self._is_mapped:  # its file may have changed
            refuse_nan(self._images, "array", False)
        return self._images

    def _cells(self, wanted: str) -> CubicalCells:
        images = self._checked()
        if any(n < 3 and wraps for n, wraps in zip(images.shape, images.periodic, strict=True)):
            raise ValueError(f"for {wanted}, a periodic axis needs 3 pixels; repeat its pixels")
        return CubicalCells(images)

    def _top_dimension(self, runner: Runner) -> int:
        return _top_dimension(self._images)

    def _diagrams(self, request: Request) -> list[Array]:
        return [found.bars for found in cubical.sorted_pairs(self._checked(), request, False)]

    def _bars(self, request: Request) -> list[Bars]:
        images, bars = self._images, list[Bars]()
        if not request.cocycles or images.array.size == 0:
            found = cubical.sorted_pairs(self._checked(), request, True)
            return [_as_bars(some, images.shape) for some in found]
        cells = self._cells("cocycles")
        for dimension, pairs in enumerate(cell_pairs(cells, request)):
            some = cubical.pixel_pairs(cells, pairs, dimension)
            some, kept = cubical.in_order(some, images, request.runner)
            cocycles = pairs.cocycle and [cells.by_axis(pairs.cocycle(k)) for k in kept.tolist()]
            bars.append(_as_bars(some, images.shape, cocycles))
        none = PixelPairs(np.empty((0, 2)), np.empty((0, 2), np.int64))
        return bars + [_as_bars(none, images.shape, []) for _ in range(len(bars), request.last + 1)]

    def _cycles(self, request: Request, longest: int | None) -> Cycles:
        if self._images.array.size == 0:
            return np.empty((0, 2)), []
        diagram, cycles = cell_cycles(cells := self._cells("cycles"), request, longest)
        return -diagram if self._images.descending else diagram, [*map(cells.by_axis, cycles)]

    def _batch_key(self) -> Hashable:
        array, mask, *options = self._images
        is_small = array.size < cubical.PIXELS_IN_A_BATCH // 4 and not self._is_mapped
        return (array.shape, array.dtype, mask is None, *options) if is_small else None

    @classmethod
    def _batch(cls, alike: list[Self], request: Request, pairs: bool) -> Sequence[Any]:
        arrays, masks = zip(*(one._images[:2] for one in alike), strict=True)
        mask = None if masks[0] is None else np.concatenate(masks)
        stack = alike[0]._images._replace(array=np.concatenate(arrays), mask=mask)
        found = cubical.each_image(stack, request, pairs)
        return [[_as_bars(some, stack.shape) for some in own] for own in found] if pairs else found


@budgeted
def cubical_persistence(
    array: ArrayLike,
    max_homology: int | None = None,
    field: int = 2,
    *,
    pixels: str = "cells",
    descending: bool = False,
    periodic: bool | Sequence[bool] = False,
    mask: ArrayLike | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[Array]:
    """The persistence diagrams of one image, volume or signal, without a copy of it.

    Parameters
    ----------
    array, pixels, descending, periodic, mask
        As for `Cubical`.
    max_homology, field, n_jobs, progress
        As for `SimplexTree.persistence`. By default, every dimension that can have bars.

    Examples
    --------
    >>> cubical_persistence([3, 1, 4, 1.5, 9, 2])[0].tolist()
    [[1.0, inf], [1.5, 4.0], [2.0, 9.0]]
    """
    options: Any = {"pixels": pixels, "descending": descending, "periodic": periodic, "mask": mask}
    image = Cubical._borrowing(as_images(array, "array", False, **options))
    return image.persistence(max_homology, field, n_jobs=n_jobs, progress=progress)


def stack_request(images: Images, max_homology: Any, field: Any, runner: Runner) -> Request:
    """The checked options of a question about a stack."""
    last = _top_dimension(images) if max_homology is None else as_max_homology(max_homology)
    return Request(last, as_field(field), False, runner)


@budgeted
def cubical_persistence_many(
    arrays: Any,
    max_homology: int | None = None,
    field: int = 2,
    *,
    pixels: str = "cells",
    descending: bool = False,
    periodic: bool | Sequence[bool] = False,
    mask: ArrayLike | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[list[Array]]:
    """`cubical_persistence` of each of many images. Small ones are computed together.

    Parameters
    ----------
    arrays : array, or list of arrays
        A stack along the first axis, or images of any shapes.
    mask : array of bool, optional
        One for all the images, or a stack of them.
    max_homology, field, pixels, descending, periodic, n_jobs, progress
        As for `cubical_persistence`.

    Returns
    -------
    list
        For each image, a diagram for each dimension.
    """
    options: Any = {"pixels": pixels, "descending": descending, "periodic": periodic, "mask": mask}
    runner = Runner(n_jobs, progress)
    listed = arrays if isinstance(arrays, np.ndarray) else as_list(arrays, "arrays", "images")
    if isinstance(listed, np.ndarray) and listed.dtype != object:
        stack = as_images(listed, "arrays", True, **options)
        return cubical.each_image(stack, stack_request(stack, max_homology, field, runner), False)
    images = []
    for place, array in enumerate(listed):
        if mask is not None and np.ndim(mask) > np.ndim(array) and len(mask) == len(listed):  # type: ignore[arg-type]
            options["mask"] = mask[place]  # type: ignore[index]
        images.append(Cubical._borrowing(as_images(array, f"arrays[{place}]", False, **options)))
    if max_homology is None and len(tops := {_top_dimension(one._images) for one in images}) == 1:
        max_homology = tops.pop()
    return answers_of_many(images, "arrays", max_homology, field, False, runner)
