"""GUDHI's scikit-learn transformers."""

from typing import Any

from arraytrie.interop.gudhi.importing import submodule
from arraytrie.interop.gudhi.sklearn.cubical_persistence import CubicalPersistence
from arraytrie.interop.gudhi.sklearn.rips_persistence import RipsPersistence

__all__ = ["CubicalPersistence", "RipsPersistence"]


def __getattr__(name: str) -> Any:
    return submodule(f"sklearn.{name}")
