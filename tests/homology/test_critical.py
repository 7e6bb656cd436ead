"""Persistence from critical simplices, against the model and against the stored tree."""

import itertools
import math

import model
import numpy as np
import pytest
from bars import bars, fields, padded
from hypothesis import given
from hypothesis import strategies as st

import arraytrie as at
from arraytrie.core.running import threads
from arraytrie.homology.sources.critical import overlaps

UNFILTERED = [at.MaximalSimplexTree, at.SimplexArrayList, at.SimplexAutomaton]
WORDS = "012", "023", "034", "045", "015", "124", "235", "134", "245", "135"
PROJECTIVE_PLANE = [tuple(map(int, word)) for word in WORDS]


def assert_as_the_tree(diagram, last, field):
    expected = diagram.to_tree(last + 1).persistence(last, field)
    assert bars(diagram.persistence(last, field)) == bars(expected)
    return expected


@given(
    st.lists(st.tuples(model.simplices(6), model.edit_values), max_size=20),
    st.integers(0, 5),
    fields,
)
def test_any_diagram_follows_the_definition(listed, last, field):
    complex_, diagram = {}, at.CriticalSimplexDiagram()
    for simplex, value in listed:
        model.insert(complex_, simplex, value)
        diagram.insert(simplex, value, lazy=True)
    assert bars(diagram.persistence(last, field)) == padded(model.diagram(complex_, field), last)
    betti = model.betti(complex_, field)
    betti += [0] * (diagram.dimension + 1 - len(betti))
    assert diagram.betti_numbers(None, field) == betti
    for kind in UNFILTERED:
        assert kind([simplex for simplex, _ in listed]).betti_numbers(None, field) == betti


@pytest.mark.parametrize("seed", range(12))
def test_random_simplices_in_many_chunks(seed, monkeypatch):
    monkeypatch.setattr(threads, "_SMALLEST_CHUNK", 2000)
    random = np.random.default_rng(seed)
    simplices = [random.choice(16, random.integers(2, 8), replace=False) for _ in range(120)]
    diagram = at.CriticalSimplexDiagram(simplices, random.integers(0, 3 + 20 * seed, 120))
    diagram.remove(simplices[0][:2]), diagram.contract_edge(*diagram.maximal_simplices()[0][:2])
    assert sum(map(len, assert_as_the_tree(diagram, 4, (2, 3, 7)[seed % 3]))) > 10


@pytest.mark.parametrize("copies", [1, 30, 70])
def test_torsion_under_simplices_of_several_words(copies):
    """Replacing each vertex by a simplex changes no homology."""
    values = np.random.default_rng(0).permutation(10)
    thick = [[v + 6 * copy for v in face for copy in range(copies)] for face in PROJECTIVE_PLANE]
    diagram, thin = (at.CriticalSimplexDiagram(s, values) for s in (thick, PROJECTIVE_PLANE))
    for field, betti in ((2, [1, 1, 1, 0]), (3, [1, 0, 0, 0])):
        assert bars(diagram.persistence(3, field)) == bars(assert_as_the_tree(thin, 3, field))
        assert [kind(thick).betti_numbers(3, field) for kind in UNFILTERED] == [betti] * 3


def test_large_random_simplices_have_the_homology_of_their_nerve():
    random = np.random.default_rng(0)
    incidence = random.random((14, 400)) < 0.25
    nerve = at.SimplexTree(np.flatnonzero(column) for column in incidence.T if column.any())
    found = at.SimplexArrayList(map(np.flatnonzero, incidence), level=0).betti_numbers(5, 3)
    assert found == nerve.betti_numbers(5, 3)
    assert sum(found) > 20


def test_vertices_that_are_in_nearly_everything(monkeypatch):
    random = np.random.default_rng(0)
    hubs = [(), (900,), (901,), (900, 901), (900, 902), (900, 901, 902)]
    simplices = [
        (*random.choice(150, 2, replace=False), *hubs[random.integers(6)]) for _ in range(2500)
    ]
    simplices += [(*simplex, 903 + index) for index, simplex in enumerate(simplices[:400])]
    diagram = at.CriticalSimplexDiagram(simplices, np.arange(len(simplices)))
    assert len(simplices) / 3 > overlaps._SHORTEST_HUB
    assert_as_the_tree(diagram, 3, 3)


def test_dimensions_that_no_tree_can_hold():
    assert bars(at.CriticalSimplexDiagram([range(3000)]).persistence(9))[:2] == [
        [(0, math.inf)],
        [],
    ]
    sphere = at.CriticalSimplexDiagram(itertools.combinations(range(100), 99), np.arange(100))
    sphere.insert(range(100), 500.0)
    assert bars(sphere.persistence(None, 5))[1:] == [[]] * 97 + [[(99, 500)], []]


def test_an_automaton_with_too_many_maximal_simplices_to_list():
    cross_polytope = at.SimplexAutomaton([range(80)])
    for vertex in range(0, 80, 2):
        cross_polytope.remove((vertex, vertex + 1))
    assert cross_polytope.betti_numbers(2) == [1, 0, 0]


@pytest.mark.slow
def test_a_rips_filtration_of_dimension_44():
    points = at.datasets.klein_bottle()
    found = at.CriticalSimplexDiagram.rips(points, 0.3).persistence(5)
    assert bars(found) == bars(at.rips_persistence(points, 0.3, 5))
