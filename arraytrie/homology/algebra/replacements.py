"""What dies at the end of a bar, read from the annotations."""

import numpy as np

from arraytrie.core.algorithms.graph import ragged_indices
from arraytrie.core.kernel.jit import Array
from arraytrie.homology.algebra.annotations import CLASS, REPLACED_BY, Annotations
from arraytrie.homology.algebra.chains import Chains, added, single_simplices


def dying_sums(store: Annotations, notes: Array, bars: Array) -> Chains:
    """Each bar, less the older ones whose classes it equals from its death on.

    `notes` are the store's rows of `simplices`. A row of the result is a bar and a coefficient.
    """
    offsets, places = ragged_indices(notes[bars, REPLACED_BY], notes[bars, REPLACED_BY + 1])
    elders, amounts = store.terms[places].T
    others = np.column_stack((np.searchsorted(notes[:, CLASS], elders), store.field - amounts))
    return added(single_simplices(bars), Chains(offsets, others))
