import gzip
import lzma

import numpy as np
import pandas as pd
import pytest
import scipy.io

import arraytrie as at

POINTS = [[0.5, -1.25, 3.0], [2.0, 1e-3, 4.5], [1.5, 0.25, -6.0], [7.0, 8.5, 9.0]]
CLEAN = "0.5,-1.25,3\n2,1e-3,4.5\n1.5,0.25,-6\n7,8.5,9\n"
SPACED = CLEAN.replace(",", " ")
FRAME = pd.DataFrame(POINTS, columns=["x", "y", "höhe"])
LONG = pd.DataFrame(np.random.default_rng(0).normal(0, 9, (20, 3)))
PLY = "ply\nformat {} 1.0\ncomment é\nelement vertex 4\n{}"
PLY += "element face 0\nproperty list uchar int i\nend_header\n"
XYZ = "".join(f"property double {axis}\n" for axis in "xyz")

TEXTS = {
    "csv": CLEAN,
    "no last newline": CLEAN[:-1],
    "tsv": CLEAN.replace(",", "\t"),
    "aligned": "  " + CLEAN.replace(",", " \t  "),
    "comma and space": CLEAN.replace(",", ", "),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces and decimal commas": SPACED.replace(".", ","),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "quotes": FRAME.to_csv(index=False, quoting=1),
    "title": "Scan of 3 May, 2020\n\nx,y,z\n" + CLEAN,
    "excel": "sep=;\nTitle;;\n;;\nx;y;z\n" + CLEAN.replace(",", ";") + ";;\n",
    "comments and empty rows": "# x y z\n\n" + SPACED.replace("\n", "\n  \n") + "# end",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "typeset minus": CLEAN.replace("-1.", "−1."),
    "pandas index": FRAME.to_csv(),
    "pandas index, saved twice": FRAME.rename_axis("Unnamed: 0").reset_index().to_csv(),
    "pandas shuffled index": FRAME.set_axis([9, 3, 4, 0]).to_csv(),
    "pandas without names": pd.DataFrame(POINTS).to_csv(),
    "pandas without names or index": pd.DataFrame(POINTS).to_csv(index=False),
    "pandas without names, labelled": pd.DataFrame(POINTS).assign(kind="a").to_csv(index=False),
    "pandas without names, indexed and labelled": pd.DataFrame(POINTS).assign(kind="a").to_csv(),
    "pandas without names, spaced": pd.DataFrame(POINTS).to_csv(sep=" "),
    "pandas named index": FRAME.set_axis([9, 3, 4, 0]).rename_axis("PointID").to_csv(),
    "pandas two-level index": FRAME.set_index([[0, 0, 1, 1], [5, 6, 5, 6]]).to_csv(),
    "obj": "# MeshLab\nvn 0 0 1\n" + "".join(f"v {r}\n" for r in SPACED.splitlines()) + "f 1 2 3",
    "R table": '"x" "y" "z"\n'
    + "".join(f'"{i + 1}" {row}\n' for i, row in enumerate(SPACED.splitlines())),
    "id and text": FRAME.assign(id=[5, 7, 8, 9], note=["a, b", "", "two\nlines", "c"]).to_csv(
        index=False
    ),
    "text first": "".join(f"p{i},{row}\n" for i, row in enumerate(CLEAN.splitlines())),
    "off": "# mesh\nOFF\n4 1 0 # counts\n" + SPACED + "3 0 1 2\n",
    "off on one line": "OFF4 0 0\n" + SPACED,
    "noff": "nOFF\n3\n4 0 0\n" + SPACED,
    "coff": "COFF\n4 0 0\n" + SPACED.replace("\n", " 0 0 255 255\n"),
    "ply": PLY.format("ascii", XYZ + "property uchar red\n") + SPACED.replace("\n", " 9\n"),
}


def read(tmp_path, content, **options):
    (tmp_path / "POINTS.DAT").write_bytes(content.encode() if isinstance(content, str) else content)
    return at.read_points(tmp_path / "POINTS.DAT", **options).tolist()


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_text_as_people_save_it(tmp_path, text):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"):
        assert (
            read(tmp_path, text.replace("−", "-" if encoding == "cp1252" else "−").encode(encoding))
            == POINTS
        )
    assert read(tmp_path, gzip.compress(text.encode())) == POINTS


def binary_samples(folder):
    np.save(folder / "a.npy", np.asfortranarray(POINTS))
    scipy.io.savemat(folder / "a.mat", {"cloud": POINTS, "n": 4, "note": "text"})
    scipy.io.savemat(folder / "b.mat", {"cloud": POINTS}, do_compression=True)
    samples = [(folder / name).read_bytes() for name in ("a.npy", "a.mat", "b.mat")]
    ply = PLY.format("binary_big_endian", XYZ).encode() + np.array(POINTS, ">f8").tobytes()
    return [*samples, ply, lzma.compress(ply)]


def test_a_binary_ply_may_have_other_elements_before_its_vertices(tmp_path):
    header = PLY.format("binary_little_endian", XYZ).replace(
        "element vertex", "element camera 3\nproperty float focus\nelement vertex"
    )
    body = np.ones(3, "<f4").tobytes() + np.array(POINTS, "<f8").tobytes()
    assert read(tmp_path, header.encode() + body) == POINTS


def test_binary_files(tmp_path):
    for content in binary_samples(tmp_path):
        assert read(tmp_path, content) == POINTS
    scipy.io.savemat(tmp_path / "two.mat", {"a": np.eye(2), "b": POINTS})
    with pytest.raises(at.FormatError, match=r"variable=.*\['a', 'b'\]"):
        at.read_points(tmp_path / "two.mat")
    assert at.read_points(tmp_path / "two.mat", variable="b").tolist() == POINTS
    scipy.io.savemat(tmp_path / "two.mat", {"data": {"points": POINTS}, "labels": [1, 2, 2, 1]})
    with pytest.raises(at.FormatError, match="structs"):
        at.read_points(tmp_path / "two.mat")


