"""Which pictures `Gallery.duplicates` puts together."""

import os
import pickle
import shutil

import numpy as np
import pytest
from PIL import Image, ImageOps

import robust_core as rc
from benchmarks.accuracy import lookalikes
from robust_core.images.datasets import faces
from tests.images.matching.conftest import uploaded
from tests.platforms import posix_only


@pytest.fixture
def album(tmp_path):
    (album := tmp_path / "album").mkdir()
    for name, pixels in zip("abc", faces()[1][:30:10, ..., 0], strict=True):
        Image.fromarray(pixels).save(album / f"{name}.png")
    return album


def groups_of(pictures):
    return {frozenset(group) for group in uploaded(pictures).duplicates()}


def side_by_side(*pictures):
    return Image.fromarray(np.hstack(pictures))


def test_only_the_same_bytes_are_identical(album):
    shutil.copy(album / "a.png", album / "a (copy).png")
    Image.open(album / "a.png").save(album / "the same pixels.png", optimize=True, compress_level=9)
    with (album / "the same pixels.png").open("ab") as file:
        file.write(b"\0")
    [group] = rc.Gallery.from_path(album).duplicates()
    assert set(group) == {"a.png", "a (copy).png", "the same pixels.png"}
    assert group.identical == (("a.png", "a (copy).png"),)
    assert pickle.loads(pickle.dumps(group)).identical == group.identical


@posix_only
@pytest.mark.parametrize("is_saved", [False, True])
def test_two_names_for_one_file_are_not_duplicates(is_saved, album, tmp_path):
    def duplicates():
        gallery = rc.Gallery.from_path(album)
        gallery.save(tmp_path / "album.rnn")
        return (rc.load(tmp_path / "album.rnn") if is_saved else gallery).duplicates()

    os.link(album / "a.png", album / "hard.png")
    (album / "0.png").symlink_to("b.png")
    assert duplicates() == []
    shutil.copy(album / "b.png", album / "copy.png")
    assert duplicates() == [("b.png", "copy.png")]


def test_a_saved_gallery_needs_no_folder(album, tmp_path):
    shutil.copy(album / "a.png", album / "copy.png")
    Image.open(album / "a.png").resize((69, 84)).save(album / "small.png")
    rc.Gallery.from_path(album).save(tmp_path / "album.rnn")
    shutil.rmtree(album)
    [group] = rc.load(tmp_path / "album.rnn").duplicates()
    assert (group, group.identical) == (("a.png", "copy.png", "small.png"), (("a.png", "copy.png"),))


def test_one_picture_has_no_duplicates(album):
    assert rc.Gallery.from_path(album, exclude=["[bc].png"]).duplicates() == []


@pytest.mark.parametrize("n_copies", [0, 3])
def test_progress_never_goes_back_and_ends_once(n_copies, album):
    for name in "abc"[:n_copies]:
        ImageOps.mirror(Image.open(album / f"{name}.png")).save(album / f"mirrored {name}.png")
    calls = []
    assert len(rc.Gallery.from_path(album).duplicates(progress=lambda *call: calls.append(call))) == n_copies
    assert calls == sorted(calls) and calls.index((3 + n_copies, 3 + n_copies)) == len(calls) - 1


@pytest.mark.slow
def test_collages_do_not_chain_their_originals(photos):
    first, second, third, _ = photos
    collage = side_by_side(first, second)
    pictures = {"1": first, "2": second, "3": third, "1+2": collage, "2+3": side_by_side(second, third)}
    pictures |= {"small 2": second.reduce(2), "small 1+2": collage.reduce(2)}
    assert groups_of(pictures) == {frozenset({"2", "small 2"}), frozenset({"1+2", "small 1+2"})}


@pytest.mark.slow
def test_two_crops_that_overlap_a_little_join_their_original(photos):
    whole = photos[1].resize((480, 360))
    pictures = {"whole": whole, "left": whole.crop((0, 0, 270, 360)), "right": whole.crop((210, 0, 480, 360))}
    assert groups_of(pictures | {"other": photos[0]}) == {frozenset(pictures)}


def test_blank_pictures_join_nothing(photos):
    blanks = {colour: Image.new("RGB", (320, 240), colour) for colour in ("white", "black", "red", "green")}
    assert groups_of(blanks | {"framed": ImageOps.expand(photos[0].reduce(2), 80, "white")}) == set()


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 5])
def test_pages_of_one_form_are_not_duplicates(count):
    random = np.random.default_rng(0)
    pages = {str(number): lookalikes.bill(random) for number in range(count)}
    assert groups_of(pages | {"small": pages["0"].reduce(2)}) == {frozenset({"0", "small"})}


@pytest.mark.slow
def test_other_photos_of_a_person_are_not_duplicates():
    names, pixels = faces()
    assert rc.Gallery(names[:50], pixels[:50]).duplicates() == []
