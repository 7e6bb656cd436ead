"""Every engine for flag filtrations, forced in turn, against the definition and the stored tree."""

import itertools
import math

import model
import numpy as np
import pytest
import ripser
from bars import bars, check_pairs, fields, gudhi_diagrams, padded
from forcing import ENGINES, forced
from gudhi.point_cloud.dtm import DistanceToMeasure
from gudhi.weighted_rips_complex import WeightedRipsComplex
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import cdist, pdist, squareform

import arraytrie as at
from arraytrie.homology.vietoris.choice import Job, choose_engines


def clouds():
    generator = np.random.default_rng(0)
    cube = generator.random((150, 3))
    yield "cube", cube
    yield "grid with repeats", generator.integers(0, 6, (200, 3)).astype(float)
    yield "lattice", np.array(list(itertools.product(range(12), repeat=2)), float)
    yield "ring", at.datasets.sphere(120, 1, seed=0) + generator.normal(0, 0.05, (120, 2))
    yield "rounded sphere", np.round(4 * at.datasets.sphere(130, seed=0))
    yield (
        "far clusters",
        cube[:120] + 1e3 * np.repeat([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], 30, 0),
    )
    yield "outliers", np.vstack((cube[:100], generator.normal(0, 1e4, (7, 3))))
    yield "many axes", generator.normal(size=(100, 20))
    yield "line", generator.random((70, 1))
    yield "huge", cube[:70] * 1e200
    yield "tiny", cube[:70] * 1e-200


CLOUDS = dict(clouds())


@pytest.mark.parametrize("engine", ENGINES)
@given(st.data(), fields, st.integers(0, 2), st.sampled_from([math.inf, 0, 2, 3.5]))
def test_small_clouds_follow_the_definition(engine, data, field, last, radius):
    point = st.tuples(*[st.integers(0, 3)] * data.draw(st.integers(2, 4)))
    points = np.array(data.draw(st.lists(point, max_size=11)), float)
    distances = cdist(points, points).tolist() if len(points) else []
    complex_ = model.rips(distances, radius, last + 1)
    expected = padded(model.diagram(complex_, field), last)
    with forced(engine):
        assert bars(at.rips_persistence(points, radius, last, field)) == expected
        found = at.rips_persistence_pairs(points, radius, last, field, cocycles=True)
    assert bars(some.diagram for some in found) == expected
    check_pairs(found, complex_, field)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", CLOUDS)
def test_clouds_equal_the_stored_tree(engine, name):
    points = CLOUDS[name]
    edges = at.rips_complex(points, math.inf, 1).simplices(1)[1]
    for radius, field in ((math.inf, 2), (np.quantile(edges, 0.15), 3)):
        tree = at.rips_complex(points, radius)
        expected = bars(tree.persistence(1, field))
        with forced(engine):
            assert bars(at.rips_persistence(points, radius, 1, field)) == expected
            assert bars(at.rips_persistence(points, radius, 0, field)) == expected[:1]
            found = at.rips_persistence_pairs(points, radius, 1, field)
        assert bars(some.diagram for some in found) == expected
        for some in found:
            for (birth, death), born, dying in zip(
                some.diagram, some.births, some.deaths, strict=True
            ):
                assert tree.filtration(born) == birth
                assert (tree.filtration(dying) if dying[0] >= 0 else math.inf) == death


