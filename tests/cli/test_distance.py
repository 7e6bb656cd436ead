"""``arraytrie distance``, the files that it reads, and the picture that it draws."""

import gzip
import json
import math
from pathlib import Path

import numpy as np
import pytest

import arraytrie as at
from arraytrie.cli import main
from arraytrie.io.diagrams import read_diagrams

INF = math.inf
DIAGRAMS = [[[0, 1.5], [0, INF]], [], [[2, 3]]]


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_it_compares_what_persistence_wrote(capsys):
    for name, seed in (("a.csv", "0"), ("b.json", "1")):
        assert main(["persistence", "circle", "--count", "30", "--seed", seed, "-o", name]) == 0
    a, b = (at.rips_persistence(at.datasets.sphere(30, 1, seed=seed)) for seed in (0, 1))
    assert main(["distance", "a.csv", "b.json", "--plot", "both.svg"]) == 0
    rows = [f"{d},{at.bottleneck_distance(a[d], b[d])}" for d in (0, 1)]
    assert capsys.readouterr().out.split() == ["dimension,distance", *rows]
    assert "<svg" in Path("both.svg").read_text()
    flags = ["-d", "1", "--order", "2", "--ground", "1", "--json", "--matching"]
    assert main(["distance", "a.csv", "b.json", *flags]) == 0
    distance, matching = at.wasserstein_distance(a[1], b[1], 2, ground=1, matching=True)
    assert json.loads(capsys.readouterr().out)["distances"] == [
        {"dimension": 1, "distance": distance, "matching": matching.tolist()}
    ]
    for wrong in (["-d", "-1"], ["--metric", "bottleneck", "--order", "2"], ["--plot", "b.json"]):
        assert main(["distance", "a.csv", "b.json", *wrong]) == 1
        assert capsys.readouterr().err.count("\n") == 1


@pytest.mark.parametrize(
    "text",
    [
        "dimension,birth,death\n0,0,1.5\n0,0,inf\n2,2,3\n",
        "\ufeffMy bars\r\n\r\nDeath;Birth;Dim;note\r\n1,5;0;0;x\r\n3;2;2\r\n∞;0;0\r\n",
        "dimension,birth,death\n-,(m),(m)\n0,0,1.5\n0,0,inf\n2,2,3\n",
        "# no header\n0 0 1.5\n0 0 Inf\n2 2 3",
        ",dimension,birth,death\n0,0,0,1.5\n1,0,0,inf\n2,2,2,3\n",
        '"dimension" "birth" "death"\n"1" 0 0 1.5\n"2" 0 0 Inf\n"3" 2 2 3\n',
        '// a remark\n{"field": 2, "diagrams": [[[0, 1.5], [0, null]], [], [[2, 3]]]}',
    ],
)
def test_forms_of_a_file(text):
    for content in (text.encode(), gzip.compress(text.encode("utf-16"))):
        Path("file").write_bytes(content)
        assert [bars.tolist() for bars in read_diagrams("file")] == DIAGRAMS


def test_a_file_without_bars():
    Path("file").write_text("dimension,birth,death\n")
    assert read_diagrams("file") == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no diagram"),
        ("x,y,z\n0,1,2", "line 1: its columns must be named"),
        ("birth,death,size\n0,1,2", "line 1: it needs one column named dimension"),
        ("dimension,birth,death\n0,0,1\n0,0,", "line 3: it has 2 cells"),
        ("dimension,birth,death\n0,0,1,5", "line 2: it has 4 cells"),
        ("dimension,birth,death\n0,nan,1", "line 2: cell 2"),
        ("0,0,1\n0.5,0,1", "line 2: the dimension"),
        ('{"diagrams":\n[[[0, 1]', "line 2: this is not valid JSON"),
        ('{"diagrams": [[[0, 1], [0, NaN]]]}', r"diagrams\[0\]\[1\]"),
    ],
)
def test_errors_name_the_place(text, message):
    Path("file").write_text(text)
    with pytest.raises(at.FormatError, match=message):
        read_diagrams("file")


def test_the_picture_has_a_line_for_each_move():
    a, b = [[0, 8], [2, 3]], [[1, 6], [5, 7]]
    to_diagonal, moves = at.plot.plot_matching(a, b).collections[:2]
    assert np.array(moves.get_segments()).tolist() == [[[0, 8], [1, 6]]]
    assert np.array(to_diagonal.get_segments())[:, 1].tolist() == [[2.5, 2.5], [6, 6]]
    with pytest.raises(ValueError, match=r"matching\[0\] is \[2, 0\]"):
        at.plot.plot_matching(a, b, [[2, 0]])
