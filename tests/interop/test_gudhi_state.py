"""What the adapter keeps, forgets and refuses, beside GUDHI."""

import itertools

import gudhi
import numpy as np
import pytest
from helpers import gudhi_items

import arraytrie as at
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


@pytest.mark.parametrize("field", [2, 3, 101])
@pytest.mark.parametrize("seed", range(12))
def test_trees_with_ties_and_infinite_values_give_gudhis_bars(seed, field):
    random = np.random.default_rng(seed)
    values = [*range(2 + seed**2), *[np.inf] * (seed % 2), *[-np.inf] * (seed % 3 == 0)]
    tree = adapter.SimplexTree()
    for size in random.integers(1, 5, size=30 * seed):
        tree.insert(random.choice(6 + 2 * seed, size, replace=False), random.choice(values))
    tree.insert([99], 1), tree.insert([98], 0.5)
    tree.remove_maximal_simplex([99])  # leaves a free node

    theirs = at.interop.to_gudhi(tree.tree)

    def answers(some, shortest):
        listed = sorted(some.persistence(field, shortest, True))
        arrays = [sorted(some.persistence_intervals_in_dimension(d).tolist()) for d in range(5)]
        return listed, arrays, some.betti_numbers(), some.persistent_betti_numbers(1, 2)

    for shortest in (0, 1.5):
        assert answers(tree, shortest) == answers(theirs, shortest)


@pytest.mark.parametrize("packed", [False, True])
def test_the_pairs_of_a_small_tree_are_those_of_before_an_edit(packed):
    trees = adapter.SimplexTree(), gudhi.SimplexTree()
    for tree in trees:
        tree.insert([0], 0), tree.insert([1], 1), tree.insert([0, 1], 2)
    if packed:
        trees[0].tree.repack()
    for tree in trees:
        tree.compute_persistence()
    trees[0].assign_filtration([0], 1.5), trees[0].remove_maximal_simplex([0, 1])
    assert trees[0].persistence_pairs() == trees[1].persistence_pairs()
