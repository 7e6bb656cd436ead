"""Arithmetic in Z/p."""

from arraytrie.core.kernel.jit import inline


@inline
def inverse(number: int, field: int) -> int:
    """The inverse of a number that is not 0, by Fermat's little theorem."""
    if number == 1 or number == field - 1:
        return number
    result, power = 1, field - 2
    while power:
        result = result * number % field if power & 1 else result
        number, power = number * number % field, power >> 1
    return result
