"""The same scripts on the adapter and on GUDHI itself."""

import importlib
import inspect
import io
import json
import math
import pickle

import gudhi
import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import gudhi_items, run_python
from scipy.sparse import coo_matrix
from scipy.spatial.distance import cdist

import arraytrie as at
import arraytrie.interop.gudhi as adapter
from arraytrie.interop.gudhi import intervals

CLOUD = np.random.default_rng(0).random((40, 3))
INF = math.inf
PATHS = {
    "bottleneck": "bottleneck_distance",
    "delaunay_complex": "AlphaComplex DelaunayComplex DelaunayCechComplex",
    "dtm_rips_complex": "DTMRipsComplex",
    "euclidean_strong_witness_complex": "EuclideanStrongWitnessComplex",
    "euclidean_witness_complex": "EuclideanWitnessComplex",
    "hera": "bottleneck_distance wasserstein_distance",
    "off_utils": "read_points_from_off_file write_points_to_off_file",
    "persistence_graphical_tools": "plot_persistence_barcode plot_persistence_density "
    "plot_persistence_diagram",
    "reader_utils": "read_lower_triangular_matrix_from_csv_file "
    "read_persistence_intervals_grouped_by_dimension read_persistence_intervals_in_dimension",
    "rips_complex": "RipsComplex",
    "simplex_tree": "SimplexTree",
    "sklearn": "RipsPersistence",
    "sklearn.rips_persistence": "RipsPersistence",
    "strong_witness_complex": "StrongWitnessComplex",
    "subsampling": "choose_n_farthest_points pick_n_random_points sparsify_point_set",
    "wasserstein": "wasserstein_distance",
    "wasserstein.wasserstein": "wasserstein_distance",
    "weighted_rips_complex": "WeightedRipsComplex",
    "witness_complex": "WitnessComplex",
}


def both(path, name):
    return [
        getattr(importlib.import_module(f"{m.__name__}.{path}"), name) for m in (adapter, gudhi)
    ]


def assert_same_trees(ours, theirs):
    assert gudhi_items(ours) == pytest.approx(gudhi_items(theirs), rel=1e-7, nan_ok=True)


@pytest.mark.parametrize("path", [path for path in PATHS if not path.endswith("witness_complex")])
def test_keywords_and_defaults(path):
    def described(function):
        parameters = inspect.signature(function).parameters.values()
        return [(p.name, () if p.default == [] else p.default) for p in parameters]

    for name in PATHS[path].split():
        ours, theirs = both(path, name)
        assert described(ours) == described(theirs)
        if hasattr(ours, "create_simplex_tree"):
            assert described(ours.create_simplex_tree) == described(theirs.create_simplex_tree)


@pytest.mark.slow
def test_the_adapter_stands_in_for_gudhi():
    script = """
        import importlib, json, pickle, sys
        import arraytrie.interop.gudhi as adapter
        heavy = "gudhi", "matplotlib", "sklearn", "numba", adapter.__name__ + ".hera"
        assert not any(name in sys.modules for name in heavy)
        sys.modules["gudhi"] = adapter
        import gudhi.hera, gudhi.simplex_tree
        from gudhi.wasserstein import wasserstein_distance
        from gudhi import AlphaComplex, subsampling
        tree = AlphaComplex(points=[[0, 0], [6, 0], [6, 8], [0, 8]]).create_simplex_tree()
        assert type(pickle.loads(pickle.dumps(tree))) is gudhi.simplex_tree.SimplexTree
        bars = tree.compute_persistence().persistence_intervals_in_dimension(1)
        assert wasserstein_distance(bars, []) == gudhi.hera.bottleneck_distance(bars, []) == 4.5
        assert gudhi.__version__ == "3.13.0"
        for path, names in json.loads(sys.argv[1]).items():
            one = importlib.import_module(f"gudhi.{path}")
            other = importlib.import_module(f"{adapter.__name__}.{path}")
            assert one is other and one.__spec__.name.startswith("arraytrie")
            assert all(hasattr(one, name) for name in names.split())
        for line, name in {
            "from gudhi.representations import Atol": "representations.Atol",
            "import gudhi.point_cloud.knn": "point_cloud.knn",
            "from gudhi import CoverComplex": "CoverComplex",
            "gudhi.TangentialComplex": "TangentialComplex",
            "from gudhi.cover_complex import MapperComplex": "cover_complex",
            "from gudhi.sklearn import CechPersistence": "sklearn.CechPersistence",
            "from gudhi.wasserstein.barycenter import *": "wasserstein.barycenter",
        }.items():
            try:
                exec(line)
            except (ImportError, AttributeError) as error:
                assert f"does not cover gudhi.{name};" in str(error), error
            else:
                raise AssertionError(line)
    """
    run_python(script, json.dumps(PATHS))


