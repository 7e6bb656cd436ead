"""The part of GUDHI's `SimplexTree` that changes nothing."""

import math
import operator
from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np

import arraytrie.tree.simplex_tree as native
from arraytrie.core.jit import Array
from arraytrie.core.limits import MAX_LABEL, MAX_VERTICES
from arraytrie.interop.gudhi import orders

Listed = tuple[list[int], float]


def as_list(simplex: Iterable[int]) -> list[int]:
    """The vertices as GUDHI takes them: 32-bit integers, and no floats."""
    vertices = list(map(operator.index, simplex))
    if vertices and not -MAX_LABEL <= min(vertices) <= max(vertices) <= MAX_LABEL:
        raise TypeError(f"the vertices of {vertices} must fit in 32 bits")
    return vertices


class Queries:
    """The first layer of the adapter.

    Attributes
    ----------
    tree : arraytrie.SimplexTree
        The tree behind it, for everything that GUDHI lacks.
    """

    def __init__(self, other: Any = None) -> None:
        source = other.tree if isinstance(other, Queries) else other
        tree = native.SimplexTree() if source is None else native.require_tree(source).copy()
        self.tree: native.SimplexTree = tree
        # GUDHI's dimension is a bound, which removals leave high until it is asked for.
        self._bound, self._bound_is_set = getattr(other, "_bound", -1), False
        # The least and largest vertex value before `extend_filtration`.
        self._range: tuple[float, float] | None = None
        if isinstance(other, Queries):
            self._bound_is_set, self._range = other._bound_is_set, other._range

    @classmethod
    def _wrap(cls, tree: native.SimplexTree) -> Self:
        wrapped = cls()
        wrapped.tree = tree
        return wrapped

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.tree,)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Queries) and self.tree == other.tree

    __hash__ = object.__hash__

    def copy(self) -> Self:
        """An independent tree, without the computed persistence."""
        return type(self)(self)

    def find(self, simplex: Iterable[int]) -> bool:
        """Whether the simplex is present."""
        vertices = as_list(simplex)
        valid = len(set(vertices)) == len(vertices) and min(vertices, default=-1) >= 0
        return valid and vertices in self.tree

    def filtration(self, simplex: Iterable[int]) -> float:
        """The value of a simplex; inf if it is absent."""
        vertices = as_list(simplex)
        return self.tree.filtration(vertices) if self.find(vertices) else math.inf

    def num_vertices(self) -> int:
        """The number of vertices."""
        return sum(self.tree.f_vector[:1])

    def num_simplices(self) -> int:
        """The number of simplices."""
        return len(self.tree)

    def num_simplices_by_dimension(self) -> Array:
        """The f-vector."""
        return np.array(self.tree.f_vector, np.uint64)

    def is_empty(self) -> bool:
        """Whether there is no simplex."""
        return len(self.tree) == 0

    def euler_characteristic(self) -> int:
        """The alternating sum of the f-vector."""
        return self.tree.euler_characteristic()

    def upper_bound_dimension(self) -> int:
        """At least the dimension: removals do not lower it."""
        return max(self._bound, self.tree.dimension)

    def dimension(self) -> int:
        """The largest dimension of a simplex, or the one that was set."""
        if not self._bound_is_set:
            self._bound = -1
        return self.upper_bound_dimension()

    def get_simplices(self) -> Iterator[Listed]:
        """Every simplex with its value, each after those that extend it."""
        return self.get_skeleton(MAX_VERTICES)

    def get_skeleton(self, dimension: int) -> Iterator[Listed]:
        """`get_simplices` up to a dimension."""
        columns = self.tree._packed()
        return orders.listed(
            columns, orders.children_first(columns, max(operator.index(dimension), 0) + 1)
        )

    def get_filtration(self) -> Iterator[Listed]:
        """Every simplex with its value, in filtration order."""
        columns = self.tree._packed()
        return orders.listed(columns, orders.by_filtration(columns))

    def get_cofaces(self, simplex: Iterable[int], dimension: int) -> list[Listed]:
        """The cofaces with `dimension` more vertices; with 0, the star."""
        vertices = as_list(simplex)
        if operator.index(dimension) < 0 or not self.find(vertices):
            return []
        if len(vertices) > self.upper_bound_dimension():  # GUDHI gives even their stars as empty
            return []
        found = self.tree.cofaces(vertices, dimension) if dimension else self.tree.star(vertices)
        return [(list(coface), value) for coface, value in sorted(found)]

    def get_star(self, simplex: Iterable[int]) -> list[Listed]:
        """The simplex and its cofaces, with their values."""
        return self.get_cofaces(simplex, 0)

    def get_boundaries(self, simplex: Iterable[int]) -> Iterator[Listed]:
        """The facets with their values."""
        vertices = as_list(simplex)
        if not self.find(vertices):
            raise RuntimeError(f"simplex {vertices} is not in the complex")
        return ((list(facet), value) for facet, value in self.tree.facets(vertices)[::-1])
