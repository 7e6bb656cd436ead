"""What a case is, and the inputs that cases share."""

import functools
from pathlib import Path

import numpy as np

import arraytrie as at

DATA = Path(__file__).resolve().parents[4] / "shared" / "data"


class Case:
    """One piece of work, on its real input or on a tiny one for warming up.

    `ours`, and each method whose name starts with ``peer_``, does any set-up and returns the
    function to time. `answer` turns its result into something that all sides must agree on.
    """

    memory = 10**9  # about the most that any side allocates

    def __init__(self, tiny=False):
        self.tiny = tiny

    def answer(self, result):
        return result

    def size(self, real, tiny):
        return tiny if self.tiny else real


@functools.cache
def public(name):
    """A public data set. asv skips a benchmark that raises NotImplementedError."""
    if not (DATA / name).exists():
        raise NotImplementedError(f"{name} is not in ../shared/data")
    return at.read_points(DATA / name)


def prime_memory(size):
    """Touch and free memory. A virtual machine can take 20 times longer to hand out idle pages."""
    np.ones(int(size), np.uint8)


def gudhi_rips(points, radius, max_dimension):
    """GUDHI's tree by its usually fastest route: a k-d tree, one batch of edges, expansion."""
    import gudhi
    from scipy.spatial import cKDTree

    pairs = cKDTree(points).query_pairs(radius, output_type="ndarray")
    tree = gudhi.SimplexTree()
    tree.insert_batch(np.arange(len(points))[None], np.zeros(len(points)))
    tree.insert_batch(pairs.T, np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1))
    tree.expansion(max_dimension)
    return tree


def f_vector(tree):
    """The f-vector of our tree or of GUDHI's."""
    return list(
        tree.f_vector if hasattr(tree, "f_vector") else map(int, tree.num_simplices_by_dimension())
    )
