"""Reading an image, a volume or a signal, in the type that its file has."""

from __future__ import annotations

import contextlib
import io
import logging
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from arraytrie.core.errors import FormatError, TooLargeError
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted, require_memory
from arraytrie.core.messages.extras import require
from arraytrie.io.atomic import PathLike, as_path
from arraytrie.io.formats.binary import NPY_MAGIC, npy_layout, read_array
from arraytrie.io.text import Source, open_source

_PNG, _TIFFS = b"\x89PNG\r\n\x1a\n", (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_NPY_HEADER = 2**16
_TO_GREY = (
    "save it in grey, as with PIL.Image.open(name).convert('L').save(other), or save one channel "
    "with numpy.save"
)


@contextlib.contextmanager
def _damage_reported(source: Source, kind: str) -> Iterator[None]:
    """The libraries raise all kinds of error, and tifffile only logs that a page is lost."""
    handler, logged = logging.Handler(logging.ERROR), list[logging.LogRecord]()
    handler.emit = logged.append  # type: ignore[assignment,method-assign]
    logging.getLogger("tifffile").addHandler(handler)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
        if logged:
            raise ValueError(logged[0].getMessage())
    except (FormatError, TooLargeError):
        raise
    except Exception as error:
        raise source.error(f"its {kind} data cannot be read ({error})") from None
    finally:
        logging.getLogger("tifffile").removeHandler(handler)


def _grey(source: Source, channels: Array) -> Array:
    """The one value of each pixel, if its colours are equal and it is opaque."""
    colours = 3 if channels.shape[-1] > 2 else 1
    if (channels[..., 1:colours] != channels[..., :1]).any() or channels.shape[-1] > 4:
        raise source.error(f"it is a colour image, and a pixel needs one value; {_TO_GREY}")
    if (alpha := channels[..., colours:]).size and alpha.min() != alpha.max():
        raise source.error(f"it has transparent pixels; {_TO_GREY}, and give a mask apart")
    return channels[..., 0]


def _read_png(source: Source) -> Array:
    plugin = require("PIL.PngImagePlugin", "pillow", "reading PNG")
    with _damage_reported(source, "PNG"):
        image = plugin.PngImageFile(io.BytesIO(source.content))
        require_memory(12 * math.prod(image.size), f"reading {source.name}", "crop it")
        depth, colour_type = source.content[24:26]
        if image.n_frames > 1 or (depth == 16 and colour_type):  # Pillow would keep a part
            raise source.error("it has several frames or 16-bit channels; save it as a grey TIFF")
        pixels = np.array(image.convert("RGBA") if image.mode == "P" else image)
        pixels = pixels != 0 if image.mode == "1" else pixels
    return _grey(source, pixels) if pixels.ndim == 3 else pixels


def _read_tiff(source: Source) -> Array:
    tifffile = require("tifffile", "tifffile", "reading TIFF")
    with _damage_reported(source, "TIFF"), tifffile.TiffFile(io.BytesIO(source.content)) as file:
        series = [one for one in file.series if not one.keyframe.is_reduced]
        if len({(one.shape, one.dtype, one.axes) for one in series}) != 1:
            raise source.error("its pages differ in shape or type; save one stack in each file")
        size = 2 * len(series) * series[0].nbytes
        require_memory(size, f"reading {source.name}", "save it as .npy, which is mapped")
        pixels, axes = np.stack([one.asarray() for one in series]), f"I{series[0].axes}"
    if pixels.dtype.kind not in "biuf":
        raise source.error(f"it holds {pixels.dtype}, not real numbers")
    if "C" in axes:
        one = f"tifffile.imread(name).take(0, axis={axes.index('C') - 1})"
        raise source.error(f"it has several channels; save one, as with numpy.save(other, {one})")
    if "S" in axes:
        pixels = _grey(source, np.moveaxis(pixels, axes.index("S"), -1))
    return pixels if len(series) > 1 else pixels[0]


def _mapped(path: PathLike) -> Any:
    """The array of a plain .npy file; None for any other."""
    if not (file := as_path(path)).is_file():
        return None
    with file.open("rb") as stream:
        start = Source(str(path), stream.read(_NPY_HEADER))
    if not start.content.startswith(NPY_MAGIC):
        return None
    shape, order, dtype, offset = npy_layout(start, file.stat().st_size)
    return np.memmap(file, dtype, "r", offset, shape, order) if math.prod(shape) else None


def image_in(path: PathLike, variable: str | None = None) -> Array | Source:
    """`read_image`; or the file's content, if it is in none of those formats."""
    if variable is None and (mapped := _mapped(path)) is not None:
        return mapped
    source = open_source(path)
    if (array := read_array(source, variable)) is not None:
        return array
    if source.content.startswith(_PNG):
        return _read_png(source)
    return _read_tiff(source) if source.content.startswith(_TIFFS) else source


@budgeted
def read_image(path: PathLike, *, variable: str | None = None) -> Array:
    """Read a grey PNG, a TIFF or a stack of its pages, .npy or .mat, for `Cubical`.

    A .npy file is mapped, not loaded. PNG needs Pillow, and TIFF needs tifffile.

    Parameters
    ----------
    path : str or Path
    variable : str, optional
        The array to take from a .mat file that has several.

    Raises
    ------
    FormatError
        Also for an image whose colours differ, since a pixel needs one value.
    """
    if isinstance(found := image_in(path, variable), Source):
        raise found.error("it is no PNG, TIFF, .npy or .mat file; save it as one of those")
    return found
