"""What the five structures have in common."""

import os
from collections.abc import Iterable
from typing import Protocol, Self, runtime_checkable


@runtime_checkable
class SimplicialComplex(Protocol):
    """The interface of `SimplexTree` and of the four compact structures."""

    @property
    def dimension(self) -> int:
        """The largest dimension of a simplex; -1 for the empty complex."""

    @property
    def nbytes(self) -> int:
        """The bytes of all the structure's arrays."""

    def __contains__(self, simplex: Iterable[int]) -> bool: ...

    def maximal_simplices(self) -> list[tuple[int, ...]]:
        """The simplices that have no proper coface, in lexicographic order."""

    def insert(self, simplex: Iterable[int], value: float | None = None) -> None:
        """Add a simplex with its faces. A structure without values refuses one."""

    def remove(self, simplex: Iterable[int]) -> None:
        """Remove a simplex with its cofaces."""

    def collapse(self, face: Iterable[int], coface: Iterable[int]) -> None:
        """Remove a free pair."""

    def contract_edge(self, keep: int, drop: int) -> None:
        """Merge vertex `drop` into `keep`, along their edge."""

    def copy(self) -> Self:
        """An independent copy."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write to a file that `load` opens."""
