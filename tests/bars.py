"""Checks of diagrams, pairs, cocycles and cycles."""

import math

import gudhi
import model
from hypothesis import strategies as st

fields = st.sampled_from([2, 3, 5, 65521])


def bars(diagrams):
    return [list(map(tuple, diagram.tolist())) for diagram in diagrams]


def padded(diagrams, last):
    return (diagrams + [[]] * (last + 1))[: last + 1]


def gudhi_diagrams(tree, last, field):
    theirs = gudhi.SimplexTree()
    for dimension in range(tree.dimension + 1):
        rows, values = tree.simplices(dimension)
        theirs.insert_batch(rows.T, values)
    theirs.compute_persistence(field, persistence_dim_max=True)
    return [
        sorted(map(tuple, theirs.persistence_intervals_in_dimension(d).tolist()))
        for d in range(last + 1)
    ]


def check_pairs(found, complex_, field):
    """Each bar's simplices have its values, and its cocycle is one for as long as the bar lasts."""
    for dimension, some in enumerate(found):
        for index, (birth, death) in enumerate(some.diagram.tolist()):
            assert complex_[tuple(some.births[index])] == birth
            assert complex_.get(tuple(some.deaths[index]), math.inf) == death
            if dimension:
                cochain = {tuple(row[:-1]): row[-1] for row in some.cocycles[index].tolist()}
                assert min(complex_[simplex] for simplex in cochain) == birth
                nonzero = [
                    value
                    for simplex, value in complex_.items()
                    if len(simplex) == dimension + 2
                    and sum(
                        (-1) ** i * cochain.get(f, 0) for i, f in enumerate(model.facets(simplex))
                    )
                    % field
                ]
                assert min(nonzero, default=math.inf) == death


def boundary(chain, field):
    total = {}
    for simplex, coefficient in chain.items():
        for omitted, facet in enumerate(model.facets(simplex)):
            total[facet] = (total.get(facet, 0) + (-1) ** omitted * coefficient) % field
    return {facet: coefficient for facet, coefficient in total.items() if coefficient}


def check_cycles(found, complex_, dimension, field):
    """Gaussian elimination in the order of the values says when each cycle becomes a boundary."""
    basis = {}

    def remainder(chain):
        chain, when = dict(chain), -math.inf
        while chain and (pivot := max(chain, key=lambda s: (complex_[s], s))) in basis:
            other, value = basis[pivot]
            factor, when = chain[pivot] * pow(other[pivot], -1, field), max(when, value)
            for simplex, coefficient in other.items():
                chain[simplex] = (chain.get(simplex, 0) - factor * coefficient) % field
                if not chain[simplex]:
                    del chain[simplex]
        return chain, when

    for value, simplex in sorted((v, s) for s, v in complex_.items() if len(s) == dimension + 2):
        if chain := remainder(boundary({simplex: 1}, field))[0]:
            basis[max(chain, key=lambda s: (complex_[s], s))] = chain, value
    for (birth, death), cycle in zip(found[0].tolist(), found[1], strict=True):
        chain = {tuple(row[:-1]): row[-1] for row in cycle.tolist()}
        assert len(chain) == len(cycle)
        assert all(0 < coefficient < field for coefficient in chain.values())
        assert boundary(chain, field) == {}
        assert max(complex_[simplex] for simplex in chain) == birth
        left, when = remainder(chain)
        assert (math.inf if left else when) == death
