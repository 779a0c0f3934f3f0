"""Finding copies however they were edited."""

import multiprocessing
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image, ImageOps

import robust_core as rc
from benchmarks.accuracy import edits
from robust_core.images.datasets import photograph
from robust_core.images.matching import keypoints, sift
from robust_core.images.matching.detail import grey_of, unit
from tests.images.matching.conftest import uploaded

OTHERS = [photograph(name).convert("RGB") for name in ("rocket", "coins", "brick")]


@pytest.mark.slow
@pytest.mark.parametrize("edit", edits.EDITS)
def test_every_edit_is_found_under_a_cover_and_a_stranger_is_not(gallery, photos, edit):
    random = np.random.default_rng(0)

    def search(photo, cover):
        return gallery.search(
            edits.sent(edits.EDITS[edit](edits.covered(photo, cover, 0.2, random), random, OTHERS), random)
        )

    detailed, soft = search(photos[2], "text"), search(photos[8], "block")
    assert [(each.best.row, each.verdict) for each in (detailed, soft)] == [(2, "copy"), (8, "copy")]
    assert search(photograph("immunohistochemistry"), "block").verdict == "none"


@pytest.mark.parametrize("move", [lambda photo: photo, ImageOps.mirror, lambda photo: photo.rotate(25)])
def test_a_negative_is_found(gallery, photos, move):
    result = gallery.search(move(ImageOps.invert(photos[2])))
    assert (result.best.row, result.verdict) == (2, "copy")


@pytest.mark.slow
def test_a_fifth_of_a_long_strip_is_found(photos):
    strip = Image.fromarray(
        np.vstack([*photos, *(np.rot90(photo.resize((240, 320))) for photo in OTHERS * 4)])
    )
    gallery = uploaded({"strip.png": strip, "other.png": photograph("immunohistochemistry")})
    result = gallery.search(strip.crop((0, strip.height // 5, 320, 2 * strip.height // 5)))
    assert (result.best.name, result.verdict) == ("strip.png", "copy")
    assert result.alignment.box == pytest.approx((0, 0.2, 1, 0.4), abs=0.01)


def test_a_steep_angle_is_undone(gallery, photos):
    slanted = photos[2].rotate(45, expand=True)
    result = gallery.search(slanted.resize((slanted.width * 3 // 2, slanted.height * 2 // 5)))
    assert (result.best.row, result.verdict) == (2, "copy")


@pytest.mark.slow
@pytest.mark.parametrize("edit", edits.SMALL_MOVES)
def test_pictures_too_small_for_keypoints_are_found_when_moved(edit):
    garments, random = rc.Gallery.bundled("fashion"), np.random.default_rng(0)
    gallery = rc.Gallery(garments.names[:500], garments.pixels[:500])
    moved = [edits.SMALL_MOVES[edit](gallery.picture(row), random, ()) for row in range(10)]
    assert sum(gallery.search(query).best.row == row for row, query in enumerate(moved)) >= 8


def test_a_copy_that_lines_up_does_not_pay_for_keypoints(photos, monkeypatch):
    monkeypatch.setattr(keypoints, "detect", lambda *_: pytest.fail("keypoints were sought"))
    gallery = uploaded({str(row): photo for row, photo in enumerate(photos)})
    covered = edits.covered(photos[4], "photo", 0.4, np.random.default_rng(0))
    for query in (covered, covered.point(lambda shade: shade // 2), covered.reduce(4)):
        result = gallery.search(query)
        assert (result.best.row, result.verdict, result.alignment) == (4, "copy", None)


@pytest.mark.slow
def test_duplicates_do_not_cancel_each_others_votes(photos):
    gallery = uploaded({str(row): photo for row, photo in enumerate([*photos, *[photos[2]] * 3])})
    result = gallery.search(photos[2].rotate(33))
    assert result.confident and {match.name for match in result.matches[:4]} == {"2", "12", "13", "14"}


def test_mirrored_keypoints_are_those_of_the_mirror_image(photos):
    pair = photos[2], ImageOps.mirror(photos[2])
    own, real = (sift.detect(grey_of(picture), 320, 200) for picture in pair)
    derived = sift.mirror_image(own)
    similarity = unit(derived.descriptors * 1.0) @ unit(real.descriptors * 1.0).T
    partner = similarity.argmax(axis=1)
    assert np.median(similarity.max(axis=1)) > 0.97
    assert np.median(np.abs(derived.points - real.points[partner])) < 0.5
    assert np.median(np.abs(derived.poses - real.poses[partner])) <= 1


@pytest.mark.slow
def test_threads_get_the_same_answer(gallery, photos):
    fresh, query = uploaded(dict(zip(gallery.names, photos, strict=True))), photos[2].rotate(50)
    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(lambda _: fresh.search(query), range(3)))
    expected = gallery.search(query)
    assert [(each.matches, each.alignment) for each in answers] == [
        (expected.matches, expected.alignment)
    ] * 3


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_worker_that_is_forked_after_a_search_can_search(gallery, photos):
    def is_found(row):
        return gallery.search(photos[row].rotate(20)).best.row == row

    assert is_found(2)
    worker = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(not is_found(8)), daemon=True
    )
    worker.start()
    worker.join(120)
    assert worker.exitcode == 0
