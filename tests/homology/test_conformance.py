"""Every source answers every question as the model does. A new one needs an entry in `SOURCES`."""

import itertools
import math
import pickle

import model
import numpy as np
import pytest
import toy
from bars import bars, check_cycles, check_pairs, padded
from helpers import plain, tree_of
from scipy import sparse
from scipy.spatial.distance import cdist, pdist, squareform

import arraytrie as at

LAST = 2
PROJECTIVE_PLANE = [
    tuple(map(int, w))
    for w in ["012", "023", "034", "045", "015", "124", "235", "134", "245", "135"]
]


def tree(random):
    simplices = PROJECTIVE_PLANE + [random.choice(9, 3, replace=False) * 5 for _ in range(25)]
    complex_ = model.monotone({s: float(random.integers(-3, 6)) for s in at.SimplexTree(simplices)})
    return tree_of(complex_), complex_


def diagram(random, size=3, count=25, level=0):
    simplices = PROJECTIVE_PLANE + [
        random.choice(11, size, replace=False) * 5 for _ in range(count)
    ]
    values, complex_ = random.integers(-3, 9, len(simplices)).astype(float), {}
    for simplex, value in zip(simplices, values, strict=True):
        model.insert(complex_, map(int, simplex), value)
    return at.CriticalSimplexDiagram(simplices, values, level=level), complex_


def diagram_of_cliques(random):
    births, edges = graph(random, list(range(3, 36, 3)))
    made = at.CriticalSimplexDiagram.flag(list(edges), list(edges.values()), births)
    return made, model.flag(births, edges, LAST + 1)


def graph(random, labels):
    pairs = [pair for pair in itertools.combinations(labels, 2) if random.random() < 0.75]
    births = {vertex: float(random.integers(-5, -1)) for vertex in labels}
    return births, {pair: float(random.integers(-4, 9)) for pair in pairs}


def flag(random, sign=1):
    births, edges = graph(random, list(range(3, 36, 3)))
    values = [sign * value for value in edges.values()], {v: sign * b for v, b in births.items()}
    filtration = at.Flag(list(edges), *values, descending=sign < 0)
    return filtration, model.flag(births, edges, LAST + 1)


def flag_matrix(random, sign=1, form=np.array):
    births, edges = graph(random, list(range(11)))
    entries = {(v, v): b for v, b in births.items()} | edges
    entries |= {(b, a): value for (a, b), value in edges.items()}
    places, values = tuple(zip(*entries, strict=True)), sign * np.array(list(entries.values()))
    matrix = random.choice([np.inf, np.nan], (11, 11))
    matrix[places] = values
    given = matrix if form is np.array else form((values, places))
    return at.Flag.from_matrix(given, descending=sign < 0), model.flag(births, edges, LAST + 1)


def rips(random, axes=3, radius=math.inf, metric="euclidean"):
    points = random.integers(5, size=(12, axes))
    distances = squareform(pdist(points, "cityblock" if metric == "precomputed" else metric))
    given = distances if metric == "precomputed" else points
    return at.Rips(given, radius, metric), model.rips(distances, radius, LAST + 1)


def late_rips(random):
    values = np.triu(random.integers(-4, 9, (11, 11)), 1) * 1.0
    births = dict(enumerate(random.integers(-5, 0, 11).astype(float).tolist()))
    edges = {pair: values[pair] for pair in itertools.combinations(range(11), 2)}
    filtration = at.Rips(values + values.T, metric="precomputed", vertex_values=births)
    return filtration, model.flag(births, edges, LAST + 1)


def alpha(random, count=25, axes=3, weighted=False, **options):
    """The values of the complex are tested against their definition with its builder."""
    points = random.integers(7, size=(count, axes)) + random.normal(size=(count, 1)).round() / 8
    options |= {"weights": random.random(count)} if weighted else {}
    return at.Alpha(points, **options), dict(at.alpha_complex(points, **options).items())


def witness(random, kind="weak", relaxation=1.0):
    points, landmarks = random.integers(9, size=(40, 2)), random.integers(9, size=(10, 2))
    complex_ = model.witness(cdist(points, landmarks).tolist(), relaxation, LAST + 1, kind)
    return at.Witness(points, landmarks, relaxation, kind), complex_


