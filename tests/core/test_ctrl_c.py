"""Ctrl-C reaches every long operation, at any moment, and little work is done after it."""

import functools
import os
import signal
import threading
import time

import numpy as np
import pytest

import arraytrie as at
import arraytrie.interop.gudhi as gudhi
from arraytrie.core.memory.machine import available_memory

# Ctrl-C can land between any `open` and its `with`, as in Python's own importer. The file is then
# closed at once, but with this warning.
pytestmark = pytest.mark.filterwarnings("ignore:unclosed file:ResourceWarning")

# Processor seconds of all threads together, which do not grow when the machine is busy.
MOST_WORK = 1.0
MOMENTS = 0.15, 0.7, 2.0


def cloud(*shape):
    return np.random.default_rng(0).random(shape)


def dense_graph(count=400, share=0.9):
    edges = np.argwhere(np.triu(cloud(count, count) < share, 1))
    return edges, cloud(len(edges))


def complete_graph(points):
    edges = np.argwhere(np.tri(len(points), k=-1))
    return edges, np.linalg.norm(np.subtract(*points[edges.T]), axis=1)


def random_matrix(count):
    return np.maximum(upper := np.triu(cloud(count, count), 1), upper.T)


def far_bars(*shape):
    return cloud(*shape, 2) + np.array((0, 9))


def random_tree():
    return at.flag_complex(*dense_graph(330, 1))


def sphere_tree(count=300_000):
    return at.rips_complex(at.datasets.sphere(count, seed=0), (48 / count) ** 0.5, 3)


def overlapping():
    return cloud(3000, 60).argsort()[:, :12]


call = functools.partial
# Each makes its input, and gives the call to interrupt.
LONG_WORK = {
    "count": lambda: call(at.flag_f_vector, *dense_graph(), max_dimension=None),
    "euler curve": lambda: call(at.flag_euler_curve, *dense_graph(200), max_dimension=None),
    "reduction": lambda: call(at.flag_persistence, *dense_graph(), max_homology=5),
    "collapse": lambda: call(at.collapse_edges, *complete_graph(cloud(2000, 9))),
    "collapse of a circle": lambda: call(
        at.collapse_edges, *complete_graph(at.datasets.sphere(2000, 1, seed=0))
    ),
    "collapse of a random graph": lambda: call(at.collapse_edges, *dense_graph(2000, 1)),
    "spanning tree": lambda: call(at.rips_persistence, cloud(200_000, 20), max_homology=0),
    "spanning tree by rows": lambda: call(
        at.rips_persistence, cloud(30_000, 20), max_homology=0, metric="cityblock"
    ),
    "local sweep": lambda: call(at.rips_persistence, cloud(400_000, 4)),
    "long bars": lambda: call(at.rips_persistence, at.datasets.torus(200_000, seed=0)),
    "search for long bars": lambda: call(
        at.rips_persistence, np.hstack([at.datasets.sphere(30_000, 1, seed=s) for s in (0, 1)])
    ),
    "planar": lambda: call(at.rips_persistence, cloud(2_000_000, 2)),
    "matrix": lambda: call(at.rips_persistence, random_matrix(2500), metric="precomputed"),
    "voids": lambda: call(at.rips_persistence, at.datasets.sphere(3000, 3, seed=0), max_homology=2),
    "cycles": lambda: call(at.rips_cycles, cloud(4000, 30)),
    "many clouds": lambda: call(at.rips_persistence_many, cloud(8000, 250, 2)),
    "pairs in many axes": lambda: call(at.rips_complex, cloud(40_000, 300), 5.0),
    "pairs in a metric": lambda: call(at.rips_complex, cloud(40_000, 30), 1.0, 2, "cityblock"),
    "sparse rips": lambda: call(at.sparse_rips_complex, cloud(30_000, 2), 0.9),
    "landmarks": lambda: call(at.farthest_point_landmarks, cloud(200_000, 30), 20_000),
    "density": lambda: call(at.distance_to_measure, cloud(100_000, 20), 10),
    "density of many": lambda: call(at.distance_to_measure, cloud(100_000, 12), 60),
    "alpha": lambda: call(at.alpha_persistence, cloud(400_000, 3)),
    "alpha in 7 axes": lambda: call(at.alpha_complex, cloud(3000, 7)),
    "alpha in 12 axes": lambda: call(at.alpha_complex, cloud(40, 12)),
    "faces in 12 axes": lambda: call(at.alpha_complex, cloud(20, 12)),
    "alpha of a cube in 9 axes": lambda: call(at.alpha_complex, cloud(60, 9).round()),
    "witness": lambda: call(at.witness_complex, cloud(300_000, 8), cloud(2000, 8) ** 2, 0.1, 4),
    "relaxed delaunay": lambda: call(
        at.CriticalSimplexDiagram.relaxed_delaunay,
        *(at.datasets.torus(count, seed=count) for count in (20_000, 1500)),
        0.9,
    ),
    "chosen relaxation": lambda: call(at.Witness, cloud(30_000, 6), 1000),
    "critical faces": lambda: call(
        getattr, at.SimplexArrayList(cloud(3000, 60).argsort()[:, :30]), "f_vector"
    ),
    "critical cycles": lambda: call(at.CriticalSimplexDiagram(overlapping()).cycles, 3),
    "critical cliques": lambda: call(at.CriticalSimplexDiagram.flag, *dense_graph(110, 0.8)),
    "critical homology": lambda: call(at.SimplexArrayList(overlapping()).betti_numbers, 3),
    "skeleton": lambda: call(at.MaximalSimplexTree(cloud(20_000, 40).argsort()[:, :20]).to_tree, 5),
    "automaton": lambda: call(at.SimplexAutomaton, overlapping()),
    "tree persistence": lambda: random_tree().persistence,
    "tree cycles": lambda: random_tree().cycles,
    "adapter": lambda: call(gudhi.SimplexTree(random_tree()).persistence),
    "contraction": lambda: sphere_tree().contract_all,
    "shortest edges": lambda: call(sphere_tree().contract_all, points=cloud(300_000, 3)),
    "batch": lambda: call(at.SimplexTree().insert_many, cloud(20_000, 24).argsort()[:, :15]),
    "volume": lambda: call(at.cubical_persistence, cloud(160, 160, 160)),
    "images": lambda: call(at.cubical_persistence_many, cloud(400, 256, 256)),
    "significance": lambda: call(at.significance_threshold, at.Rips(cloud(5000, 3))),
    "mean": lambda: call(at.mean_diagram, far_bars(40, 1500)),
    "sliced": lambda: call(at.diagram_distances, far_bars(900, 300), metric="sliced_wasserstein"),
    "persistence images": lambda: call(at.features.images, far_bars(40, 50_000), 200),
    "zigzag": lambda: call(
        at.zigzag_persistence, [at.rips_complex(p, 0.04) for p in cloud(40, 4000, 2)]
    ),
    "integer homology": lambda: (
        at.SimplexTree(cloud(6500, 120).argsort()[:, :3])
        .union(at.SimplexTree([range(120)], max_dimension=1))
        .homology
    ),
    "harmonic basis": lambda: call(at.rips_complex(cloud(20_000, 2), 0.011).harmonic_basis, 1),
    "wasserstein": lambda: call(at.wasserstein_distance, *far_bars(2, 50_000), 2.5),
    "bottleneck": lambda: call(at.diagram_distances, far_bars(60, 5000)),
}
QUICK_TO_SET_UP = ["count", "reduction", "matrix", "alpha in 12 axes", "wasserstein"]


