import collections
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from arraytrie.core.memory import machine

# Seeded, and without deadlines: the first example of a test may compile its kernels.
settings.register_profile(
    "full", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("quick", settings.get_profile("full"), max_examples=20)
settings.register_profile(
    "thorough", settings.get_profile("full"), derandomize=False, max_examples=2000
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

os.environ["MPLBACKEND"] = "agg"

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_configure(config):
    """Compile what the install left out once, on every core, and not in each worker."""
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        subprocess.run([sys.executable, "-m", "arraytrie", "warmup"], check=True)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    cases = collections.Counter()
    for item in items:
        if sampled := item.get_closest_marker("one_in"):
            if cases[item.function] % sampled.args[0]:
                item.add_marker(pytest.mark.slow)
            cases[item.function] += 1
    # pynndescent compiles for minutes, which should not be left to the end of a parallel run.
    items.sort(key=lambda item: "approximate_neighbours" not in item.name)


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets, which lies beside the clone."""
    if not DATA.is_dir():
        if os.environ.get("CI"):
            pytest.fail("../shared/data is missing, and CI must not skip its tests")
        pytest.skip("the public data sets are not in ../shared/data")
    return DATA


@pytest.fixture
def memory(monkeypatch):
    """Call it to pretend that only so many bytes are available."""
    return lambda size: monkeypatch.setattr(machine, "available_memory", lambda: size)


@pytest.fixture(autouse=True)
def _no_windows():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
