"""Print the tables of docs/ that have no peer: python asv_benchmarks/tables.py NAME ..."""

import shutil
import statistics
import sys
import tempfile
import time
import warnings

import numpy as np
from benchmarks.cases.base import prime_memory, public
from benchmarks.operations import CALLS, STRUCTURES, Operations
from peers import duration

import arraytrie as at


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells):
    row(*cells), row(*["---"] * len(cells))


def timed(function, *arguments, **options):
    started = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - started, result


def microseconds(*case):
    def once():
        benchmark = Operations()
        benchmark.setup(*case)
        return timed(benchmark.time_ten_calls, *case)[0]

    try:
        return f"{1e6 * statistics.median(once() for _ in range(3)) / CALLS:,.0f}"
    except NotImplementedError:
        return "–"


def operations():
    """Microseconds a call: tree / diagram by dimension, and the others in dimension 10."""
    _, names, dimensions = Operations.params
    header("operation", *(f"dimension {d}" for d in dimensions), *STRUCTURES[2:])
    for name in names:
        pairs = [" / ".join(microseconds(s, name, d) for s in STRUCTURES[:2]) for d in dimensions]
        row(name, *pairs, *(microseconds(structure, name, 10) for structure in STRUCTURES[2:]))


def labels():
    """What `suggest_labels` saves."""
    header("data", "size", "file order", "suggested", "saved")
    for name, radius in (("Kl.off", 0.18), ("pointsCycloOctane.csv", 0.4)):
        for kind, key in ((at.MaximalSimplexTree, "edges"), (at.SimplexAutomaton, "transitions")):
            structure = kind.rips(public(name), radius)
            old, new = (
                s.stats()[key] for s in (structure, structure.relabel(structure.suggest_labels()))
            )
            row(name, f"{kind.__name__} {key}", f"{old:,}", f"{new:,}", f"{1 - new / old:.0%}")


def _cpu_seconds(function, *arguments, **options):
    """The least of three runs."""

    def once():
        started = time.process_time()
        function(*arguments, **options)
        return time.process_time() - started

    return min(once() for _ in range(3))


def _random_faces(maximal, size, count):
    random, large = np.random.default_rng(0), [s for s in maximal if len(s) >= size]
    chosen = random.integers(len(large), size=count)
    return np.sort([random.choice(large[i], size, replace=False) for i in chosen]).astype(np.int32)


def facets():
    """The values of all facets against one value, on the Klein bottle at r = 0.18."""
    diagram = at.CriticalSimplexDiagram.rips(public("Kl.off"), 0.18)
    header("vertices", "`filtration_many`", "`facet_values_many`", "ratio")
    for size in (2, 3, 5, 8, 12, 16):
        rows = _random_faces(diagram.maximal_simplices(), size, 10_000)
        one, every = (
            1e6 * _cpu_seconds(query, rows, n_jobs=1) / len(rows)
            for query in (diagram.filtration_many, diagram.facet_values_many)
        )
        row(size, f"{one:.1f}", f"{every:.1f}", f"{every / one:.1f}")


def _level_complexes():
    """By name: simplices, their values, and the vertices in a query."""
    random = np.random.default_rng(0)

    def rips(points, radius, size):
        critical = at.CriticalSimplexDiagram.rips(points, radius).critical_simplices()
        return *zip(*critical, strict=True), size

    def drawn(count, size, vertices, asked):
        rows = np.array([random.choice(vertices, size, replace=False) for _ in range(count)])
        return rows, random.random(count), asked

    yield "sparse Rips", rips(at.datasets.sphere(10_000, seed=0), 0.05, 3)
    yield "Klein bottle", rips(public("Kl.off"), 0.18, 5)
    yield "24 of 2,000", drawn(60, 24, 2000, 5)
    yield "4 of 100", drawn(30_000, 4, 100, 4)
    yield "6 of 30", drawn(15_000, 6, 30, 5)


