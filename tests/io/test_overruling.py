"""Files that were misread or refused, advice that must work, and what other programs open."""

import gzip
import io
import re
import struct
from pathlib import Path

import meshio
import numpy as np
import pytest
from helpers import plain
from scipy import io as scipy_io
from scipy import sparse

import arraytrie as at
from arraytrie.cli import main

VTK = "# vtk DataFile Version 3.0\n{}\n{}\ndataset polydata\npoints 2 {}\n"
PLY = "ply\nformat {} 1.0\nelement vertex 3\n" + "".join(f"property float {a}\n" for a in "xyz")
PLY += "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
TWO, TRIANGLE = [[0, 0, 1], [0, 7, -4]], "0 0 0\n1 0 0\n0 1 0\n"
MARKET = "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 2\n2 2 2\n2 1 -1\n"


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def file(content, name="file"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def run(capsys, line):
    status = main(line.split())
    out, err = capsys.readouterr()
    return status, out, err


@pytest.mark.parametrize(
    "content",
    [
        "2\n\n8 0 0 1\n1 0 7 -4\n",
        "2\r\nwater, in part\r\n8 0 0 1.0 0.3\r\n1 0 7 -4 0.1\r\n",
        "NCOFF\n2 0 0\n0 0 1 0 0 1 9 9 9 9\n0 7 -4 0 0 1 9 9 9 9\n",
        VTK.format("binary", "ASCII", "float") + "0 0 1 0 7 -4\nvertices 1 2\n1 0\n",
        VTK.format("POINTS 9 float", "BINARY", "int").encode() + struct.pack(">6i", *np.ravel(TWO)),
        VTK.format("", "binary", "short").encode()
        + struct.pack(">6h", *np.ravel(TWO))
        + b"\nLINES",
    ],
)
def test_points_in_known_formats(content):
    assert at.read_points(file(content)).tolist() == TWO


def test_old_matlab_and_sparse_clouds():
    scipy_io.savemat("a.mat", {"note": "text", "x": np.array(TWO, np.int16)}, format="4")
    scipy_io.mmwrite("a.mtx", sparse.coo_array(TWO))
    assert at.read_points("a.mat").tolist() == at.read_points("a.mtx").tolist() == TWO


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (
            "3\nSample 10\nSample 20 0.1\nSample 30 0.2 0.3\n",
            ["Sample 10", "Sample 20", "Sample 30"],
        ),
        ("3\nHomo 1\nPan 2     0.1\nPongo 3   0.2 0.3\n", ["Homo 1", "Pan 2", "Pongo 3"]),
        ("3\n11 0 0.1\n 0.2\n12 0.1 0\n 0.3\n13 0.2 0.3\n 0\n", ["11", "12", "13"]),
    ],
)
def test_phylip_names(text, names):
    found = at.read_distances(file(text), return_names=True)
    assert plain(found) == [[[0, 0.1, 0.2], [0.1, 0, 0.3], [0.2, 0.3, 0]], names]


@pytest.mark.parametrize(
    "content",
    [
        "solid\nfacet normal 0 0 1\nouter loop\n"
        + re.sub("(?m)^(?=.)", "vertex ", TRIANGLE)
        + "endloop\nendfacet\n",
        PLY.format("ascii") + TRIANGLE + "3 0 1 2\n" * 2,
        PLY.format("binary_big_endian").encode() + bytes(36) + struct.pack(">B3i", 3, 0, 1, 2) * 2,
        "OFF\n2 1 0\n0 0 0\n1 0 0\n0.5 1 0\n3 0 1 2\n",
        VTK.format("", "BINARY", "float").encode() + struct.pack(">9f", *range(9)),
    ],
)
def test_counts_and_end_marks_are_checked(content):
    for read in at.read_points, at.read_complex:
        with pytest.raises(at.FormatError):
            read(file(content))


DIAGRAMS = [[[0, 2.5], [0, np.inf]], [[1.5, 2]]]


@pytest.mark.parametrize(
    "text",
    [
        "11 0 0 2.5\n11 0 0 inf\n11 1 1.5 2\n",
        "0 2.5 0\n0 inf 0\n1.5 2 1\n",
        "value range: [1,3]\npersistence intervals in dim 0:\n [0,2.5)\n [0, )\n"
        "persistence intervals in dim 1:\n [1.5,2):  {[0,1] (1)}\n",
    ],
)
def test_other_programs_diagrams(text):
    assert plain(at.read_diagrams(file(text))) == DIAGRAMS


def test_diagrams_without_dimensions(capsys):
    for text in "1.5 2\n", "birth;death\r\n1,5;2\r\n":
        assert plain(at.read_diagrams(file(text), dimension=1)) == [[], DIAGRAMS[1]]
    file("dimension,birth,death\n1,1.5,3\n", "other")
    assert "pass --dimension" in run(capsys, "distance file other")[2]
    assert run(capsys, "distance file other -d 1")[1].endswith("1,0.75\n")


