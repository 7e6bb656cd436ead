"""Image files, from Python and the command line."""

import gzip
import json

import numpy as np
import pytest
import tifffile
from PIL import Image

import arraytrie as at
from arraytrie.cli import main

GREY = np.random.default_rng(0).integers(256, size=(9, 7), dtype=np.uint8)
COLOUR = np.dstack((GREY, GREY, GREY[::-1]))
RING = np.array([[1, 2, 1], [2, 9, 3], [1, 2, 1]], np.uint8)


def test_grey_files_come_in_their_own_type(tmp_path):
    stack = np.stack([GREY, GREY // 2, GREY // 3]).astype(np.float32)
    for mode in "L", "RGB", "RGBA", "LA", "P":
        Image.fromarray(GREY).convert(mode).save(tmp_path / "a.png")
        assert np.array_equal(at.read_image(tmp_path / "a.png"), GREY)
    for array in GREY > 99, GREY.astype(np.uint16) * 257:
        Image.fromarray(array).save(tmp_path / "a.png")
        assert (found := at.read_image(tmp_path / "a.png")).dtype == array.dtype
        assert np.array_equal(found, array)
    tifffile.imwrite(tmp_path / "a.tif", stack, photometric="minisblack", compression="zlib")
    tifffile.imwrite(tmp_path / "b.tif", stack, imagej=True, metadata={"axes": "ZYX"})
    for page in stack:
        tifffile.imwrite(tmp_path / "c.tif", page, append=True)
    np.save(tmp_path / "a.npy", np.asfortranarray(stack))
    (tmp_path / "a.gz").write_bytes(gzip.compress((tmp_path / "a.npy").read_bytes()))
    for name in "a.tif", "b.tif", "c.tif", "a.npy", "a.gz":
        assert np.array_equal(at.read_image(tmp_path / name), stack), name
    assert isinstance(at.read_image(tmp_path / "a.npy"), np.memmap)


def test_colours_and_damage_are_refused(tmp_path):
    Image.fromarray(COLOUR).save(tmp_path / "a.png")
    tifffile.imwrite(tmp_path / "a.tif", COLOUR)
    tifffile.imwrite(
        tmp_path / "b.tif", np.stack([GREY] * 2), imagej=True, metadata={"axes": "CYX"}
    )
    Image.fromarray(np.dstack((GREY, GREY))).save(tmp_path / "b.png")
    causes = {"a.png": "colour.*convert", "a.tif": "colour", "b.tif": "channels", "b.png": "transp"}
    for name, cause in causes.items():
        with pytest.raises(at.FormatError, match=cause):
            at.read_image(tmp_path / name)
    pages = [Image.fromarray(GREY)] * 5
    pages[0].save(tmp_path / "c.tif", save_all=True, append_images=pages[1:])
    pages[0].save(tmp_path / "c.png")
    np.save(tmp_path / "c.npy", GREY)
    for name in "c.tif", "c.png", "c.npy":
        whole = (tmp_path / name).read_bytes()
        for length in range(0, len(whole) - 40, 13):
            (tmp_path / "cut").write_bytes(whole[:length])
            with pytest.raises(at.FormatError):
                at.read_image(tmp_path / "cut")


def test_the_command(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(RING).save("a.png")
    np.save("mask.npy", RING < 9)
    (tmp_path / "a.csv").write_text("time,level\n0.5,3\n0.6,1\n0.7,4\n0.8,2\n")

    def run(line):
        status = main(line.split())
        return capsys.readouterr()[status].strip()

    assert run("cubical a.png --pairs").endswith("\n1,3.0,9.0,1|2,1|1")
    assert json.loads(run("cubical a.png --mask mask.npy --json"))["diagrams"][1] == [[3, None]]
    assert run("cubical a.png --descending").endswith("death\n0,9.0,-inf")
    assert run("cubical a.png --periodic-axes 1 --pixels vertices").count("inf") == 2
    assert run("cubical a.csv --columns level").endswith("0,1.0,inf\n0,2.0,4.0")
    assert "pass --columns" in run("cubical a.csv")
    assert "the command cubical" in run("persistence a.png")
    run("cubical a.png --picture b.png --cycles --plot c.png -o d.csv")
    assert all((tmp_path / name).stat().st_size > 40 for name in ("b.png", "c.png", "d.csv"))


@pytest.mark.parametrize("pixels", ["cells", "vertices"])
def test_the_picture_marks_the_hole(pixels):
    image = at.Cubical(np.pad(RING, ((0, 0), (2, 0)), constant_values=20), pixels=pixels)
    births, _, deaths, _ = at.plot.plot_image(image).collections
    assert (births.get_offsets().tolist(), deaths.get_offsets().tolist()) == ([[4, 1]], [[3, 1]])
    loop = np.array(at.plot.plot_image(image, cycles=True).collections[0].get_segments())
    assert loop.mean(axis=(0, 1)).tolist() == [3, 1]
    signal = at.plot.plot_image(at.Cubical([3, 1, 4, 2], descending=True), longest=1)
    assert signal.collections[0].get_offsets().tolist() == [[2, 4]]


def test_a_channel_is_saved_as_the_message_says(tmp_path):
    channels, name, other = (
        np.arange(60).reshape(3, 2, 2, 5),
        tmp_path / "a.tif",
        tmp_path / "b.npy",
    )
    tifffile.imwrite(name, channels.astype(np.uint16), imagej=True, metadata={"axes": "ZCYX"})
    with pytest.raises(at.FormatError, match="several channels") as refusal:
        at.read_image(name)
    advice = str(refusal.value).partition("as with ")[2]
    exec(advice, {"numpy": np, "tifffile": tifffile, "name": name, "other": other})
    assert np.array_equal(at.read_image(other), channels[:, 0])


@pytest.mark.parametrize("flag", ["--dimension=0", "--longest=3", "--cycles"])
def test_options_of_the_picture_are_not_ignored_without_one(flag, tmp_path, capsys):
    np.save(tmp_path / "a.npy", np.eye(3))
    assert main(["cubical", str(tmp_path / "a.npy"), flag])
    assert "needs --picture" in capsys.readouterr().err
