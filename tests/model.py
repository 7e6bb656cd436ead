"""Filtered complexes as dicts from sorted tuples to values, written from the definitions."""

import math
from itertools import combinations

from hypothesis import strategies as st

LABELS = (0, 1, 2, 3, 5, 8, 1000, 2**31 - 1)
values = st.sampled_from([-1.5, 0.0, 1.0, 2.0, 2.5, 7.0])
vertices = st.sampled_from(LABELS)


def simplices(max_size=5, min_size=1):
    return st.lists(vertices, min_size=min_size, max_size=max_size, unique=True).map(tuple)


# Some sequences of edits start from a fan, whose hubs have more neighbours than the search window
# of 16 or a set of 64 bits can hold. The others keep to `LABELS`, where simplices overlap most.
RIM = tuple(v for v in range(9, 100) if v % 5)
edit_values = values | st.sampled_from([-math.inf, 0.0, 1.0, math.inf])
_rims = st.shared(st.sampled_from([(), RIM[:20], (), RIM]), key="rim")


def edit_simplices(max_size=5, min_size=1):
    def over(rim):
        labels = st.sampled_from(LABELS + rim[:1] + rim[15:18] + rim[62:66])
        return st.lists(labels, min_size=min_size, max_size=max_size, unique=True).map(tuple)

    return _rims.flatmap(over)


@st.composite
def fans(draw):
    """Simplices that join one or two hubs to each vertex of the rim, if there is one."""
    hubs = draw(simplices(2))
    return [(*hubs, vertex) for vertex in draw(_rims)]


def among(simplices):
    """One of some simplices. Those off the rim, which hold the hubs, get half of the chances."""
    inner = [simplex for simplex in simplices if set(simplex) <= set(LABELS)]
    return st.sampled_from(inner or simplices) | st.sampled_from(simplices)


@st.composite
def weighted_graphs(draw, max_vertices=9):
    """The number of vertices, and a dict from edges to weights with many ties."""
    count = draw(st.integers(0, max_vertices))
    weights = st.sampled_from([None, None, 0.0, 1.0, 1.0, 2.0, 3.0, 4.5])
    drawn = {edge: draw(weights) for edge in combinations(range(count), 2)}
    return count, {edge: weight for edge, weight in drawn.items() if weight is not None}


@st.composite
def filtrations(draw, max_size=5, max_simplices=8):
    complex_ = {}
    for simplex, value in draw(
        st.lists(st.tuples(simplices(max_size), values), max_size=max_simplices)
    ):
        insert(complex_, simplex, value)
    return complex_


def faces(simplex):
    simplex = sorted(simplex)
    return [face for size in range(1, len(simplex) + 1) for face in combinations(simplex, size)]


def facets(simplex):
    return [simplex[:i] + simplex[i + 1 :] for i in range(len(simplex))] if len(simplex) > 1 else []


def ordered(simplices):
    return sorted(simplices, key=lambda simplex: (len(simplex), simplex))


def f_vector(complex_):
    sizes = [len(simplex) for simplex in complex_]
    return tuple(sizes.count(size) for size in range(1, max(sizes, default=0) + 1))


def insert(complex_, simplex, value=None):
    for face in faces(simplex):
        if value is not None:
            complex_[face] = min(complex_.get(face, math.inf), value)
        elif face not in complex_:
            complex_[face] = max((complex_[facet] for facet in facets(face)), default=0.0)


def star(complex_, simplex):
    return ordered(filter(set(simplex).issubset, complex_))


def cofaces(complex_, simplex, codimension=None):
    proper = star(complex_, simplex)[1:]
    return [other for other in proper if codimension in (None, len(other) - len(simplex))]


def link(complex_, simplex):
    return {
        tuple(v for v in other if v not in simplex): complex_[other]
        for other in cofaces(complex_, simplex)
    }


def remove(complex_, simplex):
    for other in star(complex_, simplex):
        del complex_[other]


def maximal(complex_):
    return sorted(set(complex_) - {facet for simplex in complex_ for facet in facets(simplex)})


def critical(complex_):
    return sorted(
        (simplex, value)
        for simplex, value in complex_.items()
        if all(complex_[other] > value for other in cofaces(complex_, simplex))
    )


def trie_sizes(words):
    """Of the minimal automaton: states and transitions. Of the compressed trie: edges."""
    prefixes = {word[:size] for word in words for size in range(len(word) + 1)} | {()}
    below = {p: frozenset(q[len(p) :] for q in prefixes if q[: len(p)] == p) for p in prefixes}
    degree = {tails: sum(len(tail) == 1 for tail in tails) for tails in below.values()}
    nodes = {(prefix[-1:], tails) for prefix, tails in below.items()}
    return len(degree), sum(degree.values()), sum(degree[tails] for _, tails in nodes)


