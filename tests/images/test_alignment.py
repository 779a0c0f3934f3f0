import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image, ImageOps

from benchmarks.edits import EDITS
from robust_core.images import datasets
from robust_core.images.aligning import shortlist
from robust_core.images.alignment import Alignment, propose_alignments
from robust_core.images.fitting import fit_original, fit_query
from robust_core.images.gallery import Gallery
from robust_core.teaching.occluders import occlude

SIZE = (64, 48)
CAT = 9


@pytest.fixture(scope="module")
def photos():
    sources = [datasets.photograph(name).resize((480, 360)) for name in ("astronaut", "coffee", "chelsea")]
    return [
        source.crop((left, top, left + 240, top + 180))
        for source in sources
        for top in (0, 180)
        for left in (0, 240)
    ]


@pytest.fixture(scope="module")
def gallery(photos):
    return gallery_of([fit_original(photo, SIZE) for photo in photos])


def gallery_of(pixels):
    return Gallery([str(row) for row in range(len(pixels))], pixels)


def uploaded(image, kind="photo"):
    covered = Image.fromarray(occlude(np.asarray(image), kind, 0.25).pixels)
    file = io.BytesIO()
    covered.resize((image.width * 4 // 5, image.height * 4 // 5)).save(file, "JPEG", quality=80)
    return Image.open(file)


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


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("turns", range(4))
def test_a_covered_crop_is_placed_to_a_fraction_of_a_pixel(gallery, photos, mirrored, turns):
    query = ImageOps.expand(photos[CAT].crop((36, 9, 216, 180)), (0, 0, 0, 27), "navy")
    query = (ImageOps.mirror(query) if mirrored else query).rotate(-90 * turns, expand=True)
    row, found = propose_alignments(gallery, uploaded(query, "block"))[0]
    assert (row, found.mirrored, found.quarter_turns) == (CAT, mirrored, turns)
    np.testing.assert_allclose(found.box, (0.15, 0.05, 0.9, 1.15), atol=0.25 / 64)
    assert np.nanmean(np.abs(found.apply(query, SIZE) - gallery.pixels[CAT])) < 1.5


@pytest.mark.parametrize("edit", EDITS)
def test_every_edit_is_found_under_a_cover(gallery, photos, edit):
    rng = np.random.default_rng(0)
    for row, kind in [(1, "text"), (6, "scribble")]:
        assert propose_alignments(gallery, uploaded(EDITS[edit](photos[row], rng), kind))[0][0] == row


def test_an_unedited_copy_gets_the_identity(gallery, photos):
    proposals = propose_alignments(gallery, uploaded(photos[4]), count=5)
    assert proposals[0] == (4, Alignment())
    assert len({row for row, _ in proposals}) == 5


def test_fill_inside_the_frame_is_unknown(gallery, photos):
    query = Image.new("RGB", (240, 180), "lime")
    query.paste(photos[CAT].crop((30, 0, 240, 180)), (30, 0))
    row, found = propose_alignments(gallery, query)[0]
    unknown = np.isnan(found.apply(query, SIZE)[..., 0])
    assert row == CAT
    assert unknown[:, :8].all()
    assert not unknown[:, 9:].any()


def test_a_band_that_the_original_has_too_is_kept(photos):
    framed = [ImageOps.expand(photo, 30, "black") for photo in photos]
    gallery = gallery_of([fit_original(photo, SIZE) for photo in framed])
    assert propose_alignments(gallery, ImageOps.mirror(framed[5]))[0] == (5, Alignment(mirrored=True))


@pytest.mark.parametrize("change", ["grey", "darker", "brighter", "transparent"])
def test_a_changed_copy_is_placed(gallery, photos, change):
    query = photos[5].crop((24, 18, 240, 162))
    if change == "transparent":
        query = query.convert("RGBA")
        query.paste((0, 0, 0, 0), (40, 30, 150, 100))
    elif change == "grey":
        query = uploaded(query).convert("L")
    else:
        query = uploaded(query.point(lambda value: value * 0.6 + 90 * (change == "brighter")))
    row, found = propose_alignments(gallery, query)[0]
    assert row == 5
    np.testing.assert_allclose(found.box, (0.1, 0.1, 1, 0.9), atol=0.5 / 64)


def test_a_large_gallery_is_narrowed_without_losing_the_original(monkeypatch):
    monkeypatch.setattr(shortlist, "_MOST_ROWS", 40)
    faces = Gallery.bundled("faces")
    query = uploaded(faces.picture(300).crop((9, 5, 85, 100)).rotate(90, expand=True), "block")
    row, found = propose_alignments(faces, query)[0]
    assert (row, found.quarter_turns) == (300, 3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [(1, 1, 1, 1), (1, 2, 500, 3), (3, 8, 8, 1)])
@pytest.mark.parametrize(("mode", "size"), [("L", (1, 1)), ("RGB", (500, 2)), ("LA", (9, 9))])
def test_flat_and_tiny_pictures_get_an_answer(shape, mode, size):
    gallery = gallery_of(np.full(shape, 255, np.uint8))
    query = Image.new(mode, size, "white")
    proposals = propose_alignments(gallery, query)
    assert len(proposals) == len(gallery)
    assert np.nanmin(proposals[0][1].apply(query, gallery.size)) == 255


def test_threads_get_the_same_answer(gallery, photos):
    fresh, query = gallery_of(gallery.pixels), photos[2].crop((20, 0, 230, 170))
    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(lambda _: propose_alignments(fresh, query), range(3)))
    assert answers == [propose_alignments(gallery, query)] * 3


def test_a_count_of_zero_is_refused(gallery, photos):
    with pytest.raises(ValueError, match="count"):
        propose_alignments(gallery, photos[0], count=0)
