"""Telling a copy from a look-alike."""

import io
from functools import partial

import numpy as np
import pytest
from PIL import Image, ImageOps

import robust_core as rc
from benchmarks.accuracy import lookalikes
from robust_core.images.datasets import photograph
from robust_core.teaching.occluders import OCCLUDERS
from tests.images.matching.conftest import uploaded

FACES = rc.Gallery.bundled("faces")
PLAIN = {"lighting": False, "align": False}
CAPTION = "when the tests pass\non the first attempt"
LAYOUTS = {
    "letter": lookalikes.letter,
    "bill": lookalikes.bill,
    "white icon": partial(lookalikes.icon, colour="white"),
    "black icon": partial(lookalikes.icon, colour="black"),
}


def gallery_of(pictures):
    return rc.Gallery([str(row) for row in range(len(pictures))], pictures)


def recompressed(pixels, quality):
    file = io.BytesIO()
    Image.fromarray(pixels[..., 0]).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file))[..., None]


def damaged(row, share=0.3):
    return recompressed(rc.occlude(FACES.pixels[row], OCCLUDERS[row % 6], share, seed=row).pixels, 80)


@pytest.mark.slow
def test_copies_are_claimed_and_other_photos_of_the_same_people_seldom_are():
    rows = range(0, len(FACES), 11)
    without = gallery_of(np.delete(FACES.pixels, rows, axis=0))
    assert sum(not FACES.search(damaged(row, 0.4), **PLAIN).confident for row in rows) <= 1
    assert sum(without.search(damaged(row), **PLAIN).confident for row in rows) <= 2


@pytest.mark.parametrize("shades", [range(256), (0, 255)])
def test_a_half_speckled_portrait_is_a_copy_and_another_photo_of_the_person_is_none(shades):
    gallery, random = gallery_of(FACES.pixels[::2]), np.random.default_rng(0)
    for row in range(0, len(FACES), 31):
        face = FACES.pixels[row]
        speckled = np.where(random.random(face.shape) < 0.5, random.choice(shades, face.shape), face)
        result = gallery.search(speckled.astype(np.uint8), align=False)
        assert (result.best.row if result.confident else None) == (None if row % 2 else row // 2)


def test_a_speckled_page_is_no_copy_of_another_with_its_layout():
    pages = [lookalikes.bill(np.random.default_rng(seed)).resize((240, 320)) for seed in range(4)]
    gallery = uploaded({f"{number}.png": page for number, page in enumerate(pages[1:])})
    for share in (0.1, 0.3):
        assert not gallery.search(
            rc.occlude(np.asarray(pages[0]), "noise", share).pixels, align=False
        ).confident


def test_a_gallery_of_one_picture_has_a_verdict():
    gallery = gallery_of(FACES.pixels[:1])
    assert [gallery.search(damaged(row)).confident for row in (0, 1, 50)] == [True, False, False]


@pytest.mark.parametrize("n_results", [1, 30])
@pytest.mark.parametrize("copies", [1, 4])
def test_duplicates_and_near_duplicates_change_nothing(copies, n_results):
    face = FACES.pixels[12]
    twins = [face, recompressed(face, 60), np.minimum(face, 249) + 6, rc.occlude(face, "text", 0.05).pixels]
    gallery = gallery_of([*twins * copies, *FACES.pixels[14:40]])
    result = gallery.search(damaged(12), n_results=n_results, **PLAIN)
    assert result.confident
    assert result.best.row < 4 * copies
    assert not gallery.search(damaged(13), n_results=n_results, **PLAIN).confident


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (2, 2), (5, 4), (9, 1, 3), (8, 8, 3)], ids=str)
def test_tiny_pictures_are_judged_by_their_values(shape):
    pictures = np.random.default_rng(1).integers(256, size=(6, *shape), dtype=np.uint8)
    gallery = gallery_of(pictures[:5])
    assert gallery.search(pictures[2]).confident
    assert not gallery.search(pictures[5]).confident


def test_a_flat_picture_is_a_copy_only_if_all_of_it_agrees():
    flat = [np.full((40, 40), shade, np.uint8) for shade in (40, 90, 90, 200, 140)]
    gallery = gallery_of(flat[:4])
    covered = gallery.search(rc.occlude(flat[1], "block", 0.3).pixels)
    assert (covered.best.row, covered.confident, covered.remedy) == (1, False, None)
    assert [gallery.search(flat[row]).confident for row in (3, 4)] == [True, False]


