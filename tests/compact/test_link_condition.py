import functools
import itertools

import model
import numpy as np
import pytest

import arraytrie as at

KINDS = {
    "diagram": at.CriticalSimplexDiagram,
    "maximal tree": at.MaximalSimplexTree,
    "array list": at.SimplexArrayList,
    "automaton": at.SimplexAutomaton,
    "compressed tree": functools.partial(at.SimplexAutomaton, compressed_tree=True),
}
each_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


@each_kind
def test_every_edge_agrees_with_the_model(kind):
    random, answers = np.random.default_rng(0), set()
    for count in range(2, 16):
        simplices = [
            random.choice(model.LABELS, random.integers(2, 6), False) for _ in range(count)
        ]
        structure, complex_ = kind(), {}
        for simplex in simplices:
            model.insert(complex_, simplex.tolist())
            if kind is at.CriticalSimplexDiagram:  # which then stores faces too
                structure.insert(simplex, random.random(), lazy=True)
            else:
                structure.insert(simplex)
        for a, b in (simplex for simplex in complex_ if len(simplex) == 2):
            answers.add(expected := model.link_condition(complex_, a, b))
            assert structure.link_condition(b, a) is expected
    assert answers == {False, True}


@each_kind
def test_simplices_of_hundreds_of_vertices(kind):
    """Both links have all of `shared`, and the edge's link has all of it but the whole."""
    shared = list(range(2, 202))
    halves = [(0, 1, *shared[1:]), (0, 1, *shared[:-1])]
    structure = kind([(0, *shared), (1, *shared), *halves])
    assert not structure.link_condition(0, 1)
    structure.remove((1, shared[0], shared[-1]))
    assert structure.link_condition(0, 1)


@pytest.mark.parametrize("compressed_tree", [False, True])
def test_more_maximal_simplices_than_could_be_listed(compressed_tree):
    sphere = at.SimplexAutomaton([range(80)], compressed_tree=compressed_tree)
    for vertex in range(0, 80, 2):
        sphere.remove((vertex, vertex + 1))
    assert sphere.link_condition(10, 41)
    sphere.remove(range(0, 80, 2))
    assert not sphere.link_condition(10, 40)


@each_kind
def test_errors_are_those_of_the_tree(kind):
    simplices = [(0, 1, 2), (2, 3)]
    for a, b in itertools.product([0, 9, -1, 2.5, "text", None, 2**31], [0, 3, -1, [1]]):
        with pytest.raises((KeyError, TypeError, ValueError)) as expected:
            at.SimplexTree(simplices).link_condition(a, b)
        with pytest.raises(expected.type) as raised:
            kind(simplices).link_condition(a, b)
        assert str(raised.value) == str(expected.value)


def test_the_protocol_does_not_ask_for_it():
    """A user's class that passes `isinstance` without the method must go on passing."""
    assert not hasattr(at.SimplicialComplex, "link_condition")
