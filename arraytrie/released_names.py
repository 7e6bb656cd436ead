"""The addresses that pickles of earlier releases name, though their content has moved.

Every public name now gives the top module as its own, so later moves need no entry here.
"""

import sys
import types
from typing import Any

from arraytrie.builders.alpha import filtration

_FIRST_HOMES = {
    "builders.files": "read_complex write_complex",
    "builders.flag": "flag_complex",
    "builders.rips": "rips_complex",
    "builders.sparse_rips": "sparse_rips_complex",
    "builders.summaries": "flag_euler_curve flag_f_vector rips_euler_curve rips_f_vector",
    "builders.witness.dynamic": "DynamicWitnessComplex _rebuilt",
    "builders.witness.static": "witness_complex witness_complex_from_neighbors",
    "compact.comparison": "compare_structures",
    "core.protocol": "SimplicialComplex",
    "geometry.landmarks": "farthest_point_landmarks random_landmarks",
    "homology.bars": "Bars",
    "homology.collapse": "collapse_edges",
    "homology.extended": "ExtendedDiagrams",
    "homology.rips": "rips_persistence rips_persistence_pairs",
    "loading": "load",
}


def settle(public: dict[str, Any]) -> None:
    """Move the public names to the top module, and leave them at their first addresses too."""
    for entry in public.values():
        if callable(entry):
            entry.__module__ = "arraytrie"
    # The adapter's Delaunay complexes are pickled with their triangulation.
    vars(filtration)["Alpha"] = filtration.Triangulation
    for home, names in _FIRST_HOMES.items():
        module = sys.modules.setdefault(name := f"arraytrie.{home}", types.ModuleType(name))
        vars(module).update({name: public[name] for name in names.split()})
