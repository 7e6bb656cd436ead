"""Arrays that share huge pages behave as separate ones."""

import numpy as np
import pytest

from arraytrie.core.memory import pages


@pytest.mark.parametrize("count", [0, 7, 90_001, 400_003, 2_000_001])
@pytest.mark.parametrize("spare", [0, 2])
def test_they_have_their_shapes_and_do_not_overlap(count, spare):
    kinds = [(count, bool), ((count, 3), np.int32), (count + 1, np.float64), (0, np.int8)]
    arrays = pages.paged_together(kinds, spare)
    for value, array in enumerate(arrays, 1):
        array.fill(value)
    for value, (array, kind) in enumerate(zip(arrays, kinds, strict=True), 1):
        np.testing.assert_array_equal(array, np.full(kind[0], value, kind[1]), strict=True)
        assert array.flags.c_contiguous
        assert array.flags.aligned
    if count > 10**5:
        assert arrays[0].ctypes.data % 2**21 == 0
