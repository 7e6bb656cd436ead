"""The examples in the docstrings, the manual and the notebooks run."""

import doctest
import importlib.util
import inspect
import os
import re

import pytest
from helpers import MODULES, ROOT, optional, public_callables, public_modules

import arraytrie as at

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


def test_every_public_name_has_a_docstring_and_a_place_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    assert [
        name for name, (_, entry) in public_callables().items() if not inspect.getdoc(entry)
    ] == []
    code = " ".join(re.findall(r"```.*?```|`[^`\n]+`", manual, re.DOTALL))
    # As code, and whole; a file's extension or a folder of the package does not name a function.
    named = set(re.findall(r"(?<![\w/-])\w+(?![\w/-])", code))
    methods = {name.rpartition(".")[2] for name in public_callables() if ".interop." not in name}
    listed = {name for module in public_modules() for name in module.__all__}
    assert sorted((listed | methods) - named) == []


@pytest.mark.parametrize(
    "module", [name for name, path in MODULES.items() if ">>>" in path.read_text()]
)
def test_examples_in_docstrings(module):
    imported = importlib.import_module(module)
    finder, runner = doctest.DocTestFinder(), doctest.DocTestRunner()
    # Public classes name the top module as their own, so doctest would pass them over.
    for name, entry in vars(imported).items():
        if (inspect.isclass(entry) or inspect.isfunction(entry)) and re.search(
            rf"(def|class) {name}\b", MODULES[module].read_text()
        ):
            for test in finder.find(entry, name, module=False, globs=vars(at) | vars(imported)):
                runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links_in_the_manual(page, tmp_path, monkeypatch):
    text = page.read_text()
    for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", text):
        target = page.parent / link if link else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], link
    monkeypatch.chdir(tmp_path)
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    if "import torch" in examples and not (
        os.environ.get("CI") or importlib.util.find_spec("torch")
    ):
        examples = examples.partition(">>> import torch")[0]  # it ends its page
    assert "```python" not in text, "write examples as sessions, so that they are run"
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    runner.run(doctest.DocTestParser().get_doctest(examples, {}, page.name, str(page), 0))
    assert runner.failures == 0


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_run_and_show_figures(path, tmp_path, monkeypatch):
    nbclient, nbformat = optional("nbclient"), optional("nbformat")

    def figures():
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
        return sum("image/png" in output.get("data", ()) for output in outputs)

    notebook = nbformat.read(path, 4)
    if "import torch" in path.read_text():
        optional("torch")
    stored = figures()
    monkeypatch.delenv("MPLBACKEND")
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=600)
    assert figures() == stored > 0
