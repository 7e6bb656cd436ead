import json

import pytest

import arraytrie as at
from arraytrie.cli import main


def run_json(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_rips_of_a_file_saved_and_described(tmp_path, capsys):
    (tmp_path / "square.csv").write_text("x,y\n0,0\n1,0\n0,1\n1,1\n")
    saved = tmp_path / "square.atrie"
    facts = run_json(
        capsys, "rips", tmp_path / "square.csv", "--max-edge-length", 1, "--output", saved
    )
    assert (facts["simplices"], facts["f_vector"]) == (8, [4, 4])
    assert at.load(saved).f_vector == (4, 4)
    assert run_json(capsys, "info", saved)["f_vector"] == [4, 4]


def test_rips_of_a_sample_as_text(capsys):
    assert main(["rips", "klein", "--max-edge-length", "0.15", "--max-dimension", "none"]) == 0
    out, err = capsys.readouterr()
    assert all(fact in out for fact in ("604,572", "dimension 10", "14.5 MB", "time"))
    assert err == ""


def test_rips_of_cyclo_octane(data, capsys):
    facts = run_json(
        capsys, "rips", data / "pointsCycloOctane.csv", "-r", 0.4, "--max-dimension", 24
    )
    assert facts["simplices"] == 13_379_480


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rips", "nowhere.csv"], "neither a file nor a sample"),
        (["rips", "torus", "-d", "none"], "lower max_edge_length"),
        (["rips", "torus", "-r", "-1"], "at least 0"),
        (["rips", __file__], "test_cli.py"),
        (["info", __file__], "not an arraytrie file"),
        (["info", "."], "Is a directory"),
    ],
)
def test_errors_are_one_line(capsys, arguments, message):
    assert main(arguments) == 1
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err
