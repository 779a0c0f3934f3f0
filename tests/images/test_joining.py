"""Joining pictures, zips and saved galleries into one gallery."""

import io

import numpy as np
import pytest

import robust_core as rc
from robust_core.images import joining
from robust_core.images.datasets import photograph
from robust_core.images.drawing import as_png
from robust_core.images.gallery import contents_of, gallery_of
from robust_core.images.matching.keypoints import KeypointIndex
from tests.images.files.writers import zipped
from tests.images.test_saving import TURNED, VERSION_1, VERSION_2

CAT = as_png(photograph("chelsea").resize((150, 100)))


@pytest.mark.parametrize("path", [VERSION_1, VERSION_2], ids=lambda path: path.stem)
@pytest.mark.parametrize("is_zipped", [False, True])
def test_a_saved_gallery_is_whole_among_pictures(path, is_zipped):
    files, old = {"old.rnn": path.read_bytes(), "cat.png": CAT, "notes.txt": b"hello"}, rc.load(path)
    gallery = rc.Gallery.from_uploads([("all.zip", zipped(files))] if is_zipped else files.items())
    assert gallery.names == ("cat.png", *old.names) and gallery.size == old.size
    assert np.array_equal(gallery.pixels[1:], np.broadcast_to(old.pixels, gallery.pixels[1:].shape))
    assert [each.name for each in gallery.skipped] == ["notes.txt", *(each.name for each in old.skipped)]
    assert gallery.search(CAT).best.name == "cat.png"


def test_a_damaged_saved_gallery_is_skipped_among_others_and_an_error_alone():
    cut = ("cut.rnn", VERSION_2.read_bytes()[:-5])
    [error] = rc.Gallery.from_uploads([cut, ("cat.png", CAT)]).skipped
    assert str(error).startswith("cut.rnn is cut short")
    with pytest.raises(rc.SavedFileError, match=r"cut\.rnn is cut short"):
        rc.Gallery.from_uploads([cut])


def test_the_limit_counts_the_pictures_of_saved_galleries_too():
    with pytest.raises(ValueError, match="holds 4 files, over the limit of 3"):
        rc.Gallery.from_uploads([("old.rnn", VERSION_2.read_bytes()), ("cat.png", CAT)], max_pictures=3)


def test_a_first_icon_does_not_force_its_size_on_later_photographs():
    files = [("icon.png", as_png(photograph("coffee").resize((8, 8)))), ("a.png", CAT), ("b.png", CAT)]
    whole, _ = joining.joined([contents_of(rc.Gallery.from_uploads([file])) for file in files])
    at_once = rc.Gallery.from_uploads(files)
    assert whole.size == at_once.size and np.array_equal(whole.pixels[1], at_once.pixels[0])


def test_keypoints_are_found_for_the_new_picture_alone(monkeypatch):
    monkeypatch.setattr(KeypointIndex, "build", lambda *_: pytest.fail("all keypoints were found again"))
    parts = [contents_of(rc.Gallery.from_uploads([("cat.png", CAT)])), contents_of(rc.load(VERSION_2))]
    gallery = gallery_of(joining.joined(parts)[0], parts)
    turned_cat = rc.read_picture(io.BytesIO(CAT)).rotate(40, expand=True)
    assert [gallery.search(each).best.name for each in (TURNED, turned_cat)] == ["coffee.png", "cat.png"]
