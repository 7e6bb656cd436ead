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
