"""GUDHI's scikit-learn transformers."""

from typing import Any

from arraytrie.interop.gudhi.importing import submodule
from arraytrie.interop.gudhi.sklearn.rips_persistence import RipsPersistence

__all__ = ["RipsPersistence"]


def __getattr__(name: str) -> Any:
    return submodule(f"sklearn.{name}")
