"""The commands about whole complexes: integer homology, and a zigzag through several."""

import argparse
import collections
import json
from typing import Any

import arraytrie as at
from arraytrie.cli import options
from arraytrie.cli.analysis import write_diagrams
from arraytrie.io.saved.container import is_saved


def _trees(arguments: argparse.Namespace, paths: list[str]) -> list[Any]:
    """The trees in some files. A name has one number in all of them."""
    last = None if arguments.max_homology is None else max(arguments.max_homology, 0) + 1
    found, numbers = [], dict[str, int]()
    for path in paths:
        tree, names = (
            (at.load(path), None) if is_saved(path) else options.read_listed(arguments, path, last)
        )
        found.append((tree if isinstance(tree, at.SimplexTree) else tree.to_tree(last), names))
    if len(found) == 1 or not any(names for _, names in found):
        return [tree for tree, _ in found]

    def renamed(tree: Any, names: list[str] | None) -> Any:
        return at.SimplexTree(
            [numbers.setdefault(names[v] if names else str(v), len(numbers)) for v in simplex]
            for simplex in tree.maximal_simplices()
        )

    return [renamed(*own) for own in found]


def _as_sum(rank: int, torsion: tuple[int, ...]) -> str:
    terms = [("Z", rank)] * bool(rank)
    terms += [
        (f"Z/{n}" if k == 1 else f"(Z/{n})", k) for n, k in collections.Counter(torsion).items()
    ]
    return " + ".join(term + f"^{count}" * (count > 1) for term, count in terms) or "0"


def _homology(arguments: argparse.Namespace) -> None:
    tree, *part = _trees(arguments, [arguments.input, *filter(None, [arguments.relative_to])])
    wanted = {"relative_to": part[0] if part else None, **options.running(arguments)}
    groups = tree.homology(arguments.max_homology, **wanted)
    if arguments.json:
        print(json.dumps([{"rank": rank, "torsion": torsion} for rank, torsion in groups]))
    else:
        print(*(f"H{k} = {_as_sum(*group)}" for k, group in enumerate(groups)), sep="\n")


def _zigzag(arguments: argparse.Namespace) -> None:
    for path in arguments.inputs:
        options.prepare_outputs(argparse.Namespace(input=path, **vars(arguments)))
    wanted = _trees(arguments, arguments.inputs), arguments.max_homology, arguments.field
    write_diagrams(arguments, at.zigzag_persistence(*wanted, **options.running(arguments)))


def add_commands(commands: Any) -> None:
    """Register ``homology`` and ``zigzag``."""
    summary = "print the homology of a complex over the integers, with its torsion"
    homology = options.add_command(commands, "homology", summary, _homology)
    homology.add_argument(
        "input", metavar="FILE", help="a mesh, a list, a hypergraph or a saved one"
    )
    homology.add_argument("--relative-to", metavar="FILE", help="a subcomplex")
    homology.add_argument("--max-homology", type=int, metavar="D", help="(default: all)")

    summary = "write the zigzag diagrams of a sequence of complexes, as CSV"
    zigzag = options.add_command(commands, "zigzag", summary, _zigzag)
    zigzag.add_argument("inputs", nargs="+", metavar="FILE", help="a complex for each time")
    zigzag.add_argument("--max-homology", type=int, default=1, metavar="D", help="(default: 1)")
    options.add_field_and_output(zigzag)
    options.add_plot(zigzag, "the diagram")
    for parser in (homology, zigzag):
        options.add_complex(parser)
        options.add_json(parser)
        options.add_running(parser)
