"""scikit-learn transformers: from data to diagrams, and from diagrams to vectors or a kernel."""

from arraytrie.interop.sklearn.diagrams import PersistenceTransformer
from arraytrie.interop.sklearn.vectors import (
    BettiCurve,
    DiagramKernel,
    DiagramStatistics,
    Landscape,
    PersistenceImage,
    Silhouette,
)

__all__ = [
    "BettiCurve",
    "DiagramKernel",
    "DiagramStatistics",
    "Landscape",
    "PersistenceImage",
    "PersistenceTransformer",
    "Silhouette",
]

for _name in __all__:  # so that pickles name no inner module
    globals()[_name].__module__ = __name__
