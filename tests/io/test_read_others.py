"""Files of distances and of complexes."""

import contextlib
import gzip

import model
import numpy as np
import pandas as pd
import pytest
from helpers import tree_of
from hypothesis import given
from scipy.spatial.distance import squareform

import arraytrie as at

SQUARE = squareform([1.5, 2, 4, 3, 5, 6.25])
NAMED = pd.DataFrame(SQUARE, list("abcd"), list("abcd"))
DISTANCES = {
    "square": "0,1.5,2,4\n1.5,0,3,5\n2,3,0,6.25\n4,5,6.25,0\n",
    "lower": "\n1.5,\n2,3,\n4,5,6.25,\n",
    "lower with a diagonal and a title": "Distances of 4 sites\n0\n1.5 0\n2 3 0\n4 5 6.25 0",
    "upper": "1.5\t2\t4\r\n3\t5\r\n6.25\r\n",
    "decimal commas": "1,5\n2;3\n4;5;6,25\n",
    "one side filled": "0 0 0 0\n1.5 0 0 0\n2 3 0 0\n4 5 6.25 0",
    "named lower": "a\nb,1.5\nc,2,3\nd,4,5,6.25\n",
    "pandas": pd.DataFrame(SQUARE).to_csv(),
    "pandas without index": pd.DataFrame(SQUARE).to_csv(index=False),
    "pandas without header": pd.DataFrame(SQUARE).to_csv(header=False),
    "pandas lower": pd.DataFrame(np.tril(SQUARE)).replace(0, None).to_csv(header=False),
    "upper in a spreadsheet": ",1.5,2,4\n,,3,5\n,,,6.25\n,,,\n",
    "upper with names": NAMED.where(np.tri(4).T > 0).to_csv(),
    "numbers, as R writes them": pd.DataFrame(SQUARE, range(1, 5), range(1, 5)).to_csv(
        sep=" ", index_label=False
    ),
    "names": NAMED.to_csv(),
    "names, as R writes them": NAMED.to_csv(sep=" ", index_label=False, quoting=2),
}
MESH = "OFF\n# a square\n5 2 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n9 9 9\n4 0 1 2 3 255 0 0\n2 3 1\n"


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def write(content, name="file.txt"):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return folder / name

    return write


@pytest.mark.parametrize("form", DISTANCES)
def test_distances_as_people_save_them(file, form):
    for content in (DISTANCES[form], gzip.compress(DISTANCES[form].encode("utf-16"))):
        assert at.read_distances(file(content)).tolist() == SQUARE.tolist()


def test_one_run_of_distances_needs_its_order(file):
    with pytest.raises(at.FormatError, match="triangle='lower'"):
        at.read_distances(file("1.5 2 3 4 5 6.25"))
    assert (at.read_distances(file("1.5 2 3 4 5 6.25"), triangle="lower") == SQUARE).all()
    assert (at.read_distances(file("1.5\n2\n4\n3\n5\n6.25"), triangle="upper") == SQUARE).all()


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (at.read_distances, "1\n2,3\n4,5\n7,8,9,1\n", "line 3: it has 2 cells"),
        (at.read_distances, "0,1,2\n1,,3\n2,3,0\n", "line 2: cell 2 is empty"),
        (at.read_distances, ",1.5,2\n1.5,0,3\n2,3,0\n", "line 1: cell 1 is empty"),
        (at.read_points, "x,y\n#DIV/0!,1\n2,3\n4,5\n", "line 2: cell 1"),
        (at.read_points, "x,y,z\n0,1,\n2,3,\n", "line 2: its cell under 'z' is empty"),
        (at.read_complex, "\n", "it is empty"),
        (at.read_complex, "a,b,weight\n0,1,\n", "line 2: it has 2 cells"),
        (at.read_complex, "0 1 2\n1 2 3\n", "format='edges' or format='vertices'"),
        (at.read_complex, "0 1 0.5\n2.5 3 1.0\n", "line 2: a vertex must be an integer"),
        (at.read_complex, "1 0 1 0.5\n2 0 1 0.5\n", "line 2: a line needs a dimension"),
        (at.read_complex, MESH.replace("2 3 1", "2 3 5"), "line 10: .* from 0 to 4"),
        (at.read_complex, MESH[:-6], "promises 2 faces"),
    ],
)
def test_errors_name_the_line(file, reader, text, message):
    with pytest.raises(at.FormatError, match=message):
        reader(file(text))