def test_gudhi_itself_is_left_alone():
    assert importlib.import_module("gudhi.point_cloud.timedelay").__name__.startswith("gudhi")
    assert importlib.import_module("gudhi.cover_complex").__name__.startswith("gudhi")
    assert not hasattr(adapter, "cover_complex")


@pytest.mark.parametrize("axes", [1, 2, 3, 4])
def test_delaunay_complexes(axes):
    points = np.random.default_rng(axes).random((30, axes))
    weights = np.random.default_rng(0).random(30) / 20
    for name, given, options in [
        ("AlphaComplex", {}, {}),
        ("AlphaComplex", {"precision": "exact"}, {"max_alpha_square": 0.04}),
        ("AlphaComplex", {}, {"max_alpha_square": 0.04, "output_squared_values": False}),
        ("AlphaComplex", {"weights": weights}, {"max_alpha_square": -0.01}),
        ("AlphaComplex", {"weights": weights, "precision": "exact"}, {}),
        ("AlphaComplex", {}, {"max_alpha_square": 0, "default_filtration_value": True}),
        ("DelaunayComplex", {"weights": weights}, {}),
        ("DelaunayComplex", {}, {"filtration": "alpha", "max_alpha_square": -1}),
        ("DelaunayComplex", {}, {"filtration": "cech"}),
        ("DelaunayCechComplex", {}, {"max_alpha_square": 0.1, "output_squared_values": False}),
    ]:
        made = [getattr(module, name)(points=points, **given) for module in (adapter, gudhi)]
        ours, theirs = (one.create_simplex_tree(**options) for one in made)
        assert_same_trees(ours, theirs)
        for (vertex,), _ in theirs.get_skeleton(0):
            assert made[0].get_point(vertex) == made[1].get_point(vertex)


def test_cech_values_of_a_rotated_grid_have_the_alpha_bars():
    turn = np.linalg.qr(CLOUD[:3])[0]
    grid = np.indices((4, 4, 4)).reshape(3, -1).T @ turn
    tree = adapter.DelaunayCechComplex(grid).create_simplex_tree()
    bars = [(d, (round(b, 9), round(e, 9))) for d, (b, e) in tree.persistence(2, 1e-9)]
    assert set(bars) == {(0, (0, 0.25)), (0, (0, INF)), (1, (0.25, 0.5)), (2, (0.5, 0.75))}


def test_a_triangulation_takes_a_lower_star():
    trees = [module.DelaunayComplex(CLOUD).create_simplex_tree() for module in (adapter, gudhi)]
    for tree in trees:
        assert math.isnan(tree.filtration([0]))
        for vertex, height in enumerate(CLOUD[:, 0] - 1):
            tree.assign_filtration([vertex], height)
        assert tree.make_filtration_non_decreasing()
    assert_same_trees(*trees)
    assert pickle.loads(pickle.dumps(trees[0])).persistence() == trees[1].persistence()


@pytest.mark.parametrize("module", [adapter, gudhi])
def test_what_delaunay_complexes_refuse(module):
    line, weights = [[0], [1], [2]], [9, 0, 9]
    assert module.AlphaComplex().create_simplex_tree().is_empty()
    for vertex in (-1, 1, 3):
        with pytest.raises(IndexError):
            module.AlphaComplex(line, weights).get_point(vertex)
    for wrong in (
        lambda: module.AlphaComplex(line, [1]),
        lambda: module.AlphaComplex(line, precision="rough"),
        lambda: module.AlphaComplex(line, weights).create_simplex_tree(output_squared_values=False),
        lambda: module.DelaunayComplex(line, weights).create_simplex_tree(filtration="cech"),
        lambda: module.DelaunayComplex(line).create_simplex_tree(filtration="rips"),
    ):
        with pytest.raises(ValueError, match=r"(?i)weight|precision|filtration"):
            wrong()


@pytest.mark.parametrize("seed", range(12))
def test_bars_that_die_together_are_in_gudhis_order(seed):
    random = np.random.default_rng(seed)
    weights = random.integers(0, 4 + seed, (16, 16)).astype(float)
    weights[np.diag_indices(16)] = random.integers(-3, 1, 16)
    found = []
    for module in (adapter, gudhi):
        tree = module.SimplexTree.create_from_array(weights)
        tree.expansion(3)
        tree.compute_persistence(3, seed % 3 - 1)
        if module is adapter:
            tree.reset_filtration(0)  # too late to count
        found.append([tree.persistence_intervals_in_dimension(d).tolist() for d in range(3)])
    assert found[0] == found[1]


