"""Sending a flag filtration to one engine."""

import contextlib
from unittest import mock

from arraytrie.homology.flag import engines
from arraytrie.homology.sweep import local, shells, small

ENGINES = ("small", "planar", "local", "local gives up", "matrix", "graph", "reduction")


@contextlib.contextmanager
def forced(engine):
    """Send all that it can take to one engine, with shells and lists short enough to run out."""
    changes = [
        (shells, "_FEWEST_EDGES", 1),
        (local, "_LISTED", 3),
        (small, "suits", lambda _: engine == "small"),
        (engines, "_suits_local", lambda near: "local" in engine and engines.is_cloud(near)),
        (engines, "_local_budget", lambda *_: 2**62 if engine == "local" else 50),
        (engines, "_suits_bits", lambda _, last: engine != "reduction" and last <= 2),
    ]
    if engine != "planar":
        changes.append((engines, "planar_pairs", lambda *_: None))
    if engine in ("graph", "reduction"):
        changes.append((engines, "suits_matrix", lambda *_: False))
    with contextlib.ExitStack() as stack:
        for change in changes:
            stack.enter_context(mock.patch.object(*change))
        yield
