"""The witnesses, in batches whose lists of near landmarks fit in memory one at a time."""

import numpy as np

from arraytrie.builders.witness.active_witnesses import ENTRY, ActiveWitnesses, active_witnesses
from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import Meter, face_count, require_nodes
from arraytrie.core.running.forecast import require_faces
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.landmarks.proximity import Proximity
from arraytrie.geometry.landmarks.shortlists import Shortlists

REMEDY = "lower relaxation or max_dimension, or use fewer landmarks"
NODE_BYTES = 30
_FIRST_SEARCH = 8
_LIST_ENTRY_BYTES = 24 + ENTRY.itemsize
_FEW_FACES = 2**18
# Lists are held all at once unless they are both long and many.
_SHORT_LIST, _BATCH_ENTRIES = 64, 2**21
_SAMPLE = 128


def relaxations(lists: Shortlists) -> Array:
    """How much farther each entry is than the nearest landmark of its witness."""
    return lists.distances - np.repeat(lists.nearest[:, 0], np.diff(lists.offsets))


def shortlists(
    proximity: Proximity, rows: Array, count: int, relaxation: float, max_size: int, runner: Runner
) -> Shortlists:
    """Search, and refuse as soon as the lists, or the simplex that one spans, cannot fit."""
    meter = Meter(_LIST_ENTRY_BYTES, "a table of at least {:,} near landmarks", REMEDY)

    def found(part: Shortlists) -> None:
        meter.add(len(part.landmarks))
        if face_count(int(np.diff(part.offsets).max()), max_size) > _FEW_FACES:
            spanned = np.diff(offsets_of(relaxations(part) <= relaxation)[part.offsets])
            require_nodes(face_count(int(spanned.max()), max_size), NODE_BYTES, REMEDY)

    lists = proximity.shortlists(rows, count, relaxation, found, runner)
    longest, room = int(np.diff(lists.offsets).max(initial=0)), Meter(NODE_BYTES, None, REMEDY)
    if max_size > 1 and room.share(min(len(rows) * face_count(longest, max_size), 2**62)) > 1:
        # Weak or strong, the complex has every set of landmarks about as near as the first.
        spanned = relaxations(lists) <= relaxation
        require_faces(room, offsets_of(spanned)[lists.offsets], lists.landmarks[spanned], max_size)
    return lists


def _require_complete(proximity: Proximity, rows: Array, reference: Array, slack: float) -> None:
    """Raise if a landmark that was not listed could lie within `slack` of `reference`."""
    if proximity.horizon is not None:
        horizon = proximity.horizon[rows]
        finite = horizon < np.inf
        short = horizon[finite] - reference[finite] <= slack
        if short.any():
            row = np.flatnonzero(finite)[np.argmax(short)]
            raise ValueError(
                f"the neighbour lists are too short to decide the complex: that of witness "
                f"{rows[row]} ends at distance {horizon[row]:g}, and a further landmark could "
                "still count; give more columns, or lower relaxation or max_dimension"
            )


class WitnessBatches:
    """The active witnesses. If they make several batches, each is searched again whenever asked."""

    def __init__(
        self, proximity: Proximity, relaxation: float, max_size: int, strong: bool, runner: Runner
    ) -> None:
        self._proximity, self._relaxation, self._runner = proximity, relaxation, runner
        self._max_size, self._strong = max_size, strong
        self._lists: Shortlists | None = None
        rows, count = np.arange(proximity.witness_count if proximity.landmark_count else 0), 1
        if len(rows) * proximity.landmark_count > _BATCH_ENTRIES:
            sample = rows[:: len(rows) // _SAMPLE + 1]
            length = len(self._search(sample, 1).landmarks) / len(sample)
            count += int(length * len(rows) / _BATCH_ENTRIES) if length > _SHORT_LIST else 0
        self._rows = [rows[first::count] for first in range(count)]
        self._active = [np.arange(len(some)) for some in self._rows]

    def __len__(self) -> int:
        return len(self._rows)

    def _search(self, rows: Array, size: int) -> Shortlists:
        count = 1 if self._strong else min(max(2 * size - 2, _FIRST_SEARCH), self._max_size)
        limits = count, self._relaxation, self._max_size
        return shortlists(self._proximity, rows, *limits, self._runner)

    def lists(self, batch: int, size: int) -> Shortlists:
        """The landmarks that matter to a batch, for simplices of up to `size` vertices."""
        lists, rank = self._lists, 0 if self._strong else size - 1
        if lists is None or rank >= lists.nearest.shape[1]:
            self._rows[batch] = self._rows[batch][self._active[batch]]
            self._active[batch] = np.arange(len(self._rows[batch]))
            lists = self._search(self._rows[batch], size)
            self._lists = lists if len(self) == 1 else None
        rows, active = self._rows[batch], self._active[batch]
        reference = lists.nearest[active, rank]
        _require_complete(self._proximity, rows[active], reference, self._relaxation)
        return lists

    def active_witnesses(self, batch: int, size: int) -> ActiveWitnesses:
        """The lists of a batch, prepared for the simplices of `size` vertices."""
        lists, landmarks = self.lists(batch, size), self._proximity.landmark_count
        active = self._active[batch]
        return active_witnesses(lists, active, size, self._relaxation, self._strong, landmarks)

    def keep(self, batch: int, still_active: Array) -> None:
        """Drop from a batch the witnesses that witnessed nothing."""
        self._active[batch] = np.flatnonzero(still_active)
