"""The many forms in which diagrams are given to a picture, as one list of labelled series."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_VERTICES
from arraytrie.diagrams.bars import Bars, ExtendedDiagrams
from arraytrie.diagrams.checks import as_diagram, holds_diagrams
from arraytrie.plot.canvas import literal


class Series(NamedTuple):
    """Bars that are drawn alike."""

    label: str  # empty for a lone diagram
    bars: Array
    colour: int
    marker: int


def _is_gudhis(pair: Any) -> bool:
    return isinstance(pair, tuple) and list(map(type, pair)) == [int, tuple]


def _listed(data: Any, name: str) -> tuple[list[Array], bool]:
    """The diagrams, and whether there was just one, not in a list."""
    data = data if isinstance(data, Bars) else unwrapped(data)
    if isinstance(data, list | tuple) and data and all(map(_is_gudhis, data)):
        dimensions = range(min(max(data)[0], MAX_VERTICES) + 1)
        data = [[bar for own, bar in data if own == dimension] for dimension in dimensions]
    if not isinstance(data, Bars) and (holds_diagrams(data) or getattr(data, "ndim", 0) == 3):
        return [as_diagram(some, f"{name}[{place}]") for place, some in enumerate(data)], False
    return [as_diagram(data, name)], True


def as_series(diagrams: Any) -> list[Series]:
    """Of one diagram, a list by dimension, `ExtendedDiagrams`, or a dict of groups."""
    if isinstance(diagrams, ExtendedDiagrams):
        return [
            Series(f"$H_{{{dimension}}}$ {name}", bars, dimension, kind)
            for kind, (name, some) in enumerate(diagrams._asdict().items())
            for dimension, bars in enumerate(_listed(some, name)[0])
            if len(bars)
        ]
    if isinstance(diagrams, Mapping):
        return [
            Series(literal(name), np.concatenate(_listed(group, "a group")[0]), place, place)
            for place, (name, group) in enumerate(diagrams.items())
        ]
    listed, is_lone = _listed(diagrams, "diagrams")
    return [
        Series("" if is_lone else f"$H_{{{dimension}}}$", bars, dimension, dimension)
        for dimension, bars in enumerate(listed)
    ]
