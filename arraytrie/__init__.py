"""Simplicial complexes in flat NumPy columns, driven by Numba kernels."""

import importlib
from typing import Any

from arraytrie import datasets, interop, plot
from arraytrie.builders.files import read_complex, write_complex
from arraytrie.builders.flag import flag_complex
from arraytrie.builders.rips import rips_complex
from arraytrie.builders.sparse_rips import sparse_rips_complex
from arraytrie.builders.summaries import (
    flag_euler_curve,
    flag_f_vector,
    rips_euler_curve,
    rips_f_vector,
)
from arraytrie.builders.witness.dynamic import DynamicWitnessComplex
from arraytrie.builders.witness.static import witness_complex, witness_complex_from_neighbors
from arraytrie.compact.comparison import compare_structures
from arraytrie.compact.stars.array_list import SimplexArrayList
from arraytrie.compact.stars.diagram import CriticalSimplexDiagram
from arraytrie.compact.words.automaton import SimplexAutomaton
from arraytrie.compact.words.maximal_tree import MaximalSimplexTree
from arraytrie.core.errors import FormatError, TooLargeError
from arraytrie.core.protocol import SimplicialComplex
from arraytrie.geometry.landmarks import farthest_point_landmarks, random_landmarks
from arraytrie.homology.bars import Bars
from arraytrie.homology.collapse import collapse_edges
from arraytrie.homology.extended import ExtendedDiagrams
from arraytrie.homology.rips import rips_persistence, rips_persistence_pairs
from arraytrie.io.distances import read_distances
from arraytrie.io.points import read_points
from arraytrie.loading import load
from arraytrie.sharded.complex import ShardedComplex
from arraytrie.tree.simplex_tree import SimplexTree

__version__ = "0.1.0"

__all__ = [
    "Bars",
    "CriticalSimplexDiagram",
    "DynamicWitnessComplex",
    "ExtendedDiagrams",
    "FormatError",
    "MaximalSimplexTree",
    "ShardedComplex",
    "SimplexArrayList",
    "SimplexAutomaton",
    "SimplexTree",
    "SimplicialComplex",
    "TooLargeError",
    "collapse_edges",
    "compare_structures",
    "datasets",
    "farthest_point_landmarks",
    "flag_complex",
    "flag_euler_curve",
    "flag_f_vector",
    "interop",
    "kernels",
    "load",
    "plot",
    "random_landmarks",
    "read_complex",
    "read_distances",
    "read_points",
    "rips_complex",
    "rips_euler_curve",
    "rips_f_vector",
    "rips_persistence",
    "rips_persistence_pairs",
    "sparse_rips_complex",
    "witness_complex",
    "witness_complex_from_neighbors",
    "write_complex",
]


def __getattr__(name: str) -> Any:
    if name == "kernels":  # it imports Numba, which nothing else needs once all is compiled
        return importlib.import_module("arraytrie.kernels")
    raise AttributeError(f"module 'arraytrie' has no attribute {name!r}")
