"""The field's formats, and the kinds of file that people bring."""

import bz2
import contextlib
import io
import struct

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import arraytrie as at
from arraytrie.io import distances, simplex_lists
from arraytrie.io.table import reading as table
from arraytrie.io.table.clean import clean_numbers
from arraytrie.io.text import Source

CORNERS = [[0.5, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1.5]]
FACES = [(0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3)]
SQUARE = [[0, 0.3, 0.5], [0.3, 0, 0.4], [0.5, 0.4, 0]]


def rows(template, items=CORNERS, shift=0):
    return "".join(template.format(*(v + shift for v in item)) + "\n" for item in items)


def ply(form, extra=""):
    return (
        f"ply\nformat {form} 1.0\ncomment end_header\nelement vertex 4\n"
        + "".join(f"property float {axis}\n" for axis in "xyz")
        + f"{extra}element face 4\nproperty list uchar int vertex_indices\nend_header\n"
    )


def packed(code, items, before=(), after=()):
    return b"".join(struct.pack(code, *before, *item, *after) for item in items)


def market(matrix, **options):
    scipy.io.mmwrite(stream := io.BytesIO(), matrix, **options)
    return stream.getvalue()


XYZ, TRIANGLES = rows("{} {} {}"), rows("3 {} {} {}", FACES)
FACETS = [[v for corner in face for v in CORNERS[corner]] for face in FACES]
PCD = "# .PCD v0.7\nVERSION .7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH 4\nPOINTS 4\nDATA "
VTK = "# vtk DataFile Version 3.0\nt\n{}\nDATASET POLYDATA\nPOINTS 4 float\n"
MESHES = {
    "off with commas": "OFF\n4, 4, 6\n" + rows("{},{},{}") + rows("3, {}, {}, {}", FACES),
    "off without keyword": "4 4 6\n" + XYZ + TRIANGLES,
    "off on few lines": "OFF\n4 4 6\n" + (XYZ + TRIANGLES).replace("\n", " "),
    "binary off": b"OFF BINARY\n"
    + struct.pack(">3i", 4, 4, 6)
    + packed(">3f", CORNERS)
    + packed(">5i", FACES, [3], [0]),
    "obj": "usemtl red\n" + rows("v {} {} \\\n {}") + rows("f {}/1/1 {}//2 {}", FACES, 1),
    "obj counting back": "s off\n" + rows("v {} {} {}") + rows("f {} {} {}", FACES, -4),
    "ply with nan": ply("ascii", "property float q\n") + rows("{} {} {} nan") + TRIANGLES,
    "ply with lists": ply("ascii", "property list uchar int q\n")
    + rows("{} {} {} 1 7")
    + TRIANGLES,
    "binary ply": ply("binary_big_endian").encode()
    + packed(">3f", CORNERS)
    + packed(">B3i", FACES, [3]),
    "binary ply with uneven lists": ply(
        "binary_little_endian", "property list uchar uchar q\n"
    ).encode()
    + b"".join(struct.pack("<3fB", *c, n) + bytes(n) for n, c in enumerate(CORNERS))
    + packed("<B3i", FACES, [3]),
    "stl": "solid t\n"
    + rows(
        "facet normal 0 0 0\nouter loop\n" + "vertex {} {} {}\n" * 3 + "endloop\nendfacet", FACETS
    )
    + "endsolid t",
    "binary stl": b"solid".ljust(80) + struct.pack("<I", 4) + packed("<12fH", FACETS, [0] * 3, [0]),
}
CLOUDS = {
    **MESHES,
    "obj with colours": rows("v {} {} {} 0.1 0.2 0.3"),
    "pcd": PCD + "ascii\n" + XYZ,
    "binary pcd": PCD.encode() + b"binary\n" + packed("<3f", CORNERS),
    "xyz": "4\n1 2 3 energy\n" + rows("C {} {} {} 0.25"),
    "vtk": VTK.format("ASCII") + XYZ.replace("\n", " ") + "\nPOLYGONS 4 16\n" + TRIANGLES,
    "binary vtk": VTK.format("BINARY").encode() + packed(">3f", CORNERS),
    "arff": "@relation r\n"
    + rows("@attribute a{} real", [[1], [2], [3]])
    + "@data\n"
    + rows("{},{},{}"),
    "market": market(np.array(CORNERS)),
    "fenced, with wide digits": "```\n" + XYZ.replace("0.5", "０．５") + "```\n",
    "counted and named": "4\n" + rows("p {} {} {}"),
    "counted": "4\n" + XYZ,
    "bzip2": bz2.compress(XYZ.encode(), 1),
    "units and an empty column": "id,x,note,y,z\n,mm,,mm,(s)\n" + rows("7,{},,{},{}"),
}
MATRICES = {
    "phylip": "3\nA 0 0.3 0.5\nB 0.3 0 0.4\nC 0.5 0.4 0\n",
    "phylip lower": "  3\nA\nB 0.3\nC 0.5 0.4\n",
    "phylip upper": "3\nA 0.3 0.5\nB 0.4\nC\n",
    "phylip with a diagonal": "3\nA 0\nB 0.3 0\nC 0.5 0.4 0\n",
    "phylip wrapped": "3\nA 0 0.3\n 0.5\nB 0.3 0\n 0.4\nC 0.5 0.4\n 0\n",
    "notes": "A,0,0.3,0.5,ok\nB,0.3,0,0.4,fine\nC,0.5,0.4,0,\n",
    "units and an empty column": ",A,,B,C\n,km,,km,km\nA,0,,0.3,0.5\nB,0.3,,0,0.4\nC,0.5,,0.4,0\n",
    "shuffled columns": ",C,A,B\nA,0.5,0,0.3\nB,0.4,0.3,0\nC,0,0.5,0.4\n",
    "names on the right": "C,B,A,\n0.5,0.3,0,A\n0.4,0,0.3,B\n0,0.4,0.5,C\n",
    "only a header": "A,B,C\n" + rows("{},{},{}", SQUARE),
    "lower": "Title\nA\nB,0.3\nC,0.5,0.4\n",
    "lower without first and last": ",A,B\nB,0.3\nC,0.5,0.4\n",
}
EDGES = {
    "header": "source,target,weight\nu,v,3\nu,w,2\nv,w,1\n",
    "bare": "u v 3\nu w 2\nv w 1\n",
    "title and units": "Roads of 2020\nfrom;to;length\n;;km\nu;v;3,0\nu;w;2,0\nv;w;1,0\n",
    "unfamiliar header": "gene,partner,score\nu,v,3\nu,w,2\nv,w,1\n",
    "notes and an empty column": "u,v,,3,old road\nu,w,,2,\nv,w,,1,new\n",
    "gephi": "Source,Target,Type,Id,Weight\n"
    "u,v,Undirected,0,3\nu,w,Undirected,1,2\nv,w,Undirected,2,1",
    "networkx": "u v {'weight': 3, 'c': 'a b'}\nu w {'weight': np.float64(2.0)}\nv w {'weight': 1}",
}
REFUSED = {
    "Gmsh": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n",
    "Pajek": "*Vertices 3\n*Edges\n1 2 0.5\n",
    "GML": "\n".join(nx.generate_gml(nx.path_graph(3))),
    "GraphML": "\n".join(nx.generate_graphml(nx.path_graph(3))),
    "DIMACS": "c a path\np edge 3 2\ne 1 2\ne 2 3\n",
    "Graphviz DOT": "graph g {\n1 -- 2\n}",
    "NetworkX adjacency list": "#a.py\n# GMT Mon Jan  1 00:00:00 2024\n# \n0 1 2\n1\n2\n",
    "JSON": "[[1.5, 2, 3],\n[4, 5, 6]]",
    "PDB": "ATOM      1  N   ALA A   1      11.104   6.134  -6.504  1.00  0.00           N\n",
    "NEXUS": "#NEXUS\nbegin distances;\n",
    "TSPLIB": "NAME : a\nNODE_COORD_SECTION\n1 2.5 3\n2 4 5\n",
    "LAS": b"LASF" + bytes(99),
    "HDF5": b"\x89HDF\r\n\x1a\n",
    "Parquet": b"PAR1\x15\x04",
    "spreadsheet": b"PK\x03\x04" + bytes(26) + b"xl/workbook.xml",
}
READERS = at.read_points, at.read_distances, at.read_complex


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "file").write_bytes(as_bytes(content))
        return tmp_path / "file"

    return write


