"""GUDHI's `SimplexTree`."""

import math
import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self

import numpy as np

import arraytrie.api.simplex_tree as native
from arraytrie.core.arguments.checks import as_real, as_simplex, as_value, as_values
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_LABEL, MAX_VERTICES
from arraytrie.core.memory.sizes import HoldsArrays
from arraytrie.core.messages.quoting import quoted
from arraytrie.homology.request import as_field
from arraytrie.interop.gudhi import edits, extended, generators, orders
from arraytrie.interop.gudhi.intervals import Bar, Intervals, listed_bars
from arraytrie.io.atomic import PathLike, replacing
from arraytrie.process.notices import warn
from arraytrie.tree.columns import NONE, SIZE, level
from arraytrie.tree.edits import insert
from arraytrie.tree.search import SUSPECT
from arraytrie.tree.store import row_as_list

Listed = tuple[list[int], float]
_LARGEST_FIELD = 46337


def as_list(simplex: Iterable[int]) -> list[int]:
    """The vertices as GUDHI takes them: 32-bit integers, and no floats."""
    vertices = list(map(operator.index, simplex))
    if vertices and not -MAX_LABEL <= min(vertices) <= max(vertices) <= MAX_LABEL:
        raise TypeError(f"the vertices of {quoted(vertices)} must fit in 32 bits")
    return vertices


