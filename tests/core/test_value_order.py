import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from arraytrie.core.algorithms.value_order import order_and_ties, value_order

close = st.integers(-300, 300).map(lambda steps: 1 + steps * math.ulp(1))


@given(st.lists(st.floats(allow_nan=False) | close | close.map(lambda x: -x), max_size=300))
def test_the_order_is_that_of_a_stable_sort(values):
    assert value_order(np.array(values)).tolist() == np.argsort(values, kind="stable").tolist()


def test_many_values_of_any_spread_and_their_ties():
    random = np.random.default_rng(0)
    normal = random.normal(size=300_000)
    for values in normal, normal.round(3), 1e9 + normal * 1e-4, np.exp(200 * normal.clip(-3, 3)):
        order, tied = order_and_ties(values)
        assert np.array_equal(order, np.argsort(values, kind="stable"))
        counts = np.unique(values, return_counts=True)[1]
        assert np.array_equal(tied, np.flatnonzero(counts.repeat(counts) > 1))
