"""What all five structures answer: vertices, links, f-vectors and components."""

import math

import model
import numpy as np
import pytest
from bars import bars, check_cycles, check_pairs, fields
from helpers import tree_of
from hypothesis import given
from hypothesis import strategies as st

import arraytrie as at

KINDS = [
    (at.CriticalSimplexDiagram, {}),
    (at.CriticalSimplexDiagram, {"level": 1}),
    (at.SimplexArrayList, {"level": 2}),
    (at.SimplexAutomaton, {}),
    (at.SimplexAutomaton, {"compressed_tree": True}),
    (at.MaximalSimplexTree, {}),
    (at.MaximalSimplexTree, {"compressed": True}),
]


def components(complex_):
    least = {s[0]: s[0] for s in sorted(complex_) if len(s) == 1}
    for _ in least:
        for simplex in complex_:
            least |= dict.fromkeys(simplex, min(least[vertex] for vertex in simplex))
    return [sorted(set(least.values())).index(vertex) for vertex in least.values()]


@given(model.filtrations(), st.data())
def test_every_structure_answers_as_the_model(complex_, data):
    tree, flat = tree_of(complex_), dict.fromkeys(complex_, 0.0)
    simplex = data.draw(st.sampled_from(sorted(complex_))) if complex_ else None
    for kind, options in [(at.SimplexTree, {}), *KINDS]:
        held = complex_ if kind in (at.SimplexTree, at.CriticalSimplexDiagram) else flat
        structure = tree if kind is at.SimplexTree else kind(held, **options)
        assert structure.f_vector == model.f_vector(held)
        assert structure.vertices().tolist() == sorted(s[0] for s in held if len(s) == 1)
        assert structure.components().tolist() == components(held)
        with pytest.raises(KeyError):
            structure.link([4])
        if simplex:
            link = structure.link(simplex)
            assert link == kind(model.link(held, simplex), **options)
            assert kind is at.SimplexTree or link._options() == structure._options()


@pytest.mark.parametrize(("vertices", "size", "count"), [(14, 9, 40), (30, 6, 300), (18, 13, 150)])
def test_faces_are_counted_as_a_tree_lists_them(vertices, size, count):
    random = np.random.default_rng(count)
    simplices = [random.choice(vertices, size - n % 3, replace=False) for n in range(count)]
    diagram = at.CriticalSimplexDiagram(simplices, random.random(count))
    assert diagram.f_vector == at.SimplexTree(simplices).f_vector


def test_counts_are_exact_past_64_bits():
    simplices = [range(300), range(100, 350), [*range(50), *range(280, 400)]]
    sizes = {300: 1, 250: 1, 170: 1, 200: -1, 70: -2, 20: 1}
    expected = [sum(t * math.comb(n, k) for n, t in sizes.items()) for k in range(1, 301)]
    for kind in at.CriticalSimplexDiagram, at.SimplexArrayList, at.MaximalSimplexTree:
        assert list(kind(simplices).f_vector) == expected


@given(st.lists(st.tuples(model.simplices(4), model.edit_values), max_size=25), fields)
def test_a_diagram_has_the_pairs_and_cycles_of_the_model(given, field):
    complex_ = {}
    for simplex, value in given:
        model.insert(complex_, simplex, value)
    diagram = at.CriticalSimplexDiagram(complex_)
    found = diagram.persistence_pairs(3, field, cocycles=True)
    assert bars(some.diagram for some in found) == bars(diagram.persistence(3, field))
    check_pairs(found, complex_, field)
    for dimension in range(3):
        check_cycles(diagram.cycles(dimension, field), complex_, dimension, field)


@pytest.mark.parametrize("field", [2, 5])
def test_representatives_of_a_sphere_and_its_noise(field):
    points = np.random.default_rng(field).normal(size=(90, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    diagram = at.CriticalSimplexDiagram.rips(points, 1.1)
    complex_ = dict(diagram.to_tree(3).items())
    check_pairs(diagram.persistence_pairs(2, field, cocycles=True), complex_, field)
    for dimension in (1, 2):
        found = diagram.cycles(dimension, field)
        assert len(found[1])
        check_cycles(found, complex_, dimension, field)


def test_a_ring_of_huge_simplices_has_a_short_cycle_and_a_cocycle():
    ring = [np.arange(start, start + 150) % 600 for start in range(0, 600, 50)]
    diagram = at.CriticalSimplexDiagram(ring)
    (cycle,) = diagram.cycles(1, 7)[1]
    (cocycle,) = diagram.persistence_pairs(1, 7, cocycles=True)[1].cocycles
    cochain = np.zeros((600, 600), int)
    cochain[cocycle[:, 0], cocycle[:, 1]] = cocycle[:, 2]
    assert len(cycle) <= 7
    assert diagram.contains_many(cycle[:, :2]).all()
    assert cochain[cycle[:, 0], cycle[:, 1]] @ cycle[:, 2] % 7 == 1
