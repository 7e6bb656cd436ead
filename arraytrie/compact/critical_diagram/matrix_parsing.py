"""The simplices that generate a relaxed Delaunay filtration, by matrix parsing (2018 paper, §5)."""

import numpy as np

from arraytrie.builders.witness.batches import relaxations, shortlists
from arraytrie.compact.critical_diagram.levels import rounded
from arraytrie.compact.simplices import Simplices
from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.kernel.jit import Array, kernel
from arraytrie.core.memory.limits import require_memory
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.landmarks.proximity import Proximity


@kernel
def _parse_rows(offsets: Array, landmarks: Array, needed: Array, sizes: Array, out: Array) -> None:
    """For each entry, the landmarks of its witness that are no farther; none for a repeated tie.

    They are counted in `sizes`, and written if `out` has room.
    """
    used = 0
    for witness in range(len(offsets) - 1):
        for entry in range(offsets[witness], offsets[witness + 1]):
            size, repeated = 0, False
            for other in range(offsets[witness], offsets[witness + 1]):
                size += needed[other] <= needed[entry]
                repeated |= (needed[other] == needed[entry]) & (other < entry)
            sizes[entry] = 0 if repeated else size
            for other in range(
                offsets[witness], offsets[witness + 1] if len(out) and not repeated else 0
            ):
                if needed[other] <= needed[entry]:
                    out[used] = landmarks[other]
                    used += 1


def witnessed_prefixes(
    proximity: Proximity, relaxation: float, levels: int | None, runner: Runner
) -> Simplices:
    """The paper's matrix parsing: each witness's nearest landmarks, up to each distance."""
    rows = np.arange(proximity.witness_count)
    lists = shortlists(proximity, rows, 1, relaxation, 1, runner)
    (needed,) = rounded(levels, [relaxations(lists)], relaxation)
    what, remedy = "the list of witnessed simplices", "lower relaxation, or pass fewer levels"
    lengths = np.diff(lists.offsets).astype(float)
    require_memory(4 * lengths @ np.minimum(lengths, levels or np.inf), what, remedy)
    sizes, vertices = np.empty(len(needed), np.int64), np.empty(0, np.int32)
    _parse_rows(lists.offsets, lists.landmarks, needed, sizes, vertices)
    require_memory(12 * int(sizes.sum()), what, remedy)
    vertices = np.empty(sizes.sum(), np.int32)
    _parse_rows(lists.offsets, lists.landmarks, needed, sizes, vertices)
    return Simplices(offsets_of(sizes[sizes > 0]), vertices, needed[sizes > 0])
