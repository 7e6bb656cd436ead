"""GUDHI's names on this engine: ``import arraytrie.interop.gudhi as gudhi``.

The module may also stand in ``sys.modules["gudhi"]``. GUDHI itself is never imported.
docs/gudhi.md lists the differences.
"""

import importlib
from typing import Any

from arraytrie.interop.gudhi import importing
from arraytrie.interop.gudhi.complexes import (
    EuclideanStrongWitnessComplex,
    EuclideanWitnessComplex,
    RipsComplex,
    StrongWitnessComplex,
    WitnessComplex,
)
from arraytrie.interop.gudhi.simplex_tree import SimplexTree

__version__ = "3.13.0"  # of the interface, for scripts that check it

# Each is imported from its submodule on first use.
_HOMES = {
    "AlphaComplex": "delaunay_complex",
    "CubicalComplex": "cubical_complex",
    "DelaunayCechComplex": "delaunay_complex",
    "DelaunayComplex": "delaunay_complex",
    "PeriodicCubicalComplex": "cubical_complex",
    "bottleneck_distance": "bottleneck",
    "choose_n_farthest_points": "subsampling",
    "pick_n_random_points": "subsampling",
    "plot_persistence_barcode": "persistence_graphical_tools",
    "plot_persistence_density": "persistence_graphical_tools",
    "plot_persistence_diagram": "persistence_graphical_tools",
    "read_lower_triangular_matrix_from_csv_file": "reader_utils",
    "read_persistence_intervals_grouped_by_dimension": "reader_utils",
    "read_persistence_intervals_in_dimension": "reader_utils",
    "read_points_from_off_file": "off_utils",
    "sparsify_point_set": "subsampling",
    "write_points_to_off_file": "off_utils",
}

__all__ = [
    "EuclideanStrongWitnessComplex",
    "EuclideanWitnessComplex",
    "RipsComplex",
    "SimplexTree",
    "StrongWitnessComplex",
    "WitnessComplex",
]
__all__ += list(_HOMES)

importing.install()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        return importing.submodule(name)
    globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