def free_pairs(complex_):
    above = {simplex: cofaces(complex_, simplex) for simplex in ordered(complex_)}
    return [(simplex, found[0]) for simplex, found in above.items() if len(found) == 1]


def link_condition(complex_, a, b):
    return set(link(complex_, (a,))) & set(link(complex_, (b,))) == set(link(complex_, (a, b)))


def contracted(complex_, keep, drop):
    result = {}
    for simplex, value in complex_.items():
        image = tuple(sorted({keep if v == drop else v for v in simplex}))
        result[image] = min(result.get(image, math.inf), value)
    return result


def monotone(complex_):
    return {simplex: max(complex_[face] for face in faces(simplex)) for simplex in complex_}


def flag(vertex_values, edges, max_dimension):
    """Every clique, at the latest value among its vertices and edges."""
    complex_ = layer = {(v,): value for v, value in vertex_values.items()}
    for _ in range(len(vertex_values) if max_dimension is None else max_dimension):
        layer = {
            (*clique, v): max(value, vertex_values[v], *(edges[u, v] for u in clique))
            for clique, value in layer.items()
            for v in vertex_values
            if all((u, v) in edges for u in clique)
        }
        complex_ = complex_ | layer
    return complex_


def rips(distances, radius, max_dimension):
    pairs = combinations(range(len(distances)), 2)
    edges = {(u, v): distances[u][v] for u, v in pairs if distances[u][v] <= min(radius, 1.7e308)}
    return flag(dict.fromkeys(range(len(distances)), 0.0), edges, max_dimension)


def witness(distances, relaxation, max_dimension, kind="weak"):
    """Each simplex at the least relaxation at which it and all its faces are witnessed."""
    landmarks = range(len(distances[0]) if len(distances) else 0)
    complex_ = {}
    for simplex in faces(landmarks):
        if max_dimension is not None and len(simplex) > max_dimension + 1:
            break
        others = [y for y in landmarks if kind == "strong" or y not in simplex]
        needed = min(
            max([0.0] + [row[x] - row[y] for x in simplex for y in others])
            if all(row[x] < math.inf for x in simplex)
            else math.inf
            for row in distances
        )
        value = max([needed] + [complex_.get(facet, math.inf) for facet in facets(simplex)])
        if value <= relaxation and value < math.inf:
            complex_[simplex] = value
    return complex_


def rounded_up(complex_, levels, top=math.inf):
    """Each finite value at the next of `levels` equal steps, from the least or 0 to the top."""
    finite = [value for value in complex_.values() if math.isfinite(value)]
    low, high = min([0.0, *finite]), top if top < math.inf else max(finite, default=0.0)
    steps = [low + (high - low) * step / levels for step in range(levels)] + [high]
    return {
        simplex: min(step for step in steps if step >= value) if math.isfinite(value) else value
        for simplex, value in complex_.items()
    }


def euler_curve(complex_):
    steps = sorted(set(complex_.values()))
    return steps, [sum((-1) ** (len(s) - 1) for s, v in complex_.items() if v <= t) for t in steps]


def diagram(complex_, field=2):
    """Sorted bars for each dimension, by reducing the boundary matrix column by column."""
    order = sorted(complex_, key=lambda simplex: (complex_[simplex], len(simplex), simplex))
    position = {simplex: index for index, simplex in enumerate(order)}
    reduced, births = {}, set()
    bars = [[] for _ in f_vector(complex_)]
    for index, simplex in enumerate(order):
        column = {position[facet]: (-1) ** i % field for i, facet in enumerate(facets(simplex))}
        while column and (low := max(column)) in reduced:
            factor = column[low] * pow(reduced[low][low], -1, field)
            for row, entry in reduced[low].items():
                column[row] = (column.get(row, 0) - factor * entry) % field
            column = {row: entry for row, entry in column.items() if entry}
        if column:
            reduced[low] = column
            births.remove(low)
            bars[len(simplex) - 2].append((complex_[order[low]], complex_[simplex]))
        else:
            births.add(index)
    for index in births:
        bars[len(order[index]) - 1].append((complex_[order[index]], math.inf))
    return [sorted(bar for bar in found if bar[0] < bar[1]) for found in bars]


def betti(complex_, field=2):
    """Betti numbers without trailing zeros."""
    numbers = [len(bars) for bars in diagram(dict.fromkeys(complex_, 0.0), field)]
    while numbers and numbers[-1] == 0:
        numbers.pop()
    return numbers
