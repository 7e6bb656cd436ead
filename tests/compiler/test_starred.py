"""An install compiles just the kernels that a new user meets first."""

import json

from helpers import ROOT, run_python

from arraytrie.compiler import signatures

FIRST_STEPS = """
import contextlib, doctest, json, pathlib, re, shlex, sys
from arraytrie.cli import main, proof
from arraytrie.compiler import signatures

root, called = pathlib.Path(sys.argv[1]), set()
signatures.record = lambda *kernel: called.add(kernel)
sys.path.append(str(root / "asv_benchmarks"))
from benchmarks.tracked import FIRST_CALLS

with contextlib.redirect_stdout(sys.stderr):
    for page in "README.md", "docs/tutorial.md":
        text = (root / page).read_text()
        for example in doctest.DocTestParser().get_examples(text.replace("```", "")):
            exec(example.source)
        for command in re.findall(r"(?:^|bin/)arraytrie (?!warmup)(.*)", text, re.MULTILINE):
            assert not main(shlex.split(command)), command
    for script in FIRST_CALLS.values():
        exec(script)
    assert proof.answers_are_right()
print(json.dumps(sorted(called)))
"""


def test_the_stars_are_on_what_the_readme_the_tutorial_and_the_first_script_call(tmp_path):
    called = json.loads(run_python(FIRST_STEPS, ROOT, cwd=tmp_path).stdout)
    assert list(map(tuple, called)) == signatures.listed(starred=True)