@pytest.mark.parametrize(
    ("read", "command", "text"),
    [
        (at.read_diagrams, "distance file file", "0 2.5 0\n0 3.5 0\n"),
        (at.read_points, "persistence file", MARKET),
        (at.read_complex, None, MARKET),
        (at.read_points, "persistence file", "1,0.5,-0.2\n0.5,1,0\n-0.2,0,1\n"),
        (
            at.read_points,
            "persistence file",
            "\n".join(" ".join(str(n**p / 7) for n in range(1, 99)) for p in (2, 3)),
        ),
    ],
)
def test_the_advice_in_a_message_works(read, command, text, capsys):
    with pytest.raises((at.FormatError, UserWarning)) as caught:
        read(file(text))
    formats = re.findall(r"format='(.*?)'", str(caught.value))
    assert formats
    for name in formats:
        read("file", format=name)
    if command:
        flags = re.findall(r"--format [\w-]+|--transpose", run(capsys, command)[2])
        assert flags
        assert [run(capsys, f"{command} {flag}")[::2] for flag in flags] == [(0, "")] * len(flags)


def test_a_format_overrules_the_guess():
    assert at.read_points(file("v 1 2 3\nv 4 5 7\n"), format="table").shape == (2, 3)
    assert at.read_points(file("1\n3\n8 1 2 3\n"), format="xyz").tolist() == [[1, 2, 3]]
    assert at.read_complex(file("p edge 3 2\ne 1 2\n"), "vertices", header=False).dimension == 3
    for read, names in (
        (at.read_points, "off ply stl pcd xyz vtk arff market gmsh"),
        (at.read_distances, "phylip market dipha"),
    ):
        for name in names.split():
            for text in "", "0.5,1\n2,3\n":
                with pytest.raises(at.FormatError):
                    read(file(text), format=name)


@pytest.mark.parametrize("suffix", ["off", "ply", "obj", "stl", "vtk"])
def test_meshes_are_written_outward_for_other_programs(suffix):
    from scipy.spatial import ConvexHull

    points = at.datasets.sphere(60, seed=0) + 5
    tree = at.SimplexTree((hull := ConvexHull(points)).simplices)
    at.write_complex(tree, f"a.{suffix}", points=points)
    with np.errstate(all="ignore"):
        mesh = meshio.read(f"a.{suffix}")
    corners = mesh.points[mesh.cells_dict["triangle"]]
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(hull.volume)
    assert at.read_complex(f"a.{suffix}").f_vector == tree.f_vector
    tree.insert((0, 60)), tree.insert((61,))
    if suffix != "stl":
        at.write_complex(tree, f"a.{suffix}.gz", points=np.vstack((points, np.eye(3)))[:, :2])
        assert at.read_complex(f"a.{suffix}.gz") == tree


@pytest.mark.parametrize("kind", ["vtk", "vtu", "gmsh22", "medit"])
def test_tetrahedra_through_meshio(kind, capsys):
    points = np.random.default_rng(0).random((20, 3))
    tree = at.SimplexTree(rows := at.alpha_complex(points).simplices(3)[0])
    meshio.write("a.mesh", meshio.Mesh(points, [("tetra", rows)]), kind)
    assert at.read_complex("a.mesh") == tree
    np.testing.assert_allclose(at.read_points("a.mesh"), points)


def test_the_cliques_of_a_graph_can_be_asked_for(capsys):
    file("source,target,weight\n0,1,1\n1,2,2\n0,2,3\n")
    _, out, err = run(capsys, "persistence file --complex auto --max-homology 2")
    assert ("1,3.0,inf" in out, "--flag" in err) == (True, True)
    assert run(capsys, "persistence file --flag --max-homology 2")[1:] == (
        out.replace("1,3.0,inf\n", ""),
        "",
    )


def test_shell_habits(capsys, monkeypatch):
    expected = run(capsys, f"persistence {file(TRIANGLE)}")[1]
    assert run(capsys, "persistence file -o -")[1] == expected
    assert not Path("-").exists()
    for name in "a.npy", "a.tsv", "a.json.gz", "a.csv.gz":
        run(capsys, f"persistence file -o {name}")
        assert plain(at.read_diagrams(name)[0]) == [[0, 1], [0, 1], [0, np.inf]]
    assert np.load("a.npy").shape == (3, 3)
    assert gzip.decompress(Path("a.csv.gz").read_bytes()).decode() == expected
    assert all(run(capsys, line)[0] for line in ("persistence file -o a.xlsx", "rips file -o -"))
    for text, part in (TRIANGLE, expected), ("1 2\n3\n4 5\n", "error: standard input"):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        assert part in "".join(run(capsys, "persistence -")[1:])
