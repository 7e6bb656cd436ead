"""Sending a flag filtration to one engine, and seeing which engines answered."""

import contextlib
from unittest import mock

from arraytrie.homology.vietoris import choice
from arraytrie.homology.vietoris.choice import Engine
from arraytrie.homology.vietoris.sweep import dense, handover, local, shells

ENGINES = ("small", "products", "planar", "local", "matrix", "graph", "reduction")
_ROUTES = {
    "small": [Engine.SMALL],
    "products": [Engine.PRODUCTS],
    "planar": [Engine.PLANAR],
    "local": [Engine.LOCAL],
    "matrix": [],
    "graph": [Engine.EDGES, Engine.GRAPH],
    "reduction": [Engine.EDGES, Engine.REDUCTION],
}
_OTHERWISE = [Engine.FOREST, Engine.MATRIX, Engine.EDGES, Engine.GRAPH, Engine.REDUCTION]


@contextlib.contextmanager
def searching(work=0):
    """Make the sweeps leave every class to the search, or each that costs some work."""
    with (
        mock.patch.multiple(local, CLASS_WORK=work, POINT_WORK=0, ROOMY=0.0),
        mock.patch.multiple(handover, FEWEST_POINTS=33, FEWEST_EDGES_EACH=0, SMALL_SHARE=0, LONG=1),
        mock.patch.object(dense, "_EDGES_BETWEEN_REPORTS", work // 3 + 20),
    ):
        yield


@contextlib.contextmanager
def forced(engine, listed=3):
    """Try one engine first on all that it can take. Gives the names of those that answered."""
    answered = []

    def choose(job):
        answered.append(None)
        place = len(answered) - 1
        for candidate in _ROUTES[engine] + _OTHERWISE:
            if choice.can_take(candidate, job):
                answered[place] = candidate.name.lower()
                yield candidate

    with (
        mock.patch.object(choice, "choose_engines", choose),
        mock.patch.object(shells, "FEWEST_EDGES", 1),  # so that shells and lists run out
        mock.patch.object(local, "LISTED", listed),
    ):
        yield answered