SOURCES = {
    "tree": tree,
    "diagram": diagram,
    "diagram of larger simplices": lambda random: diagram(random, 4, 30, 1),
    "diagram of cliques": diagram_of_cliques,
    "flag": flag,
    "flag, descending": lambda random: flag(random, -1),
    "flag of a matrix": flag_matrix,
    "flag of a matrix, descending": lambda random: flag_matrix(random, -1),
    "flag of a sparse matrix, descending": lambda r: flag_matrix(r, -1, sparse.coo_array),
    "rips": rips,
    "rips in the plane": lambda random: rips(random, 2),
    "rips with a limit": lambda random: rips(random, 4, 4.0),
    "rips by another metric": lambda random: rips(random, metric="chebyshev"),
    "rips of a matrix": lambda random: rips(random, 5, metric="precomputed"),
    "rips with births": late_rips,
    "witness": witness,
    "strong witness": lambda random: witness(random, "strong", 1.5),
    "alpha": alpha,
    "alpha with a limit": lambda random: alpha(random, max_radius=1.8, squared=True),
    "alpha with weights": lambda random: alpha(random, axes=2, weighted=True),
    "alpha of sorted sites": lambda random: alpha(random, 22, 4),
}


@pytest.mark.one_in(2)
@pytest.mark.parametrize("field", [2, 3, 65521])
@pytest.mark.parametrize("name", SOURCES)
def test_every_source_answers_every_question(name, field):
    sign, seen = -1 if "descending" in name else 1, 0
    for seed in range(4):
        filtration, complex_ = SOURCES[name](np.random.default_rng([seed, field]))
        expected = padded(model.diagram(complex_, field), LAST)
        seen += len(expected[1])
        for last in range(LAST + 1):
            found = filtration.persistence(last, field)
            assert bars(sign * diagram for diagram in found) == expected[: last + 1]
            found = filtration.persistence_pairs(last, field, cocycles=True)
            found = [some._replace(diagram=sign * some.diagram) for some in found]
            assert bars(some.diagram for some in found) == expected[: last + 1]
            check_pairs(found, complex_, field)
            diagram, cycles = filtration.cycles(last, field)
            assert bars([sign * diagram]) == [expected[last]]
            check_cycles((sign * diagram, cycles), complex_, last, field)
        if hasattr(filtration, "to_tree"):
            skeleton = {s: value for s, value in complex_.items() if len(s) <= LAST + 1}
            assert dict(filtration.to_tree(LAST).items()) == skeleton
        again = pickle.loads(pickle.dumps(filtration))
        assert plain(again.persistence_pairs()) == plain(filtration.persistence_pairs())
    assert seen, "the inputs have no loops to test"


@pytest.mark.parametrize("last", [0, 1, 2, None])
def test_a_batch_of_every_source_equals_a_loop(last):
    made = [make(np.random.default_rng(seed))[0] for seed in (0, 1) for make in SOURCES.values()]
    made.append(toy.Image(np.random.default_rng(0).random((5, 5))))
    found = at.persistence_many(made, last, 3, pairs=True)
    assert plain(found) == plain([one.persistence_pairs(last, 3) for one in made])
    assert plain(at.persistence_many(made, last, 3)) == plain(
        [f.persistence(last, 3) for f in made]
    )


@pytest.mark.parametrize("field", [2, 5])
@pytest.mark.parametrize("seed", range(5))
def test_cells_need_not_be_simplices(seed, field):
    image = np.random.default_rng(seed).integers(12, size=(6, 7)).astype(float)
    filtration, pixels = toy.Image(image), image.ravel()
    squares = toy.Squares(image).vertices(np.arange(30), 2)
    # Cutting each square through its last corner changes no class.
    turned = [np.roll(corners, -pixels[corners].argmax()) for corners in squares]
    cut = at.SimplexTree([corners[half] for corners in turned for half in ([0, 1, 2], [0, 2, 3])])
    complex_ = {simplex: pixels[list(simplex)].max() for simplex in cut}
    expected = padded(model.diagram(complex_, field), 1)
    assert bars(filtration.persistence(1, field)) == expected
    for dimension in (0, 1):
        check_cycles(filtration.cycles(dimension, field), complex_, dimension, field)
    loops = filtration.persistence_pairs(1, field, cocycles=True)[1]
    assert len(loops.diagram) == len(expected[1]) > 0
    assert (pixels[loops.deaths].max(axis=1) == loops.diagram[:, 1]).all()
    for (_, death), rows in zip(loops.diagram, loops.cocycles, strict=True):
        cochain = np.zeros((image.size, image.size), int)
        cochain[rows[:, 0], rows[:, 1]], cochain[rows[:, 1], rows[:, 0]] = rows[:, 2], -rows[:, 2]
        around = cochain[squares, np.roll(squares, -1, axis=1)].sum(axis=1) % field
        assert pixels[squares[around != 0]].max(axis=1).min() == death
