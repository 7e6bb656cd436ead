"""The layers of the package."""

import ast

from helpers import ROOT

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted((ROOT / "arraytrie").rglob("*.py"))
}
LAYERS = [
    {"compiler"},
    {"core"},
    {"geometry", "io", "datasets"},
    {"tree"},
    {"builders", "kernels"},
    {"compact"},
    {"homology", "sharded"},
    {"api"},
    {"interop", "plot", "released_names"},
    {""},
    {"cli"},
    {"__main__"},
]


def layer(module):
    package = (module + ".").split(".")[1]
    return next(index for index, names in enumerate(LAYERS) if package in names)


def test_imports_run_one_way():
    upward = set()
    for module, path in MODULES.items():
        for node in ast.walk(ast.parse(path.read_text())):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for name in [node.module] if isinstance(node, ast.ImportFrom) else names:
                if name.startswith("arraytrie") and layer(name) > layer(module):
                    upward.add((module, name))
    assert upward == set()