def _level_costs(diagram, rows):
    """Microseconds for a value in bulk, and for putting a cone on a simplex and removing it."""
    asking = _cpu_seconds(diagram.filtration_many, rows, n_jobs=1) / len(rows)
    maximal = diagram.maximal_simplices()
    bases, apex = maximal[:: len(maximal) // 20], 2**30

    def edit():
        for base in bases:
            diagram.insert((*base, apex), 0.0)
            diagram.remove((apex,))

    return f"{1e6 * asking:.2f}", f"{1e6 * _cpu_seconds(edit) / len(bases):,.0f}"


def levels():
    """The diagram at levels 0 to 3, and the time of the array list's queries."""
    costs = "MB", "build, ms", "value, µs", "edit, µs", "array list: `in`, µs"
    header("complex", "level", "Ψi", "Γi", *costs)
    for name, (simplices, values, size) in _level_complexes():
        plain = at.CriticalSimplexDiagram(simplices, values)
        maximal = plain.maximal_simplices()
        rows = _random_faces(maximal, size, 10_000)
        for level in range(3 if name == "Klein bottle" else 4):
            diagram = at.CriticalSimplexDiagram(simplices, values, level=level)
            stats, memory = diagram.stats(), f"{diagram.nbytes / 1e6:,.1f}"
            build = _cpu_seconds(diagram.subcomplex, np.inf)
            timings = _level_costs(diagram, rows)
            del diagram
            array_list = at.SimplexArrayList(maximal, level=level)
            member = 1e6 * _cpu_seconds(array_list.contains_many, rows, n_jobs=1) / len(rows)
            crowds = (f"{stats[key]:,}" for key in ("psi_level", "gamma_level"))
            cells = *crowds, memory, f"{1e3 * build:,.0f}", *timings, f"{member:.2f}"
            row("" if level else name, level, *cells)


def _scaled_work(count, folder):
    points, radius = at.datasets.sphere(count, seed=0), (32 / count) ** 0.5
    tree, diagram = (
        at.rips_complex(points, radius, 3),
        at.CriticalSimplexDiagram.rips(points, radius),
    )
    rows, saved = tree.simplices(2)[0], f"{folder}/tree.atrie"
    random = np.random.default_rng(0)
    ball = points * random.random((count, 1)) ** (1 / 3)
    bars = [at.alpha_persistence(random.random((count // 10, 2)))[1] for _ in range(2)]
    return {
        "rips_complex": lambda: at.rips_complex(points, radius, 3),
        "rips_euler_curve": lambda: at.rips_euler_curve(points, radius, 3),
        "find_many": lambda: tree.find_many(rows),
        "cofaces_many": lambda: tree.cofaces_many(rows, 1),
        "insert_many": lambda: at.SimplexTree().insert_many(rows),
        "collapse_all": lambda: tree.copy().collapse_all(),
        "contract_all": lambda: tree.copy().contract_all(),
        "save and load": lambda: (tree.save(saved), at.load(saved)),
        "persistence": lambda: tree.persistence(2),
        "rips_persistence": lambda: at.rips_persistence(points, radius, 2),
        "rips_persistence, no threshold": lambda: at.rips_persistence(points),
        "alpha_complex": lambda: at.alpha_complex(ball),
        "alpha_persistence": lambda: at.alpha_persistence(ball),
        "cycles": lambda: tree.cycles(1, longest=10),
        "bottleneck_distance": lambda: at.bottleneck_distance(*bars),
        "wasserstein_distance, 1%": lambda: at.wasserstein_distance(*bars, error=0.01),
        "CriticalSimplexDiagram.persistence": lambda: diagram.persistence(2),
        "farthest_point_landmarks": lambda: at.farthest_point_landmarks(points, count // 10),
        "witness_complex": lambda: at.witness_complex(points, points[::10], radius / 4, 3),
        "CriticalSimplexDiagram.rips": lambda: at.CriticalSimplexDiagram.rips(points, radius),
        "to_tree": lambda: diagram.to_tree(3),
        "MaximalSimplexTree.rips": lambda: at.MaximalSimplexTree.rips(points, radius),
        "SimplexArrayList.rips": lambda: at.SimplexArrayList.rips(points, radius),
        "SimplexAutomaton.rips": lambda: at.SimplexAutomaton.rips(points, radius),
    }


def scaling():
    """Points on a sphere with 8 neighbours each, so that the output follows their number."""
    header("operation", "20,000 points", "200,000 points", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        tiny, usual, large = (_scaled_work(count, folder) for count in (300, 20_000, 200_000))
        for name in tiny:
            tiny[name]()
            seconds = [min(timed(work[name])[0] for _ in range(2)) for work in (usual, large)]
            row(f"`{name}`", *map(duration, seconds), f"{seconds[1] / seconds[0]:.0f}")


def cluster():
    """Two workers of 700 MB against two threads, on 50,000 points of the 4-sphere."""
    from distributed import Client

    import arraytrie.interop.dask as on_dask
    from arraytrie.interop.cluster import local_cluster

    points, folder = at.datasets.sphere(50_000, 4, seed=0), tempfile.mkdtemp()
    header("work", "simplices", "threads", "cluster")
    at.rips_complex(points[:99], 0.28, 5).save(f"{folder}/tree")
    with local_cluster(n_workers=2, memory_limit="700MB") as workers, Client(workers) as client:
        on_dask.rips_complex(points[:3000], 0.28, 5, client=client, path=f"{folder}/warm")
        there, counts = timed(on_dask.rips_f_vector, points, 0.28, None, client=client)
        here, same = timed(at.rips_f_vector, points, 0.28, None)
        assert counts == same
        row("f-vector, all dimensions", f"{sum(counts):,}", duration(here), duration(there))
        options = {"client": client, "path": f"{folder}/shards", "max_shard_bytes": 2**26}
        there, sharded = timed(on_dask.rips_complex, points, 0.28, 5, **options)
    shutil.rmtree(f"{folder}/shards")
    prime_memory(7e9)
    here, tree = timed(at.rips_complex, points, 0.28, 5)
    assert np.array_equal(sharded.f_vector, tree.f_vector)
    saving = timed(tree.save, f"{folder}/tree")[0]
    work = f"dimension 5: {tree.nbytes / 1e9:.1f} GB in {sharded.n_shards} shards"
    row(
        work, f"{len(tree):,}", f"{duration(here)}, and {duration(saving)} to save", duration(there)
    )
    shutil.rmtree(folder)


def _shapes():
    """Samples, with their Betti numbers over Z/2. None of these seeds chose the rule."""
    random, sphere, torus = np.random.default_rng(5), at.datasets.sphere, at.datasets.torus
    ring, angles = sphere(4000, 1, seed=5), random.uniform(0, 2 * np.pi, (10_000, 2))
    eight = np.vstack([ring, ring[:2000] / 2 + (1.5, 0)])
    lifted = sphere(5000, seed=6) @ np.linalg.qr(random.normal(size=(20, 20)))[0][:3]
    shapes = {
        "circle": (ring, [1, 1, 0], (0, 0.1)),
        "figure eight": (eight, [1, 2, 0], (0, 0.03)),
        "sphere": (sphere(5000, seed=5), [1, 0, 1], (0, 0.1)),
        "sphere in 20 axes": (lifted, [1, 0, 1], (0.03,)),
        "torus": (torus(10_000, seed=5), [1, 2, 1], (0, 0.04)),
        "flat torus": (np.hstack([np.cos(angles), np.sin(angles)]), [1, 2, 1], (0.1,)),
        "solid cube": (random.random((5000, 3)), [1, 0, 0], (0,)),
        "Gaussian in 5 axes": (random.normal(size=(5000, 5)), [1, 0, 0], (0,)),
        "`klein_bottle()`": (at.datasets.klein_bottle(), [1, 2, 1], (0,)),
        "cyclo-octane": (public("pointsCycloOctane.csv"), [1, 1, 2], (0,)),
        "image patches": (public("nk300c30Dct.mat"), [1, 1, 0], (0,)),
    }
    for name, (points, betti, noises) in shapes.items():
        for noise in noises:
            title = f"{name}, noise {noise}" if noise else name
            yield title, points + random.normal(0, noise, points.shape), betti
    outliers = random.uniform(-1.2, 1.2, (100, 3))
    yield "sphere with 2% outliers", np.vstack([sphere(5000, seed=5), outliers]), [1, 0, 1]


def relaxations():
    """Whether the relaxation that `Witness` chooses gives the true Betti numbers: weak / strong."""

    def outcome(points, betti, count, kind):
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = at.Witness(points, count, kind=kind, seed=5).betti_numbers()
        if found == betti:
            return "(yes)" if caught else "yes"
        return "(no)" if caught else "**no**"

    counts = 50, 150, 400, 1000
    header("data", *counts)
    for name, points, betti in _shapes():
        pairs = [[outcome(points, betti, n, kind) for kind in ("weak", "strong")] for n in counts]
        row(name, *map(" / ".join, pairs))


if __name__ == "__main__":
    tables = operations, labels, facets, levels, relaxations, scaling, cluster
    for table in sys.argv[1:]:
        {function.__name__: function for function in tables}[table]()
