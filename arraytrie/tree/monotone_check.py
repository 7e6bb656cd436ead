"""Finding out whether a tree is monotone, once that is worth a pass over it."""

from arraytrie.core.errors import TooLargeError
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.tree.columns import SIZE, Columns
from arraytrie.tree.sweeps import sweep

# The fixed cost of a pass, in visits to a face.
_LEAST_WASTE = 2**12


def _is_monotone(columns: Columns) -> bool:
    values, verdicts = columns.filtration, []

    def compare(nodes: Array, facets: Array) -> None:
        verdicts.append((values[facets] <= values[nodes, None]).all())

    try:
        sweep(columns, compare, Runner(1))
    except TooLargeError:  # an insertion can do without the answer
        return False
    return all(verdicts)


class MonotoneCheck:
    """Whether a tree is known to be monotone, which lets an insertion stop at early facets.

    Insertion, removal and contraction keep a tree monotone, so one pass serves until values are
    set. Checking monotonicity costs a pass over the tree, so it waits until insertions have done
    that much extra work: a few insertions into a large tree never pay for it.

    Attributes
    ----------
    known
        What `is_known` last found, unless that is forgotten.
    wasted
        The visits to faces that knowing could have spared.
    """

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Note that any value may have changed."""
        self.known, self.wasted, self._patience = False, 0, _LEAST_WASTE

    def is_known(self, columns: Columns) -> bool:
        """True only if the tree is monotone."""
        if self.wasted > self._patience and self.wasted > columns.state[SIZE]:
            self.known = _is_monotone(columns)
            # Lowering faces can repair a tree, so look again, but ever more rarely.
            self.wasted, self._patience = 0, 4 * self.wasted
        return self.known
