"""The randomness of the subsampling functions."""

import numpy as np

from arraytrie.core.arguments.checks import as_seed

__all__ = ["set_seed"]
generator = np.random.default_rng()


def set_seed(seed: int) -> None:
    """Make later random choices repeatable. They are not GUDHI's for the same seed."""
    global generator
    generator = as_seed(seed)
