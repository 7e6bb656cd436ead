import itertools

import model
import numpy as np
import pytest
from helpers import FIXTURES

import arraytrie as at
from arraytrie.io.saved import container

UNFILTERED = [at.MaximalSimplexTree, at.SimplexArrayList, at.SimplexAutomaton]
COMPACT = [at.CriticalSimplexDiagram, *UNFILTERED]
FIGURE_1 = [(1, 3, 4, 5), (1, 3, 6), (2, 3, 4, 5)]


def complex_in(arrays):
    """What the arrays of a file stand for."""
    if "target" in arrays:  # an automaton, whose start is its last state
        starts, labels, targets = (array.tolist() for array in arrays.values())
        words = []
        for first, last in itertools.pairwise(starts):
            moves = zip(labels[first:last], targets[first:last], strict=True)
            words.append([(v, *tail) for v, state in moves for tail in [(), *words[state]]])
        return dict.fromkeys(words[-1], 0.0)
    simplices = np.split(arrays["vertices"], arrays["offsets"][1:-1])
    complex_ = {}
    for simplex, value in zip(simplices, arrays.get("values", [0.0] * len(simplices)), strict=True):
        model.insert(complex_, simplex.tolist(), value)
    return complex_


@pytest.mark.parametrize("kind", COMPACT)
def test_files_round_trip_and_altered_arrays_are_refused_or_valid(kind, tmp_path):
    path, random = tmp_path / "saved.atrie", np.random.default_rng(0)
    simplices = [*FIGURE_1, (3, 7)]  # one altered vertex can make the edge redundant
    saved = kind(simplices, [1, 2, 3, 4]) if kind is at.CriticalSimplexDiagram else kind(simplices)
    saved.save(path)
    assert at.load(path) == at.load(path, mmap=True) == saved
    contents, refused = container.read(path), 0
    for _ in range(200):
        arrays = {name: array.copy() for name, array in contents.arrays.items()}
        array = arrays[random.choice(list(arrays))]
        array[random.integers(len(array))] = random.integers(-2, 14)
        container.write(contents._replace(arrays=arrays), path)
        try:
            loaded = at.load(path)
        except at.FormatError:
            refused += 1
        else:
            expected = complex_in(arrays)
            assert dict(loaded.to_tree().items()) == expected
            assert loaded.maximal_simplices() == model.maximal(expected)
            if kind is at.CriticalSimplexDiagram:
                assert loaded.critical_simplices() == model.critical(expected)
    assert 50 < refused < 200


@pytest.mark.parametrize("kind", COMPACT)
def test_version_1_files_still_open(kind):
    expected = kind(FIGURE_1, [1.0, 2.0, 3.5]) if kind._valued else kind(FIGURE_1)
    assert at.load(FIXTURES / f"{kind.__name__}-v1.atrie") == expected


def test_a_version_1_folder_still_opens():
    assert at.load(FIXTURES / "sharded-v1").to_tree() == at.flag_complex(
        [(1, 2), (2, 3), (1, 3)], [1, 2, 3]
    )
