"""What GUDHI's transformers to diagrams have in common."""

from abc import abstractmethod
from typing import Any, Self

import numpy as np

from arraytrie.core.arguments.checks import as_integer
from arraytrie.core.kernel.jit import Array
from arraytrie.core.messages.extras import require

_base = require("sklearn.base", "scikit-learn", "GUDHI's transformers")


class DiagramTransformer(_base.TransformerMixin, _base.BaseEstimator):  # type: ignore[name-defined]
    """A transformer that learns nothing, and gives the diagrams of `homology_dimensions`."""

    homology_dimensions: Any

    @abstractmethod
    def _diagrams(self, X: Any, last: int) -> list[list[Array]]: ...

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def _dimensions(self) -> list[int]:
        listed = np.atleast_1d(self.homology_dimensions).tolist()
        return [as_integer(dimension, "homology_dimensions") for dimension in listed]

    def fit(self, X: Any, Y: Any = None) -> Self:
        """Check the dimensions. There is nothing to learn."""
        self._dimensions()
        return self

    def transform(self, X: Any, Y: Any = None) -> list[Any]:
        """For each input a list of diagrams, or one alone if `homology_dimensions` is a number."""
        dimensions = self._dimensions()
        found = self._diagrams(X, max(dimensions, default=0))
        chosen = [[own[dimension] for dimension in dimensions] for own in found]
        return chosen if np.ndim(self.homology_dimensions) else [own[0] for own in chosen]

    def get_feature_names_out(self, input_features: Any = None) -> list[str]:
        """The name of each dimension: "H0", "H1" and so on."""
        return [f"H{dimension}" for dimension in self._dimensions()]