class SimplexTree(HoldsArrays):
    """GUDHI's `SimplexTree`, with its methods, results and orders.

    Parameters
    ----------
    other : SimplexTree or arraytrie.SimplexTree, optional
        A tree to copy.

    Attributes
    ----------
    tree : arraytrie.SimplexTree
        The tree behind it, for everything that GUDHI lacks.
    """

    __module__ = "arraytrie.interop.gudhi"
    _intervals: Intervals | None = None
    # GUDHI's dimension is a bound, which removals leave high until it is asked for.
    _bound, _bound_is_set = -1, False
    # The least and largest vertex value before `extend_filtration`.
    _range: tuple[float, float] | None = None

    # Queries

    def __init__(self, other: Any = None) -> None:
        source = other.tree if isinstance(other, SimplexTree) else other
        tree = native.SimplexTree() if source is None else native.require_tree(source).copy()
        self.tree: native.SimplexTree = tree
        if isinstance(other, SimplexTree):
            self._bound, self._bound_is_set = other._bound, other._bound_is_set
            self._range = other._range

    @classmethod
    def _wrap(cls, tree: native.SimplexTree) -> Self:
        wrapped = cls.__new__(cls)
        wrapped.tree = tree
        return wrapped

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.tree,)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SimplexTree) and self.tree == other.tree

    __hash__ = object.__hash__

    def copy(self) -> Self:
        """An independent tree, without the computed persistence."""
        return type(self)(self)

    def _asked(self, question: Callable[[Any], Any], simplex: Any, if_absent: Any) -> Any:
        """GUDHI takes what we refuse, such as a repeated vertex, as absent."""
        vertices = [*map(operator.index, row_as_list(simplex))]
        try:
            return question(vertices)
        except (TypeError, ValueError):
            as_list(vertices)
            return if_absent

    def find(self, simplex: Iterable[int]) -> bool:
        """Whether the simplex is present."""
        return self._asked(self.tree._store.find, simplex, NONE) != NONE

    def filtration(self, simplex: Iterable[int]) -> float:
        """The value of a simplex; inf if it is absent."""
        node, value = self._asked(self.tree._store.locate, simplex, (NONE, math.inf))
        return math.inf if node == NONE else value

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
        return orders.skeleton(self.tree._store, max(operator.index(dimension), 0) + 1)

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
            raise RuntimeError(f"simplex {quoted(vertices)} is not in the complex")
        return ((list(facet), value) for facet, value in self.tree.facets(vertices)[::-1])

    # Edits

    @classmethod
    def create_from_array(cls, filtrations: Any, max_filtration: float = math.inf) -> Self:
        """A graph whose vertices have the diagonal's values, and its edges the upper triangle's."""
        return cls._wrap(edits.graph_of_array(filtrations, max_filtration))

    def insert(self, simplex: Iterable[int], filtration: float = 0.0) -> bool:
        """Add a simplex with its faces, lowering later ones. Returns whether it is new."""
        store = self.tree._store
        if (added := store.insert_quickly(simplex, filtration)) != SUSPECT:
            return added == 1
        if not (vertices := [*{*map(operator.index, simplex)}]):
            return True
        before = store.columns.state.item(SIZE)
        try:
            insert(store, as_simplex(vertices), filtration)
        except ValueError:
            as_list(vertices)  # GUDHI's error for a vertex that is too large
            raise
        return store.columns.state.item(SIZE) > before

    def insert_batch(self, vertex_array: Any, filtrations: Any) -> Self:
        """`insert` each column of a (k + 1, n) array."""
        edits.insert_columns(self.tree, vertex_array, filtrations)
        return self

    def insert_edges_from_coo_matrix(self, edges: Any) -> Self:
        """`insert` each stored entry of a sparse matrix as an edge, or on the diagonal a vertex."""
        return self.insert_batch(np.array([edges.row, edges.col]), edges.data)

    def assign_filtration(self, simplex: Iterable[int], filtration: float) -> None:
        """Set the value of one simplex."""
        store = self.tree._store
        if store.set_quickly(simplex, filtration):
            return
        with store.lock:
            if (node := self._asked(store.find, vertices := as_list(simplex), NONE)) == NONE:
                raise ValueError(f"simplex {quoted(vertices)} is not in the complex")
            value = as_value(filtration, store.columns.filtration.dtype)
            store.values_to_edit().filtration[node] = value

    def reset_filtration(self, filtration: float, min_dim: int = 0) -> None:
        """Give one value to every simplex of dimension `min_dim` or more."""
        value = as_values(filtration, 1, self.tree.dtype, "filtration")
        self.tree.repack()
        columns = self.tree._store.values_to_edit()
        columns.filtration[level(columns, max(operator.index(min_dim), 0) + 1)[0] :] = value

    def make_filtration_non_decreasing(self) -> bool:
        """Raise each simplex to the latest of its faces. Returns whether any changed."""
        return self.tree.make_monotone() > 0

    def initialize_filtration(self) -> None:
        """Nothing: GUDHI has deprecated it."""
        warn("initialize_filtration is not needed", DeprecationWarning)

    def set_dimension(self, dimension: int, exact: bool = True) -> None:
        """Raise what `upper_bound_dimension` reports and, if `exact`, what `dimension` does."""
        self._bound, self._bound_is_set = operator.index(dimension), exact

    def _shrink(self, change: Callable[[], None]) -> bool:
        before, bound = len(self.tree), self.upper_bound_dimension()
        change()
        if len(self.tree) < before:
            self._bound, self._bound_is_set = bound, False
        return len(self.tree) < before

    def remove_maximal_simplex(self, simplex: Iterable[int]) -> None:
        """Remove a simplex that has no proper coface."""
        vertices = as_list(simplex)
        if not self.find(vertices) or self.tree.cofaces(vertices, 1):
            raise ValueError(f"{quoted(vertices)} is not a maximal simplex of the complex")
        self._shrink(lambda: self.tree.remove(vertices))

    def prune_above_filtration(self, filtration: float) -> bool:
        """Remove the later simplices. Returns whether there were any."""
        return self._shrink(lambda: self.tree.prune_above_value(filtration))

    def prune_above_dimension(self, dimension: int) -> bool:
        """Remove the simplices of higher dimension. Returns whether there were any."""
        if operator.index(dimension) >= self.tree.dimension or self.is_empty():
            return False
        self.tree = self.tree.skeleton(dimension) if dimension >= 0 else native.SimplexTree()
        self.set_dimension(-1, False)
        return True

    def clear(self) -> None:
        """Remove every simplex."""
        self.tree = native.SimplexTree()
        self.set_dimension(-1, False)

    def expansion(self, max_dimension: int) -> None:
        """Replace all above the graph by its cliques, up to a dimension."""
        if operator.index(max_dimension) > 1:
            if self.tree.dimension > 1:
                self.tree.prune_above_dimension(1)
            self.tree.expand(max_dimension)

    def expansion_with_blocker(
        self, max_dim: int, blocker_func: Callable[[list[int]], bool]
    ) -> None:
        """`expansion`, without the simplices that `blocker_func` objects to, nor their cofaces.

        It gets each one's vertices in decreasing order, once the simplex is in the tree, and may
        assign it a value.
        """
        edits.expand_with_blocker(self.tree, max_dim, blocker_func)

    def collapse_edges(self, nb_iterations: int = 1) -> Self:
        """Become a smaller graph whose expansion has the same persistence."""
        if operator.index(nb_iterations) < 1:
            return self
        if self.tree.dimension > 1:
            warn("collapse_edges drops the simplices above dimension 1", RuntimeWarning)
        self.tree = edits.collapsed_graph(self.tree, nb_iterations)
        self.set_dimension(-1, False)
        return self

    # Persistence

    def _computed(self) -> Intervals:
        if self._intervals is None:
            raise RuntimeError("compute_persistence() must be called first")
        return self._intervals

    def compute_persistence(
        self,
        homology_coeff_field: int = 11,
        min_persistence: float = 0,
        persistence_dim_max: bool = False,
    ) -> Self:
        """Compute the pairs that the other methods report, below the top dimension by default."""
        if (field := as_field(homology_coeff_field)) > _LARGEST_FIELD:
            raise ValueError(f"homology_coeff_field must be at most {_LARGEST_FIELD}")
        count = self.dimension() + bool(persistence_dim_max)
        is_nan = min_persistence != min_persistence  # GUDHI then keeps no bar that ends
        shortest = math.inf if is_nan else as_real(min_persistence, "min_persistence")
        self._intervals = Intervals(self.tree._store, count, field, shortest)
        return self

    def persistence(
        self,
        homology_coeff_field: int = 11,
        min_persistence: float = 0,
        persistence_dim_max: bool = False,
    ) -> list[Bar]:
        """`compute_persistence`, and the bars by decreasing dimension and length."""
        self.compute_persistence(homology_coeff_field, min_persistence, persistence_dim_max)
        return self._computed().by_length()

    def write_persistence_diagram(self, persistence_file: PathLike) -> Self:
        """Write a line for each bar: dimension, birth and death."""
        lines = [
            f"{d} {birth!r} {death!r}\n".encode()
            for d, (birth, death) in self._computed().by_length()
        ]
        with replacing(persistence_file) as stream:
            stream.writelines(lines)
        return self

    def _padded(self, counts: list[int]) -> list[int]:
        return counts + [0] * (self._computed().count - len(counts))

    def betti_numbers(self) -> list[int]:
        """The classes that never die, by dimension."""
        return self._padded([*map(len, self._computed().lasting)])

    def persistent_betti_numbers(self, from_value: float, to_value: float) -> list[int]:
        """The classes born by `from_value` that outlive `to_value`, by dimension."""
        found = self._computed()
        births = (
            np.append(lasting, dying[dying[:, 1] > to_value, 0])
            for dying, lasting in zip(found.dying, found.lasting, strict=True)
        )
        return self._padded([int(np.sum(some <= from_value)) for some in births])

    def persistence_intervals_in_dimension(self, dimension: int) -> Array:
        """The (k, 2) bars of one dimension."""
        return self._computed().by_death(operator.index(dimension))

    def persistence_pairs(self) -> list[tuple[list[int], list[int]]]:
        """The simplices that start and end each bar, with decreasing vertices."""
        return generators.simplices(self._computed().pairing())

    def lower_star_persistence_generators(self) -> tuple[list[Array], list[Array]]:
        """The finite pairs and the others, as the vertices that gave each simplex its value."""
        return generators.vertices(self._computed().pairing())

    def flag_persistence_generators(self) -> tuple[Array, list[Array], Array, list[Array]]:
        """The finite pairs and the others, as edges: each in dimension 0, and then above it."""
        return generators.edges(self._computed().pairing())

    def extend_filtration(self) -> None:
        """Become the cone whose persistence is the extended one of the vertices' values."""
        self.tree, self._range = extended.cone_of(self.tree)

    def extended_persistence(
        self, homology_coeff_field: int = 11, min_persistence: float = 0
    ) -> list[list[Bar]]:
        """After `extend_filtration`: the ordinary, relative, extended+ and extended- bars."""
        found = self.compute_persistence(homology_coeff_field, -1.0)._computed().pairing()
        if self._range is None:
            return [[], [], [], []]
        return [
            listed_bars(some.tolist(), bars)
            for some, bars in extended.decoded(found, *self._range, min_persistence)
        ]
