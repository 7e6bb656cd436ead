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
    assert facts["simplices"] == 13_379_480  # the sum in test_cyclo_octane_reference


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rips", "nowhere.csv"], "neither a file nor a sample"),
        (["rips", "torus", "-d", "none"], "lower max_edge_length"),
        (["rips", "torus", "-r", "-1"], "at least 0"),
        (["rips", __file__], "test_cli.py"),
        (["rips", __file__, "-o", __file__ + ".off"], "own format"),
        (["rips", "circle", "-o", "no/such/folder"], "folder does not exist"),
        (["witness", "circle", "-n", "999"], "--landmarks is 999"),
        (["info", __file__], "not an arraytrie file"),
        (["info", "."], "no sharded complex"),
    ],
)
def test_errors_are_one_line(capsys, arguments, message):
    assert main(arguments) == 1
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_remedies_are_flags_and_the_input_is_never_overwritten(tmp_path, capsys):
    file, text = tmp_path / "points.csv", "0,0.5,1\n1,2.5,3\n2,0.5,4\n3,1.5,1\n"
    file.write_text(text)
    assert main(["rips", str(file)]) == 1
    assert "pass --columns 1,2 to leave" in capsys.readouterr().err
    assert main(["rips", str(file), "--columns", "1,2", "-o", str(file)]) == 1
    assert "overwrite the input" in capsys.readouterr().err
    assert file.read_text() == text


def test_witness_complexes(capsys):
    facts = run_json(capsys, "witness", "circle", "--landmarks", 12, "-d", 1)
    assert facts["f_vector"] == [12, 12]
    strong = "witness", "circle", "-n", 12, "--kind", "strong", "--relaxation", 0.2
    assert run_json(capsys, *strong, "--structure", "csd")["maximal"] == 12


@pytest.mark.parametrize("structure", ["csd", "maximal-tree", "array-list", "automaton"])
def test_compact_structures_saved_and_described(structure, tmp_path, capsys):
    saved = tmp_path / "saved.atrie"
    built = run_json(capsys, "rips", "circle", "--count", 40, "--structure", structure, "-o", saved)
    assert (built["dimension"], built["values"]) == (39, structure == "csd")
    assert main(["info", str(saved)]) == 0
    assert built["structure"] in capsys.readouterr().out


def test_persistence_of_points_distances_and_saved_trees(tmp_path, capsys):
    (tmp_path / "points.txt").write_text("0 0\n3 0\n3 4\n0 4\n")
    (tmp_path / "distances.csv").write_text("3\n5,4\n4,5,3\n")
    run_json(capsys, "rips", tmp_path / "points.txt", "-o", tmp_path / "tree.atrie")
    expected = [[[0, 3], [0, 3], [0, 4], [0, None]], [[4, 5]]]
    for name, *options in (
        ["points.txt"],
        ["distances.csv", "--metric", "precomputed"],
        ["tree.atrie"],
    ):
        assert run_json(capsys, "persistence", tmp_path / name, *options)["diagrams"] == expected
    assert (
        main(["persistence", str(tmp_path / "points.txt"), "-o", str(tmp_path / "bars.csv")]) == 0
    )
    assert (tmp_path / "bars.csv").read_text().splitlines()[-2:] == ["0,0.0,inf", "1,4.0,5.0"]


@pytest.mark.parametrize("command", ["rips", "witness", "persistence", "compare"])
def test_plots(command, tmp_path, capsys):
    radius = [] if command == "witness" else ["-r", "0.4"]
    assert (
        main([command, "torus", "--count", "90", *radius, "--plot", str(tmp_path / "a.png")]) == 0
    )
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_births_and_weights(tmp_path, capsys):
    line, values, matrix = (tmp_path / name for name in ("line.csv", "values.txt", "matrix.txt"))
    line.write_text("x\n0\n1\n3\n")
    values.write_text("0.5\n4\n-1\n")
    matrix.write_text("0.5 1 3\n1 4 2\n3 2 -1\n")

    def components(*arguments):
        return run_json(capsys, "persistence", *arguments)["diagrams"][0]

    assert components(line, "--vertex-values", values) == [[-1, None], [0.5, 3]]
    given = "--metric", "precomputed", "--vertex-values", "diagonal"
    assert components(matrix, *given) == [[-1, None], [0.5, 3]]
    assert components(line, "--weights", values) == [[-2, None], [1, 2.5]]
    assert components(line, "--dtm", 2)[0][0] == pytest.approx(2**0.5)
    assert run_json(capsys, "rips", line, "-r", 3, "--vertex-values", values)["f_vector"] == [2, 1]
    assert main(["persistence", str(line), "--weights", str(matrix)]) == 1
    assert "one number for each of 3 points" in capsys.readouterr().err


