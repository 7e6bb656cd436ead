"""The work that asv tracks and that peers.py compares, defined once."""

from . import rips, tree, witness

CASES = {case.__name__: case for module in (rips, tree, witness) for case in module.CASES}