@pytest.mark.parametrize("form", CLOUDS)
def test_clouds(file, form):
    assert at.read_points(file(CLOUDS[form])).tolist() == CORNERS


@pytest.mark.parametrize("form", MESHES)
def test_meshes_are_complexes(file, form):
    tree = at.read_complex(file(MESHES[form]))
    assert (tree.maximal_simplices(), tree.betti_numbers()) == (FACES, [1, 0, 1])


@pytest.mark.parametrize("form", MATRICES)
def test_named_matrices(file, form):
    matrix, names = at.read_distances(file(MATRICES[form]), return_names=True)
    assert (matrix.tolist(), names) == (SQUARE, list("ABC"))


def test_names_may_have_spaces_or_be_numbers(file):
    for text, expected in {
        "3\nE. coli   \nBacillus s0.3\nC         0.5 0.4\n": ["E. coli", "Bacillus s", "C"],
        "3\n11 0 .3 .5\n5 .3 0 .4\n7 .5 .4 0\n": ["11", "5", "7"],
        "a 0 .3 .5\n5 .3 0 .4\n7 .5 .4 0\n": ["a", "5", "7"],
        rows("{} {} {}", SQUARE): None,
    }.items():
        matrix, names = at.read_distances(file(text), return_names=True)
        assert (matrix.tolist(), names) == (SQUARE, expected)


