"""GUDHI's `SimplexTree`: its last layer is persistence."""

import itertools
import operator
from collections.abc import Callable
from typing import Any, Self

import numpy as np

import arraytrie.tree.simplex_tree as native
from arraytrie.core.jit import Array
from arraytrie.homology.bars import as_field
from arraytrie.interop.gudhi.edits import Edits
from arraytrie.interop.gudhi.orders import vertex_lists
from arraytrie.interop.gudhi.pairing import Pairing, pairing
from arraytrie.io.atomic import PathLike, replacing
from arraytrie.tree.columns import NONE

Bar = tuple[int, tuple[float, float]]
_LARGEST_FIELD = 46337


def _listed(dimensions: Array, bars: Array) -> list[Bar]:
    return list(zip(dimensions.tolist(), map(tuple, bars.tolist()), strict=True))


class SimplexTree(Edits):
    """GUDHI's `SimplexTree`, with its methods, results and orders.

    Parameters
    ----------
    other : SimplexTree or arraytrie.SimplexTree, optional
        A tree to copy.
    """

    __module__ = "arraytrie.interop.gudhi"
    _pairing: Pairing | None = None

    def _computed(self) -> Pairing:
        if self._pairing is None:
            raise RuntimeError("compute_persistence() must be called first")
        return self._pairing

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
        self._pairing = pairing(self.tree, count, field, min_persistence)
        return self

    def _by_length(self) -> list[Bar]:
        found = self._computed()
        with np.errstate(invalid="ignore"):
            order = np.lexsort((found.bars[:, 0] - found.bars[:, 1], -found.dimensions))
        return _listed(found.dimensions[order], found.bars[order])

    def persistence(
        self,
        homology_coeff_field: int = 11,
        min_persistence: float = 0,
        persistence_dim_max: bool = False,
    ) -> list[Bar]:
        """`compute_persistence`, and the bars by decreasing dimension and length."""
        self.compute_persistence(homology_coeff_field, min_persistence, persistence_dim_max)
        return self._by_length()

    def write_persistence_diagram(self, persistence_file: PathLike) -> Self:
        """Write a line for each bar: dimension, birth and death."""
        lines = [f"{d} {birth!r} {death!r}\n".encode() for d, (birth, death) in self._by_length()]
        with replacing(persistence_file) as stream:
            stream.writelines(lines)
        return self

    def _tally(self, chosen: Array) -> list[int]:
        found = self._computed()
        return np.bincount(found.dimensions[chosen], minlength=found.dimension_count).tolist()

    def betti_numbers(self) -> list[int]:
        """The classes that never die, by dimension."""
        return self._tally(self._computed().deaths == NONE)

    def persistent_betti_numbers(self, from_value: float, to_value: float) -> list[int]:
        """The classes born by `from_value` that outlive `to_value`, by dimension."""
        found = self._computed()
        lasting = (found.deaths == NONE) | (found.bars[:, 1] > to_value)
        return self._tally((found.bars[:, 0] <= from_value) & lasting)

    def persistence_intervals_in_dimension(self, dimension: int) -> Array:
        """The (k, 2) bars of one dimension."""
        found = self._computed()
        return found.bars[found.dimensions == operator.index(dimension)]

    def persistence_pairs(self) -> list[tuple[list[int], list[int]]]:
        """The simplices that start and end each bar, with decreasing vertices."""
        found = self._computed()
        lists = (vertex_lists(found.columns, nodes) for nodes in (found.births, found.deaths))
        return [(birth[::-1], death[::-1]) for birth, death in zip(*lists, strict=True)]

    def _generators(self, cause: Callable[[Any, list[int], float], list[int]]) -> list[list[Array]]:
        """The rows of causes of the finite pairs and of the others, each by dimension."""
        found, groups = self._computed(), list[list[list[list[int]]]]([[], []])
        tree = native.SimplexTree._wrap(found.columns)
        for (birth, death), (born, dead) in zip(self.persistence_pairs(), found.bars, strict=True):
            group = groups[not death]
            group += [[] for _ in range(len(birth) - len(group))]
            row = cause(tree, birth, born) + (cause(tree, death, dead) if death else [])
            group[len(birth) - 1].append(row)
        return [[np.array(rows) for rows in group] for group in groups]

    def lower_star_persistence_generators(self) -> tuple[list[Array], list[Array]]:
        """The finite pairs and the others, as the vertices that gave each simplex its value."""

        def vertex(tree: Any, simplex: list[int], value: float) -> list[int]:
            return [next((v for v in simplex if tree.filtration((v,)) == value), NONE)]

        finite, lasting = self._generators(vertex)
        return [rows.reshape(-1, 2) for rows in finite], [rows.reshape(-1) for rows in lasting]

    def flag_persistence_generators(self) -> tuple[Array, list[Array], Array, list[Array]]:
        """The finite pairs and the others, as edges: each in dimension 0, and then above it."""

        def edge(tree: Any, simplex: list[int], value: float) -> list[int]:
            edges = sorted(itertools.combinations(simplex, 2), key=lambda pair: -pair[1])
            causes = [list(pair) for pair in edges if tree.filtration(pair) == value]
            if edges and not causes:
                raise ValueError(
                    f"this is not a flag filtration: {simplex} comes after all its edges"
                )
            return causes[0] if edges else simplex

        finite, lasting = (group or [np.empty(0)] for group in self._generators(edge))
        return (
            finite[0].reshape(-1, 3),
            [rows.reshape(-1, 4) for rows in finite[1:]],
            lasting[0].reshape(-1),
            [rows.reshape(-1, 2) for rows in lasting[1:]],
        )

    def extend_filtration(self) -> None:
        """Become the cone whose persistence is the extended one of the vertices' values."""
        vertices, values = self.tree.simplices(0)
        labels, apex = vertices[:, 0], int(vertices.max(initial=-1)) + 1
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
        scaled = (values.astype(float) - low) * (1 / (high - low) if high > low else 0.0)
        coned = native.SimplexTree()
        coned.insert((apex,), -3.0)
        for dimension in range(self.tree.dimension + 1):
            rows = self.tree.simplices(dimension)[0]
            heights = scaled[np.searchsorted(labels, rows)]
            coned.insert_many(rows, -2 + heights.max(axis=1))
            coned.insert_many(
                np.column_stack((rows, np.full(len(rows), apex))), 2 - heights.min(axis=1)
            )
        self.tree, self._range = coned, (low, high)

    def extended_persistence(
        self, homology_coeff_field: int = 11, min_persistence: float = 0
    ) -> list[list[Bar]]:
        """After `extend_filtration`: the ordinary, relative, extended+ and extended- bars."""
        found = self.compute_persistence(homology_coeff_field, -1.0)._computed()
        if self._range is None:
            return [[], [], [], []]
        (low, high), dying = self._range, found.deaths != NONE
        coded, dimensions = found.bars[dying], found.dimensions[dying]
        bars = np.where(
            coded < 0, low + (high - low) * (coded + 2), low - (high - low) * (coded - 2)
        )
        mixed = np.where(bars[:, 0] < bars[:, 1], 2, 3)
        groups = np.select([coded[:, 1] < 0, coded[:, 0] > 0], [0, 1], mixed)
        groups[np.abs(bars[:, 0] - bars[:, 1]) <= min_persistence] = NONE
        return [_listed(dimensions[groups == group], bars[groups == group]) for group in range(4)]
