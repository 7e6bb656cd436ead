"""Results as named arrays that do not depend on order, and their comparison."""

from itertools import chain, islice, takewhile

import numpy as np
from scipy.spatial import cKDTree

BUCKETS = 2**16


def _mixed(numbers):
    for _ in range(2):
        numbers = (numbers + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        numbers ^= numbers >> np.uint64(29)
    return numbers


def digest(groups):
    """Of groups of blocks of simplices, each block being (vertices, sizes, values).

    A simplex is hashed with its group's number into a bucket, which sums the hashes exactly and
    the values with weights from the hashes. Values can so be compared to within rounding.
    """
    hashes, sums = np.zeros(BUCKETS, np.uint64), np.zeros(BUCKETS)
    for number, blocks in enumerate(groups):
        for vertices, sizes, values in blocks:
            keys = np.add.reduceat(_mixed(vertices.astype(np.uint64)), np.cumsum(sizes) - sizes)
            keys = _mixed(keys + np.uint64(number))
            buckets = (keys % np.uint64(BUCKETS)).astype(np.intp)
            np.add.at(hashes, buckets, keys)
            np.add.at(sums, buckets, values * (1 + keys / 2.0**64))
    return {"simplices": hashes, "values": sums}


def from_pairs(pairs):
    """The blocks of an iterable of (simplex, value)."""
    pairs = iter(pairs)
    while some := list(islice(pairs, 4096)):
        simplices, values = zip(*some, strict=True)
        vertices = np.fromiter(chain.from_iterable(simplices), np.int64)
        yield vertices, np.fromiter(map(len, simplices), np.int64), np.array(values)


def from_arrays(arrays, below=np.inf):
    """The blocks of an iterable of (rows, values), leaving out rows that start from `below` on."""
    for rows, values in arrays:
        kept = np.flatnonzero(rows[:, 0] < below)
        for start in range(0, len(kept), 2**15):
            some = kept[start : start + 2**15]
            yield rows[some].ravel(), np.full(len(some), rows.shape[1]), values[some]


def from_tree(tree, below=np.inf):
    """The blocks of our tree or GUDHI's: every simplex whose least vertex is below `below`."""
    if hasattr(tree, "get_simplices"):  # which come in the order of their least vertices
        pairs = tree.get_simplices()
        return from_pairs(pairs if below == np.inf else takewhile(lambda p: p[0][0] < below, pairs))
    return from_arrays(map(tree.simplices, range(tree.dimension + 1)), below)


def bars(diagrams):
    """Rows of birth, death and the diagram's number, sorted."""
    diagrams = [np.asarray(diagram, float).reshape(-1, 2) for diagram in diagrams]
    numbers = np.repeat(np.arange(len(diagrams)), [*map(len, diagrams)])
    rows = np.column_stack((np.concatenate(diagrams), numbers))
    return {"bars": rows[np.lexsort(rows.T)]}


def _same_bars(first, second, precision):
    scale = np.abs(first[:, :2][np.isfinite(first[:, :2])]).max(initial=0) or 1
    sides = [np.minimum(rows / [scale, scale, 1], [4, 4, np.inf]) for rows in (first, second)]
    if first.shape == second.shape and np.allclose(*sides, rtol=0, atol=precision):
        return True
    # Rounding reorders bars, and makes or removes the very short. Around any other bar, the far
    # side must have as many bars as its own has.
    trees = [cKDTree(rows, balanced_tree=False, compact_nodes=False) for rows in sides]
    for own, far in (trees, trees[::-1]):
        long = own.data[own.data[:, 1] - own.data[:, 0] > 4 * precision]
        here, there = (
            tree.query_ball_point(long, reach * precision, np.inf, return_length=True, workers=-1)
            for tree, reach in ((own, 1), (far, 2))
        )
        if (there < here).any():
            return False
    return True


def difference(first, second, single_precision=False):
    """The name of the first part in which two answers differ, or None."""
    precision = 3e-7 if single_precision else 1e-11
    for name, part in first.items():
        if name == "bars":
            same = _same_bars(part, second[name], precision)
        elif name == "values":
            same = np.allclose(part, second[name], rtol=precision, atol=precision)
        else:
            same = np.array_equal(part, second[name])
        if not same:
            return name
    return None
