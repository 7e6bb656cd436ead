"""What a caller asks of a filtration, and the checks of those options."""

import functools
import math
from typing import Any, NamedTuple

from arraytrie.core.arguments.checks import as_integer
from arraytrie.core.running.threads import Runner

_MOST_HOMOLOGY = 10_000


class Request(NamedTuple):
    """The checked options of a question about persistence."""

    last: int  # dimension of homology
    field: int
    cocycles: bool
    runner: Runner


@functools.lru_cache(16)
def _is_small_prime(number: int) -> bool:
    return 2 <= number < 2**16 and all(number % d for d in range(2, math.isqrt(number) + 1))


def as_field(field: Any) -> int:
    """A prime below 2^16."""
    if not _is_small_prime(prime := as_integer(field, "field", None)):
        raise ValueError(f"field must be a prime below 65536, not {prime}")
    return prime


def as_max_homology(max_homology: Any) -> int:
    """The last dimension to report."""
    if (last := as_integer(max_homology, "max_homology")) > _MOST_HOMOLOGY:
        raise ValueError(f"max_homology must be at most {_MOST_HOMOLOGY}, not {last}")
    return last
