"""The work that asv tracks and that peers.py compares, defined once."""

from . import alpha, compact, distances, persistence, points, rips, tree, witness

CASES = {
    case.__name__: case
    for module in (rips, alpha, tree, witness, compact, persistence, distances, points)
    for case in module.CASES
}
