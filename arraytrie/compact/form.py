"""What a compact structure needs from the arrays that hold it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Self

import numpy as np

from arraytrie.compact import link_condition
from arraytrie.compact import simplices as lists
from arraytrie.compact.simplices import Simplices, as_vertices
from arraytrie.compact.skeleton import skeleton
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import Columns
from arraytrie.tree.lookups import missing


class Form(ABC):
    """A complex that a few simplices define. Simplices are checked, and the caller has the lock."""

    @abstractmethod
    def critical(self) -> Simplices:
        """The simplices that come before all their cofaces; without values, the maximal ones."""

    @abstractmethod
    def cofaces(self, simplex: Array) -> Simplices:
        """Those of `critical` that contain a simplex, and any that a lazy insertion left."""

    @abstractmethod
    def has(self, simplex: Array) -> bool:
        """Whether a simplex is in the complex."""

    @abstractmethod
    def rewrite(self, doomed: Array | None, new: Simplices) -> None:
        """Drop the `cofaces` of a simplex and add others, whole or not at all."""

    @abstractmethod
    def arrays(self) -> Iterable[Array]:
        """All that takes memory."""

    @abstractmethod
    def copy(self) -> Self:
        """An independent copy."""

    def maximal(self) -> Simplices:
        """The simplices that have no proper coface."""
        return self.critical()

    def maximal_unless_more_than_faces(self, max_size: int) -> Simplices | None:
        """`maximal`; or None if that list would be longer than the `skeleton`."""
        return self.maximal()

    def dimension(self) -> int:
        """The largest dimension of a simplex."""
        return int(self.maximal().sizes().max(initial=0)) - 1

    def require(self, simplex: Array) -> Array:
        """The simplex, unless it is absent."""
        if not self.has(simplex):
            raise missing(simplex)
        return simplex

    def span(self, simplex: Array) -> Array:
        """The vertices of all the cofaces of a simplex."""
        return np.unique(self.cofaces(simplex).vertices)

    def link_condition(self, edge: Array) -> bool:
        """Whether Lk(a) ∩ Lk(b) = Lk(ab), for an edge that is present."""
        return link_condition.holds(self.cofaces(edge[:1]), self.cofaces(edge[1:]), *edge.tolist())

    def remove(self, simplex: Array) -> None:
        """Remove a simplex with its cofaces."""
        self.rewrite(simplex, lists.split_by(self.cofaces(simplex), simplex))

    def contract(self, keep: int, drop: int) -> None:
        """Merge one end of an edge into the other."""
        vertex = as_vertices((drop,))
        self.rewrite(vertex, lists.contracted(self.cofaces(vertex), keep, drop))

    def skeleton(self, max_size: int, runner: Runner) -> Columns:
        """The packed tree of the faces of up to `max_size` vertices."""
        return skeleton(self.critical(), max_size, runner)
