"""Real worker processes, on loopback."""

import math
import os
import pickle
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from distributed import Client

import arraytrie as at
import arraytrie.interop.dask as on_dask
from arraytrie.interop.cluster import local_cluster

pytestmark = pytest.mark.filterwarnings("ignore")
POINTS = at.datasets.torus(1500, seed=0)
RIPS = POINTS, 0.25, 4


@pytest.fixture(scope="module")
def tree():
    at.rips_euler_curve(*RIPS)  # compiled here once, not in each worker
    return at.rips_complex(*RIPS)


@pytest.fixture(scope="module")
def client(tree):
    with local_cluster(n_workers=2) as cluster, Client(cluster) as client:
        yield client


def test_nothing_listens_beyond_loopback(client):
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [
        s for p in processes if p.is_running() for s in p.net_connections() if s.status == "LISTEN"
    ]
    assert {socket.laddr.ip for socket in sockets} == {"127.0.0.1"}


def test_shards_answer_as_the_tree_does(client, tree, tmp_path):
    on_dask.rips_complex(*RIPS, client=client, path=tmp_path, max_shard_bytes=500_000)
    assert max(file.stat().st_size for file in tmp_path.glob("shard*")) <= 500_000
    sharded = pickle.loads(pickle.dumps(at.load(tmp_path)))
    assert (len(sharded), sharded.f_vector) == (len(tree), tree.f_vector)
    assert sharded.n_shards > 10
    assert (sharded.to_tree(), sharded.to_tree(1)) == (tree, tree.skeleton(1))
    rows, values = tree.simplices(2)
    assert np.array_equal(np.concatenate([part for part, _ in sharded.simplices(2)]), rows)
    assert np.array_equal(sharded.filtration_many(rows[::-1, ::-1]), values[::-1])
    moved = rows + np.array([0, 0, 1])
    assert np.array_equal(sharded.contains_many(moved), tree.find_many(moved) >= 0)
    for simplex in [(0,), (1499,), *rows[::4000, 1:], *rows[::4000]]:
        assert simplex in sharded
        assert sharded.filtration(simplex) == tree.filtration(simplex)
        for codimension in (None, 1, 2):
            assert sharded.cofaces(simplex, codimension) == tree.cofaces(simplex, codimension)
    with pytest.raises(KeyError):
        sharded.filtration((5000,))


@pytest.mark.parametrize("edges", [[], [(7, 2**31 - 1), (7, 90), (90, 2**31 - 1), (3, 90)]])
def test_flag_complexes_with_any_labels(client, tmp_path, edges):
    arguments = edges, np.arange(len(edges)) - 1.0, None, None
    assert on_dask.flag_complex(
        *arguments, client=client, path=tmp_path
    ).to_tree() == at.flag_complex(*arguments)
    assert on_dask.flag_f_vector(*arguments, client=client) == at.flag_f_vector(*arguments)
    assert np.array_equal(
        on_dask.flag_euler_curve(*arguments, client=client), at.flag_euler_curve(*arguments)
    )


def test_the_reference_data(client, data, tmp_path):
    points = at.read_points(data / "Kl.off")
    sharded = on_dask.rips_complex(points, 0.16, None, client=client, path=tmp_path)
    assert len(sharded) == 1_387_022  # as in test_klein_bottle_reference
    assert sharded.to_tree() == at.rips_complex(points, 0.16, None)


def test_counts_past_32_bits(client):
    counts = on_dask.rips_f_vector(np.zeros((40, 1)), max_dimension=None, client=client)
    assert counts == tuple(math.comb(40, size) for size in range(1, 41))
    counts = on_dask.rips_f_vector(POINTS, 0.4, None, client=client)
    assert sum(counts) > 2**31
    assert counts == at.rips_f_vector(POINTS, 0.4, None)
    grid = np.round(10 * POINTS[:500]), 3, 4
    assert np.array_equal(
        on_dask.rips_euler_curve(*grid, client=client), at.rips_euler_curve(*grid)
    )


def test_resuming_and_refusing(client, tree, tmp_path):
    on_dask.rips_complex(*RIPS, client=client, path=tmp_path)
    kept, lost, damaged, *_ = sorted(tmp_path.glob("shard*"))
    written = kept.stat().st_mtime_ns
    damaged.write_bytes(damaged.read_bytes()[:-9])
    with pytest.raises(at.FormatError, match="truncated"):
        at.load(tmp_path).to_tree()
    lost.unlink()
    with pytest.raises(at.FormatError, match="is missing"):
        at.load(tmp_path)
    (tmp_path / "manifest.atrie").unlink()
    with pytest.raises(at.FormatError, match="half-written"):
        at.load(tmp_path)
    with pytest.raises(ValueError, match="other input"):
        on_dask.rips_complex(POINTS, 0.26, 4, client=client, path=tmp_path)
    assert on_dask.rips_complex(*RIPS, client=client, path=tmp_path).to_tree() == tree
    assert kept.stat().st_mtime_ns == written
    with pytest.raises(at.TooLargeError, match="max_shard_bytes"):
        on_dask.rips_complex(np.zeros((99, 1)), 1, None, client=client, path=tmp_path / "huge")


def test_many_clouds(client):
    clouds = [POINTS[start : start + 50] for start in range(0, 200, 50)]
    expected = at.rips_persistence(clouds[2])
    assert np.array_equal(
        client.gather(client.map(at.rips_persistence, clouds, n_jobs=1))[2][1], expected[1]
    )


def test_killing_a_worker_loses_nothing(client, tree, tmp_path):
    victim = next(iter(client.run(os.getpid).values()))
    with ThreadPoolExecutor(1) as pool:
        options = {"client": client, "path": tmp_path, "max_shard_bytes": 200_000}
        building = pool.submit(on_dask.rips_complex, *RIPS, **options)
        while not building.done() and not any(tmp_path.glob("shard*")):
            time.sleep(0.001)
        os.kill(victim, signal.SIGKILL)
        assert not (tmp_path / "manifest.atrie").exists()
        assert building.result().to_tree() == tree


@pytest.mark.slow
def test_a_cluster_is_started_when_none_is_given():
    assert on_dask.flag_f_vector([(0, 1), (1, 2), (0, 2)]) == (3, 3, 1)
