"""GUDHI's names on this engine: ``import arraytrie.interop.gudhi as gudhi``.

GUDHI itself is never imported. docs/gudhi.md lists the differences.
"""

from arraytrie.interop.gudhi.complexes import (
    EuclideanStrongWitnessComplex,
    EuclideanWitnessComplex,
    RipsComplex,
    StrongWitnessComplex,
    WitnessComplex,
)
from arraytrie.interop.gudhi.simplex_tree import SimplexTree

__all__ = [
    "EuclideanStrongWitnessComplex",
    "EuclideanWitnessComplex",
    "RipsComplex",
    "SimplexTree",
    "StrongWitnessComplex",
    "WitnessComplex",
]


def __getattr__(name: str) -> object:
    raise AttributeError(
        f"arraytrie's GUDHI adapter has no {name!r}, only {', '.join(__all__)}; draw with "
        "arraytrie.plot, and take the rest from GUDHI itself"
    )