def test_simplices_are_not_ordered_without_need(monkeypatch):
    monkeypatch.setattr(intervals, "pairing", None)
    ours, theirs = (m.AlphaComplex(CLOUD).create_simplex_tree() for m in (adapter, gudhi))
    for mine, other in zip(ours.persistence(), theirs.persistence(), strict=True):
        assert mine == (other[0], pytest.approx(other[1]))
    assert ours.persistence_intervals_in_dimension(1) == pytest.approx(
        theirs.persistence_intervals_in_dimension(1)
    )
    assert ours.persistent_betti_numbers(0.02, 0.03) == theirs.persistent_betti_numbers(0.02, 0.03)


def test_weighted_and_dtm_rips():
    matrix, weights = cdist(CLOUD, CLOUD), CLOUD[:, 0] / 2
    lower = [row[:index].tolist() for index, row in enumerate(matrix)]
    for options in ({}, {"weights": weights, "max_filtration": 0.8}):
        kinds = both("weighted_rips_complex", "WeightedRipsComplex")
        assert_same_trees(*(kind(lower, **options).create_simplex_tree(2) for kind in kinds))
    for options in ({"points": CLOUD}, {"distance_matrix": matrix}):
        for more in ({}, {"k": 5, "q": 3, "max_filtration": 0.6}):
            kinds = both("dtm_rips_complex", "DTMRipsComplex")
            assert_same_trees(*(kind(**options, **more).create_simplex_tree(2) for kind in kinds))


def test_rips_persistence():
    from sklearn.base import clone
    from sklearn.pipeline import make_pipeline

    matrix = cdist(CLOUD, CLOUD)
    for input_type, data in {
        "point cloud": CLOUD,
        "full distance matrix": matrix,
        "lower distance matrix": [row[:index].tolist() for index, row in enumerate(matrix)],
        "distance coo_matrix": coo_matrix(np.triu(matrix) * (matrix < 0.5)),
    }.items():
        for dimensions, threshold in ((1, INF), ([1, 0], 0.4)):
            ours, theirs = (
                make_pipeline(clone(kind(dimensions, threshold, input_type))).fit_transform([data])
                for kind in both("sklearn", "RipsPersistence")
            )
            for mine, other in zip(ours[0], theirs[0], strict=True):
                assert mine == pytest.approx(other)


@pytest.mark.parametrize(("order", "ground"), [(1, INF), (2, 2), (3, 1)])
def test_distances(order, ground):
    a, b = (np.sort(CLOUD[some, :2]) for some in (slice(15), slice(15, 40)))
    a, b = np.vstack((a, [0.2, INF], [-INF, 1])), np.vstack((b, [-INF, 2], [0.5, INF]))
    options = {"order": order, "internal_p": ground}
    for essential in (True, False):
        ours, theirs = (
            distance(a, b, matching=True, keep_essential_parts=essential, **options)
            for distance in both("wasserstein", "wasserstein_distance")
        )
        assert ours[0] == pytest.approx(theirs[0])
        assert ours[1].shape == theirs[1].shape
        if ground == 2:  # the only best matching
            assert sorted(ours[1].tolist()) == sorted(theirs[1].tolist())
    ours, theirs = (f(a, b, **options) for f in both("hera", "wasserstein_distance"))
    assert ours == pytest.approx(theirs, rel=0.01)
    ours, theirs = (f(a, b, delta=0) for f in both("hera", "bottleneck_distance"))
    assert ours == pytest.approx(theirs)
    for pair in ((a[:-1], b[:-2]), (a[:15], b[:25]), ([[3, 1]], []), ([[0, INF]], [[2, INF]])):
        assert adapter.bottleneck_distance(*pair) == pytest.approx(gudhi.bottleneck_distance(*pair))
    with pytest.warns(UserWarning, match="essential"):
        assert adapter.wasserstein.wasserstein_distance(a, b[:5], True) == (INF, None)
    found = adapter.wasserstein.wasserstein_distance([[0, INF], [1, 5]], [[1, 5], [0, INF]], True)
    assert found[1].tolist() == [[1, 0], [0, 1]]