@pytest.mark.parametrize("form", EDGES)
def test_named_edges(file, form):
    tree, names = at.read_complex(file(EDGES[form]), return_names=True)
    assert names == list("uvw")
    assert tree == at.flag_complex([(0, 1), (0, 2), (1, 2)], [3, 2, 1]).skeleton(1)


@pytest.mark.parametrize(
    ("text", "kind", "f_vector"),
    [
        ("a b 1.5\nb 7 2.5\nc a 0.5\n7 8 1.5\n8 9 0.5", None, (6, 5)),
        ("a b\nb 7\n7 8\n8 9", None, (5, 4)),
        ("u,v\nv,w\n", None, (3, 2)),
        ("from,to\nNew York,Los Angeles\nNew York,San Jose\n", None, (3, 2)),
        ("a b c\nc d\n", "vertices", (4, 4, 1)),
        ("0,1,2,road\n1,2,3,rail\n", None, (3, 2)),
    ],
)
def test_no_row_of_data_is_a_title(file, text, kind, f_vector):
    assert at.read_complex(file(text), kind).f_vector == f_vector


@pytest.mark.parametrize("name", REFUSED)
def test_other_formats_are_refused_by_name(file, name):
    for reader in READERS:
        with pytest.raises(at.FormatError, match=f"its format is {name}"):
            reader(file(REFUSED[name]))


