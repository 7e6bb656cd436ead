import itertools
import pickle

import model
import numpy as np
import pytest
from hypothesis import given, settings

import arraytrie as at
from arraytrie.io.saved import container

FIGURE_1 = [(1, 3, 4, 5), (1, 3, 6), (2, 3, 4, 5)]


def held(structure):
    """The paths of the nodes in memory, and their edges, once no two nodes are seen to be equal."""
    starts, label, child = (array.tolist() for array in structure._form.tree)
    below = []
    for start, stop in itertools.pairwise(starts):
        below.append([(label[c], *tail) for c in child[start:stop] for tail in [(), *below[c]]])
    assert len(set(zip(label, map(tuple, below), strict=True))) == len(label)
    return below[-1], len(child)


def expected(simplices):
    return sorted(simplices), model.trie_sizes(simplices)[2]


@settings(max_examples=30)
@given(complex_=model.filtrations())
def test_the_nodes_are_the_smallest_tree_of_the_simplices(complex_):
    tree = at.SimplexTree(list(complex_))
    built = at.SimplexAutomaton(complex_, compressed_tree=True)
    converted = at.SimplexAutomaton.from_tree(tree, compressed_tree=True)
    assert held(built) == held(converted) == expected(complex_)
    assert built.to_tree() == tree
    assert bool(built) == bool(complex_)
    assert built == at.SimplexAutomaton(complex_)
    rows = model.faces(model.LABELS)[36:92]
    assert built.contains_many(rows).tolist() == [row in complex_ for row in rows]


def test_graphs_and_points():
    points = np.random.default_rng(0).random((12, 2))
    tree = at.rips_complex(points, 0.5, None)
    simplices = list(dict(tree.items()))
    assert held(at.SimplexAutomaton.rips(points, 0.5, compressed_tree=True)) == expected(simplices)
    flag = at.SimplexAutomaton.flag([s for s in simplices if len(s) == 2], compressed_tree=True)
    assert held(flag) == expected(simplices)


def test_files_copies_and_edits_keep_the_form(tmp_path):
    original = at.SimplexAutomaton(FIGURE_1, compressed_tree=True)
    before = held(original)
    original.save(path := tmp_path / "saved.atrie")
    twins = at.load(path), at.load(path, mmap=True), pickle.loads(pickle.dumps(original))
    for twin in (*twins, original.copy(), original.relabel(np.arange(7))):
        assert held(twin) == before
        twin.contract_edge(1, 4)
        assert held(twin) == expected(model.contracted(dict.fromkeys(before[0], 0), 1, 4))
    assert held(original) == before


def test_the_option_is_checked(tmp_path):
    with pytest.raises(TypeError, match="compressed_tree must be True or False"):
        at.SimplexAutomaton.from_tree(at.SimplexTree(), compressed_tree="yes")
    at.SimplexAutomaton(FIGURE_1).save(path := tmp_path / "saved.atrie")
    contents = container.read(path)
    assert contents.attributes == {}
    container.write(contents._replace(attributes={"compressed_tree": 3}), path)
    with pytest.raises(at.FormatError, match="wrong attribute"):
        at.load(path)
