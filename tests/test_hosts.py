"""Containers, worker pools, odd file systems, and the conventions of the libraries that host us."""

import errno
import itertools
import os
import threading
import tracemalloc

import gudhi
import numpy as np
import pytest
from helpers import gudhi_items
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import estimator_checks

import arraytrie as at
import arraytrie.interop.gudhi as adapter
from arraytrie.core import limits, machine
from arraytrie.core.threads import Runner
from arraytrie.interop.sklearn import PersistenceTransformer

GB = 10**9


@pytest.mark.parametrize(
    ("entry", "limit", "usage", "statistic"),
    [
        ("0::/", "memory.max", "memory.current", "active_file"),
        ("0::/", "memory.high", "memory.current", "inactive_file"),
        ("0::/", "memory.max", "memory.current", "slab_reclaimable"),
        ("4:memory:/", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_active_file"),
    ],
)
def test_cache_that_can_be_reclaimed_counts_as_available(
    tmp_path, monkeypatch, entry, limit, usage, statistic
):
    group = tmp_path / ("memory" if "memory" in entry else "")
    (tmp_path / "self").mkdir(), group.mkdir(exist_ok=True)
    (tmp_path / "self/cgroup").write_text(entry)
    for name, text in {
        limit: 4 * GB,
        usage: 4 * GB,
        "memory.stat": f"{statistic} {3 * GB}",
    }.items():
        (group / name).write_text(str(text))
    monkeypatch.setattr(machine, "_PROC", tmp_path)
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine.sys, "platform", "linux")
    assert machine.available_memory() == 3 * GB


def test_the_user_can_override_the_estimate_of_memory(memory, monkeypatch):
    memory(0)
    edges = list(itertools.combinations(range(20), 2))
    with pytest.raises(at.TooLargeError, match="ARRAYTRIE_MEMORY"):
        at.flag_complex(edges, max_dimension=None)
    for text, size in {"2e9": 2 * GB, "512 MiB": 2**29, "1.5GB": 1.5 * GB}.items():
        monkeypatch.setenv("ARRAYTRIE_MEMORY", text)
        assert limits.memory_budget() == size
    assert len(at.flag_complex(edges, max_dimension=None)) == 2**20 - 1
    monkeypatch.setenv("ARRAYTRIE_MEMORY", "plenty")
    with pytest.raises(ValueError, match="a size such as 8GB"):
        limits.memory_budget()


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


@pytest.mark.parametrize("variable", ["OMP_NUM_THREADS", "NUMBA_NUM_THREADS"])
def test_the_default_threads_obey_a_worker_pool(variable, monkeypatch):
    monkeypatch.setattr(machine, "usable_cores", lambda: 8)
    for name in machine._THREAD_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    for text, threads in {"1": 1, "3,2": 3, "64": 8, "": 8, "many": 8, "0": 8}.items():
        monkeypatch.setenv(variable, text)
        assert (Runner().threads, Runner(-1).threads, Runner(4).threads) == (threads, 8, 4)


def test_one_job_never_runs_two_threads(monkeypatch):
    counts, run = [], Runner._run
    monkeypatch.setattr(Runner, "_run", lambda *given: counts.append(given[2]) or run(*given))
    points = np.random.default_rng(0).random((140_000, 2))
    at.farthest_point_landmarks(points, 3, n_jobs=1)
    at.sparse_rips_complex(points[:1500], 0.9, n_jobs=1)
    assert set(counts) == {1}


def refuse(number):
    def call(*_):
        raise OSError(number, os.strerror(number))

    return call


@pytest.mark.parametrize(("call", "number"), [("chmod", errno.EPERM), ("fsync", errno.EINVAL)])
def test_saving_on_a_mount_that_lacks_a_system_call(call, number, tmp_path, monkeypatch):
    at.SimplexTree().save(path := tmp_path / "tree.atrie")
    monkeypatch.setattr(os, call, refuse(number))
    at.SimplexTree([(0, 1)]).save(path)
    assert (len(at.load(path)), list(tmp_path.iterdir())) == (3, [path])


def test_saving_over_a_file_that_cannot_be_replaced_names_the_cause(tmp_path, monkeypatch):
    at.SimplexTree().save(path := tmp_path / "tree.atrie")
    monkeypatch.setattr(os, "replace", refuse(errno.EACCES))
    with pytest.raises(PermissionError, match="open or mapped"):
        at.SimplexTree([(0, 1)]).save(path)
    assert (len(at.load(path)), list(tmp_path.iterdir())) == (0, [path])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_dask_workers_that_join_late_all_get_work():
    from distributed import Client

    from arraytrie.interop.cluster import executor_on, local_cluster

    def meet(_):
        import test_hosts

        return test_hosts.MEETING.wait(60)

    with local_cluster(
        n_workers=0, processes=False, protocol="tcp://", threads_per_worker=20
    ) as cluster:
        with (
            Client(cluster, set_as_default=False) as client,
            executor_on(client, False) as executor,
        ):
            threading.Timer(0.5, cluster.scale, [1]).start()
            assert executor.threads > 1
            results = executor.map("meeting", meet, 20, ((index,) for index in range(20)))
        assert sorted(results) == list(range(20))


MEETING = threading.Barrier(20)


@pytest.mark.filterwarnings("ignore")
def test_the_transformer_keeps_the_conventions_of_scikit_learn():
    transformer, clouds = PersistenceTransformer(), [np.eye(3), np.eye(4)]
    estimator_checks.check_estimator(transformer)
    for check in ("no_attributes_set_in_init", "get_params_invariance", "set_params"):
        getattr(estimator_checks, f"check_{check}")("PersistenceTransformer", transformer)
    tags = transformer.__sklearn_tags__().input_tags
    assert (tags.two_d_array, tags.three_d_array) == (False, True)
    count_bars = FunctionTransformer(lambda found: np.array([[len(d[0])] for d in found]))
    pipeline = make_pipeline(transformer, count_bars).set_output(transform="default")
    assert pipeline.fit_transform(clouds).tolist() == [[3], [4]]
    assert len(make_pipeline(transformer).set_output(transform="pandas").fit_transform(clouds)) == 2
    assert transformer.get_feature_names_out().tolist() == ["H0", "H1"]


@pytest.mark.parametrize("name", PersistenceTransformer().get_params())
def test_fit_checks_each_parameter(name):
    with pytest.raises((TypeError, ValueError), match=name):
        PersistenceTransformer(**{name: "nonsense"}).fit([np.eye(3)])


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
