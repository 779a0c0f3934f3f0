"""What a saved gallery holds for the matcher."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import robust_core as rc
from robust_core.cli import main
from robust_core.images.datasets import photograph
from robust_core.images.matching.keypoints import KeypointIndex
from robust_core.storage import file_format

VERSION_1, VERSION_2 = (Path(__file__).parents[1] / "saved_files" / f"v{each}-gallery.rnn" for each in (1, 2))
TURNED = photograph("coffee").resize((300, 200)).rotate(40, expand=True)


def with_arrays(**changes):
    saved = file_format.read(io.BytesIO(VERSION_2.read_bytes()), "", may_map=False)
    arrays = {name: array.copy() for name, array in saved.arrays.items()}
    for name, value in changes.items():
        arrays[name].flat[1] = value
    file_format.write(file := io.BytesIO(), replace(saved, arrays=arrays))
    return file.getvalue()


def test_format_2_opens_whole_and_brings_its_keypoints(monkeypatch):
    monkeypatch.setattr(KeypointIndex, "build", lambda *_: pytest.fail("the keypoints were found again"))
    gallery = rc.load(VERSION_2)
    assert gallery.names == ("astronaut.png", "coffee.png", "é/cut-out.png")
    assert [error.name for error in gallery.skipped] == ["bad.png"]
    assert (gallery.size, gallery.picture(1).size) == ((24, 16), (150, 100))
    result = gallery.search(TURNED)
    assert (result.best.name, result.verdict) == ("coffee.png", "copy")


def test_format_1_finds_its_keypoints_in_its_previews():
    gallery = rc.load(VERSION_1)
    result = gallery.search(gallery.picture(1).resize((92, 112)).rotate(90, expand=True))
    assert (result.best.row, result.alignment.quarter_turns) == (1, 3)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("keypoint_cells", -1),
        ("keypoint_cells", 10**6),
        ("keypoint_bounds", 10**6),
        ("keypoint_sizes", 0),
        ("keypoint_points", np.nan),
        ("keypoint_centroids", np.inf),
    ],
)
def test_keypoints_are_checked_even_under_a_right_checksum(name, value):
    with pytest.raises(rc.SavedFileError, match="is damaged"):
        rc.load(with_arrays(**{name: value}))


def test_a_spoilt_preview_gives_way_to_the_small_picture():
    gallery = rc.load(with_arrays(previews=0))
    assert gallery.picture(0).size == gallery.size
    assert gallery.search(TURNED).best.name == "coffee.png"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "side", "is_told"), [(2001, 64, True), (2000, 64, False), (2001, 28, False)]
)
def test_a_large_gallery_of_format_1_is_worth_indexing_again(count, side, is_told, tmp_path, monkeypatch):
    """Pictures of 28 pixels were never shrunk, so there is nothing sharper to be had."""
    pixels = np.zeros((count, side, side, 1), np.uint8)
    pixels[7, :9] = 200
    arrays = {
        "pixels": pixels,
        "names": np.full(count, ord("a"), np.uint8),
        "names_bounds": np.arange(count + 1),
    }
    for name in ("previews", "skipped_names", "skipped_causes"):
        arrays |= {name: np.empty(0, np.uint8), f"{name}_bounds": np.zeros(1, np.int64)}
    with monkeypatch.context() as earlier:
        earlier.setattr(file_format, "VERSION", 1)
        file_format.write(old := tmp_path / "old.rnn", file_format.Saved("Gallery", {}, arrays))
    rc.read_picture(pixels[7]).save(query := tmp_path / "query.png")

    again = tmp_path / "again.rnn"
    assert CliRunner().invoke(main, ["index", str(old), str(again)]).exit_code == 0
    for source in (old, again):
        answer = CliRunner().invoke(main, ["search", str(source), str(query)])
        assert "the original is a" in answer.stdout
        assert ("Indexing its pictures again will find more" in answer.stderr) == is_told
