"""Cubical complexes from their definition. A cube is its place on the grid of half steps."""

import itertools
import math

import numpy as np


def complex_of(array, pixels="cells", descending=False, periodic=False, mask=None):
    """The value of each cube, ascending, and the boundary of a cube."""
    levels = np.where(True if mask is None else mask, array * (-1.0 if descending else 1.0), np.inf)
    wraps, are_cells = np.broadcast_to(periodic, levels.ndim).tolist(), pixels == "cells"
    lengths = [
        2 * n + (0 if w else 1 if are_cells else -1)
        for n, w in zip(levels.shape, wraps, strict=True)
    ]

    def near(place, count, wrap):
        found = {(place - are_cells) // 2, (place - are_cells + 1) // 2}
        return {index % count for index in found if wrap or 0 <= index < count}

    def boundary(cube):
        for turn, axis in enumerate(axis for axis, place in enumerate(cube) if place % 2):
            for step in (1, -1):
                side = (cube[axis] + step) % lengths[axis]
                yield (*cube[:axis], side, *cube[axis + 1 :]), step * (-1) ** turn

    values = {}
    for cube in itertools.product(*map(range, lengths)):
        around = [levels[i] for i in itertools.product(*map(near, cube, levels.shape, wraps))]
        if (value := float(min(around) if are_cells else max(around))) < math.inf:
            values[cube] = value
    return values, boundary


def dimension_of(cube):
    return sum(place % 2 for place in cube)


def summed(terms, field):
    total = {}
    for cube, amount in terms:
        total[cube] = (total.get(cube, 0) + amount) % field
    return {cube: amount for cube, amount in total.items() if amount}


class Reduced:
    """The boundary matrix after Gaussian elimination in the order of the values."""

    def __init__(self, values, boundary, field):
        self.values, self.field, self.columns, self.starts = values, field, {}, []
        for cube in sorted(values, key=self.turn):
            if chain := self.remainder(summed(boundary(cube), field))[0]:
                self.columns[max(chain, key=self.turn)] = chain, values[cube]
            else:
                self.starts.append(cube)

    def turn(self, cube):
        return self.values[cube], dimension_of(cube), cube

    def remainder(self, chain):
        """What is left of a chain modulo boundaries, and the latest that was used."""
        when = -math.inf
        while chain and (pivot := max(chain, key=self.turn)) in self.columns:
            other, value = self.columns[pivot]
            factor, when = -chain[pivot] * pow(other[pivot], -1, self.field), max(when, value)
            chain = summed(
                [*chain.items(), *((c, factor * a) for c, a in other.items())], self.field
            )
        return chain, when

    def diagrams(self, last):
        found = [[] for _ in range(last + 1)]
        for cube in self.starts:
            bar = self.values[cube], self.columns.get(cube, (0, math.inf))[1]
            if bar[0] < bar[1] and dimension_of(cube) <= last:
                found[dimension_of(cube)].append(bar)
        return [sorted(bars) for bars in found]


def chain_of(rows, field):
    """From rows of two corners and a coefficient. An edge may run against its axis."""
    terms = []
    for *corners, amount in rows.tolist():
        first, last = np.reshape(corners, (2, -1))
        if np.count_nonzero(first != last) == 1:
            backwards = (last - first).sum() == -1 or (last - first).sum() > 1
            first, last, amount = (last, first, -amount) if backwards else (first, last, amount)
        terms.append((tuple((2 * first + (first != last)).tolist()), amount))
    return summed(terms, field)