def test_matrix_market(file):
    text = "%MatrixMarket matrix coordinate real symmetric\n4 4 3\n2 1 0.5\n3 2 0.25\n4 3 0.5"
    for path in map(file, (text, "%" + text)):
        assert at.read_complex(path) == at.flag_complex([(0, 1), (1, 2), (2, 3)], [0.5, 0.25, 0.5])
        assert at.read_distances(path)[1].tolist() == [0.5, 0, 0.25, np.inf]
    for matrix in (np.array(SQUARE), scipy.sparse.coo_array(SQUARE)):
        for symmetry in ("general", "symmetric"):
            assert at.read_distances(file(market(matrix, symmetry=symmetry))).tolist() == SQUARE
    pattern = "%%MatrixMarket matrix coordinate pattern general\n% note\n3 3 1\n1 2\n"
    assert at.read_complex(file(pattern)).f_vector == (3, 1)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (at.read_points, "3 0 0\n0.5 0 1\n1 2 0.5\n2 0 1.5", "line 1: .*header="),
        (at.read_points, MATRICES["phylip"], "PHYLIP.*read_distances"),
        (at.read_points, CLOUDS["xyz"] * 2, "line 7: .*one frame"),
        (at.read_distances, "1,.9,.2,.4\n1,.3,.5\n1,.8\n1", "diagonal="),
        (at.read_distances, MATRICES["phylip"].replace("0.4 0", "0.4"), "line 4: .*PHYLIP"),
        (at.read_distances, "0,1,2\n1,0,oops\n2,3,0", "line 2: cell 3"),
        (at.read_complex, MESHES["obj"] + "f 1 2 9", "line 14: .*from 1 to 4"),
        (at.read_complex, "OFF\n4 3 0\n" + XYZ + TRIANGLES, "line 10: it goes on"),
        (at.read_complex, "a b\nb c 1.5\nc d 2.5\nd e 1", "line 1: it has 2 cells"),
        (at.read_complex, "a b 1.5\n7 8 1.5\n8 9 2.5", "line 1: .*header="),
        (at.read_distances, ",a,b\na,about 0,1\nb,1,0", "line 2: cell 2"),
        (at.read_complex, "a,1.5\nb,2.5\n", "line 1: a value stands"),
        (at.read_complex, "a b 1x\nb c 1.5\nc d 2.5", "line 1: cell 3"),
    ],
)
def test_errors_name_the_line_and_the_remedy(file, reader, text, message):
    with pytest.raises(at.FormatError, match=message):
        reader(file(text))


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        (at.read_points, "New York 1.5 2\nOslo 3 4\nRome 5 6\nBern 7 8"),
        (at.read_complex, "x y\na b 1.5\nb c 2.5"),
        (at.read_complex, "x y\n0 1\n1 2"),
    ],
)
def test_a_title_that_could_be_data_is_told_of(file, reader, text):
    with pytest.warns(UserWarning, match="line 1: this row is left out"):
        reader(file(text))


def test_a_diagonal_that_is_not_zero(file):
    path = file("1,.9,.2,.4\n1,.3,.5\n1,.8\n1")
    assert at.read_distances(path, diagonal=True)[1].tolist() == [0.9, 1, 0.3, 0.5]
    assert at.read_distances(path, diagonal=False).shape == (5, 5)
    assert at.read_distances(file("1\n2 1\n3 2 1")).shape == (4, 4)  # points on a line


def test_colours_and_totals_are_told_of(file):
    with pytest.warns(UserWarning, match=r"columns=\[0, 1, 2\]"):
        assert at.read_points(path := file(rows("{} {} {} 255 0 17"))).shape == (4, 6)
    assert at.read_points(path, columns=range(3)).tolist() == CORNERS
    with pytest.warns(UserWarning, match="line 5: .*left out"):
        assert at.read_points(file(rows("p,{},{},{}") + "Total,1.5,1,1.5")).tolist() == CORNERS
    with pytest.warns(UserWarning, match="line 5: .*read as a point"):
        assert len(at.read_points(file(rows("p,{},{},{}") + "Total,9,9,9"))) == 5


@pytest.mark.parametrize(
    "text",
    [
        '"2,000",0.5\n"1,200.5",3',
        "2.000;0,5\n1.200,5;3",
        "2 000;0,5\n1 200,5;3",
        "2\u202f000\t0,5\n1\u00a0200,5\t3",
        "2'000;0.5\n1'200.5;3",
        "2,000 0.5\n1,200.5 3",
    ],
)
def test_thousands(file, text):
    assert at.read_points(file(text)).tolist() == [[2000, 0.5], [1200.5, 3]]


def test_networkx_and_we_read_each_other(tmp_path):
    tree = at.flag_complex([(0, 1), (1, 2)], [0.5, 2.0])
    for name, read, write in (
        ("g.edgelist", nx.read_edgelist, nx.write_edgelist),
        ("g.weighted.edgelist", nx.read_weighted_edgelist, nx.write_weighted_edgelist),
    ):
        at.write_complex(tree, tmp_path / name)
        graph = read(tmp_path / name, nodetype=int)
        assert list(graph.edges(data="weight")) == [(0, 1, 0.5), (1, 2, 2.0)]
        write(graph, tmp_path / "theirs")
        assert at.read_complex(tmp_path / "theirs") == tree
    nx.write_edgelist(nx.path_graph(3), tmp_path / "theirs")
    assert at.read_complex(tmp_path / "theirs").f_vector == (3, 2)


