"""The size that an object reports to `sys.getsizeof`, by which Dask decides what to spill."""

from typing import Any

import numpy as np


def _held_bytes(value: Any) -> int:
    if isinstance(value, tuple | list):
        return sum(map(_held_bytes, value))
    if isinstance(value, np.ndarray):
        return value.nbytes
    return value.__sizeof__() if isinstance(value, HoldsArrays) else 0


class HoldsArrays:
    """Counts `nbytes` if there is one, and otherwise the arrays and structures among attributes."""

    def __sizeof__(self) -> int:
        held = getattr(self, "nbytes", None) or _held_bytes(list(vars(self).values()))
        return object.__sizeof__(self) + held
