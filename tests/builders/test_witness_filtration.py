"""`Witness`: what it chooses, and that either structure gives the same answer."""

import pickle

import numpy as np
import pytest
from bars import check_cycles, check_pairs
from helpers import plain

import arraytrie as at
from arraytrie.api import witness_filtration

SHAPES = {
    "circle": (at.datasets.sphere(1500, 1, noise=0.08, seed=3), 60, [1, 1, 0]),
    "sphere": (at.datasets.sphere(3000, noise=0.03, seed=3), 100, [1, 0, 1]),
    "torus": (at.datasets.torus(6000, noise=0.02, seed=3), 300, [1, 2, 1]),
    "square": (np.random.default_rng(3).random((2000, 2)), 100, [1, 0, 0]),
}


@pytest.mark.parametrize("kind", ["weak", "strong"])
@pytest.mark.parametrize("name", SHAPES)
def test_the_chosen_relaxation_leaves_the_shapes_own_classes(name, kind):
    points, count, betti = SHAPES[name]
    witness = at.Witness(points, count, kind=kind)
    assert witness.betti_numbers() == betti
    start, stop = witness.stable_range
    assert start < witness.relaxation < stop
    for relaxation in (start, 0.999 * stop):
        tree = at.witness_complex(points, witness.landmarks, relaxation, 3, kind)
        assert tree.betti_numbers(2) == betti
    again = pickle.loads(pickle.dumps(witness))
    assert repr(again) == repr(witness)
    assert f"relaxation {witness.relaxation:.3g}, stable from" in repr(again)


@pytest.mark.parametrize(
    ("file", "count", "betti"),
    [("pointsCycloOctane.csv", 400, [1, 1, 2]), ("nk300c30Dct.mat", 50, [1, 1, 0])],
)
def test_public_data_has_its_known_betti_numbers(data, file, count, betti):
    assert at.Witness(at.read_points(data / file), count).betti_numbers() == betti


@pytest.mark.parametrize("scale", [2.0**-600, 2.0**600])
def test_the_choice_does_not_depend_on_the_unit(scale):
    points, count, _ = SHAPES["circle"]
    relaxation = at.Witness(points, count).relaxation
    assert at.Witness(points * scale, count).relaxation == pytest.approx(relaxation * scale, abs=0)


def test_too_few_landmarks_get_a_warning():
    with pytest.warns(UserWarning, match="no classes stand clear"):
        at.Witness(SHAPES["torus"][0], 25)


@pytest.mark.parametrize("points", [np.zeros((1, 2)), np.ones((9, 3))])
def test_one_place_is_one_class(points):
    assert at.Witness(points, len(points)).betti_numbers() == [1, 0, 0]


@pytest.mark.parametrize("landmarks", [0, 2.5, True, None, 11, np.zeros((3, 5))])
def test_wrong_landmarks_are_named(landmarks):
    with pytest.raises((TypeError, ValueError), match="landmarks"):
        at.Witness(np.zeros((10, 2)), landmarks)


@pytest.mark.parametrize("scale", [1, 2.0**-500, 2.0**500])
def test_the_diagram_answers_as_the_tree(scale, monkeypatch):
    points = np.random.default_rng(0).integers(7, size=(200, 3)) * scale  # ties and repeats
    witness = at.Witness(points, points[:40], 0.8 * scale, "strong")
    tree = witness.to_tree(3)
    monkeypatch.setattr(witness_filtration, "_DIAGRAM_COST", -1)
    monkeypatch.setattr(witness_filtration, "witness_columns", None)
    assert plain(witness.persistence(2, 3)) == plain(tree.persistence(2, 3))
    check_pairs(witness.persistence_pairs(2, 3, cocycles=True), dict(tree.items()), 3)
    check_cycles(witness.cycles(1, 3), dict(tree.items()), 1, 3)


def test_a_strong_complex_too_large_for_a_tree_is_answered():
    witness = at.Witness(at.datasets.sphere(1000, 1, seed=0), 400, 0.8, "strong")
    assert witness.betti_numbers(8) == [1, 1] + [0] * 7
    with pytest.raises(at.TooLargeError):
        witness.to_tree(9)
