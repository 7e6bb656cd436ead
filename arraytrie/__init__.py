"""Simplicial complexes in flat NumPy columns, driven by Numba kernels."""

import importlib
from typing import Any

from arraytrie import datasets, features, interop, plot
from arraytrie.api.alpha import Alpha, alpha_complex, alpha_persistence
from arraytrie.api.comparison import compare_structures
from arraytrie.api.critical_simplex_diagram import CriticalSimplexDiagram
from arraytrie.api.cubical import Cubical, cubical_persistence, cubical_persistence_many
from arraytrie.api.distances import (
    bottleneck_distance,
    diagram_distances,
    mean_diagram,
    wasserstein_distance,
)
from arraytrie.api.dynamic_witness_complex import DynamicWitnessComplex, _rebuilt  # noqa: F401
from arraytrie.api.extended import extended_persistence_many
from arraytrie.api.files import read_complex, read_hypergraph, write_complex
from arraytrie.api.filtration import persistence_many
from arraytrie.api.flag import (
    Flag,
    collapse_edges,
    flag_complex,
    flag_euler_curve,
    flag_f_vector,
    flag_persistence,
    flag_persistence_pairs,
)
from arraytrie.api.landmarks import distance_to_measure, farthest_point_landmarks, random_landmarks
from arraytrie.api.loading import load
from arraytrie.api.maximal_simplex_tree import MaximalSimplexTree
from arraytrie.api.names import number_vertices
from arraytrie.api.protocol import SimplicialComplex
from arraytrie.api.rips import rips_complex, rips_euler_curve, rips_f_vector, sparse_rips_complex
from arraytrie.api.rips_filtration import Rips
from arraytrie.api.rips_persistence import (
    rips_cycles,
    rips_persistence,
    rips_persistence_many,
    rips_persistence_pairs,
)
from arraytrie.api.sharded_complex import ShardedComplex
from arraytrie.api.significance import significance_threshold
from arraytrie.api.simplex_array_list import SimplexArrayList
from arraytrie.api.simplex_automaton import SimplexAutomaton
from arraytrie.api.simplex_tree import SimplexTree
from arraytrie.api.tree_data import TreeData
from arraytrie.api.witness import witness_complex, witness_complex_from_neighbors
from arraytrie.api.witness_filtration import Witness
from arraytrie.api.zigzag import zigzag_persistence
from arraytrie.core.errors import FormatError, TooLargeError
from arraytrie.diagrams.bars import Bars, ExtendedDiagrams
from arraytrie.io.diagrams import read_diagrams
from arraytrie.io.distances import read_distances
from arraytrie.io.images import read_image
from arraytrie.io.points import read_points
from arraytrie.released_names import settle as _settle

__version__ = "0.1.0"

__all__ = [
    "Alpha",
    "Bars",
    "CriticalSimplexDiagram",
    "Cubical",
    "DynamicWitnessComplex",
    "ExtendedDiagrams",
    "Flag",
    "FormatError",
    "MaximalSimplexTree",
    "Rips",
    "ShardedComplex",
    "SimplexArrayList",
    "SimplexAutomaton",
    "SimplexTree",
    "SimplicialComplex",
    "TooLargeError",
    "TreeData",
    "Witness",
    "alpha_complex",
    "alpha_persistence",
    "bottleneck_distance",
    "collapse_edges",
    "compare_structures",
    "cubical_persistence",
    "cubical_persistence_many",
    "datasets",
    "diagram_distances",
    "distance_to_measure",
    "extended_persistence_many",
    "farthest_point_landmarks",
    "features",
    "flag_complex",
    "flag_euler_curve",
    "flag_f_vector",
    "flag_persistence",
    "flag_persistence_pairs",
    "interop",
    "kernels",
    "load",
    "mean_diagram",
    "number_vertices",
    "persistence_many",
    "plot",
    "random_landmarks",
    "read_complex",
    "read_diagrams",
    "read_distances",
    "read_hypergraph",
    "read_image",
    "read_points",
    "rips_complex",
    "rips_cycles",
    "rips_euler_curve",
    "rips_f_vector",
    "rips_persistence",
    "rips_persistence_many",
    "rips_persistence_pairs",
    "significance_threshold",
    "sparse_rips_complex",
    "wasserstein_distance",
    "witness_complex",
    "witness_complex_from_neighbors",
    "write_complex",
    "zigzag_persistence",
]

_settle({name: globals().get(name) for name in (*__all__, "_rebuilt")})


def __getattr__(name: str) -> Any:
    if name == "kernels":  # it imports Numba, which nothing else needs once all is compiled
        return importlib.import_module("arraytrie.kernels")
    raise AttributeError(f"module 'arraytrie' has no attribute {name!r}")