def test_precision_follows_the_file(tmp_path):
    for dtype in (np.float32, np.float64):
        matrix = np.array(SQUARE, dtype) * dtype(np.pi)
        matrix[1, 2] *= 1 + 5e-6
        np.save(tmp_path / "m.npy", matrix)
        np.savetxt(tmp_path / "m.txt", matrix)
        for read in map(at.read_distances, (tmp_path / "m.npy", tmp_path / "m.txt")):
            assert (read == read.T).all() == (dtype is np.float32)


def outcome(reader, path):
    try:
        found = reader(path)
    except at.FormatError as error:
        return str(error)
    return list(found.items()) if reader is at.read_complex else found.tolist()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("reader", "module"), [*zip(READERS, (table, distances, simplex_lists), strict=True)]
)
def test_the_quick_way_changes_no_result(file, monkeypatch, reader, module):
    random, quick, taken = np.random.default_rng(0), module.clean_numbers, []
    numbers = random.random((450, 3))
    if module is distances:
        numbers = random.random((20, 20)) * (1 - np.eye(20))
    elif module is simplex_lists:
        numbers[:, :2] = random.integers(99, size=(450, 2))
    text = "".join(",".join(f"{v:.17g}" for v in row) + "\n" for row in numbers)
    for trial in range(16):
        content = ("x,y,weight\n" * (trial % 3 == 1) + text).replace(",", ",\t ;"[trial % 4])
        place = random.integers(len(content) * 9 // 10, len(content))
        damage = random.choice(["", "", "", "\n", "\r", ",", " ", "_", "#", '"', "e", "nan", "-"])
        path = file(content[:place] + damage * (trial > 3) + content[place:])
        monkeypatch.setattr(
            module, "clean_numbers", lambda *a: taken.append(quick(*a)) or taken[-1]
        )
        found = outcome(reader, path)
        monkeypatch.setattr(module, "clean_numbers", lambda *_: None)
        assert found == outcome(reader, path)
    assert sum(numbers is not None for numbers in taken) > 1


def test_the_quick_way_rounds_as_python_does():
    random = np.random.default_rng(0)
    values = random.integers(0x7FF0 << 48, size=2000).view(float).tolist()
    values += random.normal(size=2000).tolist()
    cells = [form % v for v in values for form in ("%r", "%.18e", "%.6E", "%.30g")]
    cells += [
        str(2**power + 2 ** (power - 53) + off) for power in range(53, 99) for off in (-1, 0, 1)
    ]
    cells += [
        "-0",
        "+.5",
        "5.",
        "007",
        "1e999",
        "-inf",
        "1e-999",
        "4.9e-324",
        "0." + "0" * 400 + "1",
    ]
    found = clean_numbers(Source("", "\n".join(cells).encode()), 0, ",", 1)
    assert found.tobytes() == np.array(list(map(float, cells))).tobytes()
    for cell in (".", "-", "1e", "1e+", "e1", "1.2.3", "1-2", "1 2", "1,", "i", "in", "nan"):
        assert clean_numbers(Source("", f"1\n{cell}".encode()), 0, ",", 1) is None


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("rounds", [8, pytest.param(40, marks=pytest.mark.slow)])
def test_damaged_files_are_read_or_refused(file, rounds, memory):
    memory(2e8)
    random, sparse = np.random.default_rng(rounds), market(scipy.sparse.coo_array(SQUARE))
    for sample in rounds * [*CLOUDS.values(), *MATRICES.values(), *EDGES.values(), sparse]:
        content = bytearray(as_bytes(sample))
        for start in random.integers(len(content), size=random.integers(1, 3)):
            content[start : start + random.choice([0, 1, 1, 9, 999])] = random.choice(
                [b"\xff", b"\0", b"9", b"0", b'"', b"\n", b",", b"-", b" ", b"a"]
            )
        path = file(bytes(content))
        for reader in READERS:
            with contextlib.suppress(at.FormatError, at.TooLargeError):
                reader(path)
