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


NAMES = ["=1+1", "@SUM(A1)", "+b", "x|y", "-z", "'=q"]
RISKY = "source,target,weight\n" + "".join(f"{NAMES[i - 1]},{NAMES[i]},{i + 1}\n" for i in range(6))


def test_names_stay_text_and_can_be_read_back(run):
    def text(cell):
        assert not cell.startswith(("=", "@", "+", "-"))
        return cell.removeprefix("'")

    rows = csv.DictReader(run("cycles", RISKY, "--complex", "auto").out.splitlines())
    assert {text(row[f"name{end}"]) for row in rows for end in (0, 1)} == set(NAMES)
    rows = csv.DictReader(
        run("persistence", RISKY, "--complex", "auto", "--names").out.splitlines()
    )
    cells = [text(row[key]) for row in rows for key in ("birth_names", "death_names")]
    assert {name for names in csv.reader(cells, delimiter="|") for name in names} == set(NAMES)


def test_names_that_the_code_page_lacks_are_written(tmp_path, monkeypatch):
    (tmp_path / "in.csv").write_text(RING.replace("b", "Łódź"), "utf-8")
    with (tmp_path / "out.csv").open("w", encoding="cp1252") as redirected:
        monkeypatch.setattr("sys.stdout", redirected)
        assert main(["cycles", str(tmp_path / "in.csv"), "--complex", "auto"]) == 0
    assert "a,Łódź" in (tmp_path / "out.csv").read_text("utf-8")
