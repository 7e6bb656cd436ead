"""GUDHI's vectors, distances and kernels of diagrams, with its own scales and conventions."""

from typing import Any

from arraytrie.interop.gudhi.importing import submodule
from arraytrie.interop.gudhi.representations.metrics import (
    BottleneckDistance,
    SlicedWassersteinDistance,
    SlicedWassersteinKernel,
    WassersteinDistance,
)
from arraytrie.interop.gudhi.representations.preprocessing import DiagramSelector, DimensionSelector
from arraytrie.interop.gudhi.representations.vector_methods import (
    BettiCurve,
    Entropy,
    Landscape,
    PersistenceImage,
    Silhouette,
)

__all__ = [
    "BettiCurve",
    "BottleneckDistance",
    "DiagramSelector",
    "DimensionSelector",
    "Entropy",
    "Landscape",
    "PersistenceImage",
    "Silhouette",
    "SlicedWassersteinDistance",
    "SlicedWassersteinKernel",
    "WassersteinDistance",
]


def __getattr__(name: str) -> Any:
    return submodule(f"representations.{name}")
