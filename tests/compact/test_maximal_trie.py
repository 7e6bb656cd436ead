"""What edits do to the arrays of a maximal simplex tree."""

import itertools
import random

import model
import numpy as np
import pytest

import arraytrie as at
from arraytrie.compact.maximal_trie import arrays, edits

each_form = pytest.mark.parametrize("compressed", [False, True])


def band(count):
    return 2 * np.arange(count)[:, None] + np.arange(6)


def shape(structure):
    """Each node in use, as all that lies below it. Two tries have one shape only if isomorphic."""
    start, stop, label, target, signature, counts = (a.tolist() for a in structure._form.trie)
    nodes = {}

    def visit(node):
        if node not in nodes:
            cells = range(start[node], stop[node])
            nodes[node] = tuple((label[c], signature[c], visit(target[c])) for c in cells)
        return nodes[node]

    visit(arrays.ROOT)
    return sorted(nodes.values()), counts[arrays.LETTERS], counts[arrays.HEIGHT]


@pytest.mark.one_in(5)
@each_form
@pytest.mark.parametrize("vertices", [7, 12, 40])
def test_long_sequences_leave_the_trie_that_a_build_would(compressed, vertices):
    chance, complex_ = random.Random(vertices), {}
    structure = at.MaximalSimplexTree(compressed=compressed)
    for _ in range(300):
        simplex = chance.sample(range(vertices), chance.randint(1, 5))
        present = list(chance.choice(list(complex_))) if complex_ else []
        if not present or chance.random() < 0.6:
            structure.insert(simplex)
            model.insert(complex_, simplex)
        elif len(present) == 2:
            chance.shuffle(present)
            structure.contract_edge(*present)
            complex_ = model.contracted(complex_, *present)
        else:
            structure.remove(present)
            model.remove(complex_, present)
        built = at.MaximalSimplexTree(model.maximal(complex_), compressed=compressed)
        assert shape(structure) == shape(built)


@each_form
def test_an_edit_writes_only_near_its_simplices(compressed):
    structure = at.MaximalSimplexTree(band(5000), compressed=compressed)
    structure.insert((0, 10**6))
    trie = structure._form.trie
    before = trie.signature.copy()
    structure.insert((100, 101, 107))
    structure.remove((200, 201))
    structure.collapse((300, 302, 303, 304, 305), range(300, 306))
    structure.contract_edge(402, 403)
    assert structure._form.trie is trie
    # The root's edges, one for each simplex, may shift along.
    assert 0 < np.count_nonzero(trie.signature != before) < 5000 + 200


@each_form
def test_running_out_of_room_at_any_point_changes_nothing(compressed, monkeypatch):
    simplices, refusals = [(0, 1, 2, 3), (1, 2, 3, 4), (1, 2, 5), (2, 3, 4, 6)], 0
    original = at.MaximalSimplexTree(simplices, compressed=compressed)
    done = original.copy()
    done.remove((1, 2))

    def refuse(*arguments):
        raise MemoryError

    for spare, column in itertools.product(range(40), (arrays.NODES, arrays.CELLS)):
        structure = original.copy()
        structure._form._grow(4)
        trie = structure._form.trie
        names = trie._fields[:2] if column == arrays.NODES else trie._fields[2:5]
        cut = {name: getattr(trie, name)[: trie.counts[column] + spare] for name in names}
        structure._form.trie = trie._replace(**cut)
        with monkeypatch.context() as patch:
            patch.setattr(edits, "grown", refuse)
            try:
                structure.remove((1, 2))
            except MemoryError:
                refusals += 1
                assert shape(structure) == shape(original)
        if (1, 2) in structure:
            structure.remove((1, 2))
        assert shape(structure) == shape(done)
    assert 10 < refusals < 80


@each_form
def test_copies_are_independent_before_and_after_the_first_edit(compressed):
    first = at.MaximalSimplexTree([(0, 1, 2)], compressed=compressed)
    second = first.copy()
    second.insert((2, 3))
    third = second.copy()
    third.insert(range(300))
    assert first.maximal_simplices() == [(0, 1, 2)]
    assert second.maximal_simplices() == [(0, 1, 2), (2, 3)]
    assert third.maximal_simplices() == [tuple(range(300))]


@each_form
def test_waste_is_given_back(compressed):
    structure = at.MaximalSimplexTree(band(10), compressed=compressed)
    for _ in range(300):
        structure.insert(range(100, 160))
        structure.remove((100,))
        structure.insert(range(101, 161))
        structure.remove((160,))
    assert structure.maximal_simplices()[10:] == [tuple(range(101, 160))]
    assert structure.nbytes < 200_000


@each_form
def test_an_edit_of_most_simplices_rebuilds(compressed):
    cone = at.MaximalSimplexTree(np.insert(band(2000) + 1, 0, 0, axis=1), compressed=compressed)
    cone.remove((0,))
    built = at.MaximalSimplexTree(band(2000) + 1, compressed=compressed)
    assert (shape(cone), cone.nbytes) == (shape(built), built.nbytes)
