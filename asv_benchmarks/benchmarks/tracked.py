"""asv's view of the cases: time, peak memory, bytes and start-up."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time

import arraytrie as at

from .cases import CASES
from .cases.base import prime_memory

FIRST_RIPS = "import arraytrie as at; at.rips_complex(at.datasets.torus(100, seed=0), 0.5)"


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


def start_up(code=FIRST_RIPS):
    """The seconds that a new process takes on an empty kernel cache, and then on the filled one."""
    with tempfile.TemporaryDirectory() as cache:
        seconds = []
        for _ in range(4):
            started = time.perf_counter()
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            subprocess.run([sys.executable, "-c", code], env=environment, check=True)
            seconds.append(time.perf_counter() - started)
    return seconds[0], sorted(seconds[1:])[1]


class StartUp:
    unit = "seconds"

    def setup_cache(self):
        return start_up()

    def track_empty_cache(self, seconds):
        return seconds[0]

    def track_filled_cache(self, seconds):
        return seconds[1]


track_bytes_per_simplex.unit = "bytes"
