"""Diagrams and losses that PyTorch can differentiate: ``from arraytrie.interop import torch``.

The functions have the names and arguments of the native ones, and give tensors of the input's type
on its device. The pairing is found on the processor and held fixed, so each end of a bar is the
value of one edge, pixel or sphere. At a tie, the gradient is that of one of the tied pairings.
"""

from arraytrie.interop.torch.images import cubical_persistence, cubical_persistence_many
from arraytrie.interop.torch.losses import betti_matching_loss, wasserstein_distance
from arraytrie.interop.torch.simplices import (
    alpha_persistence,
    alpha_persistence_many,
    flag_persistence,
    flag_persistence_many,
    rips_persistence,
    rips_persistence_many,
)

__all__ = [
    "alpha_persistence",
    "alpha_persistence_many",
    "betti_matching_loss",
    "cubical_persistence",
    "cubical_persistence_many",
    "flag_persistence",
    "flag_persistence_many",
    "rips_persistence",
    "rips_persistence_many",
    "wasserstein_distance",
]
