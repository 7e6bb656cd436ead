"""The work that asv tracks and that peers.py compares, defined once."""

from . import (
    adapter,
    alpha,
    compact,
    distances,
    files,
    images,
    learning,
    networks,
    persistence,
    points,
    rips,
    tree,
    witness,
)

CASES = {
    case.__name__: case
    for module in (
        rips,
        alpha,
        images,
        tree,
        witness,
        compact,
        persistence,
        distances,
        learning,
        networks,
        points,
        files,
        adapter,
    )
    for case in module.CASES
}