@pytest.mark.one_in(4)
@pytest.mark.parametrize("engine", ["matrix", "graph", "reduction"])
@pytest.mark.parametrize("field", [2, 3, 1009])
@pytest.mark.parametrize("levels", [4, 30, 10**9])
def test_random_matrices_and_their_cocycles(engine, field, levels):
    matrix = squareform(np.random.default_rng(field).integers(1, levels + 1, 24 * 23 // 2))
    tree = at.rips_complex(matrix, 0.8 * levels, 3, "precomputed")
    with forced(engine):
        found = at.rips_persistence_pairs(
            matrix, 0.8 * levels, 2, field, "precomputed", cocycles=True
        )
    assert len(found[2].diagram)
    assert bars(some.diagram for some in found) == gudhi_diagrams(tree, 2, field)
    check_pairs(found, dict(tree.items()), field)


@pytest.mark.parametrize("engine", ["matrix", "graph"])
@pytest.mark.parametrize("field", [2, 5])
def test_dimension_two_across_several_words(engine, field):
    generator = np.random.default_rng(field)
    for condensed in (
        generator.random(70 * 69 // 2),
        pdist(at.datasets.sphere(140, seed=1)),
        pdist(np.round(3 * at.datasets.sphere(140, seed=1))),
        pdist(at.datasets.torus(200, seed=1)),
    ):
        with forced("reduction"):
            expected = bars(at.rips_persistence(condensed, math.inf, 2, field, "precomputed"))
        with forced(engine):
            assert (
                bars(at.rips_persistence(condensed, math.inf, 2, field, "precomputed")) == expected
            )


@pytest.mark.parametrize("engine", ["graph", "reduction"])
def test_torsion_shows_in_one_field_only(engine):
    plane = ["012", "023", "034", "045", "015", "124", "235", "134", "245", "135"]
    faces = sorted({face for triangle in plane for face in model.faces(tuple(triangle))})
    edges = [(i, j) for i, a in enumerate(faces) for j, b in enumerate(faces) if set(a) < set(b)]
    with forced(engine):
        counts = [[len(d) for d in at.flag_persistence(edges, 0, None, 2, p)] for p in (2, 3)]
    assert counts == [[1, 1, 1], [1, 0, 0]]


@pytest.mark.parametrize("engine", ["matrix", "graph", "reduction"])
@given(model.weighted_graphs(9), fields, st.integers(0, 3), st.data())
def test_late_vertices_follow_the_definition(engine, graph, field, last, data):
    count, edges = graph[0], {edge: value - 2 for edge, value in graph[1].items()}
    birth = st.sampled_from([-math.inf, -3, -1, -1, 0, 0.5, 2, 4])
    births = data.draw(st.lists(birth, min_size=count, max_size=count))
    radius = data.draw(st.sampled_from([math.inf, -1, 1]))
    whole = model.flag(dict(enumerate(births)), edges, last + 1)
    complex_ = {simplex: value for simplex, value in whole.items() if value <= radius}
    expected = padded(model.diagram(complex_, field), last)
    matrix = np.full((count, count), math.inf)
    for (a, b), value in edges.items():
        matrix[a, b] = matrix[b, a] = value
    np.fill_diagonal(matrix, births)
    rows, columns = np.nonzero(np.triu(matrix < math.inf))
    stored = sparse.coo_array((matrix[rows, columns], (rows, columns)), matrix.shape)
    condensed = matrix[np.triu_indices(count, 1)]
    with forced(engine):
        for form, values in ((matrix, "diagonal"), (stored, "diagonal"), (condensed, births))[
            : 2 + (count > 0)
        ]:
            arguments, late = (form, radius, last, field, "precomputed"), {"vertex_values": values}
            assert (
                dict(at.rips_complex(form, radius, last + 1, "precomputed", **late).items())
                == complex_
            )
            assert bars(at.rips_persistence(*arguments, **late)) == expected
            found = at.rips_persistence_pairs(*arguments, **late, cocycles=True)
            assert bars(some.diagram for some in found) == expected
            check_pairs(found, complex_, field)

        named = {tuple(7 * v + 3 for v in simplex): value for simplex, value in whole.items()}
        arguments = 7 * np.array(list(edges)) + 3, list(edges.values())
        arguments += ({7 * v + 3: value for v, value in enumerate(births)}, last, field)
        assert bars(at.flag_persistence(*arguments)) == padded(model.diagram(named, field), last)
        check_pairs(at.flag_persistence_pairs(*arguments, cocycles=True), named, field)


@pytest.mark.parametrize("radius", [math.inf, 0.9])
@pytest.mark.parametrize("k", [1, 5, 60])
def test_weights_and_the_distance_to_measure_equal_gudhi(radius, k):
    points = np.vstack((CLOUDS["ring"][:50], np.random.default_rng(0).uniform(-2, 2, (15, 2))))
    weights, matrix = at.distance_to_measure(points, k), cdist(points, points)
    assert weights == pytest.approx(DistanceToMeasure(k).fit_transform(points), rel=1e-7)
    assert at.distance_to_measure(matrix, k, "precomputed") == pytest.approx(weights, rel=1e-14)
    theirs = WeightedRipsComplex(matrix, weights, radius).create_simplex_tree(2)
    tree = at.rips_complex(points, radius, weights=weights)
    assert dict(tree.items()) == pytest.approx(
        {tuple(s): v for s, v in theirs.get_simplices()}, rel=1e-14
    )
    for last, (data, metric) in itertools.product(
        (0, 1), ((points, "euclidean"), (matrix, "precomputed"))
    ):
        found = at.rips_persistence(data, radius, last, 2, metric, weights=weights)
        assert bars(found) == bars(tree.persistence(last))
    assert np.array_equal(matrix, cdist(points, points))


def test_the_distance_to_many_neighbours():
    points = np.random.default_rng(0).random((1500, 2))
    nearest = np.sort(cdist(points, points))[:, :60]
    assert at.distance_to_measure(points, 60) == pytest.approx(np.sqrt((nearest**2).mean(axis=1)))


def test_a_lower_star_equals_ripser():
    values = np.random.default_rng(0).integers(-50, 50, 300).astype(float)
    matrix = sparse.diags_array([values, np.maximum(values[1:], values[:-1]) + 0.5], offsets=[0, 1])
    theirs = ripser.ripser(sparse.coo_matrix(matrix), 0, distance_matrix=True)["dgms"][0]
    ours = at.rips_persistence(
        matrix, max_homology=0, metric="precomputed", vertex_values="diagonal"
    )
    assert ours[0].tolist() == sorted(theirs.tolist())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vertex_values": [0, 1], "weights": [0, 1]}, "not both"),
        ({"vertex_values": "diagonal"}, "needs a square or sparse matrix"),
        ({"vertex_values": "diag"}, "must be 'diagonal'"),
        ({"vertex_values": [0, 1, 2]}, r"shape \(2,\)"),
        ({"vertex_values": {0: 1.0}}, "no value for vertex 1"),
        ({"weights": [0, math.nan]}, r"weights\[1\] is NaN"),
        ({"weights": [0, math.inf]}, "must be finite"),
    ],
)
def test_wrong_births_are_refused(options, message):
    for function in (at.rips_persistence, at.rips_complex):
        with pytest.raises(ValueError, match=message):
            function([[0.0], [1.0]], **options)


@pytest.mark.parametrize("axes", [2, 3, 9])
@pytest.mark.parametrize("levels", [7, 10**9])
def test_dimension_zero_equals_single_linkage(axes, levels):
    generator = np.random.default_rng(axes)
    points = (
        generator.integers(0, levels, (3000, axes))
        + levels * generator.integers(0, 2, (3000, 1)) * 50.0
    )
    merges = linkage(points, "single")[:, 2]
    for metric in ("euclidean", "minkowski"):
        deaths = at.rips_persistence(points, max_homology=0, metric=metric)[0][:, 1]
        assert deaths == pytest.approx([*merges[merges > 0], math.inf], rel=1e-14)


@pytest.mark.parametrize("axes", [2, 3, 5])
@pytest.mark.parametrize("levels", [14, 10**9])
def test_the_local_sweep_equals_the_matrix(axes, levels):
    points = np.random.default_rng(axes).integers(0, levels, (1500, axes)).astype(float)
    expected = bars(at.rips_persistence(pdist(points), field=3, metric="precomputed"))
    with forced("local", 20) as ran:
        assert bars(at.rips_persistence(points, field=3)) == expected
    assert ran == ["local"]


@pytest.mark.parametrize(
    ("job", "expected"),
    [
        (Job(1, 200, "diagrams", 3, True, has_matrix=True), "SMALL MATRIX EDGES"),
        (Job(0, 900, "diagrams", 3, True), "FOREST"),
        (Job(1, 900, "cycles", 2, is_bounded=True), "PLANAR LOCAL EDGES"),
        (Job(1, 900, "pairs", 5, has_matrix=True), "MATRIX EDGES"),
        (Job(1, 20_000, "pairs", 32, has_matrix=True, dimension=2), "LOCAL MATRIX EDGES"),
        (Job(1, 20_000, "pairs", 32, has_matrix=True, dimension=20), "MATRIX EDGES"),
        (Job(1, 20_000, "pairs", 9, is_bounded=True, dimension=2, degree=30), "EDGES"),
        (Job(0, 5000, "diagrams", 384, dimension=40), "PRODUCTS FOREST"),
        (Job(1, 20_000, "pairs", 99, has_matrix=True, matrix_fits=False), "LOCAL MATRIX EDGES"),
        (Job(2, 100, "pairs", edges=100), "GRAPH REDUCTION"),
        (Job(2, 100, "pairs", edges=99), "REDUCTION"),
        (Job(3, 100, "pairs", 3, has_matrix=True), "EDGES"),
    ],
)
def test_the_choice_of_engine(job, expected):
    assert [engine.name for engine in choose_engines(job)] == expected.split()


@pytest.mark.slow
def test_memory_follows_the_answer(monkeypatch):
    monkeypatch.setenv("ARRAYTRIE_MEMORY", "200MB")
    points = np.random.default_rng(0).random((50_000, 3))
    points[:5] += np.array([[9, 0, 0], [0, 9, 0], [0, 0, 9], [90, 0, 0], [0, -90, 0]])
    found, near = at.rips_persistence(points), at.rips_persistence(points, 0.075)
    assert found[1].tolist() == near[1].tolist()
    assert len(found[0]) == len(points)
    monkeypatch.setenv("ARRAYTRIE_MEMORY", "60MB")
    ring = np.pad(at.datasets.sphere(20_000, 1, seed=0), ((0, 0), (0, 1)))
    assert at.rips_persistence(ring)[1][:, 1] == pytest.approx([3**0.5], rel=1e-5)


@pytest.mark.one_in(3)
@pytest.mark.parametrize(("last", "radius"), [(0, math.inf), (1, math.inf), (1, 0.3), (2, 0.5)])
def test_many_clouds_equal_their_trees(last, radius):
    generator = np.random.default_rng(0)
    mixed = [generator.random((count, 2 + count % 2)) for count in (*range(40), 300)]
    mixed += [[], generator.integers(0, 3, (30, 4)).tolist(), 1e-200 * generator.random((9, 5))]
    for clouds in (mixed, generator.random((300, 20, 3)).astype(np.float32), []):
        found = at.rips_persistence_many(clouds, radius, last, 3)
        expected = [at.rips_complex(c, radius, last + 1).persistence(last, 3) for c in clouds]
        assert list(map(bars, found)) == list(map(bars, expected))
    matrices = (pdist(cloud) for cloud in mixed[2:20])
    found = at.rips_persistence_many(matrices, radius, last, metric="precomputed")
    assert list(map(bars, found)) == list(
        map(bars, at.rips_persistence_many(mixed[2:20], radius, last))
    )


def test_an_error_among_many_clouds_names_its_cloud():
    clouds = np.ones((40, 3, 3)) - np.eye(3)
    clouds[17, 1, 2] = math.nan
    for metric in ("euclidean", "precomputed"):
        with pytest.raises(ValueError, match=r"clouds\[17\].* NaN"):
            at.rips_persistence_many(clouds, metric=metric)


def planar_clouds(seed):
    generator = np.random.default_rng(seed)
    lattice = generator.integers(0, 3 + seed, (120, 2))
    angles = np.linspace(0, 2 * np.pi, 170 + seed, endpoint=False)
    ring = np.column_stack((np.cos(angles), np.sin(angles)))
    yield from (generator.random((300, 2)), lattice, lattice / 10, 1e-200 * lattice)
    yield lattice @ [[1, 0], [0.5, 0.75**0.5]]
    yield np.vstack((ring, generator.random() * ring[::2], generator.normal(size=(5, 2))))
    yield at.datasets.sphere(400, 1, noise=0.002 * seed, seed=seed)
    yield np.outer(generator.random(30), (1, 2))


@pytest.mark.parametrize("seed", range(8))
def test_planar_diagrams_are_those_of_the_general_engine(seed):
    for points in planar_clouds(seed):
        for radius in (math.inf, np.ptp(points) / (2 + seed)):
            with forced("planar") as answered:
                found = at.rips_persistence(points, radius, field=3)
            assert (answered == ["planar"]) == (np.linalg.matrix_rank(points) == 2)
            with forced("matrix"):
                assert bars(found) == bars(at.rips_persistence(points, radius, field=3))


@pytest.mark.parametrize(("count", "noise"), [(50_000, 0.05), (6000, 1e-5)])
def test_a_large_noisy_ring_in_the_plane_takes_little_memory(count, noise, memory):
    memory(1e8)
    loops = at.rips_persistence(at.datasets.sphere(count, 1, noise=noise, seed=0))[1]
    (long,) = loops[loops[:, 1] - loops[:, 0] > 0.2]
    assert 1.3 < long[1] < 3**0.5 + 1e-4
