"""The work that asv tracks and that peers.py compares, defined once."""

from . import compact, persistence, rips, tree, witness

CASES = {
    case.__name__: case
    for module in (rips, tree, witness, compact, persistence)
    for case in module.CASES
}
