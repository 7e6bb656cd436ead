import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from arraytrie.core.algorithms.value_sort import sorted_by_value


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.integers(0, 5000))
def test_the_sort_is_stable_at_any_magnitude(choices, count):
    generator = np.random.default_rng(count)
    values = generator.choice(choices, count) * generator.choice([1, 1, 0.999, 5e-324], count)
    order = np.argsort(values, kind="stable")
    found = sorted_by_value(values.copy(), np.arange(count))
    assert (found[0].tolist(), found[1].tolist()) == (values[order].tolist(), order.tolist())