def test_files(tmp_path):
    path = str(tmp_path / "file")
    for points in (CLOUD, CLOUD[:, :2], np.hstack((CLOUD, CLOUD))):
        adapter.write_points_to_off_file(path, points)
        gudhi.write_points_to_off_file(text := io.StringIO(), points)
        assert (tmp_path / "file").read_text() == text.getvalue()
        assert np.array_equal(adapter.read_points_from_off_file(off_file=path), points)
        assert adapter.sparsify_point_set(off_file=path) == points.tolist()
    for text in ("\n1;\n2;3;\n", "1;-.5;2\n-.5;1;3\n2;3;1\n\n", "1\n2;3\n", "a;b\n1;7\n2;3;5", ""):
        (tmp_path / "file").write_text(text)
        ours, theirs = both("reader_utils", "read_lower_triangular_matrix_from_csv_file")
        assert ours(csv_file=path) == theirs(csv_file=path)
    (tmp_path / "file").write_text("# bars\n2 3.5\n2 9 14.\n\n3 1 4.2 4.9\n1 3 inf\n")
    ours, theirs = both("reader_utils", "read_persistence_intervals_grouped_by_dimension")
    assert list(ours(path).items()) == list(theirs(path).items())
    ours, theirs = both("reader_utils", "read_persistence_intervals_in_dimension")
    assert all(np.array_equal(ours(path, d), theirs(path, d)) for d in (-1, 1, 5))
    for text in ("1 2\n3\n", "1 2\n1 x\n", "1 2\n.5 1 2\n", "1 2\n1 1 1 1 1"):
        (tmp_path / "file").write_text(text)
        with pytest.raises(at.FormatError, match="line 2"):
            ours(path)


def test_subsampling():
    twice = np.vstack((CLOUD, CLOUD))
    for count in (0, 7, 99):
        ours, theirs = both("subsampling", "choose_n_farthest_points")
        options = {"points": twice, "nb_points": count, "starting_point": 3}
        assert ours(**options)[:40] == theirs(**options)[:40]  # then come repeats, which tie
        assert len(ours(**options)) == len(theirs(**options))
        adapter.random.set_seed(count)
        picked = adapter.pick_n_random_points(CLOUD, nb_points=count)
        assert picked == [point for point in CLOUD.tolist() if point in picked]
        assert len(picked) == len(gudhi.pick_n_random_points(CLOUD, nb_points=count))
        adapter.random.set_seed(count)
        assert picked == adapter.pick_n_random_points(CLOUD, nb_points=count)
    assert sorted(adapter.choose_n_farthest_points(CLOUD)) == sorted(CLOUD.tolist())
    ours, theirs = both("subsampling", "sparsify_point_set")
    for points, limit in ((twice, 0), (twice, 0.1), ([[0, 0], [6, 0], [7, 0]], 36), ([[1]], 1)):
        assert ours(points, min_squared_dist=limit) == theirs(points, min_squared_dist=limit)
    assert ours([]) == []


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("form", ["pairs", "array", "arrays", "file"])
def test_plots_show_what_gudhis_show(form, tmp_path, monkeypatch):
    monkeypatch.setattr(gudhi.persistence_graphical_tools, "_gudhi_matplotlib_use_tex", False)
    tree = adapter.AlphaComplex(CLOUD).create_simplex_tree()
    pairs = tree.persistence()
    tree.write_persistence_diagram(tmp_path / "bars")
    arrays = [tree.persistence_intervals_in_dimension(d) for d in range(3)]
    given = {"persistence": {"pairs": pairs, "array": arrays[1], "arrays": arrays}.get(form, [])}
    given |= {"persistence_file": str(tmp_path / "bars")} if form == "file" else {}

    def seen(module):
        diagram = module.plot_persistence_diagram(**given, max_intervals=25)
        barcode = module.plot_persistence_barcode(**given, inf_delta=0.3, max_intervals=0)
        # GUDHI draws no density from a file.
        source = {"persistence": pairs} if form == "file" and module is gudhi else given
        density = module.plot_persistence_density(**source, nbins=9, bw_method=0.5, legend=False)
        dots = [line.get_xydata() for line in diagram.lines if line.get_marker() != "None"]
        dots += [some.get_offsets().data for some in diagram.collections]
        words = [
            (ax.get_title(), ax.get_xlabel(), ax.get_legend() and len(ax.get_legend().texts))
            for ax in (diagram, barcode, density)
        ]
        numbers = [
            np.sort(np.vstack(dots), axis=0),
            np.array(sorted((bar.get_x(), bar.get_width()) for bar in barcode.patches)),
            density.collections[0].get_array().data,
        ]
        plt.close("all")
        return words, numbers

    ours, theirs = seen(adapter), seen(gudhi)
    assert ours[0] == theirs[0]
    for mine, other in zip(ours[1], theirs[1], strict=True):
        assert mine == pytest.approx(other)


def test_plots_of_nothing_on_given_axes():
    ax = plt.subplots()[1]
    for name in PATHS["persistence_graphical_tools"].split():
        for bars in ([], np.empty((0, 2)), [(0, (0, INF))], [np.empty((0, 2))]):
            assert getattr(adapter, name)(bars, axes=ax, legend=True) is ax
    plt.close("all")
