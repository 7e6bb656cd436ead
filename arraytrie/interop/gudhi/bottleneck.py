"""GUDHI's bottleneck distance."""

from typing import Any

from arraytrie.api import distances
from arraytrie.diagrams.checks import as_diagram

__all__ = ["bottleneck_distance"]


def bottleneck_distance(diagram_1: Any, diagram_2: Any, e: float | None = None) -> float:
    """The exact distance, whatever error `e` allows. Points below the diagonal do not count."""
    both = as_diagram(diagram_1, "diagram_1"), as_diagram(diagram_2, "diagram_2")
    return distances.bottleneck_distance(*(bars[bars[:, 0] < bars[:, 1]] for bars in both))
