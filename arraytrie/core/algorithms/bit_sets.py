"""Sets of vertices as vectors of 64-bit words, inside kernels."""

from arraytrie.core.kernel.intrinsics import lowest_bit, popcount, unsigned
from arraytrie.core.kernel.jit import Array, inline

EMPTY = -1


def word_count(members: int) -> int:
    """The words of a set over that many vertices."""
    return (members + 63) // 64


@inline
def has(bits: Array, member: int) -> bool:
    """Whether a vertex is in a set."""
    return bits[unsigned(member >> 6)] >> (member & 63) & 1 != 0


@inline
def insert(bits: Array, member: int) -> None:
    """Add a vertex."""
    bits[unsigned(member >> 6)] |= 1 << (member & 63)


@inline
def discard(bits: Array, member: int) -> None:
    """Take a vertex out."""
    bits[unsigned(member >> 6)] &= ~(1 << (member & 63))


@inline
def first_from(bits: Array, member: int) -> int:
    """The least vertex that is at least `member`, or `EMPTY`."""
    mask = -1 << (member & 63)
    for word in range(member >> 6, len(bits)):
        if bits[unsigned(word)] & mask:
            return 64 * word + lowest_bit(bits[unsigned(word)] & mask)
        mask = -1
    return EMPTY


@inline
def first_common(one: Array, other: Array) -> int:
    """The least vertex in both sets, or `EMPTY`."""
    for word in range(len(one)):
        common = one[unsigned(word)] & other[unsigned(word)]
        if common:
            return 64 * word + lowest_bit(common)
    return EMPTY


@inline
def count_common(one: Array, other: Array) -> int:
    """How many vertices are in both sets."""
    count = 0
    for word in range(len(one)):
        count += popcount(one[unsigned(word)] & other[unsigned(word)])
    return count


@inline
def set_to_common(bits: Array, one: Array, other: Array) -> bool:
    """Become the vertices in both sets, and return whether there are any."""
    anything = 0
    for word in range(len(bits)):
        bits[unsigned(word)] = common = one[unsigned(word)] & other[unsigned(word)]
        anything |= common
    return anything != 0


@inline
def subtract(bits: Array, other: Array) -> bool:
    """Take out the vertices of another set, and return whether any is left."""
    anything = 0
    for word in range(len(bits)):
        bits[unsigned(word)] = left = bits[unsigned(word)] & ~other[unsigned(word)]
        anything |= left
    return anything != 0


@inline
def empty(bits: Array) -> None:
    """Take out every vertex."""
    for word in range(len(bits)):
        bits[unsigned(word)] = 0
