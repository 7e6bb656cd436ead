"""Reading a clean file of points."""

import functools
import tempfile
from pathlib import Path

import numpy as np

import arraytrie as at

from .answers import bars
from .base import Case


@functools.cache
def _folder():
    return tempfile.TemporaryDirectory()


@functools.cache
def _csv(count):
    path = Path(_folder().name, f"{count}.csv")
    points = np.random.default_rng(0).random((count, 3))
    np.savetxt(path, points, "%.17g", ",", header="x,y,z", comments="")
    return path


class FilesCsv(Case):
    """A million points below a header. By default, pandas may round the last digits wrongly."""

    routes, threaded, read_only = ("pandas", "loadtxt"), False, True

    def path(self):
        return _csv(self.size(1_000_000, 1000))

    def answer(self, points):
        return bars([np.column_stack((points[:, 0], points.sum(axis=1)))])

    def ours(self, n_jobs):
        return functools.partial(at.read_points, self.path())

    def peer_loadtxt(self):
        return functools.partial(np.loadtxt, self.path(), delimiter=",", skiprows=1)

    def peer_pandas(self):
        import pandas as pd

        path = self.path()
        return lambda: pd.read_csv(path).to_numpy()


CASES = [FilesCsv]