def test_a_smooth_picture_is_judged_by_its_values():
    ramps = [
        np.tile(np.linspace(start, 250 - start, 60).astype(np.uint8), (50, 1)) for start in (0, 60, 240, 90)
    ]
    found = [gallery_of(ramps[:3]).search(rc.occlude(ramp, "scribble", 0.2).pixels) for ramp in ramps]
    assert [each.best.row if each.confident else None for each in found] == [0, 1, 2, None]


def test_what_a_certainty_map_distrusts_is_no_evidence():
    query = np.concatenate([FACES.pixels[7, :56], np.full((56, 92, 1), 128, np.uint8)])
    top = np.array([[1.0]] * 56 + [[0.0]] * 56)
    gallery = gallery_of(FACES.pixels[7:8])
    assert gallery.search(query, certainty=top, **PLAIN).confident
    assert not gallery.search(query, certainty=1 - top, **PLAIN).confident


@pytest.fixture(scope="module")
def alike(photos):
    random = np.random.default_rng(0)
    pictures = {str(row): photo for row, photo in enumerate(photos[:8])}
    pictures |= {shade: Image.new("RGB", (400, 300), shade) for shade in ("black", "white")}
    pictures |= {"screen": lookalikes.on_screen(photos[8]), "meme": lookalikes.captioned(photos[9], CAPTION)}
    pictures |= {f"{kind}{number}": make(random) for kind, make in LAYOUTS.items() for number in range(6)}
    return pictures, uploaded(pictures)


@pytest.mark.slow
@pytest.mark.parametrize("frame", [lookalikes.on_screen, partial(lookalikes.captioned, caption=CAPTION)])
def test_a_border_in_common_is_not_a_copy_and_does_not_hide_one(alike, photos, frame):
    present, absent = (alike[1].search(frame(photos[row])) for row in (3, 11))
    assert (present.best.name, present.verdict) == ("3", "copy")
    assert absent.best.name in ("screen", "meme") and (absent.verdict, absent.confident) == ("partial", False)


@pytest.mark.slow
@pytest.mark.parametrize("kind", LAYOUTS)
def test_pictures_of_one_layout_are_told_apart(alike, kind):
    (pictures, gallery), random = alike, np.random.default_rng(1)
    result = gallery.search(pictures[f"{kind}4"].reduce(2))
    assert (result.best.name, result.verdict) == (f"{kind}4", "copy")
    assert [gallery.search(LAYOUTS[kind](random)).verdict for _ in range(2)] == ["none"] * 2


@pytest.mark.slow
def test_a_blank_picture_does_not_win_by_matching_the_cover(alike, photos):
    covered = rc.occlude(np.asarray(photos[2]), "bar", 0.5, noise=3).pixels
    result = alike[1].search(covered)
    distances = [match.distance for match in result.matches]
    assert (result.best.name, result.verdict, len(distances)) == ("2", "copy", 5)
    assert distances == sorted(distances) and result.ignored == pytest.approx(0.55, abs=0.05)


def test_colour_decides_between_versions_with_the_same_detail(photos):
    grey = photos[0].convert("L")
    tints = {ink: ImageOps.colorize(grey, "black", "white", ink) for ink in ("#c06060", "#60a060", "#7070e0")}
    gallery = uploaded(tints)
    assert [gallery.search(tint.rotate(20)).best.name for tint in tints.values()] == list(tints)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("width", "is_flat", "verdict"), [(220, True, "copy"), (220, False, "partial"), (256, True, "partial")]
)
def test_a_flat_cover_may_hide_more_than_other_detail_may(width, is_flat, verdict, gallery, photos):
    query = photos[8].copy()
    query.paste("black" if is_flat else photograph("grass").crop((0, 0, width, 240)), (0, 0, width, 240))
    result = gallery.search(query)
    assert (result.best.row, result.verdict) == (8, verdict)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "n_stored"),
    [
        (lookalikes.worksheet, 3),
        (lookalikes.worksheet, 10),
        *((partial(lookalikes.moon, radius=radius), count) for radius in (20, 60) for count in (1, 4)),
    ],
)
def test_look_alikes_are_told_apart_by_the_little_that_differs(make, n_stored, photos):
    random = np.random.default_rng(0)
    stored = {f"alike{number}": make(random) for number in range(n_stored)}
    gallery = uploaded(stored | {"photo": photos[0]})
    copy = gallery.search(stored["alike0"].reduce(2))
    assert (copy.best.name, copy.verdict) == ("alike0", "copy")
    assert not any(gallery.search(make(random)).confident for _ in range(2))
