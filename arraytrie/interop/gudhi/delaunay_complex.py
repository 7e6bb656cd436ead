"""GUDHI's complexes on a Delaunay triangulation."""

import functools
import math
import operator
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

import arraytrie.api.simplex_tree as native
from arraytrie.builders.alpha.filtration import (
    Triangulation,
    alpha_columns,
    as_balls,
    triangulation_of,
)
from arraytrie.core.arguments.checks import as_choice, as_numbers, as_points, as_real
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.sizes import HoldsArrays
from arraytrie.core.running.threads import Runner
from arraytrie.interop.gudhi.enclosing_balls import with_cech_values
from arraytrie.interop.gudhi.simplex_tree import Listed, SimplexTree

__all__ = ["AlphaComplex", "DelaunayCechComplex", "DelaunayComplex"]


def _shown(value: float) -> float:
    return math.nan if value == -math.inf else value


def _all_shown(pairs: Iterable[Listed]) -> Iterator[Listed]:
    return ((simplex, _shown(value)) for simplex, value in pairs)


class _Unvalued(SimplexTree):
    """Shows NaN for a value not yet given. It holds -inf, which any face's value then raises."""

    def filtration(self, simplex: Iterable[int]) -> float:
        return _shown(super().filtration(simplex))

    def get_skeleton(self, dimension: int) -> Iterator[Listed]:
        return _all_shown(super().get_skeleton(dimension))

    def get_filtration(self) -> Iterator[Listed]:
        return _all_shown(super().get_filtration())

    def get_cofaces(self, simplex: Iterable[int], dimension: int) -> list[Listed]:
        return list(_all_shown(super().get_cofaces(simplex, dimension)))

    def get_boundaries(self, simplex: Iterable[int]) -> Iterator[Listed]:
        return _all_shown(super().get_boundaries(simplex))


class DelaunayComplex(HoldsArrays):
    """GUDHI's `DelaunayComplex`. Every `precision` gives the exact triangulation."""

    _relative_precision = 1e-5

    def __init__(self, points: Any = (), weights: Any = None, precision: str = "safe") -> None:
        as_choice(precision, "precision", ("fast", "safe", "exact"))
        self._points = as_points(points).copy()
        self._weights = None if weights is None else as_numbers(weights, "weights").copy()
        if self._weights is not None and self._weights.shape != (len(self._points),):
            raise ValueError(
                f"weights must have shape ({len(self._points)},), one for each point, not "
                f"{self._weights.shape}"
            )

    @functools.cached_property
    def _alpha(self) -> Triangulation:
        balls = as_balls(self._points, math.inf, self._weights, True)
        return triangulation_of(balls, Runner(None, None))

    @functools.cached_property
    def _is_vertex(self) -> Array:
        present = np.zeros(len(self._points), bool)
        present[self._alpha.rows[self._alpha.levels[0].vertices]] = True
        return present

    def _tree(self, limit: float, filtration: str | None, squared: bool) -> SimplexTree:
        if filtration is not None:
            as_choice(filtration, "filtration", ("alpha", "cech"))
            if self._weights is not None and (filtration == "cech" or not squared):
                raise ValueError("with weights there are only alpha values, and only squared ones")
        limit = math.inf if filtration is None else as_real(limit, "max_alpha_square")
        alpha = with_cech_values(self._alpha, self._points) if filtration == "cech" else self._alpha
        columns = alpha_columns(alpha._replace(limit=limit), Runner(None, None))
        if filtration is None:
            columns.filtration.fill(-np.inf)
        elif not squared:
            np.sqrt(columns.filtration, out=columns.filtration)
        return (SimplexTree if filtration else _Unvalued)._wrap(native.SimplexTree._wrap(columns))

    def create_simplex_tree(
        self,
        max_alpha_square: float = math.inf,
        filtration: str | None = None,
        output_squared_values: bool = True,
    ) -> SimplexTree:
        """With "alpha" or "cech" values up to a squared radius; or all of it, with NaN."""
        return self._tree(max_alpha_square, filtration, output_squared_values)

    def get_point(self, vertex: int) -> list[float]:
        """The point of a vertex. Raises `IndexError` for a repeated or hidden point."""
        if not 0 <= operator.index(vertex) < len(self._points):
            raise IndexError(f"there is no vertex {vertex} among {len(self._points)} points")
        if not self._is_vertex[vertex]:
            raise IndexError(f"point {vertex} is no vertex: it repeats another, or is hidden")
        return self._points[vertex].tolist()

    @staticmethod
    def get_float_relative_precision() -> float:
        """What was last set."""
        return DelaunayComplex._relative_precision

    @staticmethod
    def set_float_relative_precision(precision: float) -> None:
        """Only remembered: values are always within 1e-10, relatively."""
        if not 0 < as_real(precision, "precision") < 1:
            raise ValueError(f"precision must be between 0 and 1, not {precision}")
        DelaunayComplex._relative_precision = precision


class AlphaComplex(DelaunayComplex):
    """GUDHI's `AlphaComplex`, weighted or not."""

    def create_simplex_tree(  # type: ignore[override]
        self,
        max_alpha_square: float = math.inf,
        default_filtration_value: bool = False,
        output_squared_values: bool = True,
    ) -> SimplexTree:
        """The simplices up to a squared radius; or with `default_filtration_value` all, at NaN."""
        filtration = None if default_filtration_value else "alpha"
        return self._tree(max_alpha_square, filtration, output_squared_values)


class DelaunayCechComplex(DelaunayComplex):
    """GUDHI's `DelaunayCechComplex`: each simplex comes with the least ball around it."""

    def __init__(self, points: Any = (), precision: str = "safe") -> None:
        super().__init__(points, None, precision)

    def create_simplex_tree(  # type: ignore[override]
        self, max_alpha_square: float = math.inf, output_squared_values: bool = True
    ) -> SimplexTree:
        """The simplices up to a squared radius."""
        return self._tree(max_alpha_square, "cech", output_squared_values)
