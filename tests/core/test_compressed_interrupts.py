"""The test of interrupted edits, for the forms that an option chooses."""

import functools

import pytest
import test_interrupts

import arraytrie as at


def edited_before(simplices, compressed):
    """A maximal simplex tree that already has its spare room."""
    structure = at.MaximalSimplexTree(simplices[1:], compressed=compressed)
    structure.insert(simplices[0])
    return structure


KINDS = {
    "compressed maximal tree": functools.partial(at.MaximalSimplexTree, compressed=True),
    "edited maximal tree": functools.partial(edited_before, compressed=False),
    "edited compressed maximal tree": functools.partial(edited_before, compressed=True),
    "compressed tree": functools.partial(at.SimplexAutomaton, compressed_tree=True),
}


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("edit", ["insert", "contract"])
@pytest.mark.parametrize("kind", KINDS)
def test_an_edit_happens_whole_or_not_at_all(kind, edit):
    test_interrupts.test_an_edit_happens_whole_or_not_at_all(KINDS[kind], edit)
