"""The work that asv tracks and that peers.py compares, defined once."""

from . import compact, persistence, points, rips, tree, witness

CASES = {
    case.__name__: case
    for module in (rips, tree, witness, compact, persistence, points)
    for case in module.CASES
}
