"""No file is misread without a word: generated tables, and formats that look like tables."""

import collections
import struct

import networkx as nx
import numpy as np
import pytest
from messy import KINDS, verdicts

import arraytrie as at

READERS = at.read_points, at.read_distances, at.read_complex
GRAPH = nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 40))
OCTAVE = "# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 0 1\n 1 0\n"


def lines(rows):
    return "/".join(" ".join(map(str, row)) for row in rows)


# A slash stands for the end of a line.
REFUSED = {
    "LGL": [
        "# 0/1/2/# 1/2",
        "# a/b 0.5/c 1.5/# b/c 2",
        "/".join(f"# {u}/" + lines([v] for v in GRAPH[u]) for u in GRAPH),
    ],
    "TGF": [
        "1 First/2 Second/3 Third/#/1 2/2 3",
        lines([[v] for v in GRAPH] + ["#", *GRAPH.edges]),
    ],
    "METIS": [
        "4 4/2 4/1 3/2 4/1 3",
        "% weights/3 2 011/4 2 5/6 1 5 3 7/9 2 7",
        "4 2/3//1 4/3",
        lines([(len(GRAPH), len(GRAPH.edges))] + [[v + 1 for v in GRAPH[u]] for u in GRAPH]),
    ],
    "hMETIS": ["3 5/1 2/2 3 4/3 4 5"],
    "Triangle or TetGen": [
        "3 2 0 1/1 0 0 1/2 1 0 1/3 0 1 1",
        "2 3 0/1 4 2 3/2 5 3 4",
        "3 0/1 4 2/2 5 3/3 1 2",
        "3 2 0 0/1 0 0/2 1 0/3 0 1/3 0/1 1 2/2 2 3/3 3 1/0",
        "0 2 0 1/3 0/1 1 2/2 2 3/3 3 1/0",
        lines([(2000, 3, 0, 0)] + [(i, 0.5, i / 8, 2) for i in range(2000)]),
    ],
    "GTS": ["3 3 1/0 0 0/1 0 0/0 1 0/1 2/2 3/3 1/1 2 3", "3 3 1 GtsSurface GtsFace/0 0 0"],
    "PTX": ["1/1/0 0 0/1 0 0/0 1 0/0 0 1/1 0 0 0/0 1 0 0/0 0 1 0/0 0 0 1/0.5 1.5 2.5 0.5"],
    "Perseus": [
        "2/3/2/1/2/3/4/-1/6",
        "1/2 1 2 3 1/1 3 4 2/0 5 1",
        "2/2/0 0 0 1 1 0 1/0 1 1 0 1 1 2",
        "3/1 0.01 100/1.2 3.4 -0.9 0.5/2.0 -6.6 4.1 0.3",
        "3/0.1 0.2 5 2/0 0.26 0.4/0.26 0 2.1/0.4 2.1 0",
    ],
    "PHAT": ["0/0/1 0 1/0/1 1 3/1 0 3/2 2 4 5"],
    "Qhull": ["2 rbox 3 D2/3/0.5 0/1 0/0 1"],
    "word2vec": ["3 2/the 0.1 0.2/of 0.5 0.6/and 0.9 1.0"],
    "NetworkX adjacency list": ["/".join(nx.generate_adjlist(GRAPH))],
    "NetworkX multiline": ["/".join(nx.generate_multiline_adjlist(nx.path_graph(4)))],
    "adjacency list": ["0: 1 2/1: 0 2/2: 0 1"],
    "graph6": [nx.to_graph6_bytes(nx.path_graph(5), header=False)],
    "bipartite KONECT": ["% bip unweighted/1 1/1 2/2 3"],
    "libsvm": ["1 1:0.5 2:1.5/-1 1:0.25 3:2", "3 qid:1 1:0.5/2 qid:1 1:0.25"],
    "Octave text": [OCTAVE * 2, OCTAVE.replace("matrix", "sparse matrix")],
    "MATLAB's display": ["A =//  1.0e+03 *// 1.2 0.5/ 0.3 2.5", " (2,1)  0.5/ (3,1)  1.5"],
    "R's dput": ["structure(c(0, 1.5, 1.5, 0), dim = c(2L, 2L))"],
    "bracketed array": [repr(np.eye(3)), "(1.5, 2, 3)/(4, 5, 6)", "A = [/1 2 3;/4 5 6];"],
    "flagser": ["dim 0/0 0 0/dim 1/0 1 0.5"],
    "WKT": ["POINT Z (1 2 3)/POINT Z (3 4 5)"],
    "binary Ripser": [np.random.default_rng(0).random(10).astype("<f4").tobytes()],
    "binary PHAT": [struct.pack("<9q", 3, 0, 0, 0, 0, 1, 2, 0, 1)],
    "binary word2vec": [b"1 50\nthe " + np.linspace(0.1, 1, 50, dtype="<f4").tobytes()],
}


