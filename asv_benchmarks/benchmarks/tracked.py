"""asv's view of the cases: time, peak memory, bytes and start-up."""

import multiprocessing
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import arraytrie as at

from .cases import CASES
from .cases.base import prime_memory

_START = "import arraytrie as at\npoints = at.datasets.torus(500, seed=0)\n"
FIRST_CALLS = {
    "script": f"""{_START}
at.rips_persistence(points)
tree = at.rips_complex(points, 0.8)
(0, 1) in tree, tree.cofaces((0,)), tree.insert((0, 1, 600)), tree.persistence()
at.witness_complex(points, points[:50]), at.CriticalSimplexDiagram.rips(points, 0.8)
""",
    "rips_complex": f"{_START}at.rips_complex(points, 0.8)",
    "rips_persistence": f"{_START}at.rips_persistence(points)",
}


class _Cases:
    params = ([*CASES],)
    param_names = ["case"]

    def setup(self, name):
        CASES[name](tiny=True).ours(None)()
        self.run = CASES[name]().ours(None)


class Time(_Cases):
    number, repeat, rounds, warmup_time = 1, 3, 1, 0

    def setup(self, name):
        super().setup(name)
        prime_memory(CASES[name].memory)

    def time_case(self, name):
        self.result = self.run()  # freed after the clock stops

    def teardown(self, name):
        self.result = None


class Memory(_Cases):
    def setup(self, name):
        # A child fills the kernel cache, so that the compiler's memory is not in the peak.
        child = multiprocessing.get_context("fork").Process(target=super().setup, args=(name,))
        child.start()
        child.join()
        super().setup(name)

    def peakmem_case(self, name):
        self.run()


def track_bytes_per_simplex():
    tree = at.rips_complex(at.datasets.klein_bottle(), 0.17, None)
    return tree.nbytes / len(tree)


def start_ups(code, compiled=True):
    """The seconds of three new processes, on the package as installed or with nothing compiled."""
    with tempfile.TemporaryDirectory() as folder:
        if not compiled:
            machine_code = shutil.ignore_patterns("prebuilt", "*-*-*")
            shutil.copytree(
                Path(at.__file__).parent, Path(folder, "arraytrie"), ignore=machine_code
            )
        seconds, environment = [], os.environ | {"NUMBA_CACHE_DIR": folder}
        for _ in range(3):
            started = time.perf_counter()
            subprocess.run([sys.executable, "-c", code], env=environment, cwd=folder, check=True)
            seconds.append(time.perf_counter() - started)
    return seconds


class StartUp:
    params, param_names, unit = ([*FIRST_CALLS], [True, False]), ["code", "compiled"], "seconds"

    def track_first_call(self, code, compiled):
        seconds = start_ups(FIRST_CALLS[code], compiled)
        return statistics.median(seconds) if compiled else seconds[0]


track_bytes_per_simplex.unit = "bytes"
