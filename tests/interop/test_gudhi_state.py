"""What the adapter keeps, forgets and refuses, beside GUDHI."""

import itertools

import gudhi
import numpy as np
import pytest
from helpers import gudhi_items

import arraytrie.interop.gudhi as adapter


def test_a_copy_of_the_adapters_tree_keeps_what_gudhis_keeps():
    found = []
    for module in (adapter, gudhi):
        tree = module.SimplexTree()
        tree.insert_batch(np.array([[0, 1, 0], [1, 2, 2]]), np.array([5.0, 2, 1]))
        tree.extend_filtration()
        bars = [twin.extended_persistence() for twin in (tree.copy(), module.SimplexTree(tree))]
        tree.set_dimension(5)
        found.append((bars, tree.copy().dimension()))
    assert found[0] == found[1]
    assert any(found[0][0][0])


def test_flag_generators_of_a_filtration_that_is_not_flag_are_refused():
    tree = adapter.SimplexTree()
    tree.insert([0, 1, 2], 3.0)
    tree.insert_batch(np.array([[0, 1, 0], [1, 2, 2]]), np.ones(3))
    with pytest.raises(ValueError, match="not a flag filtration"):
        tree.compute_persistence().flag_persistence_generators()


@pytest.mark.parametrize("again", ["expansion", "expansion_with_blocker"])
@pytest.mark.parametrize("dimension", [2, 3])
def test_a_second_expansion_starts_again_from_the_graph(again, dimension):
    trees = [module.SimplexTree() for module in (adapter, gudhi)]
    for tree in trees:

        def delay(simplex, tree=tree):
            tree.assign_filtration(simplex, tree.filtration(simplex) + 1)
            return False

        for edge in itertools.combinations(range(4), 2):
            tree.insert(edge, sum(edge))
        tree.expansion_with_blocker(3, delay)
        getattr(tree, again)(dimension, *[delay] * (again != "expansion"))
    assert gudhi_items(trees[0]) == gudhi_items(trees[1])
