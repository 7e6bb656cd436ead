"""The Smith form of a small sparse matrix, in Python's integers of any size."""

import collections
import math

Column = dict[int, int]


def _diagonal(columns: list[Column]) -> list[int]:
    """Euclid's algorithm along a pivot's row and then its column, until it stands alone."""
    crossing, diagonal = collections.defaultdict(set), []
    for number, column in enumerate(columns):
        for row in column:
            crossing[row].add(number)

    def put(number: int, row: int, entry: int) -> None:
        if entry:
            columns[number][row] = entry
            crossing[row].add(number)
        else:
            del columns[number][row]
            crossing[row].discard(number)

    def size(number: int) -> tuple[int, int]:
        return min(map(abs, columns[number].values()), default=0), len(columns[number])

    waiting = sorted(range(len(columns)), key=size, reverse=True)
    while waiting:
        if not (own := columns[number := waiting[-1]]):
            waiting.pop()
            continue
        row = min(own, key=lambda row: (abs(own[row]), len(crossing[row])))
        pivot = own[row]
        for other in crossing[row] - {number}:
            if factor := (2 * columns[other][row] + pivot) // (2 * pivot):
                for place, entry in own.items():
                    put(other, place, columns[other].get(place, 0) - factor * entry)
        if remainders := crossing[row] - {number}:
            waiting.append(min(remainders, key=size))
            continue
        for place, entry in list(own.items()):
            if place != row:
                put(number, place, entry - (2 * entry + pivot) // (2 * pivot) * pivot)
        if len(own) == 1:
            diagonal.append(abs(pivot))
            put(number, row, 0)
    return diagonal


def rank_and_torsion(columns: list[Column]) -> tuple[int, tuple[int, ...]]:
    """The rank, and the invariant factors above 1, each of which divides the next."""
    diagonal, factors = _diagonal(columns), list[int]()  # from the largest down
    for entry in sorted(diagonal, reverse=True):
        place = 0
        while entry > 1 and place < len(factors) and factors[-1] % entry:
            entry, factors[place] = math.gcd(entry, factors[place]), math.lcm(entry, factors[place])
            place += 1
        if entry > 1:
            factors.append(entry)
    return len(diagonal), tuple(reversed(factors))