def work_after_ctrl_c(work, moment):
    """None if the work ended first."""
    sent = []

    def send():
        sent.append(time.process_time())
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    timer = threading.Timer(moment, send)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        timer.start()
        work()
        timer.cancel(), timer.join()
    except KeyboardInterrupt:
        for thread in threading.enumerate():
            if thread.name == "arraytrie" and thread.is_alive():  # Ctrl-C may have cut its start
                thread.join()
        return time.process_time() - sent[0]
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    return None


# A fast machine finishes choosing a relaxation before the last moment, and its cloud is noise.
@pytest.mark.filterwarnings("ignore:no classes stand clear of the noise")
@pytest.mark.parametrize(
    ("name", "moments"),
    [(name, MOMENTS[:1]) for name in QUICK_TO_SET_UP]
    + [pytest.param(name, MOMENTS, marks=pytest.mark.slow) for name in LONG_WORK],
)
def test_ctrl_c_stops_long_work(name, moments, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    work = LONG_WORK[name]()
    spent = [work_after_ctrl_c(work, moment) for moment in moments]
    assert spent[0] is not None, "the work is too short to test"
    # A virtual machine can be very slow to hand out idle pages, but not the same ones twice.
    slow = [moment for moment, some in zip(moments, spent, strict=True) if (some or 0) >= MOST_WORK]
    again = [work_after_ctrl_c(work, moment) or 0 for moment in slow]
    assert max(again, default=0) < MOST_WORK, (spent, again)


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="open files are listed on Linux")
def test_ctrl_c_during_a_check_of_memory_leaves_no_file_open():
    def check_until_interrupted():
        # A timer thread this brief could interrupt its own start.
        signal.setitimer(signal.ITIMER_REAL, 0.002)
        for _ in range(100_000):
            available_memory()

    before = len(os.listdir("/proc/self/fd"))
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        for _ in range(60):
            with pytest.raises(KeyboardInterrupt):
                check_until_interrupted()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert len(os.listdir("/proc/self/fd")) <= before
