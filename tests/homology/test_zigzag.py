"""Zigzag persistence, against ranks from the definition and against Dionysus."""

import itertools

import model
import numpy as np
import pytest
from bars import bars, boundary
from helpers import optional

import arraytrie as at
from arraytrie.cli import main


def rank(chains, field):
    basis = {}
    for chain in chains:
        while (chain := {k: a % field for k, a in chain.items() if a % field}) and max(
            chain
        ) in basis:
            other = basis[pivot := max(chain)]
            factor = chain[pivot] * pow(other[pivot], -1, field)
            chain = {k: chain.get(k, 0) - factor * other.get(k, 0) for k in {*chain, *other}}
        if chain:
            basis[max(chain)] = chain
    return len(basis)


def spanning(spaces, dimension, field):
    """How many bars cover all the spaces: the rank of the map from their limit to their colimit.

    That is the dimension of the cycles of the first space that have a chain of homologous ones,
    less that of those which are zero in the colimit. Each is a difference of ranks of one matrix.
    """

    def tagged(tag, chain):
        return {(tag, simplex): amount for simplex, amount in chain.items()}

    def cells(space, size):
        return [simplex for simplex in space if len(simplex) == size]

    cycles, fillings, links, relations = [], [], [], []
    for place, space in enumerate(spaces):
        fillings += [
            tagged(("chain", place), boundary({s: 1}, field)) for s in cells(space, dimension + 2)
        ]
        for simplex in cells(space, dimension + 1):
            edge = tagged(("edge", place), boundary({simplex: 1}, field))
            ties = {
                (("tie", p), simplex): 2 * (p == place) - 1
                for p in (place - 1, place)
                if 0 <= p < len(spaces) - 1
            }
            cycles.append(edge | ties | ({(("chain", 0), simplex): 1} if place == 0 else {}))
    for place, (one, other) in enumerate(itertools.pairwise(spaces)):
        links += [
            tagged(("tie", place), boundary({s: 1}, field))
            for s in cells(one | other, dimension + 2)
        ]
        for simplex in cells(one & other, dimension + 1):
            edge = tagged(("shared", place), boundary({simplex: 1}, field))
            relations.append(
                edge | {(("chain", place), simplex): 1, (("chain", place + 1), simplex): -1}
            )
    conditions = [{k: a for k, a in chain.items() if k[0][0] != "chain"} for chain in cycles]
    zero = fillings + relations
    return rank(cycles + links + zero, field) - rank(conditions + links, field) - rank(zero, field)


def model_bars(trees, dimension, field):
    spaces = [
        set(trees[step // 2]) | set(trees[(step + 1) // 2]) for step in range(2 * len(trees) - 1)
    ]
    spans = itertools.combinations_with_replacement(range(len(spaces)), 2)
    ranks = {(a, b): spanning(spaces[a : b + 1], dimension, field) for a, b in spans}
    return sorted(
        (a / 2, (b + 1) / 2 if b + 1 < len(spaces) else np.inf)
        for (a, b), own in ranks.items()
        for _ in range(
            own - ranks.get((a - 1, b), 0) - ranks.get((a, b + 1), 0) + ranks.get((a - 1, b + 1), 0)
        )
    )


@pytest.mark.one_in(3)
@pytest.mark.parametrize("seed", range(18))
def test_bars_follow_the_ranks(seed):
    random, field = np.random.default_rng(seed), (2, 3)[seed % 2]
    pool = [
        random.choice(6, random.choice([1, 2, 2, 3, 3, 3, 4]), replace=False) for _ in range(16)
    ]
    trees = [
        at.SimplexTree(s for s in pool if random.random() < share)
        for share in random.choice([0, 0.3, 0.5, 0.5], 4)
    ]
    trees[1].insert((2, 7))
    expected = [model_bars(trees, dimension, field) for dimension in range(3)]
    for last in range(3):
        assert bars(at.zigzag_persistence(trees, last, field)) == expected[: last + 1]


def test_growing_trees_have_ordinary_persistence_in_each_field():
    plane = [
        tuple(map(int, word))
        for word in ["012", "023", "034", "045", "015", "124", "235", "134", "245", "135"]
    ]
    trees = [at.SimplexTree(plane[: count + 1]) for count in range(10)]
    values = dict(at.SimplexTree(plane, values=np.maximum(np.arange(10) - 0.5, 0)).items())
    for field in 2, 3:
        assert bars(at.zigzag_persistence(trees, 2, field)) == model.diagram(values, field)
    assert (
        bars(at.zigzag_persistence([]))
        == bars(at.zigzag_persistence([at.SimplexTree()]))
        == [[], []]
    )


@pytest.mark.slow
def test_walking_points_against_dionysus():
    dionysus, random = optional("dionysus"), np.random.default_rng(0)
    walks = random.random((300, 2)) + np.cumsum(random.normal(0, 0.01, (8, 300, 2)), axis=0)
    trees, times = [at.rips_complex(points, 0.1) for points in walks], {}
    for step, tree in enumerate(trees):
        for simplex in tree:
            own = times.setdefault(simplex, [])
            own[-1:] = (
                [step + 1] if own[-1:] == [step] else [*own[-1:], max(step - 0.5, 0), step + 1]
            )
    filtration = dionysus.Filtration([*map(list, times)])
    theirs = dionysus.zigzag_homology_persistence(filtration, list(times.values()), prime=3)[1]
    expected = [
        sorted((p.birth, np.inf if p.death == 8 else p.death) for p in own) for own in theirs[:2]
    ]
    assert bars(at.zigzag_persistence(trees, 1, 3)) == expected


def test_the_command_numbers_names_alike_in_all_files(tmp_path, capsys):
    for name, text in ("a", "x,y\ny,z\nz,x\n"), ("b", "z,y\ny,x\n"):
        (tmp_path / f"{name}.csv").write_text("source,target\n" + text)
    assert main(["zigzag", *(str(tmp_path / f"{name}.csv") for name in "aba")]) == 0
    assert capsys.readouterr().out.endswith("1,0.0,1.0\n1,1.5,inf\n")
