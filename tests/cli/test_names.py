"""Named vertices, and the readers' doubts, on the command line."""

import csv
import json

import pytest

from arraytrie.cli import main

RING = 'source,target,weight\na,b,1\nb,"c, d",2\n"c, d",e,3\ne,a,4\n'
MATRIX = ",n,e,s,w\nn,0,1,2,1\ne,1,0,1,2\ns,2,1,0,1\nw,1,2,1,0\n"


@pytest.fixture
def run(tmp_path, capsys):
    def call(command, text, *options):
        (tmp_path / "in.csv").write_text(text)
        main([command, str(tmp_path / "in.csv"), *options])
        return capsys.readouterr()

    return call


def test_cycles_name_their_vertices(run):
    rows = csv.DictReader(run("cycles", RING, "--complex", "auto").out.splitlines())
    edges = {(row["name0"], row["name1"]) for row in rows}
    assert edges == {("a", "b"), ("b", "c, d"), ("c, d", "e"), ("a", "e")}
    found = json.loads(run("cycles", MATRIX, "--metric", "precomputed", "--json").out)
    assert (found["names"], found["diagram"]) == (list("nesw"), [[1, 2]])


def test_persistence_names_its_bars_on_request(run):
    plain = run("persistence", MATRIX, "--metric", "precomputed").out.splitlines()
    named = run("persistence", MATRIX, "--metric", "precomputed", "--names").out.splitlines()
    assert plain[0] == "dimension,birth,death"
    assert [line.rsplit(",", 2)[0] for line in named] == plain
    assert "1,4.0,inf,a|e,\n" in run("persistence", RING, "--complex", "auto", "--names").out
    assert "--names needs" in run("persistence", "0,0\n1,1\n", "--names").err


def test_doubts_name_the_flags(run):
    assert "--columns 0,1,2 to" in run("rips", "0.5 1 2 255 0 9\n1.5 1 2 7 0 9\n").err
    triangle = "1,.9,.2\n1,.3\n1\n", "--metric", "precomputed"
    assert "--diagonal or --no-diagonal" in run("persistence", *triangle).err
    assert run("persistence", *triangle, "--no-diagonal").out.count("\n0,") == 4
