"""Choosing diagrams, and bars within them."""

from abc import abstractmethod
from typing import Any, Self

import numpy as np

from arraytrie.core.arguments.checks import as_choice
from arraytrie.core.kernel.jit import Array
from arraytrie.core.messages.extras import require
from arraytrie.diagrams.checks import as_diagrams

_base = require("sklearn.base", "scikit-learn", "gudhi.representations")


class Representation(_base.TransformerMixin, _base.BaseEstimator):  # type: ignore[name-defined]
    """A transformer that can also be called on one diagram."""

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def fit(self, X: Any, y: Any = None) -> Self:
        """There is nothing to learn."""
        return self

    @abstractmethod
    def transform(self, X: Any) -> Any:
        """A result for each diagram."""

    def __call__(self, diag: Any) -> Any:
        """The result for one diagram, with ranges fitted to it alone."""
        return _base.clone(self).fit_transform([diag])[0]


class DimensionSelector(Representation):
    """Take one entry of each sample's list of diagrams."""

    def __init__(self, index: int = 0) -> None:
        self.index = index

    def transform(self, X: Any, Y: Any = None) -> list[Any]:
        """The entry `index` of each sample."""
        return [sample[self.index] for sample in X]


class DiagramSelector(Representation):
    """If `use`, keep the bars that die before `limit`, or the births of those that do not."""

    def __init__(
        self, use: bool = False, limit: float = np.inf, point_type: str = "finite"
    ) -> None:
        self.use, self.limit, self.point_type = use, limit, point_type

    def transform(self, X: Any) -> list[Array]:
        """The chosen bars of each diagram."""
        if not self.use:
            return X
        diagrams = as_diagrams(X, "X")
        if as_choice(self.point_type, "point_type", ("finite", "essential")) == "finite":
            return [bars[bars[:, 1] < self.limit] for bars in diagrams]
        return [bars[bars[:, 1] >= self.limit, :1] for bars in diagrams]
