"""Of GUDHI's tools for point clouds, the delay embedding."""

from typing import Any

from arraytrie.interop.gudhi.importing import submodule


def __getattr__(name: str) -> Any:
    return submodule(f"point_cloud.{name}")
