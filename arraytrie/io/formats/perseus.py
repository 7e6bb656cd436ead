"""Perseus's dense cubical grids."""

import math

import numpy as np

from arraytrie.core.kernel.jit import Array
from arraytrie.io.text import Source, lines_of, require_memory_for_rows


def read_perseus(source: Source) -> tuple[Array, list[bool]]:
    """The array, and which axes are periodic.

    The file has the number of axes, their lengths, and the values in Fortran order. As in GUDHI, a
    negative length marks a periodic axis, and -1 is a value like any other.
    """
    require_memory_for_rows(source)
    words = " ".join(lines_of(source)).split()
    try:
        axes = int(words[0])
        lengths, values = [*map(int, words[1 : 1 + axes])], np.array(words[1 + axes :], float)
    except (ValueError, IndexError) as error:
        cause = "it must have the number of axes, their lengths, and then the values"
        raise source.error(f"{cause} ({str(error)[:80]})") from None
    shape = [*map(abs, lengths)]
    if not 0 < axes == len(shape) <= 32 or len(values) != math.prod(shape):
        raise source.error(f"it has {len(values):,} values for {axes} axes of lengths {shape[:9]}")
    return values.reshape(shape, order="F"), [length < 0 for length in lengths]
