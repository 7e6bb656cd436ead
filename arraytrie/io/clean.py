"""The quick way through a long file that has only numbers below its first lines.

The forgiving reader decides, from those lines, what the file is. NumPy's parser then takes the
rest, and whatever it stumbles on sends the whole file back to the forgiving reader.
"""

import io
import warnings

import numpy as np

from arraytrie.core.jit import Array
from arraytrie.core.limits import require_memory
from arraytrie.io.cells import SAMPLE_ROWS
from arraytrie.io.text import Source

_DECOMPRESSED_BY_NUMPY = (".gz", ".bz2", ".xz", ".lzma")


def head_of(source: Source, lines: int = 2 * SAMPLE_ROWS) -> Source | None:
    """The first lines of a file, unless it is short or NumPy would count its lines otherwise."""
    end = 0
    for _ in range(lines):
        if not (end := source.content.find(b"\n", end) + 1):
            return None
    head = source.content[:end]
    return None if b"\0" in head or b"\r\r" in head else Source(source.name, head)


def clean_numbers(source: Source, first_line: int, delimiter: str) -> Array | None:
    """The table from a line on, if its rows are equally long and hold only numbers."""
    # A number and its delimiter take at least two bytes.
    require_memory(4 * len(source.content), f"reading {source.name}", "save it as .npy")
    # NumPy takes a path in blocks, but a stream line by line, which is slower.
    direct = source.path and source.path.suffix not in _DECOMPRESSED_BY_NUMPY
    try:
        with warnings.catch_warnings(action="ignore"):
            numbers = np.loadtxt(
                str(source.path)
                if direct
                else io.TextIOWrapper(io.BytesIO(source.content), "utf-8-sig"),
                comments=None,
                delimiter=None if delimiter == " " else delimiter,
                skiprows=first_line,
                ndmin=2,
                encoding="utf-8-sig",
            )
    except (ValueError, TypeError, OSError):
        return None
    return None if numbers.size == 0 or np.isnan(numbers.min()) else numbers