def test_numbers_that_are_no_index_or_header_stay(tmp_path):
    for table in (np.arange(30).reshape(10, 3), np.indices((5, 5)).reshape(2, -1).T):
        assert (
            read(tmp_path, pd.DataFrame(table).to_csv(header=False, index=False)) == table.tolist()
        )
    curve = pd.DataFrame({"x": range(20), "y": LONG[0]})
    assert read(tmp_path, curve.to_csv(index=False)) == curve.to_numpy().tolist()
    flagged = LONG.copy()
    flagged[3] = 1
    assert read(tmp_path, flagged.to_csv(index=False)) == flagged.to_numpy().tolist()


def test_options(tmp_path):
    assert read(tmp_path, FRAME.to_csv(), columns=["höhe", 0]) == [
        [p[2], i] for i, p in enumerate(POINTS)
    ]
    assert read(tmp_path, TEXTS["off"], columns=[-1]) == [[p[2]] for p in POINTS]
    assert read(tmp_path, "0,1\n0.5,2.5\n", header=False) == [[0, 1], [0.5, 2.5]]
    assert read(tmp_path, "0,1\n0.5,2.5\n", header=True) == [[0.5, 2.5]]
    assert read(tmp_path, "0,1\n1,0\n2,5\n3,3\n") == [[0, 1], [1, 0], [2, 5], [3, 3]]
    assert read(tmp_path, "1,5\n2,5\n", delimiter=";") == [[1.5], [2.5]]
    assert read(tmp_path, "1,500\t2\n", decimal=",") == [[1.5, 2]]
    with pytest.raises(ValueError, match=r"columns names 'z'.*'höhe'"):
        read(tmp_path, FRAME.to_csv(), columns=["z"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no numbers"),
        ("x,y\n", "no numbers"),
        (CLEAN.replace("0.25", ""), "line 3: cell 2 is empty"),
        (CLEAN.replace("-1.25", ""), "line 1: cell 2 is empty"),
        (CLEAN.replace("-1.25", "oops"), "line 1: cell 2 is 'oops'"),
        (CLEAN.replace("0.25", "NaN"), "line 3: cell 2 is 'NaN'"),
        (CLEAN.replace("0.25", "1_0"), "line 3: cell 2 is '1_0'"),
        (CLEAN.replace("0.25", "inf"), "line 3: point 2 has inf"),
        (CLEAN.replace(",4.5", ""), "line 2: it has 2 cells, not 3"),
        (CLEAN.replace(",4.5", ",4.5,1"), "line 2: it has 4 cells, not 3"),
        ("1,5;2\n3;4.5\n", "line 2: .*decimal mark"),
        ("1,500\t2\n3\t4,250\n", "line 1: .*decimals or thousands"),
        ("0,1\n0.5,2.5\n", "line 1: .*header="),
        (FRAME.to_csv(header=False), r"line 1: column 0 numbers the rows.*columns=\[1, 2, 3\]"),
        (LONG.set_axis(["V1", "V2", "V3"], axis=1).to_csv(index_label="X"), "may be an index"),
        (LONG[::-2].to_csv(header=False), "may be an index"),
        (LONG.astype(int).to_csv(header=False), "may be an index"),
        (LONG.set_axis([2019, 2020, 2021], axis=1).to_csv(index=False), "line 1: .*header="),
        ('x,y\n1,"1,200.5"\n2,"3.400,5"\n', "line 3: cell 2 is '3.400,5'"),
        ("x,y\n#DIV/0!,#DIV/0!\n1,2\n3,4\n", "line 2: cell 1 is '#DIV/0!'"),
        ("1\n2,3\n4,5,6\n", "read_distances"),
        ("OFF\n5 0 0\n" + SPACED, "promises 5 points but ends after 4"),
        ("OFF\n3 0 0\n" + SPACED, "line 6: it goes on"),
        ("nOFF\n2 4 0 0\n" + SPACED, "line 3: a point needs 2 numbers"),
        ("PK\x03\x04", "zip archive"),
    ],
)
def test_errors_give_the_line_and_the_cause(tmp_path, text, message):
    with pytest.raises(at.FormatError, match=message):
        read(tmp_path, text)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_damaged_files_are_read_or_refused(tmp_path):
    random, refused = np.random.default_rng(0), 0
    for sample in [*binary_samples(tmp_path), *map(str.encode, TEXTS.values())]:
        for _ in range(60):
            content = bytearray(sample)
            start = random.integers(len(content))
            content[start : start + random.choice([0, 1, 1, 9, 999])] = random.choice(
                [b"\xff", b"\0", b"9", b'"', b"\n", b",", b"-", b" "]
            )
            try:
                assert np.isfinite(read(tmp_path, bytes(content))).all()
            except (at.FormatError, at.TooLargeError):
                refused += 1
    assert refused > 300


@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("Kl.off", lambda path: np.loadtxt(path, skiprows=2)),
        ("KleinBottle5D.off", lambda path: np.loadtxt(path, skiprows=3)),
        ("alphacomplexdoc.off", lambda path: np.loadtxt(path, skiprows=5)),
        ("dragon_2000.txt", np.loadtxt),
        ("o3_1024.txt", np.loadtxt),
        ("pointsCycloOctane.csv", lambda path: np.loadtxt(path, delimiter=",")),
        ("nk300c30Dct.mat", lambda path: scipy.io.loadmat(path)["nk300c30Dct"]),
    ],
)
def test_public_data(data, name, peer):
    np.testing.assert_array_equal(at.read_points(data / name), peer(data / name))
