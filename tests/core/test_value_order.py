import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from arraytrie.core.algorithms.value_order import value_order

close = st.integers(-300, 300).map(lambda steps: 1 + steps * math.ulp(1))


@given(st.lists(st.floats(allow_nan=False) | close | close.map(lambda x: -x), max_size=300))
def test_the_order_is_that_of_a_stable_sort(values):
    assert value_order(np.array(values)).tolist() == np.argsort(values, kind="stable").tolist()