def test_a_long_run_says_how_to_make_it_short(monkeypatch, capsys):
    monkeypatch.setattr("arraytrie.cli.analysis._PATIENCE_SECONDS", 0)
    assert main(["persistence", "torus", "--count", "2000"]) == 0
    assert "-r R, which ends the filtration" in capsys.readouterr().err


def test_alpha_complexes_and_their_diagrams(tmp_path, capsys):
    (file := tmp_path / "box.csv").write_text("0,0\n6,0\n6,8\n0,8\n")
    (weights := tmp_path / "weights.txt").write_text("1.0\n1.0\n1.0\n1.0\n")
    assert run_json(capsys, "alpha", file, "-r", 4, "--plot", tmp_path / "a.png")["f_vector"] == [
        4,
        4,
    ]
    assert run_json(capsys, "persistence", file, "--alpha")["diagrams"][1] == [[4, 5]]
    found = run_json(capsys, "persistence", file, "--alpha", "--squared", "--weights", weights)
    assert found["diagrams"][1] == [[15, 24]]
    for wrong in (["--alpha", "-r", "1"], ["--squared"], ["--alpha", "--metric", "cosine"]):
        assert main(["persistence", str(file), *wrong]) != 0
        assert "alpha" in capsys.readouterr().err


def test_cycles_are_written(tmp_path, capsys):
    (file := tmp_path / "box.csv").write_text("0,0\n6,0\n6,8\n0,8\n")
    assert main(["cycles", str(file), "--plot", str(tmp_path / "a.png")]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[:2] == ["bar,birth,death,vertex0,vertex1,coefficient", "0,8.0,10.0,0,1,1"]
    run_json(capsys, "alpha", file, "-o", tmp_path / "box.atrie")
    for source in ([file, "--alpha"], [tmp_path / "box.atrie"]):
        found = run_json(capsys, "cycles", *source, "--longest", 1)
        assert (found["diagram"], len(found["cycles"][0])) == ([[4, 5]], 4)


def test_persistence_by_landmarks_says_what_it_chose(capsys):
    assert main(["persistence", "torus", "--count", "5000", "--landmarks", "200"]) == 0
    out, err = capsys.readouterr()
    assert [line[0] for line in out.splitlines() if line.endswith("inf")] == list("0112")
    assert "200 landmarks for 5,000 points, relaxation 0." in err
    for wrong in (["--relaxation", "1"], ["--landmarks", "9", "--alpha"]):
        assert main(["persistence", "torus", *wrong]) == 1
        assert "--landmarks" in capsys.readouterr().err


def test_a_mesh_is_simplified_from_file_to_file(data, tmp_path):
    source, target = data / "rocker-arm.obj", tmp_path / "small.off"
    assert main(["simplify", str(source), str(target), "-n", "1000", "--protect", "7"]) == 0
    mesh = at.read_complex(target)
    assert (mesh.f_vector, mesh.betti_numbers()) == ((1000, 3000, 2000), [1, 2, 1])
    assert at.read_points(source)[7].tolist() in at.read_points(target).tolist()


def test_significance_is_printed(capsys):
    found = run_json(capsys, "persistence", "circle", "--significance", "--resamples", 20)
    circle = at.Rips(at.datasets.sphere(200, 1, seed=0))
    assert found["thresholds"][1] == at.significance_threshold(circle, resamples=20, seed=0)
    assert main(["persistence", "circle", "--significance", "--alpha"]) == 0
    assert "H1: significance threshold" in capsys.readouterr().err
