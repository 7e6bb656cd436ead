"""Checks of diagrams, pairs and cocycles."""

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
