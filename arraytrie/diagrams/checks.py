"""Input checks for diagrams."""

from typing import Any

import numpy as np

from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.arguments.checks import as_list, as_numbers, normalised
from arraytrie.core.kernel.jit import Array
from arraytrie.diagrams.bars import Bars, ExtendedDiagrams


def holds_diagrams(data: Any) -> bool:
    """Whether something is a list of diagrams, and not one."""
    is_ragged = isinstance(data, np.ndarray) and data.dtype == object and data.ndim == 1
    if not (is_ragged or isinstance(data, list | tuple)) or len(data) == 0:
        return False
    first = data[0]
    if isinstance(first, list | tuple) and not isinstance(first, Bars):
        return not first or isinstance(first[0], list | tuple | np.ndarray)
    return isinstance(first, Bars) or getattr(first, "ndim", None) == 2


def as_diagram(data: Any, name: str) -> Array:
    """A (k, 2) float64 array of birth and death, without NaN."""
    if isinstance(data, ExtendedDiagrams):
        raise ValueError(f"{name} holds many diagrams; pass one, such as {name}.ordinary[1]")
    if isinstance(data, Bars):
        data = data.diagram
    if holds_diagrams(data := unwrapped(data)):
        raise ValueError(
            f"{name} is a list of diagrams, as of each dimension; pass one of them, such as "
            f"{name}[{min(1, len(data) - 1)}]"
        )
    bars = as_numbers(data, name)
    if bars.shape == (0,):
        bars = bars.reshape(0, 2)
    if bars.ndim != 2 or bars.shape[1] != 2:
        raise ValueError(
            f"{name} must be one diagram of shape (k, 2), a row of birth and death for each bar, "
            f"not of shape {bars.shape}"
        )
    if (missing := np.isnan(bars)).any():
        raise ValueError(
            f"{name} has NaN in row {np.argmax(missing) // 2}; a bar that never dies ends at inf"
        )
    return normalised(bars, np.float64)


def as_diagrams(data: Any, name: str) -> list[Array]:
    """A list of diagrams."""
    if isinstance(data, Bars) or getattr(data, "ndim", None) == 2:
        raise TypeError(f"{name} must be a list of diagrams, not one {type(data).__name__}")
    listed = as_list(data, name, "diagrams")
    return [as_diagram(diagram, f"{name}[{index}]") for index, diagram in enumerate(listed)]
