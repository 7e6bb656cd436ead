"""Edits and queries that touch only a part of a large structure."""

import model
import numpy as np
import pytest

import arraytrie as at
from arraytrie.compact.automaton import start


def strip(count, seed):
    return np.random.default_rng(seed).permutation(count + 2)[np.arange(count)[:, None] + range(3)]


def edit_both(structure, tree, random, vertex_count, valued=False):
    """One random edit, which is made only where the two agree that it can be."""
    near = tree.simplex(int(random.choice(tree.nodes(random.integers(2)))))
    action = random.choice(["insert", "insert", "remove", "contract"])
    value = float(random.integers(4)) if valued else None
    more = random.integers(vertex_count + 9, size=random.integers(3)).tolist()
    if action == "contract" and len(near) == 2:
        assert structure.link_condition(*near) == tree.link_condition(*near)
    for one in (structure, tree):
        if action == "insert":
            one.insert({*near, *more}, value)
        elif action == "contract" and len(near) == 2:
            one.contract_edge(*near[:: 1 if more else -1])
        else:
            one.remove(near)
    return near, more


@pytest.mark.parametrize(("count", "few"), [(400, 256), (270, 256), (150, 1)])
def test_an_automaton_with_a_changed_start_agrees_with_a_tree(count, few, monkeypatch):
    monkeypatch.setattr(start, "_FEW_VERTICES", few)
    random, rows = np.random.default_rng(count), strip(count, count)
    automaton, tree = at.SimplexAutomaton(rows), at.SimplexTree(rows)
    for step in range(300):
        near, more = edit_both(automaton, tree, random, count)
        for face in model.faces({*near, *more}):
            assert (face in automaton) == (face in tree)
            if face in tree:
                assert automaton.cofaces(face) == [simplex for simplex, _ in tree.cofaces(face)]
        if step % 60 == 59:
            assert automaton.copy() == at.SimplexAutomaton.from_tree(tree)
            assert automaton.stats() == at.SimplexAutomaton.from_tree(tree).stats()


def test_an_automatons_edits_write_few_transitions():
    automaton = at.SimplexAutomaton(strip(20_000, 0))
    editor = automaton._form._editor
    assert automaton.cofaces((0,))  # which lists the edges, once
    before = editor.table.starts[editor.table.used[0]]
    for vertex in range(0, 2000, 100):
        automaton.insert((vertex, vertex + 1, 30_000))
        assert (vertex, vertex + 1, 30_000) in automaton.cofaces((vertex + 1,))
        automaton.remove((vertex,))
    assert automaton._form._editor is editor
    assert editor.table.starts[editor.table.used[0]] - before < 20_000  # what one new start takes


@pytest.mark.parametrize("level", [1, 2])
@pytest.mark.parametrize("kind", [at.SimplexArrayList, at.CriticalSimplexDiagram])
def test_faces_at_a_hub_are_found_under_their_edges(kind, level):
    random, valued = np.random.default_rng(level), kind is at.CriticalSimplexDiagram
    fan = [(hub, v, v + 1) for hub in (0, 1, 70) for v in range(2, 69)] + [(80,)]
    structure, tree = kind(fan, level=level), at.SimplexTree(fan)
    for step in range(200):
        simplex = {random.choice([0, 1, 70]), *random.integers(90, size=random.integers(4))}
        value = -float(random.integers(step // 20 + 1)) if valued else None
        structure.insert(simplex, value, **{"lazy": step % 3 > 0} if valued else {})
        tree.insert(simplex, value)
        if step % 9 == 0:
            edit_both(structure, tree, random, 90, valued)
            assert structure == kind.from_tree(tree)
            assert structure.maximal_simplices() == tree.maximal_simplices()


def test_a_lone_vertex_that_becomes_a_hub_at_once_is_dropped():
    array_list = at.SimplexArrayList([(0, 99), *((99, v) for v in range(1, 60))])
    diagram = at.CriticalSimplexDiagram([(0,)], level=1)
    for vertex in range(1, 60):
        diagram.insert((0, vertex), 0.0, lazy=True)
    array_list.contract_edge(0, 99)
    assert diagram.maximal_simplices() == array_list.maximal_simplices()
    assert diagram.stats()["critical"] == 59
