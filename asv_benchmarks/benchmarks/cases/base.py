"""What a case is, and the inputs that cases share."""

import functools
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

import arraytrie as at

from .answers import digest, from_tree

DATA = Path(__file__).resolve().parents[4] / "shared" / "data"


class Case:
    """One piece of work, on its real input or on a tiny one for warming up.

    `ours`, and ``peer_NAME`` for each name in `routes`, does any set-up and returns the function
    to time. `answer` turns its result, by default a tree, into arrays that all sides must agree on.
    """

    routes = ("gudhi",)  # the likely fastest first
    single_precision = ()  # the routes that work in it
    peers_of = None  # the name of a case whose peers do the very same work
    threaded = True  # whether one thread is worth a run of its own
    read_only = False  # whether one set-up serves every repeat
    memory = 2e8  # about the most that any side allocates

    def __init__(self, tiny=False):
        self.tiny = tiny

    def answer(self, result):
        return digest([from_tree(result)])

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


def close_pairs(points, radius):
    return cKDTree(points).query_pairs(radius, output_type="ndarray")


def gudhi_flag(count, pairs, lengths, max_dimension):
    import gudhi

    tree = gudhi.SimplexTree()
    tree.insert_batch(np.arange(count)[None], np.zeros(count))
    tree.insert_batch(pairs.T, lengths)
    tree.expansion(max_dimension)
    return tree


def gudhi_rips(points, radius, max_dimension):
    """GUDHI's tree by its usually fastest route: a k-d tree, one batch of edges, expansion."""
    pairs = close_pairs(points, radius)
    lengths = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    return gudhi_flag(len(points), pairs, lengths, max_dimension)
