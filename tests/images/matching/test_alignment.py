"""The transform that a search reports."""

import numpy as np
import pytest
from PIL import Image, ImageOps

from benchmarks.accuracy.edits import covered, recompressed
from robust_core import Alignment
from robust_core.images import evidence
from robust_core.images.drawing import BLUE, ORANGE
from robust_core.images.fitting import fit_query

CAT = 9


@pytest.mark.parametrize("size", [(64, 48), (37, 53), (300, 200)])
@pytest.mark.parametrize("mode", ["L", "RGB", "RGBA"])
def test_the_identity_resamples_like_fit_query(photos, size, mode):
    image = photos[0].convert(mode)
    if mode == "RGBA":
        image.paste((9, 9, 9, 0), (0, 0, 101, 77))
    np.testing.assert_allclose(Alignment().apply(image, size), fit_query(image, size), atol=1)


def test_what_the_query_does_not_show_is_unknown():
    image = Image.fromarray(np.uint8([[10, 20, 30, 40]]))
    cropped = Alignment(box=(0.5, 0, 1.5, 1)).apply(image, (4, 1))
    np.testing.assert_array_equal(cropped.ravel(), [np.nan, np.nan, 10, 20])
    filled = Alignment(mirrored=True, content=(0, 0, 0.75, 1)).apply(image, (4, 1))
    np.testing.assert_array_equal(filled.ravel(), [40, 30, 20, np.nan])


@pytest.mark.parametrize(
    ("alignment", "words"),
    [
        (Alignment(), "already aligned"),
        (Alignment(box=(0.007, 0, 1, 1)), "moved slightly"),
        (Alignment(quarter_turns=3), "turned a quarter anticlockwise"),
        (Alignment(box=(-0.1, -0.1, 1.1, 1.1)), "with a border all round"),
        (Alignment(box=(0.1, 0.2, 0.95, 1)), "cropped 10% left, 20% top and 5% right"),
        (Alignment(content=(0.1, 0, 1, 1)), "cropped 10% left, with a border on the left"),
    ],
)
def test_an_alignment_is_put_in_words(alignment, words):
    assert str(alignment) == words
    assert alignment.is_identity == (words == "already aligned")


def uploaded(image):
    return recompressed(covered(image, "block", 0.2, np.random.default_rng(0)), 80)


@pytest.mark.slow
@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("turns", range(4))
def test_a_covered_crop_is_placed_to_a_fraction_of_a_pixel(gallery, photos, mirrored, turns):
    query = ImageOps.expand(photos[CAT].crop((48, 12, 288, 240)), (0, 0, 0, 36), "navy")
    query = (ImageOps.mirror(query) if mirrored else query).rotate(-90 * turns, expand=True)
    result = gallery.search(uploaded(query))
    found = result.alignment
    assert (result.best.row, found.mirrored, found.quarter_turns) == (CAT, mirrored, turns)
    np.testing.assert_allclose(found.box, (0.15, 0.05, 0.9, 1.15), atol=0.005)
    np.testing.assert_allclose(found.corners, Alignment(mirrored, turns, found.box).corners, atol=0.005)
    assert np.nanmean(np.abs(found.apply(query, gallery.size) - gallery.pixels[CAT])) < 1.5


@pytest.mark.slow
@pytest.mark.parametrize(("degrees", "turns"), [(1, 0), (-3, 0), (30, 0), (-100, 1), (200, 2)])
def test_the_corners_of_a_rotated_copy(gallery, photos, degrees, turns):
    found = gallery.search(uploaded(photos[CAT].rotate(degrees, Image.Resampling.BICUBIC))).alignment
    corners = np.array([-160 - 120j, 160 - 120j, 160 + 120j, -160 + 120j]) * np.exp(1j * np.radians(degrees))
    np.testing.assert_allclose(found.corners, np.c_[corners.real / 320, corners.imag / 240] + 0.5, atol=0.006)
    assert (found.mirrored, found.quarter_turns) == (False, turns)
    assert degrees == 1 or str(found) == "rotated"


def test_fill_inside_the_frame_is_unknown(gallery, photos):
    query = Image.new("RGB", (360, 240), "lime")
    query.paste(photos[CAT].crop((80, 0, 320, 240)), (120, 0))
    result = gallery.search(query)
    assert result.alignment.content == pytest.approx((0.25, 0, 1, 1), abs=0.02)
    assert result.unknown_pixels.mean() == pytest.approx(0.25, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("marked_by", ["map", "transparency", "nothing"])
def test_a_cover_follows_the_transform_there_and_back(gallery, photos, marked_by):
    """The top left quarter is covered, and the picture is then put upside down on a larger sheet."""
    query, cover = Image.new("RGBA", (480, 480), "teal"), (260, 320, 420, 440)
    query.paste(photos[CAT].rotate(180), (100, 200))
    query.paste((255, 0, 255, 0 if marked_by == "transparency" else 255), cover)
    certainty = Image.new("L", query.size, 255)
    certainty.paste(0, cover)
    result = gallery.search(query, certainty=certainty if marked_by == "map" else None)
    hidden = result.unknown_pixels if marked_by == "transparency" else result.ignored_pixels
    assert (result.best.row, result.verdict) == (CAT, "copy")
    assert hidden[:26, :35].all() and hidden.mean() < 0.32
    assert marked_by != "map" or result.spent <= result.budget < 0.05

    orange = np.abs(evidence.ignored(query, result).astype(int) - ORANGE).max(axis=-1) < 40
    assert orange[325:435, 265:415].mean() == (marked_by != "transparency") and not orange[:195].any()
    rows, columns = np.nonzero((evidence.outlined(query, result) == BLUE).all(axis=-1))
    assert [columns.min(), rows.min(), columns.max(), rows.max()] == pytest.approx(
        [100, 200, 420, 440], abs=5
    )
    lit = (evidence.agreement(gallery, result) == evidence.original(gallery, CAT)).all(axis=-1)
    assert lit[:110, :150].mean() < 0.05 and lit[130:].mean() > 0.9