@pytest.fixture
def file(tmp_path):
    def write(content):
        text = isinstance(content, str)
        (tmp_path / "file").write_bytes(content.replace("/", "\n").encode() if text else content)
        return tmp_path / "file"

    return write


@pytest.mark.one_in(3)
@pytest.mark.parametrize("kind", KINDS)
def test_messy_files_are_never_misread_in_silence(tmp_path, kind):
    found = list(verdicts(kind, range(1000), tmp_path / "file"))
    assert [sample.text for sample, verdict in found if verdict == "misread"] == []
    # Refusing or doubting everything would be no remedy.
    assert collections.Counter(verdict for _, verdict in found)["right"] > 870


@pytest.mark.parametrize("name", REFUSED)
def test_formats_that_look_like_tables_are_refused_by_name(file, name):
    for content in REFUSED[name]:
        for reader in READERS:
            with pytest.raises(at.FormatError, match=f"its format is {name}"):
                reader(file(content))


def test_an_option_has_such_a_file_read_as_a_table(file):
    path = file(REFUSED["METIS"][0])
    assert at.read_points(path, header=False).shape == (5, 2)
    assert at.read_complex(path, "edges", header=False).f_vector == (4, 2)


@pytest.mark.parametrize(
    "text",
    [
        "% sym posweighted/% 3 3 3/1 2 5/1 3 7/2 3 4",
        "# Nodes: 3 Edges: 3/# FromNodeId\tToNodeId\tSign/1\t2\t5/1\t3\t7/2\t3\t4",
        "1 2 {'weight': 5}/1 3 {'weight': 7}/2 3 {'weight': 4}",
    ],
)
def test_marked_lists_of_edges_are_graphs_and_no_points(file, text):
    assert at.read_complex(file(text)).filtration((1, 3)) == 7
    with pytest.raises(at.FormatError, match=r"its format is .*read_complex"):
        at.read_points(file(text))