def test_a_header_says_which_column_has_the_values(file):
    assert at.read_complex(file("Weight;from;to\n3;0;1\n")).filtration((0, 1)) == 3


def test_the_index_and_header_of_a_frame_are_no_edges(file):
    frame = pd.DataFrame({"source": [5, 6, 7], "target": [6, 7, 8], "weight": [10, 20, 30]})
    graph, unnamed = (
        at.flag_complex(frame.iloc[:, :2], frame["weight"]),
        frame.set_axis([0, 1, 2], axis=1),
    )
    assert at.read_complex(file(frame.to_csv())) == graph
    assert at.read_complex(file(frame.set_axis([1, 2, 3]).to_csv(index_label=False))) == graph
    assert at.read_complex(file(unnamed.to_csv()), "edges") == graph
    assert set(at.read_complex(file(frame.iloc[:, :2].to_csv()))) == set(graph)
    doubtful = file(unnamed.astype({2: float}).to_csv(index=False))
    with pytest.raises(at.FormatError, match="header="):
        at.read_complex(doubtful)
    assert at.read_complex(doubtful, header=True) == graph


def test_meshes(file):
    tree, points = at.read_complex(file(MESH)), at.read_points(file(MESH))
    assert tree.maximal_simplices() == [(0, 1, 2), (0, 2, 3), (1, 3), (4,)]
    for coordinates in (points, points[:, :2] / 3):
        at.write_complex(tree, path := file("", "mesh.off"), points=coordinates)
        assert at.read_complex(path) == tree
        assert (at.read_points(path) == coordinates).all()


@given(model.filtrations())
def test_complexes_round_trip(file, complex_):
    tree = tree_of(complex_)
    at.write_complex(tree, path := file("", "complex.fsc.gz"))
    assert at.read_complex(path) == tree
    at.write_complex(tree, path := file("", "graph.csv"))
    assert at.read_complex(path) == tree.skeleton(1)
    at.write_complex(tree, path := file(""), "vertices")
    assert set(at.read_complex(path, "vertices")) == set(tree)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_damaged_files_are_read_or_refused(file):
    random, refused = np.random.default_rng(0), 0
    complexes = [MESH, "from,to,weight\n0,1,0.5\n1,2,2\n", "0 1 0.0\n0 2 0.5\n1 1 2 1.5\n"]
    samples = [(at.read_distances, text) for text in DISTANCES.values()]
    for reader, text in 40 * (samples + [(at.read_complex, text) for text in complexes] * 3):
        content = bytearray(text.encode())
        for place in random.integers(len(content), size=3):
            content[place] = random.choice(list(b'0189 ,;."\n-e#x\0'))
        refused += 1
        with contextlib.suppress(at.FormatError):
            reader(file(bytes(content[: random.integers(2 * len(content))])))
            refused -= 1
    assert 200 < refused < 950


def test_the_public_files(data):
    """The plane has 13 - 36 + 24 = 1 and the homology of RP^2. Single values are in the files."""
    plane = at.read_distances(data / "projective_plane.lower_distance_matrix")
    assert (plane == at.read_distances(data / "projective_plane.dipha")).all()
    tree = at.rips_complex(plane, 1, None, "precomputed")
    assert (tree.f_vector, tree.betti_numbers(), tree.betti_numbers(field=3)) == (
        (13, 36, 24),
        [1, 1, 1],
        [1, 0, 0],
    )
    assert at.read_distances(data / "lower_triangular_distance_matrix.csv")[4].tolist() == [
        7,
        8,
        9,
        10,
        0,
    ]
    assert at.read_distances(data / "full_square_distance_matrix.csv")[3, 6] == 11
    klein = at.read_complex(data / "Klein_bottle_complex.fsc")
    assert (klein.betti_numbers(), klein.filtration((6, 8, 9))) == ([2, 2, 1], 2.689)
