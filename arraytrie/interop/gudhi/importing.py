"""GUDHI's module paths, under the adapter's name and, if it stands there, under "gudhi".

Left alone, Python would run a submodule once for each of those names, and make two of each class.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_ADAPTER = "arraytrie.interop.gudhi"
_ALIASES = {
    "alpha_complex": "delaunay_complex",
    "euclidean_strong_witness_complex": "complexes",
    "euclidean_witness_complex": "complexes",
    "periodic_cubical_complex": "cubical_complex",
    "representations.kernel_methods": "representations.metrics",
    "rips_complex": "complexes",
    "strong_witness_complex": "complexes",
    "wasserstein.wasserstein": "wasserstein",
    "witness_complex": "complexes",
}


def _uncovered(path: str) -> str:
    return (
        f"arraytrie's GUDHI adapter does not cover gudhi.{path}; take that from GUDHI itself. It "
        "has the names that docs/gudhi.md lists"
    )


def submodule(path: str) -> ModuleType:
    """For a package's ``__getattr__``: the module at a path within the adapter."""
    if not path.rpartition(".")[2].startswith("_"):
        try:
            return importlib.import_module(f"{_ADAPTER}.{path}")
        except ModuleNotFoundError as error:
            if str(error) != _uncovered(path):
                raise
    raise AttributeError(_uncovered(path))


def _stands_in() -> bool:
    return getattr(sys.modules.get("gudhi"), "__name__", None) == _ADAPTER


class _Finder:
    """Answers only for the adapter's submodules. It is also the loader of their other names."""

    def find_spec(self, name: str, folders: Any = None, target: Any = None) -> ModuleSpec | None:
        stands_in = name.startswith("gudhi.") and _stands_in()
        if not stands_in and not name.startswith(f"{_ADAPTER}."):
            return None
        path = name.partition("gudhi.")[2]
        if path not in _ALIASES and PathFinder.find_spec(name, folders) is None:
            # Without `name=`, so that "from gudhi import CoverComplex" shows this message too.
            raise ModuleNotFoundError(_uncovered(path))
        own = f"{_ADAPTER}.{_ALIASES.get(path, path)}"
        loader: Any = self
        return None if own == name else ModuleSpec(name, loader, loader_state=own)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: Any) -> None:
        sys.modules[module.__name__] = importlib.import_module(module.__spec__.loader_state)


def install() -> None:
    """Put the finder before Python's own, once."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
