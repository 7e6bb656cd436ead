"""Nothing large is allocated without asking first."""

import tracemalloc

import numpy as np
import pytest

import arraytrie as at
import arraytrie.interop.gudhi as adapter
from arraytrie.core.memory import limits, machine, pages

BULK = {
    "persistence": lambda tree: tree.persistence(2),
    "pairs": lambda tree: tree.persistence_pairs(3),
    "betti": lambda tree: tree.betti_numbers(),
    "extended": lambda tree: tree.extended_persistence(max_homology=2),
    "simplices": lambda tree: tree.simplices(3),
    "nodes": lambda tree: tree.nodes(3),
    "skeleton": lambda tree: tree.skeleton(3),
    "equal": lambda tree: tree == tree,
    "maximal": lambda tree: tree.maximal_simplices(),
    "monotone": lambda tree: tree.make_monotone(),
    "order": lambda tree: tree.filtration_order(),
    "prune": lambda tree: tree.prune_above_value(9.0),
    "lower star": lambda tree: tree.set_lower_star(np.zeros(99)),
    "boundary": lambda tree: tree.boundary_matrix(3),
    "insert": lambda tree: tree.insert((500, 501)),
    "insert many": lambda tree: tree.insert_many([range(500, 519)]),
    "expand": lambda tree: tree.expand(3),
    "repack": lambda tree: tree.repack(),
    "collapse": lambda tree: tree.collapse_all(),
    "diagram": at.CriticalSimplexDiagram.from_tree,
    "automaton": lambda tree: at.SimplexAutomaton.from_tree(tree, drop_values=True),
    "adapter": lambda tree: adapter.SimplexTree._wrap(tree).compute_persistence(),
    "adapter's list": lambda tree: adapter.SimplexTree._wrap(tree).get_simplices(),
    "adapter's order": lambda tree: adapter.SimplexTree._wrap(tree).get_filtration(),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", BULK)
def test_no_bulk_operation_takes_memory_that_it_did_not_ask_for(name, monkeypatch):
    points = at.datasets.sphere(54, seed=0)
    BULK[name](at.rips_complex(points[:6], 9, 3))
    tree = at.rips_complex(points, 9, 3)
    monkeypatch.setattr(limits, "ALWAYS_FITS", 2**16)
    monkeypatch.setattr(pages, "_HUGE_PAGE", 2**14)  # on the same smaller scale
    for budget in (len(tree) * each for each in (1, 3, 7, 12, 20, 35, 60, 90, 130)):
        twin = tree.copy()
        with monkeypatch.context() as patch:
            left = lambda size=budget: max(size - tracemalloc.get_traced_memory()[0], 0)  # noqa: E731
            patch.setattr(machine, "available_memory", left)
            tracemalloc.start()
            try:
                BULK[name](twin)
                break
            except at.TooLargeError:
                continue
            finally:
                peak = tracemalloc.get_traced_memory()[1]
                tracemalloc.stop()
                assert peak < budget + 3 * len(tree), f"{peak / len(tree):.0f} bytes a simplex"
