"""All five structures against one model, through any sequence of edits."""

import copy
import functools
import pickle

import model
import pytest
from helpers import check_invariants
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import arraytrie as at

KINDS = {
    "tree": at.SimplexTree,
    "diagram": at.CriticalSimplexDiagram,
    "maximal tree": at.MaximalSimplexTree,
    "compressed maximal tree": functools.partial(at.MaximalSimplexTree, compressed=True),
    "array list": at.SimplexArrayList,
    "array list of level 0": functools.partial(at.SimplexArrayList, level=0),
    "automaton": at.SimplexAutomaton,
    "compressed tree": functools.partial(at.SimplexAutomaton, compressed_tree=True),
}


def expected_stats(structure, complex_):
    maximal = model.maximal(complex_)

    def most_sharing(simplices, size):
        faces = [face for face in complex_ if len(face) == size]
        return max((len(model.star(simplices, face)) for face in faces), default=0)

    if isinstance(structure, at.CriticalSimplexDiagram):
        critical = dict(model.critical(complex_))
        return {
            "critical": len(critical),
            "nodes": sum(map(len, critical)),
            "psi": most_sharing(critical, 1),
            "gamma0": most_sharing(maximal, 1),
        }
    if isinstance(structure, at.SimplexArrayList):
        return {"gamma": tuple(most_sharing(maximal, size) for size in (1, 2, 3, 4))}
    if isinstance(structure, at.SimplexAutomaton):
        names = "states", "transitions", "compressed_edges"
        return dict(zip(names, model.trie_sizes(complex_), strict=True))
    prefixes = {word[: size + 1] for word in maximal for size in range(len(word))}
    return {"edges": len(prefixes), "compressed_edges": model.trie_sizes(maximal)[2]}


class Edits(RuleBasedStateMachine):
    def __init__(self, kind):
        super().__init__()
        self.kind, self.model, self.asked = kind, {}, set(model.faces(model.LABELS))
        self.valued = kind in (at.SimplexTree, at.CriticalSimplexDiagram)

    def present(self, data, size=None):
        chosen = [simplex for simplex in model.ordered(self.model) if size in (None, len(simplex))]
        return data.draw(model.among(chosen))

    @initialize(simplices=st.lists(model.edit_simplices(), max_size=4), fan=model.fans())
    def start(self, simplices, fan):
        simplices = simplices + fan
        self.structure = self.kind(simplices)
        assert isinstance(self.structure, at.SimplicialComplex)
        for simplex in simplices:
            model.insert(self.model, simplex)

    @rule(
        added=st.lists(
            st.tuples(model.edit_simplices(), st.none() | model.edit_values, st.booleans()),
            max_size=4,
        )
    )
    def insert(self, added):
        for simplex, value, lazy in added:
            options = {"lazy": lazy} if self.kind is at.CriticalSimplexDiagram else {}
            if value is not None and not self.valued:
                with pytest.raises(ValueError, match="no filtration values"):
                    self.structure.insert(simplex, value)
                value = None
            self.structure.insert(simplex, value, **options)
            model.insert(self.model, simplex, value)

    @precondition(lambda self: self.model)
    @rule(data=st.data())
    def remove(self, data):
        simplex = self.present(data)
        self.structure.remove(simplex)
        model.remove(self.model, simplex)
        with pytest.raises(KeyError):
            self.structure.remove(simplex)

    @precondition(lambda self: self.model)
    @rule(data=st.data())
    def collapse(self, data):
        free = model.free_pairs(self.model)
        pair = self.present(data), self.present(data)
        if pair not in free:
            with pytest.raises(ValueError, match="not a free pair"):
                self.structure.collapse(*pair)
        if free:
            face, coface = data.draw(st.sampled_from(free))
            self.structure.collapse(face, coface)
            model.remove(self.model, face)

    @precondition(lambda self: len(model.f_vector(self.model)) > 1)
    @rule(data=st.data(), step=st.sampled_from([1, -1]))
    def contract(self, data, step):
        keep, drop = self.present(data, 2)[::step]
        self.structure.contract_edge(keep, drop)
        self.model = model.contracted(self.model, keep, drop)

    @precondition(lambda self: len(model.f_vector(self.model)) > 1)
    @rule(data=st.data(), step=st.sampled_from([1, -1]))
    def link_condition(self, data, step):
        edge = self.present(data, 2)[::step]
        assert self.structure.link_condition(*edge) == model.link_condition(self.model, *edge)

    @rule(how=st.sampled_from([copy.deepcopy, lambda old: pickle.loads(pickle.dumps(old))]))
    def duplicate(self, how):
        old, self.structure = self.structure, how(self.structure)
        assert old == self.structure
        old.insert((777, 778))
        assert old != self.structure

    @precondition(lambda self: self.kind is not at.SimplexTree)
    @rule(dimension=st.sampled_from([0, 1, 2, None]))
    def convert(self, dimension):
        tree = self.structure.to_tree(dimension)
        wanted = {
            s: v for s, v in self.model.items() if dimension is None or len(s) <= dimension + 1
        }
        assert check_invariants(tree) == wanted
        assert type(self.structure).from_tree(self.structure.to_tree()) == self.structure
        assert expected_stats(self.structure, self.model).items() <= self.structure.stats().items()

    @precondition(lambda self: self.model and self.kind is not at.SimplexTree)
    @rule(data=st.data(), codimension=st.sampled_from([None, 1, 2]))
    def ask(self, data, codimension):
        simplex, structure = self.present(data), self.structure
        if self.kind is at.CriticalSimplexDiagram:
            for found, faces in [
                (structure.facets(simplex), model.facets(simplex)),
                (structure.cofaces(simplex), model.cofaces(self.model, simplex, 1)),
            ]:
                assert found == [(face, self.model[face]) for face in faces]
        if isinstance(structure, at.SimplexAutomaton):
            assert structure.facets(simplex) == model.facets(simplex)
            assert structure.cofaces(simplex, codimension) == model.cofaces(
                self.model, simplex, codimension
            )
            assert list(structure) == sorted(self.model)
            assert structure.f_vector == model.f_vector(self.model)
        assert structure.maximal_cofaces(simplex) == sorted(
            model.star(model.maximal(self.model), simplex)
        )

    @rule()
    def listings(self):
        assert self.structure.maximal_simplices() == model.maximal(self.model)
        assert self.structure.dimension == len(model.f_vector(self.model)) - 1
        if self.kind is at.CriticalSimplexDiagram:
            assert self.structure.critical_simplices() == model.critical(self.model)

    @invariant()
    def holds_the_model(self):
        """Only by queries that leave lazy insertions pending."""
        self.asked.update(self.model)  # so that what has been removed is asked for too
        everything, structure = model.ordered(self.asked), self.structure
        assert [s for s in everything if s in structure] == model.ordered(self.model)
        if self.valued:
            assert {s: structure.filtration(s) for s in self.model} == self.model
        if hasattr(structure, "is_maximal"):
            assert sorted(filter(structure.is_maximal, everything)) == model.maximal(self.model)
        if hasattr(structure, "is_critical"):
            assert sorted(filter(structure.is_critical, everything)) == list(
                dict(model.critical(self.model))
            )

    def teardown(self):
        if hasattr(self, "structure"):
            self.listings()


@pytest.mark.parametrize("kind", KINDS)
def test_edits_agree_with_the_model(kind):
    examples = settings().max_examples * (4 if kind in ("diagram", "automaton") else 2) // 8
    quick = settings(max_examples=examples, stateful_step_count=25)
    run_state_machine_as_test(lambda: Edits(KINDS[kind]), settings=quick)