@pytest.mark.parametrize(
    ("reader", "text", "shape"),
    [
        (at.read_points, "# first/1 2/3 4/# second/5 6/7 9", (4, 2)),
        (at.read_points, "1.5 12:30/2.5 12:45", (2, 1)),
        (at.read_points, '"(0,5]",1.5,2/"(5,9]",2.5,3', (2, 2)),
        (at.read_points, "Column 1/1.5/2.5", (2, 1)),
        (at.read_points, "#x,y/a,1/# b,2/c,3", (2, 1)),
        (at.read_points, "name\tx/Site 1\t5/Site 2\t8", (2, 1)),
        (at.read_distances, "Run 2 of 5/68 16/22", (3, 3)),
        (at.read_distances, OCTAVE, (2, 2)),
        (at.read_distances, "1 2 3 4/2 3 4/3 4/4", (5, 5)),
        (at.read_distances, "  1 2 3/2 1.5/3 2.0 3.0/4 4.0 5.0 6.5", (4, 4)),
    ],
)
def test_plain_tables_that_are_somewhat_like_them_are_read(file, reader, text, shape):
    assert reader(file(text)).shape == shape


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (at.read_points, "n,x,y/a,1,2/b,3,4/Subtotal,4,6/c,5,5", "line 4: .*summary"),
        (at.read_points, "x,y,n/1,2,a/3,4,b/4,6,Total", "line 4: .*summary"),
        (at.read_points, "n,x,y/a,1,2/b,3,4/,4,6", "line 4: .*summary"),
        (at.read_points, "#1,0.5,1.5/A,1,2/B,3,4", "line 1: .*comment"),
        (at.read_points, "1.5 mm,2,3/2.5 mm,4,5", "line 1: column 0 is left out as text"),
        (at.read_points, "x/11,8/41,2", "line 2: .*delimiter=';'"),
        (at.read_points, "866,1/866,2/7.520,3", "line 3: .*decimal=','"),
        (at.read_points, "3 0 0/0 0 1/1 2 0/2 0 1", "line 1: .*header="),
        (at.read_points, "4 4 3/2 1 0.5/3 2 0.25/4 3 0.5", "line 1: .*sparse"),
        (at.read_points, "1000 1500 2500 255 0 3/1500 1200 2500 25 0 3", "colours"),
        (at.read_points, "Sample 3/a 1/b -7", "line 1: .*title"),
        (at.read_points, "Results; final/859 253 736/4 572 -4", "line 1: .*header=False"),
        (at.read_distances, "0 1 0.5/1 2 1.5/0 2 2.5", "edges with read_complex"),
        (at.read_complex, "5 4/0 1/1 2/2 3/3 4", "line 1: .*counts"),
        (at.read_complex, "4 4 3/2 1 0.5/3 2 0.25/4 3 0.5", "line 1: .*counts"),
        (at.read_complex, "2\t11\t8 064/8\t2\t1 758", "line 1: .*thousands"),
        (at.read_distances, ";a;b/a;0;5.361.558/b;;0", "line 2: .*title"),
        (at.read_complex, "a,b,1/#tag,b,2/c,a,4", "line 2: .*comment"),
        (at.read_complex, "e 0 1/e 1 2/e 2 3", "line 1: 'e' is read as a vertex"),
        (at.read_complex, "1 pp 2/2 pd 3/3 pp 4", "line 1: 'pp' is read as a vertex"),
        (at.read_complex, "Oslo,Bern/Bern,Rome/Rome,OSLO", "line 3: 'OSLO' and 'Oslo'"),
        (at.read_complex, "from,to,w/a,b,1/b,c,2/Total,-,3", "line 4: .*summary"),
    ],
)
def test_doubts_are_told_of(file, reader, text, message):
    with pytest.warns(UserWarning, match=message):
        reader(file(text))


def test_the_options_that_warnings_name_settle_them(file):
    assert at.read_points(file("x/11,8/41,2"), delimiter=";").tolist() == [[11.8], [41.2]]
    assert at.read_points(file("x/11,8/41,2"), decimal=",").tolist() == [[11.8], [41.2]]
    assert at.read_points(file("1;866/2;7.520"), decimal=",").tolist() == [[1, 866], [2, 7520]]
    assert at.read_points(file("Sample 3/a 1/b -7"), header=True).tolist() == [[1], [-7]]
    assert at.read_points(file("Results; final/8 2 7/4 5 -4"), header=False).shape == (2, 3)
    assert len(at.read_points(file('"#1",0.5,1.5/A,1,2/B,3,4'))) == 3
    assert at.read_complex(file("5 4/0 1/1 2/2 3/3 4"), header=True).f_vector == (5, 4)
    assert at.read_complex(file("5/0 1/1 2/2 3/3 4"), header=True).f_vector == (5, 4)


def test_two_columns_with_a_loop_are_edges(file):
    assert at.read_complex(file("0 1/2 2/1 3")).f_vector == (4, 2)


def test_the_rule_of_a_markdown_table_is_no_edge(file):
    path = file("| from | to |/|---|:---:|/| a | b |/| b | c |")
    assert at.read_complex(path, return_names=True)[1] == list("abc")


def test_columns_that_a_display_cut_short_are_refused(file):
    with pytest.raises(at.FormatError, match=r"line 2: .*cut short"):
        at.read_points(file("a ... z/1.5 ... 2.5/3.5 ... 4.5"))


@pytest.mark.filterwarnings("ignore:.*each row is read as")
@pytest.mark.parametrize(
    ("head", "expected"),
    [
        ("Results; run b", [[1.5], [2.5], [3.25]]),
        ("Site; data\nx", [[1.5], [2.5], [3.25]]),
        ("Site; data\nx,y", [[1, 5], [2, 5], [3, 25]]),
        ("Results", [[1, 5], [2, 5], [3, 25]]),
    ],
)
def test_a_semicolon_in_a_title_makes_lone_commas_decimal(tmp_path, head, expected):
    (path := tmp_path / "points.csv").write_text(f"{head}\n1,5\n2,5\n3,25\n")
    assert at.read_points(path).tolist() == expected
