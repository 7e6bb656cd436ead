"""Checked images, in the type and layout that they came in."""

from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.arguments.checks import as_choice, as_numbers, as_switch
from arraytrie.core.kernel.jit import Array
from arraytrie.core.messages.quoting import quoted
from arraytrie.process.notices import warn

MOST_AXES = 4
REMEDY = "crop the array, or take every second pixel, as in array[::2, ::2]"
_CHECKED_AT_ONCE = 2**22


class Images(NamedTuple):
    """A stack of images of one shape, along the first axis. A lone image is a stack of one."""

    array: Array
    mask: Array | None  # of the same shape
    periodic: tuple[bool, ...]  # for each axis of an image
    are_cells: bool  # or else the pixels are vertices
    descending: bool

    @property
    def shape(self) -> tuple[int, ...]:
        """That of one image."""
        return self.array.shape[1:]

    def part(self, index: Any) -> "Images":
        """The pixels that an index picks."""
        mask = None if self.mask is None else self.mask[index]
        return self._replace(array=self.array[index], mask=mask)

    def levels(self, out: Array | None = None, reverse: bool = False) -> Array:
        """When each pixel enters, as an ascending float; inf for never. Or minus that."""
        out = np.empty(self.array.shape) if out is None else out
        with np.errstate(over="ignore", invalid="ignore"):
            if self.descending != reverse:
                np.negative(self.array, out=out, dtype=np.float64, casting="unsafe")
            else:
                out[...] = self.array
        if self.mask is not None:
            np.copyto(out, -np.inf if reverse else np.inf, where=~self.mask)
        return out


class PixelPairs(NamedTuple):
    """The bars of one dimension."""

    bars: Array
    pixels: Array | None  # flat indices in the stack, of birth and death; -1 for no death
    owners: Array | None = None  # the image of each, if there are several


def as_periodic(periodic: Any, axes: int) -> tuple[bool, ...]:
    """A switch for each axis."""
    if not isinstance(periodic, list | tuple | np.ndarray):
        return (as_switch(periodic, "periodic"),) * axes
    if np.shape(periodic) != (axes,):
        raise ValueError(
            f"periodic must be True, False, or one of those for each of {axes} axes, not "
            f"{quoted(periodic)}"
        )
    return tuple(as_switch(each, "periodic") for each in periodic)


def _as_mask(mask: Any, shape: tuple[int, ...], whole: tuple[int, ...]) -> Array:
    mask = as_numbers(mask, "mask")
    if mask.shape not in (shape, whole):
        raise ValueError(f"mask must have the image's shape, {shape}, not {mask.shape}")
    if mask.dtype.kind != "b" and not ((mask == 0) | (mask == 1)).all():
        raise ValueError("mask must hold only True, where a pixel counts, and False; pass mask > 0")
    return mask.astype(bool, copy=False)


def refuse_nan(images: Images, name: str, is_stack: bool) -> None:
    """Raise unless every pixel that counts is a number."""
    if images.array.dtype.kind != "f" or images.array.size == 0:
        return
    rows = images if is_stack else images.part(0)
    step = max(_CHECKED_AT_ONCE * len(rows.array) // rows.array.size, 1)
    for start in range(0, len(rows.array), step):
        some = rows.part(slice(start, start + step))
        if np.isnan(some.array.min()):
            found = np.argwhere(np.isnan(some.array) & (True if some.mask is None else some.mask))
            if len(found):
                found[0, 0] += start
                raise ValueError(
                    f"{name}{found[0].tolist()} is NaN; fill it in, or leave such pixels out with "
                    f"mask=~np.isnan({name})"
                )


def as_images(
    data: Any,
    name: str,
    is_stack: bool,
    *,
    pixels: str = "cells",
    descending: bool = False,
    periodic: Any = False,
    mask: Any = None,
) -> Images:
    """Check an image or a stack, without copying it. What NumPy's own mask hides is left out."""
    hidden = data.mask if hasattr(data, "_mask") and np.ma.is_masked(data) else None
    array = as_numbers(data if hidden is None else data.data, name)
    shape = array.shape[is_stack:]
    if not 1 <= len(shape) <= MOST_AXES:
        each = "each image in " * is_stack
        raise ValueError(f"{each}{name} must have 1 to {MOST_AXES} axes, not the shape {shape}")
    if array.dtype == np.uint8 and len(shape) == 3 and shape[2] in (3, 4) and min(shape[:2]) >= 16:
        warn(f"{name} is read as a volume; for a colour image, pass {name}.mean(axis=-1)")
    mask = None if mask is None else _as_mask(mask, shape, array.shape)
    if hidden is not None:
        mask = ~hidden if mask is None else mask & ~hidden
    array = array if is_stack else array[None]
    images = Images(
        array,
        None if mask is None else np.broadcast_to(mask, array.shape),
        as_periodic(periodic, len(shape)),
        as_choice(pixels, "pixels", ("cells", "vertices")) == "cells",
        as_switch(descending, "descending"),
    )
    refuse_nan(images, name, is_stack)
    return images
