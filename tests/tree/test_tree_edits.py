"""Any sequence of edits keeps a tree equal to a dict, and its links sound."""

import itertools
import pickle

import model
import numpy as np
import pytest
from helpers import check_invariants, tree_of
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from arraytrie import kernels

not_empty = precondition(lambda self: self.model)
has_edges = precondition(lambda self: any(len(simplex) == 2 for simplex in self.model))
batches = st.integers(1, 4).flatmap(
    lambda size: st.lists(
        st.tuples(model.edit_simplices(size, size), model.edit_values), min_size=1, max_size=5
    )
)


class TreeMachine(RuleBasedStateMachine):
    @initialize(
        complex_=model.filtrations(7),
        fan=model.fans(),
        values=st.lists(model.edit_values, min_size=1, max_size=3),
        dtype=st.sampled_from([np.float64, np.float32]),
    )
    def start(self, complex_, fan, values, dtype):
        for simplex, value in zip(fan, itertools.cycle(values)):
            model.insert(complex_, simplex, value)
        self.model, self.tree, self.snapshot = complex_, tree_of(complex_, dtype), None

    def pick(self, draw, size=None):
        return draw.draw(model.among([s for s in sorted(self.model) if size in (None, len(s))]))

    def valued(self, simplices):
        return [(simplex, self.model[simplex]) for simplex in simplices]

    @invariant()
    def agrees(self):
        assert check_invariants(self.tree) == self.model
        assert list(self.tree.items()) == self.valued(model.ordered(self.model))
        if self.snapshot:
            assert all(map(np.array_equal, *self.snapshot))

    @rule(simplex=model.edit_simplices(6), value=st.none() | model.edit_values)
    def insert(self, simplex, value):
        numbers = {other: self.tree.find(other) for other in self.model}
        self.tree.insert(simplex, value)
        model.insert(self.model, simplex, value)
        assert all(self.tree.find(other) == node for other, node in numbers.items())

    @rule(batch=batches, valued=st.booleans())
    def insert_many(self, batch, valued):
        rows, values = zip(*batch, strict=True)
        self.tree.insert_many(rows, values if valued else None)
        for simplex, value in batch:
            model.insert(self.model, simplex, value if valued else None)

    @not_empty
    @rule(draw=st.data())
    def remove(self, draw):
        simplex = self.pick(draw)
        self.tree.remove(simplex[::-1])
        model.remove(self.model, simplex)

    @not_empty
    @rule(draw=st.data())
    def collapse(self, draw):
        free = model.free_pairs(self.model)
        pair = self.pick(draw), self.pick(draw)
        assert self.tree.is_free_pair(*pair) == (pair in free)
        if pair not in free:
            with pytest.raises(ValueError, match="not a free pair"):
                self.tree.collapse(*pair)
        if free:
            face, coface = draw.draw(st.sampled_from(free))
            self.tree.collapse(face, coface)
            del self.model[face], self.model[coface]

    @has_edges
    @rule(draw=st.data())
    def contract_edge(self, draw):
        keep, drop = draw.draw(st.permutations(self.pick(draw, 2)))
        assert self.tree.link_condition(keep, drop) == model.link_condition(self.model, keep, drop)
        self.tree.contract_edge(keep, drop)
        self.model = model.contracted(self.model, keep, drop)

    @rule()
    def collapse_all(self):
        tree = self.tree.copy()
        pairs = tree.collapse_all()
        left = check_invariants(tree)
        assert left.items() <= self.model.items()
        assert len(left) + 2 * pairs == len(self.model)
        assert not model.free_pairs(left)
        assert model.betti(left) == model.betti(self.model)

    @rule()
    def contract_all(self):
        tree, left = self.tree.copy(), self.model
        for keep, drop in tree.contract_all().tolist():
            assert model.link_condition(left, keep, drop)
            left = model.contracted(left, keep, drop)
        assert check_invariants(tree) == left
        assert not any(model.link_condition(left, *edge) for edge in left if len(edge) == 2)

    @not_empty
    @rule(draw=st.data(), value=model.edit_values, bulk=st.booleans())
    def set_filtration(self, draw, value, bulk):
        simplex = self.pick(draw)
        if bulk:
            self.tree.set_filtration_many([simplex, simplex], [99, value])
        else:
            self.tree.set_filtration(simplex, value)
        self.model[simplex] = value

    @rule(values=st.fixed_dictionaries(dict.fromkeys(model.LABELS, model.edit_values)))
    def set_lower_star(self, values):
        values |= dict(zip(model.RIM, itertools.cycle(values.values())))
        self.tree.set_lower_star(values)
        self.model = {simplex: max(map(values.get, simplex)) for simplex in self.model}

    @rule()
    def make_monotone(self):
        repaired = model.monotone(self.model)
        assert self.tree.is_monotone() == (repaired == self.model)
        assert self.tree.make_monotone() == len(repaired.items() - self.model.items())
        self.model = repaired

    @rule(value=model.edit_values)
    def prune_above_value(self, value):
        self.tree.prune_above_value(value)
        latest = model.monotone(self.model)
        self.model = {s: v for s, v in self.model.items() if latest[s] <= value}

    @rule(dimension=st.integers(0, 4))
    def prune_above_dimension(self, dimension):
        skeleton = self.tree.skeleton(dimension)
        self.tree.prune_above_dimension(dimension)
        self.model = {s: v for s, v in self.model.items() if len(s) <= dimension + 1}
        assert check_invariants(skeleton) == self.model

    @rule(how=st.sampled_from(["repack", "pickle", "copy", "view"]))
    def change_form(self, how):
        if how == "repack":
            numbers = [self.tree.find(simplex) for simplex in model.ordered(self.model)]
            assert self.tree.repack().tolist() == numbers
        elif how == "view":
            self.snapshot = self.tree.columns, [column.copy() for column in self.tree.columns]
        else:
            twin = self.tree.copy() if how == "copy" else pickle.loads(pickle.dumps(self.tree))
            assert twin == self.tree
            self.tree = twin

    @not_empty
    @rule(draw=st.data(), codimension=st.sampled_from([None, 1, 2, 3]))
    def incidence(self, draw, codimension):
        tree, simplex = self.tree, self.pick(draw)
        facets, cofaces = model.facets(simplex), model.cofaces(self.model, simplex, codimension)
        assert tree.facets(simplex) == self.valued(facets)
        assert tree.cofaces(simplex, codimension) == self.valued(cofaces)
        assert tree.star(simplex) == self.valued(model.star(self.model, simplex))
        assert check_invariants(tree.link(simplex)) == model.link(self.model, simplex)

        facet_nodes, coface_nodes = list(map(tree.find, facets)), sorted(map(tree.find, cofaces))
        assert tree.facets_many([simplex]).tolist() == [facet_nodes]
        offsets, nodes = tree.cofaces_many([simplex, simplex], codimension)
        assert offsets.tolist() == [0, len(cofaces), 2 * len(cofaces)]
        assert nodes.tolist() == 2 * coface_nodes
        if tree.dtype == np.float64:
            node = kernels.find(tree.columns, np.array(simplex[::-1]))
            assert tuple(kernels.vertices(tree.columns, node)) == tree.simplex(node) == simplex
            assert kernels.facets(tree.columns, node).tolist() == facet_nodes
            assert sorted(kernels.cofaces(tree.columns, node, codimension)) == coface_nodes

    @rule(batch=batches)
    def whole_tree_queries(self, batch):
        tree, rows = self.tree, [row for row, _ in batch]
        present = [tuple(sorted(row)) in self.model for row in rows]
        assert [row in tree for row in rows] == (tree.find_many(rows) >= 0).tolist() == present
        pairs = [(a, b) for a in model.LABELS for b in model.LABELS + model.RIM if a != b]
        assert (tree.find_many(pairs) >= 0).tolist() == [
            tuple(sorted(pair)) in self.model for pair in pairs
        ]
        assert tree.maximal_simplices() == model.maximal(self.model)
        by_value = sorted(model.ordered(self.model), key=self.model.get)
        assert list(map(tree.simplex, tree.filtration_order())) == by_value

        size = len(rows[0])
        layer, lower = (sorted(s for s in self.model if len(s) == k) for k in (size, size - 1))
        vertices, values = tree.simplices(size - 1)
        assert list(zip(map(tuple, vertices), values, strict=True)) == self.valued(layer)
        assert tree.nodes(size - 1).tolist() == tree.find_many(vertices).tolist()
        assert tree.filtration_many(vertices).tolist() == values.tolist()
        expected = np.zeros((len(lower), len(layer)))
        for column, simplex in enumerate(layer):
            for index, facet in enumerate(model.facets(simplex)):
                expected[lower.index(facet), column] = (-1) ** index
        np.testing.assert_array_equal(
            tree.boundary_matrix(size - 1).toarray(), expected, strict=True
        )


TestTreeMachine = TreeMachine.TestCase
TestTreeMachine.settings = settings(stateful_step_count=40)
